"""Agents with `compiled = True`: the same handlers under Numba, on a simulator that behaves as the Python one.

`declarations` gives their state and messages Numba types. `handlers` adapts their code, with the stand-ins of `calls`,
`containers` and `operators`. `program` makes a struct with those methods, `simulator` runs such structs through
`handles`, and `guard` holds them to their Python. What cannot be compiled ends in `refusals`.
"""

import dataclasses
import threading
import warnings
from collections import namedtuple
from collections.abc import Callable, Hashable
from functools import cache
from typing import Any

import numpy as np
from numba import typeof

from acodcop.agents.compiled import code, guard, refusals
from acodcop.agents.compiled.declarations import field_name
from acodcop.agents.compiled.program import Program
from acodcop.agents.compiled.simulator import CompiledSimulator, Engine
from acodcop.agents.compiled.view import compiled_view
from acodcop.agents.simulator import Simulator, View
from acodcop.agents.state import is_asynchronous
from acodcop.checks import RunWarning
from acodcop.jit import cache as kernel_cache
from acodcop.jit import stopwatch
from acodcop.network import Network

_lock = threading.Lock()
_tried: set[Hashable] = set()


def simulators(kind: Any, network: Network, params: Any, iterations: int) -> Callable[[int], CompiledSimulator]:
    """What starts a run from its seed. A researcher's agents are first tried with each new choice of settings."""
    settings, doubt = _record(params), ""
    domain, steps = min(int(network.sizes.max()), guard.LARGEST_DOMAIN), min(iterations, guard.MOST_STEPS)
    with stopwatch.as_compiling(), _lock:
        engine = _engine(kind, typeof(settings), code.fingerprint(kind))
        trial = engine, repr(params), domain, steps, bool(network.wide)
        if trial not in _tried and not kind.__module__.startswith("acodcop."):
            for tiny in guard.tiny_networks(domain, bool(network.wide)):
                both = Simulator.of(kind, tiny, params, 0), CompiledSimulator(engine, settings, _views(tiny), 0)
                doubt = guard.compare(engine.program, *both, steps) or doubt
            _tried.add(trial)
    if doubt:
        warnings.warn(doubt, RunWarning, stacklevel=1)
    views = _views(network)
    return lambda seed: CompiledSimulator(engine, settings, views, seed)


@cache
def _engine(kind: Any, settings: Any, fingerprint: Hashable) -> Engine:
    program = Program(kind, settings)
    kernel_cache.announce(cached=False)
    engine = Engine(program)
    _ = engine.run_events if is_asynchronous(kind) else engine.run  # which refuses what cannot be compiled
    return engine


def _views(network: Network) -> list[Any]:
    return [compiled_view(View.of(network, agent)) for agent in range(len(network.sizes))]


def _record(params: Any) -> Any:
    """The settings as a named tuple."""
    values = {each.name: getattr(params, each.name) for each in dataclasses.fields(params)}
    for name in (name for name, value in values.items() if not _is_plain(value)):
        reason = f"a compiled agent's setting is a number, text, None, an array or a tuple, not {values[name]!r}"
        raise refusals.of_declaration(type(params), name, reason)
    return _record_class(tuple(values))(*values.values())


def _is_plain(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_plain, value))
    return (
        abs(value) < 2**63
        if isinstance(value, int)
        else isinstance(value, float | str | np.ndarray | np.generic | None)
    )


@cache
def _record_class(names: tuple[str, ...]) -> Any:
    return namedtuple("Settings", map(field_name, names), rename=True)
