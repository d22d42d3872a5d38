"""Which of a study's own values and classes fit the settings that the user gives."""

import dataclasses
from collections.abc import Collection

from acodcop.checks import InputError
from acodcop.generators import FAMILIES
from acodcop.settings import read
from pipelines.planning.config import StudyOptions
from pipelines.planning.grid import Settings, points
from pipelines.planning.inputs import Inputs


def accepted(
    options: StudyOptions, subject: Settings, inputs: Inputs, own_values: Collection[str]
) -> tuple[Settings, list[str]]:
    """The values by setting, and notes on what a `lenient` study leaves out. The user's own values always stay."""
    label, listed = str(subject["name"]), [key for key in options.crossed if isinstance(subject.get(key), list)]
    varied = {setting: values for setting, values in options.varied.items() if setting not in listed}
    if not varied:
        return {}, []
    kind = inputs.algorithm(label, subject.get("file")).params
    has = {each.name for each in dataclasses.fields(kind)}
    lacking = [setting for setting in varied if setting not in has]
    if lacking and (not options.lenient or len(lacking) == len(varied) or set(lacking) & set(own_values)):
        advice = "try study=single or study=comparison, or copy the study's file and vary other settings"
        raise InputError(f"it varies {lacking[0]}, which {label} does not have; {advice}")
    notes = [f"{setting} is left out, as {label} does not have it." for setting in lacking]
    varied = {setting: values for setting, values in varied.items() if setting not in lacking}
    fixed = {
        key: value
        for key, value in subject.items()
        if key in has and (key, value) != ("ants", None) and not (key in varied and isinstance(value, list))
    }
    starts = [point["algo"] for point in points({"algo": fixed}, {}, True, ())] if options.lenient else []
    if any(_refusal(kind, start, label) for start in starts):
        return varied, notes  # to be refused with its reason
    for setting, values in varied.items():
        if setting not in own_values and isinstance(values, list) and not isinstance(subject.get(setting), list):
            reasons = [max((_refusal(kind, s | {setting: v}, label) for s in starts), default="") for v in values]
            notes += [f"{setting}={v} is left out ({why})." for v, why in zip(values, reasons, strict=True) if why]
            varied[setting] = [value for value, why in zip(values, reasons, strict=True) if not why]
    return {setting: values for setting, values in varied.items() if values != [] or setting in own_values}, notes


def class_refusal(problem: Settings) -> str:
    """Why a built-in family does not take a class's settings; empty if it does, or if the class is of another kind."""
    settings = {key: value for key, value in problem.items() if key not in ("name", "ants")}
    for point in (each["problem"] for each in points({"problem": settings}, {}, True, ())):
        family = None if "file" in point else FAMILIES.get(str(point.get("kind")))
        if family and (reason := _refusal(family, point, "problem")):
            return reason
    return ""


def _refusal(kind: type, settings: Settings, label: str) -> str:
    try:
        read(kind, settings, label)
    except InputError as error:
        return str(error)
    return ""
