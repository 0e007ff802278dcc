"""From a frozen model to the kernel's arrays."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from petrisis import limits
from petrisis.kernel import layout
from petrisis.kernel.arrays import Flags, Integers, Records
from petrisis.kernel.enabling import enablings
from petrisis.kernel.faults import instant_limit
from petrisis.kernel.layout import Machine, ProbeKind, Style, Watch
from petrisis.kernel.level_tables import LevelTables
from petrisis.kernel.lowering import Assembler
from petrisis.kernel.randomness import keys, unit
from petrisis.kernel.sampling import sample
from petrisis.kernel.watches import Watches, without_conditions
from petrisis.net.analysis import conditions
from petrisis.net.analysis.bounds import Tokens
from petrisis.net.analysis.conditions import Change
from petrisis.net.expressions.arithmetic import value_of
from petrisis.net.expressions.graph import ExpressionGraph
from petrisis.net.expressions.trees import ONE, ZERO, Call, Node, Number, Slot, slots
from petrisis.net.frozen import (
    Area,
    Counter,
    Entry,
    Extreme,
    First,
    FrozenNet,
    FrozenTransition,
    Sample,
)
from petrisis.net.laws import Kind
from petrisis.net.levels.slopes import slope_of
from petrisis.net.quantiles import value_above

_PROBING = {
    Area: ProbeKind.AREA,
    Sample: ProbeKind.SAMPLE,
    Entry: ProbeKind.ENTRY,
    First: ProbeKind.FIRST,
    Extreme: ProbeKind.MINIMUM,
    Counter: ProbeKind.COUNTER,
}


class Tables:
    """A model as arrays. It is data alone, so a new net or a new parameter compiles nothing."""

    def __init__(
        self,
        model: FrozenNet,
        seed: int,
        max_firings: int = limits.FIRINGS_IN_A_HISTORY,
        expressions: Iterable[Node] = (),
        *,
        watching: bool = True,
        counted: Sequence[Node] = (),
    ) -> None:
        """`watching` is False for a caller who loads state after state, and follows no history.

        The conditions that are `counted` are false in the initial state.
        """
        watched, others = list(model.watched()), list(model.seldom_read())
        roots = (watched, others) if watching else ([], watched + others)
        graph = ExpressionGraph(model.initial, model.places, *roots)
        build = _Builder(
            model, graph, seed, Watches(*_plain_places(model)) if watching else Watches((), (), ())
        )
        #: The code of the further `expressions` that the caller wants to evaluate.
        self.programs = {x: build.assembler.expression(graph.reading(x)) for x in expressions}
        self.conditions = build.conditions(counted)
        self.constant = build.constant_tables()
        self.parts = build.state_parts()
        self.cells, self.ahead, self.memo = build.cells, build.ahead, build.assembler.memo.size
        self.most_touched = 2 * len(model.transitions) + build.watches.count
        self.most_touched += build.watches.count if model.groups else 0  # told twice in a firing
        self.size = sum(map(_words, self.parts.values()))
        #: The words that a history changes: all the parts, but of the values only the slots.
        self.state_size = self.size - len(self.parts["values"]) + len(graph.values)
        self.control = np.zeros(1, layout.CONTROL)
        self.control["horizon"], self.control["max_firings"] = model.horizon, max_firings
        self.control["instant_limit"] = instant_limit(model)

    def stop_counting(self, met: Flags) -> None:
        """In the machines that are made from now on."""
        self.constant = self.constant | without_conditions(self.constant, met)

    def machine(self, stop: Integers | None = None, notes: int = 0) -> Machine:
        """A machine in the initial state, with room for so many notes."""
        # A copy is quicker between blocks that are aligned alike.
        block, fresh = apart(2 * (self.size + -self.size % 16), np.uint64).reshape(2, -1)
        views, offset = {}, 0
        for name, part in self.parts.items():
            views[name] = block[offset : offset + _words(part)].view(part.dtype)[: len(part)]
            views[name][:] = part
            offset += _words(part)
        state = block[: self.state_size]
        fresh[:] = block
        control = apart(1, layout.CONTROL)
        control[:] = self.control
        conditions = apart(len(self.conditions), layout.CONDITION)
        conditions[:] = self.conditions
        return Machine(
            **self.constant,
            **views,
            fresh=fresh[: self.state_size],
            fresh_cells=self.cells.copy(),
            state=state,
            cells=apart(len(self.cells), np.float64),
            control=control,
            conditions=conditions,
            counts=apart(len(self.constant["transitions"]) + len(conditions), np.int64),
            touched=apart(self.most_touched + 1, np.uint32),
            weights=apart(len(self.constant["transitions"]), np.float64),
            outdated=apart(len(self.constant["nodes"]) // 64 + 1, np.uint64),
            ahead=apart(self.ahead, np.float64),
            memo=np.full(self.memo, math.nan),
            notes=np.zeros(notes, layout.NOTE),
            stop=np.zeros(1, np.int64) if stop is None else stop,
        )


def _words(part: NDArray[Any]) -> int:
    return int(-(-part.nbytes // 8))


def apart(length: int, dtype: Any) -> NDArray[Any]:
    """Zeros with room on both sides, which keeps two threads from writing to one cache line."""
    margin = -(-128 // np.dtype(dtype).itemsize)
    return np.zeros(length + 2 * margin, dtype)[margin : margin + length]


def records(rows: list[dict[str, Any]], dtype: np.dtype[Any]) -> Records:
    table = np.zeros(len(rows), dtype)
    for name in rows[0] if rows else ():
        table[name] = np.array([row[name] for row in rows], dtype[name].base)
    return table


class _Builder:
    def __init__(
        self, model: FrozenNet, graph: ExpressionGraph, seed: int, watches: Watches
    ) -> None:
        self.model, self.graph, self.watches = model, graph, watches
        self.enablings, self.assembler = enablings(model.transitions, graph), Assembler(graph)
        watches.make_room(x for each in self.enablings for x in each.shared)
        self.counters: list[list[int]] = [[] for _ in model.transitions]
        self.marks: list[tuple[float, float, int, int]] = []
        self.cells = np.zeros(model.cells)
        self.unmet: list[int] = []
        self.ahead = 0
        self.waiters: list[tuple[int, int, int, int]] = []
        for queue in model.queues:
            ranks = self.assembler.constants(*map(float, queue.ranks))
            for member, place in enumerate(queue.places, start=1):
                self.watches.listen(len(self.waiters), place, Watch.QUEUE)
                self.waiters.append((member, len(queue.places), queue.head, ranks))
        for node, read in enumerate(self.assembler.inputs):
            gate = _gate(graph.nodes[node])
            for slot in read:
                if gate is None or gate == slot:
                    self.watches.listen(node, slot, Watch.NODES)
                else:
                    self.watches.listen(node, slot, Watch.GATED, gate=gate)
        self.levels = LevelTables(model, self.assembler, watches)
        self.probes = [self._probe(i) for i in range(len(model.probes))]
        self.rows = [self._transition(i, seed) for i in range(len(model.transitions))]
        self.agenda = self._agenda()
        self._tie()

    def _transition(self, index: int, seed: int) -> dict[str, Any]:
        transition, assembler = self.model.transitions[index], self.assembler
        (ranges, shared, guard), pace = self.enablings[index], self.graph.reading(transition.pace)
        style = _style(transition) if guard == ONE else Style.GENERAL
        factor = _proportion(pace, self.graph.places)
        if style == Style.RATE and factor and (marked := (factor[1], 1, math.inf)) in ranges:
            # It hears of every change of that place anyway.
            ranges, guard = [each for each in ranges if each != marked], Slot(factor[1])
        for slot, low, high in ranges:
            self.watches.listen(index, slot, Watch.TRANSITIONS, (low, high))
        watched = transition.arguments if transition.watches_arguments else ()
        read = slots(guard).union(slots(pace), *(slots(self.graph.reading(x)) for x in watched))
        for slot in sorted(read - {0}):
            self.watches.listen(index, slot, Watch.TRANSITIONS)
        unmet = sum(not low <= self.graph.values[s] <= high for s, low, high in ranges)
        self.unmet.append(1 if transition.group else unmet)  # a crossing is never reviewed
        ahead = self.ahead
        self.ahead += 2 * layout.AHEAD if style in (Style.STEADY, Style.RATE) else 0
        return {
            "style": style,
            "kind": transition.kind,
            "resumes": transition.resumes,
            "random": transition.kind.is_random,
            "fixed": transition.fixed,
            "variable_arguments": not all(isinstance(a, Number) for a in transition.arguments),
            "variable_pace": not isinstance(transition.pace, Number),
            "watches_arguments": transition.watches_arguments,
            "redraws": transition.redraws,
            "has_guard": guard != ONE,
            "moves_levels": bool(transition.level_slots),
            "weighted": transition.is_weighted,
            "proportional": factor is not None,
            "factor": factor[0] if factor else getattr(pace, "value", 0.0),
            "tokens": factor[1] if factor else 0,
            "servers": factor[2] if factor else 0.0,
            **self.watches.share(index, shared),
            "tied_until": 0,
            "ahead": ahead,
            "singly": layout.AHEAD,
            "late": bits_beyond(transition, value_of(pace, ()) * self.model.horizon)
            if style == Style.STEADY
            else 0,
            "arguments": assembler.arguments(transition),
            "pace": assembler.expression(pace),
            "guard": assembler.expression(guard),
            "action": assembler.action(transition, with_tokens=not _has_plain_arcs(transition)),
            "keys": keys(seed, transition.stream),
        }

    def _tie(self) -> None:
        transitions = enumerate(self.model.transitions)
        for _, group in groupby(
            transitions, lambda t: (t[1].priority, t[1].kind == Kind.IMMEDIATE)
        ):
            members = [index for index, _ in group]
            if any(self.rows[index]["weighted"] for index in members):
                for index in members:
                    self.rows[index]["tied_until"] = members[-1] + 1

    def _agenda(self) -> Records:
        leaves: dict[int, int] = {}
        for root, fixed in ((layout.RANDOM_ROOT, False), (layout.FIXED_ROOT, True)):
            timed = [
                index
                for index, t in enumerate(self.model.transitions)
                if t.fixed == fixed and t.kind != Kind.IMMEDIATE and t.predicate != ZERO
            ]
            leaves |= dict(enumerate(timed, start=root << (len(timed) - 1).bit_length()))
        agenda = np.zeros(max([layout.FIXED_ROOT, *leaves]) + 2, layout.NODE)
        agenda["time"] = math.inf
        self.leaves = np.zeros(len(self.rows), np.uint32)
        self.leaves[list(leaves.values())] = list(leaves)
        return agenda

    def _probe(self, index: int) -> dict[str, Any]:
        probe = self.model.probes[index]
        expr = self.graph.reading(probe.discounted if isinstance(probe, Counter) else probe.expr)
        read = slots(expr)
        row = {"kind": _PROBING[type(probe)], "program": self.assembler.expression(expr)}
        row |= {"cell": -1, "time_cell": -1, "start": 0.0, "end": 0.0, "since": -1.0}
        row |= {"stale": True, "timed": 0 in read, "selective": False}
        row |= {"discount": 0.0, "dates": 0, "date_count": 0}
        slope = slope_of(probe.expr) if isinstance(probe, Area | Extreme) else ZERO
        row["slope_program"] = self.assembler.expression(self.graph.reading(slope))
        row["reads_levels"] = self.model.reads_levels(probe.expr)
        match probe:
            case Area():
                row["discount"] = probe.discount
                for window in probe.windows:
                    self.marks.append((window.start, window.divisor, index, window.cell))
                    self.marks.append((window.end, 1.0, index, -1))
            case Sample():
                self.marks += [(time, 1.0, index, cell) for time, cell in probe.points]
            case Counter() | Entry():
                row |= {"cell": probe.cell, "start": probe.start, "end": probe.end}
                by = (probe.transition,) if isinstance(probe, Counter) else probe.by
                row["selective"] = by is not None
                for transition in by or ():
                    self.counters[transition].append(index)
            case Extreme():
                row["cell"] = probe.cell
                row["kind"] = ProbeKind.MAXIMUM if probe.greatest else ProbeKind.MINIMUM
                if row["timed"] and self.model.horizon < math.inf:
                    self.marks.append((self.model.horizon, 1.0, index, probe.cell))
            case First():
                dates = [date for date, _ in probe.points]
                row |= {"cell": probe.cell, "date_count": len(dates)}
                row["dates"] = self.assembler.constants(*dates)
                if probe.time_cell is not None:
                    row["start"] = self.cells[probe.time_cell] = probe.unreached(self.model.horizon)
                    row |= {"time_cell": probe.time_cell, "end": probe.latest(self.model.horizon)}
        if not isinstance(probe, Counter):
            span = conditions.as_range(expr, self.graph.places) if isinstance(expr, Call) else None
            for slot in sorted(read - {0}):
                self.watches.listen(index, slot, Watch.PROBES, span[1:] if span else layout.ANY)
        return row

    def conditions(self, counted: Sequence[Node]) -> Records:
        table = np.zeros(len(counted), layout.CONDITION)
        for index, node in enumerate(map(self.graph.reading, counted)):
            table["program"][index] = self.assembler.expression(node)
            for slot in slots(node):
                self.watches.listen(index, slot, Watch.CONDITIONS)
        return table

    def constant_tables(self) -> dict[str, NDArray[Any]]:
        for _, _, slot in self.assembler.nodes:
            self.watches.effects(-1, [slot], {}, ())
        counters: list[int] = []
        for index, transition in enumerate(self.model.transitions):
            row, own, read = self.rows[index], self.counters[index], self.assembler.read
            written = set(conditions.written_slots(transition)) - set(transition.level_slots)
            row |= self.watches.effects(index, written, _constant_effects(transition), read)
            row["counters"], row["counters_end"] = len(counters), len(counters) + len(own)
            counters += own

        # The sort is stable, so a window closes before the next one opens.
        marks = [*sorted(self.marks, key=lambda mark: mark[0]), (math.inf, 1.0, 0, -1)]
        able = (t.predicate != ZERO for t in self.model.transitions)
        starters = [index for index, can in enumerate(able) if can and not self.unmet[index]]
        return {
            "code": np.array([tuple(row) for row in self.assembler.code], layout.INSTRUCTION),
            "data": np.array(self.assembler.data, np.float64),
            "transitions": records(self.rows, layout.TRANSITION),
            **self.levels.tables(),
            **self.watches.tables(),
            "nodes": np.array(self.assembler.nodes, layout.PROGRAM),
            "waiters": np.array(self.waiters, layout.WAITER),
            "counters": np.array(counters, np.uint32),
            "marks": np.array(marks, layout.MARK),
            "starters": np.array(starters, np.uint32),
        }

    def state_parts(self) -> dict[str, NDArray[Any]]:
        clocks = np.zeros(len(self.rows), layout.CLOCK)
        clocks["unmet"], clocks["leaf"] = self.unmet, self.leaves
        registers = np.zeros(1, layout.REGISTERS)
        registers["unfinished"], registers["weights"] = len(self.model.owners), 1.0
        return {
            "registers": registers,
            "clocks": clocks,
            "agenda": self.agenda,
            "due": np.zeros(len(self.rows) // 64 + 1, np.uint64),
            "waiting": np.zeros(self.watches.words, np.uint64),
            "probes": records(self.probes, layout.PROBE),
            "dirty": np.zeros(len(self.probes) + 1, np.uint32),
            "seen": np.array(self.graph.values),
            "values": np.array(self.assembler.values, np.float64),
        }


def _style(transition: FrozenTransition) -> Style:
    if transition.kind == Kind.IMMEDIATE:
        return Style.IMMEDIATE
    if transition.kind == Kind.PERIODIC:
        return Style.PERIODIC
    if not all(isinstance(x, Number) for x in transition.arguments):
        return Style.GENERAL
    if transition.fixed:
        plain = transition.pace == ONE and not transition.resumes
        return Style.FIXED if plain and transition.kind == Kind.DETERMINISTIC else Style.GENERAL
    if isinstance(transition.pace, Number):
        return Style.STEADY if transition.pace.value > 0 else Style.GENERAL
    plain = transition.kind == Kind.EXPONENTIAL and not transition.resumes
    return Style.RATE if plain else Style.GENERAL


def _gate(node: Node) -> int | None:
    """The slot without which it is 0."""
    match node:
        case Call("if", (Slot(slot) | Call("checked", (Slot(slot),)), _, Number(0))):
            return slot
    return None


def _proportion(pace: Node, places: int) -> tuple[float, int, float] | None:
    """For a rate times the tokens of a place, up to some servers: those three. It cannot fail."""
    match pace:
        case Call("*", (Number(rate), busy) | (busy, Number(rate))) if 0 <= rate < 1e200:
            match busy:
                case Slot(place) if place <= places:
                    return rate, place, math.inf
                case Call("min", (Number(most), Slot(place)) | (Slot(place), Number(most))):
                    return (rate, place, most) if place <= places and most >= 0 else None
    return None


def bits_beyond(transition: FrozenTransition, work: float) -> int:
    """For constant arguments, the bits under which a draw is surely more than this work."""
    if transition.kind == Kind.SCIPY:
        return _bits_under(lambda bits: value_above(transition.table, 0, unit(bits)), work)
    a, b, c, *_ = *(value_of(argument, ()) for argument in transition.arguments), 0.0, 0.0
    return _bits_beyond(transition.kind, a, b, c, work)


@lru_cache
def _bits_beyond(kind: Kind, a: float, b: float, c: float, work: float) -> int:
    if kind == Kind.GAMMA:  # which does not fall as the bits grow
        return 0
    return _bits_under(partial(sample, kind, a, b, c), work)


def _bits_under(delay: Callable[[int], float], work: float) -> int:
    key = lambda top: delay(top << 32) <= work * layout.LATE  # noqa: E731
    return max(bisect_left(range(2**32), True, key=key) - 1, 0) << 32


def _plain_places(model: FrozenNet) -> tuple[set[int], set[int], set[int]]:
    """Those that only plain arcs change; the safe ones among them; and the slots of loaders."""
    plain, heavy, loaded = set(range(1, model.places + 1)), set[int](), set[int]()
    for transition in model.transitions:
        if transition.predicate == ZERO:
            loaded.update(transition.resets)
            continue
        changes = conditions.token_changes(transition) if _has_plain_arcs(transition) else {}
        plain -= set(conditions.written_slots(transition)) - changes.keys()
        heavy.update(place for place, change in changes.items() if abs(change) > 1)
    tokens = Tokens(model.transitions, model.initial)
    return plain, {place for place in plain - heavy if tokens.conserved(place) <= 1}, loaded


def _constant_effects(transition: FrozenTransition) -> dict[int, Change]:
    """Those that need no program."""
    if not _has_plain_arcs(transition):
        return {}
    tokens = {place: Change(n) for place, n in conditions.token_changes(transition).items()}
    return tokens | (conditions.constant_changes(transition.assertion) or {})


def _has_plain_arcs(transition: FrozenTransition) -> bool:
    return not (transition.resets or transition.outcomes or transition.variable_arcs())
