"""Cost against a setting of the problem, such as its density, with a line for each algorithm."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from pipelines.analysis.rendering import Axes, Canvas, Figure, figures
from pipelines.analysis.stats import estimates
from pipelines.analysis.studies.shared import data
from pipelines.analysis.studies.shared.anytime import LEVELS
from pipelines.analysis.studies.shared.data import Series, in_order, paired, quantity, sign_of
from pipelines.analysis.studies.shared.section import Section

Trend = dict[Any, list[Series]]  # by the setting's value, the algorithms that have results


def _trends(section: Section) -> dict[str, dict[str, Trend]]:
    """By setting, and then by what the classes otherwise have in common."""
    groups = [[series for series in group if len(series.loss)] for group in section.classes.values()]
    groups = [group for group in groups if 1 < len(group) <= figures.MOST_LINES and len(paired(group))]
    found: dict[str, dict[str, Trend]] = {}
    varied = data.varying_by_class(group[0] for group in groups)
    for group in groups:
        own = group[0].settings
        swept = [name for name in varied[own["problem"]] if name in group[0].problem_settings]
        for setting in (name for name in swept if name not in ("seed", "path")):
            context = data.describe(own, ["problem", *(name for name in swept if name != setting)])
            found.setdefault(setting, {}).setdefault(context, {})[own[setting]] = group
    found = {setting: {key: each for key, each in own.items() if len(each) > 1} for setting, own in found.items()}
    return {setting: own for setting, own in found.items() if own}


def add_trends(section: Section) -> None:
    """A figure for each such setting."""
    for setting, found in _trends(section).items():
        shown = dict(list(found.items())[: figures.MOST_PANELS])
        caption = (
            f"Final {quantity(section.series)} against {setting}, with {section.interval} bands, and how much worse "
            f"each algorithm is than the one at 0, paired by instance. {LEVELS} from the first."
        )
        caption += f" These are the first {len(shown)} of {len(found)} classes." * (len(shown) < len(found))
        section.add(Figure(section.name("cost", setting), caption, partial(_draw, section, setting, shown)))
        section.plotted.add(setting)


def _draw(section: Section, setting: str, found: dict[str, Trend], width: float) -> Canvas:
    canvas, panels = figures.panels(width, 2 * len(found), across=2)
    for (context, trend), whole, relative in zip(found.items(), panels[::2], panels[1::2], strict=True):
        values = in_order(trend)
        groups = [trend[value] for value in values]
        everywhere = [series for series in groups[0] if all(series.label in [s.label for s in g] for g in groups)]
        base = section.split(everywhere or groups[0])[0].label
        _lines(whole, section, values, groups, None)
        _lines(relative, section, values, groups, base)
        whole.set(xlabel=setting, ylabel=f"mean {quantity(groups[0])}")
        relative.set(xlabel=setting, ylabel="worse (%)")
        figures.title(whole, section.shown(context))
        figures.title(relative, f"against {section.shown(base)}")
    figures.legend(canvas)
    return canvas


def _lines(axes: Axes, section: Section, values: Sequence[Any], groups: list[list[Series]], base: str | None) -> None:
    lines: dict[str, tuple[Series, list[Sequence[float | None]]]] = {}
    for x, group in zip(figures.ticks_at(axes, values), groups, strict=True):
        losses, labels = paired(group).to_numpy(), [series.label for series in group]
        for series, own in zip(group, losses.T, strict=True):
            point: Sequence[float | None] | None = None
            if base is None:
                mean, half = map(float, estimates.paired_band(own, losses, section.options))
                point = [sign_of(group) * mean + side * half for side in (0, -1, 1)]
            elif base in labels:
                point = estimates.excess(own, losses[:, labels.index(base)], section.options)
            lines.setdefault(series.label, (series, []))[1].append([x, *(point or [None] * 3)])
    for series, points in lines.values():
        figures.line_with_band(axes, *np.array(points, float).T, **section.style(series))
