"""A researcher's own family of problems: a dataclass `Params`, and `generate(params, rng) -> Problem`."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from acodcop.checks import InputError, whole
from acodcop.plugins.errors import blamed_on
from acodcop.plugins.loading import Loaded, NoParams, checked_params, warn_of_uncalled
from acodcop.problem import Problem
from acodcop.settings import read

# The other keys of its YAML file, and the columns of runs and tables.
_RESERVED = (
    *("name", "file", "ants", "path", "problem", "algo", "cell", "revision", "iterations", "instance", "run", "runs"),
    *("seed", "sweep_seed", "instance_seed", "cost", "feasible", "violations", "maximize", "assignment", "bound"),
    *("messages", "volume", "checks", "seconds", "effort", "optimal", "infeasible", "generator"),
)


@dataclass(frozen=True)
class Generator:
    """A family from a file."""

    name: str
    params: type
    loaded: Loaded
    _tried: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, loaded: Loaded) -> "Generator":
        """The family in a file that has been run."""
        file, params = loaded.files[0], getattr(loaded.module, "Params", NoParams)
        if not callable(getattr(loaded.module, "generate", None)):
            raise InputError(f"{file} must define a function `generate(params, rng)`")
        warn_of_uncalled(loaded, ["generate"], "acodcop calls only generate")
        return cls(Path(file).stem, checked_params(params, file, _RESERVED, "sweeps use for something else"), loaded)

    @property
    def revision(self) -> str:
        """A hash of its files."""
        return self.loaded.sources.revision

    def draw(self, seed: int = 0, **settings: Any) -> Problem:
        """One instance. The first for any settings is drawn twice, to see that it depends on the seed alone."""
        params: Any = read(self.params, settings, self.name)
        problem = self._draw(params, whole("seed", seed, 0))
        if repr(params) not in self._tried and self._draw(params, seed).fingerprint != problem.fingerprint:
            raise InputError(f"{self.name}: one seed gave two problems; take all randomness from `rng`")
        self._tried.add(repr(params))
        return problem

    def _draw(self, params: Any, seed: int) -> Problem:
        with blamed_on(self.loaded.files, ours_too=True):
            problem = self.loaded.module.generate(params, np.random.default_rng(seed))
        if not isinstance(problem, Problem):
            raise InputError(f"{self.name}: generate must return an acodcop.Problem, not {type(problem).__name__}")
        return problem


def load_generator(path: str | os.PathLike[str]) -> Generator:
    """The family in a Python file."""
    return Generator.of(Loaded.of(Path(path), "generator"))
