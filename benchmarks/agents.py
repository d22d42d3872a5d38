"""Compiled agents against the same handlers as Python, on the sparse class: python -m benchmarks.agents."""

import sys
import time
from pathlib import Path

import numpy as np

import acodcop
from acodcop.algorithms import builtin
from acodcop.plugins import load_algorithm

EXAMPLES = [Path(__file__).parents[1] / f"examples/{name}.py" for name in ("tabu_mgm", "genetic", "maxsum_schedule")]
INSTANCES, LEAST_RATIO = 5, 20


def main() -> bool:
    """Print a table, and tell whether every algorithm gains enough."""
    problems, enough = [acodcop.generate(seed=seed) for seed in range(INSTANCES)], True
    print("| Agents | First use, s | Python, s | Compiled, ms | Ratio |\n" + "| --- " * 5 + "|")
    for algorithm in [*map(load_algorithm, EXAMPLES), builtin("lsga")]:
        started = time.perf_counter()
        acodcop.solve(problems[0], algorithm)
        first, times = time.perf_counter() - started, []
        for problem in problems:
            python, compiled = acodcop.solve(problem, algorithm, debug=True), acodcop.solve(problem, algorithm, runs=5)
            np.testing.assert_array_equal(python.curves[0], compiled.curves[0])
            times.append((python.seconds[0], np.median(compiled.seconds)))
        (slow, fast), ratio = np.median(times, 0), np.median([slow / fast for slow, fast in times])
        print(f"| `{algorithm.name}` | {first:.0f} | {slow:.1f} | {1e3 * fast:.0f} | {ratio:.0f} |", flush=True)
        enough &= bool(ratio >= LEAST_RATIO)
    return enough


if __name__ == "__main__":
    sys.exit(not main())
