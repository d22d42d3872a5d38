"""Each algorithm's gap to what the exact solver proved."""

from typing import Any

import numpy as np
import pandas as pd

from pipelines.analysis.rendering import LEAST, MOST, Table
from pipelines.analysis.stats import estimates
from pipelines.analysis.studies.shared.data import Series, read_runs
from pipelines.analysis.studies.shared.section import Section

_GAPS = ("mean gap (%)", "best run's gap (%)")
_BEST = dict.fromkeys(["mean gap", *_GAPS], LEAST) | {"reached by the best run": MOST}


def add_gaps(section: Section, title: str, group: list[Series]) -> None:
    """Gaps over the class, and file by file. Where no optimum is proven, the gap to the bound limits the true one."""
    same = [entry for entry in section.study.optima if entry.problem_class == group[0].entry.problem_class]
    if not same:
        return
    columns = ["cost", "bound", "optimal", "infeasible"]
    known = pd.concat([read_runs(section.store, entry, columns) for entry in same])
    known = known.sort_values("optimal").groupby("instance").last().astype({"optimal": bool, "infeasible": bool})
    proven, open_ = known[known["optimal"]], known[~known["optimal"] & ~known["infeasible"]]
    section.add(
        f"toulbar2 proved the optimum of {len(proven)} instances and showed {known['infeasible'].sum()} to be "
        f"infeasible; for {len(open_)} it gave only a bound in the time allowed."
    )
    for part, name, caption in (
        (proven, "gaps", "gap to the proven optimum"),
        (open_, "bounds", "gap to the proven bound, which the gap to the optimum cannot exceed"),
    ):
        rows = [_row(section, series, part["bound"]) for series in group] if len(part) else []
        caption = f"{section.shown(title)}: {caption}, where every run is feasible."
        section.add(Table(section.name(title, name), caption, rows, best=_BEST), summary=part is proven)
    rows = [
        _file_row(series, name, instance, known.loc[instance])
        for series in group
        for instance, name in zip(series.entry.instances, series.entry.files, strict=False)
        if instance in known.index and instance in series.instances.index
    ]
    rows.sort(key=lambda row: row["file"])
    caption = f"{section.shown(title)}: file by file."
    section.add(Table(section.name(title, "files"), caption, rows, best=_BEST, within="file"))


def _row(section: Section, series: Series, bounds: pd.Series) -> dict[str, Any]:
    own = series.instances.loc[series.loss.index.intersection(bounds.index)]
    mean, best, bound = (costs.mul(own["sign"]).to_numpy() for costs in (own["cost"], own["best"], bounds[own.index]))
    return {
        "algorithm": series.label,
        "instances": len(own),
        "mean gap": estimates.mean(mean - bound, section.options),
        "mean gap (%)": estimates.excess(mean, bound, section.options),
        "best run's gap (%)": estimates.excess(best, bound, section.options),
        "reached by the best run": int(np.isclose(best, bound, rtol=estimates.TIE, atol=0).sum()),
    }


def _file_row(series: Series, name: str, instance: int, known: pd.Series) -> dict[str, Any]:
    own, bound = series.instances.loc[instance], float(known["bound"])
    excesses = [own["sign"] * (float(cost) - bound) for cost in (own["cost"], own["best"])]
    gaps = estimates.percent(np.array(excesses), np.array(bound)).tolist()  # not finite ones show as missing
    return {
        "file": name,
        "proven": "optimum" if known["optimal"] else "infeasible" if known["infeasible"] else "bound",
        "at": bound,
        "algorithm": series.label,
        "feasible runs (%)": 100 * own["feasible"],
        "mean": own["cost"],
        "best run": own["best"],
        **dict(zip(_GAPS, gaps, strict=True)),
    }
