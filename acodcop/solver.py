"""`solve`, and the checks of its arguments."""

import os
import time
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from acodcop import units
from acodcop.algorithms import ALL, builtin
from acodcop.algorithms.interface import Algorithm
from acodcop.channel import Channel
from acodcop.checks import InputError, choice, integral, real, whole
from acodcop.exact import solve_exact
from acodcop.formats import load
from acodcop.job import Job
from acodcop.network import Ints
from acodcop.problem import Problem
from acodcop.result import Result, joined
from acodcop.settings import Typed, read
from acodcop.time_limit import MOST_POINTS

__all__ = ["Result", "budget", "job_of", "joined", "method_of", "solve"]

ITERATIONS = 1000
MAX_CURVE_POINTS = 10**9  # 8 GB of curves
_SWITCHES = "debug", "rescale", "portable"


def solve(
    problem: Problem | str | os.PathLike[str],
    algorithm: str | os.PathLike[str] | Algorithm | Callable[..., Any] = "aco_dcop",
    *,
    runs: int = 1,
    iterations: int | None = None,
    seed: int = 0,
    first_run: int = 0,
    **params: Any,
) -> Result:
    """Solve `problem` in independent runs of `iterations` communication steps, by default 1000.

    `algorithm` is a built-in's name, "exact", the path of a Python file, an agent class or a `search` function.
    The runs are numbered from `first_run`, and each depends on `seed` and its own number alone.
    `params` are the algorithm's settings and the following, unless it has a setting of the same name:

    - `time_limit`: the seconds for all runs together, which then take as many steps as fit.
    - `start`: value indices, values by name, or "initial" for those of the file. No run ends worse.
    - `channel`: an `acodcop.Channel`, which delays and loses messages.
    - `debug=True` runs a researcher's functions as plain Python.
    - `rescale=True` shows the algorithm the costs in the unit that its constants were made for.
    - `portable=True` gives ACO_DCOP the same runs on any x86-64 CPU with AVX2.
    """
    if isinstance(problem, str | os.PathLike):
        problem = load(problem)
    if not isinstance(problem, Problem):
        raise InputError(f"solve takes a Problem or the path of one, not {type(problem).__name__}")
    if algorithm == "exact":
        for name in (name for name in ("start", "channel") if params.pop(name, None) is not None):
            raise InputError(f"exact takes no {name}, as it is one central search")
        own = {name: value for name, value in params.items() if name not in _SWITCHES}
        steps = budget(1, ITERATIONS if iterations is None else iterations)[1]
        return _solve_exactly(problem, read(_ExactParams, own, "exact").time_limit, steps)
    arguments = {"runs": runs, "iterations": iterations, "seed": seed, "first_run": first_run}
    return job_of(problem, algorithm, arguments | params).results()[-1]


def job_of(problem: Problem, algorithm: Any, arguments: dict[str, Any], **options: Any) -> Job:
    """Check `solve`'s keyword arguments. No setting of the algorithm's shadows one that is among the `options`."""
    params = {"runs": 1, "iterations": None, "seed": 0, "first_run": 0} | arguments
    runs, iterations, seed, first_run = map(params.pop, ("runs", "iterations", "seed", "first_run"))
    given = {name: params.pop(name) for name in (*_SWITCHES, "start", "time_limit", "channel") if name in params}
    method = method_of(algorithm, params, given)
    params |= {each.name: given.pop(each.name) for each in fields(method.params) if each.name in given}
    given |= options
    chosen = read(_Switches, {name: given[name] for name in _SWITCHES if name in given}, "solve")
    method = method.configured(chosen.debug, chosen.rescale, chosen.portable)
    settings: Any = read(method.params, params, method.name)
    channel = given.get("channel")
    if not isinstance(channel, Channel | None):
        raise InputError(f"channel must be an acodcop.Channel, not {channel!r}")
    seconds = _time_limit(given.get("time_limit"), method, channel)
    if iterations is None:
        iterations = ITERATIONS if seconds is None else max(MOST_POINTS // budget(runs, 1)[0], ITERATIONS)
    runs, iterations = budget(runs, iterations)
    seed, first_run = whole("seed", seed, 0), whole("first_run", first_run, 0)
    if reason := method.refusal(problem.arity, channel.loss if channel else 0):
        raise InputError(reason)
    start, cautions = (
        _start(given.get("start"), problem, method, seed),
        _cautions(method, settings, iterations, problem),
    )
    if problem.initial and "start" not in given:
        advice = method.no_start or 'start="initial" or --start initial starts from them'
        cautions.append(f"the problem's initial values go unused by {method.name}: {advice}")
    for caution in cautions:
        warnings.warn(caution, stacklevel=3)
    return Job(problem, method, settings, runs, iterations, seed, first_run, start, seconds, channel)


def _time_limit(given: Any, method: Algorithm, channel: Channel | None) -> float | None:
    if given is None:
        return None
    if method.no_time_limit:
        raise InputError(f"{method.name} takes no time_limit: {method.no_time_limit}")
    if channel and channel.horizon:
        raise InputError("a run ends at its time_limit or at its channel's horizon; give only one")
    return real("time_limit", given.guess() if isinstance(given, Typed) else given, 0, 10**7, above=True)


def _start(given: Any, problem: Problem, method: Algorithm, seed: int) -> Ints | None:
    """As in pyDcop, a variable without an initial value gets a random one."""
    if given is None:
        return None
    if method.no_start:
        raise InputError(f"{method.name} takes no start: {method.no_start}")
    if isinstance(given, str) and given == "initial":
        if not problem.initial:
            raise InputError("the problem has no initial values to start from")
        given = problem.named(np.random.default_rng(seed).integers(problem.domain_sizes)) | dict(problem.initial)
    try:
        return problem.indices(given)
    except ValueError as error:
        raise InputError(f"start: {error}") from None


def _cautions(method: Algorithm, settings: Any, iterations: int, problem: Problem) -> list[str]:
    gap = units.far_gap(problem) if method.has_unit(settings) and not method.rescales else None
    idle = [f"{method.name} {caution}" for caution in method.cautions(settings, iterations)]
    return idle + ([units.caution([method.name], gap)] if gap else [])


def method_of(algorithm: Any, settings: Iterable[str] = (), switches: Iterable[str] = ()) -> Algorithm:
    """The algorithm that an argument of `solve` stands for, other than "exact"."""
    if isinstance(algorithm, Algorithm):
        return algorithm
    is_file = isinstance(algorithm, os.PathLike) or isinstance(algorithm, str) and algorithm.endswith(".py")
    if not (is_file or callable(algorithm)):
        return builtin(choice("algorithm", algorithm, (*ALL, "exact", "FILE.py")))
    from acodcop.plugins.algorithms import algorithm_of, load_algorithm  # which built-in kernels need not wait for

    return load_algorithm(algorithm) if is_file else algorithm_of(algorithm, settings, switches)


@dataclass(frozen=True)
class _Switches:
    debug: bool = False
    rescale: bool = False
    portable: bool = False


@dataclass(frozen=True)
class _ExactParams:
    time_limit: float = 60.0


def _solve_exactly(problem: Problem, time_limit: float, iterations: int) -> Result:
    """As one run that sends no message, and has its answer at the end."""
    started, exact = time.perf_counter(), solve_exact(problem, time_limit)
    if exact.assignment is None:
        raise InputError(f"the exact solver found no assignment within time_limit={time_limit:g} seconds")
    if not (exact.optimal or exact.infeasible):
        warnings.warn(f"the exact solver proved only the bound {exact.bound:g} in its time_limit", stacklevel=3)
    costs, curves = np.array([problem.cost(exact.assignment)]), np.full((1, iterations), np.nan)
    curves[:, -1], (messages, volume, checks) = costs, np.zeros((3, 1), np.int64)
    violations, seconds = np.array([exact.violations]), np.array([time.perf_counter() - started])
    outcome = costs, exact.assignment[np.newaxis], curves, violations, messages, volume, checks, seconds
    return Result(*outcome, 0, exact).timed(np.zeros(curves.shape, np.int64))


def budget(runs: Any, iterations: Any) -> tuple[int, int]:
    """Validate the numbers of runs and iterations."""
    runs, iterations = whole("runs", integral(runs), 1), whole("iterations", integral(iterations), 1)
    if runs * iterations > MAX_CURVE_POINTS:
        raise InputError(f"runs × iterations must be at most {MAX_CURVE_POINTS:,}, not {runs * iterations:,}")
    return runs, iterations
