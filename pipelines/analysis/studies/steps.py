"""A comparison, repeated while one thing after another is changed."""

from typing import Any

from pipelines.analysis.rendering import Marked, Table, number
from pipelines.analysis.studies.shared.data import by_problem
from pipelines.analysis.studies.shared.paired_comparisons import compare_with_rivals, strongest
from pipelines.analysis.studies.shared.section import Section


def write(section: Section) -> None:
    """A row for each step, with the subject's smallest and largest lead on each class."""
    rows = []
    for stage, step in enumerate(section.study.stages, 1):
        row: dict[str, Any] = {"step": step["title"]}
        for title, group in by_problem([series for series in section.series if series.entry.stage == stage]).items():
            found = compare_with_rivals(*section.split(group), section.options)
            if versus := strongest(found):
                row[f"{title}, least"] = Marked(number(versus.improvement), versus.verdict())
                row[f"{title}, rival"] = versus.rival.label
                gains = [each.improvement.value for each in found if each.improvement]
                row[f"{title}, most"] = max(gains, default=None)
        rows.append(row)
    caption = (
        f"Each row changes one more thing. The improvement of {section.shown(section.study.subject)} in percent: the "
        "least, on the strongest rival, and the most. * is a significant gain and † a significant loss. A change to "
        "the problems draws other instances, and so brings sampling error."
    )
    section.add(Table(section.name("steps"), caption, rows, {name: ".1f" for row in rows for name in row}))
