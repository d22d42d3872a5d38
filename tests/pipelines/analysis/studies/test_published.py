"""study=as_published and study=readings."""

import numpy as np
import pandas as pd
import pytest

import acodcop
from acodcop.algorithms.dgibbs import pseudo_tree
from acodcop.network import encode
from pipelines.analysis.studies.published import paper_curves
from pipelines.storage.store import Store
from tests.pipelines.support import computed, plant, table

SMALL = ["problem.agents=30", "iterations=120", "instances=2", "runs=2"]


def test_the_papers_curves_give_the_figures_of_its_text():
    ends = paper_curves().query("iteration == 991").pivot(index="algo", columns="problem", values="cost")
    gains = (100 * (1 - ends.loc["aco_dcop"] / ends)).round(1)
    assert ends.shape == (7, 3) and gains["random_sparse"][["mgm2", "dgibbs"]].tolist() == [7.5, 12.8]
    assert gains.at["dsa", "random_dense"] == 0.4


def test_each_run_is_read_after_its_own_delay(sweep):
    sweep("study=as_published", "problem=coloring", *SMALL, "problem.density=0.3", report="tables")
    means = table(sweep, "instances").set_index(["algo", "instance"])["cost"]
    for entry in Store(str(sweep.out), pytest.fail).studies()[0].entries:
        cell, problem = entry.cell, entry.cell.generate(1)
        assert (cell.problem_settings["kind"], cell.problem_settings["graph"]) == ("coloring_per_color", "connected")
        curves = acodcop.solve(
            problem, cell.algo, runs=2, iterations=320, seed=cell.solver_seed(1), **cell.params
        ).curves
        delay = np.isnan(curves[0]).sum()
        if cell.algo == "dgibbs":
            delay = 2 * pseudo_tree(encode(problem).network)[1].max() + 1
        assert means[cell.algo, 1] == curves[:, 119 + delay].mean()
    assert "The paper has no curves for these classes" in (sweep.out / "report.html").read_text()


def test_the_distances_are_those_planted(sweep, monkeypatch):
    def curve(cell, instance):
        paper = paper_curves().query("problem == @cell.problem and algo == @cell.algo")
        costs = np.interp(np.arange(1, 1191), paper["iteration"], paper["cost"])
        return np.append([np.nan] * 10, costs * (1.02 if cell.algo == "dsa" else 0.99))

    plant(monkeypatch, curve)
    sweep("study=as_published", "~studies.as_published.rivals.dgibbs", "instances=2", "runs=1", report="tables")
    distances = table(sweep, "as_published-distances")
    for point in (101, 501, 991):
        assert distances[f"at {point} (%)"].tolist() == pytest.approx(np.where(distances["algorithm"] == "dsa", 2, -1))
    assert distances.query("algorithm == 'dsa'")["verdict"].tolist() == ["beyond 1.5%", "beyond 1.5%", "within 8%"]
    assert "16 of 18 curves end near" in (sweep.out / "report.html").read_text()


@pytest.mark.slow
def test_all_21_curves_end_near_the_papers(sweep):
    sweep("study=as_published", "runs=1", report="tables")
    verdicts = table(sweep, "as_published-distances")["verdict"]
    assert verdicts.tolist() == ["within 1.5%"] * 14 + ["within 8%"] * 7


def test_the_steps_lead_from_one_reading_to_the_other(sweep):
    sweep("study=readings", *SMALL)
    assert sweep("study=[as_published,comparison]", *SMALL, report="tables") and computed(sweep) == 0
    steps = table(sweep, "readings-steps")
    for place, study in ((0, "as_published"), (-1, "comparison")):
        tests = table(sweep, f"{study}-coloring-tests").set_index("rival")["improvement (%)"]
        assert steps.iloc[place].filter(regex="^coloring, (least|rival|most)$").tolist() == [
            tests.min(),
            tests.idxmin(),
            tests.max(),
        ]
    (study,) = (each for each in Store(str(sweep.out), pytest.fail).studies() if each.name == "readings")
    settings = pd.DataFrame(
        {"stage": e.stage, "overtime": e.overtime, **e.cell.problem_settings}
        | {f"{e.label}.{name}": value for name, value in e.cell.params.items()}
        for e in study.entries
        if e.cell.problem == "coloring"
    ).groupby("stage")
    settings = settings.first()
    assert (settings != settings.shift()).sum(axis=1).tolist()[1:] == [1] * 6


def test_a_subject_that_is_a_rival_runs_as_the_authors_ran_it_and_a_long_delay_is_named(sweep):
    sweep("study=as_published", "algo=gdba", *SMALL, "studies.as_published.overtime=1", report="tables")
    assert set(pd.read_parquet(sweep.out / "runs").query("algo == 'gdba'")["variant"]) == {"lab"}
    assert "Only a part of the reporting delay is taken off" in (sweep.out / "report.html").read_text()
