"""Structs and arrays whose references are not counted.

Numba counts with atomic instructions, at every call and every read of an attribute, and that would be half of a run's
time. Agents and their views live as long as their run, which owns them. All other code gets a handle.
"""

from typing import Any

from numba import carray, extending, types
from numba.experimental import structref

from acodcop.agents.compiled.declarations import intrinsic, jitable, stand_in


@structref.register
class Owner(types.StructRef):
    """An ordinary struct with the fields of a handle, which it keeps alive."""

    def __init__(self, handle: Any) -> None:
        super().__init__(list(handle.field_dict.items()))
        self.handle, self.name = handle, f"owner of {handle}"


class _Address(extending.models.StructModel):
    def __init__(self, manager: Any, handle: Any) -> None:
        super().__init__(manager, handle, [("meminfo", types.voidptr)])


def register(handle_class: Any) -> Any:
    """In the place of `structref.register`."""
    extending.register_model(handle_class)(_Address)
    structref.define_attributes(handle_class)
    return handle_class


@intrinsic
def handle_of(_: Any, owner: Any) -> Any:
    """It must not outlive the owner."""
    return owner.handle(owner), lambda context, builder, signature, values: values[0]


@stand_in
def borrowed(array: Any) -> Any:
    """The same for a contiguous array; else the value itself. A function may borrow what its caller passes."""
    if isinstance(array, types.Array) and array.layout == "C" and array.mutable:
        return lambda array: carray(_address(array.ctypes), array.shape, array.dtype)
    return lambda array: array


@jitable
def flat(array: Any) -> Any:
    """A contiguous array, borrowed as a row."""
    return carray(_address(array.ctypes), array.size, array.dtype)


@intrinsic
def _address(_: Any, pointer: Any) -> Any:
    return types.voidptr(types.voidptr), lambda context, builder, signature, values: values[0]
