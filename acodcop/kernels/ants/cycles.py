"""The cycles in flight: their ants' values and costs, and which cycle reaches which agent in a step."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from acodcop.jit import inlined
from acodcop.kernels import rng
from acodcop.kernels.ants.graph import MAX_DOMAIN, Graph, Indices, Reals
from acodcop.kernels.ants.timetable import Timetable
from acodcop.kernels.ants.wide_edges import WideEdges
from acodcop.kernels.runs import TooLarge
from acodcop.kernels.simd import lanes
from acodcop.kernels.simd.lanes import Block
from acodcop.network import Floats, Network
from acodcop.wide import add_wide_row, row_of

MAX_CHOICES = 5 * 10**8  # held for the cycles in flight, at 2 bytes each
Values = NDArray[np.uint16]


class Ants(NamedTuple):
    """The cycles in flight, in a ring of slots, and the space to build them in."""

    number: int
    stride: int  # `number`, padded
    slots: int
    period: int
    lag: int  # r + 1
    cycles: int  # those that end within the budget
    level: Indices  # by agent
    values: Values  # [slot, agent, ant]
    costs: Floats  # [slot, ant]
    stream: rng.Stream
    draws: Reals  # [agent, ant]
    draw_stride: int
    local_costs: Reals  # one agent's, for each value and ant
    weights: Reals  # likewise

    @classmethod
    def of(cls, graph: Graph, timetable: Timetable, number: int, multiple: int, draw_multiple: int) -> "Ants":
        """Room for `number` ants, padded to a `multiple`. The padding of their draws decides what a seed gives."""
        agents, lag = len(graph.sizes), timetable.delay + 1
        stride, draw_stride = number + -number % multiple, number + -number % draw_multiple
        slots = lag // timetable.period
        used = min(slots, timetable.cycles(lag))
        values = np.zeros(used * agents * stride + 32, np.uint16)  # the last ones only pad a vector load
        block = max(stride + 1, 32) * int(np.diff(graph.first_value).max())  # `panels` always has room for 32 ants
        draws, *room = (lanes.aligned(count, graph.unary.dtype) for count in (agents * draw_stride + 8, block, block))
        timing = slots, timetable.period, lag, timetable.cycles(lag), np.array(timetable.arrangement.level, np.uint32)
        return cls._make(
            [number, stride, *timing, values, np.zeros(used * stride), rng.stream(0), draws[:-8], draw_stride, *room]
        )

    def restart(self, seed: int) -> None:
        """Begin a run."""
        self.stream[:] = seed
        self.costs[:] = 0

    def chosen(self, cycle: int) -> Values:
        """The values of a cycle in flight, as [agent, ant]."""
        size = len(self.level) * self.stride
        return self.values[cycle % self.slots * size :][:size].reshape(-1, self.stride)[:, : self.number]


def require_room(network: Network, timetable: Timetable, number: int) -> None:
    """Refuse a colony that is too large in any layout."""
    if (largest := network.sizes.max()) > MAX_DOMAIN:
        raise TooLarge(f"the ant algorithms take domains of up to {MAX_DOMAIN:,} values, not {largest:,}")
    agents, lag = len(timetable.arrangement.level), timetable.delay + 1
    if (used := min(lag // timetable.period, timetable.cycles(lag))) * agents * number > MAX_CHOICES:
        raise TooLarge(f"{number} ants in {used} cycles in flight are too many for {agents} agents")


@inlined
def ending_slot(ants: Ants, step: int) -> int:
    """The slot of the cycle whose Pheromone message arrives at `step`, or -1."""
    start = step - ants.lag
    return start // ants.period % ants.slots if start >= 0 and start % ants.period == 0 else -1


@inlined
def begin_step(ants: Ants, step: int) -> tuple[int, int, int]:
    """Draw the step's random numbers, and open a slot if a cycle starts. Returns the clock for `building_slot`."""
    rng.fill(ants.stream, ants.draws)
    newest, phase = step // ants.period, step % ants.period
    newest_slot = newest % ants.slots
    if phase == 0 and newest < ants.cycles:
        for k in range(ants.stride):
            ants.costs[newest_slot * ants.stride + k] = 0.0
    return newest, newest_slot, phase


@inlined
def building_slot(ants: Ants, clock: tuple[int, int, int], agent: int) -> Any:
    """The slot of the cycle that reaches `agent` in this step, or -1. Cycles that cannot end in time are skipped."""
    newest, newest_slot, phase = clock
    age = np.int64(ants.level[agent]) - phase
    if (ants.period > 1 and age != 0) or not 0 <= newest - age < ants.cycles:
        return -1
    return newest_slot - age + (ants.slots if age > newest_slot else 0)


@inlined
def with_wide_costs(cost: Block, edges: WideEdges | None, ants: Ants, i: int, ant: int, part: int, place: int) -> Block:
    """Add the wide constraints that count at agent i to a block of local costs, which is stored at `place` too.

    Its rows are the ants from `ant` on, a place in `values` for agent 0, and its lanes the values from `part` on.
    """
    if edges is None:
        return cost
    wide, width = edges.tables, lanes.width(cost)
    for link in wide.own[wide.first_own[i] : wide.first_own[i + 1]]:
        for row in range(lanes.rows(cost) if edges.is_lowest[link] else 0):
            entry = row_of(wide, link, ants.values, ant + row, ants.stride)[0] + part * wide.stride[link]
            add_wide_row(wide, link, entry, ants.local_costs, place + row * width, min(width, wide.size[link] - part))
    return lanes.load(cost, ants.local_costs, place)


@inlined
def record(ants: Ants, agent: int, slot: int, k: int, value: Block, cost: Block) -> None:
    """The ants from k on, one in each lane, take a value at `agent` and add what it costs."""
    lanes.store(ants.values, (slot * len(ants.level) + agent) * ants.stride + k, lanes.cast(value, np.uint16))
    added, mine = lanes.cast(cost, np.float64), slot * ants.stride + k
    lanes.store(ants.costs, mine, lanes.load(added, ants.costs, mine) + added)


@inlined
def keep_best(ants: Ants, slot: int, best_cost: float, best: Indices) -> tuple[int, float]:
    """The cycle's cheapest ant and the new best cost; the ant's values go into `best` if it is a new best."""
    first = cheapest = slot * ants.stride
    for k in range(first + 1, first + ants.number):
        if ants.costs[k] < ants.costs[cheapest]:
            cheapest = k
    if ants.costs[cheapest] < best_cost:
        best_cost = ants.costs[cheapest]
        for i in range(len(best)):
            best[i] = ants.values[(slot * len(best) + i) * ants.stride + cheapest - first]
    return cheapest - first, best_cost
