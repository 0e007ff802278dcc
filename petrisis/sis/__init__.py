"""Safety functions: block diagrams, their nets, their formulas and their exact values."""

from petrisis.sis.ageing import first_order_pfd, interval_pfd
from petrisis.sis.assessment import Assessment
from petrisis.sis.description import Block, Function, Part, Test, Weibull
from petrisis.sis.explanation import explain
from petrisis.sis.loading import load, loads
from petrisis.sis.methods import assess
from petrisis.sis.strokes import stroke_coverage

__all__ = [
    "Assessment",
    "Block",
    "Function",
    "Part",
    "Test",
    "Weibull",
    "assess",
    "explain",
    "first_order_pfd",
    "interval_pfd",
    "load",
    "loads",
    "stroke_coverage",
]
