"""The exact method where modes are not independent: the function's net goes to the solver."""

from collections import defaultdict
from contextlib import suppress
from functools import partial

from attrs import evolve

from petrisis import limits
from petrisis.errors import LimitError, MethodError
from petrisis.net.net import Net
from petrisis.results.estimate import Estimate, Series
from petrisis.results.result import Result
from petrisis.sis.description.function import Function
from petrisis.sis.logic.modes import Mode, chains_of
from petrisis.sis.logic.structure import resolve
from petrisis.sis.methods import exact
from petrisis.sis.methods.net_figures import MeasuredFunctionNet, per_hour
from petrisis.sis.methods.nets import DemandNet
from petrisis.sis.verdict.assessment import Assessment
from petrisis.sis.verdict.figures import UPPER_BOUND


def coupled_repairs(function: Function) -> list[str]:
    """The keys that keep PFDavg and PFH from being worked out mode by mode."""
    blocks = function.blocks
    keys = [f"blocks.{name}.crew" for name, block in blocks.items() if block.crew is not None]
    for name, cause in function.common.items():
        parts = (part for each in cause.members for part in blocks[each].equipment().values())
        if cause.beta and any(part.repair == "exponential" for part in parts):
            keys.append(f"common.{name} with exponential repairs")
    return keys


def assess_exactly(function: Function, max_states: int = limits.STATES) -> Assessment:
    """Assess a function exactly, without its certified blocks and its demands."""
    if not coupled_repairs(function):
        return exact.assess_by_modes(function)
    measured = MeasuredFunctionNet(function, tuple(function.blocks))
    result = solved(function, measured.net, max_states)
    error = max(
        (x.precision for x in (result["pfd_avg"], result["failures"]) if x.mean), default=0.0
    )
    details = {"relative_error": error, "states": result.states}
    return measured.assessment(_without_bounds(result), details)


def with_hazard_rate(found: Assessment, max_states: int) -> Assessment:
    """Solved, if that takes no more than so many states, or else bounded. Without certificates."""
    function = found.function
    if function.demand_rate is None or found.pfd_avg is None:
        return found
    with suppress(MethodError, LimitError):
        _check_solvable(function, max_states, demands=True)
        net = DemandNet(function, function.empty_net()).net
        hazards = per_hour(_solution(function, net, max_states), "hazards")
        return evolve(found, hazard_rate=hazards and _point(hazards))
    return with_hazard_bound(found)


def with_hazard_bound(found: Assessment) -> Assessment:
    """With the demand rate times PFDavg as an upper bound on its hazard rate."""
    rate, pfd = found.function.demand_rate, found.pfd_avg
    if rate is None or pfd is None:
        return found
    mean, high = (rate * each for each in (pfd.mean, pfd.high))
    note = "; ".join(filter(None, [pfd.note, UPPER_BOUND]))
    return evolve(
        found, hazard_rate=Estimate(mean, 0.0, high, note=note, dependable=pfd.dependable)
    )


def solved(function: Function, net: Net, max_states: int = limits.STATES) -> Result:
    """One of a function's nets that has no demands.

    Fewer `max_states` than usual ask for a quick answer, for which coupled modes must not age.
    """
    _check_solvable(function, max_states, demands=False)
    return _solution(function, net, max_states)


def _refusal(function: Function, reason: str) -> MethodError:
    keys = ", ".join(coupled_repairs(function))
    cause = f"the exact method cannot treat {keys} here, since {reason}"
    return MethodError(cause, 'Use the method "simulation".')


def _check_solvable(function: Function, max_states: int, *, demands: bool) -> None:
    """What is plain from its modes is refused before any search."""
    structure = resolve(function)
    chains = structure.chains if coupled_repairs(function) else chains_of(structure.down)
    # Demands join all the modes. Otherwise the solver takes those of each crew by themselves.
    joined: dict[object, list[Mode]] = defaultdict(list)
    for chain in chains:
        joined[demands or structure.crews[chain.block]] += chain.modes
    most = max_states if demands else limits.STATES
    for modes in (modes for crew, modes in joined.items() if crew is not None):
        if max_states < limits.STATES and (
            reason := next(filter(None, (_obstacle(x, demands) for x in modes)), None)
        ):
            raise _refusal(
                function, f'{reason}. Ask for the method "exact" to let the solver try that.'
            )
        independent = {mode.shock or index for index, mode in enumerate(modes) if _lasts(mode)}
        if 2 ** len(independent) > most:
            raise _refusal(
                function, f"{len(modes)} of its modes together have over {most:,} states."
            )


def _solution(function: Function, net: Net, max_states: int) -> Result:
    from petrisis.exact.solving import solution
    from petrisis.exact.states.solvability import SolverOptions

    quick, refusal = max_states < limits.STATES, partial(_refusal, function)
    try:
        return solution(net, None, None, SolverOptions(max_states, quick=quick))
    except LimitError:
        size = "its net has too many states or dates"
        if quick:
            size += ' to be solved quickly. Ask for the method "exact" to let it take longer'
        raise refusal(f"{size}.") from None
    except MethodError as error:
        raise refusal(f"the solver refuses its net: {error.changed(place='').reason}") from None


def _obstacle(mode: Mode, demands: bool) -> str | None:
    if mode.shape != 1:
        return f"{mode.name} ages"
    if (demands or mode.kind != "hidden") and mode.repair_time and not mode.exponential_repair:
        return f"the fixed repair of {mode.name} starts at a random date"
    return None


def _lasts(mode: Mode) -> bool:
    return mode.kind == "hidden" or mode.repair_time > 0


def _point(estimate: Estimate) -> Estimate:
    return evolve(estimate, low=estimate.mean, high=estimate.mean)


def _without_bounds(result: Result) -> Result:
    """An assessment states the numerical error once, and keeps intervals for sampling."""
    measures = {
        name: evolve(x, points=tuple(map(_point, x))) if isinstance(x, Series) else _point(x)
        for name, x in result.measures.items()
    }
    return evolve(result, measures=measures)
