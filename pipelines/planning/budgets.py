"""Refuse, in the plan, a budget of iterations that ends before an algorithm's first solution, or runs too large."""

from collections import defaultdict

from acodcop.algorithms.interface import TIMING, TooFewIterations, TooLarge
from acodcop.checks import InputError
from acodcop.kernels.ants.cycles import MAX_CHOICES
from acodcop.network import encode
from pipelines.planning.cells import EXACT, Entry
from pipelines.planning.inputs import Inputs
from pipelines.planning.plan import Plan

MOST_CHECKED = 10**5  # agents and constraints of one class; its further instances are left to fail on the workers
FEW_VALUES = 3000  # of all agents together; with no more, only a great many ants can be too large


def check_budgets(plan: Plan, inputs: Inputs) -> None:
    """Raise an error that names what is too large, or the number of iterations that would do."""
    refusals = []
    for entries in _classes(plan):
        checked = 0
        for instance in _doubtful(entries, inputs):
            if checked > MOST_CHECKED:
                break
            network = encode(inputs.problem(entries[0].cell, instance)).network
            checked += len(network.sizes) + len(network.neighbour) // 2 + 50
            for entry in entries:
                cell, algorithm = entry.cell, inputs.algorithm_of(entry.cell)
                where = f"{cell.problem}, instance {entry.name_of(instance)}"
                try:
                    if algorithm.check_budget:
                        algorithm.check_budget(network, algorithm.params(**cell.params), cell.iterations)
                except TooFewIterations as error:
                    refusals.append((error.needed, f"{where}: {error}"))
                except TooLarge as error:
                    raise InputError(f"{where}: {error}") from None
    if refusals:
        needed, reason = max(refusals, key=lambda refusal: refusal[0])
        raise InputError(f"{reason}. Set iterations={needed} or more")


def _classes(plan: Plan) -> list[list[Entry]]:
    """For each problem class with work to do, one entry for each algorithm and timing: that with the most ants."""
    classes: dict[str, dict[object, Entry]] = defaultdict(dict)
    entries = {id(gap.shard.entry): gap.shard.entry for gap in plan.gaps if gap.shard.entry.cell.algo != EXACT}
    for entry in sorted(entries.values(), key=lambda entry: entry.cell.count("ants")):
        classes[entry.problem_class][entry.cell.algo, *map(entry.cell.params.get, TIMING)] = entry
    return [list(entries.values()) for entries in classes.values()]


def _doubtful(entries: list[Entry], inputs: Inputs) -> list[int]:
    """The instances to check. A family's first stands for the size of all."""
    cell, instances = entries[0].cell, entries[0].instances
    if not cell.is_generated:
        return [each for each in instances if _is_doubtful(entries, inputs.problems[each].domain_sizes.tolist())]
    if not cell.generator and {"agents", "domain"} <= cell.problem_settings.keys():  # which spares drawing it
        sizes = [cell.problem_settings["domain"]] * cell.problem_settings["agents"]
    else:
        sizes = inputs.problem(cell, instances[0]).domain_sizes.tolist()
    return instances if _is_doubtful(entries, sizes) else []


def _is_doubtful(entries: list[Entry], sizes: list[int]) -> bool:
    """No first solution takes longer than a trip along a chain of all agents and back."""
    if any(entry.cell.algo == "dpop" for entry in entries):  # whose tables outgrow even small problems
        return True
    searching, ants = (max(entry.cell.count(setting) for entry in entries) for setting in ("search_steps", "ants"))
    trip = 2 * len(sizes) + searching + 4
    return trip > entries[0].cell.iterations or sum(sizes) > FEW_VALUES or trip * len(sizes) * ants > MAX_CHOICES
