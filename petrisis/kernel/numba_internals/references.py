"""A named tuple of arrays, passed as one pointer.

Numba would pass seven arguments for each array, and type and compile all of them at every call.
"""

from hashlib import sha256
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)


class Reference(types.Type):  # type: ignore[misc]
    """The address of a named tuple, which lasts as long as the call of the entry point."""

    def __init__(self, target: Any) -> None:
        self.target = target
        # Numba hashes and prints a type's name all the time, so it is kept short.
        digest = sha256(f"{target.fields}{target}".encode()).hexdigest()[:16]
        super().__init__(f"{target.instance_class.__name__}_{digest}")


def by_reference(argument: Any) -> Any:
    """The type in which an entry point takes an argument of this type."""
    named = isinstance(argument, types.BaseNamedTuple)
    if named and all(isinstance(field, types.Array) for field in argument):
        return Reference(argument)
    return argument


def declare_read_only(context: Any, function: Any, argument_types: tuple[Any, ...]) -> None:
    """Tell LLVM that no store changes a tuple, so that it need not read the fields again."""
    pointers = [context.get_value_type(t) for t in argument_types if isinstance(t, Reference)]
    for argument in context.call_conv.get_arguments(function):
        if any(argument.type is pointer for pointer in pointers):
            argument.add_attribute("noalias")


@register_model(Reference)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Reference) -> None:
        fields = [manager.lookup(field).get_value_type() for field in reference.target]
        super().__init__(manager, reference, ir.LiteralStructType(fields).as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return dict(zip(reference.target.fields, reference.target, strict=True)).get(name)


def _load_field(context: Any, builder: Any, reference: Reference, address: Any, name: str) -> Any:
    position = reference.target.fields.index(name)
    return builder.load(cgutils.gep_inbounds(builder, address, 0, position))


def _unbox(reference: Reference, value: Any, c: Any) -> Any:
    address = cgutils.alloca_once(c.builder, c.context.get_value_type(reference).pointee)
    failed = cgutils.false_bit
    for position, field in enumerate(reference.target):
        array = c.unbox(field, c.pyapi.tuple_getitem(value, position))
        c.builder.store(array.value, cgutils.gep_inbounds(c.builder, address, 0, position))
        failed = c.builder.or_(failed, array.is_error)
    return NativeValue(address, is_error=failed)


lower_getattr_generic(Reference)(_load_field)
unbox(Reference)(_unbox)
