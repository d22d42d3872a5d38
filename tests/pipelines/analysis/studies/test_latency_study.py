"""Sweeps with a channel, and the subject with budgets that are fitted to its rivals'."""

import numpy as np
import pandas as pd
import pytest

import acodcop
from acodcop import InputError
from tests.pipelines.support import TINY, computed, plant, table

SMALL = ["problem.agents=8", "problem.density=0.4", "problem.domain=3", "instances=2", "runs=1"]
ASYNCHRONOUS = """
from acodcop.agents import Agent

class Mine(Agent):
    asynchronous = True

    def on_start(self):
        self.on_step()

    def on_int(self, sender, message):
        self.checks += 5

    def on_step(self):
        self.value = int(self.rng.integers(self.view.size))
        self.send_all(self.view.neighbours, self.value)
"""


def without(*rivals):
    return [f"~studies.latency.rivals.{name}" for name in rivals]


def test_a_channel_has_cells_of_its_own_with_the_same_runs(sweep):
    assert sweep(*TINY, "algo=dsa", "instances=2", "runs=2")
    assert sweep(*TINY, "algo=dsa", "instances=2", "runs=2", "channel.delay=[0,50]", report="tables")
    runs = pd.read_parquet(sweep.out / "runs")
    assert computed(sweep) == 8 and runs["cell"].nunique() == 3
    assert (runs.groupby(["instance", "run"])["cost"].nunique() == 1).all()
    row = runs[runs["delay"] == 50].iloc[-1]
    problem = acodcop.generate(agents=8, density=0.4, domain=3, seed=row["instance_seed"])
    given = {"iterations": 30, "seed": row["seed"], "first_run": row["run"], "channel": acodcop.Channel(50)}
    result = acodcop.solve(problem, "dsa", **given)
    assert (
        row["nclo"] == result.nclo[0]
        and (row["curve_nclo"] == result.nclo_curves[0, row["curve_iterations"] - 1]).all()
    )


@pytest.mark.slow
def test_the_study_takes_a_researchers_agent_and_leaves_out_who_would_wait(sweep, tmp_path):
    (tmp_path / "mine.py").write_text(ASYNCHRONOUS)
    own = ["algo=dpop", "algo.name=mine", f"+algo.file={tmp_path / 'mine.py'}", "debug=true"]
    rivals = without("async_dsa", "async_mgm", "async_maxsum", "aco_plus", "maxsum", "mgm2", "gdba")
    channel = ["channel.delay=[0,20]", "channel.horizon=3000"]
    assert sweep("study=latency", *SMALL, *own, *rivals, *channel, report=True)
    runs = pd.read_parquet(sweep.out / "runs")
    assert set(runs[runs["loss"] > 0]["algo"]) == {"mine"} and set(runs["algo"]) == {"mine", "aco_dcop", "dsa"}
    assert (runs["nclo"] <= 3000).all() and (runs[runs["algo"] == "dsa"]["nclo"] > 2900).all()
    assert "Synchronous algorithms are left out" in (sweep.out / "report.html").read_text()
    assert len(table(sweep, "latency-leads")) == 4


def test_the_lead_begins_where_the_curves_cross(sweep, monkeypatch):
    """Each iteration takes 10 NCLO, and the subject falls below the rival's 50 in the 60th."""
    plant(
        monkeypatch,
        lambda cell, i: np.maximum(109.5 - np.arange(1, 101), 20) + i if cell.algo == "aco_dcop" else 50.0 + i,
    )
    monkeypatch.setattr(acodcop.Result, "nclo_curves", np.arange(10, 1001, 10)[np.newaxis])
    rivals = without("async_dsa", "async_mgm", "async_maxsum", "aco_plus", "maxsum", "mgm2", "gdba")
    channel = ["channel.delay=0", "channel.loss=0", "channel.horizon=1000", "iterations=100"]
    assert sweep("study=latency", *SMALL, "instances=9", *rivals, *channel, report="tables")
    (row,) = table(sweep, "latency-leads").to_dict("records")
    assert (row["ahead from NCLO"], row["verdict"]) == (600, "better")
    assert "after 1,000 NCLO, ACO_DCOP is better than DSA (+55.6%)." in (sweep.out / "report.html").read_text()


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("channel.delay=-1", "delay must"),
        ("channel.loss=[0,1]", "loss must be below 1"),
        ("channel.loss=0.5", "would wait for ever"),
        ("+channel.dealy=5", "did you mean 'delay'"),
    ],
)
def test_a_bad_channel_is_refused_in_the_plan(sweep, override, message):
    with pytest.raises(InputError, match=message):
        sweep(*TINY, override, "dry_run=true")


def test_each_rival_meets_the_largest_budget_that_is_no_dearer(sweep, monkeypatch):
    """The subject spends ants × iterations, and each rival 450."""

    def spent(cell):
        return cell.count("ants") * cell.iterations if cell.algo == "aco_plus" else 450

    plant(monkeypatch, lambda cell, instance: 1000.0 - spent(cell) + instance, spent)
    rivals = [f"~studies.modern.rivals.{name}" for name in ("aco_dcop", "rdmad", "lsga", "dpsa", "annealing")]
    assert sweep("study=modern", "algo=aco_plus", "problem=random_sparse", *SMALL, "runs=4", *rivals, report="tables")
    fitted, runs = table(sweep, "modern-fitted"), pd.read_parquet(sweep.out / "runs")
    assert len(fitted) == 14 and set(map(tuple, fitted[["ants", "steps", "used (%)"]].to_numpy())) == {(1, 400, 89)}
    assert runs[runs["ants"] < 13]["run"].max() == 2 and len(table(sweep, "modern-results")) == 8
