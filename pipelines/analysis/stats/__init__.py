"""Estimates, tests on ranks, and intervals for what was picked. Arrays go in, and numbers come out."""

from pipelines.analysis.stats.estimates import TIE, Estimate, Floats

__all__ = ["TIE", "Estimate", "Floats"]
