"""Whether plain histories have met everything that can bear on a measure.

A run's first histories are played again, with a count of each transition that bears on a measure,
and of each condition inside one. That ends as soon as all have been seen often enough.
"""

import math
from collections.abc import Callable, Sequence, Set
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from attrs import evolve

from petrisis.errors import PetrisisError
from petrisis.net.analysis.conditions import enabling, is_total
from petrisis.net.analysis.influence import Influence
from petrisis.net.expressions.trees import (
    COMPARISONS,
    LOGICAL,
    ONE,
    ZERO,
    Call,
    Name,
    Node,
    Number,
    Slot,
    call,
    calls,
    draws,
    unparse,
)
from petrisis.net.frozen import (
    TOLERANCE,
    Counter,
    Entry,
    First,
    FrozenNet,
    FrozenTransition,
    Probe,
    Sample,
)
from petrisis.net.laws import Kind
from petrisis.results.statistics import FEW_HITS
from petrisis.simulation.batches import Engine
from petrisis.simulation.reference.evaluation import InitialState

#: A run of up to so many chunks, a quarter of a second, may be played again in full. Beyond that
#: the count costs at most this share of the run.
_CHUNKS, _SHARE = 25, 1 / 8


class Unmet(NamedTuple):
    """What a measure depends on, and how often the counted histories had it."""

    subject: str
    verb: str
    times: int

    def __str__(self) -> str:
        if not self.times:
            return f'"{self.subject}" never {self.verb}'
        times = "once" if self.times == 1 else f"{self.times} times"
        return f'"{self.subject}" {self.verb} only {times}'


class Occurrences:
    def __init__(self, model: FrozenNet, make: Callable[[FrozenNet], Engine], first: int) -> None:
        self.model, self._make, self._first = model, make, first
        self.histories = self._work = 0
        self._opaque, self._influence = model.uses_python() is not None, Influence(model)
        relevant = self._influence.upstream(model.probes)[1]
        self._transitions = [i for i in alive(model) if self._opaque or i in relevant]
        self._conditions, self._inside = _conditions(model.probes)
        shares = [_least_chance(model.transitions[index]) for index in self._transitions]
        self._shares = np.array(shares + [1.0] * len(self._conditions))
        #: Histories that end at their event owe nothing to what could only come after it.
        self._end_early = all(isinstance(probe, First) for probe in model.probes)
        self._counts = np.zeros(len(self._shares) + self._end_early * 2 * len(shares))
        self._failed = not model.is_random()

    @cached_property
    def constant(self) -> set[int]:
        """The outputs on which no chance bears."""
        transitions = self.model.transitions
        lots = any(t.kind == Kind.IMMEDIATE and t.arguments for t in transitions)
        random = [
            index
            for index, t in enumerate(transitions)
            if t.is_random() or (lots and t.kind == Kind.IMMEDIATE)
        ]
        causes = zip(self.model.owners, self._causes(random), strict=True)
        return set(range(len(self.model.outputs))) - {o for o, t in causes if t is not None}

    @property
    def firings(self) -> dict[int, float]:
        """Of each transition in a history, as far as they were counted."""
        counts = zip(self._transitions, self._counts.tolist(), strict=False)
        return {index: count / max(self.histories, 1) for index, count in counts}

    def follow(self, histories: int, work: int, ignored: Set[int] = frozenset()) -> None:
        """Go on counting, for a run that has come so far, and for all but some outputs."""
        while self.histories < histories and not self._failed and self.unmet.keys() - ignored:
            allowed = max(_CHUNKS * self._engine.chunk_work, _SHARE * work) - self._work
            each = max(self._work, 1) / max(self.histories, 1)
            count = min(histories - self.histories, max(1, 3 * self.histories), int(allowed / each))
            if count < max(1, min(histories - self.histories, self.histories / 10)):
                break
            try:
                for batch in self._engine.batches(self._first + self.histories, count):
                    rows = batch.rows.sum(axis=0)
                    rows += batch.skipped * batch.quiet if batch.quiet is not None else 0
                    self._counts += rows[: len(self._counts)]
                    self._work += batch.work
            except PetrisisError:
                self._failed = True  # what is left stays unmet
            self.histories += count
            self.__dict__.pop("unmet", None)

    @cached_property
    def unmet(self) -> dict[int, Unmet]:
        """By output, the least seen of the things that were seen too seldom."""
        model, seen = self.model, self._seen()
        pending = sorted(
            (i for i, times in enumerate(seen) if times < FEW_HITS), key=seen.__getitem__
        )
        cells = {self._transitions[i]: i for i in pending if i < len(self._transitions)}
        # A source of chance explains more than what would only follow from it.
        ranked = sorted(cells, key=lambda index: not model.transitions[index].is_random())
        found: dict[int, Unmet] = {}
        changes = np.array(seen[len(self._transitions) :])
        text = cache(lambda index: text_of(self._conditions[index], model))
        for probe, cause in enumerate(self._causes(ranked)):
            if (owner := model.owners[probe]) in found or owner in self.constant:
                continue
            options = []
            if cause is not None:
                name, whole = model.transitions[cause].name, self._shares[cells[cause]] == 1
                verb = "fired" if whole else "could be expected to have its rarest outcome"
                options.append(Unmet(name, verb, int(seen[cells[cause]])))
            if len(own := self._inside[probe]):
                least = int(own[changes[own].argmin()])
                if changes[least] < FEW_HITS:
                    options.append(Unmet(text(least), "changed", int(changes[least])))
            if options:
                found[owner] = min(options, key=lambda each: each.times)
        return found

    def _causes(self, transitions: list[int]) -> list[int | None]:
        if self._opaque:  # a Python callable may read or set anything
            return [next(iter(transitions), None)] * len(self.model.probes)
        return self._influence.causes(transitions, self.model.probes)

    def _seen(self) -> list[float]:
        seen = self._counts[: len(self._shares)] * self._shares
        if self._end_early and self.histories >= FEW_HITS:
            enabled = self._counts[len(seen) :].reshape(2, -1).sum(axis=0) > 0
            idle = ~enabled & (self._counts[: len(enabled)] == 0)
            seen[: len(enabled)][idle] = math.inf
        return list(seen)

    @cached_property
    def _engine(self) -> Engine:
        model, span = self.model, (0.0, self.model.horizon)
        probes: list[Probe] = [Counter(ONE, t, *span, i) for i, t in enumerate(self._transitions)]
        start = InitialState(model)
        probes += [
            Entry(call("!=", node, Number(start.value(node))), None, *span, cell)
            for cell, node in enumerate(self._conditions, len(probes))
        ]
        if not self._end_early:
            owners = (0,) * len(probes)
            return self._make(evolve(model, probes=tuple(probes), owners=owners, cells=len(probes)))
        before = call("not", call("and", ONE, *(probe.expr for probe in model.probes)))
        ready = [call("and", before, enabling(model.transitions[t])) for t in self._transitions]
        probes += [Entry(node, None, *span, i) for i, node in enumerate(ready, len(probes))]
        probes += [Sample(node, ((0.0, i),)) for i, node in enumerate(ready, len(probes))]
        events = [First(probe.expr, i, None) for i, probe in enumerate(model.probes, len(probes))]
        return self._make(evolve(model, probes=(*events, *probes), cells=len(events + probes)))


def alive(model: FrozenNet) -> list[int]:
    """The transitions that are not ruled out by their law, or by places that nothing can mark."""
    marked = {slot for slot, value in enumerate(model.initial) if value}
    waiting: dict[int, list[int]] = {}
    pending = [i for i, t in enumerate(model.transitions) if _can_come(t, model.horizon)]
    found = []
    while pending:
        transition = model.transitions[index := pending.pop()]
        if empty := [place for place, _ in transition.takes if place not in marked]:
            waiting.setdefault(empty[0], []).append(index)
            continue
        found.append(index)
        fixed = sum((o.gives for o in transition.outcomes), transition.gives)
        for place, _ in (*fixed, *transition.variable_outputs()):
            marked.add(place)
            pending += waiting.pop(place, [])
    return sorted(found)


def _can_come(transition: FrozenTransition, horizon: float) -> bool:
    kind, arguments = transition.kind, transition.arguments
    if transition.pace == ZERO or transition.predicate == ZERO:
        return False
    if kind in (Kind.PERIODIC, Kind.DETERMINISTIC) and transition.pace == ONE:
        first = arguments[kind == Kind.PERIODIC]
        return not isinstance(first, Number) or first.value <= horizon * (1 + TOLERANCE)
    return kind != Kind.WEIBULL or arguments[1] != ZERO


def _least_chance(transition: FrozenTransition) -> float:
    """Of outcomes whose chances are numbers. An empirical value counts beside an average one."""
    chances = [o.chance.value for o in transition.outcomes if isinstance(o.chance, Number)]
    for node in (node for expression in transition.expressions() for node in draws(expression)):
        match node:
            case Call("bernoulli", (Number(p),)):
                chances += [p, 1 - p]
    size = len(transition.table) // 2
    chances += (size * np.diff([0, *transition.table[size:]])).round(15).tolist()
    return min((chance for chance in chances if 0 < chance < 1 - 1e-9), default=1.0)


def _conditions(probes: Sequence[Probe]) -> tuple[list[Node], list[np.ndarray]]:
    """The conditions inside measures, and the places and variables that they read as they are.

    For each probe there follow the positions of its own, the outermost first.
    """
    positions: dict[Node, int] = {}
    under: dict[Node, int] = {}

    def bit(node: Node) -> int:
        if (isinstance(node, Slot) or getattr(node, "op", "") in LOGICAL) and is_total(node):
            return 1 << positions.setdefault(node, len(positions))
        return 0

    inside = []
    for probe in probes:
        for node in calls(probe.expr, under):
            bits = 0
            for arg in node.args:
                bits |= under[arg] if isinstance(arg, Call) else 0
                bits |= bit(arg) if isinstance(arg, Slot) and node.op not in COMPARISONS else 0
            under[node] = bits | bit(node)
        digits = bin(under.get(probe.expr, 0) | bit(probe.expr))[2:].encode()
        inside.append(len(digits) - 1 - np.flatnonzero(np.frombuffer(digits, np.uint8) == ord("1")))
    return list(positions), inside


def text_of(node: Node, model: FrozenNet) -> str:
    def named(node: Node, levels: int = 4) -> Node:
        if isinstance(node, Call) and node.size > 40 and not levels:
            return Name("etc")
        if isinstance(node, Call):
            return Call(node.op, tuple(named(arg, max(levels - 1, 0)) for arg in node.args[:12]))
        return Name(model.names[node.index]) if isinstance(node, Slot) else node

    text = unparse(named(node))
    return text if len(text) <= 60 else f"{text[:57]}..."
