"""The commands. Each returns its report, and its docstring is its help."""

import argparse
import dataclasses
import itertools
import math
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from acodcop import drawing, parallel, precompile
from acodcop.algorithms import ALL, KERNELS
from acodcop.channel import Channel
from acodcop.checks import InputError, choice
from acodcop.cli import solutions, starters
from acodcop.cli.output import Report
from acodcop.drawing.marks import marks
from acodcop.exact import solve_exact
from acodcop.formats import load, save
from acodcop.formats.common import limits
from acodcop.generators import Family, family_of
from acodcop.interrupts import Interrupted
from acodcop.network import Ints
from acodcop.problem import Problem
from acodcop.settings import Typed

BUDGET = {"runs": 1, "iterations": None, "seed": 0}  # unless the options say otherwise
_CHANNEL = "delay", "loss", "horizon"
Outcome = tuple[Ints | None, Report]  # the best assignment, and the details of the search


def solve(arguments: argparse.Namespace) -> Report:
    """Solve a problem, and print the best assignment."""
    search = _search(arguments)
    problem = _load(arguments)
    return _solution(arguments, problem, *search(problem))


def _search(arguments: argparse.Namespace) -> Callable[[Problem], Outcome]:
    """The search that the options ask for. They are checked first, before a large file is read."""
    algorithm, settings = arguments.algo, _settings(arguments.set)
    if algorithm == "exact":
        if settings:
            raise InputError("the exact solver takes no --set; its one setting is --time-limit")
        for key in (key for key in ("start", *_CHANNEL) if getattr(arguments, key) is not None):
            raise InputError(f"exact takes no --{key}, as it is one central search")
        return lambda problem: _solve_exactly(arguments, problem)
    if not algorithm.endswith(".py"):
        choice("algorithm", algorithm, (*ALL, "exact", "FILE.py"))
    return lambda problem: _solve_in_runs(arguments, problem, settings)


def _solve_in_runs(arguments: argparse.Namespace, problem: Problem, settings: dict[str, Any]) -> Outcome:
    budget = {key: getattr(arguments, key) for key in BUDGET}
    switches = {"rescale": arguments.rescale, "portable": arguments.portable}
    travel = {key: value for key in _CHANNEL if (value := getattr(arguments, key)) is not None}
    limits = {key: value for key in ("start", "time_limit") if (value := getattr(arguments, key)) is not None}
    options: dict[str, Any] = limits | ({"channel": Channel(**travel)} if travel else {})
    if arguments.start not in (None, "initial"):
        options["start"] = solutions.read(arguments.start, problem)
    try:
        given = budget | settings
        result = parallel.solve(problem, arguments.algo, arguments.jobs, given, arguments.debug, **switches, **options)
    except Interrupted as interruption:
        result, limits = interruption.outcome, limits | {"interrupted": True}
    feasible = result.costs[result.feasible]
    details = {
        **budget | {"runs": len(result.costs), "iterations": result.iterations},
        **limits,
        **travel,
        **({"nclo": int(result.nclo[result.best_run])} if travel else {}),
        "settings": {key: value.guess() for key, value in settings.items()},
        **{name: True for name, is_on in switches.items() if is_on},
        "best_run": result.best_run,
        "feasible_runs": len(feasible),
        "mean_cost": math.fsum(feasible) / len(feasible) if len(feasible) else None,
        "costs": result.costs.tolist(),
        "seconds": round(float(result.seconds.sum()), 3),
    }
    return result.assignments[result.best_run], details


def _solve_exactly(arguments: argparse.Namespace, problem: Problem) -> Outcome:
    started = time.perf_counter()
    exact = solve_exact(problem) if arguments.time_limit is None else solve_exact(problem, arguments.time_limit)
    details = {key: getattr(exact, key) for key in ("optimal", "infeasible", "bound", "violations_bound")}
    return exact.assignment, details | {"seconds": round(time.perf_counter() - started, 3)}


def _solution(arguments: argparse.Namespace, problem: Problem, assignment: Ints | None, details: Report) -> Report:
    violations = None if assignment is None else problem.violations(assignment)
    return {
        "file": arguments.file,
        "algo": arguments.algo,
        "objective": "max" if problem.maximize else "min",
        "cost": None if assignment is None else problem.cost(assignment),
        "feasible": violations == 0,
        "violations": violations,
        "soft_cost": None if assignment is None else problem.soft_cost(assignment),
        **details,
        "assignment": None if assignment is None else problem.named(assignment),
    }


def generate(arguments: argparse.Namespace) -> Report:
    """Write a random problem. The defaults are the paper's sparse random DCOPs."""
    _check_output(arguments)
    given = {each.name: getattr(arguments, each.name) for each in dataclasses.fields(Family)}
    further = {key: value.guess() for key, value in _pairs(arguments.set).items()}
    family = family_of({key: value for key, value in given.items() if value is not None} | further)
    # Before, not after, the work.
    limits.ENTRIES.check(limits.CONSTRAINTS.check(family.edge_count()) * family.table_size())
    problem = family.draw(arguments.seed)
    save(problem, arguments.output)
    return _description(arguments.output, problem)


def convert(arguments: argparse.Namespace) -> Report:
    """Write a problem in another format."""
    _check_output(arguments)
    problem = _load(arguments)
    save(problem, arguments.output)
    return _description(arguments.output, problem)


def info(arguments: argparse.Namespace) -> Report:
    """Describe a problem."""
    return _description(arguments.file, _load(arguments))


def draw(arguments: argparse.Namespace) -> Report:
    """Draw the constraint graph, perhaps with a solution and its violated and costliest constraints."""
    _check_output(arguments)
    drawing.check_path(arguments.output, arguments.force)
    unset: dict[str, Any] = {**BUDGET, "jobs": None, "set": [], "time_limit": None, "start": None}
    unset |= dict.fromkeys(_CHANNEL)
    unset |= {"debug": False, "rescale": False, "portable": False}
    for key, default in unset.items():
        if arguments.algo is None and getattr(arguments, key) != default:
            raise InputError(f"--{key.replace('_', '-')} is for the search that --algo asks for, and there is none")
    search = None if arguments.algo is None else _search(arguments)
    problem = _load(arguments)
    drawing.view_of(problem, arguments.view)
    assignment = None if arguments.solution is None else solutions.read(arguments.solution, problem)
    details: Report = {}
    if search:
        assignment, details = search(problem)
        if assignment is None:
            raise InputError("the exact solver found no assignment to draw; raise --time-limit")
    drawing.draw(problem, arguments.output, assignment=assignment, force=arguments.force, view=arguments.view)
    if assignment is None:
        return {"file": arguments.file, "output": arguments.output}
    violated, costliest = marks(problem, assignment)
    details |= {
        "violated": [{"variables": [problem.names[i] for i in mark.scope]} for mark in violated],
        "costliest": [{"variables": [problem.names[i] for i in mark.scope], "cost": mark.cost} for mark in costliest],
    }
    return {"file": arguments.file, "output": arguments.output} | _solution(arguments, problem, assignment, details)


def new(arguments: argparse.Namespace) -> Report:
    """Start an algorithm or a generator of your own: write NAME.py and its config here."""
    code, config = starters.write(arguments.name, arguments.base, Path(), arguments.force)
    group = (
        f"algo={arguments.name} study=versus"
        if config.parent.name == "algo"
        else f"problem={arguments.name} study=single"
    )
    return {"code": str(code), "config": str(config), "try": f"python -m pipelines.sweep {group} dry_run=true"}


def compile_ahead(arguments: argparse.Namespace) -> Report:
    """Compile the algorithms for this machine now, and not on their first use."""
    names = [choice("algorithm", name, ALL) for name in arguments.algorithms or KERNELS]
    for name in (name for name in names if name not in (*KERNELS, "dpop")):
        raise InputError(f"{name} cannot be compiled ahead; like a plug-in, it is compiled once in each process")
    started = time.perf_counter()
    folder = precompile.compile_algorithms([name for name in names if name in KERNELS])
    return {"algorithms": " ".join(names), "cache": str(folder), "seconds": round(time.perf_counter() - started, 1)}


def _description(file: str, problem: Problem) -> Report:
    import networkx as nx  # slow to import, and `solve` does without

    graph = nx.empty_graph(problem.variables)
    graph.add_edges_from(problem.edges.tolist())
    graph.add_edges_from(pair for scope in problem.wide_scopes for pair in itertools.combinations(scope, 2))
    unary = [row for row in problem.unary if row.any()]
    tables = [*problem.tables, *problem.wide_tables, *unary]
    entries = np.concatenate([np.zeros(0), *(table.ravel() for table in tables)])
    soft = entries[np.isfinite(entries)]
    return {
        "file": file,
        "objective": "max" if problem.maximize else "min",
        "variables": problem.variables,
        "domain_min": int(problem.domain_sizes.min()),
        "domain_max": int(problem.domain_sizes.max()),
        "binary_constraints": len(problem.tables),
        "unary_constraints": len(unary),
        "wide_constraints": len(problem.wide_tables),
        "hard_constraints": sum(bool(np.isinf(table).any()) for table in tables),
        "arity": problem.arity,
        "largest_table": max((table.size for table in tables), default=0),
        "density": float(nx.density(graph)),
        "components": nx.number_connected_components(graph),
        "cost_min": float(soft.min()) if soft.size else None,
        "cost_max": float(soft.max()) if soft.size else None,
        "constant": problem.constant,
        "bound": problem.bound,
        "fingerprint": problem.fingerprint,
    }


def _load(arguments: argparse.Namespace) -> Problem:
    return load(arguments.file, encoding=arguments.encoding, colors=arguments.colors)


def _check_output(arguments: argparse.Namespace) -> None:
    if os.path.lexists(arguments.output) and not arguments.force:
        raise InputError(f"{arguments.output} exists; choose another name, or add --force to replace it")


def _settings(pairs: list[str]) -> dict[str, Any]:
    for key in (settings := _pairs(pairs)):
        if key in ("runs", "iterations", "seed", "first_run", "problem", "algorithm"):
            raise InputError(f"{key} is not a setting of an algorithm; see --algo, --runs, --iterations and --seed")
    return settings


def _pairs(pairs: list[str]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for pair in pairs:
        key, equals, text = (part.strip() for part in pair.partition("="))
        if not key or not equals:
            raise InputError(f"--set takes KEY=VALUE, as in ants=13, not {pair!r}")
        settings[key] = Typed(text)
    return settings
