"""How often each 95% interval holds a known truth. With `-s`, this prints the figures of docs/statistics.md."""

import numpy as np
import pytest

from pipelines.analysis.stats import estimates, selection
from pipelines.planning.config import AnalysisOptions

pytestmark = pytest.mark.slow
OPTIONS = AnalysisOptions(0.95, 0.05, 5000, 0.5, [], {})
TRIALS = 1000
ANTS = np.arange(5.0, 26, 2)
FALLING = 1 + 0.07 / ANTS  # as in the K study: about 1% from end to end
FLAT = np.array([1.002, 1.001, 1, 1.001, 1.002])
STEPS = np.arange(1.0, 41)
CROSSING = 1 + 0.002 * (20.5 - STEPS)


def normal(rng, count, levels):
    """Instances differ by far more than algorithms do, so that columns are correlated."""
    return rng.normal(1000, 50, (count, 1)) * levels + rng.normal(0, 10, (count, len(levels)))


def skewed(rng, count, levels):
    """Log-normal sizes, and exponential noise of unequal scales that grows with the size."""
    noise = (rng.exponential(1, (count, len(levels))) - 1) * np.linspace(0.005, 0.015, len(levels))
    return 1000 * rng.lognormal(-(0.3**2) / 2, 0.3, (count, 1)) * (levels + noise)


def lead(losses):
    subject, *rivals = np.split(losses, 3, axis=1)
    return selection.lead_start(STEPS, subject, rivals, OPTIONS)


def extreme(losses):
    return selection.extreme_improvement([losses.T[[0, rival]] for rival in range(1, 5)], True, OPTIONS)


CASES = {  # the true levels, the estimate, and its truth
    "mean": ([1], lambda x: estimates.mean(x[:, 0], OPTIONS), 1000),
    "improvement": ([0.9, 1], lambda x: estimates.improvement(*x.T, OPTIONS), 10),
    "excess of utilities": ([-0.9, -1], lambda x: estimates.excess(*x.T, OPTIONS), 10),
    "worse than the best": (FLAT, lambda x: selection.excesses_over_best(x, OPTIONS)[1], 0.1),
    "largest improvement": ([0.9, 0.998, 0.999, 1, 1], extreme, 10),
    "best value": (FLAT, lambda x: selection.best_value(np.arange(5.0), x[:, [2, 0, 1, 3, 4]], OPTIONS), 0),
    "recommended K": (FALLING, lambda x: selection.smallest_within(ANTS, x, 0.5, OPTIONS), 9),
    "start of the lead": ([*CROSSING, *[1] * 40, *[1.005] * 40], lead, 21),
}


@pytest.mark.parametrize("count", [2, 3, 6, 50])
@pytest.mark.parametrize("draw", [normal, skewed])
@pytest.mark.parametrize("case", CASES)
def test_intervals_hold_their_level(case, draw, count):
    levels, estimate, truth = CASES[case]
    rng = np.random.default_rng(0)
    estimates = [estimate(draw(rng, count, np.array(levels))) for _ in range(TRIALS)]
    given = [each for each in estimates if each.low is not None]
    # A withheld interval does not count as a hit, or withholding would be a way to pass.
    coverage = np.mean([each.low <= truth <= each.high for each in given])
    print(f"\n{case}, {draw.__name__}, {count} instances: {coverage:.1%}; no interval in {1 - len(given) / TRIALS:.0%}")
    # Three standard errors of the simulation, and for skewed costs two points more, as t is then approximate.
    assert coverage >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / TRIALS) - 0.02 * (draw is skewed)
    assert count < 50 or len(given) == TRIALS  # with few instances, a base may not differ significantly from 0
