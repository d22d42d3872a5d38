"""What a set of variants changes, in one table."""

from pipelines.analysis.rendering import LEAST, Table
from pipelines.analysis.studies.shared.section import Section


def write(section: Section) -> None:
    """A row for each variant, and a column for each problem class."""
    rows: dict[str, dict[str, object]] = {}
    tests, subject = [], section.shown(section.study.subject)
    for title, comparisons in section.comparisons.items():
        for versus in comparisons:
            label = versus.rival.label
            rows.setdefault(label, {"variant": label})[title] = versus.marked()
            test = {"instances": versus.instances, "p (Holm)": versus.p_holm, "verdict": versus.verdict()}
            tests.append({"problem": title, "variant": label, **test})
    caption = (
        f"How far the mean cost of {subject} lies below each variant's, in percent, with {section.interval} Fieller "
        "intervals. * is a significant gain and † a significant loss. The best variant is bold."
    )
    formats, best = dict.fromkeys(section.classes, ".2f"), dict.fromkeys(section.classes, LEAST)
    section.add(Table(section.name("gains"), caption, list(rows.values()), formats, best), summary=True)
    caption = f"{subject} against each variant: Wilcoxon's signed-rank test, corrected within each class."
    section.add(Table(section.name("tests"), caption, tests))
    won, lost = (len({test["variant"] for test in tests if test["verdict"] == each}) for each in ("better", "worse"))
    section.findings.append(
        f"Of {len(rows)} variants, {won} are significantly worse than {subject} on some class, and {lost} "
        "significantly better on some."
    )
