"""A plug-in's text: its file, and the helper modules beside it that it imports."""

import ast
import builtins
import contextlib
import hashlib
import importlib.util
import os
import sys
import sysconfig
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from acodcop import source
from acodcop.checks import InputError
from acodcop.haste import collect_at_exit
from acodcop.jit import cache

_NEVER_HELPERS = {"acodcop", "pipelines", *sys.stdlib_module_names}


@dataclass(frozen=True)
class Sources:
    """Each file's bytes by its path from the plug-in's folder; the plug-in's own file comes first."""

    files: tuple[tuple[str, bytes], ...]

    @classmethod
    def read(cls, file: Path, what: str) -> "Sources":
        """Follow the import statements, wherever in the files they stand."""
        files, waiting = {}, [file.name]
        try:
            while waiting:
                if (name := waiting.pop()) not in files:
                    files[name] = (file.parent / name).read_bytes()
                    waiting += [
                        each for module in _imported(files[name]) for each in _helper_files(file.parent, module)
                    ]
        except OSError as error:
            raise InputError(f"cannot read the {what} file {error.filename}: {error.strerror}") from None
        return cls(tuple(files.items()))

    @property
    def revision(self) -> str:
        """A hash of the text. The name of the plug-in's own file has no part in it."""
        (_, own), *helpers = self.files
        return source.digest({"": own, **dict(helpers)}) if helpers else hashlib.sha256(own).hexdigest()[:16]

    def write(self, folder: Path) -> Path:
        """Write the files, and return the plug-in's own."""
        for name, content in self.files:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        return folder / self.files[0][0]

    def warn_of_strangers(self, folder: Path) -> None:
        """Name the imported modules that are neither helpers nor installed, since an edit to one would go unseen."""
        installed = tuple(os.path.realpath(sysconfig.get_path(name)) for name in ("purelib", "platlib"))
        for name in sorted({name for _, content in self.files for name in _imported(content)} - _NEVER_HELPERS):
            origin = getattr(sys.modules.get(name), "__file__", None)
            if (
                origin
                and not _helper_files(folder, name)
                and "-packages" not in origin
                and not os.path.realpath(origin).startswith(installed)
            ):
                warnings.warn(
                    f"{self.files[0][0]} imports {origin}, which is not beside it: an edit there does not change its "
                    "revision, and the file does not travel to workers",
                    stacklevel=2,
                )


def _imported(content: bytes) -> Iterator[str]:
    with contextlib.suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):  # running it tells
        for node in ast.walk(ast.parse(content)):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from [node.module.partition(".")[0]] if node.module else (alias.name for alias in node.names)


def _helper_files(folder: Path, name: str) -> list[str]:
    """A module's file, or all those of a package. A folder without `__init__.py` yields to an installed namesake."""
    if name in _NEVER_HELPERS or not name.isidentifier():
        return []
    if not (folder / name / "__init__.py").is_file():
        if (folder / f"{name}.py").is_file():
            return [f"{name}.py"]
        if not (folder / name).is_dir() or (spec := importlib.util.find_spec(name)) and spec.origin:
            return []
    return list(source.files(folder / name))


class _Importer:
    """Runs exactly the bytes that were hashed, which a cached .pyc would not promise.

    The helpers become submodules of the plug-in's own, so that other plug-ins and revisions cannot be mixed up.
    """

    def __init__(self, sources: Sources, folder: Path) -> None:
        self._files, self._folder, self._root = dict(sources.files), folder, f"acodcop_plugin_{sources.revision}"
        self._helpers = {name.partition("/")[0].removesuffix(".py") for name, _ in sources.files[1:]}
        self._own = sources.files[0][0]

    def run(self) -> ModuleType:
        """The plug-in's module, run afresh."""
        collect_at_exit()
        for name in [name for name in sys.modules if name.startswith(f"{self._root}.")]:
            del sys.modules[name]
        sys.meta_path[:] = [self, *(each for each in sys.meta_path if getattr(each, "_root", None) != self._root)]
        module = sys.modules[self._root] = ModuleType(self._root)  # dataclasses and Numba look the module up
        module.__path__, module.__package__ = [], self._root
        self._execute(module, self._own)
        return module

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        if not name.startswith(f"{self._root}."):
            return None
        is_package = any(file.startswith(f"{self._path(name)}/") for file in self._files)
        exists = is_package or f"{self._path(name)}.py" in self._files
        return importlib.util.spec_from_loader(name, self, is_package=is_package) if exists else None  # type: ignore[arg-type]

    def create_module(self, spec: Any) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for file in (f"{self._path(module.__name__)}/__init__.py", f"{self._path(module.__name__)}.py"):
            if file in self._files:
                return self._execute(module, file)
        return None

    def _path(self, name: str) -> str:
        return name.partition(".")[2].replace(".", "/")

    def _execute(self, module: ModuleType, file: str) -> None:
        module.__file__ = str(self._folder / file)
        if self._helpers:
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
        text = importlib.util.decode_source(self._files[file])
        with self._numba_cache():
            exec(compile(text, module.__file__, "exec", dont_inherit=True), vars(module))

    def _import(self, name: str, scope: Any = None, local: Any = None, names: Any = (), level: int = 0) -> Any:
        if not level and name == self._own.removesuffix(".py"):
            return sys.modules[self._root]
        if level or name.partition(".")[0] not in self._helpers:
            return builtins.__import__(name, scope, local, names, level)
        return builtins.__import__(name, {"__package__": self._root}, None, names, 1)

    @contextlib.contextmanager
    def _numba_cache(self) -> Iterator[None]:
        """A function with `cache=True` would miss an edit to a helper that it calls, so each revision has a folder."""
        before, folder = cache.config.CACHE_DIR, cache.writable_folder() if self._helpers else None
        if folder and self._root not in before:
            cache.config.CACHE_DIR = str(folder / self._root)
        try:
            yield
        finally:
            cache.config.CACHE_DIR = before


def run(sources: Sources, folder: Path) -> ModuleType:
    """Run a plug-in as if its files were in `folder`, and return its module."""
    return _Importer(sources, folder).run()
