"""The README's commands on tiny problems, its figures, and the links of all pages."""

import re
import shlex

import pandas as pd
import pytest

import pipelines
from acodcop import cli
from pipelines import experiment, store
from tests.pipelines.support import ROOT, in_process, invocation, without_figures

README = (ROOT / "README.md").read_text()
SMALL = ["problem.agents=8", "problem.density=0.5", "problem.domain=3", "iterations=40", "instances=1", "runs=1"]


@pytest.mark.slow
def test_its_commands(tmp_path, monkeypatch):
    """CI itself runs `make`, and test_hosts.py the command for a cluster."""
    monkeypatch.chdir(tmp_path)
    without_figures(monkeypatch)
    monkeypatch.setattr(experiment, "analyse", lambda *_: None)
    in_process(monkeypatch)
    for line in "".join(re.findall(r"```sh\n(.*?)```", README, re.DOTALL)).splitlines():
        match shlex.split(line, comments=True):
            case ["acodcop", *arguments]:
                assert cli.main(arguments) == 0
            case ["python", "-m", "pipelines.store", *arguments]:
                assert store.main(arguments) == 0
            case ["python", "-m", "pipelines.reproduce", *overrides]:
                assert experiment.sweep(invocation(*overrides, *SMALL, config="reproduce"))
            case ["python", "-m", "pipelines.sweep", *overrides] if "HOST" not in line:
                assert len(pipelines.run(*overrides, *SMALL, report=False).runs)
            case words:
                assert words[0] == "make" or "ray.address=HOST:6379" in words
    assert (tmp_path / "results.zip").exists()


def test_its_leads_are_those_of_the_committed_results():
    leads = pd.read_csv(ROOT / "outputs/results/beyond/tables/modern-overview.csv")["improvement (%)"]
    assert f"| {leads[0]:.1f}% | {leads[1]:.1f}% | {leads[2]:.0f}% |" in README
    late = pd.read_csv(ROOT / "outputs/results/latency/tables/latency-leads.csv")
    searches = late[(late["algorithm"] == "aco_dcop") & ~late["rival"].str.contains("maxsum|aco_plus")]
    least = searches.groupby("problem")["improvement (%)"].min()
    assert f"shrinks from {least.max():.1f}% to {least.min():.1f}%" in " ".join(README.split())


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda page: page.name
)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", re.sub(r"`[^`]*`", "", page.read_text())):
        target = page.parent / path if path else page
        assert target.exists(), path
        headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], anchor
