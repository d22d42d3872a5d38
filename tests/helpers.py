"""Small problems and brute force, shared by the tests."""

import itertools

import numpy as np
import pytest

from acodcop import Problem


def mostly_slow(cases, quick):
    """Only the first few cases are among the `quick` tests."""
    return [pytest.param(case, marks=[pytest.mark.slow] * (n >= quick)) for n, case in enumerate(cases)]


def awkward(seed, agents=7, density=0.4, largest=4, fractional=True, wide=0, **options):
    """Unequal domains, unary costs, and at this size often isolated agents and several components.

    There are also `wide` constraints on three to five variables.
    """
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, largest, agents, endpoint=True)

    def costs(*shape):
        return rng.uniform(0, 20, shape) if fractional else rng.integers(0, 20, shape)

    pairs = [pair for pair in itertools.combinations(range(agents), 2) if rng.random() < density]
    edges = [pair[::-1] if rng.random() < 0.5 else pair for pair in pairs]
    tables = [costs(sizes[i], sizes[j]) for i, j in edges]
    unary = [costs(size) if rng.random() < 0.5 else None for size in sizes]
    for _ in range(wide):
        edges.append(rng.choice(agents, min(rng.choice([3, 3, 4, 5]), agents), replace=False).tolist())
        tables.append(costs(*sizes[edges[-1]]))
    return Problem.from_tables(sizes, edges, tables, unary=unary, **options)


def with_tables(problem, change, change_unary=lambda row: row):
    scopes, tables = [scope for scope, _ in problem.constraints], [change(table) for _, table in problem.constraints]
    return Problem.from_tables(problem.domain_sizes, scopes, tables, unary=list(map(change_unary, problem.unary)))


def scaled(problem, factor):
    return with_tables(problem, lambda table: factor * table, lambda row: factor * row)


def with_hard_constraints(problem, seed):
    random = np.random.default_rng(seed)
    return with_tables(problem, lambda table: np.where(random.random(table.shape) < 0.2, np.inf, table))


def assignments(problem):
    return itertools.product(*map(range, problem.domain_sizes))


def plain_cost(problem, assignment):
    """The objective by the definition, without `Problem.cost`."""
    shared = sum(table[tuple(assignment[i] for i in scope)] for scope, table in problem.constraints)
    return shared + sum(row[value] for row, value in zip(problem.unary, assignment, strict=True)) + problem.constant


def optimum(problem):
    return (max if problem.maximize else min)(plain_cost(problem, each) for each in assignments(problem))


def plugin(folder, text, name="mine.py"):
    (folder / name).write_text(text)
    return folder / name
