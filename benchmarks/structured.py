"""ACO+ on problems whose structure defeats single moves: python -m benchmarks.structured [FILE=OPTIMUM …].

Each row has fresh instances, and ACO+'s defaults. The optima are toulbar2's, from the extra `exact`. Those of the
radio links are out of its reach, so the best of all runs and of some longer ones stands in for them.
"""

import itertools
import sys
import warnings
from collections.abc import Callable

import networkx as nx
import numpy as np

import acodcop
from acodcop import Problem

INSTANCES, RUNS = 6, 10
_LOWER = np.concatenate([16 + 14 * np.arange(11), 414 + 14 * np.arange(11)])
_FREQUENCIES = np.concatenate([_LOWER, _LOWER + 238]), np.concatenate([_LOWER + 238, _LOWER])  # there and back
GRAPHS: dict[str, Callable[[int], tuple[nx.Graph, int]]] = {
    "ring of 500": lambda seed: (nx.cycle_graph(500), 3),
    "tree of 400": lambda seed: (nx.random_labeled_tree(400, seed=seed), 3),
    "grid of 20 × 20": lambda seed: (nx.grid_2d_graph(20, 20), 3),
    "3-regular graph of 400": lambda seed: (nx.random_regular_graph(3, 400, seed=seed), 3),
    "900 random edges on 300": lambda seed: (nx.gnm_random_graph(300, 900, seed=seed), 4),
}


def colouring(graph: nx.Graph, colours: int) -> Problem:
    """Each conflict costs 1."""
    edges = list(nx.convert_node_labels_to_integers(graph).edges)
    return Problem.from_tables([colours] * len(graph), edges, [np.eye(colours)] * len(edges))


def in_chains(meetings: Problem, seed: int) -> Problem:
    """PEAV meetings, with each copy tied only to the next in a random order. The optimum stays the same."""
    kept = [(scope, table) for scope, table in meetings.constraints if np.isfinite(table).all()]
    copies: dict[str, list[int]] = {}
    for i in np.random.default_rng(seed).permutation(meetings.variables).tolist():
        copies.setdefault(meetings.names[i].split("_")[1], []).append(i)
    equal = np.where(np.eye(meetings.domain_sizes[0]), 0, np.inf)
    kept += [(pair, equal) for chain in copies.values() for pair in itertools.pairwise(chain)]
    return Problem.from_tables(meetings.domain_sizes, *zip(*kept, strict=True), unary=meetings.unary)


def lighting(seed: int, lights: int = 13, rooms: int = 6) -> Problem:
    """Each room's level must equal a weighted sum of some lights, and should be near a wish. Lights cost power."""
    rng, levels, scopes, tables = np.random.default_rng(seed), np.arange(5), [], []
    for room in range(lights, lights + rooms):
        members = rng.choice(lights, rng.integers(2, 6), replace=False).tolist()
        *own, level = np.indices([5] * (len(members) + 1))
        tenths = np.tensordot(rng.integers(2, 8, len(members)), own, 1)
        scopes.append([*members, room])
        tables.append(1000 * (tenths != 10 * level))
    power = [levels * each / 10 for each in rng.integers(5, 9, lights)]
    wishes = [10 * abs(levels - each) for each in rng.integers(2, 6, rooms)]
    return Problem.from_tables([5] * (lights + rooms), scopes, tables, unary=power + wishes)


def radio_links(seed: int, weights: list[int], dearest: float, links: int = 100) -> Problem:
    """As CELAR's: links at one site must keep their frequencies apart. A share of those demands is the `dearest`."""
    rng, edges, tables = np.random.default_rng(seed), [], []
    site = np.repeat(np.arange(links), rng.choice([3, 4, 5, 6, 8, 11, 14, 18, 22], links))
    shares = [*(1 - dearest) * np.array([0.38, 0.29, 0.33]), dearest]
    for i, j in itertools.combinations(range(links), 2):
        if rng.random() < {0: 1, 1: 0.04}.get(site[j] - site[i], 0.002):
            for a, b in (pair for pair in itertools.product(_FREQUENCIES, repeat=2) if rng.random() < 0.87):
                gap = rng.choice([9, 19, 30, 42, 57, 84, 140, 200], p=[0.12, 0.14, 0.12, 0.12, 0.17, 0.14, 0.12, 0.07])
                edges.append((i, j))
                tables.append(rng.choice(weights, p=shares) * (abs(a[:, np.newaxis] - b) <= gap))
    return Problem.from_tables([44] * links, edges, tables)


def _costs(problem: Problem, runs: int = RUNS, iterations: int = 1000) -> np.ndarray:
    return acodcop.solve(problem, "aco_plus", runs=runs, iterations=iterations).costs


def _show_gap(name: str, costs: list[np.ndarray], optima: list[float]) -> None:
    gaps = 100 * (np.array(costs) / np.array(optima)[:, np.newaxis] - 1)
    samples = gaps.mean(axis=1) if len(gaps) > 1 else gaps[0]
    print(f"| {name} | {gaps.mean():.1f} ± {samples.std(ddof=1) / len(samples) ** 0.5:.1f}% above |", flush=True)


def main(files: list[str]) -> None:
    """Print a table."""
    seeds = range(INSTANCES)
    print("| Problems | ACO+ |\n| --- | --- |")
    for name, graph in GRAPHS.items():
        clean = sum((_costs(colouring(*graph(seed)), 5) == 0).sum() for seed in seeds)
        print(f"| Colouring a {name} | no conflict in {clean} of {5 * INSTANCES} runs |", flush=True)
    meetings = [acodcop.generate("meetings_peav", seed=seed) for seed in seeds]
    rooms = [lighting(seed) for seed in seeds]
    for name, problems, twins in (
        ("Meetings tied in chains", list(map(in_chains, meetings, seeds)), meetings),
        ("Lighting", rooms, rooms),
    ):
        _show_gap(name, list(map(_costs, problems)), [acodcop.solve(each, "exact").costs[0] for each in twins])
    for weights, dearest in (([1, 10, 100, 1000], 0.22), ([1, 100, 10**4, 10**6], 0.335)):
        problems = [radio_links(seed, weights, dearest) for seed in seeds]
        costs = list(map(_costs, problems))
        best = [min(*own, *_costs(each, 2, 10**4)) for own, each in zip(costs, problems, strict=True)]
        _show_gap(f"Radio links, costs up to {weights[-1]:,}", costs, best)
    for file, _, optimum in (each.rpartition("=") for each in files):
        with warnings.catch_warnings(action="ignore"):
            _show_gap(file, [_costs(acodcop.load(file), 100)], [float(optimum)])


if __name__ == "__main__":
    main(sys.argv[1:])
