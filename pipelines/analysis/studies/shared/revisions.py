"""Which of a store's studies and cells a report shows."""

import dataclasses
from typing import Any

from pipelines.analysis.studies import ORDER
from pipelines.planning.cells import Cell, Study

Revisions = dict[tuple[str, str], str]  # by algo or problem, and name


def with_singles_merged(studies: list[Study]) -> list[Study]:
    """In the report's order. Among single cells, a later sweep replaces an earlier one, and so does a revision."""
    singles = [study for study in studies if study.analysis == "single"]
    merged = [study for study in studies if study.analysis != "single"]
    if singles:
        revisions = latest_revisions(singles)
        entries = {(entry.cell.key, entry.path): entry for study in singles for entry in study.entries}
        optima = {(entry.cell.key, entry.path): entry for study in singles for entry in study.optima}
        current = [entry for entry in entries.values() if not outdated(entry.cell, revisions)]
        parts: dict[str, Any] = {"entries": current, "optima": list(optima.values())}
        for part in ("left_out", "commands", "cautions"):
            parts[part] = list(dict.fromkeys(each for study in singles for each in getattr(study, part)))
        names = {key: name for study in singles for key, name in study.names.items()}
        merged.append(dataclasses.replace(singles[0], name="single", names=names, **parts))
    return sorted(merged, key=lambda study: (study.beyond_paper, (*ORDER, study.analysis).index(study.analysis)))


def latest_revisions(studies: list[Study]) -> Revisions:
    """Of each algorithm and generator, the revision that was swept last."""
    return dict(each for study in studies for entry in study.entries for each in _revisions(entry.cell).items())


def outdated(cell: Cell, latest: Revisions) -> list[str]:
    """The names of the cell's algorithm and generator, if they have a later revision."""
    return [key[1] for key, revision in _revisions(cell).items() if latest.get(key, revision) != revision]


def _revisions(cell: Cell) -> Revisions:
    own_family = {("problem", cell.problem): cell.generator} if cell.generator else {}
    return {("algo", cell.algo): cell.revision} | own_family
