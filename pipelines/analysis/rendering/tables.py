"""A table, and its forms as CSV, Markdown and LaTeX, and in a terminal. Users' text stays text in each."""

import csv
import io
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import rich.box
import rich.table

from pipelines.analysis.rendering import latex
from pipelines.analysis.rendering.values import Marked, Printed, number, printed
from pipelines.analysis.stats.estimates import TIE, Estimate

LEAST, MOST = 1.0, -1.0


@dataclass(frozen=True)
class Table:
    """Rows of text, numbers, `Estimate`s, `Marked` numbers and None."""

    name: str
    caption: str
    rows: list[dict[str, Any]]
    formats: dict[str, str] | None = None  # a format spec for some columns
    best: dict[str, float] = field(default_factory=dict)  # by column, whether the `LEAST` or the `MOST` is set in bold
    within: str = ""  # the column whose values each have a best of their own
    folded: bool = False  # on the page, until it is asked for
    names: Callable[[str], str] = str  # for headings, and for the labels in any `columns` that it lists

    @property
    def columns(self) -> list[str]:
        """The headings, as the CSV has them."""
        return list(dict.fromkeys(column for row in self.rows for column in row))

    @property
    def headings(self) -> list[str]:
        """The headings for readers."""
        return list(map(self.names, self.columns))

    @property
    def is_text(self) -> list[bool]:
        """By column, whether it is aligned left."""
        return [any(isinstance(row.get(column), str) for row in self.rows) for column in self.columns]

    def body(self) -> list[list[Printed]]:
        """The body for readers."""
        return [list(row) for row in zip(*map(self._column, self.columns), strict=True)]

    def _column(self, column: str) -> list[Printed]:
        values, spec = [row.get(column) for row in self.rows], (self.formats or {}).get(column)
        if column.rpartition(", ")[2] in getattr(self.names, "columns", ()):
            values = [self.names(value) if isinstance(value, str) else value for value in values]
        items = [printed(value, spec) for value in values]
        groups: dict[object, dict[int, float]] = {}
        for place, (row, value) in enumerate(zip(self.rows, map(number, values), strict=True)):
            if column in self.best and value is not None:
                groups.setdefault(row.get(self.within), {})[place] = self.best[column] * value
        for group in groups.values() if len(self.rows) > 1 else ():
            least = min(group.values())
            for place in (place for place, value in group.items() if math.isclose(value, least, rel_tol=TIE)):
                items[place] = items[place]._replace(is_best=True)
        return items

    def csv(self) -> str:
        """Numbers in full. An interval's ends and a mark's verdict have columns of their own."""
        columns = self.columns
        rows = [{key: part for name in columns for key, part in _parts(name, row.get(name))} for row in self.rows]
        used = {key for row in rows for key in row}
        keys = [(name, end) for name in columns for end in ("", " low", " high", " verdict") if (name, end) in used]
        writer = csv.writer(buffer := io.StringIO(), lineterminator="\n")
        writer.writerow(_inert(name + end) for name, end in keys)
        writer.writerows([_inert(row.get(key)) for key in keys] for row in rows)
        return buffer.getvalue()

    def markdown(self) -> str:
        """A pipe table under its caption."""
        rule = [":--" if text else "--:" for text in self.is_text]
        lines = [map(_markdown, self.headings), rule, *(map(_markdown_item, row) for row in self.body())]
        return f"{_markdown(self.caption)}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)

    def latex(self) -> str:
        """Floats that fit a two-column page."""
        return latex.floats(self.name, self.caption, self.headings, self.body(), self.is_text)

    def terminal(self) -> rich.table.Table:
        """Without its caption."""
        grid = rich.table.Table(box=rich.box.SIMPLE_HEAD, pad_edge=False)
        for heading, is_text in zip(self.headings, self.is_text, strict=True):
            grid.add_column(heading, justify="left" if is_text else "right", overflow="fold")
        for row in self.body():
            grid.add_row(*map(str, row))
        return grid

    cells = body  # a released name


def _parts(column: str, value: Any) -> list[tuple[tuple[str, str], Any]]:
    if isinstance(value, Marked):
        return [*_parts(column, value.value), ((column, " verdict"), value.verdict)]
    if isinstance(value, Estimate):
        return [((column, end), part) for end, part in zip(("", " low", " high"), value, strict=True)]
    return [((column, ""), value)]


def _inert(value: Any) -> Any:
    """Keep a spreadsheet from running text as a formula."""
    if isinstance(value, float):
        return float(f"{value:.12g}") if math.isfinite(value) else None
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value


def _markdown_item(item: Printed) -> str:
    stars = "**" * item.is_best
    return str(item._replace(text=f"{stars}{_markdown(item.text)}{stars}", mark=_markdown(item.mark)))


def _markdown(text: str) -> str:
    # An underscore within a word, and a bracket that opens no link, mean nothing in Markdown.
    return re.sub(r"[\\`*|<>&~$]|(?<![^\W_])_|_(?![^\W_])|\](?=[(\[:])", r"\\\g<0>", " ".join(text.split()))
