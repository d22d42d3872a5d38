"""Our curves over those of the paper's Figures 7, 8 and 9.

`paper_curves.csv` has the curves of Chen, Wu, Deng and Zhang (AAAI 2018) at every tenth iteration, as read from the
vector paths of the authors' PDF. Points above a figure's axis are missing.
"""

from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from pipelines.analysis.rendering import Axes, Canvas, Figure, Table, figures, in_words
from pipelines.analysis.stats import estimates
from pipelines.analysis.studies import comparison
from pipelines.analysis.studies.shared import anytime, overview
from pipelines.analysis.studies.shared.anytime import Curve
from pipelines.analysis.studies.shared.data import paired
from pipelines.analysis.studies.shared.section import Section

CHECKPOINTS = (101, 501, 991)


class Overlay(NamedTuple):
    """One class."""

    title: str
    within: float | None  # percent
    ours: list[Curve]
    paper: dict[str, pd.Series]  # by algorithm, its cost by iteration

    def distances(self, curve: Curve) -> pd.Series:
        """By iteration, how far our mean lies above the paper's, in percent."""
        theirs = self.paper[curve.series.label]
        return (100 * (pd.Series(curve.mean, curve.iterations.astype(int)) / theirs - 1)).dropna()


@cache
def paper_curves() -> pd.DataFrame:
    """With the columns problem, algo, iteration and cost."""
    return pd.read_csv(Path(__file__).with_name("paper_curves.csv"))


def write(section: Section) -> None:
    """The figures and distances where the paper has the class, and then the comparison's tables."""
    if found := _overlays(section):
        caption = (
            "Our mean anytime curves over the paper's, which are broad and pale. As in the paper, each run's reporting "
            "delay is taken off."
        )
        section.add(Figure(section.name("curves"), caption, partial(_draw_all, section, found)))
        _add_distances(section, found)
    else:
        section.add("The paper has no curves for these classes and algorithms.")
    overview.add_results(section)
    for title, group in section.classes.items():
        comparison.add_tables(section, title, group)
        for overlay in (each for each in found if each.title == title):
            caption = f"{section.shown(title)}: our curves over the paper's, and the distance between them."
            section.add(Figure(section.name(title, "overlay"), caption, partial(_draw_one, section, overlay)))


def _overlays(section: Section) -> list[Overlay]:
    found = []
    for title, group in section.classes.items():
        rated = [series for series in group if len(series.loss)]
        for each in (each for each in section.study.published if "figure" in each and group[0].fits(each)):
            own = paper_curves()[paper_curves()["problem"] == each["figure"]].set_index("iteration")
            paper = {algo: rows["cost"] for algo, rows in own.groupby("algo")}
            if any(series.label in paper for series in rated) and len(paired(rated)):
                found.append(Overlay(title, each.get("within"), anytime.curves_of(section, rated), paper))
    return found


def _add_distances(section: Section, found: list[Overlay]) -> None:
    rows, last = [], CHECKPOINTS[-1]
    for overlay in found:
        for curve in (curve for curve in overlay.ours if curve.series.label in overlay.paper):
            distances = overlay.distances(curve)
            row: dict[str, Any] = {"problem": overlay.title, "algorithm": curve.series.label}
            row |= {f"at {point} (%)": distances.get(point) for point in CHECKPOINTS}
            if last in distances.index:
                ours = estimates.mean(section.curves(curve.series)[last].dropna().to_numpy(), section.options)
                row |= {f"ours at {last}": ours, "the paper's": int(overlay.paper[curve.series.label][last])}
                if overlay.within is not None:
                    side = "within" if abs(distances[last]) <= overlay.within else "beyond"
                    row["verdict"] = f"{side} {overlay.within:g}%"
            rows.append(row)
    caption = f"How far our mean cost lies above the paper's at three iterations, with our {section.interval} interval."
    formats = {f"at {point} (%)": "+.1f" for point in CHECKPOINTS} | {f"ours at {last}": ".0f"}
    table = Table(section.name("distances"), caption, rows, formats)
    section.add(table, summary=[name for name in table.columns if name not in (f"ours at {last}", "the paper's")])
    if judged := [row for row in rows if "verdict" in row]:
        bounds = in_words(f"{each.within:g}% on {section.shown(each.title)}" for each in found if each.within)
        beyond = [
            f"{section.shown(row['algorithm'])} on {section.shown(row['problem'])} ({row[f'at {last} (%)']:+.1f}%)"
            for row in judged
            if row["verdict"].startswith("beyond")
        ]
        sentence = f"{len(judged) - len(beyond)} of {len(judged)} curves end near the paper's: within {bounds}."
        section.findings.append(sentence + (f" Further off: {in_words(beyond)}." if beyond else ""))


def _draw_all(section: Section, found: list[Overlay], width: float) -> Canvas:
    canvas, panels = figures.panels(width, len(found), height=2.6 if width > figures.ONE_COLUMN else 2.0)
    for axes, overlay in zip(panels, found, strict=True):
        _overlay(axes, section, overlay)
        axes.set_ylabel("best cost so far" * (axes is panels[0] or width == figures.ONE_COLUMN))
    figures.legend(canvas)
    return canvas


def _draw_one(section: Section, overlay: Overlay, width: float) -> Canvas:
    canvas, (whole, apart) = figures.panels(width, 2)
    _overlay(whole, section, overlay)
    whole.set_ylabel("best cost so far")
    for place, curve in enumerate(curve for curve in overlay.ours if curve.series.label in overlay.paper):
        apart.plot(overlay.distances(curve), markevery=(3 * place, 21), **section.style(curve.series))
    if overlay.within:
        apart.axhspan(-overlay.within, overlay.within, color="#777777", alpha=0.12, linewidth=0)
        apart.set_ylim(-2.5 * overlay.within, 2.5 * overlay.within)
    apart.set(xlabel="iteration", ylabel="above the paper's (%)", title="distance")
    figures.legend(canvas)
    return canvas


def _overlay(axes: Axes, section: Section, overlay: Overlay) -> None:
    anytime.draw(axes, section, [curve._replace(half=0 * curve.half) for curve in overlay.ours])  # bands look alike
    broad: dict[str, Any] = {"linewidth": 4, "alpha": 0.3, "zorder": 1}
    for label, costs in overlay.paper.items():
        axes.plot(costs, color=section.palette(label)["color"], **broad)
    axes.plot([], [], color="#555555", label="the paper", **broad)
    costs = pd.concat(overlay.paper.values())
    low, high = min(costs.min(), *(curve.mean[-1] for curve in overlay.ours)), costs.max()
    axes.set(xlabel="iteration", ylim=(low - 0.05 * (high - low), high + 0.04 * (high - low)))
    figures.title(axes, section.shown(overlay.title))
