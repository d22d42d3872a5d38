"""The runs of agents with `compiled = True`."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from acodcop.agents import Agent, events
from acodcop.algorithms.interface import Run, Runner
from acodcop.channel import Channel
from acodcop.checks import InputError
from acodcop.network import Ints, Network
from acodcop.plugins import interpreted

REVISION = 1  # part of each one's own: raise it when the same file and seed may give another result
BLOCK = 10**4  # steps × agents in one call of compiled code, which Ctrl-C cannot stop
_T = TypeVar("_T")


def of_agents(name: str, kind: type[Agent], network: Network, params: Any, iterations: int) -> Runner:
    """They are reported as agents in Python are."""
    from acodcop.agents import compiled  # which teaches Numba much that other algorithms need not wait for

    start, block = compiled.simulators(kind, network, params, iterations), max(BLOCK // len(network.sizes), 1)
    in_python = partial(interpreted.of_agents, name, kind, network, params, iterations)
    return _explained(lambda seed: interpreted.simulate(name, start(seed), network, iterations, block), in_python)


def of_asynchronous(
    name: str, kind: type[Agent], network: Network, params: Any, iterations: int, channel: Channel
) -> Callable[[int], tuple[Run, Ints]]:
    """Likewise."""
    from acodcop.agents import compiled

    start = compiled.simulators(kind, network, params, iterations)
    in_python = partial(interpreted.of_asynchronous, name, kind, network, params, iterations, channel)
    return _explained(lambda seed: events.simulate(name, start(seed), network, iterations, channel, seed), in_python)


def _explained(runner: Callable[[int], _T], in_python: Callable[[], Callable[[int], _T]]) -> Callable[[int], _T]:
    def run(seed: int) -> _T:
        try:
            return runner(seed)
        except (InputError, MemoryError):
            raise
        except Exception as error:
            failure = error
        # Compiled code does not know its lines. As Python, the same run meets the same error, and does.
        in_python()(seed)
        raise failure

    return run
