"""One verdict for each of the paper's claims, from its two readings."""

from collections import Counter

from pipelines.analysis.rendering import Table, in_words
from pipelines.analysis.studies.claims import checks
from pipelines.analysis.studies.claims.checks import Finding
from pipelines.analysis.studies.shared.section import Section

REPRODUCED, AS_RUN_ONLY, NOT_REPRODUCED = "reproduced", "reproduced only as the authors ran it", "not reproduced"
UNDECIDED = "not enough data"
AS_RUN, DEPENDS = "as the authors ran it", "verdict depends on the reading"


def table_and_findings(sections: list[Section]) -> tuple[Table, list[str]]:
    """The table of claims, and what it comes to."""
    rows, counts = [], Counter[str]()
    as_run = [section for section in sections if section.study.analysis == "published" and section.study.claims]
    for described, authors in _paired([section for section in sections if section.study.claims]):
        ours, theirs = ({each.claim: each for each in checks.findings(s)} if s else {} for s in (described, authors))
        ran = [section for section in (described, authors) if section]
        caveats = ["on a subset"] * (is_partial := any(section.is_partial for section in ran))
        caveats += ["only one reading was run"] * (len(ran) == 1 and checks.has_two_readings(ran[0]))
        for claim in ours | theirs:
            readings = [each[claim] for each in (ours, theirs) if claim in each]
            counts[outcome := _verdict(readings)] += 1
            holds = {each.holds for each in readings}
            row: dict[str, str | None] = {"claim": claim, "paper": readings[0].paper}
            row["ours"] = ours[claim].ours if claim in ours else None
            if as_run:
                row[AS_RUN] = theirs[claim].ours if claim in theirs else None
                row[DEPENDS] = None if len(readings) < 2 or None in holds else "yes" if len(holds) > 1 else "no"
            own = caveats + ["merely not ruled out"] * (is_partial and outcome in (REPRODUCED, AS_RUN_ONLY))
            caveat = f" ({'; '.join(own)})" * bool(own and outcome != UNDECIDED)
            rows.append(row | {"verdict": outcome + caveat})
    caption = (
        "The paper's claims, as its text and the rivals' own papers describe the experiment"
        + f", and {AS_RUN}" * bool(as_run)
        + f". Where the paper has a figure, the {sections[0].interval} interval includes its sampling error."
    )
    table = Table("claims", caption, rows, names=lambda column: "as described" if column == "ours" else column)
    if not rows:
        return table, []
    tally = [f"{counts[each]} {each}" for each in (REPRODUCED, AS_RUN_ONLY, NOT_REPRODUCED) if counts[each]]
    tally += [f"{counts[UNDECIDED]} without enough data"] * bool(counts[UNDECIDED])
    findings = [f"Of {len(rows)} claims: {', '.join(tally)}."]
    if any(section.is_partial and section.study.claims for section in sections):
        findings.append("This is a subset, whose wide intervals rule out little.")
    if depending := [str(row["claim"]) for row in rows if row.get(DEPENDS) == "yes"]:
        findings.append(f"These verdicts depend on the reading: {in_words((f'“{each}”' for each in depending), 12)}.")
    return table, findings


def _verdict(readings: list[Finding]) -> str:
    """The first is the text's, if there are two."""
    for finding, outcome in zip(readings, (REPRODUCED, AS_RUN_ONLY), strict=False):
        if finding.holds is not False:
            return outcome if finding.holds else UNDECIDED
    return NOT_REPRODUCED


def _paired(sections: list[Section]) -> list[tuple[Section | None, Section | None]]:
    """Each study as described, with the same one as the authors ran it. Either may be missing."""
    as_run = [section for section in sections if section.study.analysis == "published"]
    pairs: list[tuple[Section | None, Section | None]] = [
        (section, next((other for other in as_run if _subject(other) == _subject(section)), None))
        for section in sections
        if section.study.analysis != "published"
    ]
    return [(None, other) for other in as_run if not any(other is second for _, second in pairs)] + pairs


def _subject(section: Section) -> object:
    """What two readings of one experiment have in common."""
    own = [series for series in section.series if series.entry.label == section.study.subject]
    differing = ("graph", "kind")
    return section.study.claims, [{k: v for k, v in each.settings.items() if k not in differing} for each in own]
