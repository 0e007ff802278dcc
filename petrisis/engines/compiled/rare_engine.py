"""The engine whose histories branch, as the rest of the library sees it."""

from collections.abc import Collection, Iterator
from copy import copy

import numpy as np

from petrisis.engines.batches import Batch
from petrisis.engines.compiled.branching import run_trees
from petrisis.engines.compiled.engine import ROOM, CompiledEngine
from petrisis.engines.compiled.layout import Array, Mode
from petrisis.engines.compiled.tables import apart
from petrisis.engines.compiled.tree import LESSON, LEVEL, PATH, TREE, Tree
from petrisis.engines.randomness import keys
from petrisis.net.expressions import Number
from petrisis.net.influence import independent_parts, influence
from petrisis.net.laws import Kind
from petrisis.net.model import FrozenTransition


class RareEngine:
    """Measures that are not `weighted` are read from the trunks, which are plain histories.

    A weighted area or sample counts its excess over a baseline, so that an availability near 1
    gains as much as an unavailability near 0.
    """

    chunk_work = CompiledEngine.chunk_work

    def __init__(
        self,
        plain: CompiledEngine,
        weighted: Collection[int],
        wanted: Collection[int],
        baselines: Array,
        cells: Array,
    ) -> None:
        """`weighted` and `wanted` are positions in the outputs; `cells` what the baselines add."""
        self.plain, self.model, self.stop = plain, plain.model, plain.stop
        self.weighted = weighted
        model, self.tables = plain.model, copy(plain.tables)
        is_weighted = np.isin(model.owners, list(weighted))
        probes = self.tables.parts["probes"].copy()
        probes["weighted"], probes["baseline"] = is_weighted, baselines * is_weighted
        self.tables.parts = self.tables.parts | {"probes": probes}
        self.tables.cells = self.tables.cells.copy()
        for output in (model.outputs[owner] for owner in weighted):
            self.tables.cells[list(output.cells)] = cells[list(output.cells)]
        # Delays that are drawn ahead are outside the state that a branch saves.
        transitions = self.tables.constant["transitions"].copy()
        transitions["singly"] = np.iinfo(np.int64).max
        self.tables.constant = self.tables.constant | {"transitions": transitions}

        slots, relevant = influence(
            model, (p for p, chosen in zip(model.probes, is_weighted, strict=True) if chosen)
        )
        # Whole numbers, so that the signature of a marking has no rounding in it.
        self.marks = np.random.default_rng(0).integers(1, 2**32, len(model.initial)).astype(float)
        self.marks[[slot for slot in range(len(self.marks)) if slot not in slots]] = 0
        #: The transitions that bear on the weighted measures.
        self.relevant = sorted(relevant)
        options = [_outcomes(transition) for transition in model.transitions]
        self.outcomes = np.cumsum([len(options), *options])
        #: For each source: its transition, whether it is timed, and whether it can be forced.
        self.owners = np.concatenate(
            [np.arange(len(options)), np.repeat(range(len(options)), options)]
        )
        self.timed = np.zeros(len(self.owners), bool)
        self.timed[: len(options)] = transitions["kind"] >= Kind.EXPONENTIAL
        self.forcible = np.isin(self.owners, self.relevant)
        self.forcible[: len(options)] &= self.timed[: len(options)] | (
            transitions["tied_until"] > 0
        )
        # A second failure seldom matters unless it is in the same part as the first.
        aims = [p for p, owner in zip(model.probes, model.owners, strict=True) if owner in wanted]
        self.parts = np.array(independent_parts(model, aims), np.int64)[self.owners]
        self.elsewhere = 0.25 / max(1, self.parts.max(initial=0))
        shapes = {index: _shape(model.transitions[index]) for index in self.relevant}
        self.young = {index: shape for index, shape in shapes.items() if shape < 1}
        #: For `Moments.unmet`.
        self.unmet = np.zeros(model.cells)
        #: By level and source, as in `Tree`.
        self.rates = np.zeros((0, len(self.owners)))

    def batches(self, first: int, count: int) -> Iterator[Batch]:
        return self.grow(self.tree(), first, count)

    def grow(self, tree: Tree, first: int, count: int) -> Iterator[Batch]:
        machine, end, cells = self.tables.machine(self.stop), first + count, self.model.cells
        machine.control["mode"] = Mode.BRANCHING
        while first < end and not self.stop[0]:
            machine.control["firings"] = tree.scalars["branches"] = tree.scalars["steps"] = 0
            rows = np.empty((min(end - first, max(1, ROOM // cells)), cells))
            done = run_trees(machine, tree, first, len(rows), rows.reshape(-1))
            self.plain.raise_any_fault(machine, in_branch=tree.scalars["path"][0] > 0)
            firings, branches = int(machine.control["firings"][0]), int(tree.scalars["branches"][0])
            work = firings + done * self.plain.overhead + branches * self.branch_overhead
            work += int(tree.scalars["steps"][0]) * (10 + len(tree.timed)) // 60
            numbers = np.arange(first, first + done)
            yield Batch(first, rows[:done], numbers, 0, None, firings, work, self.unmet)
            first += done

    @property
    def branch_overhead(self) -> int:
        """The work of starting and ending a branch, in firings."""
        return 3 + self.tables.state_size // 200 + len(self.model.probes) // 8

    def tree(self, gauge: Array | None = None, familiar: Array | None = None) -> Tree:
        """With a `gauge`, it keeps the lessons of a pilot run."""
        rates = np.vstack([self.rates, np.zeros(len(self.owners))])
        levels, cells, learning = len(rates), self.model.cells, gauge is not None
        timed = np.flatnonzero(self.timed & self.forcible)
        scalars = apart(1, TREE)
        scalars["key"] = keys(self.plain.seed, "`branches`")[0]
        return Tree(
            rates=rates,
            timed=timed,
            totals=apart(len(timed), np.float64),
            young=np.array(list(self.young), np.int64),
            shape=max(0.05, min(self.young.values(), default=1.0)),
            parts=self.parts,
            elsewhere=self.elsewhere,
            outcomes=self.outcomes,
            marks=self.marks,
            scalars=scalars,
            paths=apart(levels + 1, PATH),
            levels=apart(levels, LEVEL),
            saved=apart(levels * self.tables.state_size, np.uint64),
            lessons=np.zeros((levels * learning, len(self.owners)), LESSON),
            sojourns=np.zeros(levels),
            dated=np.zeros(len(self.owners)),
            fired=np.zeros(len(self.owners), bool),
            gauge=np.zeros(cells) if gauge is None else gauge,
            saved_cells=np.zeros(levels * cells * learning),
            largest=np.zeros(cells),
            familiar=np.zeros(cells) if familiar is None else familiar,
            hidden=np.zeros(cells),
        )


def _shape(transition: FrozenTransition) -> float:
    """Near 0, its hazard goes as the time to this power less one."""
    shaped = transition.kind in (Kind.WEIBULL, Kind.GAMMA)
    return shape.value if shaped and isinstance(shape := transition.arguments[0], Number) else 1.0


def _outcomes(transition: FrozenTransition) -> int:
    """The options of the first choice that a firing makes: its outcomes, or else a `bernoulli`."""
    return len(transition.outcomes) or 2 * ("bernoulli" in transition.draws())
