"""Distributed constraint optimization: problems, generators and solvers."""

import importlib.util
import sys
from typing import TYPE_CHECKING, Any

from acodcop import moved, source  # noqa: F401, `source` notes the files as the package loads
from acodcop.checks import InputError

if TYPE_CHECKING:
    from acodcop.channel import Channel
    from acodcop.drawing import draw
    from acodcop.formats import load, save
    from acodcop.generators import generate
    from acodcop.model import Model
    from acodcop.problem import Problem
    from acodcop.solver import Result, solve

__version__ = "0.1.0"
__all__ = ["Channel", "InputError", "Model", "Problem", "Result", "draw", "generate", "load", "save", "solve"]
_HOMES = {"load": "formats", "save": "formats", "generate": "generators", "Problem": "problem"}
_HOMES |= {"Result": "solver", "solve": "solver", "Model": "model", "draw": "drawing", "Channel": "channel"}

sys.meta_path.append(moved.Aliases(moved.MOVED))


def __getattr__(name: str) -> Any:
    """Load the rest on first use, so that `--help` need not wait for Numba."""
    if name in _HOMES:
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    if name.isidentifier() and not name.startswith("_") and importlib.util.find_spec(f"{__name__}.{name}"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
