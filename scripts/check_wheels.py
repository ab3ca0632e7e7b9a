"""Checks that Windows and Macs can install crowdroute and each extra without a compiler.

pip takes the newest release that fits even if it has no wheel for the machine, and then tries to
build it. So this first picks releases as pip would, and only then asks for their wheels. It uses
uv, which unlike pip reads markers as the other platform would. Nothing is installed.

    python scripts/check_wheels.py [FOLDER with pyproject.toml and constraints.txt]
"""

import os
import subprocess
import sys
import tomllib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

_PYTHONS = ("3.11", "3.12", "3.13", "3.14")
_PLATFORMS = {
    "Windows": ("x86_64-pc-windows-msvc", _PYTHONS),
    "Apple silicon": ("aarch64-apple-darwin", _PYTHONS),
    "Intel Mac": ("x86_64-apple-darwin", _PYTHONS[:-1]),  # Numba has no wheel for 3.14 there
}
_OLDEST_MACOS = {"core": "13.0", "gis": "15.0", "roads": "15.0"}
_FOR_DEVELOPERS = {"dev", "peers"}


class Install(NamedTuple):
    platform: str
    python: str
    name: str
    requirements: list[str]
    options: tuple[str, ...] = ()


def installs(folder: Path) -> Iterator[Install]:
    project = tomllib.loads((folder / "pyproject.toml").read_text("utf-8"))["project"]
    core, extras = project["dependencies"], project["optional-dependencies"]
    pinned = ("--constraints", str(folder / "constraints.txt"))
    for platform, (_, pythons) in _PLATFORMS.items():
        for python in pythons:
            yield Install(platform, python, "core", core)
            yield Install(platform, python, "make demo", core, pinned)
            for extra in sorted(extras.keys() - _FOR_DEVELOPERS):
                yield Install(platform, python, extra, core + extras[extra])


def fault_of(install: Install) -> str | None:
    try:
        wanted = "\n".join(install.requirements)
        releases = _resolve(install, wanted, "--prerelease", "explicit", *install.options)
        _resolve(install, releases, "--no-deps", "--only-binary", ":all:", "--offline")
    except subprocess.CalledProcessError as error:
        cause = " ".join(error.stderr.split())
        return f"{install.platform}, Python {install.python}, {install.name}: {cause}"
    return None


def _resolve(install: Install, requirements: str, *options: str) -> str:
    target = (
        "--python-platform",
        _PLATFORMS[install.platform][0],
        "--python-version",
        install.python,
    )
    command = [sys.executable, "-m", "uv", "pip", "compile", "-", "--no-config", *target, *options]
    macos = _OLDEST_MACOS.get(install.name, _OLDEST_MACOS["core"])
    return subprocess.run(
        [*command, "--python", sys.executable, "--quiet"],
        input=requirements,
        env=os.environ | {"MACOSX_DEPLOYMENT_TARGET": macos},
        capture_output=True,
        encoding="utf-8",
        check=True,
    ).stdout


if __name__ == "__main__":
    every = list(installs(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1]))
    with ThreadPoolExecutor(4) as pool:
        faults = list(filter(None, pool.map(fault_of, every)))
    print(*faults, f"{len(every) - len(faults)} of {len(every)} installs have wheels", sep="\n")
    sys.exit(1 if faults else 0)
