"""Tables, figures and the page that holds them, in every form. Nothing here knows what they are about."""

from pipelines.analysis.rendering.figures import Axes, Canvas, Figure
from pipelines.analysis.rendering.page import Block, Code, Heading, Notice
from pipelines.analysis.rendering.tables import LEAST, MOST, Table
from pipelines.analysis.rendering.values import MARKS, SHORT, Marked, in_words, number, percent, show

__all__ = ["Axes", "Block", "Canvas", "Code", "Figure", "Heading", "Notice", "Table"]
__all__ += ["LEAST", "MARKS", "MOST", "SHORT", "Marked", "in_words", "number", "percent", "show"]
