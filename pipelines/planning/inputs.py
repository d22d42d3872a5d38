"""The user's own files: problems, algorithms and generators."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import acodcop
from acodcop.algorithms import KERNELS, builtin
from acodcop.algorithms.interface import Algorithm
from acodcop.checks import InputError, text, whole
from acodcop.formats import NotAProblem, problem_files
from acodcop.plugins import Generator
from acodcop.plugins.algorithms import from_loaded
from acodcop.plugins.loading import Loaded
from acodcop.plugins.sources import Sources
from pipelines.planning.cells import EXACT, Cell, file_instance


@dataclass(frozen=True)
class FileOptions:
    """The settings of `problem=files`."""

    path: str
    encoding: str | None = None
    colors: int | None = None
    subfolders: bool = False

    def __post_init__(self) -> None:
        if self.colors is not None:
            whole("colors", self.colors, 1)

    def files(self) -> list[Path]:
        """Those that may be problems."""
        return problem_files(self.path, "problem.path")


@dataclass
class Inputs:
    """The user's files, each read once. Workers get their contents from here."""

    config_folders: list[Path] = field(default_factory=list)
    problems: dict[int, acodcop.Problem] = field(default_factory=dict)  # by instance
    plugins: dict[str, Sources] = field(default_factory=dict)  # algorithms and generators, by revision
    notes: list[str] = field(default_factory=list)
    algorithms: dict[tuple[str, str], Algorithm] = field(default_factory=dict)  # by a cell's `algo` and `revision`
    generators: dict[str, Generator] = field(default_factory=dict)  # by revision
    _classes: dict[tuple[FileOptions, str | None], dict[int, str]] = field(default_factory=dict)
    _loaded: dict[tuple[str, str], Loaded] = field(default_factory=dict)
    _own: dict[Sources, Algorithm] = field(default_factory=dict)

    def files(self, options: FileOptions, subfolder: str | None = None) -> dict[int, str]:
        """The instances of a class of files, with their names. With a `subfolder`, those of `by_subfolder`."""
        if (options, subfolder) not in self._classes:
            names = self._classes[options, subfolder] = {}
            for file in options.files() if subfolder is None else by_subfolder(options)[subfolder]:
                if (problem := self._read(file, options)) is not None:
                    instance = file_instance(problem)
                    if instance in names:
                        self.notes.append(f"{file} is the same problem as {names[instance]}, and counts once.")
                    names.setdefault(instance, file.name)
                    self.problems[instance] = problem
        return self._classes[options, subfolder]

    def _read(self, file: Path, options: FileOptions) -> acodcop.Problem | None:
        colors = options.colors if ".col" in map(str.lower, file.suffixes) else None
        try:
            return acodcop.load(file, encoding=options.encoding, colors=colors)
        except NotAProblem as error:
            if Path(options.path).expanduser().is_file():
                raise
            self.notes.append(f"warning: skipped {error}")
            return None

    def algorithm(self, name: str, file: Any, debug: bool = False) -> Algorithm:
        """A built-in algorithm, or the one in `file`."""
        if file is None:
            algorithm = builtin(name)
        elif name in (*KERNELS, EXACT):
            raise InputError(f"{name} is a built-in algorithm; give the one in {file} another name")
        else:
            loaded = self._load("algo", "algorithm", file)
            if loaded.sources not in self._own:
                self._own[loaded.sources] = from_loaded(loaded)
            algorithm = self._own[loaded.sources].configured(debug, False)
            self.plugins[algorithm.revision] = loaded.sources
        return self.algorithms.setdefault((name, algorithm.revision), algorithm)

    def algorithm_of(self, cell: Cell) -> Algorithm:
        """That of a cell which has been planned."""
        return self.algorithms[cell.algo, cell.revision]

    def generator(self, file: Any) -> Generator:
        """The family in `file`."""
        loaded = self._load("problem", "generator", file)
        if (revision := loaded.sources.revision) not in self.generators:
            self.generators[revision], self.plugins[revision] = Generator.of(loaded), loaded.sources
        return self.generators[revision]

    def problem(self, cell: Cell, instance: int) -> acodcop.Problem:
        """One of a cell's instances."""
        generator = self.generators.get(cell.generator)
        return cell.generate(instance, generator) if cell.is_generated else self.problems[instance]

    def _load(self, group: str, what: str, file: Any) -> Loaded:
        """The file may lie beside its YAML config, in the folder that holds the group, or in the working directory."""
        given = text(f"{group}.file", file)
        if (group, given) not in self._loaded:
            path = Path(given).expanduser()
            places = [each / path for folder in self.config_folders for each in (folder / group, folder)]
            self._loaded[group, given] = Loaded.of(next(filter(Path.is_file, places), path), what)
        return self._loaded[group, given]


def by_subfolder(options: FileOptions) -> dict[str, list[Path]]:
    """The files under each subfolder of the path. Those that lie in the path itself are under ""."""
    root, groups = Path(options.path).expanduser(), defaultdict(list)
    if not root.is_dir():
        raise InputError(f"problem.subfolders=true needs a folder as problem.path, which {options.path} is not")
    for file in options.files():
        groups["".join(file.relative_to(root).parts[:-1][:1])].append(file)
    return groups
