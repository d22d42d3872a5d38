"""The examples of docs/architecture.md."""

import re
import sys

import pytest

import pipelines
from acodcop import InputError
from pipelines.analysis import studies
from tests.pipelines.planning.recorded import studies_of
from tests.pipelines.support import ROOT, in_process


def test_a_kind_of_study_is_one_module_and_one_yaml_file(tmp_path, monkeypatch):
    blocks = dict(re.findall(r"^```(python|yaml)\n(.*?)^```", (ROOT / "docs/architecture.md").read_text(), re.S | re.M))
    (tmp_path / "study").mkdir()
    (tmp_path / "study/spread.yaml").write_text(blocks["yaml"])
    in_process(monkeypatch)
    overrides = ["study=spread", "algo=mgm", "instances=4", "runs=2", "problem.agents=20", "iterations=60"]
    with pytest.raises(InputError, match="unknown analysis 'spread'"):
        pipelines.run(*overrides, config_dir=tmp_path, out=tmp_path / "store")
    (tmp_path / "spread.py").write_text(blocks["python"])
    monkeypatch.setattr(studies, "__path__", [*studies.__path__, str(tmp_path)])
    sys.path_importer_cache.pop(str(tmp_path), None)
    results = pipelines.run(*overrides, config_dir=tmp_path, out=tmp_path / "store")
    spreads = results.runs.groupby(["algo", "instance"])["cost"].mean().groupby("algo").std()
    assert results.tables["spread-spread"].set_index("algorithm")["spread"].to_dict() == pytest.approx(
        spreads.to_dict()
    )
    assert f"The largest spread is {spreads.max():.0f}." in results.report.read_text()


def test_the_user_wins_over_the_class_and_that_over_the_algorithms_file():
    def gammas(values):
        (study,) = studies_of("modern", "", values)
        return {e.cell.problem: e.cell.params["gamma"] for e in study.entries if e.label == "dgls"}

    assert (gammas("")["grid"], gammas("")["coloring"]) == (0.5, 0.9)
    assert set(gammas("S.rivals.dgls.gamma=0.7").values()) == {0.7}
