"""Passes a named tuple to a kernel by its address.

numba passes each number in it as an argument of its own, which for a cycle's problem makes two
hundred at each call, and most of the code that there is to compile.
"""

from __future__ import annotations

import zlib
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_cast,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)


class Reference(types.Type):
    """A named tuple that a caller holds. Its fields are read by name."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"{target.instance_class.__name__}{zlib.crc32(target.name.encode())}")

    @property
    def key(self) -> Any:
        return self.target

    def can_convert_to(self, context: Any, other: Any) -> Any:
        return Conversion.safe if other == self.target else None


def passed(kind: Any) -> Any:
    """The type as which a kernel receives a value. One with fields of one type is copied."""
    return Reference(kind) if isinstance(kind, types.NamedTuple) else types.unliteral(kind)


def holds_reference(kind: Any) -> bool:
    if isinstance(kind, types.BaseTuple):
        return any(map(holds_reference, kind))
    return isinstance(kind, Reference)


@register_model(Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())

    def from_argument(self, builder: Any, value: Any) -> Any:
        value.add_attribute("noalias")  # so a field need not be read again after each store
        return value


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        fields = kind.target.fields
        return passed(kind.target[fields.index(name)]) if name in fields else None


@lower_getattr_generic(Reference)
def _field(context: Any, builder: Any, kind: Reference, address: Any, name: str) -> Any:
    index = kind.target.fields.index(name)
    place, field = cgutils.gep_inbounds(builder, address, 0, index), passed(kind.target[index])
    if isinstance(field, Reference):
        return place
    return impl_ret_borrowed(context, builder, field, builder.load(place))


@lower_cast(types.NamedTuple, Reference)
def _lend(context: Any, builder: Any, source: Any, kind: Reference, value: Any) -> Any:
    return cgutils.alloca_once_value(builder, value)


@lower_cast(Reference, types.NamedTuple)
def _copy(context: Any, builder: Any, source: Reference, kind: Any, address: Any) -> Any:
    return builder.load(address)


@unbox(Reference)
def _from_python(kind: Reference, given: Any, call: Any) -> Any:
    """The dispatcher has checked the types, so one test for an error at the end will do."""
    builder, python = call.builder, call.pyapi
    address = cgutils.alloca_once(builder, call.context.get_value_type(kind.target))
    failed = cgutils.false_bit

    def fill(place: Any, field: Any, item: Any) -> None:
        nonlocal failed
        if isinstance(field, types.BaseTuple):
            for i, each in enumerate(field):
                fill(
                    cgutils.gep_inbounds(builder, place, 0, i), each, python.tuple_getitem(item, i)
                )
        elif field == types.float64:
            builder.store(python.float_as_double(item), place)
        elif field == types.int64:
            builder.store(python.long_as_longlong(item), place)
        elif isinstance(field, types.Array) and not call.context.enable_nrt:
            code = python.numba_array_adaptor(item, builder.bitcast(place, python.voidptr))
            failed = builder.or_(failed, cgutils.is_not_null(builder, code))
        else:
            native = call.unbox(field, item)
            builder.store(native.value, place)
            failed = builder.or_(failed, native.is_error)

    def release() -> None:
        if call.context.enable_nrt:
            call.context.nrt.decref(builder, kind.target, builder.load(address))

    fill(address, kind.target, given)
    return NativeValue(address, builder.or_(failed, python.c_api_error()), release)
