"""Compiles kernels with Numba, into a disk cache that cannot go stale.

Numba notices an edit only in a kernel's own file. So each module caches into a folder named
after its source and that of every crowdroute module that it imports, directly or not.
Kernel modules must import as ``from crowdroute.package.module import name`` for that to work.
"""

import gc
import hashlib
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.extending import overload, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCE_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^from (crowdroute[\w.]*) import", re.MULTILINE)
_PLAIN = {"nogil": True, "error_model": "numpy"}
_STEP = {"_nrt": False, "no_cpython_wrapper": True}
_INLINE = {**_STEP, "forceinline": True}


def _numba_is_as_expected() -> bool:
    """Whether the private parts that are used below exist. If not, kernels are plain ``njit``."""
    parts = [f"core.cpu.CPUTargetOptions.{name}" for name in [*_INLINE, "no_cfunc_wrapper"]]
    parts += ["core.compiler_lock.global_compiler_lock", "core.event.install_listener"]
    try:
        attrgetter(*parts, "core.config.CACHE_DIR", "types.BaseAnonymousTuple")(numba)
        attrgetter("compile", "get_call_template", "stats.cache_path")(numba.njit(lambda: None))
        return bool(type(numba.config.OPT)(1) == 1)
    except (AttributeError, TypeError):
        return False


_AS_EXPECTED = _numba_is_as_expected()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, or one that makes arrays."""
    return _compile(function)


def step(function: Function) -> Function:
    """Compile a function that only kernels call, and that neither makes nor returns an array.

    It keeps no reference counts, which would cost more than its work when it is handed a bundle.
    """
    return _compile(function, **_STEP)


def inline(function: Function) -> Function:
    """Like ``step``, for a small function in a hot loop: it is merged into its callers."""
    return _compile(function, **_INLINE)


def shared(function: Function) -> Function:
    """Like ``inline`` in kernels. Python calls it as it is written, on numbers or on arrays."""
    return cast(Function, register_jitable(**_PLAIN, **(_INLINE if _AS_EXPECTED else {}))(function))


def maximum(one: Any, other: Any) -> Any:
    """For ``shared`` functions. In a kernel it is ``max``, which is quicker than NumPy's."""
    return np.maximum(one, other)


overload(maximum)(lambda one, other: lambda one, other: max(one, other))


@contextmanager
def on_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call ``notify`` once if a kernel has to be compiled rather than loaded from the cache."""
    if not _AS_EXPECTED:
        notify()
        yield
        return

    class FirstCompile(numba.core.event.Listener):  # type: ignore[misc]
        told = False

        def on_start(self, _: object) -> None:
            if not self.told:
                self.told = True
                notify()

        def on_end(self, _: object) -> None:
            pass

    with numba.core.event.install_listener("numba:compile", FirstCompile()):
        yield


def _compile(function: Function, **options: bool) -> Function:
    plain = numba.njit(**_PLAIN)  # without a cache, since Numba's own could be stale
    if not _AS_EXPECTED or numba.config.DISABLE_JIT:
        return cast(Function, plain(function))
    config, root = numba.config, _cache_root()
    users_folder = config.CACHE_DIR
    # Numba reads the setting while it decorates, so other packages' kernels are not affected.
    folder = config.CACHE_DIR = str(root / _fingerprint(function.__module__)) if root else ""
    try:
        decorate = numba.njit(cache=bool(root), no_cfunc_wrapper=True, **_PLAIN, **options)
        dispatcher = decorate(function)
    finally:
        config.CACHE_DIR = users_folder
    if root and not dispatcher.stats.cache_path.startswith(folder):
        return cast(Function, plain(function))
    _share_one_signature(dispatcher)
    # Each kernel optimises its steps again, so doing it in full for a step alone is wasted.
    level = type(config.OPT)(min(config.OPT, 1)) if options else config.OPT
    dispatcher.compile = _compiler_settings(level)(dispatcher.compile)
    return cast(Function, dispatcher)


@contextmanager
def _compiler_settings(optimisation: int) -> Iterator[None]:
    with numba.core.compiler_lock.global_compiler_lock, collector_paused():
        users_optimisation, numba.config.OPT = numba.config.OPT, optimisation
        try:
            yield
        finally:
            numba.config.OPT = users_optimisation


@contextmanager
def collector_paused() -> Iterator[None]:
    """While very many objects are made, which it would scan over and over."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _share_one_signature(dispatcher: Any) -> None:
    """Left alone, Numba compiles a callee anew for each constant and each width of integer."""
    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, keywords: template_for(
        tuple(map(_widened, args)), keywords
    )


def _widened(kind: Any) -> Any:
    types: Any = numba.types
    if isinstance(kind, types.Integer) and kind != types.uint64:
        return types.int64
    if isinstance(kind, types.BaseAnonymousTuple):
        return types.Tuple([_widened(member) for member in kind])
    return types.boolean if isinstance(kind, types.Boolean) else kind


@cache
def _cache_root() -> Path | None:
    """The folder for compiled kernels, or None if it cannot be written: then each run compiles."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    root = Path(chosen) if chosen else platformdirs.user_cache_path("crowdroute") / "kernels"
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return None
    return root


@cache
def _fingerprint(module: str) -> str:
    modules = [module]
    for name in modules:
        imported = (found.decode() for found in _IMPORT.findall(_source(name)))
        modules.extend(sorted(set(imported) - set(modules)))
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for name in modules:
        digest.update(_source(name))
    return digest.hexdigest()[:16]


@cache
def _source(module: str) -> bytes:
    path = _SOURCE_ROOT.joinpath(*module.split("."))
    path = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    return path.read_bytes() if path.exists() else b""
