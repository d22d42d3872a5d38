"""Refuse, in the plan, a budget of iterations that ends before an algorithm's first solution, or runs too large."""

from collections import defaultdict

from acodcop.algorithms.interface import TIMING, TooFewIterations, TooLarge
from acodcop.checks import InputError
from acodcop.kernels.ants.cycles import MAX_CHOICES
from acodcop.network import encode
from pipelines.planning.cells import EXACT, Entry, digest
from pipelines.planning.inputs import Inputs
from pipelines.planning.plan import Plan

MOST_CHECKED = 10**5  # agents and constraints of one class; its further instances are left to fail on the workers
FEW_VALUES = 3000  # of all agents together; with no more, only a great many ants can be too large


def check_budgets(plan: Plan, inputs: Inputs) -> None:
    """Raise an error that names the number of iterations that would do."""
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
                try:
                    if algorithm.check_budget:
                        algorithm.check_budget(network, algorithm.params(**cell.params), cell.iterations)
                except TooFewIterations as error:
                    refusals.append((error.needed, f"{cell.problem}, instance {entry.name_of(instance)}: {error}"))
    if refusals:
        needed, reason = max(refusals, key=lambda refusal: refusal[0])
        raise InputError(f"{reason}. Set iterations={needed} or more")


def check_sizes(plan: Plan, inputs: Inputs) -> None:
    """Refuse what an algorithm would have no room for: on any file, or on a family's first instance."""
    for group in _classes(plan, ("ants", "pipelined", "tau_min", "tau_max")):
        first, entries = group[0], [entry for entry in group if inputs.algorithm_of(entry.cell).check_size]
        for instance in first.instances if first.files else first.instances[:1]:
            if not entries or not _may_not_fit(entries, instance, inputs):
                continue
            network = encode(inputs.problem(first.cell, instance)).network
            for cell, algorithm in ((entry.cell, inputs.algorithm_of(entry.cell)) for entry in entries):
                try:
                    if algorithm.check_size:
                        algorithm.check_size(network, algorithm.params(**cell.params), cell.iterations)
                except TooLarge as error:
                    raise InputError(f"{cell.problem}, instance {first.name_of(instance)}: {error}") from None


def _may_not_fit(entries: list[Entry], instance: int, inputs: Inputs) -> bool:
    cell, settings = entries[0].cell, entries[0].cell.problem_settings
    if not cell.generator and {"agents", "domain"} <= settings.keys():  # which spares drawing it
        values = settings["agents"] * settings["domain"]
    else:
        try:
            values = int(inputs.problem(cell, instance).domain_sizes.sum())
        except InputError:  # a researcher's family that fails; its runs will say so
            return False
    ants = max(each.cell.params.get("ants", 1) * min(each.cell.iterations, values) for each in entries)
    return bool(values > FEW_VALUES or values * ants > MAX_CHOICES)


def _classes(plan: Plan, settings: tuple[str, ...] = ()) -> list[list[Entry]]:
    """For each problem class with work to do, one entry for each algorithm, timing and choice of these settings."""
    classes: dict[str, dict[object, Entry]] = defaultdict(dict)
    for entry in {id(gap.shard.entry): gap.shard.entry for gap in plan.gaps}.values():
        cell = entry.cell
        if cell.algo != EXACT:
            classes[digest(cell.problem_settings, cell.generator, cell.seed, entry.path)][
                cell.algo, *map(cell.params.get, TIMING + settings)
            ] = entry
    return [list(entries.values()) for entries in classes.values()]


def _doubtful(entries: list[Entry], inputs: Inputs) -> list[int]:
    """The instances to check. No first solution takes longer than a trip along a chain of all agents and back."""
    cell, instances = entries[0].cell, entries[0].instances
    searching = max(steps if isinstance(steps := each.cell.params.get("search_steps"), int) else 0 for each in entries)
    most_agents = (cell.iterations - searching - 4) // 2
    if not cell.is_generated:
        return [instance for instance in instances if inputs.problems[instance].variables > most_agents]
    agents = None if cell.generator else cell.problem_settings.get("agents")
    agents = agents or inputs.problem(cell, instances[0]).variables
    return instances if agents > most_agents else []
