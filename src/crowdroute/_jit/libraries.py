"""What LLVM does with the code of a step and of a kernel.

Left alone, Numba optimises each function together with all that it calls and makes machine code of
the lot, so a step deep down is worked over once for each caller above it. Here a step is only
tidied, and the full work is done once, in the kernel.
"""

from itertools import pairwise
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core import cgutils, config
from numba.core.codegen import JITCodeLibrary, JITCPUCodegen
from numba.core.compiler import Compiler

# From Numba 0.62. Before that, its own passes run.
_HAS_NEW_PASS_MANAGER = hasattr(JITCPUCodegen, "_pass_builder")
_WRAPPER_PREFIX = "_ZN7cpython"


class KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    def add_ir_module(self, module: Any) -> None:
        for function in list(module.functions):
            if function.name.startswith(_WRAPPER_PREFIX):  # long, and run only once a call
                function.attributes.add("noinline")
                function.attributes.add("optnone")
            for block in function.blocks:
                _copy_records_whole(block)
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        if not _HAS_NEW_PASS_MANAGER:
            super()._optimize_functions(module)
            return
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager(opt=min(config.OPT, 1))
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        """Without Numba's first round, which is for reference counts that steps do not keep."""
        if not _HAS_NEW_PASS_MANAGER:
            super()._optimize_final_module()
            return
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class StepLibrary(KernelLibrary):
    def _optimize_final_module(self) -> None:
        """Left to the kernel."""

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class LoadedLibrary(JITCodeLibrary):  # type: ignore[misc]
    """A kernel from the cache. Its bitcode is read only if a new kernel calls it."""

    def __init__(self, codegen: Any, name: str, machine_code: bytes, bitcode: bytes) -> None:
        super().__init__(codegen, name)
        self._bitcode = bitcode
        self.enable_object_caching()
        self._set_compiled_object(machine_code)
        self._finalize_final_module()

    def get_pointer_to_function(self, name: str) -> int:
        return int(self._codegen._engine.get_function_address(name))

    def _get_module_for_linking(self) -> Any:
        return llvm.parse_bitcode(self._bitcode)


class KernelCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = KernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class StepCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = StepLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.flags.no_compile = True
        return super().compile_extra(function)


def _copy_records_whole(block: Any) -> None:
    """Numba copies a record as an array of bytes, which LLVM would take apart byte by byte."""
    for load, store in list(pairwise(block.instructions)):
        is_copy = (load.opname, store.opname) == ("load", "store") and store.operands[0] is load
        if is_copy and isinstance(load.type, ir.ArrayType) and load.type.element == ir.IntType(8):
            builder, size = ir.IRBuilder(block), cgutils.intp_t(load.type.count)
            builder.position_before(store)
            cgutils.raw_memmove(builder, store.operands[1], load.operands[0], size, 1)
            block.instructions.remove(store)
