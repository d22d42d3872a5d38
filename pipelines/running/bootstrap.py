"""How a worker comes to run the driver's code, whatever else its node has on the path.

Ray puts the driver's working directory ahead of the code that travels with a job, and a node may hold another
version there. So this module travels inside the tasks, and imports ours only once it has found the right copy.
"""

import hashlib
import importlib
import importlib.util
import pickle
import sys
from pathlib import Path
from typing import Any


def perform(checksums: dict[str, str], places: list[str], task: bytes, *problems: bytes) -> bytes | str:
    """The pickled outcome of a pickled task, or why this node can run no task."""
    try:
        for package in (package for package in ("acodcop", "pipelines") if package not in sys.modules):
            own = {name: checksum for name, checksum in checksums.items() if name.startswith(f"{package}/")}
            folder = next((each for each in _candidates(package, places) if _checksums(each) == own), None)
            if folder is None:
                return f"it has no copy of {package} that equals the driver's"
            _import_from(package, folder)
        worker = importlib.import_module("acodcop.haste").in_haste(_loaded_worker)
    except Exception as error:
        return f"{type(error).__name__}: {error}"
    return pickle.dumps(worker.signed(*map(pickle.loads, (task, *problems))))


def _loaded_worker() -> Any:
    worker = importlib.import_module("pipelines.running.worker")
    worker.signature()  # loads all that a run needs, so what fails up to here is the node's fault
    return worker


def _candidates(package: str, places: list[str]) -> list[Path]:
    """The node's own copies come before the one that travelled, since they may have compiled kernels."""
    specs = [finder.find_spec(package, None) for finder in sys.meta_path if hasattr(finder, "find_spec")]
    folders = [Path(place, package) for place in (*places, *sys.path)]
    folders += [Path(spec.origin).parent for spec in specs if spec and spec.origin]
    return sorted(
        folders, key=lambda folder: any(mark in str(folder) for mark in ("runtime_resources", "acodcop-code-"))
    )


def _checksums(folder: Path) -> dict[str, str]:
    try:
        files = {file.relative_to(folder.parent).as_posix(): file for file in folder.rglob("*.py")}
        return {name: hashlib.sha256(file.read_bytes()).hexdigest() for name, file in files.items() if "/." not in name}
    except OSError:
        return {}


def _import_from(package: str, folder: Path) -> None:
    spec: Any = importlib.util.spec_from_file_location(package, folder / "__init__.py")
    module = sys.modules[package] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except BaseException:
        del sys.modules[package]
        raise
