"""What a study is made of, and the hashes that give its instances and runs their seeds and identity."""

import hashlib
import json
from dataclasses import MISSING, dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from acodcop import Problem
from acodcop.algorithms import ALL, CPU_DEPENDENT, KERNELS, builtin
from acodcop.checks import earlier_values
from acodcop.generators import FAMILIES, family_of
from acodcop.plugins import Generator

EXACT = "exact"  # stands in for an algorithm's name in the cells that hold optima
_LISTS = {"entries", "optima", "smaller"}  # a study's fields that hold entries


def digest(*parts: Any) -> str:
    """A hash of plain data that is the same on every machine."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def _seed(*parts: Any) -> int:
    return int(digest(*parts)[:13], 16)  # 52 bits, which survive a trip through float64


@dataclass(frozen=True)
class Cell:
    """One algorithm with its settings on one problem class. These fields are all that determines its rows."""

    problem: str
    problem_settings: dict[str, Any]  # of a family; empty for files, whose instances are numbered by content
    algo: str
    params: dict[str, Any]
    revision: str
    iterations: int
    seed: int
    # The settings that were `added` later and have their earlier value, as algo.NAME or problem.NAME.
    implied: list[str] = field(default_factory=list)
    generator: str = ""  # the revision of a researcher's own, whose settings `problem_settings` then are
    rescale: bool = False  # it has a part in the key, but not in the seeds
    portable: bool = False  # likewise
    channel: dict[str, Any] = field(default_factory=dict)  # likewise: a `Channel`'s fields, if the sweep gives any

    @property
    def is_generated(self) -> bool:
        """Whether its instances are drawn, and not files."""
        return bool(self.problem_settings or self.generator)

    @property
    def depends_on_cpu(self) -> bool:
        """Whether the kernel path can change its runs. A researcher's algorithm may build on such a kernel."""
        return not self.portable and (self.algo in CPU_DEPENDENT or self.algo not in (*KERNELS, EXACT))

    @cached_property
    def hashed_problem(self) -> dict[str, Any]:
        """The problem's settings that have a part in keys and seeds."""
        return {name: value for name, value in self.problem_settings.items() if f"problem.{name}" not in self.implied}

    @cached_property
    def hashed_params(self) -> dict[str, Any]:
        """The algorithm's settings that have a part in keys and seeds."""
        return {name: value for name, value in self.params.items() if f"algo.{name}" not in self.implied}

    def completed(self, params: type | None, family: type | None) -> "Cell":
        """With every `added` setting of the algorithm's `params` and of the `family`, and with `implied` worked out.

        A cell that an earlier release recorded gets the values that it ran with, and so keeps its key.
        """
        implied, completed = set(self.implied), []
        for part, settings, kind in (("problem", self.problem_settings, family), ("algo", self.params, params)):
            earlier = earlier_values(kind) if kind else {}
            completed.append(settings | {name: value for name, value in earlier.items() if name not in settings})
            implied |= {f"{part}.{name}" for name, value in earlier.items() if completed[-1][name] == value}
        return replace(self, problem_settings=completed[0], params=completed[1], implied=sorted(implied))

    @cached_property
    def key(self) -> str:
        """The cell's name in the store."""
        problem, algo = (self.problem, self.hashed_problem), (self.algo, self.hashed_params, self.revision)
        optional = [self.generator] * bool(self.generator) + ["rescale"] * self.rescale + ["portable"] * self.portable
        optional += [json.dumps(self.channel, sort_keys=True)] * bool(self.channel)
        return digest(*problem, *algo, self.iterations, self.seed, *optional)[:20]

    @property
    def channel_settings(self) -> dict[str, Any]:
        """As columns. One whose name a setting of the problem has gets the prefix `channel_`."""
        return {"channel_" * (name in self.problem_settings) + name: value for name, value in self.channel.items()}

    def count(self, setting: str) -> int:
        """A whole setting such as `ants`, or 0 if the algorithm has no such."""
        return value if isinstance(value := self.params.get(setting), int) else 0

    def instance_seed(self, instance: int) -> int:
        """The seed for `acodcop.generate`. No algorithm has a part in it, so all meet the same instances."""
        return _seed(self.seed, self.hashed_problem, instance)

    def solver_seed(self, instance: int) -> int:
        """The seed for `acodcop.solve`, which derives each run's from it and the run's number."""
        return _seed(self.instance_seed(instance), self.algo, self.hashed_params)

    def generate(self, instance: int, generator: Generator | None = None) -> Problem:
        """An instance of a generated class. A researcher's own needs its `generator`."""
        if generator:
            return generator.draw(self.instance_seed(instance), **self.problem_settings)
        return family_of(self.problem_settings).draw(self.instance_seed(instance))


def _filled(record: Any) -> dict[str, Any]:
    """A dataclass's fields, without the optional ones that are empty."""
    optional = {each.name for each in fields(record) if (each.default, each.default_factory) != (MISSING, MISSING)}
    values = {each.name: getattr(record, each.name) for each in fields(record)}
    return {name: value for name, value in values.items() if value or name not in optional}


def recorded_cell(record: dict[str, Any]) -> Cell:
    """From its fields as any release stored them."""
    cell = Cell(**record)
    family = None if cell.generator else FAMILIES.get(cell.problem_settings.get("kind", ""))
    return cell.completed(builtin(cell.algo).params if cell.algo in ALL else None, family)


def file_instance(problem: Problem) -> int:
    """A file's instance number, which depends on its costs alone."""
    return _seed(problem.fingerprint)


@dataclass(frozen=True)
class Entry:
    """A cell in a study, and how much of it the study takes."""

    cell: Cell
    label: str  # of the algorithm, within the study
    instances: list[int]
    runs: int
    files: list[str] = field(default_factory=list)  # by instance, for a class of files
    path: str = ""  # where those were found, which tells one class of files from another
    assumes_effort: bool = False  # its algorithm does not count its own
    stage: int = 0  # from 1, in a study that has `stages`
    overtime: int = 0  # of the cell's iterations, those that only make up for the reporting delay
    is_further: bool = False  # it is one of a study's `more_ants`

    @property
    def iterations(self) -> int:
        """The budget at which it is judged."""
        return self.cell.iterations - self.overtime

    @property
    def problem_class(self) -> str:
        """A hash of all that decides which instances it meets."""
        return digest(self.cell.problem, self.cell.problem_settings, self.cell.generator, self.cell.seed, self.path)

    def name_of(self, instance: int) -> str:
        """An instance's file, or its number."""
        return self.files[self.instances.index(instance)] if self.files else str(instance)


@dataclass(frozen=True)
class Study:
    """Cells that are analysed together. The store keeps this record, so that analysis needs nothing else."""

    name: str
    title: str
    analysis: str
    subject: str  # the label of the algorithm that the others are compared with
    entries: list[Entry]
    optima: list[Entry]
    published: list[dict[str, Any]]
    claims: list[dict[str, Any]]
    beyond_paper: bool
    swept: float  # when, in seconds since 1970
    left_out: list[str] = field(default_factory=list)  # why some algorithms or values have no cells
    stages: list[dict[str, Any]] = field(default_factory=list)  # a search's values by setting, or a step's title
    names: dict[str, str] = field(default_factory=dict)  # what the config calls algorithms and classes
    commands: list[str] = field(default_factory=list)  # that swept it
    cautions: list[str] = field(default_factory=list)  # what to know before trusting its results
    has_ants_stage: bool = False  # the last of a search's `stages` finds the number of ants
    smaller: list[Entry] = field(default_factory=list)  # the subject with fewer ants and steps, for equal budgets

    @property
    def all_entries(self) -> list[Entry]:
        """Everything that a sweep computes for it."""
        return self.entries + self.smaller + self.optima

    @property
    def sizes(self) -> dict[str, list[int]]:
        """The numbers of instances, runs and iterations that its cells have."""
        return {
            "instances": sorted({len(entry.instances) for entry in self.entries}),
            "runs": sorted({entry.runs for entry in self.entries}),
            "iterations": sorted({entry.iterations for entry in self.entries}),
        }

    @property
    def cell_size(self) -> str:
        """Those numbers in words."""
        sizes = {name.removesuffix("s" * (values == [1])): values for name, values in self.sizes.items()}
        return " × ".join(f"{' or '.join(map(str, values))} {name}" for name, values in sizes.items())

    @property
    def size(self) -> str:
        """Its cells and their size, in words."""
        cells = len({(entry.cell.key, entry.label, entry.path) for entry in self.entries})
        return f"{cells} cell{'s' * (cells > 1)} of {self.cell_size}"

    def record(self) -> dict[str, Any]:
        """As plain data. `dataclasses.asdict` would copy every instance number."""
        record = _filled(self)
        for name in record.keys() & _LISTS:
            record[name] = [_filled(entry) | {"cell": _filled(entry.cell)} for entry in record[name]]
        return record

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Study":
        """The inverse of `record`."""
        record = dict(record)
        for name in record.keys() & _LISTS:
            record[name] = [Entry(**entry | {"cell": recorded_cell(entry["cell"])}) for entry in record[name]]
        return cls(**record)
