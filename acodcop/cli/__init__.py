"""The command line: solve, generate, convert, describe and draw problem files."""

import bdb
import contextlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from acodcop.checks import InputError
from acodcop.cli.output import as_json, readable, tell
from acodcop.haste import collect_seldom, in_haste

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return the exit status."""
    collect_seldom(1_000_000)  # loading and compiling make about that many objects, which stay
    arguments = in_haste(import_module, "acodcop.cli.arguments").parser().parse_args(argv)
    if str(vars(arguments).get("algo")).endswith(".py"):
        collect_seldom(100_000)  # a researcher's garbage may hold large arrays
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may lack the letters of a name
    try:
        # A researcher's algorithm may print, and standard output is for the report alone.
        with warnings.catch_warnings(), contextlib.redirect_stdout(sys.stderr):
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: tell("warning", message)
            report = arguments.run(arguments)
        print(as_json(report) if arguments.json else readable(report), flush=True)
    except InputError as error:
        tell("error", error)
        return 2
    except MemoryError:
        tell("error", "out of memory; try a smaller problem, or fewer runs, iterations or ants")
        return 1
    except (KeyboardInterrupt, bdb.BdbQuit):
        return 130
    except BrokenPipeError:  # the reader has had enough, as with `| head`; the last flush must not fail again
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 130 if report.get("interrupted") else 0
