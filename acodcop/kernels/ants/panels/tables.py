"""Costs and trails in panels, from which one permutation looks up 16 ants' entries."""

from typing import NamedTuple

import numpy as np

from acodcop.jit import at, inlined, kernel
from acodcop.kernels.ants.cycles import Ants
from acodcop.kernels.ants.graph import Graph, Indices, Reals, offsets
from acodcop.kernels.simd import lanes
from acodcop.kernels.simd.lanes import Shape
from acodcop.kernels.simd.portable import may_choose_avx512
from acodcop.network import Ints, Network

CHUNK = 5  # ants whose subsets fill the 32 entries that one permutation can choose from
ROOM = 32  # for one value's ants, in scratch space
_ROWS = (3, 5, 10)  # domains are padded to one of these, since each is compiled separately
_FEWEST_ANTS = 5  # with fewer, reading whole panels costs more than `rows`' one row an ant
_MOST_ANTS = 25  # rewarded and penalised ants in separate chunks always fit one word


def suits(ants: int) -> bool:
    """Whether this layout should take a problem with small domains and small whole costs."""
    return _FEWEST_ANTS <= ants <= _MOST_ANTS and may_choose_avx512()


class Panels(NamedTuple):
    """Each agent's edges from its higher neighbours, three to a *panel*.

    A panel has a row of whole vectors for each of the agent's values. The row has three sections, each with the
    entries for one neighbour's values. An agent's last panel is padded with sections that stay zero.
    """

    trail_panel: Shape
    cost_panel: Shape  # a row for every two values, whose costs share a word
    first_panel: Indices  # (agents + 1,)
    of_ants: Indices  # by section: where its neighbour's ants start within a slot
    of_values: Indices  # by section: where its neighbour starts in an array by value
    trails: Reals
    costs: Indices
    trail_sums: Reals  # [value, ant], for one agent
    cost_sums: Indices  # [row of `cost_panel`, ant], for one agent
    masks: Indices  # by value: a bit for each ant of the ending cycle that took it
    subset_shares: Reals  # [chunk of those bits, 32]: the sum of the shares of each subset
    bit_shares: Reals  # [bit, 2]: the shares of that ant alone
    large: bool = False  # whether to prefetch

    @classmethod
    def of(cls, network: Network, graph: Graph, ants: Ants) -> "Panels":
        """Copy the network's costs into this layout."""
        rows = min(rows for rows in _ROWS if rows >= network.sizes.max())
        pairs, width, agents = (rows + 1) // 2, 16 if 3 * rows <= 16 else 32, len(graph.sizes)
        first, lower = offsets(-(-np.diff(graph.first_higher).astype(np.int64) // 3)), graph.lower_ends()
        sections = np.arange(len(lower)) + (3 * first - graph.first_higher)[lower]
        neighbours = np.full(3 * first[-1], agents, np.uint32)  # the padding's neighbour has empty masks
        neighbours[sections] = graph.higher
        costs = lanes.aligned(first[-1] * pairs * width, np.uint32)
        corners = sections // 3 * pairs * width + sections % 3 * (width // 3)
        _copy_costs(network, graph.higher, lower, graph.table_starts(network), corners, width, costs)
        return cls(
            trail_panel=lanes.shape(np.float32, rows, width),
            cost_panel=lanes.shape(np.uint32, pairs, width),
            first_panel=first.astype(np.uint32),
            of_ants=neighbours % agents * ants.stride,
            of_values=neighbours * 16,
            trails=lanes.aligned(first[-1] * rows * width, np.float32),
            costs=costs,
            trail_sums=lanes.aligned(rows * ROOM, np.float32),
            cost_sums=lanes.aligned(pairs * ROOM, np.uint32),
            masks=lanes.aligned(16 * (agents + 1), np.uint32),
            subset_shares=lanes.aligned(32 * (32 // CHUNK), np.float32),
            bit_shares=np.zeros(2 * 32, np.float32),
            large=2 * costs.nbytes > lanes.CACHED_BYTES,
        )

    def clear_trails(self) -> None:
        """Forget all deposits."""
        self.trails[:] = 0

    def edge_trails(self, graph: Graph, higher: int, lower: int) -> Reals:
        """One edge's stored trails, as [higher agent's value, lower agent's value]."""
        place = graph.edge(higher, lower) - int(graph.first_higher[lower])
        panel = self.trails.reshape(-1, *self.trail_panel.shape)[self.first_panel[lower] + place // 3]
        return panel[: graph.sizes[lower], place % 3 * (panel.shape[1] // 3) :][:, : graph.sizes[higher]].T


@kernel
def _copy_costs(
    network: Network, higher: Indices, lower: Ints, tables: Ints, corners: Ints, width: int, costs: Indices
) -> None:
    for e in range(len(higher)):
        size = network.sizes[lower[e]]
        for a in range(network.sizes[higher[e]]):
            for b in range(size):
                cost = np.int64(network.costs[at(tables[e] + a * size + b)])
                costs[at(corners[e] + (b >> 1) * width + a)] |= cost << 16 * (b & 1)


@inlined
def three_of(by_section: Indices, panel: int) -> tuple[int, int, int]:
    """A panel's entries in an array by section."""
    return by_section[at(3 * panel)], by_section[at(3 * panel + 1)], by_section[at(3 * panel + 2)]
