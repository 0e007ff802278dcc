"""The one way in to the three methods."""

from typing import Any

from petrisis.errors import InputError
from petrisis.inputs.keys import inside
from petrisis.inputs.quantities import one_of, shown
from petrisis.sis.description.function import Function
from petrisis.sis.methods.exact import solve
from petrisis.sis.methods.formulas import estimate
from petrisis.sis.verdict.assessment import Assessment

METHODS = ("exact", "formula", "simulation")


def assess(
    function: Function, method: str = "exact", *, formula: str | None = None, **options: Any
) -> Assessment:
    """PFDavg, PFH, spurious trips and the SIL of a function, by one method.

    `formula` is "iec" or "ageing", for every block, in place of the one that fits each.
    `options` go to `petrisis.simulate`: histories, seed, precision, max_seconds and so on.
    A method that cannot treat something in the function raises `MethodError`.
    """
    if not isinstance(function, Function):
        raise InputError(f"assess needs a Function, not {shown(function)}.", "Use sis.load(path).")
    with inside("method"):
        method = one_of(*METHODS)(method)
    if formula is not None and method != "formula":
        raise InputError(f'formula={shown(formula)} needs the method "formula".')
    if method == "simulation":
        from petrisis.sis.methods.simulation import simulate

        return simulate(function, **options)
    if options:
        raise InputError('only the method "simulation" takes this.', place=", ".join(options))
    if method == "exact":
        return solve(function)
    with inside("formula"):
        formula = formula and one_of("iec", "ageing")(formula)
    return estimate(function, formula)
