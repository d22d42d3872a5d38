"""Leave an algorithm out of the problem classes whose constraints are too wide for it."""

from collections.abc import Iterable

from acodcop.checks import InputError
from acodcop.problem import MAX_ARITY
from pipelines.planning.cells import Entry
from pipelines.planning.inputs import Inputs

DRAWN = 3  # instances of a researcher's own family; on a later one that is wider, the runs fail with the same reason


def able(entries: Iterable[Entry], inputs: Inputs) -> tuple[list[Entry], list[str]]:
    """The entries that can be run, and why the others are left out."""
    kept, reasons = [], {}
    for entry in entries:
        algorithm = inputs.algorithm_of(entry.cell)
        if algorithm.max_arity < MAX_ARITY and (reason := algorithm.refusal(arity_of(entry, inputs))):
            reasons[f"{entry.label} is left out on {entry.cell.problem}: {reason}."] = reason
        else:
            kept.append(entry)
    if reasons and not kept:
        raise InputError(next(iter(reasons.values())))
    return kept, list(reasons)


def arity_of(entry: Entry, inputs: Inputs) -> int:
    """The most variables in a constraint of the entry's problems."""
    cell = entry.cell
    if cell.is_generated and not cell.generator:
        return int(cell.problem_settings.get("arity", 2))
    return max(inputs.problem(cell, each).arity for each in entry.instances[: DRAWN if cell.generator else None])
