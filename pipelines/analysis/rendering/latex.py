"""Lay a table out for a two-column article, with booktabs and graphicx.

It takes one column if it can, and otherwise both. To get there text is wrapped, and intervals go under their values.
What is still too wide or too long continues in further floats. Widths are estimates, so TeX shrinks what sticks out.
"""

import textwrap
from collections.abc import Iterator
from typing import NamedTuple

from anyascii import anyascii

from pipelines.analysis.rendering import latex_text
from pipelines.analysis.rendering.values import Printed

COLUMN, PAGE, GAP = 229.0, 469.0, 8.0  # points, in the article class
MOST_LINES = 44  # in one float
FEW_LINES = 26  # to which a table may grow in order to fit one column
FLOATS_HELD = 8  # LaTeX can hold only so many back


class _Layout(NamedTuple):
    room: float
    wrap: int  # characters in a line of text
    stacked: bool  # intervals stand under their values


class _Column(NamedTuple):
    alignment: str
    width: float
    items: list[list[str]]  # the heading and then each row, as lines of LaTeX


def floats(name: str, caption: str, headings: list[str], rows: list[list[Printed]], is_text: list[bool]) -> str:
    """The table's `table` or `table*` environments. The first has the label tab:NAME."""
    layouts = [_Layout(COLUMN, 40, False), _Layout(COLUMN, 22, True)]
    layouts += [_Layout(PAGE, wrap, stacked) for stacked in (False, True) for wrap in (90, 60, 40, 30, 24, 19)]
    for layout in layouts:
        columns = [
            _column(heading, [row[place] for row in rows], text, layout)
            for place, (heading, text) in enumerate(zip(headings, is_text, strict=True))
        ]
        is_tall = layout.room == COLUMN and sum(_heights(columns)) > max(len(rows), FEW_LINES)
        if _width(columns) <= layout.room and not is_tall:
            break
    keys = 2 if is_text[:2] == [True, True] else 1
    parts = [(block, chunk) for block in _blocks(columns, keys) for chunk in _chunks(block)]
    environment, lines = "table" if layout.room == COLUMN else "table*", []
    title = rf"\caption{{{latex_text.running(caption)}}}\label{{tab:{name}}}"
    for count, (block, chunk) in enumerate(parts):
        lines += [r"\clearpage"] * (count > 0 == count % FLOATS_HELD)
        lines += [
            rf"\begin{{{environment}}}[tp]",
            r"\addtocounter{table}{-1}\caption[]{(continued)}" if count else title,
            r"\smallskip\centering\footnotesize\setlength{\tabcolsep}{4pt}",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            *_tabular(block, chunk),
            rf"\end{{{environment}}}",
        ]
    body = "\n".join(lines)
    return "\n".join(["% Needs booktabs and graphicx.", *[latex_text.NON_LATIN] * (r"\nonlatin" in body), body, ""])


def _column(heading: str, items: list[Printed], is_text: bool, layout: _Layout) -> _Column:
    plain, set_ = zip(*(_lines(item, layout) for item in items), strict=True)
    letters = max(len(line) for lines in plain for line in lines)
    words = [len(word) for word in heading.split()]
    head = _wrapped(heading, min(layout.wrap, max(letters, len(heading) // 3 + 2, *words)))
    width = max(_points(line) for lines in (head, *plain) for line in lines)
    return _Column("l" if is_text else "r", width, [list(map(latex_text.escaped, head)), *set_])


def _lines(item: Printed, layout: _Layout) -> tuple[list[str], list[str]]:
    """As plain text, to be measured, and as LaTeX."""
    if not (item.is_number or item.mark):
        lines = _wrapped(item.text, layout.wrap)
        return lines, list(map(latex_text.escaped, lines))
    value, interval = latex_text.number(item.text), latex_text.number(item.interval)
    value = rf"\textbf{{\boldmath {value}}}" if item.is_best else value
    mark = {"*": "$^{*}$", "†": r"$^{\dagger}$", "": ""}[item.mark]
    value += rf"\rlap{{{mark}}}" if mark and (layout.stacked or not item.interval) else mark  # digits stay in line
    if layout.stacked and item.interval:
        return [item.text + item.mark, item.interval], [value, interval]
    return [str(item)], [f"{value} {interval}".rstrip()]


def _wrapped(text: str, letters: int) -> list[str]:
    return textwrap.wrap(text, letters, break_on_hyphens=False) or [""]


def _points(text: str) -> float:
    """The width in 8-point Computer Modern, roughly."""
    return sum(2.7 if c in " .,:;[]()'ijlft" else 6.5 if c.isupper() or c in "%=+mw" else 4.3 for c in anyascii(text))


def _width(columns: list[_Column]) -> float:
    return sum(column.width + GAP for column in columns) - GAP


def _blocks(columns: list[_Column], keys: int) -> list[list[_Column]]:
    """Runs of columns that fit the page. Each starts with the first `keys`, which name the rows."""
    blocks = [columns[: keys + 1]]
    for column in columns[keys + 1 :]:
        if _width([*blocks[-1], column]) > PAGE * 1.1:  # to shrink a little is better than to split
            blocks.append(columns[:keys])
        blocks[-1].append(column)
    return blocks


def _heights(columns: list[_Column]) -> list[float]:
    """Of the rows, in lines. Where some have several, all get a little space above."""
    lines = [max(map(len, row)) for row in zip(*(column.items[1:] for column in columns), strict=True)]
    space = 0.25 * (max(lines) > 1)
    return [count + space for count in lines]


def _chunks(columns: list[_Column]) -> Iterator[range]:
    """Runs of rows that fit a float."""
    start, lines = 1, 0.0
    for row, height in enumerate(_heights(columns), 1):
        if lines and lines + height > MOST_LINES:
            yield range(start, row)
            start, lines = row, 0
        lines += height
    yield range(start, len(columns[0].items))


def _tabular(columns: list[_Column], rows: range) -> list[str]:
    space = r" \addlinespace[2pt]" * (max(_heights(columns)) > 1)

    def line(row: int) -> str:
        items = (_stack(each.items[row], "t" if row else "b", each.alignment) for each in columns)
        return " & ".join(items) + r" \\" + space * (0 < row < rows[-1])

    begin = rf"\begin{{tabular}}{{@{{}}{''.join(column.alignment for column in columns)}@{{}}}}"
    return [begin, r"\toprule", line(0), r"\midrule", *map(line, rows), r"\bottomrule", r"\end{tabular}}"]


def _stack(lines: list[str], baseline: str, alignment: str) -> str:
    if len(lines) == 1:
        return lines[0]
    return rf"\begin{{tabular}}[{baseline}]{{@{{}}{alignment}@{{}}}}" + r"\\ ".join(lines) + r"\end{tabular}"
