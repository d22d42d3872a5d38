"""Where Numba frees the arrays in a list or a dict wrongly, and what is done instead.

A list frees one twice once `pop(i)` or `del` has moved it, and never after `clear`; its plain `pop()` is sound. And the
optimiser drops a reference as redundant even where a dict frees the item meanwhile, as in `len(d.pop(k))`.
"""

import contextlib
from collections.abc import Iterable, Iterator
from typing import Any

from numba import types

from acodcop.agents.compiled import refusals
from acodcop.agents.compiled.declarations import generated, jitable, stand_in
from acodcop.jit.cache import config


@contextlib.contextmanager
def own_pruning(flags: list[str]) -> Iterator[None]:
    """Surrounds each compilation for a program, in which `limit_pruning` may be called. `flags` remembers that."""
    usual = config.LLVM_REFPRUNE_FLAGS
    config.LLVM_REFPRUNE_FLAGS = flags[-1] if flags else usual
    try:
        yield
    finally:
        flags.append(config.LLVM_REFPRUNE_FLAGS)
        config.LLVM_REFPRUNE_FLAGS = usual


def limit_pruning(kinds: Iterable[Any]) -> None:
    """From the first function with such a dict on, prune only within basic blocks. Each change of a dict ends one."""
    if any(isinstance(kind, types.DictType) and not _is_numbers(kind.value_type) for kind in kinds):
        config.LLVM_REFPRUNE_FLAGS = "per_bb"


def holds_memory(kind: Any) -> bool:
    """Whether it is a list of anything but numbers and tuples of them."""
    return isinstance(kind, types.List) and not _is_numbers(kind.dtype)


def _is_numbers(kind: Any) -> bool:
    if isinstance(kind, types.BaseTuple):
        return all(map(_is_numbers, getattr(kind, "types", ())))
    return isinstance(kind, types.Number | types.Boolean | types.Undefined)


@stand_in
def pop(items: Any, key: Any = None, default: Any = None) -> Any:
    """`items.pop(…)`."""
    if isinstance(items, types.Set):
        raise refusals.while_typing(refusals.SET_ORDER)
    given = {"key": key, "default": default}
    names = ", ".join(name for name, each in given.items() if not isinstance(each, types.Omitted | None))
    line = f"taken(items, {names})" if holds_memory(items) and names else f"items.pop({names})"
    return generated("items, key=None, default=None", [f"return {line}"], taken=_taken)


@stand_in
def remove(items: Any, item: Any) -> Any:
    """`items.remove(item)`."""
    line = "taken(items, items.index(item))" if holds_memory(items) else "items.remove(item)"
    return generated("items, item", [line], taken=_taken)


@stand_in
def clear(items: Any) -> Any:
    """`items.clear()`."""
    return generated("items", ["while len(items): items.pop()" if holds_memory(items) else "items.clear()"])


@stand_in
def delete(items: Any, key: Any) -> Any:
    """`del items[key]`."""
    places = "sorted(range(*key.indices(len(items))))[::-1]" if isinstance(key, types.SliceType) else "(key,)"
    line = f"for place in {places}: taken(items, place)" if holds_memory(items) else "del items[key]"
    return generated("items, key", [line], taken=_taken)


@jitable
def _taken(items: Any, place: int) -> Any:
    item = items[place]
    for later in range(place % len(items) + 1, len(items)):
        items[later - 1] = items[later]
    items.pop()
    return item
