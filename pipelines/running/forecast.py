"""How long a plan will take: one cell of each kind is timed, and the others of that kind follow from their sizes."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from acodcop import Problem
from pipelines.planning.cells import EXACT, Entry, digest
from pipelines.planning.plan import Gap, Plan

MOST_SAMPLES = 100  # further kinds are taken to be as quick as the timed ones of their algorithm
IDLE_ANTS = 12  # a step takes about as long without ants as this many add to it, on the paper's classes

Kind = tuple[str, str]  # an algorithm's name, and a hash of what else sets its pace


class Forecast:
    """For the gaps of `whole`, which may have stages that are not yet in the `plan`. Optima are left out."""

    def __init__(self, plan: Plan, whole: Plan, problems: dict[int, Problem]) -> None:
        self._problems = problems
        self._work = {kind: sum(map(self._work_in, gaps)) for kind, gaps in _by_kind(whole.gaps).items()}
        self._done: dict[Kind, float] = defaultdict(float)
        self._seconds: dict[Kind, float] = defaultdict(float)
        self.samples = [self._typical(gaps) for gaps in list(_by_kind(plan.gaps).values())[:MOST_SAMPLES]]
        self._awaited = {_kind(gap.shard.entry) for gap in self.samples}

    def add(self, entry: Entry, instances: Iterable[int], seconds: float) -> None:
        """A run on each of these instances took so long in all. They may be none, if it failed."""
        kind, runs = _kind(entry), Counter(instances)
        self._awaited.discard(kind)
        if runs and kind in self._work:
            self._done[kind] += sum(count * self._size(entry, instance) for instance, count in runs.items())
            self._seconds[kind] += seconds

    @property
    def is_ready(self) -> bool:
        """Whether each sample has been tried."""
        return not self._awaited

    def core_seconds(self) -> float | None:
        """For all the work, that already timed too. None if some algorithm has not been timed."""
        paces = {kind: self._seconds[kind] / work for kind, work in self._done.items()}
        by_algorithm: dict[str, list[float]] = defaultdict(list)
        for (algorithm, _), pace in paces.items():
            by_algorithm[algorithm].append(pace)
        if not paces or any(algorithm not in by_algorithm for algorithm, _ in self._work):
            return None
        usual = {algorithm: sum(own) / len(own) for algorithm, own in by_algorithm.items()}
        return sum(work * paces.get(kind, usual[kind[0]]) for kind, work in self._work.items())

    def _size(self, entry: Entry, instance: int) -> float:
        """Of one run. Files differ in size, where a family's instances hardly do."""
        entries = 1 + len(self._problems[instance].flat_costs[0]) if entry.files else 1
        return float(entry.cell.iterations * (entry.cell.count("ants") + IDLE_ANTS) * entries)

    def _work_in(self, gap: Gap) -> float:
        entry, missing = gap.shard.entry, gap.missing.sum(axis=1)
        if not entry.files:
            return int(missing.sum()) * self._size(entry, 0)
        return sum(runs * self._size(entry, each) for each, runs in zip(gap.shard.instances, missing, strict=True))

    def _typical(self, gaps: list[Gap]) -> Gap:
        """That with the median number of ants."""
        return sorted(gaps, key=lambda gap: gap.shard.entry.cell.count("ants"))[len(gaps) // 2]


def _by_kind(gaps: list[Gap]) -> dict[Kind, list[Gap]]:
    kinds: dict[Kind, list[Gap]] = defaultdict(list)
    for gap in (gap for gap in gaps if gap.shard.entry.cell.algo != EXACT):
        kinds[_kind(gap.shard.entry)].append(gap)
    return kinds


def _kind(entry: Entry) -> Kind:
    """Switches and variants may change the pace altogether; numbers mostly do not."""
    cell = entry.cell
    switches = {name: value for name, value in cell.params.items() if isinstance(value, bool | str)}
    return cell.algo, digest(entry.label, switches, cell.problem_settings, cell.generator, entry.path, cell.channel)
