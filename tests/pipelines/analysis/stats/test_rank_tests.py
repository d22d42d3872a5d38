"""The rank tests against enumeration, SciPy and worked examples."""

import itertools

import numpy as np
import pytest
from scipy import stats

from pipelines.analysis.stats import rank_tests

RNG = np.random.default_rng(0)
BASE = RNG.normal(1000, 200, 40)
OWN, RIVAL = BASE + RNG.normal(0, 20, 40), BASE + RNG.normal(15, 20, 40)


def p_of(gains):
    return rank_tests.wilcoxon(np.zeros(len(gains)), np.array(gains, float)).p


def test_wilcoxon():
    assert rank_tests.wilcoxon(OWN, RIVAL).p == pytest.approx(stats.wilcoxon(OWN, RIVAL, method="exact").pvalue)
    test = rank_tests.wilcoxon(np.array([0, 0, 0, 0, 0.1 + 0.2]), np.array([1, -2, 3, 4, 0.3]))
    assert (test.wins, test.ties, test.losses, test.effect) == (3, 1, 1, (8 - 2) / 10)
    assert test.p == pytest.approx(2 * 3 / 16)  # of 16 sign patterns, three have a negative rank sum of at most 2
    assert test.obstacle(0.05) == "too few instances: needs 6 that differ"
    assert rank_tests.wilcoxon(OWN, OWN).obstacle(0.05) == "equal on every instance"
    assert rank_tests.wilcoxon(OWN[:0], OWN[:0]).obstacle(0.05) == "no instance to compare on"


def test_holm():
    assert rank_tests.holm([0.01, None, 0.04, 0.03, 0.005]) == pytest.approx([0.03, None, 0.06, 0.06, 0.02])
    assert rank_tests.holm([0.6, 0.9]) == [1, 1]


@pytest.mark.parametrize("count", range(2, 13))
def test_tied_ranks_get_the_p_of_enumeration(count):
    gains = np.random.default_rng(count).choice([-3, -2, -1, 1, 2, 3, 4], count)
    ranks = stats.rankdata(np.abs(gains))
    sums = np.array(list(itertools.product([-1, 1], repeat=count))) @ ranks
    assert p_of(gains) == pytest.approx(np.mean(np.abs(sums) >= abs(np.sign(gains) @ ranks)))


def test_a_clean_record_has_one_p_whether_or_not_ranks_tie():
    assert p_of(range(1, 51)) == p_of([2, *range(2, 51)]) == p_of([1] * 50) == 2.0**-49


@pytest.mark.parametrize("shift", [0, 0.05, 0.1, 0.3, 1, 2, 9])
@pytest.mark.parametrize("shape", [np.positive, np.round, np.sign])
def test_the_saddlepoint_continues_the_exact_p(monkeypatch, shift, shape):
    gains = shape(np.random.default_rng(0).normal(shift, 1, 900))
    approximate = p_of(gains)
    monkeypatch.setattr(rank_tests, "EXACT_STEPS", 10**12)
    exact = p_of(gains)
    assert approximate == pytest.approx(exact, rel=0.01, abs=0)


def test_many_instances_get_a_p_that_is_never_zero():
    gains = np.random.default_rng(0).normal(0.005, 1, 100_000)
    assert p_of(gains) == pytest.approx(stats.wilcoxon(gains).pvalue, rel=0.01)
    assert p_of(np.sign(gains)) == pytest.approx(stats.binomtest((gains > 0).sum(), len(gains)).pvalue, rel=0.01)
    assert p_of([-1, *range(2, 100_000)]) == rank_tests.LEAST_P


def test_friedman():
    losses = np.random.default_rng(0).integers(0, 5, (11, 7)) + np.arange(7.0) // 2
    ranks, p = rank_tests.friedman(losses)
    assert ranks == pytest.approx(stats.rankdata(losses, axis=1).mean(axis=0))
    assert p == pytest.approx(stats.friedmanchisquare(*losses.T).pvalue)
    for fewer in (losses[1:], losses[:, 1:]):
        assert rank_tests.friedman(fewer)[1] is None and "withheld" in rank_tests.friedman_obstacle(fewer)
    equal = np.ones((11, 7))
    assert rank_tests.friedman(equal)[1] is None and "nothing" in rank_tests.friedman_obstacle(equal)
