"""The disk cache of compiled code: a file for each function and signature, with a checksum.

Each module has a folder named after its source and that of every crowdroute module that it imports,
directly or not, so no entry can be stale. Kernel modules must import as
``from crowdroute.package.module import name`` for that to work.
"""

import hashlib
import os
import re
import secrets
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import llvmlite
import numba
import numpy
import platformdirs

_SOURCE_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"\n *from (crowdroute[\w.]*) import")
_CHECKSUM_BYTES = 32

unwritten: set[Path] = set()  # the entries that the disk has refused this process


@dataclass(frozen=True)
class Entry:
    path: Path

    def read(self) -> bytes | None:
        """None if it is missing or damaged. Damaged machine code would crash, or be wrong."""
        try:
            stored = self.path.read_bytes()
        except OSError:
            return None
        content = stored[_CHECKSUM_BYTES:]
        return content if stored[:_CHECKSUM_BYTES] == self._checksum(content) else None

    def write(self, content: bytes) -> None:
        """All or nothing, and nothing if the disk refuses. The caller holds ``lock``."""
        unfinished = self.path.with_suffix(".part")
        try:
            unfinished.write_bytes(self._checksum(content) + content)
            unfinished.replace(self.path)
        except OSError:
            unwritten.add(self.path)
            with suppress(OSError):
                unfinished.unlink()

    @property
    def lock(self) -> Path:
        return self.path.with_suffix(".lock")

    def _checksum(self, content: bytes) -> bytes:
        return hashlib.sha256(self.path.name.encode() + content).digest()


def entry_for(function: Callable[..., object], variant: str) -> Entry:
    """``variant`` tells apart all that one function is compiled for: types and processors."""
    digest = hashlib.sha256(f"{function.__module__} {function.__qualname__} {variant}".encode())
    name = f"{function.__name__}-{digest.hexdigest()[:16]}.bin"
    return Entry(cache_folder() / _fingerprint(function.__module__) / name)


@cache
def cache_folder() -> Path:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    folder = Path(chosen) if chosen else platformdirs.user_cache_path("crowdroute") / "kernels"
    return folder.absolute()


def can_be_written() -> bool:
    """Not by ``tempfile``, which on Windows tries names for hours where access is denied."""
    trial = cache_folder() / f"{secrets.token_hex(8)}.part"
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
        trial.touch()
    except OSError:
        return False
    with suppress(OSError):
        trial.unlink()
    return True


@cache
def _fingerprint(module: str) -> str:
    modules = [module]
    for name in modules:
        modules.extend(sorted(_imports(name) - set(modules)))
    versions = sys.implementation.cache_tag, [one.__version__ for one in (numba, llvmlite, numpy)]
    digest = hashlib.sha256(f"{versions} {numba.config.BOUNDSCHECK} {numba.config.OPT}".encode())
    for name in modules:
        digest.update(_source(name))
    return digest.hexdigest()[:16]


@cache
def _imports(module: str) -> set[str]:
    return {found.decode() for found in _IMPORT.findall(b"\n" + _source(module))}


@cache
def _source(module: str) -> bytes:
    path = _SOURCE_ROOT.joinpath(*module.split("."))
    path = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    if not path.exists():  # one outside the package, such as a test
        path = Path(getattr(sys.modules.get(module), "__file__", None) or path)
    return path.read_bytes() if path.is_file() else b""
