"""What stands for some calls in an agent's code: those that Numba lacks, and sums, which it would round otherwise."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types

from acodcop.agents.compiled import containers, refusals
from acodcop.agents.compiled.declarations import generated, jitable, njit, stand_in
from acodcop.agents.compiled.handles import borrowed
from acodcop.agents.compiled.operators import add_to

_BLOCK = 128  # the longest array that NumPy sums without halving it


def _is_left_out(argument: Any) -> bool:
    return argument is None or isinstance(argument, types.Omitted | types.NoneType)


@jitable
def _all(items: Any) -> bool:
    found = True
    for each in items:
        found &= bool(each)
    return found


@jitable
def _any(items: Any) -> bool:
    found = False
    for each in items:
        found |= bool(each)
    return found


@stand_in
def _sum(items: Any, start: Any = None) -> Any:
    """Of no arrays at all, it is an array of one 0, which adds to others as Python's 0 does."""
    item = getattr(getattr(items, "iterator_type", None), "yield_type", None)
    if not isinstance(item, types.Array):
        return generated(
            "items, start=None", ["return sum(items)" if _is_left_out(start) else "return sum(items, start)"]
        )
    zero, element = (1,) * item.ndim, np.int64 if item.dtype == types.boolean else item.dtype
    first = "np.zeros(zero, element)" if _is_left_out(start) else "start + np.zeros(zero, element)"
    lines = [f"total = {first}", "for each in items: total = plus(total, each)", "return total"]
    return generated("items, start=None", lines, np=np, zero=zero, element=element, plus=_plus)


@stand_in
def _plus(total: Any, part: Any) -> Any:
    """It may write over `total`."""
    if total == part == types.Array(types.float64, total.ndim, "C"):
        return lambda total, part: add_to(total, part) if total.shape == part.shape else total + part
    return lambda total, part: total + part


@stand_in
def _integers(rng: Any, low: Any, high: Any = None, size: Any = None, endpoint: Any = False) -> Any:
    if _is_left_out(high):
        return lambda rng, low, high=None, size=None, endpoint=False: rng.integers(0, low, size, endpoint=endpoint)
    return lambda rng, low, high=None, size=None, endpoint=False: rng.integers(low, high, size, endpoint=endpoint)


@stand_in
def _choice(rng: Any, a: Any, size: Any = None, replace: Any = None, p: Any = None) -> Any:
    """The draws of `Generator.choice`."""
    if not _is_left_out(replace):
        raise refusals.while_typing("choice takes no `replace`; for distinct items write rng.permutation(a)[:size]")
    is_count = isinstance(a, types.Integer)
    count, picked = ("a", "drawn") if is_count else ("len(a)", "np.asarray(a)[drawn]")
    drawn = f"rng.integers(0, {count}, size)" if _is_left_out(p) else f"weighted(rng, {count}, np.asarray(p), size)"
    lines = [f"drawn = {drawn}", f"return {picked}"]
    return generated("rng, a, size=None, replace=None, p=None", lines, np=np, weighted=_weighted)


@jitable
def _weighted(rng: Any, count: int, p: Any, size: Any) -> Any:
    sums = p.cumsum()
    if len(p) != count or not (count and p.min() >= 0 and abs(sums[-1] - 1) < 1.5e-8):
        raise ValueError("p must have a probability for each item")
    return np.searchsorted(sums / sums[-1], rng.random(size), side="right")


@njit(forceinline=False)
def _pairwise_sum(a: Any) -> float:
    """In NumPy's order, and so to the same last digit."""
    count = len(a)
    if count > _BLOCK:
        half = count // 16 * 8
        return _pairwise_sum(a[:half]) + _pairwise_sum(a[half:])
    total, whole = 0.0, count - count % 8
    for four in range(0, 8 * (whole > 0), 4):
        first = second = third = fourth = 0.0
        for n in range(four, whole, 8):
            first, second, third, fourth = first + a[n], second + a[n + 1], third + a[n + 2], fourth + a[n + 3]
        total += (first + second) + (third + fourth)
    for n in range(whole, count):
        total += a[n]
    return total


@jitable
def _down_columns(a: Any, combine: Any) -> Any:
    """Row after row, as NumPy reduces the first axis."""
    if not len(a):
        raise ValueError("the array is empty")
    result = np.empty(a.shape[1], a.dtype)
    for column in range(a.shape[1]):
        result[column] = a[0, column]
    for row in range(1, a.shape[0]):
        for column in range(a.shape[1]):
            result[column] = combine(result[column], a[row, column])
    return result


@jitable
def _least(x: Any, y: Any) -> Any:
    return y if (y < x) | (y != y) else x


@jitable
def _greatest(x: Any, y: Any) -> Any:
    return y if (y > x) | (y != y) else x


@jitable
def _plain_sum(x: Any, y: Any) -> Any:
    return x + y


def _reduction(name: str) -> Callable[..., Any]:
    """Of a whole array, or along an axis of a table."""

    def typing(a: Any, axis: Any = None) -> Any:
        is_array, adds = isinstance(a, types.Array), name in ("sum", "mean")
        if _is_left_out(axis):
            is_ours = adds and is_array and a.dtype == types.float64 and (a.ndim == 1 or a.layout == "C")
            total = f"pairwise(a{'.ravel()' * (getattr(a, 'ndim', 1) > 1)}){' / a.size' * (name == 'mean')}"
            line = total if is_ours else f"np.{name}({'a' if is_array else 'np.asarray(a)'})"
        elif not (is_array and a.ndim == 2 and isinstance(axis, types.IntegerLiteral) and -2 <= axis.literal_value < 2):
            line = f"np.{name}(a, axis=axis)"
        elif a.layout == "F":
            line = f"reduce(a.T, {1 - axis.literal_value % 2})"
        elif axis.literal_value % 2:
            line = "np.array([reduce(a[row]) for row in range(len(a))])"
        elif name in ("min", "max"):
            line = "down(a, combine)"
        elif adds and a.dtype == types.float64:
            line = f"(down(a, combine) if len(a) else np.zeros(a.shape[1])){' / len(a)' * (name == 'mean')}"
        else:
            line = "np.array([reduce(a[:, column]) for column in range(a.shape[1])])"
        scope = {"np": np, "pairwise": _pairwise_sum, "down": _down_columns, "reduce": METHODS[name]}
        scope |= {"borrowed": borrowed, "combine": {"min": _least, "max": _greatest}.get(name, _plain_sum)}
        return generated("a, axis=None", ["a = borrowed(a)", f"return {line}"], **scope)

    typing.__name__ = name
    return stand_in(typing)


_REDUCTIONS = ("sum", "mean", "min", "max", "argmin", "argmax")
METHODS = {
    "integers": _integers,
    "choice": _choice,
    "pop": containers.pop,
    "remove": containers.remove,
    "clear": containers.clear,
}
METHODS |= {name: _reduction(name) for name in _REDUCTIONS}
FUNCTIONS: dict[Any, Any] = {all: _all, any: _any, sum: _sum}
FUNCTIONS |= {getattr(np, name): METHODS[name] for name in _REDUCTIONS}
