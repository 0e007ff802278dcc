"""Frozen expressions as Python closures, and the state as Python callables see it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cached_property
from heapq import heappop, heappush
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from petrisis.errors import InputError, suggest
from petrisis.kernel import sampling
from petrisis.kernel.randomness import ASSERTION, DELAY, keys, splitmix, unit
from petrisis.net.expressions.arithmetic import OPERATIONS, FiringFault, NoAnswer, as_nan
from petrisis.net.expressions.graph import ExpressionGraph
from petrisis.net.expressions.lookups import Lookup
from petrisis.net.expressions.trees import (
    DRAWS,
    OPAQUE,
    TIMED,
    Assignment,
    Call,
    Name,
    Node,
    Number,
    Python,
    Slot,
    slots,
)
from petrisis.net.frozen import Area, Extreme, FrozenNet
from petrisis.net.laws import Kind, admits
from petrisis.net.levels.groups import RATE, assignments, reading_sides
from petrisis.net.levels.slopes import is_end_of_line, slope_of
from petrisis.net.queues import update_queue
from petrisis.net.scopes import full_name
from petrisis.simulation.reference.changes import Dependents

Evaluator: TypeAlias = Callable[["Context"], float]


class Reading(NamedTuple):
    """The expressions that a delay was drawn from, with their values at that time."""

    time: float
    values: tuple[tuple[Node, float], ...]


class Context:
    """The values and the random numbers of one history: all that expressions can read."""

    def __init__(self, evaluators: Evaluators, history: int) -> None:
        self.evaluators, self.history = evaluators, history
        self.values = list(evaluators.graph.values)
        #: The earlier value of each slot that has changed since this was last emptied.
        self.changed: dict[int, float] = {}
        self._outdated: list[int] = []
        #: The transition, or after them the probe, whose expression is being evaluated.
        self.culprit = 0
        #: What a callable's random numbers are for, if it may have any, and the clock.
        self.purpose: int | None = None
        self.clock_visible = True
        #: Where `read` notes what it gives, if anywhere.
        self.noted: list[tuple[Node, float]] | None = None
        self._drawn: dict[tuple[int, int], int] = {}

    def set(self, slot: int, value: float) -> None:
        """Change a slot. Call `update` before anything is read."""
        if self.values[slot] != value:
            self.changed.setdefault(slot, self.values[slot])
            for reader in self.evaluators.readers.get(slot, ()):
                heappush(self._outdated, reader)
        self.values[slot] = value

    def update(self) -> None:
        """Work out again the stored nodes whose inputs have changed, inputs first."""
        graph, done = self.evaluators.graph, 0
        while self._outdated:
            if (slot := heappop(self._outdated)) > done:
                done = slot
                try:
                    self.set(slot, self.evaluators.closure(graph.nodes[slot - graph.first])(self))
                except NoAnswer as stop:
                    self.set(slot, as_nan(stop.fault))

    def mark(self, tokens: Mapping[int, float]) -> None:
        """Give places these numbers of tokens, and their turns in any queue (rule 10)."""
        for place, count in tokens.items():
            self.set(place, count)
        for place in sorted(tokens.keys() & self.evaluators.waiting.keys()):
            (queue, member), values = self.evaluators.waiting[place], self.values
            first, waits = values[queue.head], tokens[place] > 0
            update_queue(values, queue.head, len(queue.places), queue.ranks, 0, member, waits)
            first, values[queue.head] = values[queue.head], first
            self.set(queue.head, first)
        self.update()

    def bits(self, purpose: int) -> int:
        """The next draw of the current transition."""
        key = self.culprit, purpose
        count = self._drawn[key] = self._drawn.get(key, -1) + 1
        return splitmix(splitmix(self.evaluators.keys[self.culprit][purpose], self.history), count)

    def steady(self, evaluator: Evaluator) -> float:
        """The value of a predicate, a rate, a speed or an averaged expression."""
        self.clock_visible = False
        try:
            return evaluator(self)
        finally:
            self.clock_visible = True

    def set_level(self, name: str, value: float) -> None:
        level = self.evaluators.levels[name]
        for statement in assignments(level.slot, Number(value), level.low, level.high):
            assert isinstance(statement.target, Slot)
            self.set(statement.target.index, self.evaluators.closure(statement.value)(self))
        self.update()

    def level(self, name: str) -> float:
        return self.evaluators[self.evaluators.names[name]](self)

    def changed_levels(self, before: Mapping[int, float]) -> dict[str, float]:
        """The value of each that has been set, or has another rate. `before` is as `changed`."""
        found = {}
        for name, level in self.evaluators.levels.items():
            value, rate, since, _ = (before.get(slot, self.values[slot]) for slot in level.slots)
            goes_on = is_end_of_line(now := self.level(name), value, rate, since, self.values[0])
            if not goes_on or rate != self.values[level.slot + RATE]:
                found[name] = now
        return found

    def value_with_sides(self, node: Node) -> float:
        """While the sides of thresholds are changing, and `update` has not been called."""
        return self.evaluators.with_sides(node)(self)

    def read(self, node: Node) -> float:
        """A callable may draw, and cannot be asked again. So what it reads is noted instead."""
        value = self.evaluators[node](self)
        if self.noted is not None and node.traits & OPAQUE:
            self.noted += [(self.evaluators.slots[i], self.values[i]) for i in slots(node)]
        elif self.noted is not None:
            self.noted.append((node, value))
        return value

    def differs_from(self, reading: Reading) -> bool:
        """The clock is held at the time of the reading, so that only the state counts."""
        now, self.values[0] = self.values[0], reading.time
        try:
            differences = [self.evaluators[node](self) != was for node, was in reading.values]
            return any(differences)
        finally:
            self.values[0] = now

    def choose(self, chances: list[float]) -> int:
        if not sampling.are_chances(chances, 0, len(chances)):
            raise NoAnswer(FiringFault.CHANCES)
        return sampling.choose(chances, 0, len(chances), unit(self.bits(ASSERTION)))

    def sample(self, kind: Kind, arguments: list[float], purpose: int) -> float:
        a, b, c = [*arguments, 0.0, 0.0][:3]
        if not admits(kind, a, b, c, 0.0 if purpose == DELAY else -math.inf):
            raise NoAnswer(FiringFault.LAW, kind, a, b, c)
        if kind in (Kind.DETERMINISTIC, Kind.PYTHON):
            return a
        value = sampling.sample(kind, a, b, c, self.bits(purpose))
        if purpose == ASSERTION and not math.isfinite(value):
            raise NoAnswer(FiringFault.OVERFLOW)
        return value


class InitialState(Context):
    def __init__(self, model: FrozenNet) -> None:
        super().__init__(Evaluators(model, 0), 0)

    def value(self, node: Node) -> float:
        """0 for an expression that has no finite value there."""
        try:
            value = float(self.evaluators[node](self))
        except NoAnswer:
            return 0.0
        return value if math.isfinite(value) else 0.0


class Evaluators:
    """The closures of one model under one seed, each made when it is first needed."""

    def __init__(self, model: FrozenNet, seed: int) -> None:
        self.model, self.seed = model, seed
        self.keys = [keys(seed, transition.stream) for transition in model.transitions]
        self.slots = [Slot(index) for index in range(len(model.names))]
        self.names: dict[str, Node] = dict(zip(model.names, self.slots, strict=True))
        self.names |= model.definitions
        self.graph = graph = ExpressionGraph(
            model.initial,
            model.places,
            model.watched(),
            [*model.seldom_read(), *model.definitions.values()],
        )
        #: For each slot, the stored nodes that read it; for each waiting place, where it stands.
        self.readers: dict[int, list[int]] = defaultdict(list)
        for own, node in enumerate(graph.nodes, start=graph.first):
            for slot in slots(node):
                self.readers[slot].append(own)
        self.waiting = {p: (q, k) for q in model.queues for k, p in enumerate(q.places, start=1)}
        self._of_the_model: dict[int, tuple[Node, Evaluator]] = {}
        self._made: dict[Node, Evaluator] = {}
        self.groups, self.arrivals, self._sides = model.groups, model.arrivals(), model.sides
        self.levels = {level.name: level for level in model.levels}
        lines = ((i, x) for i, x in enumerate(model.probes) if isinstance(x, Area | Extreme))
        self.slopes = {index: slope_of(probe.expr) for index, probe in lines}
        self._with_sides: dict[Node, Evaluator] = {}

    @cached_property
    def dependents(self) -> Dependents:
        return Dependents(self.model, self.graph)

    def __getitem__(self, node: Node) -> Evaluator:
        # The node is kept beside its closure, so that its id is not used again.
        if id(node) not in self._of_the_model:
            self._of_the_model[id(node)] = node, self.closure(self.graph.reading(node))
        return self._of_the_model[id(node)][1]

    def with_sides(self, node: Node) -> Evaluator:
        if (found := self._with_sides.get(node)) is None:
            found = self.closure(reading_sides(node, self._sides, self.graph))
            self._with_sides[node] = found
        return found

    def closure(self, node: Node) -> Evaluator:
        """That of an expression which reads the stored nodes already."""
        if not isinstance(node, Call):
            return self._make(node)
        if (made := self._made.get(node)) is None:
            made = self._made[node] = self._make(node)
        return made

    def run(self, statement: Assignment | Python, context: Context) -> None:
        if isinstance(statement, Python):
            statement.function(State(context, statement.scope, writable=True))
        else:
            assert isinstance(statement.target, Slot)
            context.set(statement.target.index, self[statement.value](context))
            context.update()

    def _make(self, node: Node) -> Evaluator:
        assert not isinstance(node, Name)
        if isinstance(node, Number):
            value = node.value
            return lambda _: value
        if isinstance(node, Slot):
            index = node.index
            return lambda context: context.values[index]
        if isinstance(node, Python):
            return lambda context: _number(node.function(State(context, node.scope)), "returns")
        args = [self.closure(arg) for arg in node.args]
        if node.op == "if":
            return lambda context: args[1 if args[0](context) else 2](context)
        if node.op in ("and", "or"):
            combine = all if node.op == "and" else any
            return lambda context: float(combine(arg(context) for arg in args))
        if node.op == "bernoulli":
            return lambda context: 1.0 - context.choose([p := args[0](context), 1 - p])
        if node.op in DRAWS:
            kind = Kind[node.op.upper()]
            return lambda context: context.sample(kind, [arg(context) for arg in args], ASSERTION)
        operation = OPERATIONS[node.op]
        return lambda context: operation(*[arg(context) for arg in args])


class _Indexed:
    """A table, as a Python callable reads it."""

    __iter__ = None

    def __init__(self, entry: Callable[[float], float]) -> None:
        self._entry = entry

    def __getitem__(self, index: float) -> float:
        return self._entry(_number(index, "reads a table at"))


class State:
    """What a Python callable is given: `state.failed` or `state["pump.failed"]`, `state.time`.

    In a law or an assertion `state.rng` is a NumPy generator, and an assertion may set variables.
    """

    def __init__(self, context: Context, scope: str, *, writable: bool = False) -> None:
        self.__dict__.update(_context=context, _scope=scope, _writable=writable)

    @cached_property
    def rng(self) -> np.random.Generator:
        if self._context.purpose is None:
            raise InputError("uses state.rng, which only laws and assertions may do.")
        return np.random.default_rng(self._context.bits(self._context.purpose))

    def __getitem__(self, name: Any) -> Any:
        context, node = self._context, self._find(name)
        if node.traits & TIMED and not context.clock_visible:
            what = "the time" if node == Slot(0) else f'"{getattr(name, "name", name)}"'
            raise InputError(f"reads {what} where a value must hold still between firings.")
        if isinstance(node, Call) and isinstance(node.op, Lookup) and not node.args:
            return _Indexed(OPERATIONS[node.op])
        value = context.read(node)
        is_place = isinstance(node, Slot) and 0 < node.index <= context.evaluators.model.places
        return int(value) if is_place else value

    def __setitem__(self, name: Any, value: float) -> None:
        model, node = self._context.evaluators.model, self._find(name)
        if self._writable and (full := self._full(name)) in self._context.evaluators.levels:
            self._context.set_level(full, _number(value, f'sets "{name}" to'))
            return
        variable = isinstance(node, Slot) and node.index > model.places
        if not (self._writable and variable) or any(node is d for d in model.definitions.values()):
            raise InputError(
                f'sets "{name}".',
                "Only assertions can set anything, and only variables and levels.",
            )
        assert isinstance(node, Slot)
        self._context.set(node.index, _number(value, f'sets "{name}" to'))
        self._context.update()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return self[name]

    __setattr__ = __setitem__

    def _full(self, name: Any) -> str:
        evaluators = self._context.evaluators
        wanted = Name(name) if isinstance(name, str) else Name(name.name, absolute=True)
        return full_name(evaluators.names, wanted, self._scope, evaluators.model.removed)

    def _find(self, name: Any) -> Node:
        names: dict[str, Node] = self._context.evaluators.names
        if (node := names.get(self._full(name))) is None:
            wanted = getattr(name, "name", name)
            raise InputError(f'reads "{wanted}", which is not defined.', suggest(wanted, names))
        return node


def _number(value: object, verb: str) -> float:
    if not isinstance(value, Real | np.bool_) or math.isnan(value):
        raise InputError(f"has a Python callable that {verb} {value!r}.", "It must be a number.")
    return float(value)
