"""What a user should know of a study that will run, in the plan and in the report."""

from collections import defaultdict

from acodcop import units
from acodcop.algorithms.interface import DEBUGGED
from acodcop.checks import InputError
from acodcop.settings import read
from pipelines.planning.cells import Entry, digest
from pipelines.planning.inputs import Inputs

_OF_THE_GRAPH = ("graph", "agents", "density", "edges", "attach")  # built-in settings that leave the unit alone


def cautions(entries: list[Entry], inputs: Inputs) -> list[str]:
    """Sentences on debugging, on settings, and on classes whose unit of cost does not suit an algorithm."""
    notes, with_unit = [], defaultdict(list)
    for entry in entries:
        cell, algorithm = entry.cell, inputs.algorithm_of(entry.cell)
        params: object = read(algorithm.params, cell.params, cell.algo)
        notes += [f"{entry.label} {caution}." for caution in algorithm.cautions(params, cell.iterations)]
        if cell.revision.endswith(DEBUGGED):
            notes.append(f"{entry.label} runs as plain Python, for debugging. No ordinary sweep uses these runs.")
        if algorithm.has_unit(params) and not cell.rescale:
            costs = cell.problem_settings | ({} if cell.generator else dict.fromkeys(_OF_THE_GRAPH))
            with_unit[digest(cell.problem, cell.generator, entry.path, costs)].append(entry)
    notes += filter(None, (_on_the_unit(group, inputs) for group in with_unit.values()))
    return list(dict.fromkeys(notes))


def _on_the_unit(entries: list[Entry], inputs: Inputs) -> str:
    """Every file counts, and the first instance of a family."""
    entry, labels = entries[0], list(dict.fromkeys(entry.label for entry in entries))
    try:
        instances = entry.instances if entry.files else entry.instances[:1]
        far = {each: gap for each in instances if (gap := units.far_gap(inputs.problem(entry.cell, each)))}
    except InputError:  # a researcher's family that fails; its runs will say so
        return ""
    if not far:
        return ""
    first, where = next(iter(far)), entry.cell.problem
    if entry.files:
        where = f"{entry.name_of(first)} (one of {len(far)} such in {where})" if len(far) > 1 else entry.name_of(first)
    text = units.caution(labels, far[first], where)
    return f"{text[0].upper()}{text[1:]}."
