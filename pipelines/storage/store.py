"""The store's layout, which no other module knows. docs/store.md describes it.

Each run belongs to exactly one file, its *shard*, which is only ever replaced whole. So no crash and no second
sweep can leave a run half-written or stored twice.
"""

import dataclasses
import hashlib
import json
import re
import threading
import time
import uuid
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import yaml
from numpy.typing import NDArray

from acodcop.checks import InputError
from acodcop.plugins.sources import Sources
from pipelines.credentials import hide
from pipelines.planning.cells import EXACT, Cell, Study, recorded_cell
from pipelines.planning.plan import SHARD_RUNS, Shard
from pipelines.storage.folder import Folder
from pipelines.storage.rows import ORIGIN

FORMAT = 1
KEPT_BYTES = 64 * 2**20  # of the files that a plan has read and verified, for the analysis that follows
_MARKER = "store.json"
_PRODUCTS = "report-files.json"
_BEHIND = "report-is-behind"
_DRAWN = "report-figures.json"
# Readers take a folder's columns from its first file, so an empty one that sorts first lists them all.
_COLUMNS = "runs/0-columns.parquet"
_BOOKKEEPING = threading.RLock()  # guards what a store remembers of its files
_SHARD_NAME = re.compile(r"(?:runs|optima)/[\w-]+-([0-9a-f]{20})-\d+-\d+\.parquet")


def _file_name(shard: Shard) -> str:
    cell = shard.entry.cell
    stem = f"{'optima' if cell.algo == EXACT else 'runs'}/{safe_name(cell.algo)}-{cell.key}"
    return f"{stem}-{shard.block}-{shard.runs.start // SHARD_RUNS}.parquet"


def safe_name(name: str) -> str:
    """A user's name as part of a file name: letters, digits and underscores, starting with a letter."""
    plain = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:60]
    return plain if plain[:1].isalpha() else f"x{plain}"


class Store:
    """The results under `out`. Damaged files are named through `tell`; a `writable` store also sets them aside."""

    def __init__(self, out: str, tell: Callable[[str], None], *, writable: bool = False) -> None:
        self.folder, self._tell, self._writable = Folder(out), tell, writable
        self._seen: set[str] = set()
        self._kept: dict[str, pa.Buffer] = {}
        self._room = KEPT_BYTES
        self._columns: dict[str, pa.DataType] = {}
        self.damaged: list[str] = []
        marker = self._json(_MARKER)
        self.exists = marker is not None
        version = marker.get("format") if isinstance(marker, dict) else None
        if self.exists and type(version) is not int:
            raise InputError(f"{self.folder.path(_MARKER)} names no format version, so this is not an acodcop store")
        if version is not None and version > FORMAT:
            raise InputError(
                f"the store {self.folder.location} has format version {version}, newer than this acodcop reads "
                f"({FORMAT}); upgrade acodcop, or choose another `out`"
            )

    def create(self) -> None:
        """Make a writable store ready for runs."""
        if self._writable:
            if not self.folder.is_atomic:
                self._tell(
                    f"warning: {self.folder.location} is on a file system that acodcop does not support. A write that "
                    "is cut off there destroys the stored runs of its file. Use a folder, s3:// or gs://."
                )
            self.folder.clear_abandoned_writes()
            if not self.exists:
                self._put_json(_MARKER, {"format": FORMAT})

    def read(self, shard: Shard, columns: list[str] | None = None) -> pa.Table | None:
        """The shard's wanted runs, with all columns or these; None if it has no sound file."""
        name = _file_name(shard)
        if name in self._kept:
            file = pq.ParquetFile(pa.BufferReader(self._kept[name]))
            needed = columns and [each for each in file.schema_arrow.names if each in ("instance", "run", *columns)]
            table = file.read(needed, use_threads=False)
        elif (table := self._load(name, keep=True)) is None:
            return None
        wanted = np.isin(table["instance"].to_numpy(), shard.instances) & (table["run"].to_numpy() < shard.runs.stop)
        if columns:
            table = _with_origin_columns(table).select(columns)
        return table.filter(wanted)

    def missing(self, shard: Shard) -> NDArray[np.bool_]:
        """Which [instance, run] of a shard are not stored."""
        instances, stored = shard.instances, self.read(shard, ["instance", "run"])
        if stored is None:
            return np.broadcast_to(True, (len(instances), len(shard.runs)))  # which takes no memory
        missing, order = np.ones((len(instances), len(shard.runs)), bool), np.argsort(instances)
        rows = order[np.searchsorted(instances, stored["instance"].to_numpy(), sorter=order)]
        missing[rows, stored["run"].to_numpy() - shard.runs.start] = False
        return missing

    def add(self, shard: Shard, rows: pa.Table) -> None:
        """Merge rows into a shard. A run that is already there stays as it is.

        Several threads may do so at once, each for another file.
        """
        self.add_to_file(_file_name(shard), rows, shard.entry.cell)

    def add_to_file(self, name: str, rows: pa.Table, cell: Cell) -> None:
        """The same by the name of the shard's file."""
        with _BOOKKEEPING:
            self._room += len(self._kept.pop(name, b""))
        with self.folder.lock():
            old = self._load(name)
            table = rows if old is None else _stacked(old, rows)
            instance, run = table["instance"].to_numpy(), table["run"].to_numpy()
            order = np.lexsort((run, instance))
            first = np.concatenate([[True], (np.diff(instance[order]) != 0) | (np.diff(run[order]) != 0)])
            with _BOOKKEEPING:
                if name.startswith("runs/") and self._widen(table.schema):
                    self._write_columns()
            self._save(name, table.take(order[first]), cell)

    def files(self) -> dict[str, dict[str, int]]:
        """By a cell's key, the files that hold its runs or optima, with their bytes."""
        found: dict[str, dict[str, int]] = {}
        for name, size in (self.folder.sizes("runs") | self.folder.sizes("optima")).items():
            if match := _SHARD_NAME.fullmatch(name):
                found.setdefault(match[1], {})[name] = size
        return found

    def read_file(self, name: str) -> tuple[pa.Table, Cell] | None:
        """All the rows of one of `files`, and their cell; None if it is damaged or gone."""
        if (table := self._load(name)) is None:
            return None
        try:
            return table, recorded_cell(json.loads(table.schema.metadata[b"acodcop"])["cell"])
        except (TypeError, KeyError, ValueError):
            self._set_aside(name, "it does not say which cell it holds")
            return None

    def put_conflict(self, name: str, rows: pa.Table, cell: Cell) -> str:
        """Keep another store's version of some runs of the file `name`. Returns where."""
        results = rows.drop_columns([each for each in ("file", "seconds") if each in rows.column_names]).to_pydict()
        mark = hashlib.sha256(repr(results).encode()).hexdigest()[:8]
        self._save(target := f"conflicts/{name.rpartition('/')[2].partition('.')[0]}.{mark}.parquet", rows, cell)
        return target

    def conflicts(self) -> dict[str, tuple[pa.Table, Cell]]:
        """Those versions, by their files."""
        return {name: found for name in self.folder.names("conflicts") if (found := self.read_file(name))}

    def put_plugin(self, sources: Sources) -> None:
        """The text of a researcher's algorithm or generator."""
        self._put_json(
            f"plugins/{sources.revision}.json", {name: text.decode("latin-1") for name, text in sources.files}
        )

    def plugins(self) -> dict[str, Sources]:
        """By the name of its file. A cell's revision begins with that of its text."""
        records = {name: self._json(name) or {} for name in self._records("plugins")}
        files = {
            name: tuple((own, text.encode("latin-1")) for own, text in each.items()) for name, each in records.items()
        }
        return {name: Sources(own) for name, own in files.items() if own}

    def take_records(self, other: "Store", change: Callable[[Any], Any] = lambda content: content) -> None:
        """Copy the history, the plug-ins, the config and the versions that this store lacks, after a `change`."""
        for sources in other.plugins().values():
            self.put_plugin(sources)
        for name in (*other._records("history"), "versions.json"):
            if self.folder.read(name) is None and (record := other._json(name)) is not None:
                self._put_json(name, hide(change(record)))
        if not self.config() and other.config():
            self.put_config(change(other.config()))

    def config(self) -> dict[str, Any]:
        """The latest sweep's; empty if there is none."""
        try:
            found = yaml.safe_load(bytes(self.folder.read("resolved-config.yaml") or b""))
        except yaml.YAMLError:
            return {}
        return found if isinstance(found, dict) else {}

    def outdate_report(self) -> None:
        """From now on the report is behind, until `put_products`."""
        self.folder.write(_BEHIND, b"")

    def check_other_files(self) -> None:
        """Look at the files that were not read for a plan, so that the folder `runs` opens as a whole."""
        for name in self.folder.names("runs"):
            if name not in self._seen and _SHARD_NAME.fullmatch(name):
                self._load(name, rows=False)
        if self._writable and self._columns:
            listed = self._load(_COLUMNS)
            if listed is None or listed.schema != pa.schema(self._columns):
                self._write_columns()

    def studies(self) -> list[Study]:
        """The studies that were swept into this store, oldest first."""
        studies = []
        for name in self._records("studies"):
            try:
                studies.append(Study.from_record(self._json(name)))
            except (TypeError, KeyError):
                raise InputError(f"{self.folder.path(name)} is not a study's record; sweep that study again") from None
        return sorted(studies, key=lambda study: study.swept)

    def put_study(self, study: Study) -> None:
        """Record a study, in place of an earlier one of its name."""
        self._put_json(f"studies/{safe_name(study.name)}.json", study.record(), indent=None)

    def failures(self) -> dict[str, dict[str, str]]:
        """By cell and instance, why runs are missing."""
        return {name[len("failures/") : -len(".json")]: self._json(name) for name in self._records("failures")}

    def put_failures(self, tried: Iterable[str], failures: dict[str, dict[int, str]]) -> None:
        """Replace what is recorded for the cells `tried`."""
        for key in set(tried) & set(self.failures()) - set(failures):
            self.folder.delete(f"failures/{key}.json")
        for key, reasons in failures.items():
            self._put_json(f"failures/{key}.json", hide(reasons))

    def put_config(self, settings: dict[str, Any]) -> None:
        """The latest sweep's resolved config. It outdates the report."""
        self.outdate_report()
        self.folder.write(
            "resolved-config.yaml", yaml.safe_dump(hide(settings), sort_keys=False, allow_unicode=True).encode()
        )

    def put_versions(self, versions: dict[str, str]) -> None:
        """What the latest sweep ran on."""
        self._put_json("versions.json", versions)

    def history(self) -> list[dict[str, Any]]:
        """A record of each sweep that computed something, oldest first."""
        return [self._json(name) for name in self._records("history")]

    def put_history(self, record: dict[str, Any]) -> None:
        """Add to the history."""
        self._put_json(f"history/{_stamp()}.json", hide(record))

    def put_products(self, products: dict[str, bytes]) -> None:
        """Write a report's files, and delete those of the previous report that it no longer has."""
        with ThreadPoolExecutor(self.folder.writers) as pool:
            list(pool.map(self.folder.write, products, products.values()))
        for name in set(self.products()) - set(products):
            if re.fullmatch(r"(tables|figures)/[\w-]+\.\w+", name):
                self.folder.delete(name)
        self._put_json(_PRODUCTS, sorted(products))
        self.folder.delete(_BEHIND)

    def is_reported(self) -> bool:
        """Whether there is a report, and no sweep has started since."""
        return self.folder.read(_BEHIND) is None and bool(self.products())

    def products(self) -> list[str]:
        """The last report's files."""
        return list(self._json(_PRODUCTS) or ())

    def drawn(self, inputs: str) -> dict[str, bytes] | None:
        """The last report's figures, if they were drawn from these inputs and are still as they were."""
        try:
            record = self._json(_DRAWN)
            if record["inputs"] != inputs:
                return None
            files = {name: bytes(self.folder.read(name) or b"") for name in record["files"]}
        except (InputError, TypeError, KeyError):
            return None
        return files if _checksums(files) == record["files"] else None

    def put_drawn(self, inputs: str, files: dict[str, bytes]) -> None:
        """Note what the next report's figures were drawn from."""
        self._put_json(_DRAWN, {"inputs": inputs, "files": _checksums(files)})

    def _load(self, name: str, rows: bool = True, keep: bool = False) -> pa.Table | None:
        content = self.folder.read(name)  # a failure to read is no sign of damage, and is raised
        if content is None:
            return None
        try:
            file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
            table = file.read(use_threads=False) if rows else file.schema_arrow.empty_table()
            if (
                rows
                and len(table) != file.metadata.num_rows
                or not {"instance", "run", "cost"} <= {*table.column_names}
            ):
                raise ValueError("rows or columns are missing")
        except (OSError, ValueError, pa.ArrowException) as error:
            self._set_aside(name, str(error).splitlines()[0])
            return None
        self._seen.add(name)
        if keep and len(content) <= self._room:
            self._kept[name], self._room = content, self._room - len(content)
        if name.startswith("runs/"):
            with _BOOKKEEPING:
                self._widen(table.schema)
        return table

    def _set_aside(self, name: str, reason: str) -> None:
        outcome = "It is left out; sweep again to recompute it."
        if self._writable:
            target = f"damaged/{name.rpartition('/')[2]}.{_stamp()}"
            self.folder.move(name, target)
            outcome = f"It is set aside as {target}, and a sweep that needs its runs recomputes them."
        if name not in self.damaged:
            self.damaged.append(name)
            self._tell(f"{self.folder.path(name)} is damaged ({reason}). {outcome}")

    def _widen(self, schema: pa.Schema) -> bool:
        """Take in a file's columns. Where two algorithms give one name different types, text holds both."""
        before = dict(self._columns)
        for column in schema:
            known = self._columns.setdefault(column.name, column.type)
            if known != column.type:
                numbers = {known, column.type} == {pa.int64(), pa.float64()}
                self._columns[column.name] = pa.float64() if numbers else pa.string()
        return self._columns != before

    def _write_columns(self) -> None:
        self._load(_COLUMNS)  # another sweep may have added some
        self._save(_COLUMNS, pa.schema(self._columns).empty_table())

    def _save(self, name: str, table: pa.Table, cell: Cell | None = None) -> None:
        about = {"format": FORMAT, "cell": None if cell is None else dataclasses.asdict(cell)}
        sink = pa.BufferOutputStream()
        table = table.replace_schema_metadata({"acodcop": json.dumps(about)})
        pq.write_table(table, sink, compression="zstd", write_page_checksum=True)
        self.folder.write(name, sink.getvalue())

    def _records(self, folder: str) -> list[str]:
        return [name for name in self.folder.names(folder) if re.fullmatch(r"\w+/[\w-]+\.json", name)]

    def _json(self, name: str) -> Any:
        content = self.folder.read(name)
        try:
            return None if content is None else json.loads(content.to_pybytes())
        except ValueError:
            raise InputError(
                f"{self.folder.path(name)} is damaged; delete it and sweep again, no run is in it"
            ) from None

    def _put_json(self, name: str, content: Any, indent: int | None = 2) -> None:
        self.folder.write(name, (json.dumps(content, indent=indent) + "\n").encode())


def _checksums(files: dict[str, bytes]) -> dict[str, str]:
    return {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}


def _with_origin_columns(table: pa.Table) -> pa.Table:
    for name in (name for name in ORIGIN if name not in table.column_names):
        table = table.append_column(name, pa.nulls(len(table), pa.string()))
    return table


def _stacked(old: pa.Table, new: pa.Table) -> pa.Table:
    """The rows of one cell from two releases. Any other column that only one has is a setting, the same for all."""
    old, new = _with_origin_columns(old), _with_origin_columns(new)
    for source in (old, new):
        for name, column in zip(source.column_names, source.columns, strict=True):
            old, new = (
                table if name in table.column_names else table.append_column(name, pa.repeat(column[0], len(table)))
                for table in (old, new)
            )
    return pa.concat_tables([old, new.select(old.column_names).cast(old.schema)])


def _stamp() -> str:
    return f"{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}-{uuid.uuid4().hex[:6]}"
