"""Single cells, gathered from all such sweeps: they are compared, and their settings traced, as far as they differ."""

from pipelines.analysis.studies import comparison, settings
from pipelines.analysis.studies.shared.section import Section


def write(section: Section) -> None:
    """A comparison, and then a study of settings."""
    comparison.write(section)
    settings.write(section)
