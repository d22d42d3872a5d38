"""A search for good settings: its stages as heat maps, and a recommendation that fresh instances confirm or not."""

import shlex
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from pipelines.analysis.rendering import LEAST, Axes, Canvas, Code, Figure, Notice, Table, figures, in_words
from pipelines.analysis.stats import estimates, selection
from pipelines.analysis.studies.shared import data
from pipelines.analysis.studies.shared.data import Series, as_typed, in_order, paired, quantity, sign_of
from pipelines.analysis.studies.shared.paired_comparisons import compare_pairs
from pipelines.analysis.studies.shared.section import Section
from pipelines.planning.cells import Entry
from pipelines.planning.config import AnalysisOptions
from pipelines.planning.search import searches
from pipelines.storage.store import Store

EXCESS = "worse than best (%)"


class Search(NamedTuple):
    """From one starting point."""

    title: str
    given: list[str]  # the algorithm's settings that tell it from others on its class
    stages: list[list[Series]]
    confirmation: list[Series]  # the starting point, then what was chosen if that differs


def best_stored(store: Store, options: AnalysisOptions, entries: list[Entry]) -> Entry | None:
    """The point that a stage ends on, once all its runs are stored."""
    best = _best([data.load(store, entry) for entry in entries], options)
    return best.entry if best else None


def _best(stage: list[Series], options: AnalysisOptions) -> Series | None:
    """A later stage leaves its centre only for a significant gain, or settings without effect would follow noise."""
    if not stage or any(len(series.instances) < len(series.entry.instances) for series in stage):
        return None
    centre, best = stage[0], data.strongest_of(stage)
    if centre.entry.stage > 1 and centre.instances["violations"].mean() <= best.instances["violations"].mean():
        excess = selection.excesses_over_best(paired(stage).to_numpy(), options)[0]
        return centre if excess and excess.low == 0 else best
    return best


def write(section: Section) -> None:
    """The recommendation first, and then the stages behind it."""
    of = {id(series.entry): series for series in section.series}
    nested = [[[of[id(entry)] for entry in stage] for stage in each] for each in searches(section.study)]
    found, varied = [], data.varying_by_class(each[0][0] for each in nested)
    for *stages, confirmation in nested:
        first = stages[0][0]
        telling = varied[first.entry.cell.problem]
        given = [name for name in telling if name in first.entry.cell.params]
        found.append(Search(data.describe(first.settings, ["problem", *telling]), given, stages, confirmation))
    _add_recommendation(section, found)
    for place, settings in enumerate(section.study.stages):
        _add_stage(section, found, place, list(settings))


def _add_recommendation(section: Section, found: list[Search]) -> None:
    tested = [search for search in found if len(search.confirmation) == 2]
    pairs = [(search.confirmation[1], search.confirmation[0]) for search in tested]
    confirmed = dict(zip((search.title for search in tested), compare_pairs(pairs, section.options), strict=True))
    staged = [setting for stage in section.study.stages for setting in stage]
    rows, lines, gains = [], [], []
    for search in found:
        shown = " ".join(section.shown(search.title).split())
        if not (best := _best(search.stages[-1], section.options)):
            section.add(Notice(f"The search on {shown} is unfinished; sweep this study again."))
            continue
        best = search.confirmation[1] if search.title in confirmed else best  # as the sweep's own options chose
        chosen = {setting: best.entry.cell.params[setting] for setting in search.given + staged}
        row: dict[str, Any] = {"problem": search.title, **chosen}
        if versus := confirmed.get(search.title):
            row |= {"fresh instances": versus.instances, **versus.outcome()}
        elif search.confirmation:
            stayed = best.entry.cell.params == search.confirmation[0].entry.cell.params
            row["verdict"] = "the starting point is best" if stayed else "not yet tested; sweep again"
        else:
            row["verdict"] = "no fresh instance to test on"
        rows.append(row | {"at an end of its range": ", ".join(map(section.shown, _at_ends(search, chosen))) or None})
        overrides = shlex.join(f"algo.{setting}={as_typed(value)}" for setting, value in chosen.items())
        if versus and versus.improvement and row["verdict"] == "better":
            gains.append(f"{versus.improvement.value:.2f}% on {shown}")
        lines.append(f"{overrides}  # {shown}" + f"; not confirmed ({row['verdict']})" * (row["verdict"] != "better"))
    starts = {_values(search.confirmation[0], staged) for search in found if search.confirmation}
    start = section.shown(starts.pop()) if len(starts) == 1 else "the starting settings"
    caption = (
        f"The settings that the search chose, against {start} on instances that had no part in the choice. Improvement "
        f"with its {section.interval} interval, and Wilcoxon's test, Holm-corrected over the classes."
    )
    printed = ["problem", "improvement (%)", "p (Holm)", "verdict"]
    section.add(Table(section.name("recommended"), caption, rows), summary=printed)
    if lines:
        section.add("To use them, add a line's overrides to a sweep:")
        section.add(Code("\n".join(lines)), summary=True)
        outcome = f"are significantly better than {start}: by {in_words(gains)}"
        if not gains:
            few = any(str(row["verdict"]).startswith("too few") for row in rows)
            outcome = f"are not shown to be better than {start}" + ", as there are too few for a test" * few
        section.findings.append(f"On fresh instances, the chosen settings {outcome}.")


def _at_ends(search: Search, chosen: dict[str, Any]) -> list[str]:
    """The settings whose chosen number is the least or the greatest tried."""
    tried = {name: in_order(s.entry.cell.params[name] for stage in search.stages for s in stage) for name in chosen}
    ranges = {name: values for name, values in tried.items() if len(values) > 1 and type(values[0]) in (int, float)}
    return [name for name, values in ranges.items() if chosen[name] in (values[0], values[-1])]


def _values(series: Series, settings: list[str]) -> str:
    return ", ".join(f"{name}={as_typed(series.entry.cell.params[name])}" for name in settings)


def _add_stage(section: Section, found: list[Search], place: int, settings: list[str]) -> None:
    others = [setting for stage in section.study.stages for setting in stage if setting not in settings]
    rows, maps = [], {}
    for search in (search for search in found if search.stages[place]):
        stage = search.stages[place]
        if not len(losses := paired(stage).to_numpy()):
            continue
        means, own = losses.mean(axis=0), []
        excesses = estimates.percent(means - means.min(), means.min()).tolist()
        for series, mean, excess in zip(stage, means, excesses, strict=True):
            point = {setting: series.entry.cell.params[setting] for setting in settings}
            result = {f"mean {quantity(stage)}": sign_of(stage) * mean, EXCESS: excess}
            own.append({"problem": search.title} | point | result)
        rows += own
        maps[section.shown(search.title), section.shown(_values(stage[0], others))] = own
    if not rows:
        return
    runs = found[0].stages[0][0].entry.runs
    topic = (
        f"Stage {place + 1} of the search, over {in_words(map(section.shown, settings))}. How much worse than the best "
        f"each point is, in percent, with {runs} run{'s' * (runs > 1)} on each instance. The best is bold."
    )
    name, shown = "_".join(settings), dict(list(maps.items())[: figures.MOST_PANELS])
    topic += " The search moves there only if that is significantly better than where it stands." * (place > 0)
    caption = topic + " A square shows the best over the other settings." * (len(settings) > 2)
    section.add(Figure(section.name("map", name), caption, partial(_draw, section, settings, shown)))
    section.add(Table(section.name(name), topic, rows, best={EXCESS: LEAST}, within="problem", folded=True))


def _draw(section: Section, settings: list[str], maps: dict[tuple[str, str], list[Any]], width: float) -> Canvas:
    canvas, panels = figures.panels(width, len(maps), height=2.2)
    for axes, ((title, fixed), rows) in zip(panels, maps.items(), strict=True):
        _heat_map(axes, settings[:2], rows)
        axes.set(xlabel=section.shown(settings[0]), ylabel="".join(map(section.shown, settings[1:2])))
        figures.title(axes, f"{title} ({fixed})" if fixed else title)
    return canvas


def _heat_map(axes: Axes, settings: list[str], rows: list[dict[str, Any]]) -> None:
    """Darker is worse. The shades go by rank, as a few poor corners would leave all the rest white."""
    import seaborn as sns

    across, up, *_ = [[as_typed(value) for value in in_order(row[name] for row in rows)] for name in settings] + [[""]]
    excesses = pd.DataFrame(index=up[::-1], columns=across, dtype=float)
    for row in sorted(rows, key=lambda row: -row[EXCESS]):
        x, y, *_ = [as_typed(row[name]) for name in settings] + [""]
        excesses.loc[y, x] = row[EXCESS]
    shades = pd.Series(excesses.to_numpy().ravel()).rank().to_numpy().reshape(excesses.shape)
    texts = excesses.map(lambda excess: f"{excess:.1f}" if excess < 99.95 else f"{excess:.0f}")
    style = {"cmap": "Blues", "cbar": False, "fmt": "", "annot_kws": {"size": 7}, "linewidths": 0.5}
    sns.heatmap(shades, annot=texts, xticklabels=across, yticklabels=up[::-1], ax=axes, **style)
    axes.tick_params(labelrotation=0)
    for text, excess in zip(axes.texts, excesses.stack().dropna(), strict=True):
        if excess == 0:
            text.set(weight="bold", bbox={"facecolor": "none", "edgecolor": "#D55E00", "pad": 2})
