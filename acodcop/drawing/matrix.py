"""A large problem as its adjacency matrix, in an order that brings neighbours together."""

import itertools
from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.lines import Line2D
from scipy import sparse

from acodcop.drawing import lettering
from acodcop.drawing.marks import marks
from acodcop.drawing.picture import COSTLY, VIOLATED, Picture, styled, title_of
from acodcop.network import Floats, Ints
from acodcop.problem import Problem

MOST_SQUARES, MOST_NAMES = 200, 75  # along a side; beyond that, variables share a square, and only some are named
_SHADES = LinearSegmentedColormap.from_list("costs", ["#C8C8C8", "#000000"])
_HARD = "#AA3377"


def paint(problem: Problem, indices: Ints | None) -> Picture:
    """A square for each two variables that share a constraint. Its shade is what they pay, or else what they could."""
    constraints, count = problem.constraints, problem.variables
    pairs = [(n, *pair) for n, (scope, _) in enumerate(constraints) for pair in itertools.permutations(scope, 2)]
    number, rows, columns = np.array(pairs, np.int64).reshape(-1, 3).T
    joined = sparse.csr_array((np.ones(len(rows)), (rows, columns)), (count, count))
    order = sparse.csgraph.reverse_cuthill_mckee(joined, symmetric_mode=True)
    side = min(count, MOST_SQUARES)
    square = np.argsort(order) * side // count  # by variable
    if indices is None:
        shades = np.array([_soft_range(table) for _, table in constraints])
        is_hard = np.array([np.isinf(table).any() for _, table in constraints], bool)[number]
    else:
        shades, is_hard = problem.constraint_costs(indices), np.zeros(len(number), bool)
    soft, hard = np.full((2, side, side), np.nan)
    np.fmax.at(soft, (square[rows], square[columns]), np.where(np.isinf(shades), np.nan, shades)[number])
    hard[square[rows[is_hard]], square[columns[is_hard]]] = 1
    with styled():
        picture = Picture(figsize=(9, 8.6), dpi=100)
        picture.set_layout_engine("constrained", h_pad=0.1, w_pad=0.1)
        axes, quantity = picture.add_subplot(), "utility" if problem.maximize else "cost"
        image = axes.imshow(soft, _SHADES, interpolation="nearest")
        meaning = quantity if indices is not None else f"range of soft {quantity}"
        picture.colorbar(
            image, shrink=0.6, label=f"a constraint's {meaning}" + ", the largest in a square" * (side < count)
        )
        axes.imshow(hard, ListedColormap([_HARD]), interpolation="nearest")
        legend = [Line2D([], [], marker="s", linestyle="", color=_HARD, label="hard")] * bool(is_hard.any())
        legend += [] if indices is None else _mark(axes, problem, indices, square)
        named = order[:: -(-count // MOST_NAMES)]
        labels = [lettering.short(problem.names[i]) for i in named]
        style: dict[str, Any] = {"family": lettering.families(labels), "size": 6}
        axes.set_xticks(square[named], labels, rotation=90, **style)
        axes.set_yticks(square[named], labels, **style)
        axes.set_xlabel(
            "variables, with neighbours near each other" + f"; {count / side:.3g} to a square" * (side < count)
        )
        axes.set_title(title_of(problem, indices), size=10)
        if legend:
            picture.legend(handles=legend, loc="outside lower center", ncols=len(legend), frameon=False)
        picture.draw_without_rendering()
        picture.set_layout_engine("none")  # or each rendering would move things a little further
    return picture


def _soft_range(table: Floats) -> float:
    return float(np.ptp(soft)) if len(soft := table[np.isfinite(table)]) else 0.0


def _mark(axes: Any, problem: Problem, indices: Ints, square: Ints) -> list[Line2D]:
    """Ring the violated and the costliest constraints. A unary one lies on the diagonal."""
    legend, names = [], ("violated", "lowest utilities" if problem.maximize else "costliest")
    for group, colour, name in zip(marks(problem, indices), (VIOLATED, COSTLY), names, strict=True):
        scopes = [mark.scope * (1 + (len(mark.scope) == 1)) for mark in group]
        if pairs := [pair for scope in scopes for pair in itertools.permutations(scope, 2)]:
            style = {"color": colour, "markerfacecolor": "none", "markersize": 10, "markeredgewidth": 1.8}
            legend += axes.plot(*square[np.array(pairs)].T, "o", label=name, scalex=False, scaley=False, **style)
    return legend
