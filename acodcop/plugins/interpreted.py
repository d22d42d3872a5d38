"""Algorithms that run in Python: agents on the simulator, and a `search` function over arrays.

The best state is reported through anytime local search, with the same delay as for the rivals.
"""

import inspect
from collections.abc import Callable
from dataclasses import astuple, dataclass
from functools import partial
from typing import Any

import numpy as np

from acodcop.agents import events
from acodcop.agents.simulator import Agent, Simulator
from acodcop.algorithms.interface import Run, Runner
from acodcop.channel import Channel
from acodcop.checks import integral, whole
from acodcop.kernels import stopping
from acodcop.kernels.search import als
from acodcop.network import Ints, Network


@dataclass(slots=True)
class Effort:
    """What a `search` function has spent, for it to add to."""

    messages: int = 0
    volume: int = 0  # the numbers in them
    checks: int = 0


def of_agents(name: str, kind: type[Agent], network: Network, params: Any, iterations: int) -> Runner:
    """The agents' own way to run, or else the simulator's."""
    if reports_itself(kind):
        return kind.runner(network, params, iterations)  # type: ignore[return-value]
    return lambda seed: simulate(name, Simulator.of(kind, network, params, seed), network, iterations)


def simulate(name: str, simulator: Any, network: Network, iterations: int, block: int = 1) -> Run:
    """Run a simulator, `block` steps at a time."""
    blocks = (simulator.run(end - first) for first, end in stopping.blocks(iterations, block))
    outcome = als.report_blocks(network, blocks, iterations, name)
    return _plus(outcome, simulator.messages, simulator.volume, simulator.checks)


def of_asynchronous(
    name: str, kind: type[Agent], network: Network, params: Any, iterations: int, channel: Channel
) -> Callable[[int], tuple[Run, Ints]]:
    """On the simulator of events."""
    start = partial(events.EventSimulator.of, kind, network, params)
    return lambda seed: events.simulate(name, start(seed), network, iterations, channel, seed)


def reports_itself(kind: type[Agent]) -> bool:
    """Whether the class has a `runner` of its own."""
    return isinstance(hook := inspect.getattr_static(kind, "runner"), classmethod) and hook is not vars(Agent)["runner"]


def counts_effort(search: Callable[..., Any]) -> bool:
    """Whether the function asks for an `Effort`."""
    parameter = inspect.signature(search).parameters.get("effort")
    return parameter is not None and parameter.default in (parameter.empty, None)


def of_search(name: str, search: Callable[..., Any], network: Network, params: Any, iterations: int) -> Runner:
    """Where it counts nothing itself, assume a value along each arc and a look at each own value, in every step."""
    messages = iterations * len(network.neighbour)
    assumed = messages, messages, iterations * int(network.sizes @ network.degrees)

    def run(seed: int) -> Run:
        arguments = _read_only(network), params, np.random.default_rng(seed)
        if not counts_effort(search):
            return _plus(als.report(network, search(*arguments), iterations, name), *assumed)
        effort = Effort()
        outcome = als.report(network, search(*arguments, effort=effort), iterations, name)
        return _plus(outcome, *(whole(f"{name}'s effort", integral(each), 0, 2**62) for each in astuple(effort)))

    return run


def _read_only(part: Any) -> Any:
    """Of a network, or of one of its parts."""
    if not isinstance(part, np.ndarray):
        return part and part._make(map(_read_only, part))
    view = part.view()
    view.flags.writeable = False
    return view


def _plus(run: Run, messages: int, volume: int, checks: int) -> Run:
    return Run(run.assignment, run.curve, run.messages + messages, run.volume + volume, run.checks + checks)
