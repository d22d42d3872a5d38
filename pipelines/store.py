"""python -m pipelines.store: show, merge, prune and archive stores, without Ray. The functions have the same names."""

import argparse
import signal
import sys
from typing import Any

from pipelines import command, terminal
from pipelines.analysis.rendering import Table
from pipelines.analysis.studies.shared.data import describe
from pipelines.storage import store as layout
from pipelines.upkeep.archiving import archive
from pipelines.upkeep.inventory import Inventory, prune, show
from pipelines.upkeep.merging import Merged, merge
from pipelines.upkeep.recomputing import recompute

__all__ = ["Inventory", "Merged", "archive", "merge", "prune", "recompute", "show"]
_LISTED = 10  # conflicts


def __getattr__(name: str) -> Any:
    """The first release had `Store` and its constants here."""
    if name.startswith("__") or not hasattr(layout, name):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(layout, name)


def _show(arguments: argparse.Namespace) -> bool:
    """List a store's studies and cells, and the commands that finish them."""
    found = show(arguments.dir)
    studies, cells = found.studies.to_dict("records"), found.cells.to_dict("records")
    _print(
        [{"study": row["study"], "cells": row["cells"], **_state(row), "stale cells": row["stale"]} for row in studies]
    )
    for row in (row for row in studies if row["stored"] < row["wanted"] or row["stale"]):
        how = row["command"] or "its command was not recorded, but resolved-config.yaml has the last sweep's settings"
        terminal.say(f"To finish {row['study']}: {how}")
    seen: dict[tuple[str, str, str], set[Any]] = {}
    for row in cells:
        for name, value in row["settings"].items():
            seen.setdefault((row["problem"], row["algo"], name), set()).add(value)
    lines = []
    for row in cells:
        varied = [name for name in row["settings"] if len(seen[row["problem"], row["algo"], name]) > 1]
        what = ", ".join(filter(None, [row["algo"], row["problem"], describe(row["settings"], varied)]))
        notes = ", ".join(["stale"] * row["stale"] + ["unused"] * (not row["studies"]))
        lines.append({"cell": row["cell"][:8], "what": what, **_state(row), "note": notes})
    _print(lines)
    if unused := [row["bytes"] for row in cells if not row["studies"]]:
        terminal.say(f"No study uses {len(unused):,} of the cells, with {_size(sum(unused))}; `prune` removes those.")
    if found.conflicts:
        terminal.say(f"A merge met different results for some runs; the others are in {', '.join(found.conflicts)}.")
    return True


def _merge(arguments: argparse.Namespace) -> bool:
    """Add one store's runs and studies to another, which may be new."""
    merged = merge(arguments.source, arguments.into)
    terminal.say(f"Added {merged.added:,} runs; {merged.shared:,} were there already.")
    for row in merged.conflicts[:_LISTED]:
        where = "{algo} on {problem}, cell {cell}, instance {instance}, run {run}".format(**row)
        terminal.say(f"Differs: {where}. It costs {row['cost']:.15g} in INTO, and {row['other_cost']:.15g} in FROM.")
    if merged.conflicts:
        terminal.say("ACO_DCOP's runs differ with and without AVX-512, unless portable=true; see docs/store.md.")
    terminal.say("For the report of both, run python -m pipelines.analyze with that store as its `out`.")
    return not (merged.conflicts or merged.damaged)


def _prune(arguments: argparse.Namespace) -> bool:
    """List the files that no study uses, and with --yes remove them."""
    unused = prune(arguments.dir, arguments.yes)
    for name, size in unused.items():
        terminal.say(f"{name}  {_size(size)}")
    total = f"{len(unused):,} file{'s' * (len(unused) != 1)} of {_size(sum(unused.values()))}"
    outcome = f"Removed {total}." if arguments.yes else f"Nothing was removed; --yes removes {total}."
    terminal.say(outcome if unused else "Every file is in use.")
    return True


def _archive(arguments: argparse.Namespace) -> bool:
    """Write a store as a ZIP file that can be published."""
    file = archive(arguments.dir, arguments.file, arguments.force)
    terminal.say(f"Wrote {file}, {_size(file.stat().st_size)}.")
    return True


def _recompute(arguments: argparse.Namespace) -> bool:
    """Compute some runs of a cell again, and compare them with the stored ones."""
    same, different = recompute(arguments.dir, arguments.cell, arguments.runs, arguments.problems)
    hint = "; docs/store.md says what differs across machines" * bool(different)
    terminal.say(f"{same:,} of {same + different:,} runs came out the same{hint}.")
    return not different


def _state(row: dict[Any, Any]) -> dict[str, str]:
    return {"runs": f"{row['stored']:,}" + f" of {row['wanted']:,}" * bool(row["wanted"]), "size": _size(row["bytes"])}


def _size(count: int) -> str:
    return f"{count / 1e6:,.1f} MB" if count >= 1e6 else f"{count / 1e3:.0f} kB"


def _print(rows: list[dict[str, Any]]) -> None:
    if rows:
        terminal.console.print(Table("", "", rows).terminal())


def _parser() -> argparse.ArgumentParser:
    about = "Look after results. A store is a folder, or a URI such as s3://bucket/x."
    top = argparse.ArgumentParser(prog="python -m pipelines.store", description=about)
    subparsers, subs = top.add_subparsers(required=True, metavar="COMMAND"), {}
    for run in (_show, _merge, _prune, _archive, _recompute):
        subs[run] = subparsers.add_parser(
            run.__name__[1:], help=run.__doc__, description=run.__doc__, allow_abbrev=False
        )
        subs[run].set_defaults(run=run)
        subs[run].add_argument("source" if run is _merge else "dir", metavar="FROM" if run is _merge else "DIR")
    subs[_merge].add_argument("into", metavar="INTO")
    subs[_prune].add_argument("--yes", action="store_true", help="remove them")
    subs[_archive].add_argument("file", metavar="FILE.zip")
    subs[_archive].add_argument("--force", action="store_true", help="replace the file if it exists")
    subs[_recompute].add_argument("cell", metavar="CELL", help="its key, or the start of that")
    subs[_recompute].add_argument("--runs", type=int, default=10, help="at most (default: %(default)s)")
    subs[_recompute].add_argument("--problems", metavar="PATH", help="the files, if the cell's instances are files")
    return top


def main(argv: list[str] | None = None) -> int:
    """Run one command, and return the exit status."""
    arguments = _parser().parse_args(argv)
    try:
        return command.reported(lambda: 0 if arguments.run(arguments) else command.FAILED)
    except KeyboardInterrupt:
        terminal.warn("\nInterrupted. No run is lost; run the same command again.")
        return command.INTERRUPTED


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.exit(main())
