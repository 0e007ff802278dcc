"""Safety functions: block diagrams, their nets, their formulas and their exact values."""

from petrisis.inputs.descriptions import Weibull
from petrisis.sis.description.blocks import Block, Part, Test
from petrisis.sis.description.function import Function
from petrisis.sis.description.loading import load, loads
from petrisis.sis.description.strokes import stroke_coverage
from petrisis.sis.logic.explanation import explain
from petrisis.sis.methods.ageing import first_order_pfd, interval_pfd
from petrisis.sis.methods.assessing import assess
from petrisis.sis.methods.cross_checks import cross_check
from petrisis.sis.register.loading import load_register
from petrisis.sis.verdict.assessment import Assessment

__all__ = [
    "Assessment",
    "Block",
    "Function",
    "Part",
    "Test",
    "Weibull",
    "assess",
    "cross_check",
    "explain",
    "first_order_pfd",
    "interval_pfd",
    "load",
    "load_register",
    "loads",
    "stroke_coverage",
]
