"""The commands and edits of docs/own-algorithm.md and docs/plugins.md, on smaller problems."""

import re
import shlex

import pandas as pd
import pytest

import pipelines
from acodcop import cli
from tests.pipelines.support import ONE_WORKER, ROOT, finish, in_process, start, without_figures

pytestmark = pytest.mark.slow
SMALL = ["problem.agents=12", "iterations=60", "instances=6", "runs=2", "analysis.files=[tex]", ONE_WORKER]


def blocks(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.DOTALL | re.MULTILINE)


def run(commands, capsys):
    """In this process, which may have compiled the built-in agents already."""
    for words in map(shlex.split, commands.splitlines()):
        if words[0] == "acodcop":
            assert cli.main(words[1:]) == 0
        else:
            assert words[:3] == ["python", "-m", "pipelines.sweep"]
            pipelines.run(*words[3:], *SMALL)
        yield " ".join("".join(capsys.readouterr()).split())


def edit(file, code):
    """Put each definition in the place of its namesake."""
    text = file.read_text()
    for definition in code.split("\n\n\n"):
        name = re.search(r"(def|class) \w+[(:]", definition)[0]
        text, count = re.subn(
            rf"^(@.*\n)?{re.escape(name)}.*\n(\n?    .*\n)+", definition.rstrip() + "\n", text, flags=re.M
        )
        assert count == 1
    file.write_text(text)


def test_the_tutorial(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    in_process(monkeypatch)
    without_figures(monkeypatch)
    outputs = []
    for language, code in blocks("own-algorithm.md"):
        if language == "sh":
            outputs += run(code, capsys)
        else:
            edit(tmp_path / ("restless.py" if "Agent" in code else "mine.py"), code)
    _, trial, versus, rewards, modern, *_, agents = outputs
    assert "restless against the strongest rival" in agents and "LSGA" in agents
    assert "It ran without error: mine" in trial
    assert "mine against each rival" in versus and "ACO_DCOP (paper)" in versus
    assert "3 cells" in rewards
    assert "mine against the strongest rival on each class" in modern and "Facility location" in modern
    assert (tmp_path / "outputs/sweep/tables/versus-random_sparse-tests.tex").exists()
    runs = pd.read_parquet(tmp_path / "outputs/sweep/runs").query("problem == 'random_sparse'")
    assert runs.query("algo == 'mine'")["revision"].nunique() == 2
    effort = runs.query("algo in ['mine', 'aco_dcop']").groupby("instance")[["messages", "volume", "checks"]]
    assert (effort.nunique() == 1).all(axis=None)


@pytest.mark.starts_ray
def test_a_family_agents_and_a_variant_on_ray(tmp_path):
    (family,) = [code for language, code in blocks("plugins.md") if language == "sh"]
    new, sweep = map(shlex.split, family.splitlines())
    finish(start(*new[1:], module="acodcop", cwd=tmp_path))
    assert "DSA against each rival" in finish(start(*sweep[3:], *SMALL, cwd=tmp_path))
    words = "study=versus", "algo=best_response", "+algo@studies.versus.rivals.best_ant=best_ant"
    output = finish(start(*SMALL, *words, "--config-dir", ROOT / "examples", cwd=tmp_path))
    assert "best_response against each rival" in output and "best_ant" in output
