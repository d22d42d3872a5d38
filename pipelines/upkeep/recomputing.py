"""Compute some stored runs again, in this process, to see that they come out the same."""

import pyarrow as pa

import acodcop
from acodcop.algorithms import builtin
from acodcop.algorithms.interface import DEBUGGED
from acodcop.checks import InputError, whole
from acodcop.formats import problem_files
from acodcop.plugins.sources import Sources
from pipelines.planning.cells import EXACT, Cell, file_instance
from pipelines.planning.plan import Piece
from pipelines.running.worker import Task, perform
from pipelines.storage.store import Store
from pipelines.upkeep.inventory import Location, is_built_in, opened
from pipelines.upkeep.merging import differences

_NO_HURRY = 10**6  # seconds


def recompute(location: Location, cell: str, runs: int = 10, problems: Location | None = None) -> tuple[int, int]:
    """Of the cell's first `runs`, how many came out the same, and how many did not. `cell` is the start of its key.

    A cell of problem files needs those `problems`. The store is only read, but a plug-in's code in it is run.
    """
    store = opened(location)
    if len(keys := [key for key in store.files() if key.startswith(cell)]) != 1:
        raise InputError(f"{len(keys)} cells begin with {cell!r}; python -m pipelines.store show lists them")
    if not (found := list(filter(None, map(store.read_file, store.files()[keys[0]])))):
        raise InputError(f"the cell {keys[0]} has no sound file")
    stored, own = found[0][0].slice(0, whole("runs", runs, 1)), found[0][1]
    pieces = [Piece(row["instance"], row["run"], 1) for row in stored.select(["instance", "run"]).to_pylist()]
    is_ours = own.algo == EXACT or is_built_in(own)
    if is_built_in(own) and own.revision.removesuffix(DEBUGGED) != (present := builtin(own.algo).revision):
        raise InputError(
            f"the cell is of revision {own.revision} of {own.algo}, but this acodcop has revision {present}"
        )
    plugin, generator = (
        None if is_ours else _text(store, own.revision),
        _text(store, own.generator) if own.generator else None,
    )
    outcome = perform(Task(own, pieces, plugin, _NO_HURRY, generator), *_problems(own, pieces, problems))
    if outcome.errors or not isinstance(rows := outcome.table(), pa.Table):
        raise InputError(f"a run failed: {next(iter(outcome.errors.values()), 'it took too long')}")
    return len(rows) - (different := int(differences(stored, rows).sum())), different


def _text(store: Store, revision: str) -> Sources:
    for sources in store.plugins().values():
        if revision.startswith(sources.revision):
            return sources
    raise InputError(f"the store lacks the text of the plug-in {revision}; sweep it once more to add it")


def _problems(cell: Cell, pieces: list[Piece], path: Location | None) -> list[acodcop.Problem]:
    if cell.is_generated:
        return []
    if path is None:
        raise InputError("this cell's instances are files, which a store does not hold; give them with --problems")
    known = {file_instance(each): each for each in map(acodcop.load, problem_files(str(path), "--problems"))}
    if any(piece.instance not in known for piece in pieces):
        raise InputError(f"some of the cell's problems are not at {path}, or their costs have changed")
    return [known[piece.instance] for piece in pieces]
