"""The verdicts on the paper's claims."""

import re

import numpy as np
import pytest
from scipy import stats

from pipelines.analysis.stats import estimates
from pipelines.planning.config import AnalysisOptions
from tests.pipelines.support import plant, table

OPTIONS = AnalysisOptions(0.95, 0.05, 100, 0.5, [], {})
YES, AS_RUN, NO = "reproduced", "reproduced only as the authors ran it", "not reproduced"


@pytest.mark.parametrize("instances", [6, 50, 400])
def test_an_interval_with_the_papers_error_holds_what_its_50_instances_show(instances):
    rng, held = np.random.default_rng(0), []
    for _ in range(1000):
        ours, theirs = (rng.normal(1000, 100, (n, 1)) * [0.9, 1] + rng.normal(0, 20, (n, 2)) for n in (instances, 50))
        _, low, high = estimates.improvement(*estimates.with_error_of(50, ours).T, OPTIONS)
        held.append(low <= 100 * (1 - theirs[:, 0].mean() / theirs[:, 1].mean()) <= high)
    assert stats.binomtest(int(sum(held)), 1000, 0.95).pvalue > 0.001


@pytest.mark.slow
def test_claims_get_the_verdicts_that_planted_results_call_for(sweep, monkeypatch):
    def curve(cell, instance):
        params, as_run = cell.params, cell.problem_settings["graph"] == "connected"
        level = {"aco_dcop": 1.0, "aco_dcsp": 1.25, "dsa": 1 / 0.925, "gdba": 1.1}.get(cell.algo, 1.2)
        if (cell.algo, cell.problem) == ("gdba", "random_dense"):
            level = 0.995 if as_run else 1.01
        if cell.algo == "aco_dcop":
            level += (
                0.001 * (params["alpha"] > 2) + 0.01 * (params["beta"] < 8) - 0.01 + 0.1 * (not params["pipelined"])
            )
            level += 0.02 * (params["ants"] < 10) - 0.001
        late = 900 * (cell.algo == "aco_dcop") * (np.arange(cell.iterations) < 150)
        return (1000 + 50 * instance) * level + np.random.default_rng(cell.solver_seed(instance)).normal(0, 0.1) + late

    plant(monkeypatch, curve)
    small = ["instances=16", "runs=1", "iterations=200"]
    studies = ["study=[as_published,comparison,pipelining,parameters,ants]", "studies.ants.vary.algo.ants=[8,10,13]"]
    sweep(*small, *studies, *(f"analysis.full_scale.{each}" for each in small), config="reproduce", report="tables")
    claims = table(sweep, "claims").set_index("claim")
    verdicts = claims["verdict"]
    assert verdicts.filter(like="good results").tolist() == [YES, NO, YES]  # α is not the best, but near enough
    excess, *_, best = claims.at["β = 4 gives good results", "ours"].split()
    assert float(excess[:-1]) == pytest.approx(100 / 99, abs=0.015) and int(best) >= 8  # the noise is 0.003
    assert verdicts.filter(like="recommended K").tolist() == [NO, YES, NO, NO, NO, NO]
    assert verdicts.filter(like="Sparse random:").tolist() == [YES, NO, YES, NO, YES]
    assert claims.at["Sparse random: ahead of every rival", "ours"] == "from iteration 151 [151, 151]"
    assert verdicts["Dense random: improvement on GDBA"] == AS_RUN
    assert claims.query("`verdict depends on the reading` == 'yes'")["verdict"].tolist() == [AS_RUN]
    assert verdicts["Colouring: the best rival"] == NO
    assert verdicts.filter(like="Unpipelined").tolist() == [YES] * 3
    page = (sweep.out / "report.html").read_text()
    assert not re.search(r"\b(nan|inf|None)\b", page) and "http" not in page
    assert "Of 22 claims: 8 reproduced, 1 reproduced only as the authors ran it, 13 not reproduced." in page
    assert table(sweep, "ants-tolerance")["2%"].notna().all() and "subset" not in page


def test_readings_of_different_experiments_are_not_combined(sweep, monkeypatch):
    plant(
        monkeypatch,
        lambda cell, instance: 1000.0 + instance + np.random.default_rng(cell.solver_seed(instance)).random(),
    )
    small = ["problem=random_sparse", "instances=3", "runs=1", "iterations=150"]
    sweep("study=as_published", "algo.beta=5", *small, config="reproduce")
    sweep("study=comparison", *small, config="reproduce", report="tables")
    rows = table(sweep, "claims").query("claim == 'Sparse random: largest improvement'")
    assert rows["verdict"].tolist() == ["not reproduced (on a subset; only one reading was run)"] * 2
