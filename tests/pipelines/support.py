"""Running the commands, in this process or their own, and a small algorithm that misbehaves on request."""

import contextlib
import copy
import json
import os
import shutil
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from hydra import compose, initialize_config_dir
from omegaconf import OmegaConf

from acodcop import Problem, Result
from pipelines import experiment
from pipelines.analysis.rendering.figures import Figure
from pipelines.command import Invocation, config_folder
from pipelines.running import code, worker
from pipelines.running.worker import perform
from pipelines.storage.rows import ORIGIN, of_runs

ROOT = Path(__file__).parents[2]
TINY = ["study=single", "problem.agents=8", "problem.density=0.4", "problem.domain=3", "iterations=30"]
SIZES = "instances", "runs", "iterations"  # no config refers to these
ONE_WORKER = "ray.num_cpus=1"  # each takes two seconds to import what it needs
PROBE = """
import ctypes, os, time
from dataclasses import dataclass

@dataclass
class Params:
    nap: float = 0.0
    trouble: str = "none"

def search(network, params, rng):
    if trace := os.environ.get("PROBE_TRACE"):
        open(os.path.join(trace, str(os.getpid())), "w").close()
    time.sleep(params.nap)
    if params.trouble == "raise":
        raise RuntimeError("<b>no</b> luck")
    while params.trouble == "hang":
        pass
    if params.trouble == "freeze":  # holds the interpreter's lock, and waits on through signals
        lock = ctypes.create_string_buffer(128)
        for _ in range(2):
            ctypes.PyDLL(None).pthread_mutex_lock(lock)
    if params.trouble == "crash":
        os._exit(1)
    while True:
        yield rng.integers(network.sizes)
"""


def probe(folder, *settings):
    """The overrides that sweep the probe, written to `folder`."""
    (folder / "probe.py").write_text(PROBE)
    return [*TINY, "algo=mgm", "~algo.clock", "algo.name=probe", f"+algo.file={folder / 'probe.py'}", *settings]


@cache
def _composed(config, overrides):
    with initialize_config_dir(str(config_folder()), version_base="1.3"):
        return OmegaConf.to_container(compose(config, list(overrides)), resolve=True)


def invocation(*overrides, config="config", out=None):
    """Hydra takes longer than most of these sweeps, so those that differ only in `out` and `SIZES` share its work."""
    given = dict(each.partition("=")[::2] for each in overrides)
    sizes = {key: int(given[key]) for key in SIZES if given.get(key, "").isdecimal()}
    others = tuple(each for each in overrides if each.partition("=")[0] not in sizes)
    settings = copy.deepcopy(_composed(config, others)) | sizes | ({"out": str(out)} if out else {})
    return Invocation(settings, [], frozenset(key.lstrip("+~") for key in given), "")


def start(*arguments, module="pipelines.sweep", prelude="", cwd=ROOT, env=None, report=True):
    """A command in a session of its own, as a terminal would give it. A sweep's `report` takes some seconds."""
    prelude += "" if report else "\nimport pipelines.experiment as e; e.analyse = lambda *_: None"
    early = "from acodcop.haste import collect_seldom; collect_seldom()"  # as the command does before its imports
    runner = ["-c", f"{early}\n{prelude}\nimport runpy; runpy.run_module({module!r}, run_name='__main__')"]
    return subprocess.Popen(
        [sys.executable, *(runner if prelude else ["-m", module]), *map(str, arguments)],
        cwd=cwd,
        env={**os.environ, "COLUMNS": "200", **(env or {})},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )


def finish(process, status=0):
    """The command's output, once it has ended with `status` and without a traceback."""
    try:
        output = process.communicate(timeout=600)[0]
    finally:
        process.kill()
    assert process.returncode == status and "Traceback" not in output, output
    return output


def wait_for(condition, process=None):
    deadline = time.monotonic() + 300
    while not (result := condition()):
        assert process is None or process.poll() is None, process.communicate()[0]
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


def rows(out, **options):
    """The stored runs without their timings and origin, in a form that compares with ==."""
    table = (
        pd.read_parquet(f"{out}/runs", **options)
        .drop(columns=["seconds", *ORIGIN], errors="ignore")
        .dropna(axis=1, how="all")
    )
    table = table.sort_values(["cell", "instance", "run"]).sort_index(axis=1)
    return table.to_json(orient="records", lines=True, double_precision=15).splitlines()


def runs_by_node(out):
    return json.loads(max((out / "history").iterdir()).read_text())["nodes"]


class InProcess:
    """Stands in for `Cluster` where Ray is not what is tested. It finishes the newest task first."""

    def __init__(self, problems, cores=2):
        self.problems, self.cores, self.most_in_flight, self.tasks, self.nodes = problems, cores, 0, [], {}

    def cpus(self):
        return self.cores

    def submit(self, task):
        self.tasks.append(task)
        return len(self.tasks) - 1

    def finished(self, handles, seconds):
        self.most_in_flight = max(self.most_in_flight, len(handles))
        return handles[-1:]

    def outcome(self, handle):
        task = self.tasks[handle]
        files = [] if task.cell.is_generated else [self.problems[piece.instance] for piece in task.pieces]
        return perform(task, *files), "here"


def without_figures(monkeypatch):
    monkeypatch.setattr(Figure, "render", lambda *_: {".png": b""})


def without_rehearsals(monkeypatch):
    """They take processes of their own, and seconds."""
    monkeypatch.setattr(experiment.Experiment, "time_runs", lambda *_: None)
    monkeypatch.setattr(experiment.rehearsal, "lacks_kernels", lambda _: False)


def in_process(monkeypatch):
    without_rehearsals(monkeypatch)
    monkeypatch.setattr(experiment, "connect", lambda _, problems: contextlib.nullcontext(InProcess(problems)))


def plant(monkeypatch, curve_of, effort_of=lambda cell: 1):
    """Make each run's curve `curve_of(cell, instance)`, and its messages, volume and checks `effort_of(cell)`."""

    def planted(task, piece, given):
        curves = np.tile(np.broadcast_to(curve_of(task.cell, piece.instance), task.cell.iterations), (piece.runs, 1))
        zeros, effort = np.zeros(piece.runs, int), np.full(piece.runs, effort_of(task.cell))
        result = Result(curves[:, -1], zeros[:, None], curves, zeros, effort, effort, effort, zeros + 1.0, 0)
        return of_runs(task.cell, piece.instance, piece.first_run, Problem.from_tables([1], [], []), result)

    monkeypatch.setattr(worker, "_compute", planted)


def table(sweep, name):
    return pd.read_csv(sweep.out / f"tables/{name}.csv")


def computed(sweep):
    return sum(piece.runs for task in sweep.cluster.tasks for piece in task.pieces) if sweep.cluster else 0


def stale_copy(folder):
    """An older checkout, in which the runs are others."""
    for package in code.FOLDERS.values():
        shutil.copytree(package, folder / package.name, ignore=shutil.ignore_patterns("__pycache__"))
    solver = folder / "acodcop/job.py"
    solver.write_text(solver.read_text().replace("first_run + i,", "first_run + i + 1,"))
