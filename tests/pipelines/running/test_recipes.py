"""The recipe of docs/clusters.md for starting a cluster by hand, on a fresh account."""

import contextlib
import os
import re
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path

import psutil
import pytest

from pipelines.running.embedded import no_way_out
from tests.pipelines.support import ROOT, finish, probe, rows, start, wait_for

pytestmark = [pytest.mark.slow, pytest.mark.starts_ray]


def ours(mark):
    """The processes that have `mark` in their environment."""
    found = []
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error):
            found += [process] * (process.environ().get("RECIPE") == mark)
    return found


@pytest.fixture
def by_hand(tmp_path):
    """Run the recipe up to the sweep. Returns the sweep's overrides, and the account's environment."""
    if [name for name, link in psutil.net_if_stats().items() if link.isup] != ["lo"]:
        pytest.skip("the recipe listens on every address, so it runs only in a namespace with loopback alone")
    recipe = re.search(r"\*\*By hand.*?```sh\n(.*?)```", (ROOT / "docs/clusters.md").read_text(), re.DOTALL)[1]
    *commands, sweep = [line.partition("#")[0].strip() for line in recipe.replace("HEAD", "127.0.0.1").splitlines()]
    (tmp_path / "home").mkdir()
    with no_way_out() as proxy, tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True) as short:
        env = proxy | {"HOME": str(tmp_path / "home"), "TMPDIR": short, "RECIPE": uuid.uuid4().hex}
        env |= {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}", "RAY_USAGE_STATS_ENABLED": "0"}
        env |= {"RAY_gcs_rpc_server_reconnect_timeout_s": "10"}  # how long nodes outlive their head; 60 by default
        try:
            with open(tmp_path / "log", "w+") as log:
                done = subprocess.run(["sh", "-ec", "\n".join(commands)], env=os.environ | env, stdout=log, stderr=log)
            assert done.returncode == 0, (tmp_path / "log").read_text()
            yield sweep.split()[3:], env
        finally:
            for process in ours(env["RECIPE"]):
                with contextlib.suppress(psutil.Error):
                    process.kill()


def test_it_works_and_a_lost_head_loses_nothing(by_hand, tmp_path):
    address, env = by_hand
    overrides, out = (
        [*probe(tmp_path, "+algo.nap=0.3", "runs=1"), *address, f"out={tmp_path / 'out'}"],
        tmp_path / "out",
    )
    assert "Computed 8 runs" in finish(start(*overrides, "instances=8", env=env, report=False))
    process = start(*overrides, "instances=5000", env=env)
    wait_for(lambda: len(list(out.glob("runs/probe-*"))) > 1, process)
    (head,) = [each for each in ours(env["RECIPE"]) if each.name() == "gcs_server"]
    head.kill()
    output = finish(process, 2)
    assert "lost the Ray cluster" in output and "run the same command again" in output
    assert 50 <= len(rows(out)) < 5000
