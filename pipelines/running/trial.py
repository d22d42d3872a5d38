"""Try each plug-in on a tiny problem, as a worker would run it, so that its errors come before a sweep.

That happens in a process of its own, since a plug-in may hang or crash.
"""

from dataclasses import replace

from acodcop.checks import InputError
from acodcop.generators import Family
from pipelines.planning.cells import Cell, Study
from pipelines.planning.inputs import Inputs
from pipelines.planning.plan import Piece
from pipelines.planning.screening import arity_of
from pipelines.running import own_process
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
            own = replace(cell, algo="mgm", params={}, iterations=1, channel={})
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
    cell = replace(cell, channel=cell.channel and cell.channel | {"horizon": None})
    return replace(cell, problem="trial", problem_settings=family.settings(), generator="", iterations=iterations)


def _in_own_process(tasks: list[Task]) -> str | None:
    with own_process.started(_try, tasks) as result:
        try:
            reason, printed, warned = result()
        except own_process.Crashed as crash:
            return _too_slow(tasks[0]) if crash.hung else str(crash)
    relay(printed, warned, set())
    return reason or None


def _too_slow(task: Task) -> str:
    return f"it hung, or needs more than {task.timeout:g} seconds"


def _try(tasks: list[Task]) -> tuple[str, str, list[str]]:
    reason, printed, warned = "", "", list[str]()
    for task in tasks:
        outcome = perform(task)
        printed, warned = printed + outcome.printed, [*warned, *outcome.warnings]
        if reason := _too_slow(task) if outcome.timed_out else "".join(outcome.errors.values()):
            break
    return reason, printed, warned
