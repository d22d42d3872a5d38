"""What a task does on a worker. It needs no file of the driver's, and writes no result itself."""

import gc
import tempfile
import traceback
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path

import pyarrow as pa
from numba.core import event

import acodcop
from acodcop.algorithms import ALL, builtin
from acodcop.algorithms.interface import DEBUGGED, Algorithm
from acodcop.exact import solve_exact
from acodcop.moved import renamed
from acodcop.plugins import Generator, load_algorithm, load_generator
from acodcop.plugins.sources import Sources
from acodcop.solver import job_of
from pipelines.planning.cells import EXACT, Cell
from pipelines.planning.plan import Piece
from pipelines.running import code
from pipelines.running.guard import own_clock
from pipelines.running.overhearing import overheard
from pipelines.running.versions import origin, versions
from pipelines.running.watchdog import OutOfTime, Watchdog
from pipelines.storage import rows

Signature = dict[str, str]
__getattr__ = renamed(__name__, GRACE="pipelines.running.watchdog:GRACE")


@dataclass(frozen=True)
class Task:
    """Pieces of one cell."""

    cell: Cell
    pieces: list[Piece]
    plugin: Sources | None  # of the algorithm
    timeout: float
    generator: Sources | None = None

    @property
    def is_debugged(self) -> bool:
        """Whether its cell has the revision that `debug=true` gives a plug-in."""
        return self.cell.revision.endswith(DEBUGGED)


@dataclass(frozen=True)
class Outcome:
    """What became of a task's pieces. Those after one that ran out of time are left for another task."""

    rows: pa.Buffer | None  # an Arrow stream
    errors: dict[Piece, str]
    timed_out: Piece | None
    untried: list[Piece]
    seconds: float  # of `own_clock`, without compilation
    printed: str = ""  # by a researcher's code that is being debugged
    warnings: Sequence[str] = ()  # that its runs gave

    def table(self) -> pa.Table | None:
        """The rows."""
        return None if self.rows is None else pa.ipc.open_stream(self.rows).read_all()


def signed(task: Task, *problems: acodcop.Problem) -> tuple[Outcome, Signature]:
    """A task's outcome, with what it ran on."""
    versions_used = signature()
    return perform(task, *problems), versions_used


@cache
def signature() -> Signature:
    """What this process runs on. All code is loaded first, so that the hash covers it whatever happens to it later."""
    for name in ALL:
        builtin(name)
    for package in ("networkx", "pandas"):  # or the first piece would import them, and its timeout would pay for that
        import_module(package)
    gc.freeze()  # all that stays, so later searches for garbage can pass it by
    return versions() | {"source": code.loaded() if code.is_unchanged() else "changed while it was loading"}


def perform(task: Task, *problems: acodcop.Problem) -> Outcome:
    """Compute a task. For a class of files, `problems` has each piece's problem."""
    tables, errors, timed_out, untried = [], {}, None, []
    started, watchdog = own_clock(), Watchdog()
    with event.install_listener("numba:compiler_lock", watchdog), overheard(task.is_debugged) as (printed, warned):
        for place, piece in enumerate(task.pieces):
            try:
                try:
                    watchdog.arm(task.timeout + 2 * (task.cell.params["time_limit"] if task.cell.algo == EXACT else 0))
                    tables.append(_compute(task, piece, problems[place] if problems else None))
                finally:
                    watchdog.disarm()
            except OutOfTime:
                timed_out, untried = piece, task.pieces[place + 1 :]
                break
            except (Exception, SystemExit) as error:
                plain = isinstance(error, acodcop.InputError)
                errors[piece] = (str(error) if plain else f"{type(error).__name__}: {error}")[:1000]
                printed.write(traceback.format_exc() if task.is_debugged and len(errors) == 1 else "")
    seconds = own_clock() - started - watchdog.compile_seconds
    stream = _stream(rows.with_origin(pa.concat_tables(tables), *origin(task.cell.portable))) if tables else None
    return Outcome(stream, errors, timed_out, untried, seconds, printed.text(), warned)


def _compute(task: Task, piece: Piece, given: acodcop.Problem | None) -> pa.Table:
    cell = task.cell
    problem = given or cell.generate(piece.instance, _generator(task.generator) if task.generator else None)
    if cell.algo == EXACT:
        return rows.of_optimum(piece.instance, solve_exact(problem, **cell.params))
    algorithm = builtin(cell.algo) if task.plugin is None else _algorithm(task.plugin)
    method, seed = algorithm.configured(task.is_debugged, cell.rescale, cell.portable), cell.solver_seed(piece.instance)
    arguments = {"runs": piece.runs, "first_run": piece.first_run, "iterations": cell.iterations, "seed": seed}
    channel = acodcop.Channel(**cell.channel) if cell.channel else None
    (result,) = job_of(problem, method, arguments | cell.params, channel=channel).results()
    return rows.of_runs(cell, piece.instance, piece.first_run, problem, result)


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="acodcop-")


def _written(plugin: Sources) -> Path:
    """As real files, which Numba's `cache=True` insists on."""
    return plugin.write(Path(tempfile.mkdtemp(dir=_scratch().name)))


@cache
def _algorithm(plugin: Sources) -> Algorithm:
    return load_algorithm(_written(plugin))


@cache
def _generator(plugin: Sources) -> Generator:
    return load_generator(_written(plugin))


def _stream(table: pa.Table) -> pa.Buffer:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table.combine_chunks())
    return sink.getvalue()
