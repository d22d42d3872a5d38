"""Sweeps over separate hosts, from one that is no Ray node."""

import re
import shlex

import pandas as pd
import pytest

from tests.pipelines.running.hosts import separate_hosts
from tests.pipelines.support import ROOT, TINY, finish, probe, rows, runs_by_node, wait_for

pytestmark = [pytest.mark.slow, pytest.mark.starts_ray]


@pytest.fixture(scope="module")
def hosts(tmp_path_factory):
    """A head and two nodes with a core each, and a login host. The node `broken` cannot import Numba."""
    with separate_hosts(tmp_path_factory.mktemp("hosts"), "head", "sound", "broken", "login") as made:
        (made["broken"].home / "numba.py").write_text("raise ModuleNotFoundError('this node lacks Numba')")
        made.start_ray("head")
        made.start_ray("sound")
        made.start_ray("broken", f"PYTHONPATH={made['broken'].home}")
        yield made


def test_the_readmes_command_with_a_broken_node(hosts, sweep, tmp_path, monkeypatch):
    command = re.search(r"^python .*ray\.address=HOST:6379", (ROOT / "README.md").read_text(), re.MULTILINE)[0]
    assert shlex.split(command)[1:3] == ["-m", "pipelines.sweep"]
    login = hosts["login"]
    overrides = probe(login.home, "+algo.nap=0.1", "instances=60", "runs=2", "ray.task_seconds=0")
    words = [word for word in shlex.split(command.replace("HOST", "head")) if not word.startswith("algo=")]
    output = finish(login.start(*words, *overrides, "out=out"))
    assert len(re.findall("broken/", output)) == output.count("this node lacks Numba") == 1
    assert len(list((login.home / "out/history").iterdir())) == 1
    assert {name.partition("/")[0] for name in runs_by_node(login.home / "out")} == {"head", "sound"}
    monkeypatch.setattr("time.sleep", lambda _: None)
    assert sweep(*overrides) and rows(login.home / "out") == rows(sweep.out)
    assert pd.read_parquet(login.home / "out/runs")["library_versions"].str.contains("numba").all()
    assert "ray" not in login.run("ps -eo args") and not list(login.tmp.glob("ray*"))
    # The autoscaler's request is taken back. `ray status` prints a report that is up to five seconds old.
    assert wait_for(lambda: "{'CPU': 1}" not in hosts["head"].run("ray status"))


def test_a_wrong_token(hosts):
    command = ["env", "RAY_AUTH_TOKEN=wrong", "python", "-m", "pipelines.sweep", *TINY, "ray.address=head:6379"]
    assert "token is missing, or is not the cluster's" in finish(hosts["login"].start(*command), 2)
