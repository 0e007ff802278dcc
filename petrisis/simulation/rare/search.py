"""The search for every way in which the parts of a net can move its measures.

Each round plays a few histories of one part, and forces every option whose flow is above a cutoff.
The cutoff falls until all that is left untried could not matter, even if it were sure to lead to
the worst. So the search goes by orders of magnitude, as that of Path-ZVA does (Reijsbergen, de
Boer, Scheinhardt and Juneja, 2018), but over states that real histories reach, whatever their laws.

Work is counted in steps and not in seconds, so what it finds follows from the seed.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial, reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from petrisis.kernel.arrays import Floats
from petrisis.kernel.jit import working_time
from petrisis.net.frozen import FrozenNet
from petrisis.net.laws import Kind
from petrisis.simulation.compiled.engine import CompiledEngine
from petrisis.simulation.rare import binning
from petrisis.simulation.rare.compiled import layout
from petrisis.simulation.rare.compiled.branching import run_trees
from petrisis.simulation.rare.graph import Ranking, StateGraph
from petrisis.simulation.rare.parts import Subnet
from petrisis.simulation.rare.trees import Trees
from petrisis.simulation.settings import MOST_HISTORIES

#: The histories of a round; and its room for states, options and arcs, which takes time to clear:
#: at most, and for each node of the round before.
_HISTORIES, _NODES, _GROWTH = 6, 2**20, 4000

#: What a round costs beside its steps, and for each node, in plain firings or the like.
_ROUND_WORK, _NODE_WORK = 40_000, 15

#: A first round takes more than so many steps for each option that a plain history passes by: some
#: five tries of four steps. The least that was measured, on nets of 5 to 60 delays, is 22.
_STEPS_FOR_AN_OPTION = 20

#: A round of up to this work, some hundredths of a second, is played without a special reason.
_CHEAP = 1e6

#: The first cutoff, and the last: an event rarer than that is not looked for.
_FIRST_CUTOFF, _LAST_CUTOFF = 1e-4, 1e-60

#: An event that is so many times the mean, when weighted, shows in a run of the usual length.
_HARMLESS = 30

#: Two graphs of one part are both noisy, so it takes this many times the mean to tell them apart.
_REVEALING = 300

#: The cutoff falls by a factor of 10 or more, so that a round differs from the last; at first by at
#: most 1,000; and never by more than 1e7, since the states that it opens cannot be foreseen.
_LEAST_STRIDE, _FIRST_STRIDE, _LONGEST_STRIDE = 10.0, 1e3, 1e7

#: Two graphs agree on a mean if it is within this factor.
_AGREEING = 5

#: A graph is settled once more histories change its size and its means by less than this share.
_SETTLED = 0.2

#: The fineness of bins goes up by factors of 3, which make a round about three times the work.
#: It starts at the first of these. It stops by the second; by the third if rounds are cheap and the
#: bins may matter sharply; and by the last if something is still unseen.
_FIRST_FINENESS, _USUAL_FINENESS, _CHEAP_FINENESS, _FINEST = 1.3, 4.0, 30.0, 100.0

#: Under this fineness, one bin of a countdown spans a factor of over 150, which tells little.
_COARSEST = 0.2


class Round(NamedTuple):
    graph: StateGraph
    trees: Trees
    cutoff: float
    work: float
    #: The largest factor by which the cutoff may fall next.
    stride: float = _FIRST_STRIDE


def trunk_work(model: FrozenNet, part: Subnet, firings: Mapping[int, float]) -> float:
    """Of a round without its branches: each delay that ends is a step to a state and one from it.

    `firings` has those of each transition in a history.
    """
    timers = [
        index for index in part.transitions if model.transitions[index].kind != Kind.IMMEDIATE
    ]
    delays = sum(firings.get(index, 0.0) for index in timers if not model.transitions[index].fixed)
    return 2 * _HISTORIES * delays * layout.step_work(len(timers))


class Search:
    """`aims` has the worth of each output: 1 if a precision is asked of it, and otherwise less."""

    def __init__(
        self, plain: CompiledEngine, aims: dict[int, float], tolerance: float, deadline: float
    ) -> None:
        self.plain, self.model = plain, plain.model
        self.aims, self.tolerance, self.deadline = aims, tolerance, deadline
        self.work, self._limit, self._started = 0.0, 0.0, working_time()
        #: The latest round of each part, by its number.
        self.rounds: dict[int, Round] = {}
        #: The parts that needed more work than there was.
        self.exhausted: set[int] = set()
        #: The parts whose bins hid something, unless two finenesses in a row have shown it since.
        self.unresolved: set[int] = set()
        #: The parts with a measure at a date, which could not afford bins for the time to it.
        self.undated: set[int] = set()

    @property
    def graphs(self) -> list[StateGraph]:
        return [each.graph for each in self.rounds.values()]

    def run(self, parts: Sequence[Subnet], budget: float) -> None:
        """The aims with a precision go first. The others then get a little more work."""
        wanted = {output for output, worth in self.aims.items() if worth == 1}
        first = [p for p in parts if any(piece.output in wanted for piece in p.pieces)]
        self._search(first, wanted, budget)
        if others := self.aims.keys() - wanted:
            self._search(parts, others, min(budget - self.work, 2 * _CHEAP + self.work / 8))

    def unseen(self, number: int) -> str:
        """What the search of a part has not been able to do, if anything."""
        late = "saw something only with the finest bins that it could afford"
        graph = self.rounds[number].graph
        what = binning.unseen(self.model, graph, undated=number in self.undated)
        return what or (late if number in self.unresolved else "")

    def means(self) -> dict[int, float]:
        """Roughly how far each output is from its usual value."""
        means = dict.fromkeys(self.aims, 0.0)
        for graph in self.graphs:
            for piece, mean in zip(graph.part.pieces, graph.means, strict=True):
                means[piece.output] += piece.scale * mean * (mean > _LAST_CUTOFF)
        return means

    def importance(self, graph: StateGraph, means: dict[int, float]) -> Floats:
        """By node: the share of a measure's mean that a path of weight 1 would add from there."""
        shares: dict[int, Floats] = {}
        for piece, values, own in zip(graph.part.pieces, graph.values.T, graph.means, strict=True):
            if mean := means[piece.output] and max(means[piece.output], piece.scale * own):
                worth = self.aims[piece.output] * piece.scale / mean
                shares[piece.output] = shares.get(piece.output, 0) + worth * values
        return reduce(np.maximum, shares.values(), np.zeros(len(graph.nodes)))

    def tune(self, number: int, oversampling: Floats, deadline: float) -> bool:
        """Add histories that follow a plan, so that the nodes which matter are better known.

        Returns whether that has changed the part's means, or found many new nodes.
        """
        if working_time() >= deadline:
            return False
        old, trees, _, work, _ = self.rounds[number]
        old.tree.nodes["oversampling"][np.flatnonzero(old.kept)] = oversampling
        histories, start, count = old.histories, self.work, 2
        # As much work as the round took, within what is worth starting and what a user would feel.
        allowed = min(max(work, _CHEAP / 5), 2 * _CHEAP)
        while count > 0 and working_time() < deadline:
            # A history that is cut off leaves options untried, so the old graph is the better.
            if self._grow(trees, old.tree, histories, 3 * allowed, count) < count:
                return False
            histories += count
            each = (self.work - start) / (histories - old.histories)
            count = min(4 * count, int((start + allowed - self.work) / each))
        new = StateGraph(old.part, old.tree, histories)
        self.rounds[number] = self.rounds[number]._replace(graph=new)
        before, after = ([len(graph.nodes), *graph.means] for graph in (old, new))
        return not np.allclose(after, before, _SETTLED, 0)

    def _search(self, parts: Sequence[Subnet], outputs: set[int], budget: float) -> None:
        self._limit = self.work + budget
        fresh = [part.number for part in parts if part.number not in self.rounds]
        for part in parts:
            if part.number in fresh:
                self._adopt(part.number, self._play(part, _FIRST_CUTOFF))
        self._deepen(outputs)
        for number in fresh:
            if number in self.rounds:
                self._bin_values_and_ages(number, outputs)
        self._deepen(outputs)
        for number, frequent in product(sorted(self.rounds.keys() & fresh), (False, True)):
            part = self.rounds[number].graph.part
            if not (part.values or part.countdown.resolution):
                self._bin_countdown(number, outputs, frequent)

    def _deepen(self, outputs: set[int]) -> None:
        while behind := sorted(self._behind(outputs), key=lambda each: each[0].work):
            for last, excess in behind:
                cutoff = last.cutoff / min(_LEAST_STRIDE * excess, last.stride)
                if played := self._play(last.graph.part, cutoff):
                    # The next round should take no more than four times as long, or else be cheap.
                    growth = math.log(max(played.work / last.work, 1.01))
                    power = math.log(max(4, _CHEAP / 3 / played.work)) / growth
                    fall = min(power * math.log(last.cutoff / cutoff), math.log(_LONGEST_STRIDE))
                    played = played._replace(stride=max(math.exp(fall), _LEAST_STRIDE))
                self._adopt(last.graph.part.number, played)

    def _behind(self, outputs: set[int]) -> Iterator[tuple[Round, float]]:
        """The rounds that leave too much untried, and by what factor."""
        means = self.means()
        for number, last in self.rounds.items():
            if number in self.exhausted or last.cutoff < _LAST_CUTOFF:
                continue
            oversampling, excess = np.maximum(self.importance(last.graph, means), 1), 0.0
            for i, piece in enumerate(last.graph.part.pieces):
                if piece.output in outputs:
                    risks, mean = last.graph.unexplored(i, oversampling), means[piece.output]
                    left = risks.masses[risks.sizes > _HARMLESS * mean].sum()
                    allowed = self.tolerance * mean
                    excess = max(excess, left / allowed if allowed else math.inf if left else 0)
            if excess > 1:
                yield last, excess

    def _bin_values_and_ages(self, number: int, outputs: set[int]) -> None:
        binned = partial(binning.with_values_and_ages, self.model, self.rounds[number].graph)
        if (part := binned(_FIRST_FINENESS)) and (played := self._play(part, _FIRST_CUTOFF)):
            self._refine(played, binned, _FIRST_FINENESS, outputs)

    def _bin_countdown(self, number: int, outputs: set[int], frequent: bool) -> None:
        """These bins slow the histories down for nothing in most nets. They are kept only if the
        graph without them has left something unseen, or with too heavy a weight."""
        start = self.rounds[number]
        binned = partial(binning.with_countdown, self.model, start.graph, frequent=frequent)
        # As fine as keeps the round cheap, since a countdown makes it some four times the work.
        fineness, missing = min(3, _CHEAP / start.work / 4), self._misses(start)
        # Without them, only luck finds a way that counts just before a measure's date.
        if dated := any(piece.at_dates for piece in start.graph.part.pieces):
            fineness = max(fineness, _COARSEST)
        part = binned(fineness) if fineness >= _COARSEST else None
        played = self._finer(start, part, urgent=missing or dated)
        if frequent and dated and part and not played:
            self.undated.add(number)
        pieces = zip(start.graph.part.pieces, start.graph.means, strict=True)
        missing |= any(piece.at_dates and not mean for piece, mean in pieces)
        if played and (missing or self._reveals(start.graph, played.graph)):
            self._refine(played, binned, fineness, outputs)

    def _refine(
        self,
        played: Round,
        binned: Callable[[float], Subnet | None],
        fineness: float,
        outputs: set[int],
    ) -> None:
        """Adopt this round, then ever finer ones while they are cheap or something is unseen."""
        number, finest = played.graph.part.number, _USUAL_FINENESS
        missing = self._misses(self.rounds[number])
        while True:
            coarser = self.rounds[number].graph
            self._adopt(number, played)
            self._deepen(outputs)
            played, fineness = self.rounds[number], 3 * fineness
            # What has just been found for the first time is not yet well resolved.
            finest = min(fineness, _FINEST) if missing else finest
            if missing := self._misses(played):
                self.unresolved.add(number)
            if unsettled := _differ_at_a_date(coarser, played.graph):
                finest = min(fineness, _FINEST)
            cheap = binning.may_hide(self.model, played.graph.part) and played.work < _CHEAP / 4
            due = fineness <= finest or (cheap and fineness < _CHEAP_FINENESS)
            finer = due and self._finer(played, binned(fineness), urgent=missing or unsettled)
            if not finer:
                if unsettled and fineness < _USUAL_FINENESS:  # such bins hardly tell dates apart
                    self.unresolved.add(number)
                return
            if not missing:
                self.unresolved.discard(number)
            played = finer

    def _finer(self, last: Round, part: Subnet | None, *, urgent: bool) -> Round | None:
        # Bins that nothing calls for would take the work that other parts need.
        allowed = math.inf if urgent else 5 * _CHEAP
        if part is None or 3 * last.work > min(allowed, self._limit - self.work):
            return None
        return self._play(part, last.cutoff, allowed)

    def _misses(self, played: Round) -> bool:
        return bool(binning.unseen(self.model, played.graph))

    def _reveals(self, coarse: StateGraph, fine: StateGraph) -> bool:
        """Whether the coarse graph's plan would leave too heavy a weight in the fine one."""
        means, keys = self.means(), coarse.nodes["coarse"]
        order = np.argsort(keys)
        same = order[np.searchsorted(keys, fine.nodes["coarse"], sorter=order) % len(order)]
        known = keys[same] == fine.nodes["coarse"]
        oversampling = np.maximum(self.importance(coarse, means)[same] * known, 1)
        new = ~known[fine.options]
        oversampling[fine.options[new]] = oversampling[fine.states[new]]
        for i, piece in enumerate(fine.part.pieces):
            if piece.stretch == 1:
                mean = means[piece.output]
                size = Ranking(fine.leaps(i, oversampling)).largest(self.tolerance * mean)
                if size > _REVEALING * mean:
                    return True
        return False

    def _adopt(self, number: int, played: Round | None) -> None:
        if played:
            self.rounds[number] = played
            self.exhausted.discard(number)
        else:
            self.exhausted.add(number)

    def _play(self, part: Subnet, cutoff: float, allowed: float = math.inf) -> Round | None:
        """None if it would take more work than is allowed, or is left."""
        if (allowed := min(allowed, self._work_left())) < _ROUND_WORK:
            return None
        last = self.rounds.get(part.number)
        trees = last.trees if last and last.graph.part is part else self._trees(part)
        if not last and self._least_work(trees, allowed) > min(allowed, self._work_left()):
            return None
        before, self.work = self.work, self.work + _ROUND_WORK
        most = min(allowed / _NODE_WORK, _GROWTH * len(last.graph.nodes) if last else math.inf)
        tree = _empty_tree(trees, most, cutoff)
        if self._grow(trees, tree, 0, allowed, _HISTORIES) < _HISTORIES:
            return None
        self.work += tree.scalars["nodes"][0] * _NODE_WORK
        return Round(StateGraph(part, tree, _HISTORIES), trees, cutoff, self.work - before)

    def _work_left(self) -> float:
        left, now = self._limit - self.work, working_time()
        if self.work > _CHEAP:  # the pace so far tells what fits before the deadline
            left = min(left, (self.deadline - now) * self.work / (now - self._started))
        return left if now < self.deadline else 0.0

    def _least_work(self, trees: Trees, allowed: float) -> float:
        """Of a first round, from one history without branches.

        A round that is cut off finds nothing, so a net that is too large is best known early.
        """
        before, share = self.work, allowed / _HISTORIES
        tree = _empty_tree(trees, share / _NODE_WORK, math.inf)
        if not self._grow(trees, tree, 0, share, 1):
            return math.inf
        nodes = tree.nodes[: tree.scalars["nodes"][0]]
        options = (nodes["role"] == layout.NodeRole.OPTION) & (nodes["flow"] >= _FIRST_CUTOFF)
        branches = int(options.sum()) * _STEPS_FOR_AN_OPTION * trees.step_work
        return _HISTORIES * (self.work - before) + branches

    def _trees(self, part: Subnet) -> Trees:
        baselines = {i: piece.baseline for i, piece in enumerate(part.pieces)}
        settings = self.plain.seed, self.plain.max_firings
        watched = part.state.conditions if binning.may_hide(self.model, part) else ()
        model = part.alone(self.model)
        return Trees(model, [part], baselines, *settings, alone=True, conditions=watched)

    def _grow(
        self, trees: Trees, tree: layout.BranchingTables, first: int, work: float, count: int
    ) -> int:
        """Returns how many histories were finished."""
        tree.scalars["steps"], tree.scalars["most_steps"] = 0, work / trees.step_work
        machine, rows = trees.tables.machine(self.plain.stop), np.empty(trees.model.cells * count)
        done: int = run_trees(machine, tree, 2 * MOST_HISTORIES + first, count, rows)
        if self.plain.stop[0]:
            raise KeyboardInterrupt
        self.work += tree.scalars["steps"][0] * trees.step_work
        return done


def _differ_at_a_date(coarse: StateGraph, fine: StateGraph) -> bool:
    """Few paths are in a brief state just at its date, so a graph may be far out.

    Two that have seen none there do not agree either.
    """
    means = zip(fine.part.pieces, coarse.means, fine.means, strict=True)
    return any(piece.at_dates and max(a, b) >= _AGREEING * min(a, b) for piece, a, b in means)


def _empty_tree(trees: Trees, nodes: float, cutoff: float) -> layout.BranchingTables:
    room = min(_NODES, 1 << int(nodes).bit_length())
    tree = trees.tree(np.zeros(room, layout.NODE), np.zeros(2 * room, np.int32), search=True)
    tree.scalars["cutoff"] = cutoff * _HISTORIES
    return tree
