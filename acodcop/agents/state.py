"""What a compiled agent keeps: the annotations of its class."""

import copy
import dataclasses
import typing
from functools import cache
from types import UnionType
from typing import Any, ClassVar

import numpy as np

Floats = np.ndarray[tuple[int], np.dtype[np.float64]]
Ints = np.ndarray[tuple[int], np.dtype[np.int64]]
Bools = np.ndarray[tuple[int], np.dtype[np.bool_]]
Floats2D = np.ndarray[tuple[int, int], np.dtype[np.float64]]
Ints2D = np.ndarray[tuple[int, int], np.dtype[np.int64]]
Bools2D = np.ndarray[tuple[int, int], np.dtype[np.bool_]]


def is_compiled(kind: type) -> bool:
    """Whether an agent's class asks for it. One may also have a method of that name."""
    return isinstance(flag := getattr(kind, "compiled", False), int) and bool(flag)


def is_asynchronous(kind: Any) -> bool:
    """Likewise."""
    return isinstance(flag := getattr(kind, "asynchronous", False), int) and bool(flag)


def is_record(kind: Any) -> bool:
    """Whether it is a dataclass or a named tuple."""
    return isinstance(kind, type) and (dataclasses.is_dataclass(kind) or hasattr(kind, "_fields"))


@cache
def declared(kind: Any) -> dict[str, Any]:
    """The annotations of an agent's or a record's class, and of its bases."""
    given = (
        () if is_record(kind) else ("compiled", "asynchronous", "view", "params", "rng", "value")
    )  # for a type checker
    hints = typing.get_type_hints(kind)
    return {name: hint for name, hint in hints.items() if origin_of(hint) is not ClassVar and name not in given}


def origin_of(hint: Any) -> Any:
    """`dict` for `dict[int, int]`, and `UnionType` for both ways to write a union."""
    origin = typing.get_origin(hint) or hint
    origin = typing.get_origin(getattr(origin, "__value__", None)) or origin  # NumPy's `NDArray` may be an alias
    return UnionType if origin is typing.Union else origin


def array_form(hint: Any) -> tuple[int, np.dtype[Any]]:
    """The dimensions and the elements of an array. Where the annotation is silent, it has one, of floats."""
    shape, elements = (Any, Any, *typing.get_args(hint))[-2:]
    lengths, (element,) = typing.get_args(shape), typing.get_args(elements) or (elements,)
    is_known = isinstance(element, type) and element not in (Any, np.floating)
    return 1 if ... in lengths else len(lengths) or 1, np.dtype(element if is_known else float)


def initial_state(kind: type) -> dict[str, Any]:
    """What an agent keeps before `on_start`: the values that its class gives, and elsewhere 0, None or nothing."""
    return {name: copy.copy(getattr(kind, name, _empty(hint))) for name, hint in declared(kind).items()}


def _empty(hint: Any) -> Any:
    origin = origin_of(hint)
    if origin is np.ndarray:
        dimensions, elements = array_form(hint)
        return np.zeros((0,) * dimensions, elements)
    if origin is tuple:
        return tuple(map(_empty, typing.get_args(hint)))
    return origin() if origin in (int, float, bool, str, dict, list, set, np.int64, np.float64) else None
