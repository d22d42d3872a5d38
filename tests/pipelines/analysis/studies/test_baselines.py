"""study=modern: settings by class, the strongest rival, and the best of K runs."""

import itertools

import numpy as np
import pandas as pd
import pytest

from acodcop import InputError
from pipelines.analysis.stats.selection import expected_least

SMALL = ["study=modern", "problem=coloring", "problem.agents=16", "problem.density=0.5", "iterations=40"]


@pytest.mark.parametrize("count", [1, 2, 4, 7])
def test_the_expected_least_is_the_mean_over_all_choices(count):
    for values in ([5, 1, 9, 1, 4, 7, 2], [3, np.inf, 1, np.inf, 8, 2, np.inf], [0.1] * 7):
        expected = np.mean([min(chosen) for chosen in itertools.combinations(values, count)])
        assert expected_least(np.array(values), count) == pytest.approx(expected)


def gammas(sweep):
    runs = pd.read_parquet(sweep.out / "runs")
    return set(runs[runs["algo"] == "dgls"]["gamma"])


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ([], 0.9),
        (["problem.name=other"], 0.5),
        (["studies.modern.rivals.dgls.gamma=0.7"], 0.7),
        (["algo=dgls"], 0.9),
        (["algo=dgls", "algo.gamma=0.2"], 0.2),
    ],
)
def test_a_rival_takes_its_settings_for_the_class(sweep, overrides, expected):
    assert sweep(*SMALL, "instances=1", "runs=1", *overrides) and gammas(sweep) == {expected}


def test_the_tables_agree_with_the_runs(sweep):
    assert sweep(*SMALL, "algo=aco_plus", "algo.ants=3", "instances=4", "runs=4", report="tables")
    runs = pd.read_parquet(sweep.out / "runs")
    own, rivals = runs.query("algo == 'aco_plus' and ants == 3")["cost"].mean(), runs[runs["algo"] != "aco_plus"]
    overview = pd.read_csv(sweep.out / "tables/modern-overview.csv").iloc[0]
    assert overview["improvement (%)"] == pytest.approx(100 - 100 * own / rivals.groupby("cell")["cost"].mean().min())
    table = pd.read_csv(sweep.out / "tables/modern-best_of_k.csv").set_index("rival")
    assert set(table.index) == {"dgls", "maxsum", "maxsum_split", "maxsum_late", "gdba", "dsa", "mgm2"}
    by_instance = runs[runs["algo"] == "dsa"].groupby("instance")["cost"]
    best = np.mean([min(chosen) for _, costs in by_instance for chosen in itertools.combinations(costs, 3)])
    assert table.at["dsa", "improvement (%)"] == pytest.approx(100 - 100 * own / best)


def test_every_class_runs_and_too_few_runs_are_explained(sweep):
    assert sweep("study=modern", "instances=1", "runs=1", "iterations=60", report="tables")
    better = pd.read_csv(sweep.out / "tables/modern-overview.csv")["significantly better rivals"]
    assert len(better) == 9 and better.str.startswith("cannot tell").all()
    assert "maxsum_late never splits" in (sweep.out / "report.html").read_text()
    assert "needs runs=20 or more" in (sweep.out / "report.html").read_text()


def test_a_setting_of_graphs_applies_to_the_classes_that_have_it(sweep):
    assert sweep("study=modern", "problem.agents=12", "instances=1", "runs=1", "iterations=60")
    agents = pd.read_parquet(sweep.out / "runs").groupby("problem")["agents"].max().fillna(0)
    assert agents.value_counts().to_dict() == {12: 6, 0: 3}


@pytest.mark.parametrize(("key", "meant"), [("colouring.dgls", "coloring"), ("coloring.dgsl", "dgls")])
def test_a_misspelt_name_in_by_class_is_refused(sweep, key, meant):
    with pytest.raises(InputError, match=f"did you mean '{meant}'"):
        sweep(*SMALL, f"+studies.modern.by_class.{key}.gamma=0.1")
