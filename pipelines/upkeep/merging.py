"""One store's runs and studies into another. Files are replaced whole, so a merge that is cut off can be repeated."""

import os
import shlex
import warnings
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa

from acodcop.algorithms import builtin
from acodcop.algorithms.interface import DEBUGGED
from acodcop.checks import InputError
from pipelines.analysis.studies.shared.revisions import Revisions, latest_revisions, outdated
from pipelines.planning.cells import Entry, Study, digest
from pipelines.storage.rows import ORIGIN
from pipelines.storage.store import Store
from pipelines.upkeep.inventory import Location, is_built_in, opened, words_without

PASSES = 3  # where there are no locks, a sweep can overwrite the rows that were just added
_INCIDENTAL = {"seconds", "file", *ORIGIN}  # columns that may differ between two computations of one run
_ANY_CELLS = ("comparison", "baselines", "latency", "ablation", "single")  # analyses that need no complete grid


@dataclass
class Merged:
    """What a merge did."""

    added: int = 0  # runs
    shared: int = 0  # that both had, alike
    # The runs that both had, with different results. The target keeps its own, and the others lie in `kept_in`.
    conflicts: list[dict[str, Any]] = field(default_factory=list)
    damaged: list[str] = field(default_factory=list)  # files of the source that could not be read


def merge(source: Location, into: Location) -> Merged:
    """Afterwards a sweep into `into` finds every run of both. The `source` is only read."""
    theirs = opened(source)
    ours = Store(os.fspath(into), lambda message: warnings.warn(message, stacklevel=2), writable=True)
    if ours.folder.is_same(theirs.folder):
        raise InputError(f"{theirs.folder.location} cannot be merged into itself")
    studies, merged = theirs.studies(), Merged()
    ours.create()
    with ours.folder.in_use():
        ours.outdate_report()
        for study in studies:  # first, so that no run is ever there without the study that uses it
            with ours.folder.lock():
                ours.put_study(_united(study, ours.studies()))
        ours.take_records(theirs)
        for key, names in theirs.files().items():
            if sum([_merge_file(theirs, ours, name, merged) for name in names]):
                ours.put_failures([key], {})
        for name, (rows, cell) in theirs.conflicts().items():
            ours.put_conflict(name, rows, cell)
        ours.check_other_files()
    merged.damaged = list(map(theirs.folder.path, theirs.damaged))
    if merged.conflicts:
        warnings.warn(
            f"{len(merged.conflicts):,} of the runs have different results in the two stores. {ours.folder.location} "
            f"keeps its own, and the others are in {ours.folder.path('conflicts')}",
            stacklevel=2,
        )
    return merged


def _merge_file(theirs: Store, ours: Store, name: str, merged: Merged) -> int:
    """Returns the number of runs that it added."""
    if (found := theirs.read_file(name)) is None:
        return 0
    (rows, cell), added = found, 0
    for attempt in range(PASSES + 1):
        own = (ours.read_file(name) or (rows.slice(0, 0), cell))[0]
        places = {run: place for place, run in enumerate(_runs(own))}
        places_there = np.array([places.get(run, -1) for run in _runs(rows)], np.int64)
        if (places_there >= 0).all():
            break
        if attempt == PASSES:
            raise OSError(f"another process keeps overwriting {ours.folder.path(name)}; merge again when it has ended")
        ours.add_to_file(name, rows.filter(places_there < 0), cell)
        added = max(added, int((places_there < 0).sum()))
    differs = differences(rows, own := own.take(places_there))
    if differs.any():
        kept_in = ours.put_conflict(name, rows.filter(differs), cell)
        costs = zip(own.filter(differs)["cost"].to_pylist(), rows.filter(differs)["cost"].to_pylist(), strict=True)
        for (instance, run), (kept, other) in zip(_runs(rows.filter(differs)), costs, strict=True):
            where = {"cell": cell.key, "problem": cell.problem, "algo": cell.algo, "instance": instance, "run": run}
            merged.conflicts.append(where | {"cost": kept, "other_cost": other, "kept_in": kept_in})
    merged.added, merged.shared = merged.added + added, merged.shared + len(rows) - added - int(differs.sum())
    return added


def _runs(rows: pa.Table) -> list[tuple[int, int]]:
    return list(zip(rows["instance"].to_pylist(), rows["run"].to_pylist(), strict=True))


def differences(one: pa.Table, other: pa.Table) -> Any:
    """By row. A column that only one has is a setting that a later release added."""
    differs = np.zeros(len(one), np.bool_)
    for name in set(one.column_names) & set(other.column_names) - _INCIDENTAL:
        if not one[name].equals(other[name]):
            differs |= [a != b for a, b in zip(one[name].to_pylist(), other[name].to_pylist(), strict=True)]
    return differs


def _united(study: Study, known: list[Study]) -> Study:
    """With the cells of its namesake too; or under another name, if the two are no parts of one study."""
    namesake = next((each for each in known if each.name == study.name), None)
    if namesake is None:
        return study
    latest = _revisions_to_keep(namesake, study)
    own, theirs = ({_identity(e) for e in each.entries if not outdated(e.cell, latest)} for each in (namesake, study))
    classes = [{entry.problem_class for entry in each.entries} for each in (namesake, study)]
    are_parts = own <= theirs or theirs <= own or study.analysis in _ANY_CELLS or not classes[0] & classes[1]
    if not (
        are_parts
        and (study.analysis, study.subject, study.stages) == (namesake.analysis, namesake.subject, namesake.stages)
    ):
        name = f"{study.name[:40]}_{digest(sorted(_identity(entry) for entry in study.entries))[:8]}"
        return _united(replace(study, name=name, title=f"{study.title} (merged)"), known)
    if older := sorted({name for e in namesake.entries + study.entries for name in outdated(e.cell, latest)}):
        note = f"the stores have different revisions of {', '.join(older)} in the study {study.name}"
        warnings.warn(f"{note}, which keeps this release's, or else those swept last", stacklevel=3)
    first, second = (study, namesake) if own < theirs else (namesake, study)
    parts: dict[str, Any] = {"swept": max(study.swept, namesake.swept), "names": second.names | first.names}
    for part in ("entries", "optima", "smaller"):
        parts[part] = _largest(
            [e for e in getattr(first, part) + getattr(second, part) if not outdated(e.cell, latest)]
        )
    for part in ("left_out", "cautions"):
        parts[part] = list(dict.fromkeys(getattr(first, part) + getattr(second, part)))
    needed = [first] if first.commands and (own <= theirs or theirs <= own) else [first, second]
    commands = [command for each in needed for command in _commands_for(each, parts["entries"])]
    return replace(first, commands=list(dict.fromkeys(commands)), **parts)


def _commands_for(study: Study, united: list[Entry]) -> list[str]:
    """The study's own, but with the instances and runs that its cells have in the united study."""
    cells = {_identity(entry) for entry in study.entries}
    before, now = _size(study.entries), _size([entry for entry in united if _identity(entry) in cells])
    grown = {key: count for key, count in now.items() if count > before[key]}
    sizes = [f"{key}={count}" for key, count in grown.items()]
    return [shlex.join(words_without(each, *grown) + sizes) for each in study.commands]


def _size(entries: list[Entry]) -> dict[str, int]:
    return {
        "instances": max((len(entry.instances) for entry in entries), default=0),
        "runs": max((entry.runs for entry in entries), default=0),
    }


def _revisions_to_keep(*studies: Study) -> Revisions:
    """A built-in algorithm's present one, and otherwise the last swept. One under `debug` yields to any other."""
    latest = latest_revisions(sorted(studies, key=lambda study: study.swept))
    for cell in (entry.cell for study in studies for entry in study.entries):
        is_present = is_built_in(cell) and cell.revision == builtin(cell.algo).revision
        if is_present or (latest["algo", cell.algo].endswith(DEBUGGED) and not cell.revision.endswith(DEBUGGED)):
            latest["algo", cell.algo] = cell.revision
    return latest


def _identity(entry: Entry) -> tuple[Any, ...]:
    """The same files may lie in another folder on another machine."""
    return entry.stage, entry.label, entry.cell.key, min(entry.instances), *sorted(entry.instances) * bool(entry.files)


def _largest(entries: list[Entry]) -> list[Entry]:
    """Each cell once, with the most instances and the most runs that either study takes."""
    found: dict[object, Entry] = {}
    for entry in entries:
        known = found.setdefault(key := _identity(entry), entry)
        instances = max(known.instances, entry.instances, key=len)
        found[key] = replace(known, instances=instances, runs=max(known.runs, entry.runs))
    return list(found.values())
