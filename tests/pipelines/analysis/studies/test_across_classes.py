"""The table of algorithms by classes, ranks, trends, paired bands and equal budgets."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pipelines.analysis.rendering.figures import ONE_COLUMN, Figure
from pipelines.analysis.stats import estimates, rank_tests
from pipelines.analysis.stats.rank_tests import cliques
from pipelines.planning.config import AnalysisOptions
from tests.pipelines.support import TINY, plant, table

OPTIONS = AnalysisOptions(0.95, 0.05, 100, 0.5, [], {})
SMALL = ["study=comparison", "problem=random_sparse", "problem.agents=14", "iterations=80", "instances=9", "runs=1"]


@pytest.mark.parametrize(("algorithms", "significance"), [(2, 0.05), (4, 0.05), (10, 0.1), (16, 0.001)])
def test_the_critical_difference_is_that_of_the_studentized_range(algorithms, significance):
    q = stats.studentized_range.ppf(1 - significance, algorithms, np.inf) / np.sqrt(2)
    expected = q * np.sqrt(algorithms * (algorithms + 1) / (6 * 14))
    assert rank_tests.critical_difference(algorithms, 14, significance) == pytest.approx(expected, rel=1e-4)


def test_bars_join_the_longest_runs_within_the_critical_difference():
    assert cliques([1.0, 2.5, 3.0, 3.4, 3.9, 6.0], 1.0) == [(1, 3), (2, 4)]


def test_two_paired_bands_make_up_the_paired_t_interval():
    rng = np.random.default_rng(0)
    losses = rng.normal(1000, 300, (12, 1)) + rng.normal([0, 5], 2, (12, 2))
    means, halves = estimates.paired_band(losses, losses, OPTIONS)
    interval = stats.ttest_rel(losses[:, 1], losses[:, 0]).confidence_interval()
    assert means == pytest.approx(losses.mean(axis=0))
    assert np.hypot(*halves) == pytest.approx((interval.high - interval.low) / 2)


@pytest.mark.slow
def test_a_swept_density_gives_lines_marks_and_ranks(sweep, monkeypatch):
    figures = {}
    monkeypatch.setattr(Figure, "render", lambda figure, _: figures.update({figure.name: figure}) or {".png": b""})
    sweep(*SMALL, "problem.density=[0.3,0.5,0.9]", report=True)
    runs = pd.read_parquet(sweep.out / "runs")
    means = runs.pivot_table("cost", "density", "algo")
    lines = {line.get_label(): line for line in figures["comparison-cost-density"].draw(ONE_COLUMN).axes[0].lines}
    assert len(lines) == 7 == len({(line.get_marker()) for line in lines.values()})
    assert lines["D-Gibbs"].get_xydata() == pytest.approx(means["dgibbs"].reset_index().to_numpy())
    results = table(sweep, "comparison-results").set_index("algorithm")
    tests = table(sweep, "comparison-random_sparse_density_0_9-tests").set_index("rival")
    assert results["random_sparse, density=0.9"].to_dict() == pytest.approx(means.loc[0.9].to_dict())
    assert results["random_sparse, density=0.9 verdict"].dropna().to_dict() == tests["verdict"].to_dict()
    costs = runs.pivot_table("cost", ["density", "instance"], "algo")
    expected = dict(zip(costs, stats.rankdata(costs, axis=1).mean(axis=0), strict=True))
    assert table(sweep, "comparison-ranks").set_index("algorithm")["mean rank"].to_dict() == pytest.approx(expected)


def test_at_an_equal_budget_the_costlier_curve_is_read_earlier(sweep, monkeypatch):
    def curve(cell, instance):
        steps = np.arange(1.0, 81)
        return instance + (np.where(steps > 4, 200 - 2 * steps, np.nan) if cell.algo == "aco_dcop" else 180 - steps)

    plant(monkeypatch, curve, lambda cell: {"aco_dcop": 800, "dsa": 200, "mgm2": 20}.get(cell.algo, 1600))
    sweep(*SMALL, report="tables")
    rows = table(sweep, "comparison-random_sparse-budgets").query("`equal in` == 'checks'").set_index("rival")
    rows = rows.loc[["dsa", "gdba", "mgm2"]]
    assert rows["budget"].tolist() == [200, 800, 20] and rows["verdict"].tolist() == ["worse", "better", "worse"]
    assert rows["improvement (%)"][:2].tolist() == pytest.approx([100 * (1 - 164 / 104), 100 * (1 - 44 / 144)])
    assert rows.at["mgm2", "solved"] == "0 : 9"


def test_more_ants_are_judged_at_equal_effort_too(sweep, monkeypatch):
    plant(monkeypatch, lambda c, i: 1000.0 + i - np.arange(1, 31) - c.params["ants"], lambda c: 100 * c.params["ants"])
    overrides = ["study=ants", "problem=random_sparse", "algo.ants=[5,15]", "instances=8", "runs=1"]
    sweep(*TINY, *overrides, report="tables")
    row = table(sweep, "ants-effort").iloc[1]
    assert row[["K", "checks", "at equal checks verdict"]].tolist() == [15, 1500, "worse"]
    assert row[["gain at equal iterations", "at equal checks"]].tolist() == pytest.approx([1000 / 968.5, -1000 / 968.5])


def test_a_study_of_settings_has_a_figure_for_a_swept_problem_setting(sweep):
    grid = ["study=parameter_grid", "algo.alpha=[1,2]", "algo.beta=4", "algo.rho=0.01", "problem.agents=[8,10]"]
    sweep(*TINY[1:], *grid, "instances=2", "runs=1", report="tables")
    assert {file.stem for file in sweep.out.glob("figures/*")} == {
        "parameter_grid-cost-agents",
        "parameter_grid-cost-alpha",
    }
