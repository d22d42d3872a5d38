"""Asynchronous DSA and MGM against their published end points and a purpose-built loop: python -m benchmarks.latency.

The instances are those of Rachmut, Zivan and Yeoh's simulator (benrachmut/CADCOP_2022_new), rebuilt from their seeds.
The exit status is 1 if `async_dsa` takes more than 5 times as long as the loop.
"""

import argparse
import heapq
import itertools
import sys
import time
from collections.abc import Iterator

import numpy as np
from numba import njit

import acodcop
from acodcop import Channel, Problem
from acodcop.network import Floats, Ints, encode

DELAYS, HORIZONS, MOST_RATIO = (0, 250, 500, 1000, 1500), {0.2: 40_000, 0.7: 80_000}, 5
PUBLISHED = {  # AAMAS 2021, Figures 2 and 4
    ("async_dsa", 0.2): (6832, 6690, 6667, 6613, 6627),
    ("async_dsa", 0.7): (31939, 31721, 31677, 31620, 31648),
    ("async_mgm", 0.2): (6963, 6951, 6961, 6906, 6873),
    ("async_mgm", 0.7): (32423, 32230, 32197, 32242, 32162),
}


def _java_states(seed: int) -> Iterator[int]:
    """Of the generator that java.util.Random specifies."""
    state = seed ^ 0x5DEECE66D
    while True:
        yield (state := (state * 0x5DEECE66D + 11) % 2**48)


def instance(number: int, density: float) -> Problem:
    """50 agents with 10 values, and costs from 1 to 99."""
    graph, edges, tables = _java_states(10 * number), [], []
    for i, j in itertools.combinations(range(50), 2):
        if ((next(graph) >> 22 << 27) + (next(graph) >> 21)) / 2**53 < density:
            draws = (state >> 17 for state in _java_states(100 * (number + 1) + 300 * (i + 1) + 1200 * (j + 1)))
            unbiased = (1 + each % 99 for each in draws if each - each % 99 + 98 < 2**31)
            edges.append((i, j))
            tables.append(np.fromiter(unbiased, int, 100).reshape(10, 10))
    return Problem.from_tables([10] * 50, edges, tables)


@njit
def _purpose_built(first: Ints, other: Ints, back: Ints, tables: Floats, delay: int, horizon: int) -> Ints:
    """An event is (time, 0, arc, number × 10 + value) for a message, and (time, 1, agent, 0) for a computation."""
    agents, costs = len(first) - 1, np.zeros(10)
    values, (clocks, sent, is_due) = np.random.randint(0, 10, agents), np.zeros((3, agents), np.int64)
    heard, queue = np.full(len(other), -1), [(0, 1, i, 0) for i in range(agents)]
    while queue[0][0] <= horizon:
        now, is_computation, i, content = heapq.heappop(queue)
        if not is_computation:
            heard[back[i]] = max(heard[back[i]], content)
            if not is_due[other[i]]:
                is_due[other[i]] = 1
                heapq.heappush(queue, (max(now, clocks[other[i]]), 1, other[i], 0))
            continue
        costs[:] = 0
        for arc in range(first[i], first[i + 1]):
            if heard[arc] >= 0:
                now, theirs = now + 10, heard[arc] % 10
                for value in range(10):
                    costs[value] += tables[arc, theirs, value]
        if costs.min() < costs[values[i]] and np.random.random() < 0.7:
            values[i] = costs.argmin()
        clocks[i], sent[i], is_due[i] = now, sent[i] + 1, 0
        for arc in range(first[i], first[i + 1]):
            heapq.heappush(queue, (now + int(np.random.random() * delay), 0, arc, 10 * sent[i] + values[i]))
    return values


def _ratio(problem: Problem, delay: int) -> float:
    network, times = encode(problem).network, []
    for _ in range(6):
        started = time.perf_counter()
        tables = network.costs.reshape(-1, 10, 10)
        _purpose_built(network.first_arc, network.neighbour, network.reverse, tables, delay, 40_000)
        plain = time.perf_counter() - started
        times.append(acodcop.solve(problem, "async_dsa", channel=Channel(delay, 0, 40_000)).seconds[0] / plain)
    return float(np.median(times[1:]))


def main() -> int:
    """Print the mean cost at the horizon, and how far that is from the published one."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=100)
    count = parser.parse_args().instances
    problems = {density: [instance(number, density) for number in range(count)] for density in HORIZONS}
    ratios = [_ratio(problems[0.2][0], delay) for delay in (0, 1000)]
    print(
        f"async_dsa takes {ratios[0]:.1f} times as long as the loop, and {ratios[1]:.1f} times with a delay of 1000.\n"
    )
    print("| Bound on the delay | " + " | ".join(map(str, DELAYS)) + " |\n" + "| --- " * 6 + "|")
    for (name, density), published in PUBLISHED.items():
        texts = []
        for delay, theirs in zip(DELAYS, published, strict=True):
            channel = Channel(delay, horizon=HORIZONS[density])
            runs = [acodcop.solve(each, name, channel=channel, seed=n) for n, each in enumerate(problems[density])]
            ours = np.mean([each.costs[0] for each in runs])
            texts.append(f"{ours:.0f} ({100 * (ours / theirs - 1):+.1f}%)")
        print(f"| `{name}`, density {density} | {' | '.join(texts)} |", flush=True)
    return int(max(ratios) > MOST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
