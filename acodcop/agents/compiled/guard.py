"""Run agents both compiled and as Python, step by step on a tiny problem, and refuse those whose states differ."""

import contextlib
import dataclasses
import io
import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numba import types

from acodcop.agents.compiled import refusals
from acodcop.agents.compiled.declarations import generated, njit, present, stand_in
from acodcop.agents.compiled.program import Program
from acodcop.agents.compiled.simulator import CompiledSimulator
from acodcop.agents.simulator import Simulator
from acodcop.checks import InputError
from acodcop.generators import generate
from acodcop.network import Network, encode

AGENTS, LARGEST_DOMAIN, MOST_STEPS = 5, 64, 2000
TOLERANCE = 1e-9  # within it, two floats differ by their rounding
_HELP = "docs/agents.md lists where compiled code differs"


def tiny_networks(domain: int, is_wide: bool) -> list[Network]:
    """Some of their agents are no neighbours."""
    problems = [generate(graph="connected", agents=AGENTS, density=0.7, domain=domain)]
    if is_wide:
        problems.append(generate(graph="gnm", agents=AGENTS, edges=2, domain=domain, arity=3))
    return [encode(problem).network for problem in problems]


def compare(program: Program, python: Simulator, compiled: CompiledSimulator, steps: int) -> str:
    """Raise if the two differ, or return what is in doubt."""
    kind, rounded = program.kind, ""
    with contextlib.redirect_stdout(io.StringIO()), np.errstate(all="ignore"):
        for step in range(1, steps + 1):
            theirs, ours = _outcome(python), _outcome(compiled)
            if isinstance(theirs, Exception) and isinstance(ours, Exception):
                break  # the tiny problem may not suit it, and a real run reports its own errors
            if isinstance(theirs, Exception):
                raise theirs
            if isinstance(ours, Exception):
                raise InputError(f"{kind.__name__} raises {ours!r} in step {step} compiled, but not as Python; {_HELP}")
            for name, owner, expected, found in [*_states(program, python, compiled), ("", "", theirs, ours)]:
                if _agree(expected, found, 0):
                    continue
                if _agree(expected, found, TOLERANCE):
                    rounded = rounded or f"{name} differs from its Python's in the last digits, from step {step} on"
                    continue
                if rounded:
                    return f"{kind.__name__}: {rounded}, so a seed may give another run than with debug=True"
                what = f"agent {owner}'s {name} is" if name else "(values, messages, volume, checks) are"
                both = f"{_shown(expected)} as Python, but {_shown(found)} compiled"
                raise refusals.of_declaration(kind, name, f"after step {step} of a trial, {what} {both}; {_HELP}")
    return ""


def _outcome(simulator: Simulator | CompiledSimulator) -> Any:
    try:
        return simulator.run(1)[0].tolist(), simulator.messages, simulator.volume, simulator.checks
    except Exception as error:
        return error


def _states(program: Program, python: Simulator, compiled: CompiledSimulator) -> list[tuple[str, int, Any, Any]]:
    """Each declared attribute's name and agent, and both its values."""
    return [
        (name, i, _plain(getattr(agent, name, None)), _plain(value))
        for i, (agent, values) in enumerate(zip(python.agents, _reader(program)(compiled.world), strict=True))
        for name, value in zip(program.state, values[1:], strict=True)
    ]


@cache
def _reader(program: Program) -> Callable[[Any], list[tuple[Any, ...]]]:
    values = "".join(f"_boxable(agent.{name})," for name in program.state)
    return njit()(generated("world", [f"return [(0, {values}) for agent in world.agents]"], _boxable=_boxable))


@stand_in
def _boxable(value: Any) -> Any:
    """With lists of pairs for its dicts, which Python could read only through more compiled code."""
    if isinstance(value, types.DictType):
        result = "[(key, boxable(each)) for key, each in value.items()]"
    elif isinstance(value, types.List):
        result = "[boxable(each) for each in value]"
    elif isinstance(value, types.Optional):
        result = "None if value is None else boxable(present(value))"
    elif isinstance(value, types.BaseTuple):
        result = f"({''.join(f'boxable(value[{n}]),' for n in range(len(value)))})"
    else:
        result = "value"
    return generated("value", [f"return {result}"], boxable=_boxable, present=present)


def _plain(value: Any) -> Any:
    """As lists and numbers."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict | set | list | tuple):
        items = value.items() if isinstance(value, dict) else sorted(value) if isinstance(value, set) else value
        return [_plain(each) for each in items]
    if dataclasses.is_dataclass(value):
        return [_plain(getattr(value, each.name)) for each in dataclasses.fields(value)]
    return value


def _agree(expected: Any, found: Any, tolerance: float) -> bool:
    if expected == found:
        return True
    if isinstance(expected, list) and isinstance(found, list) and len(expected) == len(found):
        return all(_agree(a, b, tolerance) for a, b in zip(expected, found, strict=True))
    if not (isinstance(expected, int | float) and isinstance(found, float)):
        return False
    return (
        math.isnan(expected)
        and math.isnan(found)
        or math.isclose(expected, found, rel_tol=tolerance, abs_tol=tolerance)
    )


def _shown(value: Any) -> str:
    return text if len(text := str(value)) < 120 else f"{text[:115]} …"
