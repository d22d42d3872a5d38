"""The combinations of settings that a study sweeps. A setting that is a list, or that the study varies, is an axis."""

import itertools
import math
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from acodcop.checks import InputError
from pipelines.planning.layers import Settings

MAX_CELLS = 10**5
Parts = dict[str, Settings]  # the settings of `algo`, and those of `problem`
Axes = dict[tuple[str, str], Any]  # (algo or problem, setting) → its values


class Grid(NamedTuple):
    """The `listed` axes are crossed with all. The `varied` ones are crossed too, or else taken one at a time."""

    base: Parts  # without the lists, whose settings take their defaults while another is being varied
    listed: Axes
    varied: Axes
    is_crossed: bool

    @classmethod
    def of(cls, settings: Parts, vary: Parts, is_crossed: bool, overrides: Collection[str] = ()) -> "Grid":
        """A list among the `settings` replaces the values to `vary`. In a crossed grid, so does a user's one value."""
        listed = {(part, key): own[key] for part, own in settings.items() for key in own if isinstance(own[key], list)}
        base = {part: {key: own[key] for key in own if (part, key) not in listed} for part, own in settings.items()}
        varied: Axes = {}
        for part, own in vary.items():
            for key, values in own.items():
                if (part, key) in listed or not (is_crossed and f"{part}.{key}" in overrides):
                    varied[part, key] = listed.get((part, key), values)
        return cls(base, listed, varied, is_crossed)

    def points(self) -> Iterator[Parts]:
        """Each combination of settings."""
        every = self.listed | self.varied
        for (part, key), values in every.items():
            if not isinstance(values, list) or not values:
                raise InputError(f"{part}.{key} must list at least one value to sweep, not {values!r}")
        in_turn = [self.unvaried().listed | {axis: values} for axis, values in self.varied.items()]
        for axes in [every] if self.is_crossed or not self.varied else in_turn:
            if math.prod(map(len, axes.values())) > MAX_CELLS:
                raise InputError(f"its grid has more than {MAX_CELLS:,} cells")
            for chosen in itertools.product(*axes.values()):
                point = {part: dict(settings) for part, settings in self.base.items()}
                for (part, key), value in zip(axes, chosen, strict=True):
                    point[part][key] = value
                yield point

    def unvaried(self, parts: Collection[str] = ("algo", "problem")) -> "Grid":
        """Without the axes that the study varies in these parts: the points that it varies them from."""
        varied = {axis: values for axis, values in self.varied.items() if axis[0] not in parts}
        listed = {axis: values for axis, values in self.listed.items() if axis in varied or axis not in self.varied}
        return self._replace(listed=listed, varied=varied)


def points(settings: Parts, vary: Parts, is_crossed: bool, overrides: Collection[str] = ()) -> Iterator[Parts]:
    """Those of a grid."""
    return Grid.of(settings, vary, is_crossed, overrides).points()
