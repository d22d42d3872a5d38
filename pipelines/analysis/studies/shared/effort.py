"""Comparisons at equal budgets of messages, volume and checks. A run's effort is taken to grow evenly."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipelines.analysis.rendering import LEAST, Heading, Table
from pipelines.analysis.studies.shared.data import EFFORTS, Series, load
from pipelines.analysis.studies.shared.paired_comparisons import compare_pairs
from pipelines.analysis.studies.shared.section import Section


def at_equal(section: Section, effort: str, subject: Series, rival: Series) -> tuple[Series, Series]:
    """Both as they stood, on each instance, when they had spent what the thriftier one's whole run takes."""
    budget = pd.concat([subject.instances[effort], rival.instances[effort]], axis=1, join="inner").min(axis=1)
    return _stopped(section, subject, effort, budget), _stopped(section, rival, effort, budget)


def _stopped(section: Section, series: Series, effort: str, budget: pd.Series) -> Series:
    """An instance on which some run has no feasible solution yet counts as infeasible."""
    own, curves = series.instances.loc[budget.index].copy(), section.curves(series)
    iterations = (budget / own[effort]).fillna(1) * series.entry.iterations
    points = np.searchsorted(curves.columns, iterations * (1 + 1e-9), side="right")
    losses = np.pad(curves.reindex(budget.index).to_numpy(), ((0, 0), (1, 0)), constant_values=np.nan)
    loss = losses[np.arange(len(own)), points]
    own["cost"], own["violations"] = np.where(np.isnan(loss), np.inf, loss) * own["sign"], np.isnan(loss) * 1.0
    return replace(series, instances=own.assign(**{effort: budget}))


def add_equal_budgets(section: Section, title: str, subject: Series, rivals: list[Series]) -> None:
    """One class's paired tests."""
    rows = []
    for effort in EFFORTS:
        pairs = [at_equal(section, effort, subject, rival) for rival in rivals]
        for (own, _), versus in zip(pairs, compare_pairs(pairs, section.options), strict=True):
            row = {"equal in": effort, "rival": versus.rival.label, "budget": float(own.instances[effort].mean())}
            solved = {"solved": f"{len(own.loss)} : {len(versus.rival.loss)}"}
            rows.append(row | solved | versus.outcome())
    caption = (
        f"{section.shown(title)}: {section.shown(subject.label)} against each rival at equal effort. The budget is "
        "what the thriftier of the two spends, and the other's anytime curve is read there. Solved: the instances on "
        "which all runs of each have a solution by then; to have none loses. The least improvement is bold."
    )
    best = {"improvement (%)": LEAST}
    section.add(Table(section.name(title, "budgets"), caption, rows, best=best, within="equal in", folded=True))


def add_fitted_budgets(section: Section) -> None:
    """Each rival's whole run against the subject's largest that is no dearer, whose schedule was made for it."""
    smaller, rows, closest = [load(section.store, entry) for entry in section.study.smaller], [], []
    for title, group in section.classes.items():
        subject, rivals = section.split(group)
        sizes = [each for each in (subject, *smaller) if _is_size_of(each, subject) and len(each.instances)]
        for effort in ("volume", "checks") if len(sizes) > 1 else ():
            pairs = [(own, rival) for rival in rivals if (own := _largest_within(sizes, rival, effort))]
            found = compare_pairs(pairs, section.options)
            for (own, rival), versus in zip(pairs, found, strict=True):
                used = 100 * own.instances[effort].mean() / rival.instances[effort].mean()
                fitted = {"ants": own.entry.cell.count("ants"), "steps": own.entry.iterations, "used (%)": round(used)}
                rows.append({"problem": title, "equal in": effort, "rival": rival.label} | fitted | versus.outcome())
            if gains := [(versus.improvement.value, n) for n, versus in enumerate(found) if versus.improvement]:
                closest.append(rows[min(gains)[1] - len(found)])
    if rows:
        section.add(Heading("Fitted to each rival's budget"))
    for name, meant, shown in (
        ("fitted_overview", "the rival that it gains least on", closest),
        ("fitted", "each rival", rows),
    ):
        caption = (
            f"{section.shown(section.study.subject)} against {meant}, with the most ants and steps among the study's "
            "smaller budgets that stay within the rival's mean effort, and the share of that effort which it used."
        )
        section.add(Table(section.name(name), caption, shown, folded=shown is rows))


def _is_size_of(series: Series, subject: Series) -> bool:
    own, whole = series.entry, subject.entry
    return own.problem_class == whole.problem_class and own.cell.params | {"ants": 0} == whole.cell.params | {"ants": 0}


def _largest_within(sizes: list[Series], rival: Series, effort: str) -> Series | None:
    within = [each for each in sizes if each.instances[effort].mean() <= rival.instances[effort].mean()]
    return max(within, key=lambda each: each.instances[effort].mean(), default=None)
