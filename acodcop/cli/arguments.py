"""The commands' options."""

import argparse
import contextlib
import dataclasses
from typing import Any

import acodcop
from acodcop.algorithms import ALL
from acodcop.checks import integral
from acodcop.cli import commands
from acodcop.cli.starters import TEMPLATES
from acodcop.drawing import VIEWS
from acodcop.formats.dimacs import COLORS
from acodcop.generators import FAMILIES, GRAPHS, Family

_FILE = "a .yaml, .yml, .xml, .xcsp, .wcsp or .col file, perhaps with .gz or .xz"
_OUTPUT = ".yaml, .xml or .wcsp, perhaps with .gz or .xz"
_ALGORITHMS = f"{', '.join(ALL)}, exact, or FILE.py"
_FAMILY = {  # the fields of `Family`: their type and meaning
    "kind": (str, ", ".join(FAMILIES)),
    "graph": (str, ", ".join(GRAPHS)),
    "agents": (int, "the number of variables"),
    "density": (float, "the chance of each edge (gnp) or shortcut (small_world), or else the share of all pairs"),
    "edges": (int, "gnm, connected: the number of edges, instead of a density"),
    "attach": (int, "scale_free: the edges that each new agent brings; small_world: ring neighbours on each side"),
    "domain": (int, "the number of values of each variable"),
    "cost_min": (int, "the least cost"),
    "cost_max": (int, "the greatest cost"),
    "arity": (int, "the variables in each constraint; the density is then a share of all sets of that many"),
}


def parser() -> argparse.ArgumentParser:
    """Each command sets `run` to its function."""
    top = argparse.ArgumentParser(prog="acodcop", description="Solve, generate, convert, describe and draw DCOP files.")
    top.add_argument("--version", action="version", version=f"acodcop {acodcop.__version__}")
    subparsers = top.add_subparsers(required=True, metavar="COMMAND")

    def command(run: Any, *, reads: bool = False, writes: str = "") -> argparse.ArgumentParser:
        summary = run.__doc__
        sub = subparsers.add_parser(
            run.__name__.removesuffix("_ahead"), help=summary, description=summary, allow_abbrev=False
        )
        sub.set_defaults(run=run)
        sub.add_argument("--json", action="store_true", help="print one JSON object")
        if reads:
            sub.add_argument("file", help=_FILE)
            sub.add_argument("--encoding", help="the file's code page, such as cp1251, if it is not Unicode")
            sub.add_argument(
                "--colors", type=_integer, help=f"the number of colours for a .col graph (default: {COLORS})"
            )
        if writes:
            sub.add_argument("output", help=f"the file to write: {writes}")
            sub.add_argument("--force", action="store_true", help="replace the output if it exists")
        return sub

    sub = command(commands.solve, reads=True)
    sub.add_argument("--algo", default="aco_dcop", help=f"{_ALGORITHMS} (default: %(default)s)")
    _add_search_options(sub)
    sub = command(commands.generate, writes=_OUTPUT)
    sub.add_argument("--seed", type=_integer, default=0, help="the seed of the problem (default: %(default)s)")
    for field in dataclasses.fields(Family):
        kind, meaning = _FAMILY[field.name]
        meaning += "" if field.default is None else f" (default: {field.default})"
        sub.add_argument(f"--{field.name.replace('_', '-')}", type=_integer if kind is int else kind, help=meaning)
    sub.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="a setting of meetings or facility; repeatable"
    )
    command(commands.convert, reads=True, writes=_OUTPUT)
    command(commands.info, reads=True)
    sub = command(commands.draw, reads=True, writes=".png, .pdf or .svg")
    sub.add_argument("--view", choices=VIEWS, default="auto", help="by default, a crowded graph is a matrix")
    source = sub.add_mutually_exclusive_group()
    source.add_argument("--solution", metavar="JSON", help="show the assignment that `solve --json` put in this file")
    source.add_argument("--algo", help=f"show the best assignment that this finds: {_ALGORITHMS}")
    _add_search_options(sub)
    sub = command(commands.new)
    sub.add_argument("name", metavar="NAME", help="letters, digits and underscores")
    sub.add_argument("--from", dest="base", default="aco_dcop", help=f"{', '.join(TEMPLATES)} (default: %(default)s)")
    sub.add_argument("--force", action="store_true", help="replace the files if they exist")
    sub = command(commands.compile_ahead)
    sub.add_argument("algorithms", nargs="*", metavar="ALGO", help="built-in algorithms (default: all)")
    return top


def _add_search_options(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("--runs", type=_integer, help="independent runs (default: %(default)s)")
    sub.add_argument("--iterations", type=_integer, help="steps in each run (default: 1000, or as many as fit)")
    sub.add_argument("--seed", type=_integer, help="the seed of the runs (default: %(default)s)")
    sub.add_argument("--jobs", type=_integer, metavar="N", help="the cores that share the runs (default: all)")
    sub.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="an algorithm setting; repeatable")
    sub.add_argument("--time-limit", type=float, metavar="SECONDS", help="for all runs together (exact: 60)")
    sub.add_argument("--start", metavar="FILE", help="start from what `solve` printed, or from the `initial` values")
    sub.add_argument("--delay", type=float, metavar="NCLO", help="each message is late by up to this much")
    sub.add_argument("--loss", type=float, metavar="P", help="the chance that a message is lost")
    sub.add_argument("--horizon", type=_integer, metavar="NCLO", help="when a run ends")
    sub.add_argument("--rescale", action="store_true", help="show the algorithm costs in the unit of its constants")
    sub.add_argument("--portable", action="store_true", help="give ACO_DCOP the same runs on any CPU with AVX2")
    sub.add_argument("--debug", action="store_true", help="run your own functions as plain Python, with tracebacks")
    sub.set_defaults(**commands.BUDGET)


def _integer(text: str) -> int:
    """Also 1e4."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            if isinstance(number := integral(kind(text)), int):
                return number
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
