"""Where the modules of earlier releases now are, and the names in them that changed. See `acodcop.moved`."""

from typing import Any

_ANALYSIS = {
    **{name: f"stats.{name}" for name in ("rank_tests", "selection")},
    **{name: f"rendering.{name}" for name in ("figures", "latex", "latex_text", "tables")},
    **{name: f"studies.{name}" for name in ("ablation", "ants", "baselines", "comparison", "published")},
    **{name: f"studies.{name}" for name in ("settings", "steps", "tuning")},
    **{
        name: f"studies.shared.{name}"
        for name in ("anytime", "data", "effort", "optima", "overview", "ranks", "trends")
    },
    "cells": "rendering.values",
    "claims": "studies.claims.checks",
    "current": "studies.shared.revisions",
    "duels": "studies.shared.paired_comparisons",
    "images": "report",
    "names": "studies.shared.appearance",
    "products": "report",
    "sections": "studies.shared.section",
    "standing": "studies.shared.provenance",
    "statistics": "stats.estimates",
    "styles": "studies.shared.appearance",
    "verdicts": "studies.claims.verdicts",
}
_MOVED = {f"analysis.{old}": f"analysis.{new}" for old, new in _ANALYSIS.items()}
_MOVED |= {name: f"planning.{name}" for name in ("cells", "config", "plan", "studies")}
_MOVED |= {name: f"storage.{name}" for name in ("folder", "rows")}  # `pipelines.store` hands on its own
_MOVED |= {"cluster": "running.connection", "execute": "running.executor", "worker": "running.worker"}
_MOVED |= {"planning.accepted": "planning.screening", "planning.arity": "planning.screening"}
MOVED = {f"pipelines.{old}": f"pipelines.{new}" for old, new in _MOVED.items()}

# A new name that starts with a colon is in the module that the old one became.
_RENDERING, _STATS = "pipelines.analysis.rendering", "pipelines.analysis.stats"
_FORMER = {
    "analysis.ablation": {"add_ablation": ":write"},
    "analysis.ants": {"add_recommendations": ":write"},
    "analysis.baselines": {"expected_least": f"{_STATS}.selection:expected_least"},
    "analysis.cells": {"Cell": ":Printed", "cell": ":printed"},
    "analysis.comparison": {"add_comparisons": ":add_classes", "MOST_SERIES": f"{_RENDERING}.figures:MOST_LINES"},
    "analysis.duels": {
        "Duel": ":PairedComparison",
        "duels": ":compare_with_rivals",
        "duels_of": ":compare_pairs",
        "split": "pipelines.analysis.studies.shared.section:Section.split",
        "FORMATS": "pipelines.analysis.studies.shared.appearance:FORMATS",
    },
    "analysis.images": {"images": ":figure_files"},
    "analysis.names": {"in_words": f"{_RENDERING}:in_words"},
    "analysis.products": {"products": ":all_files"},
    "analysis.published": {"add_overlays": ":write"},
    "analysis.ranks": {"cliques": f"{_STATS}.rank_tests:cliques"},
    "analysis.sections": {name: f"{_RENDERING}:{name}" for name in ("Block", "Code", "Heading", "Notice")},
    "analysis.settings": {"add_profiles": ":write"},
    "analysis.standing": {"add_standing": ":add_provenance"},
    "analysis.steps": {"add_steps": ":write"},
    "analysis.tuning": {"add_search": ":write"},
    "planning.accepted": {"accepted": f"{__name__}:_accepted"},
    "planning.arity": {"able": ":within_arity"},
}
FORMER = {
    f"pipelines.{old}": {name: MOVED[f"pipelines.{old}"] * home.startswith(":") + home for name, home in names.items()}
    for old, names in _FORMER.items()
}


def _accepted(options: Any, subject: dict[str, Any], inputs: Any, own_values: Any) -> Any:
    from types import SimpleNamespace

    from pipelines.planning.layers import Layers
    from pipelines.planning.screening import valid_values

    config: Any = SimpleNamespace(algo=subject, debug=False)
    return valid_values(
        Layers("it", options, config, [f"studies.it.vary.algo.{key}" for key in own_values], {}), inputs
    )
