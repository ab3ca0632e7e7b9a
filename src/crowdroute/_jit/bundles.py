"""Hands a named tuple from Python to a kernel and its steps by address.

Numba would pass it field by field, and each array is seven fields. With over a hundred for the
search's state, most of what LLVM had to work through would be arguments.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.registry import cpu_target
from numba.extending import (
    NativeValue,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

_ALIGNMENT = 8


class Bundle(types.NamedTuple):  # type: ignore[misc]
    """A kernel can read it by name or position, unpack it and pass it on, but not return it."""

    def __init__(self, plain: Any) -> None:
        self.plain = plain
        members = [Bundle(kind) if _is_plain(kind) else kind for kind in plain]
        super().__init__(members, plain.instance_class)
        self.name = f"&{plain.name}"


def bundled(kind: Any) -> Any:
    """The type in which a kernel gets an argument from Python."""
    if isinstance(kind, types.BaseAnonymousTuple):
        return types.Tuple([bundled(member) for member in kind])
    return Bundle(kind) if _is_plain(kind) else kind


def _is_plain(kind: Any) -> bool:
    """Not if all its members have one type, since a loop may then index it."""
    return type(kind) is types.NamedTuple


class _BundleModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, bundle: Bundle) -> None:
        self._contents = manager.lookup(bundle.plain).get_value_type()
        super().__init__(manager, bundle, self._contents.as_pointer())

    def from_argument(self, builder: Any, address: Any) -> Any:
        """Tells LLVM that it may read a field once, ahead of a loop."""
        if isinstance(address, ir.Argument) and "alwaysinline" not in builder.function.attributes:
            size = cpu_target.target_context.get_abi_sizeof(self._contents)
            address.add_attribute("noalias")
            address.attributes.dereferenceable = size
            address.attributes.align = _ALIGNMENT
        return address


def _unbox(bundle: Bundle, python_object: Any, unboxer: Any) -> Any:
    """The contents stay on the stack of the kernel's wrapper for as long as the call lasts."""
    builder, contents = unboxer.builder, unboxer.unbox(bundle.plain, python_object)
    address = cgutils.alloca_once_value(builder, contents.value)
    address.align = _ALIGNMENT

    def release() -> None:
        unboxer.context.nrt.decref(builder, bundle.plain, contents.value)
        if contents.cleanup:
            contents.cleanup()

    return NativeValue(address, contents.is_error, release)


def _member(context: Any, builder: Any, bundle: Bundle, address: Any, position: int) -> Any:
    field = cgutils.gep_inbounds(builder, address, 0, position)
    if isinstance(bundle[position], Bundle):
        return field
    return impl_ret_borrowed(context, builder, bundle[position], builder.load(field))


def _by_name(context: Any, builder: Any, bundle: Bundle, address: Any, name: str) -> Any:
    return _member(context, builder, bundle, address, bundle.fields.index(name))


def _by_position(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address, position = arguments
    return _member(context, builder, signature.args[0], address, position % len(signature.args[0]))


register_model(Bundle)(_BundleModel)
unbox(Bundle)(_unbox)
lower_getattr_generic(Bundle)(_by_name)
lower_builtin("static_getitem", Bundle, types.IntegerLiteral)(_by_position)
