"""The search for every way in which the parts of a net can move its measures.

Each round plays a few histories of one part, and forces every option whose flow is above a cutoff.
The cutoff falls until all that is left untried could not matter, even if it were sure to lead to
the worst. So the search goes by orders of magnitude, as that of Path-ZVA does (Reijsbergen, de Boer,
Scheinhardt and Juneja, 2018), but over states that real histories reach, whatever their laws.

Work is counted in steps and not in seconds, so what it finds follows from the seed.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from attrs import evolve

from petrisis.engines.compiled.engine import CompiledEngine
from petrisis.engines.compiled.jit import working_time
from petrisis.engines.compiled.layout import Array
from petrisis.engines.rare.compiled import layout
from petrisis.engines.rare.compiled.branching import run_trees
from petrisis.engines.rare.compiled.layout import Role
from petrisis.engines.rare.graph import Graph
from petrisis.engines.rare.parts import Bins, Part
from petrisis.engines.rare.trees import Trees
from petrisis.engines.settings import MOST_HISTORIES
from petrisis.net.expressions import slots
from petrisis.net.laws import Kind

#: The histories of a round, and its room for states, options and arcs.
_HISTORIES, _NODES = 8, 2**19

#: What a round costs beside its steps, and for each node, in plain firings or the like.
_ROUND_WORK, _NODE_WORK = 20_000, 30

#: No event rarer than this is looked for. It is well within what `LEVELS` can force.
_LEAST_FLOW = 1e-60

#: An event that is so many times the mean, when weighted, shows in a run of the usual length.
_HARMLESS = 100

#: A part gets bins for the time to its next date only if it then has about this many nodes at most.
_COUNTDOWN_NODES = 30_000


class Search:
    """`aims` has the worth of each output: 1 if a precision is asked of it, and otherwise less."""

    def __init__(
        self, plain: CompiledEngine, aims: dict[int, float], tolerance: float, deadline: float
    ) -> None:
        self.plain, self.model = plain, plain.model
        self.aims, self.tolerance, self.deadline = aims, tolerance, deadline
        self.work = self.limit = 0.0
        #: By the number of the part: its latest graph, and that round's cutoff and work.
        self.graphs: dict[int, Graph] = {}
        self._rounds: dict[int, tuple[float, float]] = {}
        self._exhausted: set[int] = set()

    def run(self, parts: Sequence[Part], budget: float) -> None:
        """The aims with a precision go first. The others may then cost half as much again."""
        wanted = {output for output, worth in self.aims.items() if worth == 1}
        first = [p for p in parts if any(piece.output in wanted for piece in p.pieces)]
        self._search(first, wanted, budget, dated=True)
        if others := self.aims.keys() - wanted:
            more = min(budget - self.work, max(self.work / 2, budget / 10))
            self._search(parts, others, more, dated=False)

    def means(self) -> dict[int, float]:
        """Roughly how far each output is from its usual value."""
        means = dict.fromkeys(self.aims, 0.0)
        for graph in self.graphs.values():
            for piece, mean in zip(graph.part.pieces, graph.means, strict=True):
                means[piece.output] += piece.scale * mean
        return means

    def importance(self, graph: Graph, means: dict[int, float]) -> Array:
        """By node: the share of a measure's mean that a path of weight 1 would add from there."""
        shares: dict[int, Array] = {}
        for piece, values in zip(graph.part.pieces, graph.values.T, strict=True):
            if mean := means[piece.output]:
                worth = self.aims[piece.output] * piece.scale / mean
                shares[piece.output] = shares.get(piece.output, 0) + worth * values
        return np.max([np.zeros(len(graph.nodes)), *shares.values()], axis=0)

    def _search(self, parts: Sequence[Part], outputs: set[int], budget: float, dated: bool) -> None:
        start, fresh = self.work, [part for part in parts if part.number not in self.graphs]
        # Discrete states alone may not show what matters, so they must leave work for the bins.
        self.limit = start + budget / (2 if any(part.continuous for part in fresh) else 1.25)
        for part in fresh:
            self._round(part, 1e-3)
        self._deepen(outputs)
        self.limit = start + budget
        for graph in [self.graphs[part.number] for part in fresh if part.number in self.graphs]:
            if (finer := self._with_bins(graph)) is not None:
                self._round(finer, 1e-3)
        self._deepen(outputs)
        if dated:
            for graph in list(self.graphs.values()):
                self._try_countdown(graph, outputs)
            self._deepen(outputs)

    def _deepen(self, outputs: set[int]) -> None:
        while behind := list(self._behind(outputs)):
            for graph, excess in sorted(behind, key=lambda each: self._rounds[each[0].part.number][1]):
                cutoff, work = self._rounds[graph.part.number]
                # Long steps while rounds are cheap, and short ones where the states multiply.
                longest = 1e6 if work < 3 * _ROUND_WORK else 1e3 if work < 30 * _ROUND_WORK else 30
                self._round(graph.part, cutoff / min(max(10 * excess, 10), longest))

    def _behind(self, outputs: set[int]) -> Iterator[tuple[Graph, float]]:
        """The graphs that leave too much untried, and by what factor."""
        means = self.means()
        for number, graph in self.graphs.items():
            if number in self._exhausted or self._rounds[number][0] < _LEAST_FLOW:
                continue
            oversampling, excess = np.maximum(self.importance(graph, means), 1), 0.0
            for i, piece in enumerate(graph.part.pieces):
                if piece.output in outputs:
                    risks, mean = graph.unexplored(i, oversampling), means[piece.output]
                    left = risks.masses[risks.sizes > _HARMLESS * mean].sum()
                    allowed = self.tolerance * mean / math.sqrt(len(self.graphs))
                    excess = max(excess, left / allowed if allowed else math.inf if left else 0)
            if excess > 1:
                yield graph, excess

    def _round(self, part: Part, cutoff: float) -> None:
        if played := self._play(part, cutoff, self.limit - self.work):
            self.graphs[part.number], self._rounds[part.number] = played[0], (cutoff, played[1])
            self._exhausted.discard(part.number)
        else:
            self._exhausted.add(part.number)

    def _play(self, part: Part, cutoff: float, allowed: float) -> tuple[Graph, float] | None:
        """A graph and the work that it took, unless it would take more than is allowed."""
        if allowed < _ROUND_WORK or working_time() > self.deadline:
            return None
        plain, baselines = self.plain, {i: piece.baseline for i, piece in enumerate(part.pieces)}
        model = part.alone(self.model)
        trees = Trees(model, [part], baselines, plain.seed, plain.max_firings, alone=True)
        room = min(_NODES, 1 << int(allowed / _NODE_WORK).bit_length())
        tree = trees.tree(np.zeros(room, layout.NODE), np.zeros(2 * room, np.int32), search=True)
        tree.scalars["cutoff"] = cutoff * _HISTORIES
        tree.scalars["most_steps"] = allowed / trees.step_work
        machine, rows = trees.machine(plain.stop), np.empty(model.cells * _HISTORIES)
        done = run_trees(machine, tree, 2 * MOST_HISTORIES, _HISTORIES, rows)
        if plain.stop[0]:
            raise KeyboardInterrupt
        work = _ROUND_WORK + tree.scalars["steps"][0] * trees.step_work
        work += tree.scalars["nodes"][0] * _NODE_WORK * (done == _HISTORIES)
        self.work += work
        return (Graph(part, tree, _HISTORIES), work) if done == _HISTORIES else None

    def _with_bins(self, graph: Graph) -> Part | None:
        """The part with bins for its continuous variables, and for the ages that matter."""
        part, ages, values = graph.part, {}, {}
        for index, sums in zip(part.transitions, graph.ages, strict=True):
            transition = self.model.transitions[index]
            firings, work, integral, oldest = sums.tolist()
            usual = integral / work if work else 0.0
            # Its age matters if it wins only by outlasting its rivals, or if it reads the clock.
            loses = transition.kind != Kind.EXPONENTIAL and oldest > 4 * usual
            loses &= firings * usual < work / 20
            reads = any(0 in slots(node) for node in transition.expressions())
            if usual > 0 and (loses or reads):
                ages[index] = 2 * usual
        for slot in part.continuous:
            count, total, squares = graph.changes[slot].tolist()
            mean = total / count if count else 0.0
            spread = math.sqrt(max(squares / count - mean * mean, 0)) if count else 0.0
            values[slot] = Bins(2 * max(spread, abs(mean) / 100) or 1e-9, 16)
        if values:
            values[0] = Bins(self.model.horizon / 16, 1e6)
        return evolve(part, ages=ages, values=values) if ages or values else None

    def _try_countdown(self, graph: Graph, outputs: set[int]) -> None:
        """A brief state may matter only if it comes just before a date, which chance seldom shows.

        Bins for the time to the next date do show it. They slow the histories down, so they are
        kept only if the coarser graph would leave something with too heavy a weight.
        """
        part, nodes, horizon = graph.part, graph.nodes, self.model.horizon
        kinds = {self.model.transitions[index].kind for index in part.transitions}
        dated = kinds & {Kind.PERIODIC, Kind.DETERMINISTIC} or len(part.dates(horizon)) > 1
        lasting = (nodes["role"] == Role.TANGIBLE) & (nodes["time"] > 0)
        if not ((dated or any(piece.at_dates for piece in part.pieces)) and lasting.any()):
            return
        width = float(np.quantile(nodes["time"][lasting] / nodes["taken"][lasting], 0.1))
        resolution = min(4, _COUNTDOWN_NODES / len(nodes) / math.log(2 + horizon / width) / 4)
        if width > horizon / 8 or resolution < 0.25:
            return
        cutoff, work = self._rounds[part.number]
        finer = evolve(part, countdown=Bins(width, resolution))
        allowed = min(self.limit - self.work, 10 * _COUNTDOWN_NODES * _NODE_WORK)
        if not (played := self._play(finer, cutoff, allowed)):
            return
        (fine, work), means = played, self.means()
        order = np.argsort(nodes["coarse"])
        same = order[np.searchsorted(nodes["coarse"], fine.nodes["coarse"], sorter=order) % len(order)]
        known = nodes["coarse"][same] == fine.nodes["coarse"]
        oversampling = np.maximum(self.importance(graph, means)[same] * known, 1)
        ticks = fine.options[~known[fine.options]]
        oversampling[ticks] = oversampling[fine.states[~known[fine.options]]]
        for i, piece in enumerate(part.pieces):
            mean = means[piece.output]
            size = fine.leaps(i, oversampling).largest(self.tolerance * mean)[0]
            if piece.output in outputs and piece.stretch == 1 and size > _HARMLESS * mean:
                self.graphs[part.number], self._rounds[part.number] = fine, (cutoff, work)
                return
