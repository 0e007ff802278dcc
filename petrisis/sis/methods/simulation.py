"""The simulation method: the generated net, with more measures, on the compiled engine."""

from typing import Any

from attrs import evolve

from petrisis.errors import MethodError
from petrisis.net.net import Net
from petrisis.results.result import Result
from petrisis.simulation import simulate as simulation
from petrisis.sis.description.function import Function
from petrisis.sis.methods.net_figures import COUNTS, MeasuredNet
from petrisis.sis.methods.nets import with_demands
from petrisis.sis.verdict.assessment import Assessment

_PRECISION = 0.01
_SECONDS = 30.0

_DETAILS = ("histories", "seed", "engine", "confidence", "rare", "stopped")


def simulate(function: Function, **options: Any) -> Assessment:
    """Assess a function by simulation, without its certified blocks."""
    high = function.demand == "high"
    measured = MeasuredNet(function, tuple(function.blocks) if high else ())
    try:
        net = with_demands(measured.generated)
        result = simulation.simulate(net, **run_options(function, options))
    except simulation.Interrupted as interrupted:
        raise interrupted.holding(_assessment(measured, interrupted.result, high)) from None
    return _assessment(measured, result, high)


def _assessment(measured: MeasuredNet, result: Result, high: bool) -> Assessment:
    found = measured.assessment(result, {key: getattr(result, key) for key in _DETAILS})
    if found.measure.dependable and (remark := found.measure.note):
        return evolve(found, notes=(f"{'PFH' if high else 'PFDavg'}: {remark}.", *found.notes))
    return found


def second_run(function: Function, options: dict[str, Any], net: Net) -> Result:
    """That of the cautious reading, where nothing else can size it."""
    result = simulation.simulate(net, **run_options(function, options | {"distribution": None}))
    if not (figure := result[_deciding(function)]).dependable:
        raise MethodError(f"its simulation is {figure.remark}.")
    return result


def run_options(function: Function, options: dict[str, Any]) -> dict[str, Any]:
    """A `precision` is that of the measure that sets the SIL."""
    settings = {"rare": True} | {key: value for key, value in options.items() if value is not None}
    if not settings.keys() & {"histories", "precision", "max_seconds"}:
        settings |= {"precision": _PRECISION, "max_seconds": _SECONDS}
    if "precision" in settings:
        settings["precision"] = {_deciding(function): settings["precision"]}
    return settings


def _deciding(function: Function) -> str:
    return COUNTS.get(function.measure, function.measure)
