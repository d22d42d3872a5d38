"""Expand the configured studies into cells, in one pass: layers, then screening, then the grid.

Every setting is checked here, before Ray starts.
"""

import math
import time
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace

from acodcop import exact
from acodcop.checks import InputError
from pipelines.planning import screening, search
from pipelines.planning.cells import EXACT, Entry, Study
from pipelines.planning.config import SweepConfig
from pipelines.planning.entries import entries_of, with_params
from pipelines.planning.grid import MAX_CELLS, Grid
from pipelines.planning.inputs import Inputs
from pipelines.planning.layers import Layers, Pairing, Settings, applicable, sets
from pipelines.planning.plan import SHARD_INSTANCES, SHARD_RUNS

# What one driver can plan and analyse, over all the studies of a sweep.
LIMITS = {"runs": 10**9, "instances in all cells together": 10**7, "Parquet files": 10**6, "cells": MAX_CELLS}
FEWEST_ITERATIONS = 20  # of a smaller budget


def expand(config: SweepConfig, inputs: Inputs, overrides: Collection[str] = ()) -> list[Study]:
    """The studies of a config, cell by cell. `overrides` are the keys that the user set, which must all have effect."""
    if all(options.algo for options in config.studies.values()) and sets("algo", overrides):
        name = next(iter(config.studies))
        raise InputError(f"study {name} has an algorithm of its own; change it with studies.{name}.algo.KEY=VALUE")
    studies, totals = [], Counter[str]()
    for name, options in config.studies.items():
        try:
            studies.append(_study(Layers(name, options, config, overrides, {}).at_scale(), inputs, totals))
        except InputError as error:
            raise InputError(f"study {name}: {error}") from None
    return studies


def _study(layers: Layers, inputs: Inputs, totals: Counter[str]) -> Study:
    options, config = layers.options, layers.config
    entries: dict[object, Entry] = {}
    notes: list[str] = []
    for place, step in enumerate(layers.by_step(), 1):
        varied, value_notes = screening.valid_values(step, inputs)
        pairings, class_notes = screening.valid_classes(step.pairings(), step.options.lenient)
        notes += value_notes + class_notes
        for pairing in pairings:
            for entry in _entries(step, pairing, varied, inputs):
                entry = replace(entry, stage=place if options.steps else 0, overtime=step.options.overtime)
                if entries.setdefault((entry.stage, entry.label, entry.cell.key, entry.path), entry) is entry:
                    _count(entry, totals)
    kept, arity_notes = screening.within_arity(entries.values(), inputs)
    stages = [{"title": str(step["title"])} for step in options.steps] or _search_stages(layers, varied)
    ants: list[int] = []
    if options.stages:  # those were its starting points, and `search.advance` adds the later stages
        if search.can_choose_ants(kept, stages):
            ants, ants_notes = screening.valid_ants(layers, "ants_stage", kept, inputs)
            stages, notes = stages + [{"ants": ants}] * bool(ants), notes + ants_notes
        kept = added = search.begin(kept, stages, options.search_runs, inputs)
    else:
        added, ants_notes = _with_more_ants(layers, kept, inputs)
        kept, notes = kept + added, notes + ants_notes
    smaller = list(_with_smaller_budgets(layers, kept, inputs))
    for entry in added + smaller:
        _count(entry, totals)
    used = {name for entry in kept for name in (entry.label, entry.cell.problem)}
    return Study(
        name=layers.name,
        title=str(options.title or layers.name),
        analysis=options.analysis,
        subject=layers.label,
        entries=kept,
        optima=_optima(kept, config) if config.exact or options.exact else [],
        published=options.published,
        claims=[claim for claim in config.claims if claim["study"] in (layers.name, options.claims_of)],
        beyond_paper=options.beyond_paper,
        swept=time.time(),
        left_out=list(dict.fromkeys(notes + arity_notes)),
        stages=stages,
        names=layers.names | {str(key): str(name) for key, name in config.analysis.names.items() if str(key) in used},
        has_ants_stage=bool(ants),
        smaller=smaller,
    )


def _with_more_ants(layers: Layers, entries: list[Entry], inputs: Inputs) -> tuple[list[Entry], list[str]]:
    """The subject's largest colonies again, with each of `more_ants` and fewer runs."""
    own = [entry for entry in entries if entry.label == layers.label]
    most = max((entry.cell.count("ants") for entry in own), default=0)
    largest = [entry for entry in own if entry.cell.count("ants") == most]
    values, notes = screening.valid_ants(layers, "more_ants", largest, inputs)
    further = [replace(entry, runs=min(entry.runs, layers.options.search_runs), is_further=True) for entry in largest]
    more = [ants for ants in dict.fromkeys(values) if ants > most]
    return [with_params(entry, {"ants": ants}, inputs) for entry in further for ants in more], notes


def _with_smaller_budgets(layers: Layers, entries: list[Entry], inputs: Inputs) -> Iterator[Entry]:
    """The subject again with each of `smaller` that is, and with fewer runs."""
    for entry in (entry for entry in entries if entry.label == layers.label and not entry.cell.channel):
        for budget in layers.options.smaller.get(layers.label, []):
            iterations = round(budget["share"] * entry.cell.iterations)
            if iterations >= FEWEST_ITERATIONS and budget["ants"] < entry.cell.count("ants"):
                cell = replace(with_params(entry, {"ants": budget["ants"]}, inputs).cell, iterations=iterations)
                yield replace(entry, cell=cell, runs=min(entry.runs, layers.options.search_runs))


def _search_stages(layers: Layers, varied: Settings) -> list[Settings]:
    """Each stage's values by setting."""
    axes = Grid.of({"algo": layers.subject}, {"algo": varied}, False).varied
    stages = [{key: axes["algo", key] for key in stage if key in varied} for stage in layers.options.stages]
    if stages and not any(stages):
        raise InputError("none of the values that it searches suit the other settings")
    return list(filter(None, stages))


def _entries(layers: Layers, pairing: Pairing, varied: Settings, inputs: Inputs) -> Iterator[Entry]:
    """One for each point of the pairing's grid. Only the subject is varied, and files have no settings to vary."""
    options, is_files = layers.options, pairing.problem.get("kind") == "files"
    vary = {
        "algo": varied if pairing.label == layers.label else {},
        "problem": {} if is_files else applicable(options.vary.get("problem", {}), pairing.problem),
    }
    parts = {"problem": pairing.problem, "channel": layers.channel, "algo": pairing.algo}
    grid = Grid.of(parts, vary, options.grid, layers.overrides)
    config = replace(layers.config, iterations=layers.iterations + options.overtime)
    if layers.channel and options.overtime:
        raise InputError("it takes the reporting delay off in steps, and so takes no channel")
    for point in (grid.unvaried(["algo"]) if options.stages else grid).points():
        yield from entries_of(pairing.label, point["problem"], point["algo"], config, inputs, point["channel"])


def _optima(entries: list[Entry], config: SweepConfig) -> list[Entry]:
    exact.require()
    optima, limit = {}, {"time_limit": config.exact_seconds}
    for entry in entries:
        cell = replace(entry.cell, algo=EXACT, params=limit, revision="1", iterations=0, rescale=False, portable=False)
        optimum = Entry(replace(cell, channel={}), EXACT, entry.instances, 1, entry.files, entry.path)
        optima[optimum.cell.key, entry.path, entry.instances[0]] = optimum
    return list(optima.values())


def _count(entry: Entry, totals: Counter[str]) -> None:
    """Refuse a sweep as soon as it outgrows the limits, before anything of that size is built."""
    instances = len(entry.instances)
    files = math.ceil(instances / SHARD_INSTANCES) * math.ceil(entry.runs / SHARD_RUNS)
    totals.update(dict(zip(LIMITS, (instances * entry.runs, instances, files, 1), strict=True)))
    for what, most in LIMITS.items():
        if totals[what] > most:
            raise InputError(f"the sweep would have more than {most:,} {what}; take fewer instances, runs or settings")
