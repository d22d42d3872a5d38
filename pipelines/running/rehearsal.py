"""A few runs on this machine without Ray: to time them for a dry run, or to compile their kernels ahead."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

from acodcop import Problem
from acodcop.algorithms import KERNELS
from acodcop.jit import cache
from pipelines.planning.cells import Cell
from pipelines.planning.inputs import Inputs
from pipelines.planning.plan import Gap
from pipelines.running import own_process, worker
from pipelines.running.forecast import Forecast
from pipelines.running.worker import Task

MOST_ITERATIONS = 2000  # of a timed run; longer ones are taken to go on at that pace
MOST_SECONDS = 30.0  # for one run, and about that for all, not counting compilation
BRIEF = 0.3  # seconds; a piece that is quicker is timed whole
MOST_PROCESSES = 16

Sample = tuple[Task, list[Problem]]


def time_samples(forecast: Forecast, inputs: Inputs, timeout: float, cores: int) -> None:
    """All cores run them at once, as they would in a sweep: two threads of one core slow each other down."""
    samples = [_sample(gap, inputs, timeout) for gap in forecast.samples]
    with contextlib.ExitStack() as stack, contextlib.suppress(own_process.Crashed):
        first, *_ = [
            stack.enter_context(own_process.started(_time, samples)) for _ in range(min(cores, MOST_PROCESSES))
        ]
        for gap, (task, _), seconds in zip(forecast.samples, samples, first(), strict=False):
            entry, (piece,) = gap.shard.entry, task.pieces
            if seconds is not None:
                forecast.add(
                    entry, [piece.instance] * piece.runs, seconds * entry.cell.iterations / task.cell.iterations
                )


def lacks_kernels(cell: Cell) -> bool:
    """Whether its algorithm is a built-in one that the cache could hold, but does not."""
    return cell.algo in KERNELS and not cache.holds(f"acodcop.algorithms.{cell.algo}") and bool(cache.writable_folder())


@contextlib.contextmanager
def compiling(gaps: list[Gap], inputs: Inputs, timeout: float) -> Iterator[None]:
    """Compile these cells' kernels into the cache, beside whatever the block does."""
    with own_process.started(_compile, [_sample(gap, inputs, timeout) for gap in gaps]):
        yield


def _sample(gap: Gap, inputs: Inputs, timeout: float) -> Sample:
    cell, piece = gap.shard.entry.cell, next(gap.pieces())
    short = replace(cell, iterations=min(cell.iterations, MOST_ITERATIONS + cell.count("search_steps")))
    plugin, generator = inputs.plugins.get(cell.revision), inputs.plugins.get(cell.generator)
    files = [] if cell.is_generated else [inputs.problems[piece.instance]]
    return Task(short, [piece], plugin, min(timeout, MOST_SECONDS), generator), files


def _one_run(task: Task, files: list[Problem]) -> worker.Outcome:
    return worker.perform(replace(task, pieces=[task.pieces[0]._replace(runs=1)]), *files)


def _compile(samples: list[Sample]) -> None:
    for task, files in samples:
        _one_run(task, files)


def _time(samples: list[Sample]) -> list[float | None]:
    """The seconds of each sample's piece, as far as the time reaches; None for one that failed."""
    worker.signature()  # imports all that a run needs
    found: list[float | None] = []
    spent = 0.0
    for task, files in samples:
        if spent > MOST_SECONDS:
            break
        outcome, runs = _one_run(task, files), task.pieces[0].runs
        spent += outcome.seconds
        if (rows := outcome.table()) is None:
            found.append(None)
        elif (further := rows["seconds"][0].as_py() * (runs - 1)) + outcome.seconds < BRIEF:
            found.append(worker.perform(task, *files).seconds)
        else:
            found.append(outcome.seconds + further)
    return found
