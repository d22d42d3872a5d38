"""Tune plain annealing for each class of `study=modern`: python -m benchmarks.annealing.

It prints the temperatures in conf/study/modern.yaml. No study uses these instances. From a guess, the search multiplies
either temperature or both by a factor for as long as the mean cost falls, first by 2 and then by 1.4.
"""

from functools import cache

import numpy as np
from hydra import compose, initialize_config_dir

import acodcop
from acodcop import Problem
from acodcop.units import typical_gap
from pipelines.command import config_folder

SEEDS = range(1_000_000, 1_000_012)
Range = tuple[float, float]


def tuned(problems: list[Problem]) -> Range:
    """The best `t_max` and `t_min` found."""

    @cache
    def score(hot: float, cold: float) -> tuple[float, float]:
        results = [acodcop.solve(problem, "dpsa", rounds=0, t_max=hot, t_min=cold) for problem in problems]
        return sum(each.violations[0] for each in results), float(np.sum([each.costs[0] for each in results]))

    gap = typical_gap(problems[0]) or 1.0
    best = _rounded(gap, gap / 4)
    for factor in (2, 1.4):
        while True:
            steps = [(a, b) for up in (factor, 1 / factor) for a, b in ((up, up), (up, 1), (1, up))]
            near = [_rounded(best[0] * a, best[1] * b) for a, b in steps]
            better = next((each for each in near if each[0] >= each[1] and score(*each) < score(*best)), None)
            if better is None:
                break
            best = better
    return best


def _rounded(hot: float, cold: float) -> Range:
    return float(f"{hot:.2g}"), float(f"{cold:.2g}")


def main() -> None:
    """Print a line for each class."""
    with initialize_config_dir(str(config_folder()), version_base="1.3"):
        classes = compose("config", ["study=modern"]).studies.modern.problems
    for name, given in classes.items():
        settings = {key: value for key, value in given.items() if key not in ("name", "ants")}
        hot, cold = tuned([acodcop.generate(seed=seed, **settings) for seed in SEEDS])
        print(f"  {name}: {{annealing: {{t_max: {hot:g}, t_min: {cold:g}}}}}", flush=True)


if __name__ == "__main__":
    main()
