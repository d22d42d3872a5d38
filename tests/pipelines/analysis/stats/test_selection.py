"""Worked examples of what is picked after looking. test_coverage.py holds the intervals to their level."""

import numpy as np
import pytest

from pipelines.analysis.stats import Estimate, estimates, selection
from pipelines.planning.config import AnalysisOptions

OPTIONS = AnalysisOptions(0.95, 0.05, 5000, 0.5, [], {})
MEANS, VALUES = np.array([103, 101, 100.4, 100, 100.2]), np.arange(5.0)
NOISE = np.random.default_rng(0).normal(0, 0.01, (20, 5))


@pytest.mark.parametrize(("tolerance", "place"), [(0, 3), (0.5, 2), (1, 1), (5, 0)])
def test_the_rule_for_k(tolerance, place):
    assert selection.smallest_within(VALUES, MEANS[None], tolerance, OPTIONS) == Estimate(place)
    assert selection.smallest_within(VALUES, np.tile(MEANS, (2, 1)), tolerance, OPTIONS) == (place,) * 3


@pytest.mark.parametrize("offset", [0, -200])
def test_clear_data_leave_one_value(offset):
    losses = MEANS + offset + NOISE
    assert selection.smallest_within(VALUES, losses, 0.5, OPTIONS) == (2, 2, 2)
    assert selection.best_value(VALUES, losses, OPTIONS) == (3, 3, 3)
    excesses = selection.excesses_over_best(losses, OPTIONS)
    assert excesses[3] == (0, 0, 0) and excesses[0] == pytest.approx((3, 3, 3), abs=0.02)


def test_equal_values_are_all_best_and_the_first_is_enough():
    losses = np.zeros((3, 5))
    assert selection.best_value(VALUES, losses, OPTIONS) == (0, 0, 4)
    assert selection.smallest_within(VALUES, losses, 0.5, OPTIONS) == (0, 0, 0)
    assert selection.excesses_over_best(losses, OPTIONS) == [(0, 0, 0)] * 5


def test_a_best_that_is_in_doubt_may_itself_be_worse_than_another():
    assert all(each.low == 0 < each.high for each in selection.excesses_over_best(100 + NOISE, OPTIONS))


def test_too_little_data_gives_no_interval():
    assert selection.excesses_over_best(np.array([[2.0, 1]]), OPTIONS) == [Estimate(100), Estimate(0)]
    assert selection.excesses_over_best(np.zeros((0, 2)), OPTIONS) == [None, None]
    assert selection.excesses_over_best(np.array([[-1.0, 1]] * 3), OPTIONS) == [Estimate(0), Estimate(200)]
    assert selection.extreme_improvement([np.array([[1.0], [2]])], True, OPTIONS) == Estimate(50)


@pytest.mark.parametrize("largest", [True, False])
def test_among_one_rival_nothing_is_picked(largest):
    pair = (MEANS + NOISE).T[:2]
    expected = estimates.improvement(*pair, OPTIONS)
    assert selection.extreme_improvement([pair], largest, OPTIONS) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("subject", "rival", "start"),
    [
        ([1, 1, 1, 1, 1], [2, 2, 2, 2, 2], 0),
        ([1, 3, 3, 1, 1], [2, 2, 2, 2, 2], 3),
        ([np.nan, np.nan, 3, 1, 1], [np.nan, 2, np.nan, 2, 2], 2),
        ([1, 1, 1, 1, 3], [2, 2, 2, 2, 2], np.inf),
    ],
)
def test_the_lead_starts_after_the_last_time_behind(subject, rival, start):
    rivals = [np.tile(rival, (20, 1)), np.full((20, 5), 9.0)]
    assert selection.lead_start(VALUES, subject + NOISE, rivals, OPTIONS) == (start,) * 3
