"""What the three commands share: Hydra at the door, and errors without tracebacks. Hydra's types go no further."""

import itertools
import os
import shlex
import signal
import socket
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from acodcop.haste import collect_seldom
from pipelines import namesakes
from pipelines.credentials import Masks, hide

FAILED, REFUSED, INTERRUPTED = 1, 2, 130
RESUME = "Finished runs are stored; run the same command again to resume."


@dataclass(frozen=True)
class Invocation:
    """One Hydra job."""

    settings: dict[str, Any]  # the resolved config
    config_folders: list[Path]
    overrides: frozenset[str]  # the keys that the command line sets
    variation: str  # under --multirun, the overrides that set this job apart
    command: str = ""  # that gives this job, without credentials

    @classmethod
    def of(cls, config: Any, run: Any, masks: Masks) -> "Invocation":
        """From Hydra's config, its account of the `run`, and the arguments that it was given."""
        from omegaconf import OmegaConf

        folders = [Path(source.path) for source in run.runtime.config_sources if source.schema == "file"]
        for group in ("algo", "problem"):
            files = [folder / group / f"{run.runtime.choices.get(group)}.yaml" for folder in folders]
            if len(files := list(dict.fromkeys(file.resolve() for file in files if file.is_file()))) > 1:
                warnings.warn(f"{files[1]} is not used, as {files[0]} has its name; rename it", stacklevel=1)
        arguments, many = masks.arguments, getattr(run.mode, "name", None) == "MULTIRUN"
        swept = [each for each in run.overrides.task if each not in arguments] if many else []
        settings = masks.restore(OmegaConf.to_container(config, resolve=True, throw_on_missing=True))
        if isinstance(settings.get("out"), int | float):  # Hydra reads 20260101_0900 as a number
            settings["out"] = next((a[4:] for a in arguments if a.startswith("out=") and "," not in a), settings["out"])
        overrides = frozenset(each.partition("=")[0].lstrip("+~") for each in run.overrides.task)
        module = "reproduce" if run.job.config_name == "reproduce" else "sweep"
        own = [f"--config-dir={os.path.relpath(each)}" for each in folders if each not in (config_folder(), Path.cwd())]
        given = map(namesakes.as_typed, run.overrides.task)
        command = shlex.join(["python", "-m", f"pipelines.{module}", *given, *own])
        return cls(settings, folders, overrides, ", ".join(swept), command)


def with_retired_keys(arguments: list[str]) -> list[str]:
    """Hydra overrides only what a config has, so a key that has left the configs, and has no effect, is added."""
    return [f"++{each}" if each.startswith("analysis.resamples=") else each for each in arguments]


def with_own_namesakes(arguments: list[str], folder: Path | None) -> list[str]:
    """So that the configs in `folder` keep the names that earlier releases left free."""
    return namesakes.preferring_own(arguments, folder, config_folder())


def config_folder() -> Path:
    """`conf`, which lies inside this package when installed, and beside it in a checkout."""
    package = Path(__file__).resolve().parent
    return package / "conf" if (package / "conf").is_dir() else package.parent / "conf"


def own_configs() -> Path | None:
    """The working directory, if it has configs such as `acodcop new` writes."""
    return Path.cwd() if any(next(Path(group).glob("*.yaml"), None) for group in ("algo", "problem", "study")) else None


def main(config_name: str, job: Callable[[Invocation], bool]) -> NoReturn:
    """Run `job` for each config that the command line asks for, and exit; non-zero unless each returned True."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    collect_seldom()
    try:
        sys.exit(reported(lambda: _run(config_name, job)))
    except KeyboardInterrupt:
        print(f"\nInterrupted. {RESUME}", file=sys.stderr)
        sys.exit(INTERRUPTED)


class _JobFailed(Exception):
    """Carries an exit code out of a job that a launcher ran in another process."""


def _run(config_name: str, job: Callable[[Invocation], bool]) -> int:
    require_support()
    # Imported here, so that Ctrl-C during these slow imports is handled too.
    import hydra

    folder = _given_folder(sys.argv) or own_configs()
    # Hydra repeats its arguments in errors, in the titles of a multirun's jobs, and in notes that it leaves on disk.
    masks = Masks(with_own_namesakes(with_retired_keys(sys.argv), folder))
    flags = {argument.partition("=")[0] for argument in sys.argv}
    if folder and not flags & {"--config-dir", "-cd", "--help", "-h"}:
        masks.arguments.append(f"--config-dir={folder}")
    sys.argv[:], codes, process = masks.arguments, [0], (socket.gethostname(), os.getpid())

    def task(config: Any) -> None:
        # Reported here, or Hydra adds lines of its own and hides the later jobs' errors.
        codes.append(reported(lambda: 0 if job(_invocation(config, masks)) else FAILED))
        if codes[-1] and (socket.gethostname(), os.getpid()) != process:
            raise _JobFailed(codes[-1])

    os.environ["HYDRA_FULL_ERROR"] = "1"  # makes Hydra raise its errors, not print them with a traceback
    try:
        hydra.main(str(config_folder()), config_name, version_base="1.3")(task)()
    except _JobFailed as failure:
        codes.append(failure.args[0])
    return max(codes)


def _given_folder(arguments: list[str]) -> Path | None:
    words = [part for each in arguments for part in (each.split("=", 1) if each.startswith("-") else [each])]
    return next((Path(value) for flag, value in itertools.pairwise(words) if flag in ("--config-dir", "-cd")), None)


def require_support(sweeping: bool = False) -> None:
    """Refuse plainly where a dependency would fail obscurely."""
    if sys.version_info >= (3, 14):
        raise OSError("sweeps need Python 3.11 to 3.13, as Hydra 1.3 fails on later ones")
    if sweeping and os.name != "posix":
        raise OSError("a sweep needs the signals and sockets of Linux or macOS; on Windows, run it under WSL")


def _invocation(config: Any, masks: Masks) -> Invocation:
    from hydra.core.hydra_config import HydraConfig

    return Invocation.of(config, HydraConfig.get(), masks)


def reported(action: Callable[[], int]) -> int:
    """The action's exit code, or that for the error that it raised."""
    warnings.formatwarning = lambda message, *_, **__: f"warning: {hide(str(message))}\n"
    try:
        return action()
    except Exception as error:
        from pipelines.errors import explained

        if (reason := explained(error, config_folder())) is None:
            raise
        print(f"error: {hide(reason)}", file=sys.stderr)
        return REFUSED
