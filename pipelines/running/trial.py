"""Try each plug-in on a tiny problem, as a worker would run it, so that its errors come before a sweep.

That happens in a process of its own, since a plug-in may hang or crash.
"""

import json
import pickle
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from acodcop.checks import InputError
from acodcop.generators import Family
from pipelines.planning.cells import Cell, Study
from pipelines.planning.inputs import Inputs
from pipelines.planning.plan import Piece
from pipelines.planning.screening import arity_of
from pipelines.running import code
from pipelines.running.overhearing import relay
from pipelines.running.worker import Task, perform

AGENTS, ITERATIONS = 8, 40
SECONDS = 30.0  # for one try, not counting compilation
MOST_TRIES = 20  # of one plug-in, with different settings


def try_plugins(studies: list[Study], inputs: Inputs, timeout: float) -> list[str]:
    """Returns the names of those that were tried, or raises the first error."""
    tries: dict[str, dict[str, Task]] = {}
    for entry in (entry for study in studies for entry in study.entries):
        cell, tasks = entry.cell, []
        if cell.generator:  # with a built-in algorithm that takes any budget
            own = replace(cell, algo="mgm", params={}, iterations=1)
            tasks.append((cell.problem, Task(own, [Piece(0, 0, 1)], None, timeout, inputs.plugins[cell.generator])))
        if cell.revision in inputs.plugins:
            tiny = _tiny(cell, wide=arity_of(entry, inputs) > 2)
            tasks.append(
                (cell.algo, Task(tiny, [Piece(0, 0, 1)], inputs.plugins[cell.revision], min(timeout, SECONDS)))
            )
        for name, task in tasks:
            if len(known := tries.setdefault(name, {})) < MOST_TRIES:
                known[task.cell.key] = task
    for name, tasks_by_key in tries.items():
        if (reason := _in_own_process(list(tasks_by_key.values()))) is not None:
            raise InputError(f"{name} failed its trial: {reason}")
    return list(tries)


def _tiny(cell: Cell, wide: bool) -> Cell:
    """The cell on a few agents, with random tables unless its class is a colouring."""
    given = {} if cell.generator else cell.problem_settings
    kind = "coloring" if given.get("kind") == "coloring" else "random"
    family = Family(kind, agents=AGENTS, density=0.5, domain=min(given.get("domain", 3), 10))
    family = replace(family, kind="random", arity=3, density=0.15) if wide else family
    iterations = ITERATIONS + cell.count("search_steps")
    return replace(cell, problem="trial", problem_settings=family.settings(), generator="", iterations=iterations)


def _in_own_process(tasks: list[Task]) -> str | None:
    with tempfile.TemporaryDirectory(prefix="acodcop-") as folder:
        verdict = Path(folder, "verdict")
        path = [*{str(package.parent) for package in code.FOLDERS.values()}, *sys.path]
        script = f"import sys; sys.path[:] = {path!r}; from {__name__} import _serve; _serve(sys.argv[1])"
        done = subprocess.run([sys.executable, "-c", script, verdict], input=pickle.dumps(tasks), capture_output=True)
        if verdict.exists():
            reason, printed, warned = json.loads(verdict.read_text())
            relay(printed, warned, set())
            return reason or None
    hung = b"Timeout (" in done.stderr
    return _too_slow(tasks[0]) if hung else f"it crashed its process, with the exit code {done.returncode}"


def _too_slow(task: Task) -> str:
    return f"it hung, or needs more than {task.timeout:g} seconds"


def _serve(verdict: str) -> None:
    reason, printed, warned = "", "", list[str]()
    for task in pickle.loads(sys.stdin.buffer.read()):
        outcome = perform(task)
        printed, warned = printed + outcome.printed, [*warned, *outcome.warnings]
        if reason := _too_slow(task) if outcome.timed_out else "".join(outcome.errors.values()):
            break
    Path(verdict).write_text(json.dumps([reason, printed, warned]))
