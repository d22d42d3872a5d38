"""The two files with which a researcher starts an algorithm or a generator."""

import dataclasses
import importlib
import importlib.util
import json
import keyword
import os
import re
from pathlib import Path
from typing import Any

from acodcop.algorithms import KERNELS
from acodcop.checks import InputError, choice
from acodcop.formats.common.files import write_text

TEMPLATES = ("aco_dcop", "dsa", "agent", "generator")


def write(name: str, template: str, folder: Path, force: bool) -> tuple[Path, Path]:
    """Write the template as `name`.py, and its config with the default settings. Returns both paths."""
    module = importlib.import_module(f"acodcop.templates.{choice('template', template, TEMPLATES)}")
    code, config = folder / f"{name}.py", folder / ("problem" if template == "generator" else "algo") / f"{name}.yaml"
    _check_name(name, code)
    for file in (file for file in (code, config) if os.path.lexists(file) and not force):
        raise InputError(f"{file} exists; choose another name, or add --force to replace it")
    settings: dict[str, Any] = {"name": name, "file": code.name, **dataclasses.asdict(module.Params())}
    lines = {key: f"{key}: {json.dumps(value)}\n" for key, value in settings.items()}
    if template == "aco_dcop":
        lines["ants"] = "ants: null # null takes the problem class's K\n"
    elif template == "generator":
        lines["ants"] = "ants: 13 # K for the algorithms that leave it to the class\n"
    try:
        config.parent.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {config.parent}: {error.strerror}") from None
    write_text(config, lines.values())
    write_text(code, [Path(str(module.__file__)).read_text("utf-8")])
    return code, config


def _check_name(name: str, code: Path) -> None:
    if (
        not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII)
        or keyword.iskeyword(name)
        or name.lower() in ("null", "true", "false", "inf", "nan")
    ):
        raise InputError(f"{name!r} cannot be the name; start with a letter, and use letters, digits and underscores")
    if name in (*KERNELS, "exact"):
        raise InputError(f"{name} is a built-in algorithm; choose another name")
    spec = importlib.util.find_spec(name)
    if spec and spec.origin and Path(spec.origin) != code.resolve():
        raise InputError(f"{name}.py would hide the Python module {name} from programs run here; choose another name")
