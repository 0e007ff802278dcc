"""Whether histories should branch, and how much. Nothing chosen here can bias a result."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from petrisis.kernel.arrays import Floats, Integers
from petrisis.kernel.jit import working_time
from petrisis.net.frozen import FrozenNet
from petrisis.results.statistics import FEW_HITS, Moments, is_within_reach
from petrisis.simulation.batches import CountingEngine
from petrisis.simulation.compiled.engine import CompiledEngine
from petrisis.simulation.rare import choice
from petrisis.simulation.rare.compiled.layout import LEVELS, step_work
from petrisis.simulation.rare.engine import RareEngine
from petrisis.simulation.rare.graph import Ranking, Risks, StateGraph
from petrisis.simulation.rare.parts import Subnet, parts_of
from petrisis.simulation.rare.pilot import Pilot, baselines_of
from petrisis.simulation.rare.search import Search, trunk_work

#: Plain firings, or the like: in a second; the most for a search; and the most for one that only
#: checks a measure which plain histories seem to serve.
_WORK_IN_A_SECOND, _SEARCH_WORK, _CHECK_WORK = 2e7, 6e7, 4e6

#: The shares of `max_seconds` that the search may take, and the tuning of the plan after it.
_SEARCH_SHARE, _TUNING_SHARE = 0.45, 0.15

#: Where plain histories get hits, those are halved, and the pilot of each engine may take this
#: share. So 60% of the time is left to the run, if it is plain after all.
_PILOT_SHARE = 0.05

#: What a search leaves untried may be a quarter of the standard error: an eighth of the precision,
#: or of this one if none is asked.
_USUAL_PRECISION = 0.004

#: The work of the branches over that of their trunk. With less, most work goes to trunks; with
#: more, the trunks are too few for what differs between them.
_BRANCHES_OVER_TRUNK = 4

#: A plan is tried and made anew until the means that it expects stay put, or so many times.
_MOST_TUNINGS = 5

#: Paths in one bin differ in their worth, which skews the histories in a way that the graph cannot
#: show. So with bins a run lasts for at least this work, about half a second, to meet the skew.
#: So it does with a series, each of whose points has only a share of the hits.
_LEAST_WORK = 1e7

#: What the measures without a precision are worth together, beside one with: enough for a figure,
#: and too little to slow the run.
_OTHERS = 0.3

_COMMON = "The measures are common enough for plain histories, which were played."
_NO_GAIN = "Branching would gain nothing on this net, so plain histories were played."
_TOO_MANY = "The net has too many states to search, so plain histories were played."
_NO_WAY = (
    "A search of the net found no way to the measured events, so plain histories were played. "
    "The events may be impossible, or lie beyond the limits of the search."
)


class BranchingPlan(NamedTuple):
    engine: CountingEngine
    notes: tuple[str, ...] = ()
    #: For each weighted output: its risks, and what the search could not do, if anything.
    risks: Mapping[int, Ranking] = {}
    unseen: Mapping[int, str] = {}
    #: For a single figure with bins: how far from its usual value one of its pieces seems to be.
    expected: Mapping[int, float] = {}
    #: The cells that the weighted histories count from.
    usual: Floats = np.zeros(0)
    #: The work before which a run may not end on its precision; and the time that planning took.
    least_work: float = 0.0
    seconds: float = 0.0


def plan(
    plain: CompiledEngine, precisions: Mapping[str, float], seconds: float, histories: int
) -> BranchingPlan:
    """The engine for the measures that have a precision, or else for all."""
    started = working_time()
    found = _plan(plain, precisions, seconds, histories, started)
    return found._replace(seconds=working_time() - started)


def plain_risks(
    model: FrozenNet,
    make_engine: Callable[[], CompiledEngine],
    outputs: list[int],
    moments: Moments,
    firings: Mapping[int, float],
    seconds: float,
) -> dict[int, Ranking]:
    """What a short search finds that plain histories, with these moments, may not have met.

    `firings` has those of each transition in a history.
    """
    parts = parts_of(model, outputs, baselines_of(model, moments))
    if not (parts := [part for part in parts if trunk_work(model, part, firings) < _CHECK_WORK]):
        return {}
    search = Search(make_engine(), dict.fromkeys(outputs, 1.0), 0.005, working_time() + seconds)
    search.run(parts, _CHECK_WORK)
    _tune(search, 0, search.deadline)
    return _unweighted(search)


def _plan(
    plain: CompiledEngine,
    precisions: Mapping[str, float],
    seconds: float,
    histories: int,
    started: float,
) -> BranchingPlan:
    precision = min(precisions.values(), default=_USUAL_PRECISION)
    model, pilot = plain.model, Pilot(plain, precision, histories)
    sure, seeming = pilot.common()
    rest = [i for i in range(len(model.outputs)) if i not in sure]
    if not (wanted := [i for i in rest if model.outputs[i].name in precisions or not precisions]):
        return BranchingPlan(plain, (_COMMON,))

    asked = {i: precisions[model.outputs[i].name] for i in wanted if precisions}
    goal = choice.Goal(wanted, asked, seconds * _WORK_IN_A_SECOND, histories)
    # A first hit halves the time for the search, which makes no difference in a long run.
    if _SEARCH_SHARE * goal.work < 2 * _SEARCH_WORK:
        pilot.extend(wanted, _PILOT_SHARE * goal.work / 5, hits=0.5)
    allowed = seconds / 2 if pilot.hits(wanted) else seconds
    deadline = started + _SEARCH_SHARE * allowed
    if working_time() >= deadline:  # to cut a large net into parts would take long, for nothing
        return BranchingPlan(plain, (_TOO_MANY,))

    others = [i for i in rest if i not in wanted and i not in seeming]
    aims = dict.fromkeys(wanted, 1.0) | {i: _OTHERS / math.sqrt(len(others)) for i in others}
    baselines = baselines_of(model, pilot.tally.moments)
    parts = parts_of(model, list(aims), baselines)
    tolerance = precision / 8
    search, checking = Search(plain, aims, tolerance, deadline), seeming.issuperset(wanted)
    budget = _CHECK_WORK if checking or _outruns_trunks(pilot, wanted) else _SEARCH_WORK
    search.run(parts, min(budget, _SEARCH_SHARE * allowed * _WORK_IN_A_SECOND))
    trunk_steps = 2 * pilot.tally.firings / pilot.tally.moments.n + plain.overhead / 4
    _tune(search, trunk_steps, deadline + _TUNING_SHARE * allowed)
    means = search.means()
    if checking and all(
        is_within_reach(pilot.moments(i), risks.largest(tolerance * means[i]))
        for i, risks in _unweighted(search).items()
        if i in wanted
    ):
        return BranchingPlan(plain, (_COMMON,))
    if not any(means[i] for i in wanted):
        return BranchingPlan(plain, (_NO_WAY if search.rounds or not parts else _TOO_MANY,))

    graphs = search.graphs
    plans = _oversampling(search, trunk_steps)
    steps = sum(float(x.visits @ (own - 1)) for x, own in zip(graphs, plans, strict=True))
    keys, oversampling = map(np.concatenate, zip(*map(_by_key, graphs, plans), strict=True))
    engine = RareEngine(
        plain,
        [graph.part for graph in graphs],
        {i: baselines[i] for i, owner in enumerate(model.owners) if owner in aims},
        keys,
        oversampling,
        # Some seconds, and far more than a history should take.
        most_steps=min(max(1e7, 1000 * (trunk_steps + steps)), 1e12),
    )
    has_series = any(len(model.outputs[i].cells) > 1 for i in aims)
    least = _LEAST_WORK if has_series or any(graph.part.has_bins for graph in graphs) else 0
    risks = _risks(search, parts, plans, seeming)
    found = BranchingPlan(engine, (), *risks, _expected(search), engine.usual, least)
    return _plain_instead(engine, found, pilot, search, parts, seeming, goal) or found


def _outruns_trunks(pilot: Pilot, outputs: list[int]) -> bool:
    """Whether plain histories get a hit for less work than a trunk spends on the net's clocks.

    They skip those, where a trunk takes two steps for each firing.
    """
    skipped = pilot.tally.firings / pilot.tally.moments.n - pilot.work_of_a_history
    trunk = 2 * skipped * step_work(0)
    pilot.extend(outputs, min(FEW_HITS * trunk, _CHECK_WORK), hits=FEW_HITS)
    return (hits := pilot.hits(outputs)) >= FEW_HITS and pilot.tally.work < hits * trunk


def _plain_instead(
    engine: RareEngine,
    branching: BranchingPlan,
    pilot: Pilot,
    search: Search,
    parts: list[Subnet],
    seeming: set[int],
    goal: choice.Goal,
) -> BranchingPlan | None:
    """Plain histories, if they would meet all that could matter and branching does not win."""
    most = min(_PILOT_SHARE * goal.work, _CHECK_WORK)
    # A pilot need not cost more than the search. With no hit in a fifth of that, it is hopeless.
    pilot.extend(goal.outputs, min(most, search.work) / 5, hits=0.5)
    if pilot.hits(goal.outputs):
        pilot.extend(goal.outputs, min(most, search.work))
    if pilot.hits(goal.outputs) < FEW_HITS:
        return None
    trusted = seeming | set(filter(pilot.within_reach, goal.outputs))
    ones = [np.ones(len(graph.nodes)) for graph in search.graphs]
    # A plain run allows for the largest event until it has seen each transition fire often enough.
    doubts = {i: 0.0 if i in trusted else pilot.one_event(i) for i in goal.outputs}
    until = 2 * FEW_HITS / min(graph.least_firings for graph in search.graphs)
    plain = choice.Forecast(pilot, _risks(search, parts, ones, trusted)[0], doubts, until)
    if not (histories := choice.plain_histories(plain, goal)):
        return None
    work = histories * pilot.work_of_a_history if goal.precisions else 0
    is_sooner = histories < goal.histories and 0 < work < branching.least_work
    rival = not is_sooner and choice.branching_forecast(engine, branching.risks, goal.outputs, most)
    if rival and choice.branching_wins(rival, plain, histories, goal):
        return None
    return BranchingPlan(pilot.plain, (_NO_GAIN,), least_work=work)


def _expected(search: Search) -> dict[int, float]:
    expected: dict[int, float] = defaultdict(float)
    for graph in search.graphs:
        for piece, mean in zip(graph.part.pieces, graph.means, strict=True):
            single = len(search.model.outputs[piece.output].cells) == 1
            if single and piece.scale == 1 and graph.part.has_bins:
                expected[piece.output] = max(expected[piece.output], mean)
    return dict(expected)


def _unweighted(search: Search) -> dict[int, Ranking]:
    """The risks to plain histories, as far as the search has come."""
    risks: dict[int, list[Risks]] = defaultdict(list)
    for graph in search.graphs:
        for i, piece in enumerate(graph.part.pieces):
            risks[piece.output] += graph.leaps(i, np.ones(len(graph.nodes)))
    return {output: Ranking(own) for output, own in risks.items()}


def _risks(
    search: Search, parts: list[Subnet], plans: list[Floats], seeming: set[int]
) -> tuple[dict[int, Ranking], dict[int, str]]:
    """Where plain histories seemed good enough, even an unfinished search improves on them."""
    risks: dict[int, list[Risks]] = {output: [] for output in search.aims}
    unseen = {}
    for graph, oversampling in zip(search.graphs, plans, strict=True):
        what = search.unseen(graph.part.number)
        for i, piece in enumerate(graph.part.pieces):
            risks[piece.output] += graph.leaps(i, oversampling)
            if piece.output not in seeming:
                risks[piece.output].append(graph.unexplored(i, oversampling))
            if what and piece.output not in seeming:
                unseen[piece.output] = f"a search of the net {what}, so a way may be missing"
                risks[piece.output].append(Risks.one(math.inf, piece.scale * graph.bound(i)))
    for piece in (p for part in parts if part.number not in search.rounds for p in part.pieces):
        if piece.output not in seeming:
            unseen[piece.output] = "a search of the net did not get to all that bears on it"
            risks[piece.output].append(Risks.one(math.inf, piece.scale * piece.bound))
    return {output: Ranking(own) for output, own in risks.items()}, unseen


def _tune(search: Search, trunk_steps: float, deadline: float) -> None:
    unsettled = set(search.rounds) if any(search.means().values()) else set()
    for _ in range(_MOST_TUNINGS):
        if not unsettled:
            break
        for number, own in zip(search.rounds, _oversampling(search, trunk_steps), strict=True):
            if number in unsettled and not search.tune(number, own, deadline):
                unsettled.discard(number)


def _oversampling(search: Search, trunk_steps: float) -> list[Floats]:
    """For each graph. A node's visits are in proportion to its part in the mean, which gives the
    least variance, and they are as many as the work of a trunk warrants."""
    means, graphs = search.means(), search.graphs
    worths = [search.importance(graph, means) for graph in graphs]
    steps = sum(graph.visits @ worth for graph, worth in zip(graphs, worths, strict=True))
    work = max(_BRANCHES_OVER_TRUNK * trunk_steps, 2 * steps)
    return [_power_of_two(worth * work / max(steps, 1)) for worth in worths]


def _power_of_two(wanted: Floats) -> Floats:
    return 2 ** np.log2(np.clip(wanted, 1, 2.0 ** (LEVELS - 1))).round()


def _by_key(graph: StateGraph, plan: Floats) -> tuple[Integers, Floats]:
    """A path that comes to a bin which the search has not seen goes by the other bins."""
    keys, firsts = np.unique(graph.nodes["coarse"][1:], return_index=True)
    pooled = _power_of_two(graph.pooled(plan))[1:][firsts]
    return np.append(graph.nodes["key"][1:], keys), np.append(plan[1:], pooled)
