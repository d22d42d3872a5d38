import contextlib
import json
import os
import secrets
import subprocess
import sys
import sysconfig
import venv

import pytest

from pipelines import experiment
from pipelines.running.embedded import no_way_out
from tests.pipelines.support import InProcess, invocation, without_figures, without_rehearsals

NODES = """
import json, sys
from ray.cluster_utils import Cluster
cluster = Cluster()
def add(**options):
    return cluster.add_node(num_cpus=1, object_store_memory=100 * 2**20, **options)
nodes = [add(include_dashboard=False), add(), add()]
print(json.dumps(cluster.address), flush=True)
for command in sys.stdin:
    if command.strip() == "add":
        nodes.append(add())
    else:
        cluster.remove_node(nodes.pop(), allow_graceful=False)
    print(flush=True)
cluster.shutdown()
"""


class Nodes:
    """Three Ray nodes on loopback, whose Python has our dependencies but not our code."""

    def __init__(self, folder):
        venv.create(folder / "bare", symlinks=True)
        packages = sysconfig.get_path("purelib", vars={"base": folder / "bare"})
        # A path in a .pth file does not get its own .pth files read, so an editable install stays out of sight.
        with open(f"{packages}/dependencies.pth", "w") as file:
            file.write(sysconfig.get_path("purelib"))
        self.python, self.trace, self.folder = folder / "bare/bin/python", folder / "trace", folder
        self.trace.mkdir()
        self.env = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(16), "RAY_USAGE_STATS_ENABLED": "0"}
        self.env |= {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0", "PROBE_TRACE": str(self.trace), "PYTHONPATH": ""}

    def start(self, proxy):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self.process = subprocess.Popen(
            [self.python, "-c", NODES], cwd=self.folder, env=os.environ | self.env | proxy, **pipes
        )
        self.address = json.loads(self.process.stdout.readline())

    def tell(self, command):
        print(command, file=self.process.stdin, flush=True)
        self.process.stdout.readline()

    def busy_workers(self):
        """The processes that have begun a run of the probe since `forget_workers`."""
        return [int(file.name) for file in self.trace.iterdir()]

    def forget_workers(self):
        for file in self.trace.iterdir():
            file.unlink()


@pytest.fixture(scope="module")
def nodes(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("Ray runs several nodes on Linux only")
    cluster = Nodes(tmp_path_factory.mktemp("nodes"))
    with no_way_out() as proxy:
        cluster.start(proxy)
    yield cluster
    cluster.process.communicate(timeout=120)


@pytest.fixture
def sweep(monkeypatch, tmp_path):
    """Sweep in this process, without Ray, into `sweep.out`. The `report` may be "tables", for no figures."""

    def run(*overrides, out=None, report=False, cluster=InProcess, config="config", timed=False):
        def connect(options, problems):
            run.cluster = cluster(problems)
            return contextlib.nullcontext(run.cluster)

        run.cluster = None
        with monkeypatch.context() as patch:
            patch.setattr(experiment, "connect", connect)
            if not timed:
                without_rehearsals(patch)
            if not report:
                patch.setattr(experiment, "analyse", lambda *_: None)
            if report == "tables":
                without_figures(patch)
            return experiment.sweep(invocation(*overrides, config=config, out=out or run.out))

    run.out = tmp_path / "store"
    return run
