"""Whether histories should branch, and how much. Nothing chosen here can bias a result."""

import math
from collections.abc import Iterable, Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from petrisis.engines.batches import Engine
from petrisis.engines.compiled.engine import CompiledEngine
from petrisis.engines.compiled.jit import working_time
from petrisis.engines.compiled.layout import Array
from petrisis.engines.coverage import Coverage
from petrisis.engines.evaluation import InitialState
from petrisis.engines.rare import binning
from petrisis.engines.rare.compiled.layout import LEVELS
from petrisis.engines.rare.engine import RareEngine
from petrisis.engines.rare.graph import Graph, Ranking, Risks
from petrisis.engines.rare.parts import parts_of
from petrisis.engines.rare.search import Search
from petrisis.engines.settings import MOST_HISTORIES
from petrisis.engines.statistics import FEW_HITS, Moments
from petrisis.engines.tally import Tally, tallies_of
from petrisis.net.bounds import Bounds
from petrisis.net.model import Area, First, Model, Output, Sample

#: Plain firings, or the like, in a second; the most of them for a search; and for the plain pilot.
_WORK_IN_A_SECOND, _SEARCH_WORK, _PILOT_WORK = 2e7, 6e7, 1e5

#: The shares of `max_seconds` that the search may take, and the tuning of the plan after it.
_SEARCH_SHARE, _TUNING_SHARE = 0.45, 0.15

#: A branching history gets a hit for about this much work, so plain ones that do are as good.
_WORK_OF_A_HIT = 200

#: Plain histories soon rule out an event of up to so many times what they have seen.
_REACH = 10

#: The work of the branches over that of their trunk.
_BRANCHES_OVER_TRUNK = 4

#: The share of the branches that goes by the root of a way's part in the mean, and not by that part,
#: in case the search has underrated a way.
_DEFENSIVE = 0.3

#: A plan is tried and made anew until the means that it expects stay put, or so many times.
_MOST_TUNINGS = 5

#: Paths in one bin differ in their worth, which skews the histories in a way that the graph cannot
#: show. So with bins a run lasts for at least this work, about half a second, to meet the skew.
_WORK_WITH_BINS = 1e7

#: What the measures without a precision are worth together, beside one with.
_OTHERS = 0.3


class Plan(NamedTuple):
    engine: Engine
    notes: tuple[str, ...] = ()
    #: For each weighted output; and the cells that the weighted histories count from.
    risks: Mapping[int, Ranking] = {}
    unseen: Mapping[int, str] = {}
    usual: Array = None
    #: The work before which a run may not end on its precision; and the time that planning took.
    least_work: float = 0.0
    seconds: float = 0.0


def plan(plain: CompiledEngine, precisions: Mapping[str, float], seconds: float) -> Plan:
    """The engine for the measures that have a precision, or else for all."""
    started = working_time()
    found = _plan(plain, precisions, seconds, started)
    return found._replace(seconds=working_time() - started)


def _plan(
    plain: CompiledEngine, precisions: Mapping[str, float], seconds: float, started: float
) -> Plan:
    model, deadline = plain.model, started + _SEARCH_SHARE * seconds
    outputs = range(len(model.outputs))
    targets = [i for i in outputs if model.outputs[i].name in precisions or not precisions]
    pilot = _pilot(plain)
    common = _common(plain, pilot)
    if not (wanted := [i for i in targets if i not in common]):
        return Plan(
            plain, ("The measures are common enough for plain histories, which were played.",)
        )

    others = [i for i in outputs if i not in common and i not in wanted]
    aims = dict.fromkeys(wanted, 1.0) | {i: _OTHERS / math.sqrt(len(others)) for i in others}
    baselines = _baselines(model, pilot.moments)
    parts = parts_of(model, list(aims), baselines)
    search = Search(plain, aims, min(precisions.values(), default=0.004) / 8, deadline)
    search.run(parts, min(_SEARCH_WORK, _SEARCH_SHARE * seconds * _WORK_IN_A_SECOND))
    if not any(search.means()[i] for i in wanted):
        note = (
            "A search of the net found no way to the measured events, so plain histories were "
            "played. The events may be impossible, or lie beyond the limits of the search."
        )
        return Plan(plain, (note,))

    if search.exhausted and _within_reach(model, pilot.moments, wanted) == set(wanted):
        return Plan(
            plain, ("The net has too many states to search, so plain histories were played.",)
        )

    trunk_steps = 2 * pilot.firings / pilot.moments.n + plain.overhead / 4
    unsettled, deadline = set(search.rounds), deadline + _TUNING_SHARE * seconds
    for _ in range(_MOST_TUNINGS):
        plans, steps = _oversampling(search, search.graphs, trunk_steps)
        for number, own, share in zip(search.rounds, plans, steps / steps.sum(), strict=True):
            due = number in unsettled and share > 0.02 and working_time() < deadline
            if not (due and search.tune(number, own, deadline)):
                unsettled.discard(number)
        if not unsettled:
            break
    # A graph without bins guides a path that comes to a bin which the search has not seen.
    graphs = [*search.graphs, *search.unbinned.values()]
    plans, steps = _oversampling(search, graphs, trunk_steps)
    keys = np.concatenate([graph.nodes["key"][1:] for graph in graphs])
    weighted = {i: baselines[i] for i, owner in enumerate(model.owners) if owner in aims}
    levels = np.concatenate([own[1:] for own in plans])
    most_steps = min(max(3e6, 300 * (trunk_steps + steps.sum())), 1e12)
    engine = RareEngine(plain, [graph.part for graph in graphs], weighted, keys, levels, most_steps)

    risks: dict[int, list[Risks]] = {output: [] for output in aims}
    unseen = {}
    for graph, oversampling in zip(search.graphs, plans, strict=False):
        what = binning.unseen(model, graph)
        for i, piece in enumerate(graph.part.pieces):
            risks[piece.output] += graph.unexplored(i, oversampling), *graph.leaps(i, oversampling)
            if what:
                unseen[piece.output] = f"a search of the net {what}, so a way may be missing"
                risks[piece.output].append(Risks.one(math.inf, piece.scale * graph.bound(i)))
    for piece in (p for part in parts if part.number not in search.rounds for p in part.pieces):
        unseen[piece.output] = "the net has too many parts for a search to reach this measure's"
        risks[piece.output].append(Risks.one(math.inf, piece.scale * piece.bound))
    joined = {output: Ranking(own) for output, own in risks.items()}
    least_work = _WORK_WITH_BINS * any(graph.part.has_bins for graph in graphs)
    return Plan(engine, (), joined, unseen, engine.usual, least_work)


def _pilot(plain: CompiledEngine) -> Tally:
    """Plain histories that no run uses."""
    parts, played, count = [], 0, 1
    while count > 0:
        parts += [
            t for batch in plain.batches(MOST_HISTORIES + played, count) for t in tallies_of(batch)
        ]
        if plain.stop[0]:
            raise KeyboardInterrupt
        tally, played = reduce(Tally.merge, parts), played + count
        affordable = int(played * (_PILOT_WORK / max(tally.work, 1) - 1))
        count = max(min(8 * played, affordable), 3 * FEW_HITS - played)
    return tally


def _peak(moments: Moments, output: Output) -> Moments:
    """A series goes by the point that varies most."""
    return moments.column(max(output.cells, key=lambda cell: moments.squares[cell]))


def _common(plain: CompiledEngine, pilot: Tally) -> set[int]:
    """The outputs that plain histories hit often, and in which they leave nothing unmet."""
    model, histories = plain.model, pilot.moments.n
    coverage = Coverage(model, plain.like, MOST_HISTORIES)
    enough = max(FEW_HITS, min(pilot.work / _WORK_OF_A_HIT, histories / 20))
    hit = {
        index
        for index, output in enumerate(model.outputs)
        if _peak(pilot.moments, output).effective >= enough
    }
    coverage.follow(histories, pilot.work, ignored=set(range(len(model.outputs))) - hit)
    doubtful = hit & coverage.unmet.keys()
    return coverage.constant | (hit - doubtful) | _within_reach(model, pilot.moments, doubtful)


def _within_reach(model: Model, moments: Moments, outputs: Iterable[int]) -> set[int]:
    """Those that plain histories have hit, and to which nothing could add far more than they did."""
    bounds, found = Bounds(model), set()
    for index in outputs:
        own, most = (
            _peak(moments, model.outputs[index]),
            bounds.one_event(model.outputs[index].cells[0]),
        )
        if own.hits >= FEW_HITS and most <= _REACH * (own.most - own.least):
            found.add(index)
    return found


def _baselines(model: Model, moments: Moments) -> list[float]:
    """Each probe's usual value: that at the start, unless the pilot is nearer to another."""
    start, baselines = InitialState(model), []
    for probe, owner in zip(model.probes, model.owners, strict=True):
        value = level = 0.0
        if isinstance(probe, Area | Sample):
            value = level = start.value(probe.expr)
        if isinstance(probe, Sample):
            level = np.mean([moments.mean[cell] for _, cell in probe.points])
        elif isinstance(probe, Area) and model.owners.count(owner) == 1:
            windows = probe.windows
            level = np.mean([moments.mean[w.cell] * w.divisor / (w.end - w.start) for w in windows])
        elif isinstance(probe, First) and probe.time_cell is None:
            level = moments.mean[probe.cell]
        baselines.append(min(value, float(np.round(level)), key=lambda x: abs(x - level)))
    return baselines


def _oversampling(
    search: Search, graphs: list[Graph], trunk_steps: float
) -> tuple[list[Array], Array]:
    """For each graph. A node's visits are in proportion to its part in the mean, which gives the
    least variance, and they are as many as the work of a trunk warrants."""
    means = search.means()
    worths = [search.importance(graph, means) for graph in graphs]
    shares = [graph.visits * worth for graph, worth in zip(graphs, worths, strict=True)]
    steps = np.concatenate(shares)
    work = max(_BRANCHES_OVER_TRUNK * trunk_steps, 2 * steps.sum())
    direct = (1 - _DEFENSIVE) * work / max(steps.sum(), 1)
    defensive = _DEFENSIVE * work / max(np.sqrt(steps).sum(), 1)
    wanted = (
        worth * (direct + defensive / np.sqrt(np.maximum(share, 1e-12)))
        for worth, share in zip(worths, shares, strict=True)
    )
    plans = [2 ** np.log2(np.clip(own, 1, 2.0 ** (LEVELS - 1))).round() for own in wanted]
    return plans, np.array(
        [g.visits @ (own - 1) + 1e-9 for g, own in zip(graphs, plans, strict=True)]
    )
