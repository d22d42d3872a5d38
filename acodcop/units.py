"""The unit of a problem's costs, and the one that the algorithms' constants were made for.

A constraint's *gaps* are what its entries cost above its cheapest. Their median stands for the unit, since a few huge
costs do not move it.
"""

import math
from typing import NamedTuple

import numpy as np

from acodcop.problem import Problem
from acodcop.wide import Floats

USUAL_GAP = 50.0  # that of the paper's classes, whose costs go from 1 to 100
FAR = 8.0  # times larger or smaller than that; results move by some percent from about there


def _gaps(problem: Problem) -> Floats:
    """Those above 0, of the soft costs."""
    entries, starts = problem.flat_costs
    costs, starts = (-1.0 if problem.maximize else 1.0) * entries[:-1], starts[:-1]  # without the constant
    with np.errstate(invalid="ignore"):  # a table may forbid everything
        gaps = costs - np.repeat(np.minimum.reduceat(costs, starts), np.diff(starts, append=len(costs)))
    return gaps[np.isfinite(gaps) & (gaps > 1e-12 * np.abs(costs))]  # a smaller one is an error of rounding


def typical_gap(problem: Problem) -> float | None:
    """The median gap; None if the soft costs are all alike, and so have no unit."""
    return float(np.median(gaps)) if len(gaps := _gaps(problem)) else None


class Scale(NamedTuple):
    """Counts costs in `grain`s, and gives each the size `step`."""

    grain: float = 1.0
    step: float = 1.0

    @classmethod
    def to_usual(cls, problem: Problem) -> "Scale":
        """Bring the typical gap near the usual one.

        Costs that come in grains get a step that is whole or a power of two. Their sums and ties are then exact, and
        every unit gives the very same costs: for the paper's classes, their own.
        """
        if not len(gaps := _gaps(problem)):
            return cls()
        typical, differences = float(np.median(gaps)), np.diff(np.unique(gaps), prepend=0)
        grain = float(differences[differences > typical * 1e-7].min())
        if not _are_whole(gaps / grain):
            return cls(typical, USUAL_GAP)
        step = USUAL_GAP / (round(2 * typical / grain) / 2)
        return cls(grain, round(step) if step > 0.75 else 2.0 ** round(math.log2(step)))

    def __call__(self, costs: Floats) -> Floats:
        grains = costs / self.grain
        return (np.round(grains) if _are_whole(grains) else grains) * self.step


def _are_whole(numbers: Floats) -> bool:
    """But for the rounding that a change of unit brings."""
    return bool(np.allclose(numbers, np.round(numbers), rtol=1e-9, atol=1e-9))


def far_gap(problem: Problem) -> float | None:
    """The typical gap, if it is far from the usual one."""
    gap = typical_gap(problem)
    return None if gap is None or 1 / FAR <= gap / USUAL_GAP <= FAR else gap


def caution(names: list[str], gap: float, where: str = "this problem") -> str:
    """What to tell a user whose algorithms have constants for another unit."""
    return (
        f"the constants of {', '.join(names)} were made for costs that differ by about {USUAL_GAP:g} within a "
        f"constraint, but those of {where} differ by about {gap:.3g}. The results then depend on the unit of cost; "
        "with rescale=true (--rescale) they do not"
    )
