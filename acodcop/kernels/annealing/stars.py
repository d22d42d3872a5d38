"""How the agents of ACO+ form stars: a centre, and neighbours that will follow its move.

A round has two steps. In the first, an agent may offer a neighbour its cost for each of its values. In the second, an
agent that made no offer accepts some, and draws as if their senders will reply best. They draw in the next step,
which begins the next round. The kernel and the agents share these rules.
"""

import math

import numpy as np
from numba.extending import register_jitable

from acodcop.jit import inlined
from acodcop.kernels import rng
from acodcop.kernels.annealing.schedule import Schedule
from acodcop.kernels.annealing.units import Gaps
from acodcop.network import Floats

PROBE = 0.25  # the temperature, in spreads, at which a constraint's strength is taken
RELUCTANCE = 3.0  # an agent's pull on itself, as a multiple of its strongest constraint's


@register_jitable
def begins_round(schedule: Schedule, state: int) -> bool:
    """Whether offers are made in this step. Judged states are even, so they never catch a star halfway."""
    return state % 2 == 0 and schedule.first < state <= schedule.last - 2


def strengths(gaps: Gaps, unit: float) -> Floats:
    """By table, the square of how far it narrows the agent's choice: log |D| for an equality, 0 for a flat table."""
    narrowed = -np.log(np.exp(-np.minimum(gaps.rows, 99 * unit) / unit / PROBE).mean(axis=1))
    # Rounded, so that equal tables tie whatever the order of their entries and the unit of cost.
    return (gaps.by_table(np.add, narrowed) / gaps.heights).round(6) ** 2


def ties(gaps: Gaps, tables: dict[int, Floats]) -> list[int]:
    """The neighbours whose values fix the agent's one to one, at a price above all its soft costs together."""
    dear, soft = gaps.soft_limit(), gaps.soft().tops().sum()
    if not 0 < soft < dear:
        return []
    allowed = {j: table - table.min() <= dear for j, table in tables.items()}
    return [j for j, pairs in allowed.items() if pairs.sum(axis=0).max() == 1 == pairs.sum(axis=1).max()]


def exchange_rate(unit: float, centre_unit: float) -> float:
    """What turns an offer into the centre's unit, within the range of float32."""
    return min(max(float(unit) / float(centre_unit), 1e-30), 1e30)


def eagerness(neighbours: int, size: int) -> float:
    """The rate of an agent's clock. One with many neighbours and few values is the hardest to move alone."""
    return (neighbours + 1) / size


@inlined
def clock(seed: int, rate: float, state: int) -> float:
    """An agent's time in a round's race, exponentially distributed. Neighbours know its seed, and so its times.

    An agent makes its offer to the neighbour with the least time / strength, unless its own is less still.
    """
    return -math.log(1 - rng.uniform_at(seed, state)) / rate
