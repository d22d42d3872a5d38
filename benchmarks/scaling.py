"""How ACO_DCOP's or ACO+'s time and memory grow: `python -m benchmarks.scaling`.

The paper's analysis gives an iteration O(K·λ·|D|) work for K ants, λ constraints and domains D, so the last column
should level off. The exit status is 1 if a run of the paper's size needs 50 MB or more beyond the interpreter.
"""

import argparse
import multiprocessing
import sys
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import acodcop

MOST_MEGABYTES = 50
STATUS = Path("/proc/self/status")


@dataclass(frozen=True)
class Case:
    """A random problem and a budget. The defaults are the size of the paper's sparse class."""

    agents: int = 70
    degree: int = 7
    domain: int = 10
    ants: int = 13
    iterations: int = 1000
    algorithm: str = "aco_dcop"

    @property
    def edges(self) -> int:
        """λ."""
        return self.agents * self.degree // 2

    def problem(self) -> acodcop.Problem:
        """One instance."""
        return acodcop.generate(graph="gnm", agents=self.agents, edges=self.edges, domain=self.domain)

    def solve(self, problem: acodcop.Problem, runs: int = 1) -> None:
        """Spend the budget."""
        acodcop.solve(problem, self.algorithm, runs=runs, iterations=self.iterations, ants=self.ants)


SERIES = {
    "agents": (70, 300, 1000, 3000, 10_000),
    "degree": (3, 20, 42),
    "domain": (3, 20, 50, 100),
    "ants": (1, 5, 25, 100, 400),
    "iterations": (100, 10_000),
}
DENSE = Case(degree=42, ants=20)


def measure(case: Case) -> tuple[float, float]:
    """The processor seconds of one run with its preparation, and the peak megabytes that it allocates."""
    problem = case.problem()
    acodcop.solve(problem, case.algorithm, iterations=100, ants=case.ants)  # compile
    times: list[float] = []
    while sum(times) < 0.5:
        started = time.process_time()
        case.solve(problem)
        times.append(time.process_time() - started)
    tracemalloc.start()
    case.solve(problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak / 1e6


def resident_megabytes(field: str) -> float:
    """A figure from Linux's account of this process."""
    return int(STATUS.read_text().split(f"{field}:")[1].split()[0]) * 1024 / 1e6


def resident_growth(case: Case) -> tuple[float, float]:
    """The megabytes of an interpreter with Numba and the kernels loaded, and what 30 runs add to them at most."""
    case.solve(replace(case, agents=4, degree=2).problem())
    before = resident_megabytes("VmRSS")
    case.solve(case.problem(), runs=30)
    return before, resident_megabytes("VmHWM") - before


def main() -> int:
    """Print one row for each case."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", nargs="+", choices=SERIES, default=list(SERIES))
    parser.add_argument("--algo", choices=["aco_dcop", "aco_plus"], default="aco_dcop")
    options = parser.parse_args()

    print("| Agents | λ | Domain | K | Iterations | ms a run | Peak MB | ns an iteration per K·λ·D |")
    print("| --- " * 8 + "|")
    for case in (Case(**{name: value}, algorithm=options.algo) for name in options.series for value in SERIES[name]):
        seconds, megabytes = measure(case)
        unit = 1e9 * seconds / (case.iterations * case.ants * case.edges * case.domain)
        sizes = " | ".join(f"{n:,}" for n in (case.agents, case.edges, case.domain, case.ants, case.iterations))
        print(f"| {sizes} | {1000 * seconds:,.1f} | {megabytes:.1f} | {unit:.2f} |", flush=True)

    needed = measure(DENSE)[1]  # which also leaves the kernel in Numba's cache for the fresh process
    print(f"\nA run of the paper's dense class allocates {needed:.1f} MB.")
    if STATUS.exists():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            interpreter, growth = fresh.submit(resident_growth, DENSE).result()
        print(f"Drawing it and running it 30 times adds {growth:.1f} MB to a process of {interpreter:.0f} MB.")
        needed = max(needed, growth)
    return int(needed >= MOST_MEGABYTES)


if __name__ == "__main__":
    sys.exit(main())
