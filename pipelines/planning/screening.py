"""The one place where a study leaves something out, with a note that says why.

Only what the study itself chose is left out. What the user asked for stays, for `entries_of` to refuse if need be.
"""

import dataclasses
from collections.abc import Iterable
from typing import Any

from acodcop.checks import InputError
from acodcop.generators import FAMILIES
from acodcop.problem import MAX_ARITY
from acodcop.settings import read
from pipelines.planning.cells import Entry
from pipelines.planning.grid import Grid, points
from pipelines.planning.inputs import Inputs
from pipelines.planning.layers import Layers, Pairing, Settings

DRAWN = 3  # instances of a researcher's own family; on a later one that is wider, the runs fail with the same reason
_LOSSY = "Synchronous algorithms are left out where messages are lost, as their agents would wait for ever."


def valid_values(layers: Layers, inputs: Inputs) -> tuple[Settings, list[str]]:
    """The study's `vary.algo`. If it is `lenient`, without the settings and values that the subject does not take."""
    options, label, subject = layers.options, layers.label, layers.subject
    listed = [key for key, value in subject.items() if isinstance(value, list)]
    varied = {key: values for key, values in options.varied.items() if not (key in listed and key in options.crossed)}
    if not varied:
        return {}, []
    kind = inputs.algorithm(label, subject.get("file"), layers.config.debug).params
    has = [each.name for each in dataclasses.fields(kind)]
    lacking, users = [key for key in varied if key not in has], [k for k in varied if layers.is_users(f"vary.algo.{k}")]
    if lacking and (not options.lenient or lacking == list(varied) or set(lacking) & set(users)):
        advice = "try study=single or study=comparison, or copy the study's file and vary other settings"
        raise InputError(f"it varies {lacking[0]}, which {label} does not have; {advice}")
    notes = [f"{key} is left out, as {label} does not have it." for key in lacking]
    varied = {key: values for key, values in varied.items() if key in has}

    known = {key: value for key, value in subject.items() if key in has and (key, value) != ("ants", None)}
    starts = [point["algo"] for point in Grid.of({"algo": known}, {"algo": varied}, False).unvaried().points()]
    if not options.lenient or _refusal(kind, starts, label):
        return varied, notes
    for key in [key for key in varied if key not in users + listed and isinstance(varied[key], list)]:
        values, varied[key] = varied[key], []
        for value in values:
            if reason := _refusal(kind, [start | {key: value} for start in starts], label):
                notes.append(f"{key}={value} is left out ({reason}).")
            else:
                varied[key].append(value)
    return {key: values for key, values in varied.items() if values != [] or key in users}, notes


def valid_classes(pairings: Iterable[Pairing], lenient: bool) -> tuple[list[Pairing], list[str]]:
    """A class loses its layer `by_class` if only that makes it invalid. A `lenient` study loses an invalid class."""
    kept, invalid, notes = [], [], []
    for pairing in pairings:
        problem, general = pairing.problem, pairing.general_problem
        reason = class_refusal(problem) if lenient or problem != general else ""
        if reason and not class_refusal(general):
            notes.append(f"{problem['name']} does without the study's own settings for it ({reason}).")
            kept.append(pairing._replace(problem=general))
        elif reason and lenient:
            notes.append(f"{problem['name']} is left out ({reason}).")
            invalid.append(pairing)
        else:
            kept.append(pairing)
    return kept or invalid, notes


def valid_ants(layers: Layers, key: str, entries: list[Entry], inputs: Inputs) -> tuple[list[int], list[str]]:
    """The study's `more_ants` or `ants_stage` that these entries of its subject take. A user's own K rules both out."""
    values: list[int] = getattr(layers.options, key)
    if not values or not entries or not all(entry.cell.count("ants") for entry in entries):
        return [], []
    if layers.is_users(key):
        return values, []
    is_chosen = isinstance(layers.subject.get("ants"), list) or "algo.ants" in layers.overrides
    if is_chosen or layers.is_users("algo.ants") or layers.is_users("vary.algo.ants"):
        return [], []
    kind, starts = inputs.algorithm_of(entries[0].cell).params, [entry.cell.params for entry in entries]
    reasons = {ants: _refusal(kind, [start | {"ants": ants} for start in starts], layers.label) for ants in values}
    notes = [f"ants={ants} is left out ({reason})." for ants, reason in reasons.items() if reason]
    return [ants for ants in values if not reasons[ants]], notes


def within_arity(entries: Iterable[Entry], inputs: Inputs) -> tuple[list[Entry], list[str]]:
    """An algorithm is left out where the constraints are too wide for it, and a synchronous one under loss."""
    kept, reasons = [], dict[str, str]()
    for entry in entries:
        algorithm = inputs.algorithm_of(entry.cell)
        if reason := algorithm.refusal(0, entry.cell.channel.get("loss", 0)):
            reasons.setdefault(_LOSSY, reason)
        elif algorithm.max_arity < MAX_ARITY and (reason := algorithm.refusal(arity_of(entry, inputs))):
            reasons[f"{entry.label} is left out on {entry.cell.problem}: {reason}."] = reason
        else:
            kept.append(entry)
    if reasons and not kept:
        raise InputError(next(iter(reasons.values())))
    return kept, list(reasons)


def arity_of(entry: Entry, inputs: Inputs) -> int:
    """The most variables in a constraint of the entry's problems."""
    cell = entry.cell
    if cell.is_generated and not cell.generator:
        return int(cell.problem_settings.get("arity", 2))
    return max(inputs.problem(cell, each).arity for each in entry.instances[: DRAWN if cell.generator else None])


def class_refusal(problem: Settings) -> str:
    """Why a built-in family does not take a class's settings; empty if it does, or if the class is of another kind."""
    settings = {key: value for key, value in problem.items() if key not in ("name", "ants")}
    for point in (each["problem"] for each in points({"problem": settings}, {}, True)):
        family = None if "file" in point else FAMILIES.get(str(point.get("kind")))
        if family and (reason := _refusal(family, [point], "problem")):
            return reason
    return ""


def _refusal(kind: Any, candidates: list[Settings], owner: str) -> str:
    try:
        for settings in candidates:
            read(kind, settings, owner)
    except InputError as error:
        return str(error)
    return ""
