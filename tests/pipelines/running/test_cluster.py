"""Sweeps on a real Ray cluster of three nodes, with faults. Each must end with the rows of an undisturbed sweep."""

import json
import os
import signal
import socket
import subprocess

import pandas as pd
import pytest

from pipelines.running import code
from tests.pipelines.support import ROOT, TINY, finish, probe, rows, runs_by_node, stale_copy, start, wait_for

pytestmark = [pytest.mark.slow, pytest.mark.starts_ray]
SLOW = ["+algo.nap=0.2", "instances=16", "runs=3"]


@pytest.fixture
def on_cluster(nodes, tmp_path):
    """Start a sweep into tmp_path/out, from a folder that does not hold our code."""
    nodes.forget_workers()

    def run(*overrides, report=False, **options):
        arguments = *overrides, f"out={tmp_path / 'out'}", f"ray.address={nodes.address}"
        return start(*arguments, cwd=tmp_path, env=nodes.env | {"PYTHONPATH": str(ROOT)}, report=report, **options)

    return run


@pytest.fixture
def undisturbed(sweep, monkeypatch):
    """The rows of the same sweep in this process, which skips the naps."""

    def run(*overrides):
        with monkeypatch.context() as patch:
            patch.setattr("time.sleep", lambda _: None)
            assert sweep(*overrides)
        return rows(sweep.out)

    return run


def test_every_node_works_with_neither_our_code_nor_the_files(nodes, on_cluster, undisturbed, tmp_path):
    assert subprocess.run([nodes.python, "-c", "import acodcop"], cwd=tmp_path, capture_output=True).returncode == 1
    (tmp_path / "problems").mkdir()
    for i in range(30):
        (tmp_path / f"problems/{i}.wcsp").write_text(f"p 2 2 1 100\n2 2\n2 0 1 {i + 1} 1\n0 1 0\n")
    overrides = [each for each in probe(tmp_path, "+algo.nap=0.3", "runs=2") if not each.startswith("problem.")]
    overrides += ["problem=files", f"problem.path={tmp_path / 'problems'}"]
    expected = undisturbed(*overrides)
    process = on_cluster(*overrides)
    assert any(line.startswith("Plan:") for line in process.stdout)
    subprocess.run(["rm", "-r", tmp_path / "problems", tmp_path / "probe.py"], check=True)
    finish(process)
    assert rows(tmp_path / "out") == expected
    assert len(runs_by_node(tmp_path / "out")) == 3


def test_a_node_with_an_older_checkout_at_the_drivers_path_runs_the_drivers_code(on_cluster, undisturbed, tmp_path):
    stale_copy(tmp_path / "checkout")
    # The driver has loaded the present code, and then works in the folder that the nodes know as the old one.
    prelude = f"import os, pipelines.experiment; os.chdir({str(tmp_path / 'checkout')!r})"
    overrides = [*TINY, "algo=dsa", "iterations=12", "instances=6", "runs=3"]
    finish(on_cluster(*overrides, prelude=prelude))
    assert rows(tmp_path / "out") == undisturbed(*overrides)
    record = json.loads(max((tmp_path / "out/history").iterdir()).read_text())
    assert {record["source"], *(node["source"] for node in record["node_versions"].values())} == {code.loaded()}


def test_a_killed_worker_a_lost_node_and_a_new_one(nodes, on_cluster, undisturbed, tmp_path):
    overrides = probe(tmp_path, *SLOW, "instances=90")
    process = on_cluster(*overrides)
    wait_for(lambda: len(nodes.busy_workers()) >= 3, process)
    os.kill(nodes.busy_workers()[0], signal.SIGKILL)
    nodes.tell("remove")
    nodes.tell("add")
    finish(process)
    assert rows(tmp_path / "out") == undisturbed(*overrides)
    assert len(runs_by_node(tmp_path / "out")) >= 3


def test_a_driver_killed_during_a_write(on_cluster, undisturbed, tmp_path):
    prelude = """
import os, pipelines.storage.folder
def die(descriptor, sync=os.fsync, seen=[]):
    with open(f"/proc/self/fd/{descriptor}", "rb") as file:
        seen.append(file.read(4))
    if seen.count(b"PAR1") == 3:  # the list of columns and one shard are in place
        os.truncate(descriptor, 100)
        os.kill(os.getpid(), 9)
os.fsync = die
"""
    overrides = probe(tmp_path, "+algo.nap=[0,0.001,0.002]", "instances=4", "runs=2")
    finish(on_cluster(*overrides, prelude=prelude), -signal.SIGKILL)
    kept, expected = rows(tmp_path / "out"), undisturbed(*overrides)
    assert set() < set(kept) < set(expected)
    assert f"{len(kept)} already stored" in finish(on_cluster(*overrides))
    assert rows(tmp_path / "out") == expected


def test_two_sweeps_on_one_store(on_cluster, undisturbed, tmp_path):
    overrides = probe(tmp_path, *SLOW)
    for process in [on_cluster(*overrides, "runs=2"), on_cluster(*overrides)]:
        finish(process)
    assert rows(tmp_path / "out") == undisturbed(*overrides)


def test_cells_that_raise_hang_or_crash_leave_the_others_to_finish(on_cluster, tmp_path):
    overrides = probe(tmp_path, "+algo.trouble=[none,raise,hang,freeze,crash]", "instances=1", "runs=2", "timeout=2")
    output = finish(on_cluster(*overrides, report=True), 1)
    assert "8 runs failed" in output
    assert pd.read_parquet(tmp_path / "out/runs")["trouble"].tolist() == ["none"] * 2
    failures = pd.read_csv(tmp_path / "out/tables/single-failures.csv")
    reasons = {
        cell.rpartition("=")[2]: reason for cell, reason in zip(failures["cell"], failures["reason"], strict=True)
    }
    assert "probe.py, line 15: RuntimeError" in reasons["raise"]
    assert "timeout=2" in reasons["hang"] and "timeout=2" in reasons["freeze"]
    assert "kept dying" in reasons["crash"] or "timeout=2" in reasons["crash"]  # a slow start looks like a hang
    assert "&lt;b&gt;no&lt;/b&gt; luck" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize("listening", [False, True], ids=["refused", "silent"])
def test_an_unreachable_address(listening, tmp_path):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listening:
            ours.listen()
        address = f"127.0.0.1:{ours.getsockname()[1]}"
        overrides = *probe(tmp_path), f"ray.address={address}", "ray.connect_seconds=6", f"out={tmp_path / 'out'}"
        output = finish(start(*overrides, env={"RAY_AUTH_TOKEN": "any"}), 2)  # without one, Ray does not even try
    assert f"cannot reach a Ray cluster at ray.address={address}" in output
    assert ("no Ray head answered" if listening else "is closed") in output
