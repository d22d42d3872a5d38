"""From one combination of settings to its entries, with every setting checked."""

import dataclasses
import os
from dataclasses import replace
from enum import Enum
from functools import lru_cache

from acodcop.channel import Channel
from acodcop.checks import InputError, choice, text
from acodcop.generators import FAMILIES, family_of
from acodcop.settings import read
from pipelines.planning.cells import Cell, Entry
from pipelines.planning.config import SweepConfig
from pipelines.planning.inputs import FileOptions, Inputs, by_subfolder
from pipelines.planning.layers import Settings


def entries_of(
    label: str, problem: Settings, algo: Settings, config: SweepConfig, inputs: Inputs, channel: Settings | None = None
) -> list[Entry]:
    """The entry for one combination of settings, or one for each subfolder."""
    problem_name, class_ants = text("problem.name", problem.pop("name", None)), problem.pop("ants", None)
    name = text("algo.name", algo.pop("name", None))
    algorithm = inputs.algorithm(name, algo.pop("file", None), config.debug)
    if algo.get("ants", 0) is None:  # which leaves K to the class, or else to the algorithm's default
        del algo["ants"]
        algo |= {} if class_ants is None else {"ants": class_ants}
    params, family, settings, generator = _plain(algorithm.params, algo, name), None, {}, ""
    if (file := problem.pop("file", None)) is not None:
        own = inputs.generator(file)
        family, settings, generator = own.params, _plain(own.params, problem, problem_name), own.revision
    elif choice("problem kind", problem.get("kind", "random"), (*FAMILIES, "files")) != "files":
        built_in = family_of(problem)
        family, settings = type(built_in), built_in.settings()
    cell = Cell(problem_name, settings, name, params, algorithm.revision, config.iterations, config.seed, [], generator)
    cell = replace(cell, rescale=config.rescale, portable=config.portable and cell.depends_on_cpu)
    if channel:
        travel = read(Channel, channel, "channel")
        cell = replace(
            cell, channel={"delay": float(travel.delay), "loss": float(travel.loss), "horizon": travel.horizon}
        )
    cell = cell.completed(algorithm.params, family)
    entry = Entry(cell, label, _numbers(config.instances), config.runs, assumes_effort=algorithm.assumes_effort)
    return [entry] if family else _of_files(entry, problem, inputs)


def with_params(entry: Entry, changes: Settings, inputs: Inputs) -> Entry:
    """The entry with some of its algorithm's settings changed."""
    cell, kind = entry.cell, inputs.algorithm_of(entry.cell).params
    implied = [name for name in cell.implied if not name.startswith("algo.")]
    checked = _plain(kind, cell.params | changes, cell.algo)
    # The others stay as they are: a default written as 1 would come back as 1.0, and give another key.
    changed = {name: value for name, value in checked.items() if value != cell.params[name]}
    cell = replace(cell, params=cell.params | changed, implied=implied)
    return replace(entry, cell=cell.completed(kind, None))


def _plain(kind: type, given: Settings, owner: str) -> Settings:
    """All of a dataclass's settings, which must each fit a column."""
    settings = dataclasses.asdict(read(kind, given, owner))
    settings = {key: value.value if isinstance(value, Enum) else value for key, value in settings.items()}
    for key, value in settings.items():
        if not isinstance(value, bool | int | float | str | None):
            raise InputError(f"{owner}.{key} must be a number, text, true, false or null, not {value!r}")
    return settings


def _of_files(entry: Entry, problem: Settings, inputs: Inputs) -> list[Entry]:
    given = {key: text(key, value) if key == "path" else value for key, value in problem.items() if key != "kind"}
    options = read(FileOptions, given, "problem")
    entries = []
    for subfolder in by_subfolder(options) if options.subfolders else [None]:
        if files := inputs.files(options, subfolder):
            path = os.path.normpath(os.path.join(options.path, subfolder or ""))
            path += f" with {options.colors} colours" * (options.colors is not None)
            cell = replace(entry.cell, problem=subfolder or entry.cell.problem)
            entries.append(replace(entry, cell=cell, instances=list(files), files=list(files.values()), path=path))
    if not entries:
        reason = inputs.notes[-1].removeprefix("warning: ")
        raise InputError(f"problem.path: none of the files at {options.path} is a problem ({reason})")
    return entries


@lru_cache(1)
def _numbers(instances: int) -> list[int]:
    """One list for all cells."""
    return list(range(instances))
