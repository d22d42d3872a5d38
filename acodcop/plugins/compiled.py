"""The runs of agents with `compiled = True`."""

from typing import Any

from acodcop.agents import Agent
from acodcop.algorithms.interface import Run, Runner
from acodcop.checks import InputError
from acodcop.network import Network
from acodcop.plugins import interpreted

REVISION = 1  # part of each one's own: raise it when the same file and seed may give another result
BLOCK = 10**4  # steps × agents in one call of compiled code, which Ctrl-C cannot stop


def of_agents(name: str, kind: type[Agent], network: Network, params: Any, iterations: int) -> Runner:
    """They are reported as agents in Python are."""
    from acodcop.agents import compiled  # which teaches Numba much that other algorithms need not wait for

    start, block = compiled.simulators(kind, network, params, iterations), max(BLOCK // len(network.sizes), 1)

    def run(seed: int) -> Run:
        try:
            return interpreted.simulate(name, start(seed), network, iterations, block)
        except (InputError, MemoryError):
            raise
        except Exception as error:
            failure = error
        # Compiled code does not know its lines. As Python, the same run meets the same error, and does.
        interpreted.of_agents(name, kind, network, params, iterations)(seed)
        raise failure

    return run
