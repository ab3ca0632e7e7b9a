"""Numba's dispatchers, made to load from our cache and to compile what it lacks."""

import pickle
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, NoReturn

import llvmlite.binding as llvm
from numba import typeof, types
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from crowdroute._collector import collector_paused
from crowdroute._jit.bundles import bundled
from crowdroute._jit.cache import Entry, entry_for
from crowdroute._jit.clock import clock_stopped
from crowdroute._jit.libraries import KernelCompiler, LoadedLibrary, StepCompiler, StepLibrary
from crowdroute._jit.listeners import announce
from crowdroute._jit.locks import locked

Signature = tuple[Any, ...]  # Numba's types of the arguments

MOST_WAIT_SECONDS = 60  # for another process, which may have been suspended

_BLANK = CompileResult(*[None] * len(CompileResult._fields))


def signature_of(arguments: tuple[object, ...]) -> Signature:
    return tuple(bundled(typeof(argument)) for argument in arguments)


class Cached(CPUDispatcher):  # type: ignore[misc]
    pipeline: type

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, {}, {"nopython": True, **options}, self.pipeline)
        self.full_name = f"{function.__module__}.{function.__qualname__}"

    def entry(self, signature: Signature) -> Entry:
        return entry_for(self.py_func, f"{signature} {self.targetctx.codegen().magic_tuple()}")

    def is_compiled(self, signature: Signature) -> bool:
        return signature in self.overloads or self.entry(signature).read() is not None

    def compile(self, signature: Signature) -> Any:
        with global_compiler_lock:
            if signature not in self.overloads:
                with clock_stopped(), collector_paused():
                    self._install(self._load(signature) or self._make(signature))
            return self.overloads[signature].entry_point

    def get_call_template(self, arguments: Signature, keywords: Any) -> Any:
        """Left alone, Numba compiles a callee anew for each constant and each width of integer."""
        return super().get_call_template(tuple(map(_widened, arguments)), keywords)

    def _load(self, signature: Signature) -> Any:
        content = self.entry(signature).read()
        return content and self._unpacked(pickle.loads(content))

    def _make(self, signature: Signature) -> Any:
        announce(self.full_name)
        entry = self.entry(signature)
        with locked(entry.lock, MOST_WAIT_SECONDS):
            if result := self._load(signature):  # another process has made it meanwhile
                return result
            with self._compiling_counter:
                result = self._compiler.compile(signature, None)
            if not result.library.has_dynamic_globals:  # addresses, which hold only here
                result.fndesc.typemap = result.fndesc.calltypes = None  # large, and done with
                entry.write(dumps(self._packed(result)))
            return result

    @abstractmethod
    def _packed(self, result: Any) -> Any: ...

    @abstractmethod
    def _unpacked(self, parts: Any) -> Any: ...

    @abstractmethod
    def _install(self, result: Any) -> None: ...


class Kernel(Cached):
    """Is cached as machine code, with all the steps that it calls."""

    pipeline = KernelCompiler

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, options)
        self._called_with: set[Signature] = set()

    def _packed(self, result: Any) -> Any:
        _, _, code = result.library.serialize_using_object_code()
        return code, result.fndesc, result.signature, result.environment, _environments(result)

    def _unpacked(self, parts: Any) -> Any:
        code, description, signature, environment, environments = parts
        # Numba's cache would set up the whole compiler here, which takes a third of a second.
        rtsys.initialize(self.targetctx)
        library = LoadedLibrary(self.targetctx.codegen(), description.qualname, *code)
        entry_point = self.targetctx.get_executable(library, description, environment)
        self.targetctx.insert_user_function(entry_point, description, [library])
        return _BLANK._replace(
            library=library,
            fndesc=description,
            signature=signature,
            entry_point=entry_point,
            referenced_envs=environments,
        )

    def _install(self, result: Any) -> None:
        for environment in _environments(result):
            result.library.codegen.set_env(environment.env_name, environment)
        self.overloads[tuple(result.signature.args)] = result

    def _compile_for_args(self, *arguments: object) -> Any:
        """Numba calls this when Python passes types that are new to the kernel."""
        kinds = tuple(map(typeof, arguments))
        with global_compiler_lock:
            entry_point = self.compile(tuple(map(bundled, kinds)))
            if kinds not in self._called_with:  # threads get here together, and twice is ambiguous
                self._called_with.add(kinds)
                self._insert([kind._code for kind in kinds], entry_point, False)
        return entry_point


class Step(Cached):
    """Is cached as LLVM's bitcode, and becomes machine code only as a part of a kernel."""

    pipeline = StepCompiler

    def _packed(self, result: Any) -> Any:
        bitcode = result.library._final_module.as_bitcode()
        return bitcode, result.fndesc, result.signature, result.environment

    def _unpacked(self, parts: Any) -> Any:
        bitcode, description, signature, environment = parts
        library = StepLibrary(self.targetctx.codegen(), description.qualname)
        library._final_module = llvm.parse_bitcode(bitcode)
        library._finalize_final_module()
        return _BLANK._replace(
            library=library, fndesc=description, signature=signature, environment=environment
        )

    def _install(self, result: Any) -> None:
        def entry_point(*_: object) -> NoReturn:  # Numba finds the step's code under this key
            raise TypeError(f"{self.__name__} is a step, which only kernels can call")

        self.targetctx.insert_user_function(entry_point, result.fndesc, [result.library])
        self.overloads[tuple(result.signature.args)] = result._replace(entry_point=entry_point)


def _environments(kernel: Any) -> list[Any]:
    """The Python objects of a kernel's steps, without which one that prints would crash.

    Those of Numba's own functions are left out, since loading them imports much of Numba.
    """
    found = kernel.referenced_envs or kernel._find_referenced_environments()
    return [one for one in found if not one.globals["__name__"].startswith("numba.")]


def _widened(kind: Any) -> Any:
    if isinstance(kind, types.Integer) and kind != types.uint64:
        return types.int64
    if isinstance(kind, types.BaseAnonymousTuple):
        return types.Tuple([_widened(member) for member in kind])
    return types.boolean if isinstance(kind, types.Boolean) else kind
