"""A store as one file for a journal: its runs and records, the plug-ins' text, a fresh report and a README."""

import json
import os
import shlex
import tempfile
import uuid
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa
import yaml

import acodcop
from acodcop.checks import InputError, build
from pipelines import terminal
from pipelines.analysis.report import analyse
from pipelines.command import config_folder
from pipelines.planning.cells import EXACT, Entry, Study
from pipelines.planning.config import AnalysisOptions
from pipelines.storage.store import Store
from pipelines.upkeep.inventory import Location, is_built_in, opened
from pipelines.upkeep.private import Scrubber

_README = """\
# Results of acodcop {version}

Open `report.html`. This folder is an acodcop store, which that project's docs/store.md describes.

| Path | Holds |
| --- | --- |
| `runs/` | a Parquet row for each run: `pandas.read_parquet("runs")` |
| `tables/`, `figures/` | the parts of the report |
| `studies/`, `resolved-config.yaml` | each study's cells and command, and the last sweep's settings |
| `versions.json`, `history/` | the packages and processors that made the runs |
| `plugins/`, `sources/` | the authors' own algorithms and generators, if any: for acodcop, and to read |

With acodcop installed, run these here. The first rebuilds the report, and the second lists the cells. The third
computes some runs of a cell again, and compares them with the stored ones; it runs any code in `plugins/`.

```sh
{rebuild}
python -m pipelines.store show .
python -m pipelines.store recompute . {cell}
```
"""


def archive(location: Location, file: Location, force: bool = False) -> Path:
    """Write a ZIP file, whole or not at all. Unpacked, it is a store, without credentials or absolute paths."""
    target, store = Path(file).expanduser(), opened(location)
    if "://" in os.fspath(file) or target.suffix.lower() != ".zip":
        raise InputError(f"an archive is a local file whose name ends in .zip, not {os.fspath(file)}")
    if os.path.lexists(target) and not force:
        raise InputError(f"{target} exists; choose another name, or add --force to replace it")
    if not target.parent.is_dir():
        raise InputError(f"there is no folder {target.parent}")
    partial = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}")
    with tempfile.TemporaryDirectory(prefix="acodcop-") as scratch:
        copy = _public_copy(store, scratch)
        _add_report(copy)
        try:
            with zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED) as packed:
                for path in sorted(each for each in Path(scratch).rglob("*") if each.is_file()):
                    if not (name := path.relative_to(scratch).as_posix()).startswith("."):
                        packed.write(path, name)
            with partial.open("rb") as written:
                os.fsync(written.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    return target


def _public_copy(store: Store, folder: str) -> Store:
    """The records are read first, so that beside a running sweep the copy lacks no run that they count on."""
    if not (studies := store.studies()):
        raise InputError(f"there is no sweep in {store.folder.location}; give the `out` of an earlier sweep")
    copy, scrub = Store(folder, lambda message: warnings.warn(message, stacklevel=2), writable=True), Scrubber()
    copy.create()
    copy.take_records(store, scrub)
    for study in studies:
        copy.put_study(_scrubbed(study, scrub))
    copy.put_failures([], scrub(store.failures()))
    for name in (name for names in store.files().values() for name in names):
        if found := store.read_file(name):
            copy.add_to_file(name, _without_paths(found[0], scrub), found[1])
    for name, (rows, cell) in store.conflicts().items():
        copy.put_conflict(name, _without_paths(rows, scrub), cell)
        warnings.warn(f"a merge met different results for some runs, and the archive has both: {name}", stacklevel=3)
    for sources in copy.plugins().values():
        for name, text in sources.files:
            if not os.path.isabs(name) and ".." not in Path(name).parts:
                copy.folder.write(f"sources/{sources.revision}/{name}", text)
    _warn_of_gaps(studies, copy, scrub)
    return copy


def _without_paths(rows: pa.Table, scrub: Scrubber) -> pa.Table:
    if "file" not in rows.column_names:
        return rows
    return rows.set_column(rows.column_names.index("file"), "file", pa.array(scrub(rows["file"].to_pylist())))


def _scrubbed(study: Study, scrub: Scrubber) -> Study:
    """A cell stays as it is, since its key is a hash of it."""

    def entries(own: list[Entry]) -> list[Entry]:
        return [replace(entry, path=scrub(entry.path), files=scrub(entry.files)) for entry in own]

    parts: dict[str, Any] = {name: entries(getattr(study, name)) for name in ("entries", "optima", "smaller")}
    parts |= {name: scrub(getattr(study, name), name) for name in ("title", "left_out", "commands", "cautions")}
    return replace(study, **parts)


def _warn_of_gaps(studies: list[Study], copy: Store, scrub: Scrubber) -> None:
    known, notes = {sources.revision: sources for sources in copy.plugins().values()}, {}
    for cell in (entry.cell for study in studies for entry in study.entries):
        own = {} if is_built_in(cell) else {cell.algo: cell.revision[:16]}
        for name, revision in (own | ({cell.problem: cell.generator} if cell.generator else {})).items():
            if revision not in known:
                notes[f"the store lacks the text of {name}; sweep it once more, which computes nothing, to add it"] = ""
        for name, value in (cell.params | cell.problem_settings).items():
            if scrub(value) != value:
                notes[f"the setting {name} holds a path or a credential, and stays, as runs depend on it"] = ""
    for name, text in (file for sources in known.values() for file in sources.files):
        if str(Path.home()).encode() + b"/" in text:
            notes[f"{name} names your home folder, and stays as it is, as its hash is its revision"] = ""
    for note in notes:
        warnings.warn(note, stacklevel=4)


def _add_report(copy: Store) -> None:
    usual = yaml.safe_load((config_folder() / "analysis/default.yaml").read_text())
    own = {key: value for key, value in copy.config().get("analysis", {}).items() if value != usual.get(key, value)}
    with terminal.silenced(True):
        analyse(copy, build(AnalysisOptions, {"resamples": None} | usual | own, "analysis"))
    overrides = [f"analysis.{key}={_typed(value)}" for key, value in own.items() if not isinstance(value, dict)]
    for key in (key for key in own if isinstance(own[key], dict)):
        overrides += [f"++analysis.{key}.{name}={_typed(value)}" for name, value in own[key].items()]
    rebuild = shlex.join(["python", "-m", "pipelines.analyze", "out=.", *overrides])
    stored = copy.files()
    cells = [entry.cell for study in copy.studies() for entry in study.entries if entry.cell.algo != EXACT]
    cell = max(cells, key=lambda cell: (cell.key in stored, cell.is_generated, not cell.depends_on_cpu))
    example = cell.key + " --problems FOLDER_OF_PROBLEM_FILES" * (not cell.is_generated)
    copy.folder.write("README.md", _README.format(version=acodcop.__version__, rebuild=rebuild, cell=example).encode())


def _typed(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))
