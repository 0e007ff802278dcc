"""The solution of a model as one chain of all its states."""

import math
from collections.abc import Collection
from functools import partial

from petrisis.exact.estimates import Solved, possible
from petrisis.exact.markov.chain import MarkovChain
from petrisis.exact.markov.propagation import Propagation, Schedule
from petrisis.exact.measuring import marks, measure
from petrisis.exact.passages import absorbing
from petrisis.exact.states.calendar import Timeline
from petrisis.exact.states.solvability import SolverOptions, TooSlow
from petrisis.exact.states.treatments import unfold
from petrisis.net.frozen import FrozenNet
from petrisis.results.estimate import Estimate


def solve_whole(model: FrozenNet, totals: Collection[int], options: SolverOptions) -> Solved:
    most, phases, quick = options
    timeline = unfold(
        absorbing(model), max(marks(model), default=0.0), most, phases, markovian=quick
    )
    try:
        cells = _cells(timeline, totals)
        # A regenerative long run has no use for dates, and the measures that have one need them.
        regenerative = timeline.rules.treatment.by_age and math.isinf(timeline.end)
        if regenerative and (dates := marks(model, math.isfinite)):
            cells |= _cells(unfold(absorbing(model), max(dates), most, phases), totals)
    except TooSlow as reason:
        raise reason.about(model) from None
    used = {model.transitions[t].name: n for t, n in sorted(timeline.rules.phases.items())}
    periods = frozenset([] if timeline.period is None else [timeline.period])
    return Solved(cells, int(timeline.space.tangible.sum()), used, periods)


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
