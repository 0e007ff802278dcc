"""`ps.solve`."""

import math
import time
from collections.abc import Collection, Mapping
from functools import partial

from petrisis import limits
from petrisis.errors import FiringError, InputError, Interrupted, LimitError, MethodError
from petrisis.exact.estimates import possible
from petrisis.exact.markov.chain import MarkovChain
from petrisis.exact.markov.propagation import Propagation, Schedule
from petrisis.exact.markov.transient import TooSlow
from petrisis.exact.measuring import marks, measure
from petrisis.exact.passages import absorbing
from petrisis.exact.states.calendar import Timeline
from petrisis.exact.states.solvability import SIMULATE, SearchRules
from petrisis.exact.states.space import whole_number
from petrisis.exact.states.treatments import unfold
from petrisis.net.analysis.questions import freeze_clear
from petrisis.net.digest import net_digest
from petrisis.net.expressions.trees import Value
from petrisis.net.frozen import FrozenNet, Output
from petrisis.net.measures import Integral
from petrisis.net.net import Net
from petrisis.net.wording import left_out
from petrisis.results.estimate import Estimate, Series
from petrisis.results.result import Result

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

    Exponential, Erlang, immediate and periodic transitions may be used freely. Other delays must
    all start at known dates, or else run one at a time or start together. `phases` lets so many
    exponential phases stand in for each fixed delay that starts at a random date, and the result
    is then marked approximate.

    An infinite horizon, or none at all, gives the long run. Count, Entries and Cost are then
    rates per unit of time, unless they have an end of their own or a discount.
    """
    return solution(net, horizon, parameters, phases, max_states)


def solution(
    net: Net,
    horizon: Value | None,
    parameters: Mapping[str, float] | None,
    phases: int | None,
    max_states: int,
    *,
    markovian: bool = False,
) -> Result:
    """With `markovian`, only a Markov chain is solved, since other nets can take much longer."""
    began = time.perf_counter()
    max_states = whole_number("max_states", max_states)
    phases = None if phases is None else whole_number("phases", phases)
    model = freeze_clear(net, horizon, parameters, endless=True)
    if not model.outputs:
        raise InputError(
            "has no measure.",
            'Add one, as in net.measure("pfd", ps.Average("down")) or --measure pfd=down, or see '
            "its states with ps.reachability or --graph.",
            place=net.origin,
            subject=f'net "{net.name}"',
        )
    totals = {
        output.cells[0]
        for output in model.outputs
        if isinstance(net.measures[output.name].measure, Integral)
    }
    solved = partial(_solved, totals, phases, max_states, markovian)
    timed, endless = model.parts()
    measures, timeline = solved(timed or endless or model)
    notes = _notes(timeline.rules, timeline.period if math.isinf(model.horizon) else None)
    approximate = bool(timeline.rules.phases)
    interrupted = False
    if timed and endless:
        names = [output.name for output in endless.outputs]
        try:
            more, long_run = solved(endless)
        except (MethodError, LimitError, FiringError) as error:
            notes += (left_out(names, error.reason),)
        except KeyboardInterrupt:
            notes, interrupted = (*notes, left_out(names, "the solver was interrupted.")), True
        else:
            measures, notes = measures | more, notes + _notes(long_run.rules, None)
            approximate |= bool(long_run.rules.phases)
    result = Result(
        measures={x.name: measures[x.name] for x in model.outputs if x.name in measures},
        net=model.name,
        horizon=model.horizon,
        parameters=model.parameters,
        method="exact",
        engine="solver",
        notes=net.notes + tuple(dict.fromkeys(notes)),
        seconds=time.perf_counter() - began,
        digest=net_digest(model),
        states=int(timeline.space.tangible.sum()),
        approximate=approximate,
    )
    if interrupted:
        raise Interrupted(result)
    return result


def _solved(
    totals: Collection[int], phases: int | None, max_states: int, markovian: bool, model: FrozenNet
) -> tuple[dict[str, Estimate | Series], Timeline]:
    timeline = unfold(
        absorbing(model), max(marks(model), default=0.0), max_states, phases, markovian=markovian
    )
    try:
        cells = _cells(timeline, totals)
        # A regenerative long run has no use for dates, and the measures that have one need them.
        regenerative = timeline.rules.treatment.by_age and math.isinf(timeline.end)
        if regenerative and (dates := marks(model, math.isfinite)):
            cells |= _cells(unfold(absorbing(model), max(dates), max_states, phases), totals)
    except TooSlow as reason:
        raise LimitError(f'Net "{model.name}" {reason}.', f"{SIMULATE}.") from None
    return {
        output.name: _gathered(output, cells, model.horizon) for output in model.outputs
    }, timeline


def _cells(timeline: Timeline, totals: Collection[int]) -> dict[int, Estimate]:
    chain, endless = MarkovChain(timeline), math.isinf(timeline.end)

    def wanted(end: float) -> bool:
        if endless and timeline.rules.treatment.by_age:
            return math.isinf(end)
        return end <= timeline.end

    if chain.ages:
        from petrisis.exact.general.refinement import measure_refined

        return possible(measure_refined(chain, totals, wanted), timeline.space.model)
    schedule = Schedule(timeline, marks(timeline.space.model, wanted))
    cells = measure(chain, partial(Propagation, schedule), totals, wanted)
    return possible(cells, timeline.space.model)


def _gathered(output: Output, cells: Mapping[int, Estimate], horizon: float) -> Estimate | Series:
    points = tuple(cells.get(cell, _NOTHING) for cell in output.cells)
    if (share := points[0].censored) and horizon < math.inf:
        return points[0].cut(share, horizon)
    if output.times is None and output.intervals is None:
        return points[0]
    return Series(points, output.times, output.intervals)


def _notes(rules: SearchRules, period: float | None) -> tuple[str, ...]:
    notes = []
    if period is not None:
        notes.append(f"The long run is a regime that repeats with the period {period:g}.")
    if rules.phases:
        notes.append(
            f"Approximate: {max(rules.phases.values())} exponential phases stand in for the fixed "
            f"delay of {rules.names(rules.phases)}. The error bound leaves that out: double the "
            "phases to see how much it matters."
        )
    return tuple(notes)
