"""Which setting wins: each algorithm's and class's settings are layers, and a later one overrides an earlier one.

1. Its own YAML file, and where that is silent, its `Params`.
2. The study's settings for it: under `algo`, `rivals`, `variants` or `problems`.
3. The study's `by_class.all`, and then `by_class.CLASS`.
4. The user's, from the command line.

Hydra has merged 1, 2 and 4 into the config already. So 3 goes over that, but for the keys that the user set.
"""

import dataclasses
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from acodcop.checks import InputError, build, choice, text
from acodcop.generators import FAMILIES, Family
from pipelines.planning.config import StudyOptions, SweepConfig

Settings = dict[str, Any]


class Pairing(NamedTuple):
    """One algorithm on one class. A setting may still be a list of values."""

    label: str
    algo: Settings
    problem: Settings
    general_problem: Settings  # without the layer `by_class`


@dataclass(frozen=True)
class Layers:
    """The sources of one study's settings."""

    name: str
    options: StudyOptions
    config: SweepConfig
    overrides: Collection[str]  # the keys that the user set
    names: dict[str, str]  # each `display_name` met so far, which is no setting

    @property
    def subject(self) -> Settings:
        """The algorithm that the study varies, or compares with the others."""
        return self.options.algo or self.config.algo

    @property
    def label(self) -> str:
        """The subject's."""
        return text("algo.name", self.subject.get("name"))

    @property
    def iterations(self) -> int:
        """The user's, or else the study's, or else the config's."""
        return (
            self.config.iterations
            if "iterations" in self.overrides
            else self.options.iterations or self.config.iterations
        )

    @property
    def channel(self) -> Settings:
        """The study's, under what the config or the user gives. Empty if neither has one."""
        given = {
            key: value
            for key, value in self.config.channel.items()
            if value is not None or f"channel.{key}" in self.overrides
        }
        return {key: value for key, value in (self.options.channel | given).items() if value is not None}

    def is_users(self, key: str) -> bool:
        """Whether the user set this key of the study, or something within it."""
        return sets(f"studies.{self.name}.{key}", self.overrides)

    def at_scale(self) -> "Layers":
        """With `fewer_cells`, the study with its shorter lists."""
        if not self.config.fewer_cells:
            return self
        settings = self._shortened(dataclasses.asdict(self.options), self.options.fewer_cells, "")
        return replace(self, options=StudyOptions(**settings))

    def _shortened(self, full: Any, short: Any, key: str) -> Any:
        """A list stays whole if it is the user's, or lacks a value of the short one: a full sweep reuses all runs."""
        if isinstance(full, dict) and isinstance(short, dict):
            return {name: self._shortened(full[name], short.get(name), f"{key}.{name}".lstrip(".")) for name in full}
        is_part = isinstance(full, list) and isinstance(short, list) and all(value in full for value in short)
        return short if is_part and not self.is_users(key) else full

    def by_step(self) -> Iterator["Layers"]:
        """The study after each of its `steps`, whose changes add up; or else the study as it is."""
        settings = dataclasses.asdict(self.options)
        for step in self.options.steps:
            settings = merged(settings, step)
            yield replace(self, options=build(StudyOptions, settings, f"step {step['title']!r}"))
        if not self.options.steps:
            yield self

    def pairings(self) -> Iterator[Pairing]:
        """Each algorithm on each class, the subject first."""
        algorithms, classes = self._algorithms(), self._classes()
        self._refuse_idle_overrides(classes)
        for general in classes:
            by_class = merged(*(self.options.by_class.get(key, {}) for key in ("all", str(general.get("name")))))
            problem = general | self._unless_users("problem", by_class.get("problem", {}))
            for label, (section, algo) in algorithms.items():
                yield Pairing(label, algo | self._unless_users(section, by_class.get(label, {})), problem, general)

    def _unless_users(self, section: str, settings: Settings) -> Settings:
        return {key: value for key, value in settings.items() if f"{section}.{key}" not in self.overrides}

    def _algorithms(self) -> dict[str, tuple[str, Settings]]:
        """By label, the section of the config in which the user would change it, and its settings."""
        study, subject = f"studies.{self.name}", self._unnamed(self.label, self.subject)
        found = {self.label: (f"{study}.algo" if self.options.algo else "algo", subject)}
        for label, rival in self.options.rivals.items():
            if label != self.label:
                found[str(label)] = f"{study}.rivals.{label}", self._unnamed(label, rival)
        for label, changes in self.options.variants.items():
            found[str(label)] = f"{study}.variants.{label}", subject | self._unnamed(label, changes)
        return found

    def _classes(self) -> list[Settings]:
        """`problem=NAME` replaces the study's, and `problem.KEY` alone changes each of them that has the setting."""
        chosen = self.config.problem
        if chosen.get("name") is not None:
            if chosen.get("kind") is None and chosen.get("file") is None:
                raise InputError("problem.name renames a class; choose that class with problem=NAME")
            return [self._unnamed(chosen["name"], chosen)]
        if not self.options.problems:
            raise InputError("it has no problem class; choose one with problem=NAME")
        changes = {key: value for key, value in chosen.items() if value is not None}
        classes = [problem | applicable(changes, problem) for problem in self.options.problems.values()]
        unused = {key: value for key, value in changes.items() if not any(key in problem for problem in classes)}
        return [self._unnamed(problem.get("name"), problem | unused) for problem in classes]  # to be refused by name

    def _unnamed(self, label: object, settings: Settings) -> Settings:
        if settings.get("display_name") is not None:
            self.names[str(label)] = text("display_name", settings["display_name"])
        return {key: value for key, value in settings.items() if key != "display_name"}

    def _refuse_idle_overrides(self, classes: list[Settings]) -> None:
        if self.is_users(f"rivals.{self.label}"):
            raise InputError(f"{self.label} is its subject, not a rival; set algo.KEY=VALUE")
        for key in (key for key in self.overrides if key.startswith(f"studies.{self.name}.by_class.")):
            name, *parts = key.split(".")[3:]
            choice("class of by_class", name, ["all", *(str(problem.get("name")) for problem in classes)])
            for label in parts[:1]:
                choice(
                    "rival of by_class", label, [*self.options.rivals, *self.options.variants, self.label, "problem"]
                )


def sets(section: str, overrides: Collection[str]) -> bool:
    """Whether some override is this key, or lies within it."""
    return any(key == section or key.startswith(f"{section}.") for key in overrides)


def merged(settings: Settings, changes: Settings) -> Settings:
    """The `changes` over the settings, section by section."""
    nested = [key for key in changes if isinstance(changes[key], dict) and isinstance(settings.get(key), dict)]
    return settings | changes | {key: merged(settings[key], changes[key]) for key in nested}


def applicable(settings: Settings, problem: Settings) -> Settings:
    """Without the settings of random graphs, such as `agents`, where the class is of a kind that has none."""
    own = FAMILIES.get(str(problem.get("kind")), Family).__dataclass_fields__
    return {key: value for key, value in settings.items() if key in own or key not in Family.__dataclass_fields__}
