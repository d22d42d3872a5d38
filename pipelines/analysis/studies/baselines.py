"""The subject against the strongest baseline of each class, and against the best of as many runs as it has ants."""

from dataclasses import replace

from pipelines.analysis.rendering import LEAST, Heading, Table
from pipelines.analysis.stats.rank_tests import instances_needed
from pipelines.analysis.stats.selection import expected_least
from pipelines.analysis.studies import comparison
from pipelines.analysis.studies.shared.data import Series, read_runs
from pipelines.analysis.studies.shared.effort import add_fitted_budgets
from pipelines.analysis.studies.shared.paired_comparisons import (
    PairedComparison,
    compare_with_rivals,
    strongest,
)
from pipelines.analysis.studies.shared.section import Section

_VOLUME = "volume, times the subject's"


def write(section: Section) -> None:
    """A comparison, between the overview and the two fairer ones."""
    add_strongest(section)
    comparison.write(section)
    add_best_of_k(section)
    add_fitted_budgets(section)


def add_strongest(section: Section) -> None:
    """A row for each class."""
    rows = []
    for title, every in section.comparisons.items():
        found = [versus for versus in every if versus.instances]
        if best := strongest(found):
            better = ", ".join(versus.rival.label for versus in found if versus.verdict() == "worse")
            needed = instances_needed(section.options.significance / found[0].family)
            unknown = min(versus.instances for versus in found) < needed
            better = better or (f"cannot tell with fewer than {needed} instances" if unknown else "none")
            rows.append(_row(title, best) | {"significantly better rivals": better})
    caption = (
        f"{section.shown(section.study.subject)} against the strongest rival on each class: the one with the fewest "
        f"violations, and then the least mean cost. The {section.interval} interval ignores that the rival was picked."
    )
    printed = ["problem", "rival", "improvement (%)", "verdict"]
    section.add(Table(section.name("overview"), caption, rows), summary=printed)


def add_best_of_k(section: Section) -> None:
    """A subject with K solutions at a time, against K independent runs of each rival that has one."""
    rows, closest, short = [], [], set()
    for title, group in section.classes.items():
        subject, rivals = section.split(group)
        count = _population(subject)
        single = [rival for rival in rivals if _population(rival) == 1 < count and len(rival.instances)]
        if not single or not len(subject.instances):
            continue
        if subject.entry.runs < count:
            short.add(count)
            continue
        found = compare_with_rivals(subject, [_best_of(section, rival, count) for rival in single], section.options)
        best, own_volume = strongest(found), max(subject.instances["volume"].mean(), 1)
        for versus in found:
            volume = count * versus.rival.instances["volume"].mean() / own_volume
            rows.append(_row(title, versus) | {"K": count, _VOLUME: volume})
            if versus is best:
                closest.append(rows[-1])
    if rows or short:
        section.add(Heading("The best of K runs"))
    if short:
        section.add(f"The best of K runs needs runs={max(short)} or more on every class.")
    for name, rivals_meant, shown in (("best_of_k_overview", "the strongest", closest), ("best_of_k", "each", rows)):
        caption = (
            f"One run of {section.shown(section.study.subject)}, which holds K solutions, against the best of K runs "
            f"of {rivals_meant} rival without a population of its own: on each instance, the mean over all choices of "
            "K stored runs."
        )
        bold = {"improvement (%)": LEAST} if shown is rows else {}
        section.add(Table(section.name(name), caption, shown, {_VOLUME: ".2f"}, bold, "problem"))


def _population(series: Series) -> int:
    return series.entry.cell.count("ants") or series.entry.cell.count("copies") or 1


def _best_of(section: Section, series: Series, count: int) -> Series:
    runs, instances = read_runs(section.store, series.entry, ["cost", "violations"]), series.instances.copy()
    for instance, own in runs.groupby("instance"):
        if instance in instances.index:
            sign = instances.at[instance, "sign"]
            instances.at[instance, "cost"] = sign * expected_least(sign * own["cost"].to_numpy(), count)
            instances.at[instance, "violations"] = expected_least(own["violations"].to_numpy(), count)
    return replace(series, instances=instances)


def _row(title: str, versus: PairedComparison) -> dict[str, object]:
    return {"problem": title, "rival": versus.rival.label, **versus.outcome()}
