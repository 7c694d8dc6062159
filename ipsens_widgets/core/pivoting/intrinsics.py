"""Teach Numba the functions of `primitives`. Importing this loads it."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_builtin, lower_getattr_generic, models, register_model, type_callable

from ipsens_widgets.core.pivoting.primitives import by_reference, lowest_bit


class Reference(types.Type):
    """The address of a named tuple. Its fields are read as the tuple's are, and named tuples in it stay in place."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"&{target}")


@register_model(Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:  # type: ignore[override]
        field = reference.target[reference.target.fields.index(name)]
        return Reference(field) if isinstance(field, types.BaseNamedTuple) else field


@lower_getattr_generic(Reference)
def _read_field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    place = reference.target.fields.index(name)
    field = cgutils.gep_inbounds(builder, pointer, 0, place)
    if isinstance(reference.target[place], types.BaseNamedTuple):
        return field
    value = builder.load(field)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))  # so that a loop reads it only once
    return value


@lower_builtin(by_reference, types.Any)
def _address(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    """The empty assembly hides where the address points, so no field is read before the tuple has been stored."""
    pointer = cgutils.alloca_once_value(builder, given[0])
    return builder.asm(ir.FunctionType(pointer.type, [pointer.type]), "", "=r,0,~{memory}", [pointer], True)


type_callable(by_reference)(lambda _: lambda fields: Reference(fields))
type_callable(lowest_bit)(lambda _: lambda bits: bits)
lower_builtin(lowest_bit, types.Integer)(lambda _, builder, __, given: builder.cttz(given[0], cgutils.true_bit))
