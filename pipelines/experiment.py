"""A sweep from start to end: config → plan → tasks → store → report."""

import contextlib
import time
from dataclasses import replace
from functools import partial

from acodcop import machine
from acodcop.checks import InputError
from pipelines import messages, terminal
from pipelines.analysis.report import analyse
from pipelines.analysis.studies import tuning, writer
from pipelines.analysis.studies.claims import checks
from pipelines.cautions import cautions
from pipelines.command import Invocation
from pipelines.planning import search
from pipelines.planning.budgets import check_budgets
from pipelines.planning.cells import Study, digest
from pipelines.planning.config import SweepConfig
from pipelines.planning.inputs import Inputs
from pipelines.planning.plan import Plan, make_plan, plan_for
from pipelines.planning.studies import expand
from pipelines.running import rehearsal
from pipelines.running.connection import Cluster, connect
from pipelines.running.executor import Executor, Tally
from pipelines.running.forecast import Forecast
from pipelines.running.signals import stop_requests
from pipelines.running.trial import try_plugins
from pipelines.running.versions import versions
from pipelines.storage.store import Store

MOST_ASKED = 1000  # cores, unless the user sets a cap; one driver cannot feed many more
ASK_SECONDS = 5.0  # between requests to the autoscaler, which shrink with the work that is left
PASSES = 3  # where there are no locks, as on object stores, another sweep can overwrite runs that we just stored


def sweep(invocation: Invocation) -> bool:
    """Compute what the store lacks, then analyse. Returns whether every run is there."""
    failures = Experiment(invocation).run()
    for line in failures:
        terminal.warn(line)
    return not failures


class Experiment:
    """One sweep's config, studies and store. Its methods are the stages."""

    def __init__(self, invocation: Invocation) -> None:
        self.config, self.inputs = SweepConfig.of(invocation.settings), Inputs(invocation.config_folders)
        for claim in self.config.claims:
            checks.validate(claim)
        for options in self.config.studies.values():
            writer(options.analysis)  # refuses an unknown one
        studies = expand(self.config, self.inputs, invocation.overrides)
        commands = [invocation.command] if invocation.command else []
        studies = [replace(each, commands=commands, cautions=cautions(each.entries, self.inputs)) for each in studies]
        self.studies = [_set_apart(study, invocation.variation) for study in studies]
        for note in self.inputs.notes:
            terminal.warn(note)
        self.store = Store(self.config.out, terminal.warn, writable=not self.config.dry_run)
        self.settings = invocation.settings | {"out": self.store.folder.location}
        self._cluster: Cluster | None = None
        self._connection = contextlib.ExitStack()  # one serves all passes and stages
        self._in_use = contextlib.ExitStack()

    def run(self, report: bool = True) -> list[str]:
        """All stages. Returns why runs are missing, if any are."""
        if self.config.dry_run:
            plan = self.plan()
            self.try_plugins()
            self.time_runs(plan)
            return []
        with self._in_use, self._connection:
            plan = self.plan()
            failures = self.complete(plan, self.studies)
            while self._advance_searches():
                searches = [study for study in self.studies if study.analysis == "tuning"]
                messages.show_next_stage(plan := make_plan(searches, self.store))
                failures += self.complete(plan, searches)
        if report:
            analyse(self.store, self.config.analysis, [study.name for study in self.studies])
        return list(dict.fromkeys(failures))

    def plan(self) -> Plan:
        """Find what the store lacks, and refuse what could not succeed."""
        is_writing, is_new = not self.config.dry_run, not self.store.exists
        if is_writing and not is_new:  # so that nobody prunes the runs that the plan counts on
            self._in_use.enter_context(self.store.folder.in_use())
        self._advance_searches()
        plan = make_plan(self.studies, self.store)
        check_budgets(plan, self.inputs)
        self.store.create()
        if is_writing and is_new:  # only now, as a sweep that is refused leaves no folder behind
            self._in_use.enter_context(self.store.folder.in_use())
        self.store.check_other_files()
        messages.show_plan(self.studies, plan, self.store)
        return plan

    def try_plugins(self) -> None:
        """Raise the errors that the user's own code would meet on the workers."""
        if self.inputs.plugins:
            terminal.warn("Trying your own code on a tiny problem, and compiling it if need be.")
            terminal.say(
                f"It ran without error: {', '.join(try_plugins(self.studies, self.inputs, self.config.timeout))}."
            )

    def time_runs(self, plan: Plan) -> None:
        """Say how long the plan would take on this machine. Of a cluster's cores we know nothing, so it times one."""
        ray, forecast = self.config.ray, self._forecast(plan)
        if forecast.samples and not terminal.console.quiet:
            terminal.warn("Timing a few runs here, and compiling them if need be.")
            cores = min(ray.num_cpus or machine.cores(), machine.cores()) if ray.embedded else 1
            rehearsal.time_samples(forecast, self.inputs, self.config.timeout, cores)
            messages.show_forecast(forecast, cores)

    def complete(self, plan: Plan, studies: list[Study]) -> list[str]:
        """Compute the plan of some studies, and check that its runs are stored. Returns why any are missing."""
        tally = Tally()
        if not plan.gaps:
            self._record()
        for _ in range(PASSES):
            if not plan.gaps or tally.failures:
                break
            tally = self._compute(plan)
            plan = plan_for((gap.shard for gap in plan.gaps), self.store)
        cells = [entry.cell.key for study in studies for entry in study.all_entries]
        self.store.put_failures(cells, tally.failures)
        return messages.failures(studies, tally, plan)

    def _advance_searches(self) -> bool:
        """Add the stages whose starting points the store now gives. Returns whether there were any."""
        before, best_of = self.studies, partial(tuning.best_stored, self.store, self.config.analysis)
        ants_of = partial(tuning.ants_stored, self.store, self.config.analysis)
        self.studies = [search.advance(study, best_of, self.inputs, ants_of) for study in before]
        return self.studies != before

    def _forecast(self, plan: Plan) -> Forecast:
        studies = [search.foreseen(study, self.inputs) for study in self.studies]
        return Forecast(plan, plan if studies == self.studies else make_plan(studies, self.store), self.inputs.problems)

    def _connect(self, plan: Plan, forecast: Forecast) -> Cluster:
        """The kernels that an embedded Ray's workers will need compile while it starts."""
        ray, enter = self.config.ray, self._connection.enter_context
        messages.show_compiling(plan, self.inputs, ray.embedded)
        uncompiled = [gap for gap in forecast.samples if rehearsal.lacks_kernels(gap.shard.entry.cell)]
        if ray.embedded and uncompiled:
            enter(rehearsal.compiling(uncompiled, self.inputs, self.config.timeout))
        return enter(connect(ray, self.inputs.problems))

    def _record(self) -> None:
        self.store.put_config(self.settings)
        self.store.put_versions(versions())
        for sources in self.inputs.plugins.values():
            self.store.put_plugin(sources)
        for study in self.studies:
            self.store.put_study(study)

    def _compute(self, plan: Plan) -> Tally:
        config, started = self.config, time.monotonic()
        forecast = None  # only the first pass has one
        if self._cluster is None:
            self._cluster = self._connect(plan, forecast := self._forecast(plan))
        cluster = self._cluster
        ray, plugins, asked = config.ray, self.inputs.plugins, float("-inf")
        executor = Executor(plan, self.store, plugins, ray.task_seconds, config.timeout, forecast, ray.max_cpus)

        def show(tally: Tally) -> None:
            nonlocal forecast, asked
            if not ray.embedded and time.monotonic() > asked + ASK_SECONDS:
                cluster.ask_for(executor.usable_cores(ray.max_cpus or MOST_ASKED))
                asked = time.monotonic()
            if forecast and forecast.is_ready and tally.cpus:
                if forecast.samples and tally.computed + tally.failed < plan.missing:
                    is_own = ray.embedded and ray.num_cpus  # which may be more than the machine has
                    messages.show_forecast(forecast, min(tally.cpus, machine.cores()) if is_own else tally.cpus)
                forecast = None
            update(tally.computed + tally.failed, tally.cpus)

        self._record()  # only now, so that a sweep that cannot start leaves the last report's studies alone
        try:
            with stop_requests() as stopping, terminal.progress(plan.missing) as update:
                executor.run(cluster, show, stopping)
        except (OSError, InputError) as error:
            with contextlib.suppress(OSError):
                self._add_history(executor.tally, cluster, time.monotonic() - started)
            raise type(error)(
                f"{error}. Once that is mended, run the same command again; stored runs are intact"
            ) from None
        self._add_history(executor.tally, cluster, time.monotonic() - started)
        if executor.tally.interrupted:
            raise KeyboardInterrupt
        messages.show_work(executor.tally, cluster.nodes, time.monotonic() - started)
        return executor.tally

    def _add_history(self, tally: Tally, cluster: Cluster, seconds: float) -> None:
        processors = sorted({node["cpu"] for node in cluster.nodes.values()})
        used = versions() | ({"cpu": "; ".join(processors)} if processors else {})  # the workers', not the driver's
        effort = {"runs": tally.computed, "seconds": round(seconds, 1), "cpus": tally.cpus, "tasks": tally.tasks}
        nodes = {"nodes": dict(tally.nodes), "node_versions": cluster.nodes}
        self.store.put_versions(used)
        self.store.put_history({**effort, **nodes, "source": used["source"], "versions": used, "config": self.settings})


def _set_apart(study: Study, variation: str) -> Study:
    """A study replaces the record of its last sweep; but single cells add up, and so do the jobs of a multirun."""
    if study.analysis == "single":
        cells = [(replace(entry.cell, revision="", generator="").key, entry.path) for entry in study.entries]
        return replace(study, name=f"{study.name[:40]}_{digest(cells)[:8]}")
    if variation:
        name = f"{study.name[:40]}_{digest(variation)[:8]}"
        return replace(study, name=name, title=f"{study.title} ({variation})")
    return study
