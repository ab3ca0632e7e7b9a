"""Marks the functions that Numba compiles. The other modules here compile and cache them."""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from operator import attrgetter
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload, register_jitable

from crowdroute._jit.listeners import on_each_compile

Function = TypeVar("Function", bound=Callable[..., Any])

_PLAIN = {"nogil": True, "error_model": "numpy"}
# Numba would take what is not set here from whichever caller happens to be compiled first.
_KERNEL = {"_nrt": True, "forceinline": False, "no_cfunc_wrapper": True}
_STEP = {**_KERNEL, "_nrt": False, "no_cpython_wrapper": True}
_INLINE = {**_STEP, "forceinline": True}

_PRIVATE_PARTS = {
    "core.cpu.CPUTargetOptions": "_nrt no_cpython_wrapper no_cfunc_wrapper forceinline",
    "core.codegen.JITCodeLibrary": "_optimize_functions _optimize_final_module "
    "_finalize_final_module _finalize_dynamic_globals _get_module_for_linking _set_compiled_object",
    "core.codegen.JITCPUCodegen": "_function_pass_manager _module_pass_manager magic_tuple",
    "core.compiler.Compiler": "compile_extra",
    "core.compiler.Flags": "no_compile",
    "core.compiler.CompileResult": "_fields _find_referenced_environments",
    "core.compiler_lock": "global_compiler_lock",
    "core.bytecode.FunctionIdentity": "_unique_ids",
    "core.registry.CPUDispatcher": "compile get_call_template _compile_for_args _insert",
    "core.runtime.rtsys": "initialize",
    "types": "BaseAnonymousTuple",
}


def _numba_is_as_expected() -> bool:
    """Whether the private parts that this package uses exist. If not, kernels are plain njit."""
    try:
        for owner, names in _PRIVATE_PARTS.items():
            attrgetter(*names.split())(attrgetter(owner)(numba))
    except AttributeError:
        return False
    return True


IS_CACHED = _numba_is_as_expected() and not numba.config.DISABLE_JIT


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, or one that makes arrays."""
    return _compile(function, **_KERNEL)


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
    return cast(Function, register_jitable(**_PLAIN, **(_INLINE if IS_CACHED else {}))(function))


def maximum(one: Any, other: Any) -> Any:
    """For ``shared`` functions. In a kernel it is ``max``, which is quicker than NumPy's."""
    return np.maximum(one, other)


overload(maximum)(lambda one, other: lambda one, other: max(one, other))


@contextmanager
def on_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call ``notify`` once if a kernel has to be compiled rather than loaded from the cache."""
    once = functools.cache(notify)
    if not IS_CACHED:
        once()
    with on_each_compile(lambda _: once()):
        yield


def _compile(function: Function, **options: bool) -> Function:
    if not IS_CACHED:  # Numba's own cache could be stale
        return cast(Function, numba.njit(**_PLAIN)(function))
    from crowdroute._jit.dispatchers import Kernel, Step

    return cast(Function, (Kernel if options == _KERNEL else Step)(function, _PLAIN | options))
