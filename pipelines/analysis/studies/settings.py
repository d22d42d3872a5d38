"""Cost against each setting that a study sweeps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipelines.analysis.rendering import LEAST, Axes, Canvas, Figure, Table, figures, in_words, show
from pipelines.analysis.stats import Estimate, Floats, estimates, selection
from pipelines.analysis.studies.shared import data
from pipelines.analysis.studies.shared.appearance import SYMBOLS
from pipelines.analysis.studies.shared.data import Series, describe, paired, quantity, sign_of, varying
from pipelines.analysis.studies.shared.section import Section
from pipelines.planning.config import AnalysisOptions

PAIRED = "Each instance's level, its mean over the values, is removed, so they show the paired picture."
_APART = ("problem", "path", "algo", "seed")  # never averaged over


@dataclass(frozen=True)
class Profile:
    """Losses as one setting changes and the others stay."""

    setting: str
    context: str  # what tells it from the study's other profiles of this setting
    members: list[Series]
    values: list[Any]
    losses: Floats  # [instance, value], on the instances that every value has
    is_paired: bool  # false for a setting of the problem, whose values have instances of their own

    @property
    def best(self) -> int:
        """The place of the value with the least mean loss."""
        return int(self.losses.mean(axis=0).argmin())

    def where(self, section: Section) -> str:
        """Its context in brackets, to end a phrase, if it has one."""
        return f" ({section.shown(self.context)})" if self.context else ""

    def means(self, options: AnalysisOptions) -> list[Estimate | None]:
        """Each value's mean, in the problem's own terms."""
        return [estimates.mean(sign_of(self.members) * column, options) for column in self.losses.T]

    def excesses(self, options: AnalysisOptions) -> list[Estimate | None]:
        """How much worse than the best each value is, in percent. The intervals allow that another may be the best."""
        return selection.excesses_over_best(self.losses, options)

    def position(self, options: AnalysisOptions) -> str | None:
        """Whether the range of a number was wide enough to hold its best value."""
        if any(type(value) not in (int, float) for value in self.values):
            return None
        if 0 < self.best < len(self.values) - 1:
            return "inside"
        # Flat: the next two values are surely within the tolerance.
        beside = self.excesses(options)[:: 1 if self.best == 0 else -1][1:3]
        flat = all(each and each.high is not None and each.high <= options.tolerance for each in beside)
        return "at an end, where it is flat" if flat else "at an end"


def profiles(group: Sequence[Series], setting: str, merge: bool = True) -> list[Profile]:
    """A setting's profiles. With `merge`, a grid's many are averaged over the algorithm's other settings."""
    having = [series for series in group if setting in series.settings]
    others = [name for name in varying(having) if name != setting]
    found = _profiles(having, setting, others, "")
    if merge and len(found) > figures.MOST_PANELS and all(each.values == found[0].values for each in found):
        having = [series for profile in found for series in profile.members]  # not those of other settings' profiles
        others = [name for name in varying(having) if name != setting]
        kept = [name for name in others if name in _APART or name not in having[0].params]
        averaged = ", ".join(SYMBOLS.get(name, name) for name in others if name not in kept)
        return _profiles(having, setting, kept, f"mean over {averaged}" * bool(averaged))
    return found


def _profiles(group: list[Series], setting: str, fixed: list[str], remark: str) -> list[Profile]:
    contexts = data.grouped(group, lambda series: describe(series.settings, fixed))
    swept = [members for members in contexts.values() if setting in varying(members)]
    telling = [name for name in varying([members[0] for members in swept]) if name in fixed]
    found = []
    for members in swept:
        values = data.in_order(series.settings[setting] for series in members)
        table, of = paired(members).to_numpy(), [values.index(series.settings[setting]) for series in members]
        losses = np.column_stack([table[:, np.equal(of, place)].mean(axis=1) for place in range(len(values))])
        context = ", ".join(filter(None, [describe(members[0].settings, telling), remark]))
        is_paired = setting in members[0].params or setting == "iterations"
        found.append(Profile(setting, context, members, values, losses, is_paired))
    return found


def write(section: Section) -> None:
    """A figure and a table for each swept setting, and a summary of the best values."""
    best_values, bests = [], []
    for setting in (name for name in varying(section.series) if name not in _APART):
        found, symbol = with_data(section, profiles(section.series, setting)), SYMBOLS.get(setting, setting)
        if found and setting not in section.plotted:
            section.add(_figure(section, found[: figures.MOST_PANELS], symbol))
        if found:
            section.add(table(section, found))
        for profile in (profile for profile in found if profile.is_paired):
            row = {"setting": symbol, **context_column(profile), "best value": profile.values[profile.best]}
            row[f"mean {quantity(profile.members)}"] = profile.means(section.options)[profile.best]
            row |= {"instances": len(profile.losses), "in the range tried": profile.position(section.options)}
            best_values.append(row)
            bests.append(f"{symbol} = {show(row['best value'])}{profile.where(section)}")
    caption = "The value with the best mean, for each setting. Where it lies at an end, a wider range may do better."
    section.add(Table(section.name("best"), caption, best_values), summary=True)
    if bests:
        section.findings.append(f"Setting by setting, the best mean is at {in_words(bests)}.")


def with_data(section: Section, found: list[Profile]) -> list[Profile]:
    """The profiles that have an instance to show; the report names the others."""
    for profile in (profile for profile in found if not len(profile.losses)):
        where = profile.where(section)
        section.add(f"No instance has complete, feasible results for every value of {profile.setting}{where}.")
    return [profile for profile in found if len(profile.losses)]


def context_column(profile: Profile) -> dict[str, str]:
    """The table column that names a profile, if it needs a name."""
    return {"for": profile.context} if profile.context else {}


def table(section: Section, found: list[Profile]) -> Table:
    """The numbers behind a setting's figure."""
    setting, rows = found[0].setting, []
    for profile in found:
        columns = zip(profile.values, profile.means(section.options), profile.excesses(section.options), strict=True)
        for value, mean, excess in columns:
            row = {**context_column(profile), setting: value, "instances": len(profile.losses)}
            row[f"mean {quantity(profile.members)}"] = mean
            rows.append(row | {"worse than best (%)": excess} if profile.is_paired else row)
    topic = f"Final {quantity(found[0].members)} against {SYMBOLS.get(setting, setting)}"
    caption = f"{topic}, with {section.interval} intervals over instances."
    best = {f"mean {quantity(found[0].members)}": sign_of(found[0].members), "worse than best (%)": LEAST}
    best = best if found[0].is_paired else {}  # other instances are not better ones
    return Table(section.name(setting), caption, rows, best=best, within="for", folded=True)


def draw(axes: Axes, section: Section, profile: Profile, relative: bool) -> None:
    """One panel: the mean cost, or the paired difference from the best value."""
    if relative or not profile.is_paired:
        found = profile.excesses(section.options) if relative else profile.means(section.options)
        y, low, high = np.array([each or (np.nan,) * 3 for each in found], float).T
    else:
        mean, half = estimates.paired_band(profile.losses, profile.losses, section.options)
        y, low, high = (sign_of(profile.members) * mean + side * half for side in (0, -1, 1))
    colour = section.palette(profile.members[0].entry.label)["color"]
    figures.line_with_band(axes, figures.ticks_at(axes, profile.values), y, low, high, color=colour, marker="o")
    ylabel = "worse than best (%)" if relative else f"mean {quantity(profile.members)}"
    axes.set(xlabel=SYMBOLS.get(profile.setting, profile.setting), ylabel=ylabel)
    figures.title(axes, section.shown(profile.context))


def _figure(section: Section, found: list[Profile], symbol: str) -> Figure:
    caption = f"Final {quantity(found[0].members)} against {symbol}, with {section.interval} bands over instances."
    caption += f" {PAIRED}" * found[0].is_paired
    return Figure(section.name("cost", found[0].setting), caption, lambda width: _draw_all(width, section, found))


def _draw_all(width: float, section: Section, found: list[Profile]) -> Canvas:
    kinds = (False, True) if found[0].is_paired else (False,)
    canvas, axes = figures.panels(width, len(found) * len(kinds), across=2, height=2.0)
    for panel, (profile, relative) in zip(axes, [(p, kind) for p in found for kind in kinds], strict=True):
        draw(panel, section, profile, relative)
    return canvas
