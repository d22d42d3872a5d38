"""Modules and names that have moved, and still import as they were released."""

import importlib
import importlib.abc
import importlib.util
import pkgutil
import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any

_ALGORITHMS = {
    "abreast": "ants.panels.construction",
    "als": "search.als",
    "annealing": "annealing.schedule",
    "blocks": "simd.blocks",
    "construction": "ants.rows.construction",
    "gibbs": "annealing.gibbs",
    "lanes": "simd.lanes",
    "layout": "ants.graph",
    "local": "search.local",
    "parties": "ants.panels.deposit",
    "permutations": "simd.permutations",
    "rng": "rng",
    "rounds": "search.rounds",
    "sheets": "ants.panels.tables",
    "timetable": "ants.timetable",
    "traffic": "ants.rows.usage",
    "updating": "ants.update",
}
_FORMATS = {name: f"common.{name}" for name in ("draft", "files", "limits", "text", "writing", "xml_tree", "yaml_tree")}
_FORMATS |= {name: f"expressions.{name}" for name in ("functional", "meter", "operations")}
MOVED = {f"acodcop.algorithms.{old}": f"acodcop.kernels.{new}" for old, new in _ALGORITHMS.items()}
MOVED |= {f"acodcop.formats.{old}": f"acodcop.formats.{new}" for old, new in _FORMATS.items()}
_ANNEALING = {name: name for name in ("gibbs", "knowledge", "star_moves", "stars", "units")} | {"annealing": "schedule"}
MOVED |= {f"acodcop.kernels.ants.{old}": f"acodcop.kernels.annealing.{new}" for old, new in _ANNEALING.items()}


def renamed(module: str, **homes: str) -> Callable[[str], Any]:
    """A `__getattr__` for a module, which finds its former names under their full new ones."""

    def former(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return pkgutil.resolve_name(homes[name])

    return former


class Aliases(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """An entry for `sys.meta_path` that imports each old name as the very module of its new one.

    `former` has, by the old module, those of its names that are now others or elsewhere.
    """

    def __init__(self, moved: dict[str, str], former: dict[str, dict[str, str]] | None = None) -> None:
        self._moved, self._former = moved, former or {}

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        return importlib.util.spec_from_loader(name, self) if name in self._moved else None

    def exec_module(self, module: ModuleType) -> None:
        new = sys.modules[module.__name__] = importlib.import_module(self._moved[module.__name__])
        for name, home in self._former.get(module.__name__, {}).items():
            vars(new).setdefault(name, pkgutil.resolve_name(home))
