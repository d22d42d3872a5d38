"""Our own named tuples, which kernels pass on by reference.

Numba passes one as seven machine words for each array in it. With fifty arrays, writing and optimising those
words took most of the time to compile. A reference must not outlive its call, so no one else's tuples become one.
"""

import hashlib
from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import box, lower_cast, lower_getattr_generic, models, register_model

Record = TypeVar("Record", bound=type)
_BY_VALUE: set[type] = set()


class Reference(types.Type):
    """The address of a named tuple on a caller's stack. Its fields can be read, and it can be passed on."""

    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(record.instance_class.__name__)

    @property
    def key(self) -> Any:
        return self.record

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """Kernels that different processes cached share their helpers by name, so a name must tell the whole type."""
        return f"{self.record.instance_class.__name__}_{hashlib.sha256(str(self.record).encode()).hexdigest()[:16]}", ()


def by_value(record: Record) -> Record:
    """Mark a small named tuple of ours that a researcher's functions get, and may keep or copy like any other."""
    _BY_VALUE.add(record)
    return record


def as_passed(kind: Any) -> Any:
    """The type in which a helper receives an argument. A constant needs no copy of the helper for itself."""
    kind = types.unliteral(kind)
    return Reference(kind) if _is_ours(kind) else kind


def _is_ours(kind: Any) -> bool:
    """Or written for our kernels: compiled properties can be read only through a reference."""
    if not isinstance(kind, types.NamedTuple | types.NamedUniTuple):
        return False
    record = kind.instance_class
    has_getters = any(hasattr(getattr(each, "fget", None), "emit_call") for each in vars(record).values())
    return has_getters or record.__module__.startswith("acodcop.") and record not in _BY_VALUE


def holds_reference(kind: Any) -> bool:
    """Whether a value of this type is a reference, or has one in it."""
    parts = [kind.type] if isinstance(kind, types.Optional) else getattr(kind, "types", ())
    return isinstance(kind, Reference) or any(map(holds_reference, parts))


@register_model(Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.record).get_value_type().as_pointer())


@lower_cast(types.BaseNamedTuple, Reference)
def _store(context: Any, builder: Any, given: Any, wanted: Reference, value: Any) -> Any:
    return cgutils.alloca_once_value(builder, context.cast(builder, value, given, wanted.record))


@box(Reference)
def _box(reference: Reference, address: Any, boxing: Any) -> Any:
    record = impl_ret_borrowed(boxing.context, boxing.builder, reference.record, boxing.builder.load(address))
    return boxing.box(reference.record, record)


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:  # type: ignore[override]
        record = reference.record
        if name in record.fields:
            return record[record.fields.index(name)]
        getter = _getter(reference, name)
        return getter and getter.signature(reference).return_type


@lower_getattr_generic(Reference)
def _read(context: Any, builder: Any, reference: Reference, address: Any, name: str) -> Any:
    if name not in reference.record.fields:
        getter = _getter(reference, name)
        return getter.emit_call(context, builder, getter.signature(reference), [address])
    place = reference.record.fields.index(name)
    value = builder.load(cgutils.gep_inbounds(builder, address, 0, place))
    return impl_ret_borrowed(context, builder, reference.record[place], value)


def _getter(reference: Reference, name: str) -> Any:
    """The compiled function behind a property."""
    return getattr(getattr(reference.record.instance_class, name, None), "fget", None)
