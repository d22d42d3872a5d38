"""Means and their ratios. Losses come paired by instance, less is better, and what is undefined is None."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import special

Floats = NDArray[np.float64]
TIE = 1e-12  # means that differ by less than this share differ only by rounding


class Level(Protocol):
    """Anything with the `confidence` of intervals, such as 0.95."""

    @property
    def confidence(self) -> float: ...


class Estimate(NamedTuple):
    """A value with its confidence interval, which takes two instances."""

    value: float
    low: float | None = None
    high: float | None = None


def estimate(value: Floats | float, low: Floats | float, high: Floats | float) -> Estimate | None:
    """An `Estimate` from numbers that may be NaN. An interval needs both its ends."""
    if np.isnan(value):
        return None
    if np.isnan(low) or np.isnan(high):
        return Estimate(float(value))
    return Estimate(float(value), float(low), float(high))


def tail(options: Level) -> float:
    """The chance of a miss that each end of an interval may have."""
    return (1 - options.confidence) / 2


def mean_band(samples: Floats, options: Level) -> tuple[Floats, Floats]:
    """The mean over the first axis, and the half-width of its Student's t interval (0 for one sample)."""
    count, mean = len(samples), samples.mean(axis=0)
    if count < 2:
        return mean, np.zeros_like(mean)
    return mean, -special.stdtrit(count - 1, tail(options)) * samples.std(axis=0, ddof=1) / np.sqrt(count)


def mean(samples: Floats, options: Level) -> Estimate | None:
    """The mean with its t interval."""
    if len(samples) < 2:
        return Estimate(float(samples[0])) if len(samples) else None
    centre, half = map(float, mean_band(samples, options))
    return Estimate(centre, centre - half, centre + half)


def percent(difference: Floats, base: Floats) -> Floats:
    """A difference as a percentage of a base's size. No difference is 0% of anything; other shares of 0 are NaN."""
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.where(base != 0, 100 * difference / np.abs(base), np.nan)
    return np.where(difference == 0, 0.0, share)


def fieller(differences: Floats, bases: Floats, miss: float) -> tuple[Floats, Floats]:
    """Fieller's interval for `percent` of the means over the first axis, with the chance `miss` at each end.

    It holds each ratio r for which a t test finds the mean of difference − r × base compatible with 0. The ends are
    NaN where those are unbounded, which is where the base's own interval holds 0.
    """
    count = len(bases)
    if count < 2:
        return np.full(bases.shape[1:], np.nan), np.full(bases.shape[1:], np.nan)
    scale = special.stdtrit(count - 1, miss) ** 2 / (count * (count - 1))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        # Solved for the distance from the estimate, in units of the base, so that nothing large cancels.
        base = bases.mean(axis=0)
        ratio, deviations = differences.mean(axis=0) / np.abs(base), bases / base - 1
        residuals = differences / np.abs(base) - ratio * bases / base
        firmness = 1 - scale * (deviations**2).sum(axis=0)
        shift = scale * (residuals * deviations).sum(axis=0)
        half = np.sqrt(shift**2 + firmness * scale * (residuals**2).sum(axis=0))
        ends = [np.where(firmness > 0, 100 * (ratio + (end - shift) / firmness), np.nan) for end in (-half, half)]
    low, high = np.where(differences.any(axis=0), ends, 0.0)
    return low, high


def improvement(subject: Floats, rival: Floats, options: Level) -> Estimate | None:
    """How far the subject's mean lies below the rival's, in percent of the rival's."""
    return _share(rival - subject, rival, options)


def excess(losses: Floats, reference: Floats, options: Level) -> Estimate | None:
    """How far the mean lies above that of a reference chosen beforehand, in percent of the reference's."""
    return _share(losses - reference, reference, options)


def _share(differences: Floats, bases: Floats, options: Level) -> Estimate | None:
    if not len(bases):
        return None
    return estimate(percent(differences.mean(), bases.mean()), *fieller(differences, bases, tail(options)))


def levels(losses: Floats) -> Floats:
    """How far each instance (row) lies above the others, on average over the algorithms; 0 if there is only one."""
    return (losses.mean(axis=1) - losses.mean()) * (losses.shape[1] > 1)


def paired_band(samples: Floats, losses: Floats, options: Level) -> tuple[Floats, Floats]:
    """`mean_band` without the instances' `levels` in `losses`: Cousineau's interval, with Morey's correction."""
    centre, half = mean_band((samples.T - levels(losses)).T, options)
    return centre, half * np.sqrt(losses.shape[1] / max(1, losses.shape[1] - 1))


def with_error_of(instances: int, samples: Floats) -> Floats:
    """The samples, spread about their mean so that its standard error includes that of another study of this size.

    Any t interval from them then predicts what that study finds, and not only the true mean.
    """
    centre = samples.mean(axis=0) if len(samples) else 0
    return centre + (samples - centre) * np.sqrt(1 + len(samples) / instances)
