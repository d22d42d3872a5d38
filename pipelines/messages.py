"""What a sweep says between its stages."""

from acodcop.algorithms import KERNELS
from acodcop.jit import cache
from pipelines import terminal
from pipelines.planning.cells import Study
from pipelines.planning.inputs import Inputs
from pipelines.planning.plan import Plan
from pipelines.running.executor import Tally
from pipelines.running.forecast import Forecast
from pipelines.running.versions import GENERATING, versions
from pipelines.storage.store import Store


def show_plan(studies: list[Study], plan: Plan, store: Store) -> None:
    """The studies' sizes, and how much of them is stored."""
    for study in studies:
        terminal.say(f"{study.title}: {study.size}")
        for reason in study.left_out:
            terminal.say(f"  {reason}")
        for caution in study.cautions:
            terminal.warn(f"warning: {caution}")
        if study.analysis == "tuning" and any(gap.shard.entry.stage for gap in plan.gaps):
            terminal.say("  Each further stage of its search is planned when the one before is stored.")
    optima = f", and {plan.optima:,} optim{'um' if plan.optima == 1 else 'a'}" * bool(plan.optima)
    terminal.say(
        f"Plan: {plan.cells:,} cell{'s' * (plan.cells > 1)}, {plan.runs:,} runs; {plan.stored:,} already stored "
        f"in {store.folder.location}, {plan.runs - plan.stored:,} to compute{optima}."
    )
    current = versions()["source"]
    if plan.stored and (history := store.history()) and history[-1].get("source", current) != current:
        terminal.say(
            "acodcop's source has changed since this store's last runs. If you have changed what a built-in "
            "algorithm does, raise its REVISION, or its stored runs stay in use."
        )


def show_next_stage(plan: Plan) -> None:
    """A search goes on."""
    terminal.say(f"The next stage of the search has {plan.missing:,} runs to compute.")


def show_compiling(plan: Plan, inputs: Inputs, embedded: bool) -> None:
    """Workers compile in silence. Of those on other machines we cannot know."""
    used = {(gap.shard.entry.cell.algo, gap.shard.entry.cell.revision) for gap in plan.gaps} & set(inputs.algorithms)
    compiled = sorted(name for name, revision in used if inputs.algorithms[name, revision].is_compiled)
    if new := [
        name for name in compiled if name not in KERNELS or embedded and not cache.holds(f"acodcop.algorithms.{name}")
    ]:
        terminal.warn(f"Compiling {', '.join(new)}, which takes some seconds each.")


def show_forecast(forecast: Forecast, cores: int) -> None:
    """How long all runs take, with the later stages of any search."""
    if (seconds := forecast.core_seconds()) is None:
        terminal.say("The time cannot be foreseen, as the runs that were timed failed or took too long.")
    else:
        where = f"on {cores} free core{'s' * (cores > 1)}"
        terminal.say(f"The runs should take about {terminal.roughly(seconds / cores)} {where}, without compiling.")


def show_work(tally: Tally, nodes: dict[str, dict[str, str]], seconds: float) -> None:
    """What was computed where."""
    lines = "".join(f"\n  {node}: {runs:,} runs" for node, runs in tally.nodes.items() if len(tally.nodes) > 1)
    terminal.say(f"Computed {tally.computed:,} runs in {terminal.duration(seconds)}.{lines}")
    for package in GENERATING:
        if others := sorted({node.get(package, "?") for node in nodes.values()} - {versions().get(package)}):
            terminal.warn(
                f"warning: some nodes have another {package} than the driver: {', '.join(others)}. If their random "
                "streams differ, so do their instances; install the same version everywhere."
            )


def failures(studies: list[Study], tally: Tally, left: Plan) -> list[str]:
    """Why runs are still missing, if any are."""
    entries, lines = {entry.cell.key: entry for study in studies for entry in study.all_entries}, []
    for key, reasons in list(tally.failures.items())[:10]:
        entry = entries[key]
        where = f"{entry.label} on {len(reasons)} of {len(entry.instances)} instances of {entry.cell.problem}"
        lines.append(f"Failed: {where}: {next(iter(reasons.values()))}")
    if tally.failures:
        lines.append(f"error: {tally.failed:,} runs failed; the report lists them. The next sweep tries them again.")
    elif left.gaps:
        lines.append(f"error: {left.missing:,} runs keep vanishing from the store; is another process changing it?")
    return lines
