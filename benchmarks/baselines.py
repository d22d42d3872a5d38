"""The strong baselines against their published figures: `python -m benchmarks.baselines`.

Max-sum's are Table 1 of Deng, Kong, Liu and An (NeurIPS 2022); DGLS's are from Deng et al. (AAAI 2026); LSGA's and
RDMAD's are Table 2 of Shi, Xiao and Feng (2022).
"""

import argparse
from typing import Any

import numpy as np

import acodcop
from acodcop.network import Floats
from benchmarks.published import CLASSES

RANDOM = {"domain": 15, "cost_min": 0}
SPLIT = {"split": True, "split_ratio": 0.95}
# A family, and by its number of agents the published cost for each constraint: damped, then split.
MAXSUM: dict[str, tuple[dict[str, Any], dict[int, tuple[float, float]]]] = {
    "random": ({"density": 0.25, **RANDOM}, {60: (27.86, 27.60), 100: (33.06, 32.45)}),
    "colouring": ({"kind": "coloring_per_color", "density": 0.25, "domain": 5}, {60: (1.78, 0.40), 100: (3.79, 1.69)}),
    "scale-free": ({"graph": "scale_free", "attach": 10, **RANDOM}, {60: (29.32, 29.27), 100: (30.47, 30.01)}),
    "small-world": (
        {"graph": "small_world", "attach": 5, "density": 0.3, **RANDOM},
        {60: (26.77, 26.30), 100: (27.40, 26.13)},
    ),
}
# A family, γ, and DGLS's published margins over Max-sum with damping 0.7 and 0.9.
DGLS: dict[str, tuple[dict[str, Any], float, str]] = {
    "sparse random": ({"agents": 120, "cost_min": 0}, 0.5, "level, or slightly ahead"),
    "scale-free": ({"graph": "scale_free", "agents": 120, "cost_min": 0}, 0.5, "level, or slightly ahead"),
    "lattice": ({"graph": "grid", "agents": 100, "cost_min": 0}, 0.5, "3.8 to 6.0"),
    "colouring": ({"kind": "coloring_per_color", "agents": 120, "density": 0.05, "domain": 3}, 0.9, "61 to 66"),
    "meetings": ({"kind": "meetings_eav"}, 0.9, "5.5 to 9.5"),
}

POPULATIONS = ("aco_dcop", "lsga", "rdmad")
# By class, ACO_DCOP's K, and the published costs of those three after 800 steps.
SHI = {"sparse": (13, (5575, 5431, 5340)), "dense": (20, (56212, 55456, 55439)), "coloring": (20, (342, 396, 279))}


def instances(settings: dict[str, Any], count: int) -> list[acodcop.Problem]:
    """The first instances of a family."""
    return [acodcop.generate(seed=seed, **settings) for seed in range(count)]


def costs(problems: list[acodcop.Problem], name: str, **settings: Any) -> Floats:
    """One run on each."""
    return np.array([acodcop.solve(each, name, seed=seed, **settings).costs[0] for seed, each in enumerate(problems)])


def compare_maxsum(count: int) -> None:
    """Print its cost for each constraint."""
    print("| Family | Agents | Damped | Published | Split | Published |\n" + "| --- " * 6 + "|")
    for title, (settings, figures) in MAXSUM.items():
        for agents, published in figures.items():
            problems, cells = instances(settings | {"agents": agents}, count), []
            for rule, figure in zip(({}, SPLIT), published, strict=True):
                each = costs(problems, "maxsum", **rule) / [len(problem.edges) for problem in problems]
                cells.append(f"{each.mean():.2f} ± {each.std(ddof=1) / count**0.5:.2f} | {figure:.2f}")
            print(f"| {title} | {agents} | {' | '.join(cells)} |", flush=True)


def compare_dgls(count: int) -> None:
    """Print its margins over Max-sum."""
    header = "| Family | Damping 0.7 | Damping 0.9 | 0.7, half the passes | 0.9, half the passes | Published |"
    print(f"\n{header}\n" + "| --- " * 6 + "|")
    for title, (settings, gamma, margins) in DGLS.items():
        problems = instances(settings, count)
        own = costs(problems, "dgls", gamma=gamma, clock="rounds").mean()
        rivals = [costs(problems, "maxsum", damping=d, iterations=i).mean() for i in (1000, 500) for d in (0.7, 0.9)]
        cells = [f"{100 * (1 - own / rival):.1f}" for rival in rivals]
        print(f"| {title} | {' | '.join(cells)} | {margins} |", flush=True)


def compare_populations(count: int) -> None:
    """Print the costs of LSGA and RDMAD, beside ACO_DCOP's."""
    print("\n| Class | ACO_DCOP | Published | LSGA | Published | RDMAD | Published |\n" + "| --- " * 7 + "|")
    for title, (ants, figures) in SHI.items():
        problems, cells = instances(CLASSES[title], count), []
        for name, figure in zip(POPULATIONS, figures, strict=True):
            each = costs(problems, name, iterations=800, **({"ants": ants} if name == "aco_dcop" else {}))
            cells.append(f"{each.mean():.0f} ± {each.std(ddof=1) / count**0.5:.0f} | {figure}")
        print(f"| {title} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    """Print a table for each."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=50)
    count = parser.parse_args().instances
    if count < 2:
        parser.error("a standard error needs at least 2 instances")
    for compare in (compare_maxsum, compare_dgls, compare_populations):
        compare(count)


if __name__ == "__main__":
    main()
