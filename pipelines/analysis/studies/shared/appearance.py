"""What readers see of algorithms, classes and settings. CSV files and file names keep the config's names.

The colours, Okabe and Ito's and then Paul Tol's, suit colour-blind readers. Dashes and markers work in grey.
"""

import itertools
from collections.abc import Mapping
from typing import Any

from pipelines.analysis.rendering import SHORT

SYMBOLS = {"alpha": "α", "beta": "β", "rho": "ρ", "ants": "K", "tau0": "τ0", "tau_min": "τmin", "tau_max": "τmax"}
FORMATS = {  # of the columns that several tables have
    **dict.fromkeys(("improvement (%)", "worse than best (%)", "mean gap (%)", "best run's gap (%)"), ".2f"),
    **dict.fromkeys(("effect", "mean rank"), ".2f"),
    **dict.fromkeys(("p", "p (Holm)"), ".2g"),
    **dict.fromkeys(("messages", "volume", "checks", "budget", "NCLO", "ahead from NCLO"), SHORT),
}
_LONG, _DOUBLE, _SPARSE = (0, (6, 1.5)), (0, (4, 1, 1, 1, 1, 1)), (0, (1, 2.5))
_ALGORITHMS: dict[str, tuple[Any, ...]] = {  # name, colour, dashes and marker
    "aco_dcop": ("ACO_DCOP", "#D55E00", "-", "o"),
    "aco_dcop_paper": ("ACO_DCOP (paper)", "#D55E00", _LONG, "H"),
    "aco_dcsp": ("ACO_DCSP", "#E69F00", "--", "s"),
    "dsa": ("DSA", "#0072B2", "-.", "^"),
    "dsan": ("DSAN", "#56B4E9", ":", "v"),
    "mgm": ("MGM", "#DDCC77", ":", "p"),
    "mgm2": ("MGM2", "#009E73", _LONG, "D"),
    "gdba": ("GDBA", "#CC79A7", _DOUBLE, "P"),
    "dgibbs": ("D-Gibbs", "#777777", _SPARSE, "X"),
    "maxsum": ("Max-sum", "#332288", "--", "<"),
    "maxsum_split": ("Max-sum (split)", "#882255", ":", ">"),
    "maxsum_late": ("Max-sum (late split)", "#44AA99", "-.", "d"),
    "dgls": ("DGLS", "#999933", _SPARSE, "h"),
    "dpsa": ("DPSA", "#661100", _LONG, "*"),
    "lsga": ("LSGA", "#88CCEE", _DOUBLE, "8"),
    "rdmad": ("RDMAD", "#EE3377", "-.", "o"),
    "annealing": ("Tuned annealing", "#AA7744", "--", "v"),
    "async_dsa": ("Asynchronous DSA", "#0072B2", ":", "v"),
    "async_mgm": ("Asynchronous MGM", "#DDAA33", "-.", "p"),
    "async_maxsum": ("Asynchronous Max-sum", "#AA44BB", _SPARSE, ">"),
    "dpop": ("DPOP", "#225522", "--", "x"),
    "aco_plus": ("ACO+", "#000000", "-", "s"),
}
_OTHERS = {
    "unpipelined": "Unpipelined",
    "coloring": "Colouring",
    "coloring_dense": "Dense colouring",
    "facility": "Facility location",
    "files": "Files",
    "grid": "Lattice",
    "meetings_eav": "Meetings (EAV)",
    "meetings_peav": "Meetings (PEAV)",
    "random_dense": "Dense random",
    "random_small": "Small random",
    "random_sparse": "Sparse random",
    "scale_free": "Scale-free",
    "small_world": "Small world",
    "tree": "Trees",
}
_SPARE = (
    ("#117733", "#AA4499", "#6699CC", "#CC6677", "#555555", "#997700", "#004488"),
    ((0, (8, 2)), (0, (2, 1)), (0, (5, 1, 1, 1)), (0, (3, 3))),
    ("x", "+", "1", "2", "3", "4", "|", "_", "8"),
)


class Names:
    """Gives the display form of a label such as `aco_dcop, alpha=2`."""

    # Of a table, those that hold labels; a heading may have more before a comma.
    columns = {"algorithm", "rival", "significantly better rivals", "variant", "of"}
    columns |= {"problem", "problems", "for", "cell"}

    def __init__(self, own: Mapping[str, object]) -> None:
        built_in = {label: name for label, (name, *_) in _ALGORITHMS.items()}
        self._shown = SYMBOLS | built_in | _OTHERS | {str(key): str(name) for key, name in own.items()}

    def __call__(self, label: str) -> str:
        return self._shown.get(label) or ", ".join(map(self._part, label.split(", ")))

    def _part(self, part: str) -> str:
        setting, equals, value = part.partition("=")
        return self._shown.get(part) or SYMBOLS.get(setting, setting) + equals + value


class Palette:
    """Gives each label one style for a whole report."""

    def __init__(self) -> None:
        self._styles: dict[str, Any] = {label: style for label, (_, *style) in _ALGORITHMS.items()}
        self._spare = zip(*map(itertools.cycle, _SPARE), strict=False)

    def __call__(self, label: str) -> dict[str, Any]:
        if label not in self._styles:
            self._styles[label] = next(self._spare)
        return dict(zip(("color", "linestyle", "marker"), self._styles[label], strict=True))
