"""All classes at a glance: the table of algorithms by classes, and what it comes to in a sentence."""

from typing import Any

from pipelines.analysis.rendering import MARKS, Marked, Table, in_words, number, show
from pipelines.analysis.stats import estimates
from pipelines.analysis.studies.shared.data import losses_by_label, quantity, sign_of
from pipelines.analysis.studies.shared.paired_comparisons import strongest
from pipelines.analysis.studies.shared.section import MOST_PRINTED, Section


def add_results(section: Section) -> None:
    """Mean final results, marked by the tests against the subject."""
    rows: dict[str, dict[str, Any]] = {}
    best, subjects, significance = {}, set(), section.options.significance
    for title, group in section.classes.items():
        subject, rivals = section.split(group)
        verdicts = {versus.rival.label: versus.verdict() for versus in section.comparisons[title]}
        means = {label: sign_of(group) * float(own.mean()) for label, own in losses_by_label(group).items() if len(own)}
        column = title + " class" * (title == "algorithm")
        for series in (subject, *rivals):
            row = rows.setdefault(series.label, {"algorithm": series.label})
            row[column] = Marked(means.get(series.label), verdicts.get(series.label, ""))
        best[column] = sign_of(group)
        subjects.add(section.shown(subject.label))
    if len(rows) > 1:
        caption = (
            f"Mean final {quantity(section.series)} of {section.study.cell_size}; the best is bold. Against "
            f"{subjects.pop() if len(subjects) == 1 else 'the first of its column'}, * is significantly worse and † "
            f"significantly better (Wilcoxon, paired by instance, Holm-corrected p < {significance:g})."
        )
        if any((series.instances["feasible"] < 1).any() for series in section.series):
            caption += " Means are over the instances that are feasible for all, and a dash has none."
        formats = {column: _decimals(list(rows.values()), column) for column in best}
        table = Table(section.name("results"), caption, list(rows.values()), formats, best)
        section.add(table, summary=len(best) > MOST_PRINTED and not section.summary)
    section.findings += _sentences(section)


def _decimals(rows: list[dict[str, Any]], column: str) -> str:
    """The same in a whole column, and enough for four digits of its smallest number."""
    sizes = [abs(size) for row in rows if (size := number(row.get(column)))]
    if max(sizes, default=0) >= 1e9 or min(sizes, default=1) < 1e-3:
        return ".4g"
    return f".{max(0, 4 - len(str(int(min(sizes, default=1000)))))}f"


def _sentences(section: Section) -> list[str]:
    outcomes: dict[str, dict[str, list[str]]] = {}
    alone = []
    for title, group in section.classes.items():
        subject, rivals = section.split(group)
        if any(rival.entry.label == section.study.subject for rival in rivals):
            continue  # the subject's settings are swept, and the first of them is nothing special
        if versus := strongest(section.comparisons[title]):
            verdict = versus.verdict()
            verdict = f"significantly {verdict}" if verdict in MARKS else "not shown to differ"
            gain = f"{versus.improvement.value:+.2f}% on " if versus.improvement else ""
            where = f"{section.shown(title)} ({gain}{section.shown(versus.rival.label)})"
            outcomes.setdefault(subject.label, {}).setdefault(verdict, []).append(where)
        elif mean := estimates.mean(sign_of(group) * subject.loss.to_numpy(), section.options):
            alone.append(f"{show(mean)} for {section.shown(subject.label)} on {section.shown(title)}")
    return [
        f"Against the strongest rival, {section.shown(label)} is "
        + "; and ".join(f"{verdict} on {in_words(places)}" for verdict, places in by_verdict.items())
        + "."
        for label, by_verdict in list(outcomes.items())[:2]
    ] + ([f"The mean {quantity(section.series)} is {in_words(alone, 3)}."] if alone else [])
