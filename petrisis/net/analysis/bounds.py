"""Bounds that hold in every history, found from the structure of a model alone."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from typing import TypeAlias

from petrisis.net.analysis.conditions import token_changes, written_slots
from petrisis.net.expressions.lookups import Lookup
from petrisis.net.expressions.trees import (
    LOGICAL,
    ONE,
    Assignment,
    Call,
    Node,
    Number,
    Slot,
    calls,
    slots,
)
from petrisis.net.frozen import (
    Area,
    Counter,
    Entry,
    Extreme,
    First,
    FrozenNet,
    FrozenOutcome,
    FrozenTransition,
    Sample,
)
from petrisis.net.laws import Kind
from petrisis.net.levels.groups import FrozenLevel, Threshold, reading

Range: TypeAlias = tuple[float, float]

_ANYTHING = (-math.inf, math.inf)
_TRUTHS = LOGICAL | {"bernoulli", "beta"}
_FEW_PLACES = 20


class Tokens:
    """Upper bounds on places: the most that one has in any marking m0 + C x >= 0 with x >= 0."""

    def __init__(self, transitions: Sequence[FrozenTransition], initial: Sequence[float]) -> None:
        self._initial = initial
        #: The columns of C, and for each place those that add to it.
        self._changes: list[dict[int, float]] = []
        self._feeding: dict[int, list[int]] = defaultdict(list)
        for change in (change for t in transitions for change in _columns(t)):
            for place in (place for place, tokens in change.items() if tokens > 0):
                self._feeding[place].append(len(self._changes))
            self._changes.append(change)

    def most(self, slot: int) -> float:
        if not self._feeding[slot]:
            return self._initial[slot]
        if (bound := self.conserved(slot)) <= max(1, self._initial[slot]):
            return bound
        from scipy.optimize import linprog
        from scipy.sparse import coo_array

        rows, changes = self._upstream(slot)
        entries = [
            (-tokens, rows[place], column)
            for column, change in enumerate(changes)
            for place, tokens in change.items()
            if place in rows
        ]
        losses, *where = zip(*entries, strict=True)
        best = linprog(
            [-change.get(slot, 0.0) for change in changes],
            A_ub=coo_array((losses, where), (len(rows), len(changes))),
            b_ub=[self._initial[place] for place in rows],
        )
        return math.floor(self._initial[slot] - best.fun + 1e-6) if best.status == 0 else math.inf

    def conserved(self, *among: int) -> float:
        """The tokens of a few places, these among them, whose sum no firing raises.

        That is most often a unit's own states, and takes far less time than a linear program.
        """
        places, pending = set(among), [column for slot in among for column in self._feeding[slot]]
        while pending:
            change = self._changes[pending[-1]]
            if sum(tokens for place, tokens in change.items() if place in places) <= 0:
                pending.pop()
                continue
            sources = [place for place, n in change.items() if n < 0 and place not in places]
            if not sources or len(places) > _FEW_PLACES:
                return math.inf
            places.add(new := min(sources, key=lambda place: len(self._feeding[place])))
            pending += self._feeding[new]
        return sum(self._initial[place] for place in places)

    def _upstream(self, slot: int) -> tuple[dict[int, int], list[dict[int, float]]]:
        """The places, numbered, and the changes by which tokens can come to a place."""
        rows, columns, waiting = {slot: 0}, set(), [slot]
        while waiting:
            for column in self._feeding[waiting.pop()]:
                columns.add(column)
                for place, tokens in self._changes[column].items():
                    if tokens < 0 and place not in rows:
                        rows[place] = len(rows)
                        waiting.append(place)
        return rows, [self._changes[column] for column in sorted(columns)]


def _columns(t: FrozenTransition) -> Iterator[dict[int, float]]:
    """A firing adds one of these, and any multiple of one for each weight that reads the state."""
    for outcome in t.outcomes or [FrozenOutcome(ONE, (), ())]:
        change = {place: -float(weight) for place, weight in t.takes}
        for place, weight in (*t.gives, *outcome.gives):
            change[place] = change.get(place, 0) + weight
        yield change
        multiples: dict[Node, dict[int, float]] = defaultdict(dict)
        for sign, arcs in ((-1, t.variable_takes), (1, t.variable_gives + outcome.variable_gives)):
            for place, node in arcs:
                multiples[node][place] = multiples[node].get(place, 0) + sign
        yield from multiples.values()


class Bounds:
    """The least and the most that each cell of a model can be, by interval arithmetic.

    With a `reach`, a slot that has no bound is taken to stay that near to its initial value.
    """

    def __init__(self, model: FrozenNet, reach: float = math.inf) -> None:
        self.model, self._reach = model, reach
        self._open: set[int] = set()
        #: The calls that are worked out, by the variables that were open then.
        self._calls: dict[frozenset[int], dict[Node, Range]] = {}
        self._levels = {reading(level.slot): level for level in model.levels}
        self._thresholds = {x.side: x for group in model.groups for x in group.thresholds}
        self._slot = cache(self._within_reach)
        self._cells = cache(self._find_cells)
        self._owner = {cell: i for i, out in enumerate(model.outputs) for cell in out.cells}
        self._owner |= {o.reached: i for i, o in enumerate(model.outputs) if o.reached is not None}
        self._probes: dict[int, list[int]] = {}
        for probe, owner in enumerate(model.owners):
            self._probes.setdefault(owner, []).append(probe)

    def cell(self, cell: int) -> Range:
        least, most = self._cells(owner := self._owner[cell], math.inf).get(cell, (0.0, 0.0))
        if self.model.outputs[owner].name in self.model.shares:
            return max(least, 0.0), min(most, 1.0)
        return least, most

    def one_event(self, cell: int) -> float:
        """How far apart two values of a cell can be, if one event counts once or in a burst."""
        least, most = self._cells(self._owner[cell], 1.0).get(cell, (0.0, 0.0))
        return (most - least) * self._share_of_one_event(cell)

    def _share_of_one_event(self, cell: int) -> float:
        """Of the time over which a cell adds up."""
        match [self.model.probes[i] for i in self._probes.get(self._owner[cell], ())]:
            case [Area(discount=0) as area] if self.model.longest_event < math.inf:
                span = sum(w.end - w.start for w in area.windows if w.cell == cell)
                return min(1.0, self.model.longest_event / span) if span else 1.0
        return 1.0

    def _find_cells(self, owner: int, times: float) -> dict[int, Range]:
        parts: list[tuple[int, Range]] = []
        for probe in (self.model.probes[i] for i in self._probes.get(owner, ())):
            match probe:
                case Area():
                    values = self.of(probe.expr)
                    for w in probe.windows:
                        length = probe.of_one(w)
                        parts.append((w.cell, _product(values, (length, length))))
                case Sample():
                    values = self.of(probe.expr)
                    parts += [(cell, values) for _, cell in probe.points]
                case Counter():
                    most = times if times == math.inf else max(times, self._burst(probe))
                    parts.append((probe.cell, _product(self.of(probe.expr), (0.0, most))))
                case Entry():
                    parts.append((probe.cell, (0.0, times)))
                case Extreme():
                    parts.append((probe.cell, self.of(probe.expr)))
                case First():
                    parts += [(cell, (0.0, 1.0)) for _, cell in probe.points]
                    if probe.time_cell is not None:
                        parts.append((probe.time_cell, (0.0, probe.latest(self.model.horizon))))
        cells: dict[int, Range] = {}
        for cell, part in parts:
            cells[cell] = _sum([cells.get(cell, (0.0, 0.0)), part])
        return cells

    def _burst(self, counter: Counter) -> float:
        """The firings that one event can start, of a transition that uses nothing up."""
        t = self.model.transitions[counter.transition]
        takes = t.resets or t.variable_takes or min(token_changes(t).values(), default=0) < 0
        read = slots(t.predicate).union(slots(t.pace), (place for place, _ in t.inhibitors))
        if t.kind != Kind.EXPONENTIAL or takes or not read.isdisjoint(written_slots(t)):
            return 0.0
        return _product(self.of(t.pace), (0.0, counter.end - counter.start))[1]

    def of(self, node: Node) -> Range:
        if isinstance(node, Number):
            return node.value, node.value
        if isinstance(node, Slot):
            return _ANYTHING if node.index in self._open else self._slot(node.index)
        if not isinstance(node, Call):
            return _ANYTHING
        if node.op in _TRUTHS:
            return 0.0, 1.0
        known = self._calls.setdefault(frozenset(self._open), {})
        if node not in known:
            for each in calls(node, known, skip=lambda call: call.op in _TRUTHS):
                known[each] = self._of_call(each)
        return known[node]

    def of_gap(self, side: int) -> Range:
        """That of the sum of levels whose sign this slot keeps, with no allowance for rounding."""
        threshold = self._thresholds[side]
        terms = (_product(self._slot(slot), self.of(x)) for slot, x in threshold.terms)
        return _sum([self.of(threshold.constant), *terms])

    def _of_call(self, node: Call) -> Range:
        if node in self._levels:
            return self._slot(self._levels[node].slot)
        ranges = [self.of(arg) for arg in node.args[node.op == "if" :]]
        lows, highs = [low for low, _ in ranges], [high for _, high in ranges]
        match node.op:
            case Lookup(bounds=bounds):
                return bounds
            case "+" | "sum":
                return _sum(ranges)
            case "neg":
                return -highs[0], -lows[0]
            case "*":
                return _product(*ranges)
            case "/" if lows[1] > 0 or highs[1] < 0:
                return _product(ranges[0], (1 / highs[1], 1 / lows[1]))
            case "if":
                return min(lows), max(highs)
            case "min":
                return min(lows), min(highs)
            case "max":
                return max(lows), max(highs)
            case "uniform" | "triangular":
                return lows[0], highs[-1]
            case "exponential" | "weibull" | "gamma" | "lognormal" | "truncated_normal":
                return 0.0, math.inf
            case "abs":
                return 0.0, max(-lows[0], highs[0])
            case "exp":
                return _powers((math.e, math.e), ranges[0])
            case "**" if lows[0] > 0 or min(lows) >= 0:
                return _powers(*ranges)
        return _ANYTHING

    @cached_property
    def _tokens(self) -> Tokens:
        return Tokens(self.model.transitions, self.model.initial)

    @cached_property
    def _assigned(self) -> dict[object, set[Node]] | None:
        """What each variable is ever set to, or None if a callable may set anything."""
        assigned: dict[object, set[Node]] = defaultdict(set)
        for statement in (s for t in self.model.transitions for s in t.statements()):
            if not isinstance(statement, Assignment):
                return None
            assigned[statement.target].add(statement.value)
        return assigned

    def _within_reach(self, slot: int) -> Range:
        (low, high), start = self._find_slot(slot), self.model.initial[slot]
        if self._reach == math.inf:
            return low, high
        return (
            low if low > -math.inf else start - self._reach,
            high if high < math.inf else start + self._reach,
        )

    def _find_slot(self, slot: int) -> Range:
        model = self.model
        if slot == 0:
            return 0.0, model.horizon
        if slot <= model.places:
            return 0.0, self._tokens.most(slot)
        if any(slot in queue.slots for queue in model.queues):
            return 0.0, math.inf
        if slot in self._thresholds:
            return self._of_side(self._thresholds[slot])
        for level in (level for level in self._levels.values() if slot in level.slots):
            return self._of_level(level) if slot == level.slot else _ANYTHING
        if len(self._open) > 2 or self._assigned is None:
            return _ANYTHING
        self._open.add(slot)
        values = self._assigned[Slot(slot)]
        ranges = [self.of(value) for value in (Number(model.initial[slot]), *values)]
        self._open.remove(slot)
        return min(low for low, _ in ranges), max(high for _, high in ranges)

    def _of_level(self, level: FrozenLevel) -> Range:
        if self._assigned is None or self._assigned[Slot(level.slot)] or self._open:
            return level.low, level.high
        self._open.add(level.slot)
        rates = self.of(Call("+", (level.inflow, Call("neg", (level.outflow,)))))
        self._open.remove(level.slot)
        start, (fall, rise) = self.model.initial[level.slot], _product(rates, self._slot(0))
        return max(level.low, start + fall), min(level.high, start + rise)

    def _of_side(self, threshold: Threshold) -> Range:
        """It keeps to one side only if the levels cannot even come near the threshold."""
        if self._open:
            return -1.0, 1.0
        low, high = self.of_gap(threshold.side)
        slack = 1e-9 * max(map(abs, self.of(threshold.constant)))
        return 1.0 if low > slack else -1.0, -1.0 if high < -slack else 1.0


def _sum(ranges: list[Range]) -> Range:
    low, high = sum(low for low, _ in ranges), sum(high for _, high in ranges)
    return _ANYTHING if math.isnan(low) or math.isnan(high) else (low, high)


def _powers(bases: Range, exponents: Range) -> Range:
    try:
        corners = [math.pow(x, y) for x in bases for y in exponents]
    except OverflowError:
        return 0.0, math.inf
    return min(corners), max(corners)


def _product(a: Range, b: Range) -> Range:
    corners = [x * y if x and y else 0.0 for x in a for y in b]
    return min(corners), max(corners)
