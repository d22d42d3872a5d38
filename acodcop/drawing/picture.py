"""Paint a constraint graph with matplotlib. Without pyplot, it needs no display and opens no window."""

import contextlib
import io
import math
import warnings
from collections.abc import Iterator
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.colors import CSS4_COLORS, to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from acodcop.drawing import layout, lettering
from acodcop.drawing.marks import COSTLIEST, Mark, marks
from acodcop.network import Floats, Ints
from acodcop.problem import Problem

_STYLE = {
    "text.parse_math": False,  # a $ in a user's name is a $
    "font.size": 9,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.fonttype": "none",  # names can be searched for
    "svg.hashsalt": "acodcop",  # the ids are random otherwise
}
_UNDATED: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_DPI, _MOST_PIXELS = 150, 6000  # along the longer side
_MARGIN, _HEAD, _FOOT, _NARROWEST = 0.15, 0.6, 0.4, 5.5  # inches
# Okabe and Ito's vermilion and blue, which colour-blind readers tell apart; the fills are Paul Tol's.
VIOLATED, COSTLY, GREY = "#D55E00", "#0072B2", "#666666"
_FILLS = ("#BBCCEE", "#EEEEBB", "#CCDDAA", "#FFCCCC", "#CCEEFF", "#DDDDDD", "#EEDD88", "#FFAABB", "#99DDFF", "#AADDCC")


@contextlib.contextmanager
def styled() -> Iterator[None]:
    """The user's settings neither shape the picture nor are changed by it."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `lettering.families` says so once
        yield


class Picture(Figure):
    """A figure that gives the same file every time."""

    def render(self, kind: str) -> bytes:
        """The content of a png, pdf or svg file."""
        content, dpi = io.BytesIO(), min(_DPI, _MOST_PIXELS / max(self.get_size_inches()))
        with styled():
            self.savefig(content, format=kind, dpi=dpi, metadata=_UNDATED.get(kind))
        return content.getvalue()

    def _repr_png_(self) -> bytes:
        """A notebook shows plain figures only once pyplot is in use."""
        return self.render("png")


def paint(problem: Problem, indices: Ints | None) -> Picture:
    """Variables are labelled boxes, binary constraints are lines, and wide ones are squares with lines."""
    labels, fills = _variables(problem, indices)
    fonts = lettering.families(labels)
    violated, costliest = ([], []) if indices is None else marks(problem, indices)
    costly = "lowest utilities" if problem.maximize else "costliest"
    groups = {"violated": (violated, VIOLATED), costly: (costliest, COSTLY)}
    with styled():
        picture = Picture(dpi=100)
        axes = picture.add_axes((0, 0, 1, 1))
        boxes = [
            axes.text(0, 0, label, ha="center", va="center", family=fonts, zorder=4, bbox=_box(fill, GREY, 0.7))
            for label, fill in zip(labels, fills, strict=True)
        ]
        renderer = FigureCanvasAgg(picture).get_renderer()
        room = np.max([box.get_window_extent(renderer).size for box in boxes], axis=0) / picture.dpi + 0.17
        room = np.maximum(room, 0.6 * room[::-1])  # else long names flatten the graph
        points = layout.positions(problem) * room
        for box, point in zip(boxes, points, strict=False):
            box.set_position(point)
        _fit_page(picture, axes, points, room)
        legend = _constraints(axes, problem, points)
        for name, (group, colour) in groups.items():
            if group:
                _mark(axes, problem, points, group, colour, room)
                legend.append(Line2D([], [], color=colour, linewidth=2.5, label=name))
            for mark in (mark for mark in group if len(mark.scope) == 1):
                boxes[mark.scope[0]].set_bbox(_box(fills[mark.scope[0]], colour, 2.5))
        _caption(picture, title_of(problem, indices), legend)
    return picture


def _variables(problem: Problem, indices: Ints | None) -> tuple[list[str], list[str]]:
    """Each one's text and colour. Equal values have equal colours, if there are colours enough."""
    names, white = list(map(lettering.short, problem.names)), ["white"] * problem.variables
    if indices is None:
        return names, white
    values = list(problem.named(indices).values())
    texts = list(map(str, values))
    fills = dict(zip(sorted(set(texts)), _FILLS, strict=False))
    if all(text.lower() in CSS4_COLORS for text in texts):  # "red" in a green box would mislead
        fills = {text: to_hex(tuple(0.65 + 0.35 * np.array(to_rgb(text.lower())))) for text in texts}
    labels = [f"{name}\n{lettering.short(value)}" for name, value in zip(names, values, strict=True)]
    return labels, [fills[text] for text in texts] if len(fills) == len(set(texts)) else white


def _box(fill: str, edge: str, width: float) -> dict[str, Any]:
    return {"boxstyle": "round,pad=0.3", "facecolor": fill, "edgecolor": edge, "linewidth": width}


def _fit_page(picture: Picture, axes: Axes, points: Floats, room: Floats) -> None:
    """The points are in inches, so the page grows with the graph and the letters keep their size."""
    low, high = points.min(axis=0) - room / 2 - _MARGIN, points.max(axis=0) + room / 2 + _MARGIN
    width, middle = max(high[0] - low[0], _NARROWEST), (high[0] + low[0]) / 2
    zoom = _zoom(width)
    bottom, top = low[1] - _FOOT * zoom, high[1] + _HEAD * zoom
    picture.set_size_inches(width, top - bottom)
    axes.set(xlim=(middle - width / 2, middle + width / 2), ylim=(bottom, top))
    axes.set_axis_off()


def _zoom(width: float) -> float:
    """A large page is first seen from afar, where the title and the marks must still show."""
    return max(1.0, width / 10)


def _segments(problem: Problem, number: int) -> list[tuple[int, int]]:
    """The pairs of nodes that a constraint's lines join."""
    if (wide := number - len(problem.edges)) < 0:
        return [tuple(problem.edges[number])]
    return [(problem.variables + wide, i) for i in problem.wide_scopes[wide]]


def _constraints(axes: Axes, problem: Problem, points: Floats) -> list[Line2D]:
    """Returns what the legend must explain."""
    lines: dict[bool, list[Floats]] = {False: [], True: []}
    for number, (_, table) in enumerate(problem.constraints):
        lines[bool(np.isinf(table).any())] += [points[list(pair)] for pair in _segments(problem, number)]
    crowding = max(1.0, sum(map(len, lines.values())) / problem.variables / 2)
    legend = []
    for hard, segments in lines.items():
        style: dict[str, Any] = {"color": GREY, "linewidth": 0.9, "linestyle": (0, (4, 2)) if hard else "-"}
        axes.add_collection(LineCollection(segments, alpha=max(0.1, crowding**-0.6), zorder=1, **style), autolim=False)
        if segments:
            legend.append(Line2D([], [], label="hard" if hard else "soft", **style))
    if problem.wide_scopes:
        legend += _squares(axes, points[problem.variables :], GREY, 5, label="on 3 or more")
    return legend


def _squares(axes: Axes, points: Floats, colour: str, size: float, label: str = "") -> list[Line2D]:
    return axes.plot(*points.T, "s", color=colour, markersize=size, zorder=3, label=label)


def _mark(axes: Axes, problem: Problem, points: Floats, group: list[Mark], colour: str, room: Floats) -> None:
    joining = [mark for mark in group if len(mark.scope) > 1]
    segments = [points[list(pair)] for mark in joining for pair in _segments(problem, mark.number)]
    few = len(segments) <= max(problem.variables, 30)
    width = 2.5 * math.sqrt(_zoom(np.ptp(axes.get_xlim()))) if few else 1.2
    layer = 2.5 if colour == VIOLATED else 2
    axes.add_collection(LineCollection(segments, color=colour, linewidth=width, zorder=layer), autolim=False)
    factors = [_segments(problem, mark.number)[0][0] for mark in joining if len(mark.scope) > 2]
    _squares(axes, points[factors], colour, 8)
    notes: dict[tuple[float, ...], list[str]] = {}  # constraints on the same pair share a line
    for mark in (mark for mark in (group if few else group[:COSTLIEST]) if math.isfinite(mark.cost)):
        notes.setdefault(tuple(_place(problem, points, mark, room)), []).append(f"{mark.cost:.6g}")
    for (x, y), costs in notes.items():
        box = _box(colour, "white", 0.5) | {"boxstyle": "square,pad=0.2"}
        axes.text(
            x, y, lettering.short(", ".join(costs)), color="white", size=8, ha="center", va="center", zorder=5, bbox=box
        )


def _place(problem: Problem, points: Floats, mark: Mark, room: Floats) -> Floats:
    """Where a constraint's cost is written."""
    if len(mark.scope) == 1:
        return points[mark.scope[0]] + [0, 0.24]  # inches, to the rim of a box of two lines
    if len(mark.scope) > 2:
        return points[_segments(problem, mark.number)[0][0]]
    # A spot on the line that hides no variable. The very middle is where lines tend to cross.
    start, end = points[sorted(mark.scope)]
    spots = start + np.outer([0.42, 0.5, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82], end - start)
    clearance = np.abs((spots[:, None] - points[: problem.variables]) / room).max(axis=2).min(axis=1)
    return spots[np.minimum(clearance, 0.7).argmax()]


def title_of(problem: Problem, indices: Ints | None) -> str:
    """The problem's size, and what the assignment costs."""
    counts = {"variable": problem.variables, "constraint": len(problem.constraints)}
    counts |= {"unary constraint": sum(bool(row.any()) for row in problem.unary)}
    title = ", ".join(f"{count:,} {what}{'s' * (count > 1)}" for what, count in counts.items() if count)
    if indices is None:
        return title
    quantity = f"{'utility' if problem.maximize else 'cost'} {problem.soft_cost(indices):.10g}"
    if violated := int(np.isinf(problem.constraint_costs(indices)).sum()):
        return f"{title}\ninfeasible: {violated:,} violated, and {quantity} for the rest"
    if problem.violations(indices):
        reason = "its constant is forbidden" if math.isinf(problem.constant) else f"the bound is {problem.bound:.10g}"
        return f"{title}\ninfeasible: {quantity}, but {reason}"
    return f"{title}\n{quantity}"


def _caption(picture: Picture, title: str, legend: list[Line2D]) -> None:
    width, height = picture.get_size_inches()
    zoom = _zoom(width)
    picture.suptitle(title, y=1 - 0.12 * zoom / height, va="top", size=10 * zoom)
    if legend:
        picture.legend(handles=legend, loc="lower center", ncols=len(legend), frameon=False, fontsize=8 * zoom)
