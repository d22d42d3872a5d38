"""A sweep from Python."""

import contextlib
import json
import os
from collections.abc import Iterator
from pathlib import Path

from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from omegaconf import OmegaConf

from acodcop.checks import InputError
from pipelines import command, terminal
from pipelines.credentials import Masks, hide
from pipelines.errors import explained
from pipelines.experiment import Experiment
from pipelines.results import Results

PathLike = str | os.PathLike[str]


class RunsFailed(RuntimeError):
    """Some runs failed. The others are stored, and are in `results`."""

    results: Results


def run(
    *overrides: str,
    out: PathLike | None = None,
    config_dir: PathLike | None = None,
    report: bool = True,
    quiet: bool = False,
) -> Results:
    """`python -m pipelines.sweep` with these overrides. The results have this sweep's runs, and the store's report.

    Without a `report`, there are no tables or figures. `quiet` leaves out what it would print, except warnings.
    """
    command.require_support(sweeping=True)
    invocation = _composed(list(overrides), config_dir)
    if out is not None:
        invocation.settings["out"] = os.fspath(out)
    with terminal.silenced(quiet):
        try:
            experiment = Experiment(invocation)
        except InputError as error:
            raise InputError(hide(str(error))) from None
        failures = experiment.run(report)
    results = Results.of(experiment.store, experiment.studies, report and not experiment.config.dry_run)
    if failures:
        failed = RunsFailed(hide("\n".join(failures)))
        failed.results = results
        raise failed
    return results


def _composed(overrides: list[str], config_dir: PathLike | None) -> command.Invocation:
    for each in (each for each in overrides if not isinstance(each, str)):
        raise InputError(f"an override is text such as 'algo=dsa', not {each!r}")
    if "--config-dir" in overrides[:-1]:
        place = overrides.index("--config-dir")
        config_dir, overrides[place : place + 2] = overrides[place + 1], []
    for each in (each for each in overrides if each.startswith("-")):
        raise InputError(f"{each} is an option of the command line; run takes overrides such as 'algo=dsa'")
    folder = command.own_configs() if config_dir is None else Path(config_dir).expanduser().absolute()
    if folder and not folder.is_dir():
        raise InputError(f"config_dir: there is no folder {folder}")
    masks = Masks(command.with_own_namesakes(command.with_retired_keys(overrides), folder))
    search = [f"hydra.searchpath=[{json.dumps(f'file://{folder}', ensure_ascii=False)}]"] if folder else []
    try:
        with _own_hydra():
            config = compose("config", masks.arguments + search, return_hydra_config=True)
            settings = OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"])
            return command.Invocation.of(settings, config.hydra, masks)
    except Exception as error:
        if (reason := explained(error, command.config_folder())) is None:
            raise
        raise InputError(hide(reason)) from None


@contextlib.contextmanager
def _own_hydra() -> Iterator[None]:
    """The caller may be a Hydra program too."""
    theirs = GlobalHydra.instance().hydra
    GlobalHydra.instance().clear()
    try:
        with initialize_config_dir(str(command.config_folder()), version_base="1.3"):
            yield
    finally:
        GlobalHydra.instance().hydra = theirs
