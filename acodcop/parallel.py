"""Spread the runs of one `solve` over the cores. A run depends on its number alone, so the results are the same."""

import contextlib
import itertools
import multiprocessing
import signal
import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from acodcop import machine, solver
from acodcop.checks import InputError, whole
from acodcop.interrupts import Interrupted, stopped_by_ctrl_c
from acodcop.job import Job
from acodcop.kernels import stopping
from acodcop.problem import Problem
from acodcop.result import Result, best_run, joined

_BYTES_PER_ENTRY = 200  # more than any algorithm takes for its own copy of a table entry
_inherited: list[stopping.Signal] = []  # in a process of the pool, its parent's signal


def solve(
    problem: Problem,
    algorithm: str,
    jobs: int | None,
    arguments: dict[str, Any],
    debug: bool = False,
    rescale: bool = False,
    portable: bool = False,
    **options: Any,
) -> Result:
    """`acodcop.solve` on `jobs` cores, or all. `algorithm` is a built-in's name, or the path of a Python file.

    Ctrl-C raises `Interrupted`, with the best so far. `options` are `start`, `time_limit` and `channel`.
    """
    job = solver.job_of(problem, solver.method_of(algorithm).configured(debug, rescale, portable), arguments, **options)
    fitting = machine.memory() / (_BYTES_PER_ENTRY * len(problem.flat_costs[0]))
    jobs = min(job.runs, int(min(machine.cores(), fitting)) if jobs is None else whole("jobs", jobs, 1, 1024))
    if debug:  # a debugger needs this process's terminal, and its Ctrl-C
        return job.results()[-1]
    jobs = 1 if algorithm == "dpop" else max(jobs, 1)  # whose runs are all the same, and may fill the memory
    ends = itertools.pairwise(job.runs * part // jobs for part in range(jobs + 1))
    parts = [{"first_run": job.first_run + first, "runs": end - first} for first, end in ends]
    in_processes = jobs > 1 and not job.method.is_compiled  # Python code holds the GIL
    shared = multiprocessing.RawArray("b", 1) if in_processes else bytearray(1)
    stop, finished = np.frombuffer(shared, np.bool_), list[Result]()
    with contextlib.ExitStack() as stack:
        pool = stack.enter_context(processes(jobs, shared) if in_processes else ThreadPoolExecutor(jobs))
        stack.callback(stop.fill, True)  # an error ends the other threads' runs
        presses = stack.enter_context(stopped_by_ctrl_c(stop, finished))

        def attempt(iterations: int) -> Result | None:
            if in_processes:
                work = partial(_attempt_with_file, problem, algorithm, (rescale, portable), arguments, options)
                outcomes = list(pool.map(partial(work, iterations), parts))
                for caution in outcomes[0][1]:
                    warnings.warn(caution, stacklevel=1)
                results = [result for result, _ in outcomes]
            else:
                results = list((pool.map if jobs > 1 else map)(partial(_attempt, job, stop, iterations), parts))
            if not (found := list(filter(None, results))):
                return None
            finished.append(joined(problem, found))
            return finished[-1]

        with stopping.heeding(stop):
            results = job.results(attempt, jobs)
    if presses:
        raise Interrupted(_best(problem, results)) if results else KeyboardInterrupt
    return results[-1]


def _best(problem: Problem, results: list[Result]) -> Result:
    names = "assignments", "costs", "violations"
    bests = (np.array([getattr(result, name)[result.best_run] for result in results]) for name in names)
    return results[best_run(problem, *bests)]


def _attempt(job: Job, stop: stopping.Signal, iterations: int, part: dict[str, Any]) -> Result | None:
    with stopping.heeding(stop):
        return replace(job, **part).attempt(iterations)


def _attempt_with_file(
    problem: Problem, path: str, switches: tuple[bool, bool], arguments: Any, options: Any, iterations: int, part: Any
) -> tuple[Result | None, list[str]]:
    """With the warnings of its runs. Those of loading the file and of checking the arguments have been given."""
    with warnings.catch_warnings(action="ignore"):
        job = solver.job_of(problem, solver.method_of(path).configured(False, *switches), arguments, **options)
    with warnings.catch_warnings(record=True) as caught:
        return _attempt(job, _inherited[0], iterations, part), [str(each.message) for each in caught]


@contextlib.contextmanager
def processes(count: int, shared: Any = None) -> Iterator[Executor]:
    """A pool of processes, which an error or Ctrl-C ends at once. `shared` is the byte that tells its runs to stop."""
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start_process, (shared,)) as pool:
        try:
            yield pool
        except BrokenExecutor:
            raise InputError("a process died: it crashed, or ran out of memory") from None
        except BaseException:
            for process in set(multiprocessing.active_children()) - others:
                process.terminate()
            raise


def _start_process(shared: Any) -> None:
    _inherited.append(np.frombuffer(shared or bytearray(1), np.bool_))
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = sys.stderr  # standard output is for the command's report
