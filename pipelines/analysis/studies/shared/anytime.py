"""Anytime curves, against iterations and against effort, and the distribution of final costs."""

import textwrap
from typing import Any, NamedTuple

import numpy as np

from pipelines.analysis.rendering import SHORT, Axes, Canvas, Figure, figures, show
from pipelines.analysis.stats import Floats, estimates
from pipelines.analysis.studies.shared.data import Series, paired, quantity, sign_of
from pipelines.analysis.studies.shared.section import Section

_EFFORTS = {"messages": "messages", "volume": "volume (numbers sent)", "checks": "constraint checks"}
LEVELS = "Each instance's level, its mean final result over the algorithms, is removed"


class Curve(NamedTuple):
    """A mean loss by iteration, with the half-width of its band."""

    series: Series
    iterations: Floats
    mean: Floats
    half: Floats


def curves_of(section: Section, group: list[Series]) -> list[Curve]:
    """On the instances that all have, from where every run has a solution."""
    common, found = paired(group), []
    for series in group:
        curves = section.curves(series).loc[common.index].dropna(axis=1)
        band = estimates.paired_band(curves.to_numpy(), common.to_numpy(), section.options)
        found.append(Curve(series, curves.columns.to_numpy(float), *band))
    return found


def add_figures(section: Section, title: str, group: list[Series]) -> None:
    """The figures of one problem class."""
    group = [series for series in group if len(series.loss)]
    if not group or not (count := len(paired(group))):
        return
    shown, levels = section.shown(title), f" {LEVELS}, so they show the paired picture." * (len(group) > 1)
    curves = curves_of(section, group)
    caption = f"{shown}: mean anytime curves on {count} instances, with {section.interval} bands.{levels}"
    section.add(Figure(section.name(title, "anytime"), caption, lambda w: _by_iteration(w, section, shown, curves)))
    caption = f"{shown}: final {quantity(group)}. The points are instances, as means over their runs.{levels}"
    section.add(Figure(section.name(title, "final"), caption, lambda w: _final_costs(w, section, shown, group)))
    if group[0].entry.cell.channel:
        return
    caption = f"{shown}: the curves against effort, which is taken to grow evenly over a run, with those bands.{levels}"
    if assumed := [section.shown(series.label) for series in group if series.entry.assumes_effort]:
        caption += f" For {', '.join(assumed)} the effort is assumed to be that of DSA."
    section.add(Figure(section.name(title, "effort"), caption, lambda w: _by_effort(w, section, shown, curves)))


def draw(axes: Axes, section: Section, curves: list[Curve], rates: list[float] | None = None) -> None:
    """Against iterations, or against effort at these rates."""
    sign = sign_of(curve.series for curve in curves)
    for place, (curve, rate) in enumerate(zip(curves, rates or [1.0] * len(curves), strict=True)):
        shown = _thinned(len(curve.mean))
        x, mean, half = curve.iterations[shown] * rate, sign * curve.mean[shown], curve.half[shown]
        marked = np.searchsorted(x, x[-1] * (np.arange(4) + (place + 1) / len(curves)) / 4 * (1 - 1e-9)).tolist()
        marked = sorted({len(x) - 1, *range(len(x) - 1, 0, -max(1, len(x) // 5))}) if rates else marked
        figures.line_with_band(axes, x, mean, mean - half, mean + half, markevery=marked, **section.style(curve.series))


def _by_iteration(width: float, section: Section, title: str, curves: list[Curve]) -> Canvas:
    canvas, (whole, close) = figures.panels(width, 2)
    what, has_channel = quantity(curve.series for curve in curves), bool(curves[0].series.entry.cell.channel)
    for axes, text in ((whole, title), (close, "detail")):
        draw(axes, section, curves)
        axes.set(xlabel="NCLO" if has_channel else "iteration", ylabel=what if has_channel else f"best {what} so far")
        if has_channel:
            axes.xaxis.set_major_formatter(lambda nclo, _: show(float(nclo), SHORT))
        figures.title(axes, text)
    _zoom(close, curves)
    figures.legend(canvas)
    return canvas


def _by_effort(width: float, section: Section, title: str, curves: list[Curve]) -> Canvas:
    canvas, panels = figures.panels(width, 3)
    group = [curve.series for curve in curves]
    common = paired(group).index
    for axes, (effort, label) in zip(panels, _EFFORTS.items(), strict=True):
        rates = [series.instances[effort][common].mean() / series.entry.iterations for series in group]
        draw(axes, section, curves, rates)
        top = _zoom(axes, curves)
        if min(rates) > 0:  # from where the first curve comes into view
            seen = [rate * curve.iterations[curve.mean <= top] for curve, rate in zip(curves, rates, strict=True)]
            figures.log_scale(axes)
            axes.set_xlim(min(x.min(initial=np.inf) for x in seen) / 1.5, max(x.max(initial=0) for x in seen) * 1.5)
            if np.divide(*axes.get_xlim()) > 0.02:
                axes.locator_params("x", subs=(1, 2, 5))
        first = axes is panels[0] or width == figures.ONE_COLUMN
        axes.set(xlabel=label, ylabel=f"best {quantity(group)} so far" * first)
        axes.tick_params(labelleft=first)
    figures.title(panels[0], title)
    figures.legend(canvas)
    return canvas


def _thinned(points: int) -> list[int]:
    """Every point at first, where curves bend, and fewer later; it keeps the PDFs small."""
    places = np.concatenate([np.geomspace(1, points, 60), np.linspace(1, points, 81)])
    return sorted({int(place) - 1 for place in places.round()})


def _zoom(axes: Axes, curves: list[Curve]) -> float:
    """Show the better algorithms' final stretch, which the first random costs dwarf. Returns the top loss in view."""
    finals, start = np.array([curve.mean[-1] for curve in curves]), max(curve.mean.max() for curve in curves)
    best, sign = finals.min(), sign_of(curve.series for curve in curves)
    near = finals[finals <= best + (start - best) / 3].max()
    margin = max(1.3 * curves[finals.argmin()].half[-1], (near - best) / 8, (start - best) / 100)
    if margin > 0:
        axes.set_ylim(*sorted([sign * (best - margin), sign * (near + 3 * margin)]))
    return float(near + 3 * margin)


def _final_costs(width: float, section: Section, title: str, group: list[Series]) -> Canvas:
    canvas, (axes,) = figures.panels(width, 1, height=0.75 + 0.22 * len(group))
    losses = paired(group).to_numpy()
    spread = np.random.default_rng(0).uniform(-0.2, 0.2, len(losses))
    for place, column in enumerate(sign_of(group) * (losses.T - estimates.levels(losses))):
        colour = section.palette(group[place].label)["color"]
        lines: dict[str, Any] = {f"{part}props": {"color": "#333333"} for part in ("box", "whisker", "cap", "median")}
        axes.boxplot(column, positions=[place], orientation="horizontal", widths=0.65, showfliers=False, **lines)
        axes.scatter(column, place + spread, s=5, color=colour, alpha=0.7, linewidths=0)
    axes.set_yticks(range(len(group)), [textwrap.fill(section.shown(series.label), 26) for series in group])
    adjusted = ", instance's level removed" * (len(group) > 1)
    axes.set(xlabel=f"final {quantity(group)}{adjusted}", ylim=(len(group) - 0.5, -0.5))
    figures.title(axes, title)
    return canvas
