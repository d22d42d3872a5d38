"""Run a plug-in's file, and find its settings."""

import warnings
from collections.abc import Collection
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from acodcop.checks import InputError
from acodcop.plugins import sources
from acodcop.plugins.errors import blamed_on
from acodcop.plugins.sources import Sources
from acodcop.plugins.unused import uncalled


@dataclass(frozen=True)
class NoParams:
    """The settings of a plug-in that has none."""


class Loaded(NamedTuple):
    """A plug-in that has been run."""

    module: ModuleType
    files: list[str]  # for `blamed_on`
    sources: Sources

    @classmethod
    def of(cls, file: Path, what: str) -> "Loaded":
        """`what` it is goes into messages."""
        text = Sources.read(file, what)
        files = [str(file.parent / name) for name, _ in text.files]
        with blamed_on(files):
            module = sources.run(text, file.parent)
        text.warn_of_strangers(file.parent)
        return cls(module, files, text)


def warn_of_uncalled(loaded: Loaded, called: Collection[str], real: str, classes: Collection[str] = ()) -> None:
    """Name each function that neither acodcop nor the plug-in calls. `real` says which ones acodcop does."""
    for name, line in uncalled(loaded.sources, called, classes):
        place = f"{Path(loaded.files[0]).name}, line {line}"
        warnings.warn(f"{place}: nothing calls {name}, so it has no effect; {real}", stacklevel=1)


def checked_params(params: Any, owner: str, reserved: tuple[str, ...], reason: str) -> type:
    """Return `params` if it is a dataclass without `reserved` names."""
    if not (isinstance(params, type) and is_dataclass(params)):
        raise InputError(f"{owner}: Params must be a dataclass")
    if taken := [each.name for each in fields(params) if each.name in reserved]:
        raise InputError(f"{owner}: rename the setting {taken[0]}, which {reason}")
    return params
