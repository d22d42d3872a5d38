"""`pipelines.run` on a real Ray, from a script and from a Jupyter kernel."""

import os
import subprocess
import sys

import pandas as pd
import pytest
from jupyter_client.manager import start_new_kernel

from acodcop import machine
from pipelines.running.embedded import environment
from tests.pipelines.support import ONE_WORKER, ROOT, TINY

pytestmark = [pytest.mark.slow, pytest.mark.starts_ray]

TWICE = f"""
import os, signal, sys, pipelines
def state():
    return dict(os.environ), os.getcwd(), sys.argv[:], [signal.getsignal(number) for number in signal.valid_signals()]
open("helper.py", "w").write("VALUE = 1")
open("mine.py", "w").write("import helper\\ndef search(network, params, rng): yield network.sizes * 0 + helper.VALUE")
tiny = [*{TINY!r}, "instances=2", "runs=2", "analysis.files=[csv]"]
before = state()
first = pipelines.run(*tiny, "algo=mgm", "~algo.clock", "algo.name=mine", "+algo.file=mine.py", out="out", report=False)
second = pipelines.run(*tiny, "algo=dsa", out="out")
assert state() == before
assert first.runs["assignment"][0].tolist() == [1] * 8 and len(second.runs) == 4 and second.report.exists()
assert len(pipelines.load("out").runs) == 8 and "single-random_sparse-tests" in second.tables
"""


def test_twice_in_a_script_without_a_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(TWICE + "assert 'ray' not in sys.modules")
    done = subprocess.run(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


def test_twice_in_a_notebook_that_has_started_ray(tmp_path):
    cpus = 1 if machine.cores() > 1 else 2  # not what the embedded Ray would have
    cells = [
        f"import glob, json, ray; ray.init(num_cpus={cpus}, include_dashboard=False)",
        TWICE,
        f"assert [json.load(open(name))['cpus'] for name in glob.glob('out/history/*')] == [{cpus}] * 2",
        "assert ray.get(ray.remote(lambda: 7).remote()) == 7; ray.shutdown()",
    ]
    with environment() as variables:
        env = os.environ | variables | {"PYTHONPATH": str(ROOT), "RAY_USAGE_STATS_ENABLED": "0"}
        manager, client = start_new_kernel(cwd=tmp_path, env=env, startup_timeout=120)
        try:
            for cell in cells:
                reply = client.execute_interactive(cell, timeout=600, output_hook=lambda _: None)["content"]
                assert reply["status"] == "ok", "\n".join(reply["traceback"])
        finally:
            client.stop_channels()
            manager.shutdown_kernel(now=True)


def test_the_tuning_example(tmp_path):
    command = [sys.executable, ROOT / "examples/tune.py", "2", *TINY[1:], "instances=6", "runs=1", ONE_WORKER]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(ROOT)}, capture_output=True, text=True
    )
    assert done.returncode == 0 and "ACO_DCOP against each rival" in done.stdout, done.stderr
    training, fresh = (pd.read_parquet(tmp_path / f"outputs/{name}/runs") for name in ("tuning", "tuned"))
    means, (tuned,) = training.groupby("alpha")["cost"].mean(), set(fresh["alpha"]) - {3}
    assert means[tuned] == means.min() and not set(fresh["instance_seed"]) & set(training["instance_seed"])
