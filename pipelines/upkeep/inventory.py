"""What a store holds, how much of it is complete or stale, and what no study uses."""

import os
import shlex
import warnings
from dataclasses import dataclass
from typing import Any

import pandas as pd

from acodcop.algorithms import ALL, builtin
from acodcop.algorithms.interface import DEBUGGED
from acodcop.checks import InputError
from pipelines.analysis.studies.shared.revisions import Revisions, latest_revisions, outdated
from pipelines.planning.cells import Cell, Study
from pipelines.planning.plan import make_plan, plan_for, shards
from pipelines.storage.store import Store

Location = str | os.PathLike[str]


@dataclass(frozen=True)
class Inventory:
    """Both have the columns `stored`, `wanted`, `stale` and `bytes`."""

    studies: pd.DataFrame  # with the `command` that finishes each, if one was recorded
    cells: pd.DataFrame  # with the `studies` that use each; an unused one has none
    conflicts: list[str]  # the files with other results for some of its runs, from a merge


def opened(location: Location) -> Store:
    """An existing store, to be read. Damaged files are named in warnings."""
    store = Store(os.fspath(location), lambda message: warnings.warn(message, stacklevel=2))
    if not store.exists:
        raise InputError(f"there is no store in {store.folder.location}; give the `out` of an earlier sweep")
    return store


def show(location: Location) -> Inventory:
    """A store's studies and cells. One is stale if its algorithm or generator has had a later revision."""
    store = opened(location)
    studies, files = store.studies(), store.files()
    latest, by_study, rows = latest_revisions(studies), [], dict[str, dict[str, Any]]()
    for study in studies:
        cells, plan = {entry.cell.key: entry.cell for entry in study.all_entries}, make_plan([study], store)
        for entry in study.all_entries:
            own, cell = plan_for(shards(entry), store), entry.cell
            row = rows.setdefault(cell.key, _row(cell, latest, files))
            if (wanted := len(entry.instances) * entry.runs) > row["wanted"]:
                row |= {"stored": wanted - own.missing, "wanted": wanted}
            row["studies"] += [study.name] * (study.name not in row["studies"])
        wanted = plan.runs + sum(len(entry.instances) for entry in study.optima)
        totals = {"cells": len(cells), "stored": wanted - plan.missing, "wanted": wanted}
        totals |= {name: sum(rows[key][name] for key in cells) for name in ("stale", "bytes")}
        by_study.append({"study": study.name, **totals, "command": _command(study, store)})
    for key in sorted(files.keys() - rows.keys()):
        if found := list(filter(None, map(store.read_file, files[key]))):
            rows[key] = _row(found[0][1], latest, files) | {"stored": sum(len(table) for table, _ in found)}
    return Inventory(pd.DataFrame(by_study), pd.DataFrame(list(rows.values())), store.folder.names("conflicts"))


def _row(cell: Cell, latest: Revisions, files: dict[str, dict[str, int]]) -> dict[str, Any]:
    settings = {**cell.problem_settings, **cell.channel_settings, "iterations": cell.iterations, "seed": cell.seed}
    names = {"cell": cell.key, "problem": cell.problem, "algo": cell.algo, "revision": cell.revision}
    size = sum(files.get(cell.key, {}).values())
    counts = {"stored": 0, "wanted": 0, "stale": is_stale(cell, latest), "bytes": size, "studies": []}
    return names | {"settings": settings | cell.params} | counts


def is_stale(cell: Cell, latest: Revisions) -> bool:
    """Whether this release, or a later sweep into the store, has another revision of what made the cell."""
    return bool(outdated(cell, latest)) or (
        is_built_in(cell) and cell.revision.removesuffix(DEBUGGED) != builtin(cell.algo).revision
    )


def is_built_in(cell: Cell) -> bool:
    """A researcher's algorithm may have a built-in's name, but its revision is a hash."""
    return cell.algo in ALL and len(cell.revision) < 16


def words_without(command: str, *keys: str) -> list[str]:
    """The words of a recorded command, but for those that set these keys."""
    return [word for word in shlex.split(command) if not word.startswith(tuple(f"{key}=" for key in keys))]


def _command(study: Study, store: Store) -> str:
    """As it was recorded, but into this store."""
    out = store.folder.location
    target = "out=" + (out if shlex.quote(out) == out and "," not in out else "'" + out.replace("'", "\\'") + "'")
    return " && ".join(dict.fromkeys(shlex.join([*words_without(each, "out"), target]) for each in study.commands))


def prune(location: Location, yes: bool = False) -> dict[str, int]:
    """The files that no study of the store uses, with their bytes. Only `yes` removes them."""
    store = opened(location)
    if not yes:
        return _unused(store)
    with store.folder.in_use(alone=True) as is_locked:
        if not is_locked and not store.is_reported():
            raise InputError(
                f"{store.folder.location} has no locks, and its last sweep or merge may still be running. Once that "
                "has ended, run python -m pipelines.analyze on it, and then prune"
            )
        for name in (unused := _unused(store)):
            store.folder.delete(name)
    return unused


def _unused(store: Store) -> dict[str, int]:
    """The files are listed first, since a sweep records a study before it stores that study's runs."""
    files, plugins = store.files(), store.folder.sizes("plugins")
    if not (studies := store.studies()):
        raise InputError(f"{store.folder.location} records no study, so nothing tells which of its runs are in use")
    cells = [entry.cell for study in studies for entry in study.all_entries]
    used, revisions = (
        {cell.key for cell in cells},
        {each[:16] for cell in cells for each in (cell.revision, cell.generator)},
    )
    unused = {name: size for key in files.keys() - used for name, size in files[key].items()}
    unused |= {
        name: plugins[name]
        for name, own in store.plugins().items()
        if name in plugins and own.revision not in revisions
    }
    return dict(sorted((unused | store.folder.sizes("damaged")).items()))
