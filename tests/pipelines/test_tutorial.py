"""The commands and edits of docs/own-algorithm.md and docs/plugins.md, on smaller problems."""

import re
import shlex

import pandas as pd
import pytest

from tests.pipelines.support import ROOT, finish, start

pytestmark = [pytest.mark.slow, pytest.mark.starts_ray]
SMALL = ["problem.agents=12", "iterations=60", "instances=6", "runs=2", "analysis.files=[tex]", "ray.num_cpus=1"]
# The sweeps of study=versus start a Ray. The others compute in their own process, which spares that wait.
WITHOUT_RAY = "import pytest, tests.pipelines.support as s; s.in_process(pytest.MonkeyPatch())"


def blocks(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.DOTALL | re.MULTILINE)


def run(commands, folder):
    outputs = []
    for words in map(shlex.split, commands.splitlines()):
        module, arguments = ("acodcop", words[1:]) if words[0] == "acodcop" else (words[2], words[3:] + SMALL)
        prelude = WITHOUT_RAY if module != "acodcop" and "study=versus" not in words else ""
        outputs.append(
            finish(start(*arguments, module=module, cwd=folder, prelude=prelude, env={"PYTHONPATH": str(ROOT)}))
        )
    return outputs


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


def test_the_tutorial(tmp_path):
    outputs = []
    for language, code in blocks("own-algorithm.md"):
        if language == "sh":
            outputs += run(code, tmp_path)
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


def test_the_family_and_the_agents_of_the_reference(tmp_path):
    (family,) = [code for language, code in blocks("plugins.md") if language == "sh"]
    assert "DSA against each rival" in run(family, tmp_path)[-1]
    words = "study=versus", "algo=best_response", "--config-dir", ROOT / "examples"
    assert "best_response against each rival" in finish(start(*SMALL, *words, cwd=tmp_path))
