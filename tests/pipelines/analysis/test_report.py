"""Reports, from stores whose right answers are known."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import acodcop
from acodcop import Problem
from pipelines import analyze
from pipelines.analysis.rendering.figures import Figure
from pipelines.analysis.studies.shared.data import Series
from pipelines.analysis.studies.shared.paired_comparisons import compare_with_rivals
from pipelines.planning.config import AnalysisOptions
from tests.helpers import optimum
from tests.pipelines.support import TINY, invocation, table

pytestmark = pytest.mark.slow
COMPARISON = [
    *TINY,
    "study=comparison",
    "problem.agents=14",
    "problem.domain=6",
    "iterations=80",
    "problem=random_sparse",
]


def page(sweep):
    text = re.sub(r"base64,[^\"]*", "", (sweep.out / "report.html").read_text())
    assert not re.search(r"\b(nan|inf|None)\b", text) and "http" not in text
    return text


def test_tests_are_paired_on_instance_means(sweep):
    sweep(*COMPARISON, "instances=12", "runs=3", report=True)
    means = pd.read_parquet(sweep.out / "runs").pivot_table("cost", "instance", "algo")
    tests = table(sweep, "comparison-random_sparse-tests").set_index("rival")
    assert len(tests) == 6 and (tests["instances"] == 12).all()
    for rival, row in tests.iterrows():
        gains = (means[rival] - means["aco_dcop"]).round(9)
        assert row["p"] == pytest.approx(stats.wilcoxon(gains[gains != 0]).pvalue)
        assert row["improvement (%)"] == pytest.approx(100 * gains.mean() / means[rival].mean())
        assert row["wins"] == (gains > 0).sum()
    assert "This is a subset" in page(sweep)
    assert {file.suffix for file in sweep.out.glob("figures/*anytime*")} == {".png", ".pdf"}
    assert {file.suffix for file in sweep.out.glob("tables/*tests*")} == {".csv", ".md", ".tex"}


def test_a_partly_finished_sweep_is_compared_on_whole_instances(sweep):
    sweep(*COMPARISON, "instances=3", "runs=2")
    (shard,) = sweep.out.glob("runs/dsa-*")
    pd.read_parquet(shard)[1:].to_parquet(shard)
    next(sweep.out.glob("runs/gdba-*")).unlink()
    analyze.job(invocation(f"out={sweep.out}", config="command"))
    tests = table(sweep, "comparison-random_sparse-tests").set_index("rival")
    assert tests["instances"][["dsa", "gdba", "mgm2"]].tolist() == [2, 0, 3]
    assert tests["verdict"]["gdba"] == "no instance to compare on" and "too few" in tests["verdict"]["dgibbs"]
    assert "35 of 42 runs are stored" in page(sweep)


def test_equal_results_get_a_plain_statement(sweep):
    sweep(*COMPARISON, "problem.cost_min=0", "problem.cost_max=0", "instances=3", "runs=1", report=True)
    assert set(table(sweep, "comparison-random_sparse-tests")["verdict"]) == {"equal on every instance"}
    assert "nothing for Friedman" in page(sweep)


def test_files_are_reported_in_their_own_terms_with_their_gaps(sweep, tmp_path):
    base = acodcop.generate(agents=5, density=0.8, domain=3)
    gain = Problem.from_tables(base.domain_sizes, base.edges, base.tables, maximize=True)
    knot = Problem.from_tables([1, 1], [(0, 1)], [[[np.inf]]])
    (tmp_path / "in").mkdir()
    for name, problem in {"=<i>$_a.yaml": gain, "b.wcsp": base, "knot.wcsp": knot}.items():
        acodcop.save(problem, tmp_path / "in" / name)
    files = ["problem=files", f"problem.path={tmp_path / 'in'}", "problem.name='<b>$x^$'", "exact=true"]
    assert sweep("study=comparison", *files, "runs=3", "iterations=60", report=True)
    own = table(sweep, "comparison-b_x-files").query("algorithm == 'aco_dcop'").set_index("file")
    assert own["at"][["'=<i>$_a.yaml", "b.wcsp"]].tolist() == [optimum(gain), optimum(base)]
    assert own["proven"]["knot.wcsp"] == "infeasible" and own["feasible runs (%)"]["knot.wcsp"] == 0
    assert (table(sweep, "comparison-b_x-gaps")["mean gap"] >= 0).all()
    text = page(sweep)
    assert "<b>" not in text and "<i>" not in text and "violate hard constraints" in text


def test_a_grid_is_averaged_over_its_other_settings(sweep):
    sweep(*TINY, "algo.alpha=[1,2,3]", "algo.beta=[1,2,3]", "algo.ants=[1,2,3]", "instances=2", "runs=1", report=True)
    expected = pd.read_parquet(sweep.out / "runs").groupby("beta")["cost"].mean()
    assert table(sweep, "single-beta")["mean cost"].tolist() == pytest.approx(expected.tolist())


def test_one_setting_at_a_time_is_not_mixed_with_the_others(sweep):
    small = [*TINY[1:], "instances=2", "runs=1", "algo.beta=[0,4]", "algo.rho=[0.0025]", "algo.alpha=[2,3]"]
    sweep("study=parameters", *small, "algo.ants=[1,2,3,4,5,6,7]", report=True)
    runs = pd.read_parquet(sweep.out / "runs").query("beta == 4")
    assert table(sweep, "parameters-alpha")["mean cost"].tolist() == pytest.approx(
        runs.groupby("alpha")["cost"].mean().tolist()
    )


def test_folders_stay_apart_and_follow_their_files(sweep, tmp_path):
    def write(name, cost):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        acodcop.save(Problem.from_tables([1], [], [], unary=[[cost]]), tmp_path / name)

    write("a/1.wcsp", 1)
    write("b/1.wcsp", 2)
    files = ["study=single", "problem=files", "runs=1", "iterations=5"]
    sweep(*files, f"problem.path=[{tmp_path / 'a'},{tmp_path / 'b'}]")
    write("a/1.wcsp", 3)
    sweep(*files, f"problem.path={tmp_path / 'a'}", report="tables")
    means = table(sweep, "instances")
    assert dict(zip(means["path"].str[-1], means["cost"], strict=True)) == {"a": 3, "b": 2} and len(means) == 2


def test_an_algorithm_that_is_often_infeasible_loses_the_test():
    def series(costs):
        frame = pd.DataFrame({"cost": costs, "sign": 1.0, "violations": np.isinf(costs) * 1.0})
        return Series(None, "", len(costs), frame)

    options = AnalysisOptions(0.95, 0.05, 100, 0.5, [], {})
    (duel,) = compare_with_rivals(series([*range(8), *[np.inf] * 12]), [series(100.0 + 3 * np.arange(20))], options)
    assert (duel.test.wins, duel.test.losses, duel.verdict(0.05)) == (8, 12, "worse")


def test_figures_are_drawn_again_unless_all_is_as_it_was(sweep, monkeypatch):
    drawn, render = [], Figure.render
    monkeypatch.setattr(Figure, "render", lambda figure, pdf: (drawn.append(figure.name), render(figure, pdf))[1])

    def draws(*overrides):
        drawn.clear()
        sweep(*TINY, "algo=dsa", "instances=3", "runs=1", *overrides, report=True)
        return bool(drawn)

    assert draws()
    page = (sweep.out / "report.html").read_bytes()
    assert not draws() and (sweep.out / "report.html").read_bytes() == page
    next(sweep.out.glob("figures/*.pdf")).unlink()
    assert draws() and len(list(sweep.out.glob("figures/*"))) == 9
    assert draws("runs=2") and draws("runs=2", "analysis.confidence=0.9")
