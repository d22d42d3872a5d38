"""What a sweep still has to compute."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from pipelines.planning.cells import EXACT, Entry, Study

SHARD_INSTANCES, SHARD_RUNS = 50, 300
PIECE_RUNS = 50
PIECE_ITERATIONS = 5 * 10**7  # over all its runs, since a worker holds their curves


@dataclass(frozen=True)
class Shard:
    """The part of an entry that the store keeps in one file."""

    entry: Entry
    block: int  # counts the entry's shards along its instances
    runs: range

    @property
    def instances(self) -> list[int]:
        """Those of a class of files are numbered by content, and share their shards."""
        every = self.entry.instances
        return every if self.entry.files else every[self.block * SHARD_INSTANCES : (self.block + 1) * SHARD_INSTANCES]

    @property
    def file(self) -> tuple[str, int, int]:
        """What tells its file from the store's others."""
        return self.entry.cell.key, self.block, self.runs.start


def shards(entry: Entry) -> Iterator[Shard]:
    """The parts of an entry."""
    for block in range(1 if entry.files else math.ceil(len(entry.instances) / SHARD_INSTANCES)):
        for run in range(0, entry.runs, SHARD_RUNS):
            yield Shard(entry, block, range(run, min(run + SHARD_RUNS, entry.runs)))


class Piece(NamedTuple):
    """Consecutive runs on one instance: the unit that succeeds, fails or is retried."""

    instance: int
    first_run: int
    runs: int


@dataclass(frozen=True)
class Gap:
    """The runs that a shard lacks."""

    shard: Shard
    missing: NDArray[np.bool_]  # [instance, run] of the shard

    def pieces(self) -> Iterator[Piece]:
        """The missing runs."""
        edges = np.diff(self.missing.astype(np.int8), axis=1, prepend=0, append=0)
        (rows, starts), (_, ends) = np.nonzero(edges > 0), np.nonzero(edges < 0)
        instances, iterations = self.shard.instances, max(self.shard.entry.cell.iterations, 1)
        size = min(PIECE_RUNS, PIECE_ITERATIONS // iterations)
        for row, start, end in zip(rows.tolist(), starts.tolist(), ends.tolist(), strict=True):
            for first in range(start, end, size):
                yield Piece(instances[row], self.shard.runs.start + first, min(size, end - first))


@dataclass(frozen=True)
class Plan:
    """The studies' runs, each counted once however many studies share it."""

    cells: int
    runs: int
    stored: int
    optima: int  # instances for the exact solver that are not yet stored
    gaps: list[Gap]

    @property
    def missing(self) -> int:
        """Runs and optima to compute."""
        return self.runs - self.stored + self.optima


class Stored(Protocol):
    """What a plan needs of a store."""

    def missing(self, shard: Shard) -> NDArray[np.bool_]:
        """Which [instance, run] of a shard are not stored."""


def make_plan(studies: list[Study], store: Stored) -> Plan:
    """Compare the studies with the store."""
    wanted: dict[tuple[object, ...], Shard] = {}
    for study in studies:
        for entry in study.all_entries:
            # Two classes of files can share a cell, and so a shard, with different instances.
            own = tuple(entry.instances) if entry.files else ()
            for shard in shards(entry):
                key = shard.file, own
                wanted[key] = max(wanted.get(key, shard), shard, key=lambda each: len(each.runs))
    # The cells' hashes mix quick and slow ones, so that the pace so far predicts the time remaining.
    return plan_for(sorted(wanted.values(), key=lambda shard: shard.entry.cell.key), store)


def plan_for(wanted: Iterable[Shard], store: Stored) -> Plan:
    """Compare some shards with the store."""
    cells, runs, stored, optima, gaps = set(), 0, 0, 0, []
    for shard in wanted:
        gap, cell = Gap(shard, store.missing(shard)), shard.entry.cell
        lacking = int(np.count_nonzero(gap.missing))
        if lacking:
            gaps.append(gap)
        if cell.algo == EXACT:
            optima += lacking
        else:
            cells.add(cell.key)
            runs, stored = runs + gap.missing.size, stored + gap.missing.size - lacking
    return Plan(len(cells), runs, stored, optima, gaps)
