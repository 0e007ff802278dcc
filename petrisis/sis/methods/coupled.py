"""The exact method where modes are not independent: the function's net goes to the solver."""

from collections import defaultdict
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


def coupled_repairs(function: Function) -> list[str]:
    """The keys that keep PFDavg and PFH from being worked out mode by mode."""
    blocks = function.blocks
    keys = [f"blocks.{name}.crew" for name, block in blocks.items() if block.crew is not None]
    for name, cause in function.common.items():
        parts = (part for each in cause.members for part in blocks[each].equipment().values())
        if cause.beta and any(part.repair == "exponential" for part in parts):
            keys.append(f"common.{name} with exponential repairs")
    return keys


def couplings(function: Function) -> list[str]:
    return coupled_repairs(function) + ([] if function.demand_rate is None else ["demand_rate"])


def assess_exactly(function: Function, max_states: int = limits.STATES) -> Assessment:
    """Assess a function exactly, without its certified blocks."""
    run, hazards = partial(solved, function, max_states=max_states), None
    if function.demand_rate is not None:
        net = Net(function.name, horizon=float(function.mission))
        hazards = per_hour(run(DemandNet(function, net).net), "hazards")
    if coupled_repairs(function):
        measured = MeasuredFunctionNet(function, tuple(function.blocks))
        result = run(measured.net)
        error = max(
            (x.precision for x in (result["pfd_avg"], result["failures"]) if x.mean), default=0.0
        )
        details = {"relative_error": error, "states": result.states}
        found = measured.assessment(_without_bounds(result), details)
    else:
        found = exact.assess_by_modes(function)
    return evolve(found, hazard_rate=hazards and _point(hazards))


def solved(function: Function, net: Net, max_states: int = limits.STATES) -> Result:
    """One of a function's nets. What is plain from its modes is refused before any search.

    Fewer `max_states` than usual ask for a quick answer, for which coupled modes must not age.
    """
    from petrisis.exact.solving import solution
    from petrisis.exact.states.solvability import SolverOptions

    quick = max_states < limits.STATES

    def refusal(reason: str) -> MethodError:
        return MethodError(
            f"the exact method cannot treat {', '.join(couplings(function))} here, since {reason}",
            'Use the method "simulation".',
        )

    structure = resolve(function)
    chains = structure.chains if coupled_repairs(function) else chains_of(structure.down)
    # Demands join all the modes. Otherwise the solver takes those of each crew by themselves.
    joined: dict[object, list[Mode]] = defaultdict(list)
    for chain in chains:
        joined[function.demand_rate is not None or structure.crews[chain.block]] += chain.modes
    for modes in (modes for crew, modes in joined.items() if crew is not None):
        if quick and (reason := next(filter(None, map(_obstacle, modes)), None)):
            raise refusal(f'{reason}. Ask for the method "exact" to let the solver try that.')
        independent = {mode.shock or index for index, mode in enumerate(modes) if _lasts(mode)}
        if 2 ** len(independent) > limits.STATES:
            raise refusal(f"{len(modes)} of its modes together have over {limits.STATES:,} states.")
    try:
        return solution(net, None, None, SolverOptions(max_states, quick=quick))
    except LimitError:
        size = "its net has too many states or dates"
        if quick:
            size += ' to be solved quickly. Ask for the method "exact" to let it take longer'
        raise refusal(f"{size}.") from None
    except MethodError as error:
        raise refusal(f"the solver refuses its net: {error.changed(place='').reason}") from None


def _obstacle(mode: Mode) -> str | None:
    if mode.shape != 1:
        return f"{mode.name} ages"
    if mode.kind != "hidden" and mode.repair_time and not mode.exponential_repair:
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
