"""DPSA: Mahmud, Khan, Choudhury, Tran-Thanh and Jennings, "Learning optimal temperature region for solving mixed
integer functional DCOPs", IJCAI 2020.

Several copies of DSAN run at once. In each learning round they hold different fixed temperatures, and the root moves
the range towards those that found the lowest costs. Then all copies cool through that range.
"""

from dataclasses import dataclass

import numpy as np

from acodcop.algorithms.interface import Run, Runner
from acodcop.checks import real, whole
from acodcop.jit import kernel
from acodcop.kernels import nclo
from acodcop.kernels.search import als, local, metropolis
from acodcop.kernels.search.local import Search
from acodcop.kernels.search.rounds import Clock, Clocked, Effort, broadcast_traffic, broadcasts
from acodcop.network import Floats, Ints, Network

REVISION = 1

Range = tuple[float, float]  # of temperatures: the lowest, the highest


@dataclass(frozen=True)
class Params(Clocked):
    """DPSA's settings."""

    copies: int = 16
    t_min: float = 0.001  # the first range
    t_max: float = 1000.0
    rounds: int = 12  # of learning, at most
    learning: float = 0.48  # the share of the budget that so many rounds search for; waiting for verdicts comes on top
    elite: int = 3  # the best copies of a round
    sensitivity: float = 0.01  # a copy within this share of the best cost so far from the elite's worst joins it
    learning_rate: float = 0.5  # how far the range moves towards the elite's

    def __post_init__(self) -> None:
        super().__post_init__()
        whole("elite", self.elite, 1)
        whole("copies", self.copies, 1, 10**4)
        real("t_min", self.t_min, 0, real("t_max", self.t_max, 0))
        whole("rounds", self.rounds, 0, 10**4)
        real("learning", self.learning, 0, 1)
        real("sensitivity", self.sensitivity, 0)
        real("learning_rate", self.learning_rate, 0, 1)


check_budget = als.budget_check("dpsa")


def has_unit(params: Params) -> bool:
    """A temperature is a cost. Whoever sets another range has chosen it for their own problem."""
    return params.t_max == Params.t_max


def traffic(network: Network, params: Params) -> nclo.Traffic:
    """DSAN's, with the look-ups of every copy."""
    return broadcast_traffic(network, 2 * params.copies * network.degrees)


def prepare(network: Network, params: Params, iterations: int) -> Runner:
    """The work that all runs share."""
    clock, copies = Clock(iterations), int(params.copies)
    messages, _, checks = broadcasts(network, clock, [1], 2 * network.degrees.sum())
    reports = als.reporting("dpsa", network, clock, Effort(messages, copies * messages, copies * checks), copies=copies)
    slack, states = local.rounding_slack(network), reports.states
    # A round's last state that counts is its `length`-th. The copies search on until the verdict on that arrives.
    length = max(int(params.learning * iterations / max(params.rounds, 1)), 1)
    period = length + iterations - states
    rounds = min(params.rounds, (states - 1) * 3 // 4 // period)  # deep trees must leave time to cool

    def run(seed: int) -> Run:
        search, costs = local.begin(network, slack, seed, states), np.full(states, np.inf)
        random, (low, high), first = np.random.default_rng(seed), (float(params.t_min), float(params.t_max)), 0
        start = search.values.copy()

        def simulate(hot: float, cold: float, stop: int) -> float:
            _anneal(network, search, start, hot, cold, first, stop)
            np.minimum(costs[first:stop], search.costs[first:stop], out=costs[first:stop])
            return float(search.costs[first:stop][:length].min())

        for _ in range(rounds):
            temperatures = np.linspace(low, high, copies)
            found = np.array([simulate(each, each, first + period) for each in temperatures.tolist()])
            margin = params.sensitivity * costs[: first + length].min()
            first, start = first + period, random.integers(network.sizes)
            if search.stop[0] or np.ptp(found) <= margin:
                break
            low, high = narrowed((low, high), temperatures, found, margin, params)
        for _ in range(copies):
            simulate(high, low, states)
        return reports.run(search.best, costs, Effort(volume=2 * (first // period) * (len(network.sizes) - 1)))

    return run


def narrowed(before: Range, temperatures: Floats, costs: Floats, margin: float, params: Params) -> Range:
    """The cross-entropy update, given each temperature's lowest cost."""
    kept = temperatures[costs <= np.sort(costs)[: params.elite][-1] + margin]
    low, high = (1 - params.learning_rate) * np.array(before) + params.learning_rate * kept[[0, -1]]
    return float(low), float(high)


@kernel
def _anneal(network: Network, search: Search, start: Ints, hot: float, cold: float, first: int, stop: int) -> None:
    """One copy, from the values `start` in state `first`, on a straight line from hot to cold."""
    moving = 0
    for i in range(len(start)):
        moving = local.enlist(search, moving, i, start[i])
    local.move_together(network, search, moving, first)
    for state in range(first + 1, stop):
        if search.stop[0]:
            break
        metropolis.step(network, search, hot + (cold - hot) * (state - first) / (stop - 1 - first), state)
