"""OSRM's engine in this process, on a graph that is built once from a street map."""

import hashlib
import importlib.metadata
import re
import secrets
import shutil
import subprocess
import sys
import tempfile
import traceback
import weakref
from contextlib import suppress
from pathlib import Path
from typing import Any

import msgspec
import platformdirs

from crowdroute._errors import InputError, RoutingError
from crowdroute._progress import OnProgress, Progress, silent
from crowdroute.travel.streets.router import Answer, LonLat, refusal

PROFILES = {"foot": "foot.lua", "bike": "bicycle.lua", "car": "car.lua"}
PREPARING = "Preparing the street map, which only the first run has to do"
_GRAPH = "streets.osrm"
# Colours, stamps such as [error], and what C++ says before an exception's own words.
_LOG_NOISE = re.compile(r"\x1b\[\d+m|\[[^]]*] *|terminate called.*\s*what\(\):")


class Engine:
    may_be_multilevel = False

    def __init__(self, street_map: Path, mode: str, progress: OnProgress = silent) -> None:
        self._made_from = street_map.absolute(), mode
        self._osrm = _bindings()
        self.title = f"the router for {street_map}"
        # nanobind reports each of its objects that outlives the interpreter, as any may that a
        # daemon thread, a traceback or a frozen cycle holds. So this is let go of at the exit.
        self._loaded = [self._open(street_map, mode, progress)]
        weakref.finalize(self, self._loaded.clear)

    def __reduce__(self) -> tuple[type["Engine"], tuple[Path, str]]:
        return Engine, self._made_from

    def ask(
        self, service: str, points: list[LonLat], answer: type[Answer], **options: Any
    ) -> Answer:
        if not self._loaded:  # for an exit handler that runs after ours
            self._loaded.append(self._open(*self._made_from, silent))
        try:
            found = self._call(service.title(), points, options)
        except BaseException as error:
            traceback.clear_frames(error.__traceback__)  # they hold nanobind's objects too
            if not isinstance(error, RuntimeError):
                raise
            code, _, message = str(error).partition(" - ")
            raise refusal(self.title, code, message) from None
        return msgspec.convert(found, answer)

    def _call(self, service: str, points: list[LonLat], options: dict[str, Any]) -> Any:
        parameters = getattr(self._osrm, f"{service}Parameters")(coordinates=points, **options)
        return self._plain(getattr(self._loaded[0], service)(parameters))

    def _open(self, street_map: Path, mode: str, progress: OnProgress) -> Any:
        kept = graphs_folder() / _graph_name(street_map, mode)
        if kept.is_dir():
            return self._load(kept)
        progress(Progress(stage=PREPARING))
        built = _scratch_folder()
        try:
            self._build(street_map, mode, built / _GRAPH)
            # In one step, so that no run sees half a graph, and before loading, since Windows
            # renames nothing that is open. It fails if another run was quicker.
            with suppress(OSError):
                built.rename(kept)
            return self._load(kept if kept.is_dir() else built)
        finally:
            shutil.rmtree(built, ignore_errors=True)

    def _plain(self, value: Any) -> Any:
        if isinstance(value, self._osrm.Array):
            return [item if type(item) is float else self._plain(item) for item in value]
        if isinstance(value, self._osrm.Object):
            return {key: self._plain(value[key]) for key in value}
        return value

    def _build(self, street_map: Path, mode: str, graph: Path) -> None:
        profile = Path(self._osrm.__file__).parent / "share" / "profiles" / PROFILES[mode]
        for tool in [
            ["extract", street_map.absolute(), "--profile", profile, "--output", graph],
            ["contract", graph],
        ]:
            command = [sys.executable, "-P", "-m", "osrm", *map(str, tool), "--verbosity", "ERROR"]
            run = subprocess.run(command, capture_output=True, text=True, errors="replace")
            if run.returncode:
                said = _LOG_NOISE.sub("", run.stderr or run.stdout).split()
                cause = " ".join(said)[-300:] or f"it stopped with status {run.returncode}"
                raise InputError(
                    f"{street_map}: OSRM cannot make a {mode} graph of this file, which must be "
                    f"an OpenStreetMap extract (.osm.pbf or .osm) with streets in it: {cause}"
                )

    def _load(self, folder: Path) -> Any:
        try:
            return self._osrm.OSRM(
                storage_config=str(folder / _GRAPH),
                algorithm="CH",
                use_shared_memory=False,
                use_mmap=False,
            )
        except RuntimeError as error:
            raise RoutingError(
                f"the graph in {folder} is damaged: delete that folder to have it built again "
                f"({error})"
            ) from None


def graphs_folder() -> Path:
    return platformdirs.user_cache_path("crowdroute") / "graphs"


def _bindings() -> Any:
    try:
        import osrm
    except ImportError:
        python = "" if sys.version_info >= (3, 12) else "Python 3.12 or later and "
        raise InputError(
            f"routing on a street map needs {python}the roads extra: "
            "pip install 'crowdroute[roads]'. A running OSRM server (--osrm) needs no extra"
        ) from None
    return osrm


def _graph_name(street_map: Path, mode: str) -> str:
    """It changes with the map's content and the engine's version, so no graph can be stale."""
    try:
        with street_map.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{street_map}: {error.strerror}") from None
    return f"{digest[:20]}-{mode}-{importlib.metadata.version('osrm-bindings')}"


def _scratch_folder() -> Path:
    """Beside the graphs if that can be written. If not, each run builds its own graph."""
    try:
        # Not by tempfile, which on Windows tries name after name where access is denied.
        (folder := graphs_folder() / f"building-{secrets.token_hex(6)}").mkdir(parents=True)
    except OSError:
        return Path(tempfile.mkdtemp())
    return folder
