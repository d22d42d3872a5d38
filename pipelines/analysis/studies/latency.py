"""Whether the subject's lead survives when time is NCLO, and messages are late or lost."""

import numpy as np

from pipelines.analysis.rendering import LEAST, Table, in_words
from pipelines.analysis.studies import baselines, comparison
from pipelines.analysis.studies.shared.anytime import curves_of
from pipelines.analysis.studies.shared.data import Series, paired
from pipelines.analysis.studies.shared.section import Section

_CLOCK = (
    "Time is in non-concurrent logic operations (NCLO), and the tests are at the horizon. A synchronous algorithm's "
    "cost is that of the best solution that it has reported, and an asynchronous one's that of its present values."
)


def write(section: Section) -> None:
    """The answer for each channel, when each lead begins, and then a comparison."""
    section.add(_CLOCK)
    section.answer += filter(None, (_sentence(section, title) for title in section.classes))
    baselines.add_strongest(section)
    _add_leads(section)
    comparison.write(section)


def _sentence(section: Section, title: str) -> str:
    by_verdict: dict[str, list[str]] = {"better than": [], "worse than": [], "not shown to differ from": []}
    for versus in (versus for versus in section.comparisons[title] if versus.instances):
        verdict = f"{versus.verdict()} than" if versus.verdict() in ("better", "worse") else "not shown to differ from"
        gain = f" ({versus.improvement.value:+.1f}%)" if versus.improvement else ""
        by_verdict[verdict].append(section.shown(versus.rival.label) + gain)
    if not (
        parts := [f"{verdict} {in_words(rivals, len(rivals))}" for verdict, rivals in by_verdict.items() if rivals]
    ):
        return ""
    subject = section.split(section.classes[title])[0]
    when = f"after {horizon:,} NCLO" if (horizon := subject.entry.cell.channel.get("horizon")) else "at the end"
    return f"{section.shown(title)}: {when}, {section.shown(subject.label)} is {'; '.join(parts)}."


def _add_leads(section: Section) -> None:
    rows = []
    for title, group in section.classes.items():
        subject = section.split(group)[0]
        for versus in section.comparisons[title] if subject.entry.cell.channel.get("horizon") else ():
            if len(paired([subject, versus.rival])):
                lead = {"ahead from NCLO": _lead_begins(section, subject, versus.rival)}
                rows.append(
                    {"problem": title, "algorithm": subject.label, "rival": versus.rival.label}
                    | lead
                    | versus.outcome()
                )
    caption = (
        "The time from which the algorithm's mean curve stays below the rival's, if it ends there, and the paired test "
        "at the horizon. The least improvement is bold."
    )
    section.add(Table(section.name("leads"), caption, rows, best={"improvement (%)": LEAST}, within="problem"))


def _lead_begins(section: Section, subject: Series, rival: Series) -> float | None:
    own, theirs = curves_of(section, [subject, rival])
    rivals = np.interp(own.iterations, theirs.iterations, theirs.mean, left=np.inf) if len(theirs.mean) else np.inf
    behind = np.flatnonzero(own.mean >= rivals)
    first = behind[-1] + 1 if len(behind) else 0
    return float(own.iterations[first]) if first < len(own.iterations) else None
