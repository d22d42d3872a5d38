"""DSAN: Arshad and Silaghi, "Distributed simulated annealing", 2004.

In every step each agent draws a value. It takes the value if that costs no more, and otherwise with probability
exp(-increase / T), where T = temperature / t**cooling in its t-th decision.
"""

from dataclasses import dataclass

from acodcop.algorithms.interface import Run, Runner
from acodcop.checks import real
from acodcop.jit import kernel
from acodcop.kernels import nclo
from acodcop.kernels.search import als, local, metropolis
from acodcop.kernels.search.local import Search
from acodcop.kernels.search.rounds import Clock, Clocked, broadcast_traffic, broadcasts
from acodcop.network import Network

REVISION = 1


@dataclass(frozen=True)
class Params(Clocked):
    """DSAN's settings."""

    temperature: float = 1000.0
    cooling: float = 2.0

    def __post_init__(self) -> None:
        super().__post_init__()
        real("temperature", self.temperature, 0)
        real("cooling", self.cooling, 0)


check_budget = als.budget_check("dsan")


def has_unit(params: Params) -> bool:
    """A temperature is a cost. Whoever sets another has chosen it for their own problem."""
    return params.temperature == Params.temperature


def traffic(network: Network, params: Params) -> nclo.Traffic:
    """In every step each agent prices two values, and sends its own."""
    return broadcast_traffic(network, 2 * network.degrees)


def prepare(network: Network, params: Params, iterations: int) -> Runner:
    """The work that all runs share."""
    clock = Clock(iterations)
    reports = als.reporting("dsan", network, clock, broadcasts(network, clock, [1], 2 * network.degrees.sum()))
    slack = local.rounding_slack(network)

    def run(seed: int) -> Run:
        search = local.begin(network, slack, seed, reports.states)
        _anneal(network, search, float(params.temperature), float(params.cooling))
        return reports.run(search.best, search.costs)

    return run


@kernel
def _anneal(network: Network, search: Search, first_temperature: float, cooling: float) -> None:
    for state in range(1, len(search.costs)):
        if search.stop[0]:
            break
        metropolis.step(network, search, first_temperature / float(state) ** cooling, state)
