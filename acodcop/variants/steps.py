"""From a researcher's functions and settings to what a kernel takes."""

import dataclasses
import dis
import inspect
import itertools
import keyword
from collections import namedtuple
from collections.abc import Callable, Iterable
from functools import cache
from types import CodeType
from typing import Any

from numba import typeof, types

from acodcop.checks import InputError
from acodcop.jit import cache as kernel_cache
from acodcop.jit import plain
from acodcop.jit.callback import Callback
from acodcop.jit.draws import seed_random
from acodcop.jit.records import as_passed, by_value
from acodcop.jit.vector_math import MOST_WHOLE

Steps = dict[str, Any]  # by name: functions to compile, or `Callback`s that run as Python
VECTOR_STEPS = ("heuristic", "weight", "deposit", "evaporate", "local_update")  # called in long loops
INDEX_STEPS = ("choose", "decide")  # these return a value index


class StepError(Exception):
    """A mistake in a step as a whole, which has no line in a traceback."""

    def __init__(self, function: Any, message: str) -> None:
        super().__init__(message)
        self.code = python_of(function).__code__


def python_of(function: Any) -> Callable[..., Any]:
    """The function itself, where the researcher has put `njit` on it."""
    return getattr(function, "py_func", function)


def code_within(functions: Iterable[Any]) -> list[CodeType]:
    """The code of some functions, of those within them, and of the helpers that they name."""
    found = [(each.__code__, each.__globals__) for each in map(python_of, functions) if inspect.isfunction(each)]
    for code, scope in found:
        named = [scope.get(name) for name in code.co_names]
        named += [vars(each).get(name) for each in named if inspect.ismodule(each) for name in code.co_names]
        helpers = [each for each in map(python_of, named) if inspect.isfunction(each)]
        inner = [(each, scope) for each in code.co_consts if isinstance(each, CodeType)]
        inner += [(each.__code__, each.__globals__) for each in helpers if plain.is_beside(each, scope.get("__name__"))]
        found += [each for each in inner if all(each[0] is not known for known, _ in found)]
    return [code for code, _ in found]


def is_in_python(steps: Steps) -> bool:
    """Whether the kernel is to call the steps through the interpreter."""
    return any(isinstance(step, Callback) for step in steps.values())


def seed_steps(steps: Steps, seed: int) -> None:
    """Seed compiled code's draws. Steps in Python take this seed's, so the `njit` helpers that they call get others."""
    seed_random(seed ^ 0x10001 * is_in_python(steps))


def record(steps: Steps, params: Any) -> Any:
    """The settings as a named tuple, which compiled code can read. A callback has them already."""
    if is_in_python(steps):
        return None
    kind: Any = type(params)
    values = {field.name: getattr(params, field.name) for field in dataclasses.fields(params)}
    # The kernel is compiled once for each set of whole exponents, so the other settings must stay out of it.
    exponents = [name for name in _exponents(steps) if isinstance(values.get(name), int | float)]
    return _record_class(kind, frozenset(name for name in exponents if values[name] in range(MOST_WHOLE + 1)))(**values)


def _exponents(steps: Steps) -> set[str]:
    """The attributes that stand after `**`."""
    pairs = (pair for code in code_within(steps.values()) for pair in itertools.pairwise(dis.get_instructions(code)))
    return {first.argval for first, second in pairs if first.opname == "LOAD_ATTR" and second.argrepr in ("**", "**=")}


@cache
def _record_class(kind: Any, whole_exponents: frozenset[str]) -> Any:
    names = [field.name for field in dataclasses.fields(kind)]
    for name in (name for name in names if name.startswith("_") or keyword.iskeyword(name)):
        raise InputError(f"rename the setting {name}; compiled code cannot read a name like that")
    # Numba tells types apart by their names too, and the two kinds of power must never share machine code.
    record_class: Any = namedtuple("_".join(["Params", *sorted(whole_exponents)]), names)  # type: ignore[misc]
    setattr(record_class, "_whole_exponents", whole_exponents)  # noqa: B010, see `arithmetic.vector_power`
    return by_value(record_class)


def dispatcher(steps: Steps, name: str) -> Any:
    """A step under `njit`."""
    return plain.compiled(steps[name], name in VECTOR_STEPS)


def compiled(steps: Steps, name: str, like: tuple[Any, ...]) -> Any:
    """A step, compiled for arguments `like` these."""
    if isinstance(steps[name], Callback):
        return steps[name]
    step, kinds = dispatcher(steps, name), tuple(as_passed(typeof(each)) for each in like)
    if not step.signatures:
        kernel_cache.announce(cached=False)
    step.compile(kinds)
    result = next(each.return_type for each in step.nopython_signatures if each.args == kinds)
    if name == "revise":
        if result != types.none:
            raise wrong_result(steps[name], name, str(result))
    elif not isinstance(result, types.Integer if name in INDEX_STEPS else (types.Integer, types.Float, types.Boolean)):
        raise wrong_result(steps[name], name, str(result).replace("none", "None"))
    return step


def wrong_result(function: Any, name: str, result: str) -> StepError:
    """The error for a step that returns something else than the kernel needs."""
    others = {"revise": "None, as it changes `values` in place", "restart": "True or False"}
    wanted = "a whole value index" if name in INDEX_STEPS else others.get(name, "a number")
    return StepError(function, f"{name} must always return {wanted}, not {result}")
