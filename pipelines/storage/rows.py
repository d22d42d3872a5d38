"""The columns of a stored run."""

import numpy as np
import pyarrow as pa

from acodcop import Problem, Result
from acodcop.exact import Exact
from acodcop.generators import Family
from pipelines.planning.cells import Cell

ORIGIN = ["kernel_path", "library_versions"]  # what made a run; null in the runs of releases that did not record it


def of_runs(cell: Cell, instance: int, first_run: int, problem: Problem, result: Result) -> pa.Table:
    """The columns that differ within a cell. A curve is kept as the iterations (from 1) at which it changes."""
    runs, curves = len(result.costs), result.curves
    improves = ~np.isnan(curves)
    improves[:, 1:] &= curves[:, 1:] != curves[:, :-1]
    offsets = np.concatenate([[0], np.cumsum(improves.sum(axis=1))]).astype(np.int32)
    every = np.arange(runs + 1, dtype=np.int32) * problem.variables
    clocks = {}
    if cell.channel:
        clocks = {"nclo": result.nclo, "curve_nclo": pa.ListArray.from_arrays(offsets, result.nclo_curves[improves])}
    return pa.table(
        {
            "instance": np.full(runs, instance),
            "run": np.arange(first_run, first_run + runs),
            "cost": result.costs,
            "feasible": result.feasible,
            "violations": result.violations,
            "maximize": np.full(runs, problem.maximize),
            "seed": np.full(runs, cell.solver_seed(instance)),
            "instance_seed": np.full(runs, cell.instance_seed(instance)),
            "assignment": pa.ListArray.from_arrays(every, result.assignments.ravel().astype(np.int32)),
            "curve_iterations": pa.ListArray.from_arrays(offsets, (np.nonzero(improves)[1] + 1).astype(np.int32)),
            "curve_costs": pa.ListArray.from_arrays(offsets, curves[improves]),
            "messages": result.messages,
            "volume": result.volume,
            "checks": result.checks,
            "seconds": result.seconds,
        }
        | clocks
    )


def of_optimum(instance: int, exact: Exact) -> pa.Table:
    """What the exact solver knows of an instance."""
    return pa.table(
        {
            "instance": [instance],
            "run": [0],
            "cost": pa.array([exact.cost], pa.float64()),
            "bound": [exact.bound],
            "optimal": [exact.optimal],
            "infeasible": [exact.infeasible],
        }
    )


def with_origin(rows: pa.Table, kernel_path: str, library_versions: str) -> pa.Table:
    """Add the columns that only the worker knows."""
    for name, value in zip(ORIGIN, (kernel_path, library_versions), strict=True):
        rows = rows.append_column(name, pa.repeat(value, len(rows)))
    return rows


def with_settings(rows: pa.Table, cell: Cell, files: dict[int, str]) -> pa.Table:
    """Add the columns that the driver knows. A parameter whose name is taken gets the prefix `algo_`."""
    shared = {"problem": cell.problem, "algo": cell.algo, "cell": cell.key, "revision": cell.revision}
    shared |= {"iterations": cell.iterations, "sweep_seed": cell.seed, **cell.problem_settings}  # type: ignore[dict-item]
    shared |= cell.channel_settings
    if cell.generator:
        shared["generator"] = cell.generator
    if cell.rescale:
        shared["rescaled"] = True  # type: ignore[assignment]
    taken = {*rows.column_names, *shared, *Family.__dataclass_fields__, "file"}
    shared |= {f"algo_{name}" if name in taken else name: value for name, value in cell.params.items()}
    columns = {name: pa.repeat(value, len(rows)) for name, value in shared.items() if value is not None}
    if files:
        columns["file"] = pa.array([files[instance] for instance in rows["instance"].to_pylist()])
    leading = {name: columns.pop(name) for name in ("problem", "algo")}
    return pa.table(leading | dict(zip(rows.column_names, rows.columns, strict=True)) | columns)
