"""Tests on ranks. Losses come paired by instance, less is better, and what is undefined is None."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from pipelines.analysis.stats.estimates import TIE, Floats

EXACT_STEPS = 10**8  # about 0.1 s, and enough for any record on 500 instances; the need grows with their cube
LEAST_P = 1e-300  # a smaller p would soon underflow, and be printed as 0
FRIEDMAN_INSTANCES, FRIEDMAN_ALGORITHMS = 11, 7  # with fewer of either, SciPy calls the χ² approximation unreliable


@dataclass(frozen=True)
class PairedTest:
    """Wilcoxon's signed-rank test, two-sided, without the tied instances."""

    wins: int
    ties: int
    losses: int
    p: float | None
    effect: float | None  # the matched-pairs rank-biserial correlation: 1 if the subject always wins

    def obstacle(self, significance: float) -> str | None:
        """Why the test cannot show a difference, if it cannot."""
        differing = self.wins + self.losses
        if not differing:
            return "equal on every instance" if self.ties else "no instance to compare on"
        if not can_reach(differing, significance):
            return f"too few instances: needs {instances_needed(significance)} that differ"
        return None


def can_reach(instances: int, level: float) -> bool:
    """Whether a two-sided signed-rank test on so many differing instances can give a p below `level` at all."""
    return 2.0 ** (1 - instances) < level


def instances_needed(level: float) -> int:
    """The fewest for which `can_reach` holds."""
    return next(count for count in itertools.count(1) if can_reach(count, level))


def wilcoxon(subject: Floats, rival: Floats) -> PairedTest:
    """Test whether one of two paired samples tends to be lower."""
    gains = rival - subject
    gains = gains[np.abs(gains) > TIE * np.maximum(np.abs(subject), np.abs(rival))]
    gains = _rounded(gains, 9)
    wins, losses = int((gains > 0).sum()), int((gains < 0).sum())
    if len(gains) < 2:
        return PairedTest(wins, len(subject) - len(gains), losses, None, None)
    ranks = (2 * pd.Series(np.abs(gains)).rank().to_numpy()).astype(np.int64)  # doubled, mid-ranks are whole
    ranks //= np.gcd.reduce(ranks)
    won, lost = int(ranks[gains > 0].sum()), int(ranks[gains < 0].sum())
    steps = len(ranks) * (min(won, lost) + 1000)  # a turn of the loop costs as much as a thousand additions
    tail = _exact_tail if steps <= EXACT_STEPS else _saddlepoint_tail
    p = min(1.0, max(LEAST_P, 2 * tail(ranks, min(won, lost))))
    return PairedTest(wins, len(subject) - len(gains), losses, p, (won - lost) / (won + lost))


def _exact_tail(ranks: NDArray[np.int64], most: int) -> float:
    """The chance that the ranks picked by a fair coin add up to `most` or less."""
    chances = np.zeros(most + 1)  # of each sum
    chances[0] = 1
    for rank in ranks:
        chances[rank:] += chances[:-rank].copy()
        chances /= 2
    return float(chances.sum())


def _saddlepoint_tail(ranks: NDArray[np.int64], most: int) -> float:
    """That chance by the saddlepoint approximation (r*), which unlike the normal one stays close far in the tail."""
    if not most:
        return 0.5 ** len(ranks)
    halves = ranks / 2
    distance = halves.sum() - most - 0.5  # from the mean, corrected for continuity
    if (z := distance / np.sqrt(halves @ halves)) < 0.1:  # r* is 0/0 at the mean
        return float(special.ndtr(-z))
    tilt, step = 0.0, np.inf
    while step > 1e-6 * tilt:  # Newton's method, which on this concave function only ever steps up
        slopes = np.tanh(tilt * halves)
        variance = halves**2 @ (1 - slopes**2)
        step = (distance - halves @ slopes) / variance
        tilt += step
    cumulant = (np.logaddexp(tilt * halves, -tilt * halves) - np.log(2)).sum()
    root, score = np.sqrt(2 * (tilt * distance - cumulant)), 2 * np.sinh(tilt / 2) * np.sqrt(variance)
    return float(special.ndtr(-root - np.log(score / root) / root))


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    """Holm's step-down correction over the tests that were made."""
    made = sorted((p, place) for place, p in enumerate(p_values) if p is not None)
    corrected: list[float | None] = [None] * len(p_values)
    floor = 0.0
    for rank, (p, place) in enumerate(made):
        corrected[place] = floor = max(floor, min(1.0, (len(made) - rank) * p))
    return corrected


def ranked(losses: Floats) -> Floats:
    """Within each row, from 1 for the least. Ties share their mean rank."""
    return pd.DataFrame(_rounded(losses, 12), dtype=float).rank(axis=1).to_numpy()


def critical_difference(algorithms: int, instances: int, significance: float) -> float:
    """Nemenyi's: two mean ranks differ significantly if they lie at least this far apart."""
    z, ranges = np.linspace(-9, 9, 361)[:, np.newaxis], np.linspace(0, 12, 1201)
    within = (special.ndtr(z + ranges) - special.ndtr(z)) ** (algorithms - 1)
    # The chance that the range of so many normal numbers is smaller; SciPy's own takes a second to import.
    below = algorithms * np.trapezoid(np.exp(-(z**2) / 2) * within, z, axis=0) / np.sqrt(2 * np.pi)
    return float(np.interp(1 - significance, below, ranges) * np.sqrt(algorithms * (algorithms + 1) / (12 * instances)))


def cliques(ranks: list[float], critical: float) -> list[tuple[int, int]]:
    """The first and last places of the longest runs of sorted ranks that lie within the critical difference."""
    ends = [int(np.searchsorted(ranks, rank + critical)) - 1 for rank in ranks]
    return [(first, last) for first, last in enumerate(ends) if last > max([first, *ends[:first]])]


def friedman(losses: Floats) -> tuple[Floats, float | None]:
    """Each column's mean rank over the instances (1 is best), and Friedman's p unless `friedman_obstacle` has one."""
    ranks = ranked(losses)
    if friedman_obstacle(losses):
        return ranks.mean(axis=0), None
    freedom, centred = ranks.shape[1] - 1, ranks - ranks.mean()
    statistic = freedom * (centred.sum(axis=0) ** 2).sum() / (centred**2).sum()  # this form allows for ties
    return ranks.mean(axis=0), max(LEAST_P, float(special.chdtrc(freedom, statistic)))


def friedman_obstacle(losses: Floats) -> str | None:
    """Why Friedman's test gives no p, as a sentence, if it gives none."""
    if not any(np.ptp(_rounded(row, 12)) for row in losses):
        return "There is nothing for Friedman's test to tell apart."
    if len(losses) < FRIEDMAN_INSTANCES or losses.shape[1] < FRIEDMAN_ALGORITHMS:
        return (
            f"Friedman's p is withheld, as it is reliable only with at least {FRIEDMAN_INSTANCES} instances and "
            f"{FRIEDMAN_ALGORITHMS} algorithms."
        )
    return None


def _rounded(values: Floats, digits: int) -> Floats:
    """To significant digits, so that numbers that differ only by rounding share a rank."""
    return np.array([float(f"{value:.{digits}g}") for value in values.ravel()]).reshape(values.shape)
