"""Runs summed up by instance, which is the unit of every statistic: runs on one instance are not independent."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from acodcop.algorithms import KERNELS, builtin
from acodcop.algorithms.interface import Algorithm
from acodcop.generators import Family
from acodcop.network import Floats, Ints
from pipelines.planning.cells import Entry
from pipelines.planning.plan import shards
from pipelines.storage.rows import ORIGIN
from pipelines.storage.store import Store

CURVE_POINTS = 1000
MEASURES = ["cost", "feasible", "violations", "messages", "volume", "checks", "seconds"]
EFFORTS = ["messages", "volume", "checks"]
_CURVE = ["curve_iterations", "curve_costs"]
_TAKEN = {"algo", "rescaled", "path", "instance", *MEASURES, *Family.__dataclass_fields__}
_builtin = cache(builtin)


@dataclass(frozen=True)
class Series:
    """One entry's results. An instance counts only once all its runs are stored."""

    entry: Entry
    label: str
    stored: int  # runs
    instances: pd.DataFrame  # by instance: the means of `MEASURES`, `best` cost, and `sign` (-1 if maximised)
    is_late: bool = False  # some run's reporting delay is longer than the entry's `overtime`
    origins: dict[tuple[str, ...], int] = field(default_factory=dict)  # its runs by their `ORIGIN`, where recorded

    @property
    def params(self) -> dict[str, Any]:
        """The algorithm's settings. One whose name is taken gets the prefix `algo_`."""
        taken = _TAKEN | self.entry.cell.problem_settings.keys() | self.entry.cell.channel.keys()
        return {f"algo_{name}" if name in taken else name: value for name, value in self.entry.cell.params.items()}

    @property
    def problem_settings(self) -> dict[str, Any]:
        """What gives a class its instances and its budget."""
        cell, path = self.entry.cell, {"path": self.entry.path} if self.entry.path else {}
        budget = {"iterations": self.entry.iterations, "seed": cell.seed}
        return {**cell.problem_settings, **path, **cell.channel_settings, **budget}

    @property
    def settings(self) -> dict[str, Any]:
        """All that can differ between two cells."""
        cell = self.entry.cell
        algorithm = {"algo": self.entry.label, "rescaled": cell.rescale, **self.params}
        return {"problem": cell.problem, **self.problem_settings, **algorithm}

    @property
    def loss(self) -> pd.Series:
        """Mean cost, negated if maximised so that less is better, of the instances on which every run is feasible."""
        loss = self.instances["cost"] * self.instances["sign"]
        return loss[np.isfinite(loss)]

    def fits(self, published: dict[str, Any]) -> bool:
        """Whether it has the settings, or one of those listed, that an entry of a study's `published` is for."""
        settings = {name: value for name, value in published.items() if name not in ("ants", "figure", "within")}
        return all(self.settings.get(name) in (v if isinstance(v, list) else [v]) for name, v in settings.items())


def load(store: Store, entry: Entry) -> Series:
    """Read an entry's shards."""
    measures = MEASURES + ["nclo"] * bool(entry.cell.channel)
    runs = read_runs(store, entry, ["maximize", *measures, *ORIGIN, *_CURVE * bool(entry.overtime)])
    is_late = False
    if entry.overtime and len(runs):
        delays = np.array([_delay(entry, steps) for steps in runs["curve_iterations"]])
        runs, is_late = _as_of(runs, entry, entry.iterations + delays), bool(delays.max() > entry.overtime)
    runs["sign"] = np.where(runs["maximize"], -1.0, 1.0)
    groups = runs.assign(loss=runs["cost"] * runs["sign"]).groupby("instance")
    instances = groups[[*measures, "sign"]].mean().astype(float)
    instances["best"] = groups["loss"].min() * instances["sign"]
    infeasible = instances["feasible"] < 1
    instances.loc[infeasible, "cost"] = np.inf * instances.loc[infeasible, "sign"]
    origins = runs.value_counts(ORIGIN).to_dict()
    return Series(entry, entry.label, len(runs), instances[groups.size() == entry.runs], is_late, origins)


def _as_of(runs: pd.DataFrame, entry: Entry, ends: Ints) -> pd.DataFrame:
    """Each run as it stood after its iteration in `ends`."""
    curves = zip(runs["curve_iterations"], runs["curve_costs"], ends[:, np.newaxis], strict=True)
    costs = [_best_so_far(*each)[0] for each in curves]
    spent = runs[[*EFFORTS, "seconds"]].mul(np.minimum(ends / entry.cell.iterations, 1), axis=0)
    return runs.assign(cost=costs, feasible=np.isfinite(costs), **spent)


def _delay(entry: Entry, steps: Ints) -> int:
    """The reporting delay to take off a run, from the iterations at which its curve improves."""
    if not entry.overtime:
        return 0
    return (_builtin(entry.cell.algo) if entry.cell.algo in KERNELS else Algorithm).reporting_delay(steps)


def read_runs(store: Store, entry: Entry, columns: list[str]) -> pd.DataFrame:
    """An entry's stored runs."""
    columns = ["instance", *columns]
    tables = [store.read(shard, columns) for shard in shards(entry)]
    frames = [table.to_pandas() for table in tables if table is not None]
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame({name: np.zeros(0) for name in columns})


def mean_curves(store: Store, series: Series) -> pd.DataFrame:
    """Each instance's mean loss so far (rows) at about `CURVE_POINTS` iterations (columns); NaN if a run has none.

    With a channel, the columns are NCLO.
    """
    last, axis, channel = series.entry.iterations, "curve_iterations", series.entry.cell.channel
    if channel:
        last, axis = channel["horizon"] or int(max([1, *series.instances["nclo"]])), "curve_nclo"
    papers = np.arange(1, 0 if channel else min(last, 1000), 10)  # where the paper's curves have their points
    iterations = np.union1d(np.linspace(1, last, CURVE_POINTS).round().astype(np.int64), papers)
    totals = {instance: np.zeros(len(iterations)) for instance in series.loss.index}
    for shard in shards(series.entry):
        table = store.read(shard, ["instance", axis, "curve_costs"])
        if table is not None:
            for instance, steps, costs in zip(*(column.to_numpy() for column in table.columns), strict=True):
                if instance in totals:
                    totals[instance] += _best_so_far(steps - _delay(series.entry, steps), costs, iterations)
    curves = pd.DataFrame(list(totals.values()), list(totals), iterations, dtype=float) / series.entry.runs
    return curves.mul(series.instances["sign"][curves.index], axis=0).where(np.isfinite(curves))


def _best_so_far(steps: Ints, costs: Floats, iterations: Ints) -> Floats:
    return np.concatenate([[np.nan], costs])[np.searchsorted(steps, iterations, side="right")]


def paired(group: Sequence[Series]) -> pd.DataFrame:
    """The losses on the instances that all of `group` have, with a column for each in turn."""
    return pd.concat([series.loss for series in group], axis=1, join="inner", keys=range(len(group)))


def losses_by_label(group: Iterable[Series]) -> dict[str, Floats]:
    """`paired`, of those that have a loss on some instance."""
    rated = [series for series in group if len(series.loss)]
    return dict(zip((series.label for series in rated), paired(rated).to_numpy().T, strict=True)) if rated else {}


def strongest_of(group: Sequence[Series]) -> Series:
    """The first with the fewest violations, and then the least mean loss on the instances that suit all of those."""
    violations = [series.instances["violations"].mean() for series in group]
    tied = [series for series, own in zip(group, violations, strict=True) if own <= min(violations)]
    return tied[int(paired(tied).sum().argmin())]


def sign_of(group: Iterable[Series]) -> float:
    """-1 if every instance is maximised, so that losses can be shown as the utilities they are."""
    signs = {sign for series in group for sign in series.instances["sign"]}
    return -1.0 if signs == {-1.0} else 1.0


def quantity(group: Iterable[Series]) -> str:
    """What the objective is called."""
    return "utility" if sign_of(group) < 0 else "cost"


def varying(group: Sequence[Series]) -> list[str]:
    """The settings that take more than one value among the series that have them."""
    values: dict[str, set[Any]] = {}
    for series in group:
        for name, value in series.settings.items():
            values.setdefault(name, set()).add(value)
    return [name for name, seen in values.items() if len(seen) > 1]


def in_order(values: Iterable[Any]) -> list[Any]:
    """A setting's different values: numbers first, then null, then text."""
    return sorted(set(values), key=lambda value: (isinstance(value, str), value is None, value))


def as_typed(value: Any) -> str:
    """A setting's value as an override has it."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "null" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def describe(settings: dict[str, Any], names: Iterable[str]) -> str:
    """Some settings as name=value, with the problem and the algorithm by their names alone."""
    values = {name: settings[name] for name in names if name in settings}
    texts = {name: f"{value:g}" if isinstance(value, float) else str(value) for name, value in values.items()}
    return ", ".join(text if name in ("problem", "algo") else f"{name}={text}" for name, text in texts.items())


def by_problem(group: Sequence[Series]) -> dict[str, list[Series]]:
    """The series that meet the same instances on the same budget, under a title; their labels tell them apart."""
    classes: dict[str, list[Series]] = {}
    swept = varying_by_class(group)
    for series in group:
        names = [name for name in swept[series.entry.cell.problem] if name in series.problem_settings]
        classes.setdefault(describe(series.settings, ["problem", *names]), []).append(series)
    return {title: _told_apart(members) for title, members in classes.items()}


def _told_apart(members: list[Series]) -> list[Series]:
    swept = {label: varying(namesakes) for label, namesakes in by_label(members).items()}
    return [replace(each, label=describe(each.settings, ["algo", *swept[each.entry.label]])) for each in members]


def varying_by_class(group: Iterable[Series]) -> dict[str, list[str]]:
    """By a class's name, the settings that vary among its series."""
    return {name: varying(namesakes) for name, namesakes in by_class_name(group).items()}


def by_class_name(group: Iterable[Series]) -> dict[str, list[Series]]:
    """Whatever their settings."""
    return grouped(group, lambda series: series.entry.cell.problem)


def by_label(group: Iterable[Series]) -> dict[str, list[Series]]:
    """By their algorithm's label in the study, whatever their settings."""
    return grouped(group, lambda series: series.entry.label)


def grouped(group: Iterable[Series], name_of: Callable[[Series], str]) -> dict[str, list[Series]]:
    """In the order of their names' first appearance."""
    namesakes: dict[str, list[Series]] = {}
    for series in group:
        namesakes.setdefault(name_of(series), []).append(series)
    return namesakes


def instance_rows(group: Iterable[Series]) -> list[dict[str, Any]]:
    """The means of each cell on each instance."""
    by_size = sorted(group, key=lambda series: series.stored)
    # Of a cell that studies share, the most runs.
    cells = {(s.entry.cell.key, s.entry.path, s.entry.instances[0], s.entry.overtime): s for s in by_size}
    varied = varying(list(cells.values()))
    return [row for series in cells.values() for row in _instance_rows(series, varied)]


def _instance_rows(series: Series, varied: list[str]) -> Iterator[dict[str, Any]]:
    entry, own = series.entry, series.settings
    shared = {"problem": entry.cell.problem, "algo": entry.label, "runs": entry.runs}
    shared |= {name: own[name] for name in varied if name in own}
    shared |= {"effort": "assumed"} if entry.assumes_effort else {}
    shared |= {"delay": "taken off"} if entry.overtime else {}
    files = dict(zip(entry.instances, entry.files, strict=False))
    for instance, means in series.instances.filter([*MEASURES, "nclo"]).to_dict("index").items():
        effort = {name: float(f"{means[name]:.4g}") for name in (*EFFORTS, "seconds")}
        yield {"instance": files.get(instance, instance), **shared, **means, **effort}
