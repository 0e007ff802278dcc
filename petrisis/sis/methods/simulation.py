"""The simulation method: the generated net, with more measures, on the compiled engine."""

from typing import Any

from attrs import evolve

from petrisis.errors import Interrupted, MethodError
from petrisis.net.net import Net
from petrisis.results.result import Result
from petrisis.simulation import simulate as simulation
from petrisis.simulation.stopping import run_options
from petrisis.sis.description.function import Function
from petrisis.sis.methods.net_figures import COUNTS, MeasuredFunctionNet
from petrisis.sis.methods.nets import FunctionNet, with_demands
from petrisis.sis.verdict.assessment import Assessment

_DETAILS = ("histories", "seed", "engine", "confidence", "rare", "stopped")


def assess_by_simulation(
    function: Function, options: dict[str, Any], *, demands: bool
) -> Assessment:
    """Assess a function by simulation, without its certified blocks."""
    high = function.demand == "high"
    measured = MeasuredFunctionNet(function, tuple(function.blocks) if high else ())
    try:
        result = _run(
            function, with_demands(measured.generated) if demands else measured.net, options
        )
    except Interrupted as interrupted:
        raise interrupted.holding(_assessment(measured, interrupted.result, high)) from None
    return _assessment(measured, result, high)


def _assessment(measured: MeasuredFunctionNet, result: Result, high: bool) -> Assessment:
    found = measured.assessment(result, {key: getattr(result, key) for key in _DETAILS})
    if found.measure.dependable and (remark := found.measure.note):
        return evolve(found, notes=(f"{'PFH' if high else 'PFDavg'}: {remark}.", *found.notes))
    return found


def simulate_totals(function: Function, options: dict[str, Any]) -> Result:
    """With no curve and no figures of blocks, which a study does not read."""
    return _run(function, with_demands(FunctionNet(function)), options)


def second_run(function: Function, options: dict[str, Any], net: Net) -> Result:
    """That of the cautious reading, where nothing else can size it."""
    result = _run(function, net, options | {"distribution": None})
    if not (figure := result[_deciding(function)]).dependable:
        raise MethodError(f"its simulation is {figure.remark}.")
    return result


def _run(function: Function, net: Net, options: dict[str, Any]) -> Result:
    """A `precision` is that of the measure that sets the SIL."""
    settings = run_options(options, _deciding(function), precision=0.01, max_seconds=30.0)
    return simulation.simulate(net, rare=settings.pop("rare", True), **settings)


def _deciding(function: Function) -> str:
    return COUNTS.get(function.measure, function.measure)
