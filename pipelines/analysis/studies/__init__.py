"""A module for each kind of study. A study's `analysis` names one, whose `write(section)` fills its section."""

import pkgutil
from collections.abc import Callable
from importlib import import_module
from typing import Any

from acodcop.checks import choice

# In a report. Other kinds follow these.
ORDER = ("published", "steps", "baselines", "latency", "comparison", "tuning", "ants", "settings", "ablation", "single")


def writer(analysis: str) -> Callable[[Any], None]:
    """The `write` of a kind of study."""
    kinds = [module.name for module in pkgutil.iter_modules(__path__) if not module.ispkg]
    return import_module(f"{__name__}.{choice('analysis', analysis, kinds)}").write
