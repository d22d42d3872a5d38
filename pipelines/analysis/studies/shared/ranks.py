"""Mean ranks across the classes, in Demšar's critical-difference diagram (JMLR 7, 2006)."""

import textwrap

import numpy as np
import pandas as pd

from pipelines.analysis.rendering import LEAST, Canvas, Figure, Table, figures
from pipelines.analysis.stats import Floats, rank_tests
from pipelines.analysis.stats.rank_tests import cliques
from pipelines.analysis.studies.shared.data import Series
from pipelines.analysis.studies.shared.section import Section


def add_ranks(section: Section) -> None:
    """For three or more algorithms that all of two or more classes have."""
    classes = [{series.label: series for series in group} for group in section.classes.values()]
    labels = [label for label in classes[0] if all(label in each for each in classes)]
    if len(classes) < 2 or not 3 <= len(labels) <= figures.MOST_LINES:
        return
    ranks = np.concatenate([_ranks([each[label] for label in labels]) for each in classes])
    if len(ranks) < 2:
        return
    means = dict(sorted(zip(labels, ranks.mean(axis=0).tolist(), strict=True), key=lambda pair: pair[1]))
    critical = rank_tests.critical_difference(len(labels), len(ranks), section.options.significance)
    topic = f"Mean ranks over the {len(ranks)} instances of {len(classes)} classes; 1 is best."
    caption = (
        f"{topic} A bar joins algorithms that Nemenyi's test does not tell apart at p < "
        f"{section.options.significance:g}, where the critical difference (CD) is {critical:.2f}."
    )
    section.add(Figure(section.name("rank_diagram"), caption, lambda width: _draw(width, section, means, critical)))
    rows = [{"algorithm": label, "mean rank": mean} for label, mean in means.items()]
    section.add(Table(section.name("ranks"), topic, rows, best={"mean rank": LEAST}, folded=True))


def _ranks(group: list[Series]) -> Floats:
    """[instance, algorithm]: by violations, and then by loss."""
    frames = pd.concat([series.instances for series in group], axis=1, join="inner", keys=range(len(group)))
    violations, costs, signs = (frames.xs(name, axis=1, level=1).to_numpy() for name in ("violations", "cost", "sign"))
    return rank_tests.ranked(rank_tests.ranked(violations) * (len(group) + 1) + rank_tests.ranked(costs * signs))


def _draw(width: float, section: Section, means: dict[str, float], critical: float) -> Canvas:
    count, ranks = len(means), list(means.values())
    bars, left = cliques(ranks, critical), (count + 1) // 2
    names = [textwrap.fill(f"{section.shown(label)} {rank:.2f}", int(4.2 * width) + 2) for label, rank in means.items()]
    step = 1 + 0.7 * max(name.count("\n") for name in names)
    first_name = 1 + 0.45 * len(bars)
    depth = first_name + step * (left - 0.5)
    canvas, (axes,) = figures.panels(width, 1, height=0.45 + 0.17 * (depth + 2))
    axes.set(xlim=(0.7, count + 0.3), ylim=(depth, -2.4))
    axes.set_axis_off()
    axes.plot([1, count], [0, 0], color="black")
    for tick in range(1, count + 1):
        axes.plot([tick, tick], [0, -0.25], color="black")
        axes.text(tick, -0.35, str(tick), ha="center", va="bottom", fontsize=7)
    axes.plot([1, min(1 + critical, count)], [-1.6, -1.6], color="black", marker="|", markersize=5)
    axes.text(1, -1.9, f"CD = {critical:.2f}", va="bottom", fontsize=7)
    for place, (label, rank) in enumerate(means.items()):
        row, edge, side = (place, 0.8, "right") if place < left else (count - 1 - place, count + 0.2, "left")
        y, weight = first_name + step * row, "bold" if label == section.study.subject else "normal"
        axes.plot([rank, rank, edge], [0, y, y], color=section.palette(label)["color"])
        x = edge + (-0.1 if place < left else 0.1)
        axes.text(x, y, names[place], ha=side, va="center", fontsize=7, weight=weight)
    for row, (first, last) in enumerate(bars):
        axes.plot([ranks[first] - 0.05, ranks[last] + 0.05], [0.5 + 0.45 * row] * 2, color="black", linewidth=2.5)
    return canvas
