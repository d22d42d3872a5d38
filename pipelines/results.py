"""A store's runs, tables and figures in Python."""

import io
import os
import warnings
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import pandas as pd

from acodcop.checks import InputError
from pipelines.analysis.studies.shared.revisions import with_singles_merged
from pipelines.planning.cells import Study
from pipelines.planning.plan import shards
from pipelines.storage.store import Store


@dataclass(frozen=True, repr=False, eq=False)
class Results:
    """On an object store, the paths are URIs as text."""

    runs: pd.DataFrame  # a row for each run, with the columns of docs/store.md
    tables: dict[str, pd.DataFrame]  # the report's, by name
    figures: dict[str, Path | str]  # its PNG files by name; each has a PDF beside it
    report: Path | str

    def __repr__(self) -> str:
        return (
            f"Results({len(self.runs):,} runs, {len(self.tables)} tables, {len(self.figures)} figures, {self.report})"
        )

    @classmethod
    def of(cls, store: Store, studies: list[Study], reported: bool = True) -> "Results":
        """The runs of these studies and, if they are `reported`, the store's report."""
        files = [PurePosixPath(name) for name in store.products()] if reported else []
        tables = {file.stem: _table(store, str(file)) for file in files if file.suffix == ".csv"}
        figures = {file.stem: _path(store, str(file)) for file in files if file.suffix == ".png"}
        return cls(_runs(store, studies), tables, figures, _path(store, "report.html"))


def load(out: str | os.PathLike[str]) -> Results:
    """What the report of a store covers, without Ray. Runs that a later sweep has replaced there are left out."""
    store = Store(os.fspath(out), lambda message: warnings.warn(message, stacklevel=2))
    if not (studies := store.studies()):
        raise InputError(f"there is no sweep in {store.folder.location}; give the `out` of an earlier sweep")
    if not (reported := store.is_reported()):
        warnings.warn(
            f"the last sweep into {store.folder.location} wrote no report, so there are no tables or figures; "
            "run it again, or python -m pipelines.analyze",
            stacklevel=2,
        )
    return Results.of(store, with_singles_merged(studies), reported)


def _runs(store: Store, studies: list[Study]) -> pd.DataFrame:
    tables = [store.read(shard) for study in studies for entry in study.entries for shard in shards(entry)]
    frames = [table.to_pandas() for table in tables if table is not None]
    if not frames:
        return pd.DataFrame(columns=["problem", "algo", "instance", "run", "cost"])
    return pd.concat(frames).drop_duplicates(["cell", "instance", "run"], ignore_index=True)  # studies share cells


def _table(store: Store, name: str) -> pd.DataFrame:
    if (content := store.folder.read(name)) is None:
        raise InputError(f"{store.folder.path(name)} is missing; python -m pipelines.analyze writes it again")
    text = content.to_pybytes()
    return pd.read_csv(io.BytesIO(text), keep_default_na=False, na_values=[""]) if text.strip() else pd.DataFrame()


def _path(store: Store, name: str) -> Path | str:
    path = store.folder.path(name)
    return path if "://" in path else Path(path).expanduser().absolute()
