"""Algorithms side by side on each problem class: means, paired tests and ranks."""

import numpy as np

from pipelines.analysis.rendering import LEAST, MOST, Heading, Notice, Table, figures
from pipelines.analysis.stats import estimates, rank_tests
from pipelines.analysis.studies.shared import anytime, effort, optima
from pipelines.analysis.studies.shared.data import EFFORTS, Series, losses_by_label, quantity, sign_of
from pipelines.analysis.studies.shared.overview import add_results
from pipelines.analysis.studies.shared.ranks import add_ranks
from pipelines.analysis.studies.shared.section import MOST_PRINTED, Section
from pipelines.analysis.studies.shared.trends import add_trends

_INFEASIBLE = (
    "Some runs violate hard constraints, and have no cost. Means and ranks use the instances on which every run of "
    "every algorithm with a mean is feasible, and an improvement those that suit its two algorithms. The tests use all "
    "instances: where a run is infeasible, fewer violations win."
)


def write(section: Section) -> None:
    """All classes at a glance, and then one by one."""
    add_trends(section)
    add_results(section)
    add_ranks(section)
    add_classes(section)


def add_classes(section: Section) -> None:
    """For each problem class, its tables and figures."""
    for title, group in section.classes.items():
        if not (present := add_tables(section, title, group)):
            continue
        if len(group) <= figures.MOST_LINES:
            anytime.add_figures(section, title, present)
        else:
            section.add(f"There are no curves, as more than {figures.MOST_LINES} would not be readable.")
        if not present[0].entry.cell.channel:
            effort.add_equal_budgets(section, title, *section.split(present))


def add_tables(section: Section, title: str, group: list[Series]) -> list[Series]:
    """A class's heading, means, tests and gaps. Returns the series that have results."""
    section.add(Heading(section.shown(title)))
    present = [series for series in group if len(series.instances)]
    if absent := [section.shown(series.label) for series in group if not len(series.instances)]:
        section.add(Notice(f"No instance is complete for {', '.join(absent)}."))
    if present:
        _add_means(section, title, present)
        _add_tests(section, title, section.split(group)[0])
        optima.add_gaps(section, title, present)
    return present


def _add_means(section: Section, title: str, group: list[Series]) -> None:
    hard = any((series.instances["feasible"] < 1).any() for series in group)
    assumed = any(series.entry.assumes_effort for series in group)
    losses = losses_by_label(group)
    count = len(common := np.array(list(losses.values())).T)
    ranks, p = rank_tests.friedman(common) if count else (np.zeros(0), None)
    rank_of = dict(zip(losses, ranks.tolist(), strict=False))
    sign, rows = sign_of(group), []
    for series in group:
        means = series.instances.mean()
        mean = estimates.mean(sign * losses.get(series.label, np.zeros(0)), section.options)
        rows.append(
            {"algorithm": series.label, f"mean {quantity(group)}": mean}
            | ({"mean rank": rank_of.get(series.label)} if len(group) > 1 else {})
            | ({"feasible runs (%)": 100 * means["feasible"], "violations": means["violations"]} if hard else {})
            | {name: means[name] for name in EFFORTS}
            | ({"NCLO": means["nclo"]} if "nclo" in means else {})
            | ({"effort": "assumed" if series.entry.assumes_effort else "counted"} if assumed else {})
            | {"ms a run": 1000 * means["seconds"]}
        )
    size = f"{count} instance{'s' * (count != 1)}"
    caption = f"{section.shown(title)}: final results on {size}, with {section.interval} intervals."
    if len(losses) > 2:
        caption += f" {rank_tests.friedman_obstacle(common)}" if p is None else f" Friedman's test: p = {p:.2g}."
    caption += " An assumed effort is that of DSA, since the algorithm counts none itself." * assumed
    best = {f"mean {quantity(group)}": sign, "feasible runs (%)": MOST}
    best |= dict.fromkeys(["mean rank", "violations", *EFFORTS], LEAST)
    table = Table(section.name(title, "means"), caption, rows, {"ms a run": ".3g"}, best)
    printed = [column for column in table.columns if column not in (*EFFORTS, "effort")]
    section.add(table, summary=(len(group) == 1 or hard) and printed)
    if hard:
        section.add(Notice(_INFEASIBLE))
    if len({sign for series in group for sign in series.instances["sign"]}) > 1:
        section.add(Notice("Some instances are maximised and some minimised; utilities count as negative costs."))


def _add_tests(section: Section, title: str, subject: Series) -> None:
    rows = []
    for versus in section.comparisons[title]:
        row = {"rival": versus.rival.label, "instances": versus.instances, "improvement (%)": versus.improvement}
        test = {name: getattr(versus.test, name) for name in ("wins", "ties", "losses", "effect", "p")}
        rows.append(row | test | versus.outcome())
    topic = f"{section.shown(title)}: {section.shown(subject.label)} against each rival"
    caption = (
        f"{topic}, paired by instance. Improvement of the mean with its {section.interval} Fieller interval, "
        "rank-biserial effect size, and Wilcoxon's signed-rank test. The best rival's is bold."
    )
    printed = len(section.classes) <= MOST_PRINTED and ["rival", "improvement (%)", "p (Holm)", "verdict"]
    table = Table(section.name(title, "tests"), caption, rows, best={"improvement (%)": LEAST})
    section.add(table, summary=printed, brief=f"{topic}.")
