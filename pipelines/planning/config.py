"""Hydra's config as typed, validated settings."""

from dataclasses import dataclass, field
from typing import Any, Self

from acodcop.checks import InputError, build, choice, flag, listing, mapping, real, text, whole
from acodcop.moved import renamed
from acodcop.settings import read

FILE_KINDS = ("csv", "md", "tex", "png", "pdf")
__getattr__ = renamed(__name__, ANALYSES="pipelines.analysis.studies:ORDER")


@dataclass(frozen=True)
class RayOptions:
    """Where the tasks run."""

    address: str | None
    num_cpus: int | None
    task_seconds: float
    connect_seconds: float
    max_cpus: int | None = None

    def __post_init__(self) -> None:
        real("task_seconds", self.task_seconds, 0)
        real("connect_seconds", self.connect_seconds, 0, 10**6, above=True)
        if self.address is not None and not (isinstance(self.address, str) and self.address.strip()):
            raise InputError(f"address must be auto or HOST:PORT, not {self.address!r}")
        if self.address is not None and "://" in self.address:
            raise InputError(
                f"address must be auto or HOST:PORT, not {self.address}. A sweep does not use Ray Client: give the "
                "head's own port, as in HOST:6379, or else submit the sweep as a job (docs/clusters.md)"
            )
        if self.max_cpus is not None:
            whole("max_cpus", self.max_cpus, 1, 10**6)
        if self.num_cpus is not None:
            whole("num_cpus", self.num_cpus, 1, 4096)
            if not self.embedded:
                raise InputError("num_cpus is for the embedded Ray; a cluster has its own")

    @property
    def embedded(self) -> bool:
        """Whether the sweep starts a Ray of its own."""
        return self.address in (None, "local")


@dataclass(frozen=True)
class AnalysisOptions:
    """How the results are judged."""

    confidence: float
    significance: float
    resamples: Any  # has no effect, but released configs and programs give it
    tolerance: float
    tolerances: list[float]
    full_scale: dict[str, int]
    names: dict[str, Any] = field(default_factory=dict)  # what to call algorithms and classes
    files: list[str] = field(default_factory=lambda: list(FILE_KINDS))  # written beside the report

    def __post_init__(self) -> None:
        real("confidence", self.confidence, 0.5, 0.9999)
        real("significance", self.significance, 0, 0.5, above=True)
        for each in (self.tolerance, *listing("tolerances", self.tolerances)):
            real("a tolerance", each, 0, 100)
        for name, value in mapping("full_scale", self.full_scale).items():
            whole(choice("full_scale setting", name, ("instances", "runs", "iterations")), value, 1)
        for name, shown in mapping("names", self.names).items():
            text(f"names.{name}", shown)
        for kind in listing("files", self.files):
            choice("kind of file", kind, FILE_KINDS)


@dataclass(frozen=True)
class StudyOptions:
    """A study as its YAML file gives it."""

    analysis: str = "single"
    title: str = ""
    problems: dict[str, Any] = field(default_factory=dict)
    algo: dict[str, Any] | None = None  # the subject, in place of the top-level `algo`
    rivals: dict[str, Any] = field(default_factory=dict)
    variants: dict[str, Any] = field(default_factory=dict)
    vary: dict[str, Any] = field(default_factory=dict)
    grid: bool = True
    exact: bool = False
    published: list[dict[str, Any]] = field(default_factory=list)
    beyond_paper: bool = False
    by_class: dict[str, Any] = field(default_factory=dict)  # a class or `all` → an algorithm or `problem` → settings
    lenient: bool = False  # leave out the values of `vary`, and the classes, that the other settings rule out
    crossed: list[str] = field(default_factory=list)  # of `vary`: a list for one of these is crossed with the others
    stages: list[list[str]] = field(default_factory=list)  # of a search: the settings of `vary` that each crosses
    search_runs: int = 5  # at most, on each instance of those stages and of `more_ants`
    steps: list[dict[str, Any]] = field(default_factory=list)  # titled changes to these options, which add up
    overtime: int = 0  # iterations past the budget, so that each run's reporting delay can be taken off
    claims_of: str = ""  # the study whose claims this one checks as well
    more_ants: list[int] = field(default_factory=list)  # past those of `vary`; they have no part in a recommendation
    ants_stage: list[int] = field(default_factory=list)  # a search ends with these K, and takes the recommended one
    fewer_cells: dict[str, Any] = field(default_factory=dict)  # the parts of its lists that `scale=quick` keeps
    iterations: int | None = None  # in place of the top-level ones, unless the user sets those
    channel: dict[str, Any] = field(default_factory=dict)  # delay, loss and horizon, each perhaps a list
    smaller: dict[str, Any] = field(default_factory=dict)  # by subject: its ants, each with a share of the iterations

    @property
    def varied(self) -> dict[str, Any]:
        """The algorithm's settings to vary."""
        return dict(self.vary.get("algo", {}))

    def __post_init__(self) -> None:
        for name in ("grid", "exact", "beyond_paper", "lenient"):
            flag(name, getattr(self, name))
        for name in ("problems", "rivals", "variants", "vary", "by_class"):
            for key, section in mapping(name, getattr(self, name)).items():
                mapping(f"{name}.{key}", section)
        for name, rivals in self.by_class.items():
            for rival, settings in rivals.items():
                mapping(f"by_class.{name}.{rival}", settings)
        for key in self.vary:
            choice("section of vary", key, ("algo", "problem"))
        for each in listing("published", self.published):
            if "figure" not in mapping("an entry of published", each):
                whole("a published K", each.get("ants"), 1)
        listing("crossed", self.crossed)
        mapping("fewer_cells", self.fewer_cells)
        for name in ("more_ants", "ants_stage"):
            for ants in listing(name, getattr(self, name)):
                whole(f"a value of {name}", ants, 1)
        mapping("channel", self.channel)
        if self.iterations is not None:
            whole("iterations", self.iterations, 1, 10**7)
        for name, budgets in mapping("smaller", self.smaller).items():
            for budget in listing(f"smaller.{name}", budgets):
                whole("the ants of a smaller budget", mapping("a smaller budget", budget).get("ants"), 1)
                real("the share of a smaller budget", budget.get("share"), 0, 1, above=True)
        whole("search_runs", self.search_runs, 1)
        whole("overtime", self.overtime, 0, 10**6)
        staged = [setting for stage in listing("stages", self.stages) for setting in listing("a stage", stage)]
        for setting in staged:
            choice("setting of vary.algo in stages", setting, self.varied)
        for step in listing("steps", self.steps):
            text("a step's title", mapping("a step", step).get("title"))
        for analysis, key, given in (("tuning", "stages", staged), ("steps", "steps", self.steps)):
            if (self.analysis == analysis) != bool(given):
                raise InputError(f"analysis={analysis} and {key} go together")
        if staged and (self.rivals or self.variants or self.overtime or set(staged) != set(self.varied)):
            raise InputError("stages must cover all of vary.algo, and take no rivals, variants or overtime")


@dataclass(frozen=True)
class ReportConfig:
    """The settings of `pipelines.analyze`."""

    out: str
    analysis: AnalysisOptions

    @classmethod
    def of(cls, settings: dict[str, Any]) -> Self:
        """Validate a resolved config."""
        analysis = {"resamples": None} | mapping("analysis", settings.get("analysis"))
        own = {"out": text("out", settings.get("out")), "analysis": build(AnalysisOptions, analysis, "analysis")}
        return read(cls, settings | own, "config")


@dataclass(frozen=True)
class SweepConfig(ReportConfig):
    """The settings of `pipelines.sweep` and `pipelines.reproduce`."""

    algo: dict[str, Any]
    problem: dict[str, Any]
    studies: dict[str, StudyOptions]
    ray: RayOptions
    instances: int
    runs: int
    iterations: int
    seed: int
    clock: str
    exact: bool
    exact_seconds: float
    timeout: float
    dry_run: bool
    claims: list[dict[str, Any]] = field(default_factory=list)
    debug: bool = False
    rescale: bool = False
    fewer_cells: bool = False
    portable: bool = False
    channel: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        mapping("channel", self.channel)
        mapping("algo", self.algo)
        mapping("problem", self.problem)
        whole("instances", self.instances, 1, 10**6)
        whole("runs", self.runs, 1, 10**6)
        whole("iterations", self.iterations, 1, 10**7)
        whole("seed", self.seed, 0, 2**63 - 1)
        choice("clock", self.clock, ("steps", "rounds"))
        real("exact_seconds", self.exact_seconds, 0, 10**7, above=True)
        real("timeout", self.timeout, 0, 10**7, above=True)

    @classmethod
    def of(cls, settings: dict[str, Any]) -> Self:
        """Validate a resolved config."""
        studies = {
            name: build(StudyOptions, mapping(f"study {name}", study), f"study {name}")
            for name, study in mapping("studies", settings.get("studies")).items()
        }
        ray = build(RayOptions, mapping("ray", settings.get("ray")), "ray")
        return super().of(settings | {"studies": studies, "ray": ray})
