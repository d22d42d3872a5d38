"""Comparisons at equal budgets of messages, volume and checks. A run's effort is taken to grow evenly."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipelines.analysis.rendering import LEAST, Table
from pipelines.analysis.studies.shared.data import EFFORTS, Series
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
