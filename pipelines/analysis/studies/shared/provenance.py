"""What a section rests on: its size and gaps, the command that made it, and its settings."""

from collections.abc import Callable
from typing import Any

from pipelines.analysis.rendering import Code, Notice, Table
from pipelines.analysis.studies.shared import data
from pipelines.analysis.studies.shared.data import Series
from pipelines.analysis.studies.shared.machines import mixes
from pipelines.analysis.studies.shared.revisions import Revisions, outdated
from pipelines.analysis.studies.shared.section import Section

_PARTIAL = "An instance counts only with all its runs, and cells are compared only on the instances that they share."


def add_provenance(section: Section, failures: dict[str, dict[str, str]], revisions: Revisions) -> None:
    """Say how large the study is, and what it lacks."""
    entries, full = section.study.entries, section.options.full_scale
    sizes, size = section.study.sizes, section.study.cell_size
    sentences = [f"{section.study.size}.", *section.study.left_out]
    if any(entry.cell.rescale for entry in entries):
        sentences.append("With rescale=true, the algorithms saw the costs in the paper's unit.")
    if any(entry.cell.portable for entry in entries):
        sentences.append("With portable=true, any x86-64 CPU with AVX2 repeats the runs.")
    section.add(" ".join(sentences))
    section.add(Code("\n".join(section.study.commands)) if section.study.commands else "Its command is not recorded.")
    _add_settings(section)
    if all(entry.files for entry in entries):
        del sizes["instances"]  # a folder has the files it has
    if any(values[-1] < full.get(name, 0) for name, values in sizes.items()):
        whole = " × ".join(f"{value} {name}" for name, value in full.items() if name in sizes)
        section.add(Notice(f"This is a subset: {size}, where the full study has {whole}."))
    if earlier := sorted({name for entry in entries for name in outdated(entry.cell, revisions)}):
        section.add(Notice(f"These runs are of an earlier revision of {', '.join(earlier)}; sweep this study again."))
    stored = sum(series.stored for series in section.series)
    if stored < (wanted := sum(len(entry.instances) * entry.runs for entry in entries)):
        section.add(Notice(f"This sweep is incomplete: {stored:,} of {wanted:,} runs are stored. {_PARTIAL}"))
    if late := sorted({section.shown(series.label) for series in section.series if series.is_late}):
        advice = f"raise studies.{section.study.name}.overtime"
        section.add(Notice(f"Only a part of the reporting delay is taken off for {', '.join(late)}; {advice}."))
    section.is_partial = any(isinstance(block, Notice) for block in section.blocks)
    for caution in [*section.study.cautions, *mixes(section.series)]:
        section.add(Notice(caution))
    rows = []
    varied = [name for name in data.varying(section.series) if name not in ("problem", "algo")]
    described = {s.entry.cell.key: data.describe(s.settings, ["algo", "problem", *varied]) for s in section.series}
    for entry in section.study.all_entries:
        known = failures.get(entry.cell.key, {})
        reasons = [known[str(instance)] for instance in entry.instances if str(instance) in known]
        cell = described.get(entry.cell.key, f"{entry.label}, {entry.cell.problem}")
        rows += [{"cell": cell, "instances": reasons.count(each), "reason": each} for each in sorted(set(reasons))]
    section.add(Table(section.name("failures"), "Runs that failed.", rows))


def _add_settings(section: Section) -> None:
    rows = [
        {"of": label, "settings": _settings(section, group, lambda series: series.entry.cell.params) or "none"}
        for label, group in data.by_label(section.series).items()
    ]
    rows += [
        {"of": problem, "settings": _settings(section, group, lambda series: series.problem_settings)}
        for problem, group in data.by_class_name(section.series).items()
    ]
    section.add(Table(section.name("settings"), "The settings of each algorithm and class.", rows, folded=True))


def _settings(section: Section, group: list[Series], of: Callable[[Series], dict[str, Any]]) -> str:
    """Each setting's values, with the classes that have them if the class decides."""
    found: dict[str, dict[Any, dict[str, None]]] = {}
    for series in group:
        for name, value in of(series).items():
            found.setdefault(name, {}).setdefault(value, {})[section.shown(series.entry.cell.problem)] = None
    parts = []
    for name, values in found.items():
        classes = [title for titles in values.values() for title in titles]
        by_class = len(values) > 1 and len(classes) == len(set(classes))
        texts = [data.as_typed(each) + f" ({', '.join(values[each])})" * by_class for each in data.in_order(values)]
        parts.append(f"{name}={', '.join(texts)}")
    return "; ".join(parts)
