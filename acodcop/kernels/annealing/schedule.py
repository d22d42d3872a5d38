"""Annealed Gibbs sampling (Geman and Geman, IEEE TPAMI 6, 1984) with a judge: what happens when.

The kernel of ACO+ and its agents share these rules.
"""

import math
from typing import NamedTuple

from numba.extending import register_jitable

from acodcop.kernels.annealing.units import CEILING, OUTLIER, best_replies, normalised_costs, spread

__all__ = ["CEILING", "OUTLIER", "best_replies", "normalised_costs", "spread"]  # released under this module's name

INTERVAL = 12  # steps between judged states; more than `DELAY`, so that one verdict is under way at a time
DELAY = 3  # a state's values reach the neighbours, their costs reach the judge, and its verdict reaches everyone
CHILL = 0.1  # the share of the temperature that is left while the ants settle
HARDENING = 8.0
MOST_ACTIVE = 0.85  # two neighbours that both decide in every step can swap values for ever


class Schedule(NamedTuple):
    """What happens when. State s is the ants' values after step s, counting from 0."""

    last: int  # the last state whose verdict arrives within the budget
    hot: float
    cold: float
    quench: float
    settle: int
    replacements: float  # of ants, over the whole run
    first: int = 1  # the first step in which agents move; they introduce themselves in the one before
    inertia: float = 0.0
    caps: bool = False


@register_jitable
def temperature(schedule: Schedule, state: int, narrowing: float = 1.0) -> float:
    """A straight line from hot to cold, then a parabola to 0, which lingers where the smallest costs decide.

    Along the line an agent's unit shrinks geometrically, until it has been multiplied by its `narrowing`.
    It dips before each verdict, so that ants are judged by the valley they are in rather than by their noise.
    """
    left, dip = 1 - state / schedule.last, CHILL if is_settling(schedule, state) else 1.0
    if left < schedule.quench:
        return dip * schedule.cold * (left / schedule.quench) ** 2 * narrowing
    ahead = (left - schedule.quench) / (1 - schedule.quench)
    return float(dip * (schedule.cold + (schedule.hot - schedule.cold) * ahead) * narrowing ** (1 - ahead))


@register_jitable
def cap(schedule: Schedule, state: int, narrowing: float) -> float:
    """The most that an agent counts for one binary constraint: at first a unit, and `HARDENING` by the quench.

    So ants can still cross a dear constraint while the cheaper ones settle. Both steps of a round have one cap.
    """
    done = (state - state % 2) / schedule.last / (1 - schedule.quench)
    return float((HARDENING * narrowing) ** done) if schedule.caps and done < 1 else math.inf


@register_jitable
def is_settling(schedule: Schedule, state: int) -> bool:
    """Whether the state is one of the last few before a verdict."""
    return min(-state % INTERVAL, schedule.last - state) < schedule.settle


@register_jitable
def inertia(schedule: Schedule, state: int) -> float:
    """What an ant's present value adds to its log-weight.

    Neighbours that take equally cheap values at the same time run into each other, at any temperature.
    """
    return schedule.inertia if is_settling(schedule, state) else 0.0


@register_jitable
def is_judged(schedule: Schedule, state: int) -> bool:
    """Whether the costs of the ants in this state go to the judge."""
    return state == schedule.last or (state % INTERVAL == 0 and 0 <= state < schedule.last - DELAY)


@register_jitable
def replacements_due(schedule: Schedule, state: int, done: int, ants: int) -> int:
    """How many of the worst ants this state's verdict replaces, when earlier verdicts have replaced `done`."""
    return min(int(schedule.replacements * state / max(schedule.last, 1)) - done, ants // 2)


@register_jitable
def restraint(moved: int, ants: int) -> float:
    """An agent's chance to decide in each later step, once a decision has moved `moved` of its ants.

    Neighbours that all move at once chase each other, so an agent that has moved many ants tends to wait.
    """
    return min(1 - moved / (ants + 1), MOST_ACTIVE)
