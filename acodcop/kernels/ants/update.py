"""ACO_DCOP's update after a cycle, apart from the deposit: equations 3, 4 and 6, and the estimates.

Evaporation is lazy: a trail is kept as τ = τ0 + scale × stored, so equation 9 only shrinks `scale`.
"""

from typing import NamedTuple

import numpy as np

from acodcop.jit import at, inlined, kernel
from acodcop.kernels.ants.cycles import Ants, ending_slot, keep_best
from acodcop.kernels.ants.graph import Graph, Indices, Reals, offsets
from acodcop.kernels.ants.wide_edges import WideEdges
from acodcop.kernels.simd import lanes
from acodcop.network import Floats, Ints, Network, total_cost
from acodcop.wide import cost_of

SMALLEST_SCALE = 1e-9  # below this the scale is multiplied into the stored trails, before they can overflow


class Memory(NamedTuple):
    """What the colony has learnt, beside the trails themselves."""

    rho: float
    lowest: float  # τ_min − τ0
    highest: float  # τ_max − τ0
    scale: Floats  # (1,)
    base: Reals  # by value: θ before any deposit
    estimates: Reals  # by value: est
    floor: Reals  # by value: the least that the unary cost and the higher neighbours can cost
    informed: Reals  # by agent: 0 for a root that picks uniformly
    lower_bounds: Reals  # by agent: LB
    offset: Reals  # by value: est − LB
    deltas: Floats  # by ant: Δ of the latest cycle
    shares: Reals  # [ant, 2]: an ant lays its first share on a trail, plus its second times that trail's cost
    counts: Reals  # by value: the ants of the cycle that took it
    lower_costs: Reals  # by value: the sum of those ants' costs with lower neighbours
    wide_costs: Floats  # [wide constraint, ant] of the latest cycle
    best: Indices
    best_cost: Floats  # (1,)

    @classmethod
    def of(cls, network: Network, graph: Graph, ants: int, rho: float, taus: tuple[float, float, float]) -> "Memory":
        """Before the first cycle, given τ_min, τ0 and τ_max."""
        (tau_min, tau0, tau_max), dtype = taus, graph.unary.dtype
        degrees, starts = np.diff(graph.first_higher), network.first_value[:-1]
        unequal = np.maximum.reduceat(network.unary, starts) > np.minimum.reduceat(network.unary, starts)
        base, (estimates, floor) = graph.by_value(), _least_costs(network, graph)
        for i, degree in enumerate(degrees.tolist()):
            graph.values(base, i)[:] = tau0 * max(degree, 1)
        if graph.wide:
            for i in range(len(degrees)):
                graph.values(estimates, i)[:] += graph.wide.least_costs(i, lowest=False)
                graph.values(floor, i)[:] += graph.wide.least_costs(i, lowest=True)
        memory = cls(
            rho=rho,
            lowest=tau_min - tau0,
            highest=tau_max - tau0,
            scale=np.ones(1),
            base=base,
            estimates=graph.by_value(),
            floor=floor,  # infinite in the padding, which therefore never sets LB
            informed=((degrees > 0) | unequal).astype(dtype),
            lower_bounds=np.zeros(len(degrees), dtype),
            offset=graph.by_value(),
            deltas=np.zeros(ants),
            shares=np.zeros(2 * ants, dtype),
            counts=graph.by_value(),
            lower_costs=lanes.aligned(len(graph.unary) + 16, dtype),  # `panels` needs a spare row
            wide_costs=np.zeros(ants * network.wide.constraints if network.wide else 0),
            best=np.zeros(len(degrees), np.uint32),
            best_cost=np.zeros(1),
        )
        memory.estimates[:] = estimates
        return memory

    def restart(self, first_estimates: Reals, network: Network | None = None) -> None:
        """Forget the last run. The network's `start`, if it has one, is the best solution so far."""
        self.scale[:], self.estimates[:], self.best_cost[:] = 1, first_estimates, np.inf
        if network and len(network.start):
            self.best[:], self.best_cost[:] = network.start, total_cost(network, network.start)


def _least_costs(network: Network, graph: Graph) -> tuple[Floats, Reals]:
    """For each value, the least it can cost with lower neighbours (equation 3), and alone and with higher ones."""
    rows = network.sizes[network.neighbour]  # an arc's table has one for each value of the neighbour
    first_row, lengths = offsets(rows), np.repeat(rows[network.reverse], rows)
    least_in_row = np.minimum.reduceat(network.costs, offsets(lengths)[:-1])
    estimates, floor = np.zeros(len(graph.unary)), np.full(len(graph.unary), np.inf)
    floor[_ranges(graph.first_value[:-1], network.sizes)] = network.unary
    upward = graph.arcs(network)
    for sums, arcs in (estimates, upward), (floor, network.reverse[upward]):
        values = _ranges(graph.first_value[network.neighbour[arcs]], rows[arcs])
        np.add.at(sums, values, least_in_row[_ranges(first_row[arcs], rows[arcs])])
    return estimates, graph.by_value(floor)


def _ranges(starts: Ints | Indices, lengths: Ints) -> Ints:
    """One after the other."""
    return np.repeat(starts - offsets(lengths)[:-1], lengths) + np.arange(lengths.sum())


@kernel(fma=True)
def evaluate(graph: Graph, ants: Ants, memory: Memory, curve: Floats, step: int) -> int:
    """The lowest agent's verdict, if one arrives at `step`. Returns its cycle's slot, or -1."""
    slot = ending_slot(ants, step)
    if slot >= 0:
        memory.best_cost[0] = keep_best(ants, slot, memory.best_cost[0], memory.best)[1]
        _pheromone_deltas(graph, ants, memory, slot)
        _price_wide(graph.wide, graph, ants, memory, slot)
    curve[step] = memory.best_cost[0] if step >= ants.lag else np.nan
    return slot


@inlined(fma=True)
def _pheromone_deltas(graph: Graph, ants: Ants, memory: Memory, slot: int) -> None:
    """Equation 6, and the two cases of equation 8 in units of the stored trails."""
    first, best_cost = slot * ants.stride, memory.best_cost[0]
    gap = 0.0
    for k in range(ants.number):
        gap += ants.costs[at(first + k)] - best_cost
    gap /= ants.number
    for k in range(ants.number):
        lanes.keep_rolled()
        cost = ants.costs[at(first + k)]
        delta = memory.deltas[k] = 1 - (cost - best_cost) / gap if gap > 0 else 0.0
        penalty = delta * graph.constraints / max(cost, 1e-150) if delta < 0 else 0.0
        memory.shares[2 * k] = max(delta, 0.0) / memory.scale[0]
        memory.shares[2 * k + 1] = penalty / memory.scale[0]


@inlined
def _price_wide(edges: WideEdges | None, graph: Graph, ants: Ants, memory: Memory, slot: int) -> None:
    """What each ant paid for each wide constraint. For all its agents but the lowest, that goes into the estimates."""
    if edges is None:
        return
    wide, cycle = edges.tables, slot * len(graph.sizes) * ants.stride
    for constraint in range(len(wide.first_link) - 1):
        for k in range(ants.number):
            cost = cost_of(wide, constraint, ants.values, cycle + k, ants.stride)
            memory.wide_costs[at(constraint * ants.number + k)] = cost
            for link in range(wide.first_link[at(constraint)], wide.first_link[at(constraint + 1)]):
                if not edges.is_lowest[at(link)]:
                    i = wide.agent[at(link)]
                    memory.lower_costs[graph.first_value[at(i)] + ants.values[at(cycle + k + i * ants.stride)]] += cost


@kernel
def update_estimates(graph: Graph, memory: Memory) -> None:
    """Figure 5's UpdateEstimation; then equation 4, and with it the part of equation 2 that all ants share."""
    width = lanes.width(graph.shape)
    for i in range(len(graph.sizes)):
        start, end = np.int64(graph.first_value[i]), np.int64(graph.first_value[i + 1])
        if end - start == width:  # the same call, but the compiler drops its loops over a run's rows
            _update_estimates(graph, memory, i, start, width)
        else:
            _update_estimates(graph, memory, i, start, end - start)


@inlined
def _update_estimates(graph: Graph, memory: Memory, i: int, start: int, run: int) -> None:
    row = lanes.with_rows(graph.shape, 1)
    least = lanes.fill(row, np.inf)
    for part in range(0, run, lanes.width(row)):
        lanes.keep_rolled()
        own = start + part
        counts, old = lanes.load(row, memory.counts, own), lanes.load(row, memory.estimates, own)
        # The last term keeps an estimate that is halved towards 0 out of the slow subnormal floats.
        new = (old + lanes.load(row, memory.lower_costs, own) / lanes.maximum(counts, 1.0)) * 0.5 + 1e-30
        estimate = lanes.where(counts, new, old)
        least = lanes.minimum(least, lanes.load(row, memory.floor, own) + estimate)
        lanes.store(memory.estimates, own, estimate)
        lanes.store(memory.counts, own, lanes.fill(row, 0.0))
        lanes.store(memory.lower_costs, own, lanes.fill(row, 0.0))
    lower_bound = lanes.row_min(least) - 1.0
    memory.lower_bounds[at(i)] = lanes.lane(lower_bound, 0)
    for part in range(0, run, lanes.width(row)):
        lanes.keep_rolled()
        offset = lanes.load(row, memory.estimates, start + part) - lower_bound
        lanes.store(memory.offset, start + part, lanes.where(memory.informed[i], offset, 1.0))
