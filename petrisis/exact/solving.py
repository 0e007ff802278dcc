"""`ps.solve`."""

import math
import time
from collections.abc import Mapping
from itertools import compress

from petrisis import limits
from petrisis.arguments import whole
from petrisis.errors import FiringError, InputError, Interrupted, LimitError, MethodError
from petrisis.exact.estimates import Solved
from petrisis.exact.parts.solving import solve_by_parts
from petrisis.exact.ratios import endless_sums, has_stopped, solved_ratio
from petrisis.exact.states.solvability import SolverOptions
from petrisis.net.analysis.checks import idle_notes
from petrisis.net.analysis.questions import freeze_clear
from petrisis.net.digest import net_digest
from petrisis.net.expressions.trees import Value
from petrisis.net.frozen import FrozenNet
from petrisis.net.measured_points import MeasuredPoints, measured_points
from petrisis.net.measures import Integral, terms_of
from petrisis.net.net import Net
from petrisis.net.wording import left_out
from petrisis.results.estimate import Estimate, Series
from petrisis.results.result import Result
from petrisis.wording import first_few

_NOTHING = Estimate(0.0, 0.0, 0.0)


def solve(
    net: Net,
    horizon: Value | None = None,
    parameters: Mapping[str, float] | None = None,
    *,
    phases: int | None = None,
    max_states: int = limits.STATES,
) -> Result:
    """The exact value of each measure of a net, with `low` and `high` around its numerical error.

    Parts of the net that are independent are solved one at a time. Within a part, exponential,
    Erlang, immediate and periodic transitions may be used freely. Other delays must all start at
    known dates, or else run one at a time or start together. `phases` lets so many exponential
    phases stand in for each fixed delay that starts at a random date, and the result is then
    marked approximate.

    An infinite horizon, or none at all, gives the long run. Count, Entries and Cost are then
    rates per unit of time, unless they have an end of their own or a discount.
    """
    most = whole_number("max_states", max_states)
    options = SolverOptions(most, None if phases is None else whole_number("phases", phases))
    return solution(net, horizon, parameters, options)


def whole_number(name: str, value: object) -> int:
    return whole(name, value, 1, 10**9)


def solution(
    net: Net, horizon: Value | None, parameters: Mapping[str, float] | None, options: SolverOptions
) -> Result:
    began = time.perf_counter()
    model = freeze_clear(net, horizon, parameters, endless=True)
    if not model.outputs:
        raise InputError(
            "has no measure.",
            'Add one, as in net.measure("pfd", ps.Average("down")) or --measure pfd=down, or see '
            "its states with ps.reachability or --graph.",
            place=net.origin,
            subject=f'net "{net.name}"',
        )
    terms = (term for declared in net.measures.values() for term in terms_of(declared.measure))
    integrals = compress(model.outputs, (isinstance(term, Integral) for term in terms))
    totals = {cell for output in integrals for cell in output.cells}
    timed, endless = model.by_end()
    first = timed or endless or model
    solved, measures = _solved(first, totals, options)
    notes = _notes(solved, repeats=math.isinf(model.horizon))
    approximate, interrupted = bool(solved.phases), False
    if timed and endless:
        names = [output.name for output in endless.outputs]
        try:
            more, theirs = _solved(endless, totals, options)
        except (MethodError, LimitError, FiringError) as error:
            notes += (left_out(names, error.reason),)
        except KeyboardInterrupt:
            notes, interrupted = (*notes, left_out(names, "the solver was interrupted.")), True
        else:
            measures |= theirs
            notes, approximate = (
                notes + _notes(more, repeats=False),
                approximate or bool(more.phases),
            )
    result = Result(
        measures={x.name: measures[x.name] for x in model.outputs if x.name in measures},
        net=model.name,
        horizon=model.horizon,
        parameters=model.parameters,
        method="exact",
        engine="solver",
        notes=net.notes + idle_notes(model) + tuple(dict.fromkeys(notes)),
        seconds=time.perf_counter() - began,
        digest=net_digest(model),
        states=solved.states,
        approximate=approximate,
    )
    if interrupted:
        raise Interrupted(result)
    return result


def _solved(
    model: FrozenNet, totals: set[int], options: SolverOptions
) -> tuple[Solved, dict[str, Estimate | Series]]:
    """In the long run, the cells in `totals` are not rates, unless a ratio takes them so."""
    endless = endless_sums(model)
    solved = solve_by_parts(model, totals.difference(*endless), options)
    if stopped := [point for point in endless if has_stopped(point[1], solved.cells)]:
        own = model.measuring_only({position for point in stopped for position in endless[point]})
        whole = solve_by_parts(own, totals.union(*endless), options)
        solved = solved.beside(whole)
    measures = {x.name: _gathered(x, solved.cells, model.horizon) for x in measured_points(model)}
    return solved, measures


def _gathered(
    measure: MeasuredPoints, cells: Mapping[int, Estimate], horizon: float
) -> Estimate | Series:
    terms = ([cells.get(cell, _NOTHING) for cell in point] for point in measure.points)
    points = tuple(solved_ratio(*each) if measure.is_ratio else each[0] for each in terms)
    if (share := points[0].censored) and horizon < math.inf:
        return points[0].cut(share, horizon)
    series = measure.series
    return Series(points, series.times, series.intervals) if series else points[0]


def _notes(solved: Solved, *, repeats: bool) -> tuple[str, ...]:
    notes = []
    if repeats and solved.periods:
        notes.append(
            f"The long run is a regime that repeats with the period {max(solved.periods):g}."
        )
    if solved.phases:
        names = first_few([f'"{name}"' for name in solved.phases], 5)
        notes.append(
            f"Approximate: {max(solved.phases.values())} exponential phases stand in for the fixed "
            f"delay of {names}. The error bound leaves that out: double the phases to see how much "
            "it matters."
        )
    return tuple(notes)
