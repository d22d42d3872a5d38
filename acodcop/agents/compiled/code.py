"""What an agent's class is made of."""

import dis
import inspect
from collections.abc import Hashable, Iterator
from types import CodeType
from typing import Any

import numpy as np

from acodcop.agents.simulator import PopulationAgent
from acodcop.jit import plain


def members(kind: type) -> dict[str, Any]:
    """What the author's classes define."""
    return {name: member for base in reversed(_own_bases(kind)) for name, member in vars(base).items()}


def _own_bases(kind: type) -> list[type]:
    return [base for base in kind.__mro__ if base not in PopulationAgent.__mro__]


def reachable(kind: type) -> list[Any]:
    """The members, all that their code names from outside, and the same for the helpers among that."""
    found = [member for base in _own_bases(kind) for name, member in vars(base).items() if not name.startswith("__")]
    modules = {base.__module__ for base in _own_bases(kind)}
    for each in found:
        function = (
            each.fget if isinstance(each, property) else each.__func__ if isinstance(each, staticmethod) else each
        )
        if inspect.isfunction(function) and any(plain.is_beside(function, module) for module in modules):
            found += [value for value in _named_by(function) if all(value is not known for known in found)]
    return found


def _named_by(function: Any) -> Iterator[Any]:
    yield from inspect.getclosurevars(function).nonlocals.values()
    codes = [function.__code__]
    for code in codes:
        codes += [each for each in code.co_consts if isinstance(each, CodeType)]
        value = None
        for step in dis.get_instructions(code):
            is_of_module = step.opname in ("LOAD_ATTR", "LOAD_METHOD") and inspect.ismodule(value)
            scope = vars(value) if is_of_module else function.__globals__ if step.opname == "LOAD_GLOBAL" else None
            yield (value := scope and scope.get(step.argval))


def fingerprint(kind: type) -> Hashable:
    """Changes with any constant or helper that compiled code would have frozen."""
    return tuple(map(_frozen, reachable(kind)))


def _frozen(value: Any) -> Hashable:
    if isinstance(value, np.ndarray):
        return value.shape, value.dtype, value.tobytes()
    if isinstance(value, tuple):
        return tuple(map(_frozen, value))
    return (type(value), value) if isinstance(value, Hashable) else id(value)
