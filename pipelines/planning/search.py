"""The entries of a search for good settings.

Each stage crosses some settings, around the best point of the stage before. One more stage then runs the starting
point and the last stage's best on instances that had no part in the choice.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

from pipelines.planning.cells import Entry, Study
from pipelines.planning.entries import with_params
from pipelines.planning.grid import points
from pipelines.planning.inputs import Inputs
from pipelines.planning.layers import Settings


def begin(starts: list[Entry], stages: list[Settings], runs: int, inputs: Inputs) -> list[Entry]:
    """For each starting point, the first stage and its own part of the confirmation."""
    entries: list[Entry] = []
    for start in starts:
        for later in stages[1:]:  # so that a wrong value is refused before anything runs
            list(_grid(start, later, inputs))
        choosing, fresh = _apart(start)
        entries += _grid(replace(choosing, runs=min(runs, start.runs), stage=1), stages[0], inputs)
        entries += [replace(fresh, stage=len(stages) + 1)] * bool(fresh.instances)
    return entries


def searches(study: Study) -> list[list[list[Entry]]]:
    """The entries by starting point and stage. In the confirmation, the starting point comes first."""
    found: dict[object, list[list[Entry]]] = {}
    staged = {setting for stage in study.stages for setting in stage}
    for entry in study.entries:
        others = frozenset((name, value) for name, value in entry.cell.params.items() if name not in staged)
        key = entry.cell.problem, frozenset(entry.cell.problem_settings.items()), entry.path, others
        found.setdefault(key, [[] for _ in range(len(study.stages) + 1)])[entry.stage - 1].append(entry)
    return list(found.values())


def advance(study: Study, best_of: Callable[[list[Entry]], Entry | None], inputs: Inputs) -> Study:
    """The study with every stage that can be planned. `best_of` gives None for a stage that is not yet stored."""
    added = []
    for *stages, confirmation in searches(study) if study.analysis == "tuning" else []:
        done = sum(map(bool, stages))
        best = best_of(stages[done - 1])
        while best and done < len(stages):
            added += (grid := list(_grid(replace(best, stage=done + 1), study.stages[done], inputs)))
            best, done = best_of(grid), done + 1
        if best and len(confirmation) == 1 and best.cell.params != confirmation[0].cell.params:
            added.append(with_params(confirmation[0], best.cell.params, inputs))
    return replace(study, entries=study.entries + added)


def _grid(centre: Entry, values: Settings, inputs: Inputs) -> Iterator[Entry]:
    """The centre comes first, so that a stage ends on another point only if that is better."""
    list(points({"algo": {}}, {"algo": values}, True))  # refuses what is no list of values
    axes = {key: list(dict.fromkeys([centre.cell.params[key], *values[key]])) for key in values}
    return (with_params(centre, point["algo"], inputs) for point in points({"algo": {}}, {"algo": axes}, True))


def _apart(entry: Entry) -> tuple[Entry, Entry]:
    """The instances to choose on, and fresh ones: those of the next seed, or every second file."""
    if entry.cell.is_generated:
        return entry, replace(entry, cell=replace(entry.cell, seed=entry.cell.seed + 1))
    first, second = (replace(entry, instances=entry.instances[at::2], files=entry.files[at::2]) for at in (0, 1))
    return first, second
