"""A picture of a problem's constraint graph, and of a solution on it."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from acodcop.checks import InputError, choice, flag
from acodcop.formats.common.draft import at
from acodcop.formats.common.files import replacing
from acodcop.problem import Assignment, Problem

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["draw"]

KINDS = ("png", "pdf", "svg")
MAX_VARIABLES, MAX_WIDE, MAX_LINES = 1000, 2000, 30_000
VIEWS = ("auto", "graph", "matrix")
READABLE_VARIABLES, READABLE_LINES = 300, 120  # or two lines for each variable


def draw(
    problem: Problem,
    path: str | os.PathLike[str] | None = None,
    *,
    assignment: Assignment | None = None,
    force: bool = False,
    view: str = "auto",
) -> "Figure":
    """Draw the constraint graph, and write it to `path` (.png, .pdf or .svg) if that is given.

    With an `assignment`, the picture shows its values, and marks its violated and its costliest constraints.
    A `view` is "graph" or "matrix"; "auto" takes the adjacency matrix where a graph would be crowded.
    An existing file is replaced only with `force`.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"draw takes a Problem (see acodcop.load and Model.build), not {type(problem).__name__}")
    kind = None if path is None else check_path(path, flag("force", force))
    view = view_of(problem, view)
    indices = None if assignment is None else problem.indices(assignment)

    from acodcop.drawing import matrix  # matplotlib is slow to import, and other commands do without
    from acodcop.drawing import picture as graph

    picture = (matrix if view == "matrix" else graph).paint(problem, indices)
    if path is not None and kind is not None:
        with at(str(path)), replacing(Path(path)) as file:
            file.write(picture.render(kind))
    return picture


def check_path(path: str | os.PathLike[str], force: bool) -> str:
    """The kind of picture that `path` names, if one may be written there."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"expected the path of a picture, not {type(path).__name__}; a solution goes in assignment=")
    if (kind := Path(path).suffix.lower()[1:]) not in KINDS:
        raise InputError(f"{path}: the name of a picture must end in one of .{', .'.join(KINDS)}")
    if not os.path.isdir(Path(path).parent):
        raise InputError(f"{path}: there is no folder {Path(path).parent}")
    if os.path.lexists(path) and not force:
        raise InputError(f"{path} exists; choose another name, or add force=True to replace it")
    return kind


def view_of(problem: Problem, view: str) -> str:
    """The graph or the matrix, if that can be drawn."""
    if choice("view", view, VIEWS) == "auto":
        lines = len(problem.edges) + sum(map(len, problem.wide_scopes))
        is_crowded = problem.variables > READABLE_VARIABLES or lines > max(READABLE_LINES, 2 * problem.variables)
        view = "matrix" if is_crowded else "graph"
    if view == "graph":
        check_size(problem)
    return view


def check_size(problem: Problem) -> None:
    """Refuse a problem whose graph nobody could read."""
    for count, most, what in (
        (problem.variables, MAX_VARIABLES, "variables"),
        (len(problem.wide_scopes), MAX_WIDE, "constraints on three or more variables"),
        (len(problem.edges) + sum(map(len, problem.wide_scopes)), MAX_LINES, "lines"),
    ):
        if count > most:
            raise InputError(f"this problem is too large to draw: it has {count:,} {what}, and the limit is {most:,}")
