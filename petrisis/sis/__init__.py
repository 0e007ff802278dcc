"""Safety functions: block diagrams, their nets, their formulas and their exact values."""

from typing import TYPE_CHECKING

from petrisis.files import PathLike
from petrisis.inputs.descriptions import Weibull
from petrisis.sis import model as model
from petrisis.sis.description.blocks import Block, Part, Test
from petrisis.sis.description.function import Function
from petrisis.sis.description.loading import load, loads
from petrisis.sis.description.strokes import stroke_coverage
from petrisis.sis.description.updating import updated_rate
from petrisis.sis.logic.explanation import explain
from petrisis.sis.methods.ageing import first_order_pfd, interval_pfd
from petrisis.sis.methods.assessing import assess
from petrisis.sis.methods.cross_checks import cross_check
from petrisis.sis.verdict.assessment import Assessment

if TYPE_CHECKING:
    from petrisis.register.loading import Register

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
    "updated_rate",
]


def load_register(path: PathLike, *, partial: bool = False) -> "Register":
    """The safety functions of an .xlsx workbook, by their names.

    Its faults raise one `InputError`, with the rest as its `others`. With `partial`, the mapping
    leaves out the functions that they stop, and has the faults as its `errors`. Without it, a
    function that only leaves something unclear is in the mapping, and asks when it is assessed.
    """
    from petrisis.register.loading import Register

    return Register.load(path, partial=partial)
