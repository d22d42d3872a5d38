"""The experiments: the commands sweep, analyze and reproduce, and the functions `run` and `load`."""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from acodcop.moved import Aliases
from pipelines import moved

if TYPE_CHECKING:
    from pipelines.api import RunsFailed, run
    from pipelines.results import Results, load

__all__ = ["Results", "RunsFailed", "load", "run"]
_HOMES = {"run": "api", "RunsFailed": "api", "load": "results", "Results": "results"}
sys.meta_path.append(Aliases(moved.MOVED, moved.FORMER))


def __getattr__(name: str) -> Any:
    """Loaded on first use, as they take seconds to import."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
