"""Trails on the complete construction graph, where each value has one to each value of each other agent.

A trail is the level of those that no ant has used, plus an excess. Evaporation is lazy while no bound interferes, and
then the sum of each value's excesses is all that must be known. For the cycles in which a bound does interfere, a small
problem keeps a matrix of all excesses, and a large one the `PathLog` from which they follow.
"""

from typing import NamedTuple

import numpy as np

from acodcop import machine
from acodcop.jit import at, inlined
from acodcop.kernels.ants import path_log
from acodcop.kernels.ants.path_log import PathLog
from acodcop.kernels.runs import TooLarge
from acodcop.network import Floats, Ints, Network

LEAST_SCALE = 1e-100
SMALL = 10**8  # bytes, up to which a matrix is kept from the start
MOST_REPLAYS = 3  # of a run's log, after which a matrix is quicker if it fits


class Trails(NamedTuple):
    """Excesses are in units of `scale`. Without bounds there is neither a matrix nor a log."""

    least: float
    most: float
    first_value: Ints  # by agent
    level: Floats  # (1,)
    scale: Floats  # (1,)
    excess: Floats  # [value, value], or empty
    sums: Floats  # by value, of its excesses
    path: Ints  # by agent, the value that gets the next deposit
    log: PathLog

    @classmethod
    def of(cls, network: Network, least: float, most: float, cycles: int = 0) -> "Trails":
        """Room for trails that stay within these bounds: in a log of so many `cycles`, or else in a matrix."""
        values, agents, is_bounded = len(network.unary), len(network.sizes), least > 0 or most < np.inf
        excess = np.zeros(values**2 if is_bounded and not cycles else 0)
        arrays = np.ones(1), np.ones(1), excess, np.zeros(values), np.zeros(agents, np.int64)
        log = PathLog.of(agents, values, cycles * is_bounded, MOST_REPLAYS if _fits(8 * values**2) else 2**62)
        return cls(least, most, network.first_value, *arrays, log)

    def restart(self, level: float) -> None:
        """Begin a run."""
        if len(self.excess):
            self.excess.reshape(len(self.sums), -1)[self.sums > 0] = 0
        self.level[0], self.scale[0], self.sums[:] = level, 1, 0
        self.log.restart()


def cycles_to_log(network: Network, cycles: int) -> int:
    """The `cycles` if bounded trails are better kept in a log, and 0 if in a matrix."""
    matrix, log = 8 * len(network.unary) ** 2, path_log.BYTES * len(network.sizes) * cycles
    if not _fits(needed := min(matrix, log)):
        raise TooLarge(
            f"aco_dcsp's bounded trails need {needed / 1e9:.1f} GB of memory for {len(network.sizes):,} agents and "
            f"{cycles:,} cycles, over half of the {machine.memory() / 1e9:.1f} that there are; take fewer iterations, "
            "or tau_min=0 with tau_max=null, which needs none"
        )
    return cycles if max(log, SMALL) < matrix else 0


def _fits(size: int) -> bool:
    return size <= SMALL or size <= machine.memory() / 2


@inlined
def evaporate(trails: Trails, kept: float) -> None:
    """Multiply all trails by `kept`, and bound them."""
    unbounded, values = trails.level[0] * kept, len(trails.sums)
    trails.level[0] = min(max(unbounded, trails.least), trails.most)
    trails.scale[0] *= kept
    scale, lift = trails.scale[0], trails.level[0] - unbounded  # what lifts the level comes out of each excess
    if len(trails.log.deltas) and not path_log.evaporate(trails.log, kept, lift):
        scale = 0.0  # no excess is left
    if lift <= 0 and scale >= LEAST_SCALE:
        return
    trails.scale[0] = 1
    for value in range(values):
        if not len(trails.excess):
            trails.sums[value] *= scale
        elif trails.sums[value] > 0:
            trails.sums[value] = _lowered(trails.excess[value * values : (value + 1) * values], scale, lift)


@inlined
def _lowered(row: Floats, scale: float, lift: float) -> float:
    """Evaporate one value's excesses, and return their sum."""
    left = 0
    for other in range(len(row)):
        row[other] = max(row[other] * scale - lift, 0.0)
        left += row[other] > 0
    return row.sum() if left else 0.0


@inlined
def deposit(trails: Trails, delta: float) -> None:
    """Add `delta` to the trails between the values of `path`, up to their bound. It follows each evaporation."""
    level = trails.level[0]
    if len(trails.log.deltas):
        delta = min(delta, trails.most - level)  # no trail has more room than an unused one
        if not path_log.append(trails.log, trails.path, delta, level, trails.most):
            trails.scale[0] = 1
            path_log.replay(trails.log, trails.first_value, trails.least, trails.most, trails.sums)
            return
    amount, room = delta / trails.scale[0], (trails.most - level) / trails.scale[0]
    for value in trails.path:
        if not len(trails.excess):
            trails.sums[value] += amount * (len(trails.path) - 1)
            continue
        gained = 0.0
        for other in trails.path:
            if other != value:
                place = at(value * len(trails.sums) + other)
                gain = min(amount, room - trails.excess[place])
                trails.excess[place] += gain
                gained += gain
        trails.sums[value] += gained
