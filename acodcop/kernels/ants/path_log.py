"""The deposits on a complete construction graph, in place of its trails: memory by agents, not by pairs of values.

`peak` bounds every trail's excess over the level of unused ones. It shows that in most cycles either no trail meets a
bound, or all fall back to the level. In the other cycles, the sums of the excesses are found by a `replay`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acodcop.jit import at, inlined, kernel
from acodcop.network import Floats, Ints

BYTES = 4  # for each agent and cycle


class PathLog(NamedTuple):
    """The cycles since all trails were last alike."""

    length: Ints  # (1,)
    paths: NDArray[np.uint32]  # [cycle, agent]: the value that got the deposit
    deltas: Floats  # by cycle
    levels: Floats  # by cycle
    fading: Floats  # by age in cycles: what is left of a trail, without bounds
    peak: Floats  # (1,)
    is_clipped: NDArray[np.bool_]  # (1,) a bound may have met some trail in this cycle
    most_replays: int
    replays: Ints  # (1,)
    row: Floats  # room for one value's trails, each as it was after its last deposit
    since: Ints  # and the cycle of that, or -1

    @classmethod
    def of(cls, agents: int, values: int, cycles: int, most_replays: int) -> "PathLog":
        """Room for so many cycles."""
        lists = np.empty(cycles * agents, np.uint32), np.empty(cycles), np.empty(cycles), np.ones(cycles + 1)
        state = np.zeros(1), np.zeros(1, np.bool_), most_replays, np.zeros(1, np.int64)
        return cls(np.zeros(1, np.int64), *lists, *state, np.zeros(values), np.full(values, -1))

    def restart(self) -> None:
        """Begin a run."""
        self.length[0] = self.peak[0] = self.replays[0] = 0


@inlined
def has_given_up(log: PathLog) -> bool:
    """Whether it needed more replays than it may make. The run must then be made again with a matrix."""
    return log.replays[0] > log.most_replays


@inlined
def evaporate(log: PathLog, kept: float, lift: float) -> bool:
    """Returns whether any trail may still lie above the level, which its lower bound has raised by `lift`."""
    log.peak[0], log.is_clipped[0] = max(log.peak[0] * kept - max(lift, 0.0), 0.0), lift > 0
    if log.peak[0] == 0:
        log.length[0], log.is_clipped[0] = 0, False
    log.fading[log.length[0] + 1] = log.fading[log.length[0]] * kept
    return log.peak[0] > 0


@inlined
def append(log: PathLog, path: Ints, delta: float, level: float, most: float) -> bool:
    """Note a deposit. Returns whether it adds to the sums as it would without bounds."""
    cycle, peak = log.length[0], log.peak[0] + delta
    for i in range(len(path)):
        log.paths[at(cycle * len(path) + i)] = path[i]
    log.deltas[cycle], log.levels[cycle], log.length[0], log.peak[0] = delta, level, cycle + 1, min(peak, most - level)
    return peak <= most - level and not log.is_clipped[0]


@kernel
def replay(log: PathLog, first_value: Ints, least: float, most: float, sums: Floats) -> None:
    """Write the sum of each value's excesses, by making its trails anew from the deposits that it got."""
    log.replays[0] += 1
    agents, now = len(first_value) - 1, log.length[0] - 1
    for i in range(0 if has_given_up(log) else agents):
        for value in range(first_value[i], first_value[i + 1]):
            sums[value], is_used = 0.0, False
            for cycle in range(now + 1):
                if log.paths[at(cycle * agents + i)] == value:
                    is_used = True
                    for other in log.paths[cycle * agents : (cycle + 1) * agents]:
                        log.row[other] = min(_trail(log, other, cycle, least) + log.deltas[cycle], most)
                        log.since[other] = cycle
            log.since[value] = -1  # a value has no trail to itself
            for other in range(len(sums) if is_used else 0):
                sums[value] += max(_trail(log, other, now, least) - log.levels[now], 0.0)
                log.since[at(other)] = -1


@inlined
def _trail(log: PathLog, other: int, cycle: int, least: float) -> float:
    """After that cycle's evaporation."""
    since = log.since[at(other)]
    return log.levels[at(cycle)] if since < 0 else max(log.row[at(other)] * log.fading[at(cycle - since)], least)
