"""A researcher's config keeps a name that a later release gave to a built-in one.

Hydra prefers the built-in config, so it is offered the researcher's under another name.
"""

import re
from pathlib import Path
from typing import Any

ONCE_FREE = (
    "algo/lsga",
    "algo/rdmad",
    "algo/async_dsa",
    "algo/async_mgm",
    "algo/async_maxsum",
    "algo/dpop",
    "study/latency",
)
_OWN = "__own"
_CHOICE = re.compile(r"(algo|study)=(.*)")


def preferring_own(arguments: list[str], folder: Path | None, built_in: Path) -> list[str]:
    """Hydra's arguments, which now choose the configs in `folder` that have such a name, or that include one."""
    if not folder or not any((folder / f"{path}.yaml").is_file() for path in ONCE_FREE):
        return arguments

    def rewritten(choice: re.Match[str]) -> str:
        group, names = choice.groups()
        return f"{group}=" + re.sub(r"[\w./-]+", lambda name: _offered(group, name[0], folder, built_in), names)

    return [rewritten(choice) if (choice := _CHOICE.fullmatch(each)) else each for each in arguments]


def as_typed(argument: str) -> str:
    """Undo `preferring_own`."""
    return argument.replace(_OWN, "") if _CHOICE.fullmatch(argument) else argument


def _offered(group: str, name: str, folder: Path, built_in: Path) -> str:
    """The name under which Hydra finds the config that is meant."""
    from hydra.core.config_store import ConfigStore
    from omegaconf import OmegaConf

    path = f"{group}/{name}"
    file, is_namesake = folder / f"{path}.yaml", path in ONCE_FREE
    if not file.is_file() or ((built_in / f"{path}.yaml").is_file() and not is_namesake):
        return name
    config = OmegaConf.load(file)
    has_own_rivals = group == "study" and _prefer_own_rivals(config, folder, built_in)
    if not (is_namesake or has_own_rivals):
        return name
    package = re.search(r"^#\s*@package\s+(\S+)", file.read_text("utf-8"), re.MULTILINE)
    ConfigStore.instance().store(name + _OWN, config, group, package and package[1])
    return name + _OWN


def _prefer_own_rivals(study: Any, folder: Path, built_in: Path) -> bool:
    """Rename the algorithms in a study's `defaults` as `_offered` does. Returns whether any name changed."""
    from omegaconf import DictConfig

    defaults, changed = study.get("defaults", []) if isinstance(study, DictConfig) else [], False
    for entry in (each for each in defaults if isinstance(each, DictConfig)):
        for key, name in entry.items():
            if str(key).startswith("/algo@") and isinstance(name, str):
                entry[key] = _offered("algo", name, folder, built_in)
                changed |= entry[key] != name
    return changed
