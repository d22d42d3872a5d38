"""The statistics against SciPy and worked examples."""

import numpy as np
import pytest
from scipy import stats

from pipelines.analysis.stats import Estimate, estimates
from pipelines.planning.config import AnalysisOptions

OPTIONS = AnalysisOptions(0.95, 0.05, 5000, 0.5, [], {})
RNG = np.random.default_rng(0)
BASE = RNG.normal(1000, 200, 40)
OWN, RIVAL = BASE + RNG.normal(0, 20, 40), BASE + RNG.normal(15, 20, 40)


def test_the_mean_has_students_interval():
    assert estimates.mean(OWN, OPTIONS)[1:] == pytest.approx(stats.ttest_1samp(OWN, 0).confidence_interval())
    assert estimates.mean(OWN[:1], OPTIONS) == Estimate(OWN[0]) and estimates.mean(OWN[:0], OPTIONS) is None


@pytest.mark.parametrize("sign", [1, -1])
def test_at_the_ends_of_fiellers_interval_a_t_test_is_just_significant(sign):
    own, rival = sign * OWN, sign * RIVAL
    value, low, high = estimates.improvement(own, rival, OPTIONS)
    assert low < value == pytest.approx(100 * (rival - own).mean() / abs(rival.mean())) and value < high
    for end in (low, high):
        assert stats.ttest_1samp(rival - own - end / 100 * sign * rival, 0).pvalue == pytest.approx(0.05)
    assert estimates.excess(own, rival, OPTIONS) == pytest.approx((-value, -high, -low))


def test_a_base_that_may_be_zero_gives_no_interval():
    assert estimates.improvement(np.array([1.0, 2]), np.array([2.0, 6]), OPTIONS) == Estimate(62.5)


@pytest.mark.parametrize("unit", [1e-200, 1, 1e100])
def test_without_variance_the_interval_is_a_point(unit):
    assert estimates.excess(np.full(3, 3.0 * unit), np.full(3, 2.0 * unit), OPTIONS) == pytest.approx((50, 50, 50))
    assert estimates.excess(1.5 * unit * OWN, unit * OWN, OPTIONS) == pytest.approx((50, 50, 50))


def test_a_share_of_nothing_is_undefined():
    zeros = np.zeros(5)
    assert estimates.improvement(zeros + 1, zeros, OPTIONS) is None
    assert estimates.improvement(zeros, zeros, OPTIONS) == (0, 0, 0)
