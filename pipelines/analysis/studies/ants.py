"""The recommended number of ants. The paper gives no rule for its Figure 6, so the rule here is ours."""

from collections import Counter
from typing import Any

import numpy as np

from pipelines.analysis.rendering import MOST, Canvas, Figure, Marked, Table, figures, number
from pipelines.analysis.stats import Estimate, selection
from pipelines.analysis.studies import settings
from pipelines.analysis.studies.settings import Profile
from pipelines.analysis.studies.shared import effort
from pipelines.analysis.studies.shared.paired_comparisons import compare_pairs
from pipelines.analysis.studies.shared.section import Section
from pipelines.planning.config import AnalysisOptions

_GAINS = {None: "gain at equal iterations", "checks": "at equal checks", "volume": "at equal volume"}


def recommended(profile: Profile, tolerance: float, options: AnalysisOptions) -> Estimate | None:
    """The smallest K whose mean is within `tolerance` percent of the best K's, on the same instances."""
    return selection.smallest_within(np.array(profile.values, float), profile.losses, tolerance, options)


def published(section: Section, profile: Profile) -> int | None:
    """The paper's K for a profile's problems, if it has one."""
    first = profile.members[0]
    matches = [each["ants"] for each in section.study.published if "ants" in each and first.fits(each)]
    return matches[0] if matches and first.settings.get("kind") == "random" else None


def write(section: Section) -> None:
    """The table of K beside the paper's, how it moves with the tolerance, and the curves behind it."""
    options = section.options
    found = settings.with_data(section, settings.profiles(section.series, "ants", merge=False))
    if not found:
        return
    section.add(
        f"The recommended K is the smallest whose mean cost is within {options.tolerance:g}% of the best K's, on the "
        f"same instances. Its {section.interval} interval spans the K that paired t tests do not rule out. The answer "
        "depends on the tolerance, and on the range of K that was tried."
    )
    rows = [
        _which(profile)
        | {"instances": len(profile.losses), "paper's K": published(section, profile)}
        | {"recommended K": recommended(profile, options.tolerance, options), "best K": profile.values[profile.best]}
        for profile in found
    ]
    caption = f"Recommended K at a tolerance of {options.tolerance:g}%, beside the paper's Figure 6."
    section.add(Table(section.name("recommended"), caption, rows), summary=True)
    if chosen := [ants for row in rows if (ants := number(row["recommended K"]))]:
        span = " to ".join(dict.fromkeys(f"{pick(chosen):g}" for pick in (min, max)))
        section.findings.append(f"{span} ants come within {options.tolerance:g}% of the best number tried.")
    _add_efforts(section, found)
    tolerances = sorted({options.tolerance, *options.tolerances})
    rows = [_which(one) | {f"{each:g}%": recommended(one, each, options) for each in tolerances} for one in found]
    section.add(Table(section.name("tolerance"), "Recommended K by tolerance.", rows))
    bands = f"with {section.interval} bands over instances."
    caption = f"How much worse than the best K each K is, paired by instance, {bands}"
    section.add(Figure(section.name("excess"), caption, lambda width: _draw(width, section, found, True)))
    caption = f"Final result against K, {bands} {settings.PAIRED}"
    section.add(Figure(section.name("cost"), caption, lambda width: _draw(width, section, found, False)))
    section.add(settings.table(section, found))


def _add_efforts(section: Section, found: list[Profile]) -> None:
    """What more ants cost, and whether they still pay."""
    rows = [row for profile in found for row in _effort_rows(section, profile)]
    caption = (
        "What more ants cost in a run, and their gain over the fewest in percent: for the recommended K, the paper's "
        "and the largest. At equal effort a run is read where it has spent what a whole run with the fewest ants does. "
        "* is a significant gain and † a significant loss (Wilcoxon, Holm-corrected within a class); the best is bold."
    )
    formats, best = dict.fromkeys(_GAINS.values(), ".2f"), dict.fromkeys(_GAINS.values(), MOST)
    section.add(Table(section.name("effort"), caption, rows, formats, best, "problems"))
    tested = [row for row in rows if isinstance(row[_GAINS[None]], Marked)]
    iterations, checks, volume = (Counter(row[column].verdict for row in tested) for column in _GAINS.values())
    if iterations.keys() & {"better", "worse", "no significant difference"}:  # some test could be made
        section.findings.append(
            f"Against the fewest ants, more win significantly in {iterations['better']} of {len(tested)} tests at "
            f"equal iterations. At equal checks they win {checks['better']} and lose {checks['worse']}; at equal "
            f"volume, {volume['better']} and {volume['worse']}."
        )


def _effort_rows(section: Section, profile: Profile) -> list[dict[str, Any]]:
    ours = recommended(profile, section.options.tolerance, section.options)
    wanted = {profile.values[0], ours and ours.value, published(section, profile), profile.values[-1]}
    colonies = {series.settings["ants"]: series for series in profile.members}
    fewest, *more = shown = [colonies[ants] for ants in profile.values if ants in wanted]
    rows = [
        _which(profile) | {"K": series.settings["ants"]} | series.instances[["checks", "volume"]].mean().to_dict()
        for series in shown
    ]
    for kind, column in _GAINS.items():
        pairs = [effort.at_equal(section, kind, series, fewest) if kind else (series, fewest) for series in more]
        rows[0][column] = 0.0
        for row, versus in zip(rows[1:], compare_pairs(pairs, section.options), strict=True):
            row[column] = versus.marked()
    return rows


def _which(profile: Profile) -> dict[str, Any]:
    return {"problems": profile.context or profile.members[0].entry.cell.problem}


def _draw(width: float, section: Section, found: list[Profile], relative: bool) -> Canvas:
    canvas, axes = figures.panels(width, len(found), height=1.7, narrow=2)
    for panel, profile in zip(axes, found, strict=True):
        settings.draw(panel, section, profile, relative)
        if relative:
            panel.axhline(section.options.tolerance, color="black", linewidth=0.8, linestyle="--", label="tolerance")
            if (ants := published(section, profile)) in profile.values:
                place = np.asarray(panel.lines[0].get_xdata())[profile.values.index(ants)]
                panel.axvline(place, color="#0072B2", linestyle=":", label="the paper's K")
    if relative:
        figures.legend(canvas)
    return canvas
