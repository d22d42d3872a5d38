"""Expand the configured studies into cells. Every setting is checked here, before Ray starts."""

import dataclasses
import math
import time
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace

from acodcop import exact
from acodcop.checks import InputError, build, choice
from acodcop.generators import FAMILIES, Family
from pipelines.planning import search
from pipelines.planning.accepted import accepted, class_refusal
from pipelines.planning.arity import able
from pipelines.planning.cautions import cautions, late_splits
from pipelines.planning.cells import EXACT, Entry, Study
from pipelines.planning.config import StudyOptions, SweepConfig, text
from pipelines.planning.entries import entries_of
from pipelines.planning.grid import MAX_CELLS, Settings, points
from pipelines.planning.inputs import Inputs
from pipelines.planning.plan import SHARD_INSTANCES, SHARD_RUNS

# What one driver can plan and analyse, over all the studies of a sweep.
LIMITS = {"runs": 10**9, "instances in all cells together": 10**7, "Parquet files": 10**6, "cells": MAX_CELLS}


def expand(config: SweepConfig, inputs: Inputs, overrides: Collection[str] = ()) -> list[Study]:
    """The studies of a config, cell by cell. `overrides` are the keys that the user set, which must all have effect."""
    if all(options.algo for options in config.studies.values()) and _sets("algo", overrides):
        name = next(iter(config.studies))
        raise InputError(f"study {name} has an algorithm of its own; change it with studies.{name}.algo.KEY=VALUE")
    studies, totals = [], Counter[str]()
    for name, options in config.studies.items():
        try:
            studies.append(_Expansion(name, config, inputs, overrides, totals).study(options))
        except InputError as error:
            raise InputError(f"study {name}: {error}") from None
    return studies


def _sets(section: str, overrides: Collection[str]) -> bool:
    return any(key == section or key.startswith(f"{section}.") for key in overrides)


@dataclasses.dataclass
class _Expansion:
    """One study on its way from options to entries."""

    name: str
    config: SweepConfig
    inputs: Inputs
    overrides: Collection[str]
    totals: Counter[str]  # over all studies
    names: dict[str, str] = dataclasses.field(default_factory=dict)
    notes: list[str] = dataclasses.field(default_factory=list)

    def study(self, options: StudyOptions) -> Study:
        """The record of the study. A search has its first stage, and `search.advance` adds the others."""
        config, subject = self.config, options.algo or self.config.algo
        label = text("algo.name", subject.get("name"))
        if _sets(f"studies.{self.name}.rivals.{label}", self.overrides):
            raise InputError(f"{label} is its subject, not a rival; set algo.KEY=VALUE")
        subject = self._unnamed(label, subject)
        own_values = [key for key in options.varied if _sets(f"studies.{self.name}.vary.algo.{key}", self.overrides)]
        varied, notes = accepted(options, subject, self.inputs, own_values)
        options = replace(options, vary=options.vary | {"algo": varied}, stages=_kept(options.stages, varied))
        entries, stages = self._staged_entries(options, label, subject)
        kept, left_out = able(entries, self.inputs)
        used = {name for entry in kept for name in (entry.label, entry.cell.problem)}
        return Study(
            name=self.name,
            title=str(options.title or self.name),
            analysis=options.analysis,
            subject=label,
            entries=kept,
            optima=_optima(kept, config) if config.exact or options.exact else [],
            published=options.published,
            claims=[claim for claim in config.claims if claim["study"] in (self.name, options.claims_of)],
            beyond_paper=options.beyond_paper,
            swept=time.time(),
            left_out=notes + list(dict.fromkeys(self.notes)) + left_out + late_splits(kept),
            cautions=cautions(kept, self.inputs),
            stages=stages,
            names=self.names | {str(key): str(name) for key, name in config.analysis.names.items() if str(key) in used},
        )

    def _staged_entries(
        self, options: StudyOptions, label: str, subject: Settings
    ) -> tuple[list[Entry], list[Settings]]:
        if options.stages:
            listed = {key: subject[key] for key in options.varied if isinstance(subject.get(key), list)}
            stages = [{key: (options.varied | listed)[key] for key in stage} for stage in options.stages]
            plain = replace(options, analysis="single", stages=[], vary=options.vary | {"algo": {}})
            starts = self._entries(plain, label, {key: subject[key] for key in subject if key not in listed})
            entries = search.begin(starts, stages, options.search_runs, self.inputs)
            for entry in entries:
                _count(entry, self.totals)
            return entries, stages
        if options.steps:
            entries = [
                replace(entry, stage=stage)
                for stage, step in enumerate(_after_each_step(options), 1)
                for entry in self._entries(step, label, subject)
            ]
            return entries, [{"title": str(step["title"])} for step in options.steps]
        return self._entries(options, label, subject), []

    def _entries(self, options: StudyOptions, label: str, subject: Settings) -> list[Entry]:
        algorithms = {label: subject} | {key: rival for key, rival in options.rivals.items() if key != label}
        algorithms |= {key: subject | changes for key, changes in options.variants.items()}
        entries: dict[tuple[str, ...], Entry] = {}
        config = replace(self.config, iterations=self.config.iterations + options.overtime)
        subject_section = f"studies.{self.name}.algo" if options.algo else "algo"
        for problem in self._classes(options):
            tuned = _by_class(options, problem)
            for key, algo in algorithms.items():
                vary = {"algo": options.varied if key == label else {}, "problem": _axes(options, problem)}
                section = subject_section if key == label else f"studies.{self.name}.rivals.{key}"
                algo = self._unnamed(key, algo) | self._unless_set(section, tuned.get(key))
                for point in points({"problem": problem, "algo": algo}, vary, options.grid, self.overrides):
                    for entry in entries_of(str(key), point["problem"], point["algo"], config, self.inputs):
                        entry = replace(entry, overtime=options.overtime)
                        if entries.setdefault((entry.label, entry.cell.key, entry.path), entry) is entry:
                            _count(entry, self.totals)
        return list(entries.values())

    def _classes(self, options: StudyOptions) -> list[Settings]:
        """With the study's own settings for each, where the user's allow them."""
        classes = []
        self._check_by_class(options, given := _problem_classes(options, self.config))
        for problem in (self._unnamed(each.get("name"), each) for each in given):
            own = self._unless_set("problem", _by_class(options, problem).get("problem"))
            if own and (reason := class_refusal(problem | own)) and not class_refusal(problem):
                self.notes.append(f"{problem['name']} does without the study's own settings for it ({reason}).")
                own = {}
            classes.append(problem | own)
        reasons = [class_refusal(problem) if options.lenient else "" for problem in classes]
        if all(reasons):
            return classes  # to be refused with the reason
        self.notes += [
            f"{each['name']} is left out ({why})." for each, why in zip(classes, reasons, strict=True) if why
        ]
        return [problem for problem, why in zip(classes, reasons, strict=True) if not why]

    def _check_by_class(self, options: StudyOptions, classes: list[Settings]) -> None:
        for key in (key for key in self.overrides if key.startswith(f"studies.{self.name}.by_class.")):
            name, *parts = key.split(".")[3:]
            choice("class of by_class", name, ["all", *(str(problem.get("name")) for problem in classes)])
            for rival in parts[:1]:
                choice("rival of by_class", rival, [*options.rivals, "problem"])

    def _unless_set(self, section: str, settings: Settings | None) -> Settings:
        """A study's settings for one class give way to the command line's."""
        return {key: value for key, value in (settings or {}).items() if f"{section}.{key}" not in self.overrides}

    def _unnamed(self, key: object, settings: Settings) -> Settings:
        """Without the `display_name`, which is noted."""
        if settings.get("display_name") is not None:
            self.names[str(key)] = text("display_name", settings["display_name"])
        return {name: value for name, value in settings.items() if name != "display_name"}


def _by_class(options: StudyOptions, problem: Settings) -> Settings:
    return _merged(options.by_class.get("all", {}), options.by_class.get(str(problem.get("name")), {}))


def _kept(stages: list[list[str]], varied: Settings) -> list[list[str]]:
    return [kept for stage in stages if (kept := [setting for setting in stage if setting in varied])]


def _after_each_step(options: StudyOptions) -> Iterator[StudyOptions]:
    settings = dataclasses.asdict(options)
    for step in options.steps:
        settings = _merged(settings, step)
        yield build(StudyOptions, settings, f"step {step['title']!r}")


def _merged(settings: Settings, changes: Settings) -> Settings:
    nested = [key for key in changes if isinstance(changes[key], dict) and isinstance(settings.get(key), dict)]
    return settings | changes | {key: _merged(settings[key], changes[key]) for key in nested}


def _optima(entries: list[Entry], config: SweepConfig) -> list[Entry]:
    exact.require()
    optima = {}
    for entry in entries:
        cell = replace(entry.cell, algo=EXACT, params={"time_limit": config.exact_seconds}, revision="1", iterations=0)
        cell = replace(cell, rescale=False)
        optima[cell.key, entry.path, entry.instances[0]] = Entry(
            cell, EXACT, entry.instances, 1, entry.files, entry.path
        )
    return list(optima.values())


def _axes(options: StudyOptions, problem: Settings) -> Settings:
    """The problem settings to vary. Files have none."""
    return {} if problem.get("kind") == "files" else _applicable(options.vary.get("problem", {}), problem)


def _applicable(settings: Settings, problem: Settings) -> Settings:
    """Without the settings of random graphs, such as `agents`, where the class is of a kind that has none."""
    own = FAMILIES.get(str(problem.get("kind")), Family).__dataclass_fields__
    return {key: value for key, value in settings.items() if key in own or key not in Family.__dataclass_fields__}


def _count(entry: Entry, totals: Counter[str]) -> None:
    """Refuse a sweep as soon as it outgrows the limits, before anything of that size is built."""
    instances = len(entry.instances)
    files = math.ceil(instances / SHARD_INSTANCES) * math.ceil(entry.runs / SHARD_RUNS)
    totals.update(dict(zip(LIMITS, (instances * entry.runs, instances, files, 1), strict=True)))
    for what, most in LIMITS.items():
        if totals[what] > most:
            raise InputError(f"the sweep would have more than {most:,} {what}; take fewer instances, runs or settings")


def _problem_classes(options: StudyOptions, config: SweepConfig) -> list[Settings]:
    if config.problem.get("name") is not None:
        if config.problem.get("kind") is None and config.problem.get("file") is None:
            raise InputError("problem.name renames a class; choose that class with problem=NAME")
        return [config.problem]
    if not options.problems:
        raise InputError("it has no problem class; choose one with problem=NAME")
    changes = {key: value for key, value in config.problem.items() if value is not None}
    classes = [problem | _applicable(changes, problem) for problem in options.problems.values()]
    unused = {key: value for key, value in changes.items() if not any(key in problem for problem in classes)}
    return [problem | unused for problem in classes]  # to be refused by name
