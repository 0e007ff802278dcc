"""The frozen net, with its names resolved and its parameters put in.

The engines and the solver read nothing else. A state is one list of numbers: the clock, the
places, the variables, and then slots that only the engines know. What the measures give for a
history is one list of numbers too, the cells, which six kinds of probe add to.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import compress, takewhile
from typing import TypeAlias

from attrs import evolve, field, frozen

from petrisis.errors import Culprit
from petrisis.net.elements import Statements
from petrisis.net.expressions.trees import (
    DRAWN,
    ONE,
    OPAQUE,
    TIME,
    TIMED,
    ZERO,
    Assignment,
    Node,
    Number,
    Python,
    call,
    draws,
    slots,
)
from petrisis.net.laws import Kind
from petrisis.net.levels.groups import FrozenLevel, LevelGroup
from petrisis.wording import quoted

#: Fixed and calendar dates within this share of each other are one instant.
TOLERANCE = 1e-12

#: How far the chances of a firing's outcomes may be from adding up to 1.
CHANCE_TOLERANCE = 1e-9

#: (slot, weight) pairs, with each slot at most once.
Weights: TypeAlias = tuple[tuple[int, int], ...]

#: The same for weights that read the state. Each is a call of "whole", which checks its value.
VariableWeights: TypeAlias = tuple[tuple[int, Node], ...]


@frozen
class FrozenOutcome:
    chance: Node
    gives: Weights
    assertion: Statements
    variable_gives: VariableWeights = ()


@frozen
class FrozenTransition:
    """One server of a transition.

    A firing reads the chances of its outcomes and the weights of its arcs, takes, resets, gives
    (the outcome's tokens too), and runs its assertion and then the outcome's.
    """

    name: str
    #: What its random numbers depend on: the name, and the server if there are several.
    stream: str
    #: The declaration and its line, for errors.
    summary: str = field(repr=False)
    origin: str = field(repr=False)
    kind: Kind
    priority: int
    #: Those of the law, read at the draw. An exponential law has the rate 1 here; an immediate one
    #: has its weight, if any.
    arguments: tuple[Node, ...]
    #: `Law.table()`, of an empirical law or of one from SciPy.
    table: tuple[float, ...]
    #: The speed, times the rate of an exponential law.
    pace: Node
    resumes: bool
    takes: Weights
    gives: Weights
    inhibitors: Weights
    resets: tuple[int, ...]
    predicate: Node
    assertion: Statements
    outcomes: tuple[FrozenOutcome, ...]
    #: The heads of the queues that its firing can change.
    queues: tuple[int, ...] = ()
    #: What these inputs need is part of the predicate, as are inhibitors that read the state.
    variable_takes: VariableWeights = ()
    variable_gives: VariableWeights = ()
    #: Whether a change in the arguments of its delay must be noticed, and whether it then draws
    #: again. If it does not, the history stops, so the first bears on no result and no digest.
    watches_arguments: bool = field(default=False, repr=False)
    redraws: bool = False
    #: Of a crossing, its levels. Crossings are the first transitions, and have no arcs.
    group: LevelGroup | None = None
    #: The slots of levels and thresholds that its firing can change, beside those that it sets.
    level_slots: tuple[int, ...] = ()
    #: The variable whose first value it draws, if that is what it stands for (`draws.py`).
    variable: str = field(default="", repr=False)

    @staticmethod
    def loader(slots: Iterable[int]) -> "FrozenTransition":
        """One that never fires, but may write these slots. To tell its watchers is to bring all
        enabling in line with values that were just loaded into them."""
        nothing = "", "", "", "", Kind.EXPONENTIAL, 0, (ONE,), (), ONE, False, (), (), ()
        return FrozenTransition(*nothing, tuple(slots), ZERO, (), ())

    def immediate(
        self, priority: int, when: Node, then: Iterable[Assignment]
    ) -> "FrozenTransition":
        """One more, with no arcs, that a message calls by the name of this one."""
        bare = evolve(self.loader(()), name=self.name, origin=self.origin, arguments=())
        own = {"priority": priority, "predicate": when, "assertion": tuple(then)}
        return evolve(bare, kind=Kind.IMMEDIATE, **own)  # type: ignore[arg-type]

    @property
    def culprit(self) -> Culprit:
        if self.variable:
            return Culprit(self.origin, f'variable "{self.variable}"')
        if self.group is None:
            return Culprit(self.origin, f'transition "{self.name}"')
        names = quoted([level.name for level in self.group.levels])
        return Culprit(self.origin, f"level {names}" if names else 'a comparison of "time"')

    @property
    def fixed(self) -> bool:
        """Whether its dates join an instant that is within the tolerance."""
        return not self.kind.is_continuous

    @property
    def is_weighted(self) -> bool:
        """Whether it makes those that are tied with it draw lots (rule 5)."""
        return self.kind == Kind.IMMEDIATE and bool(self.arguments)

    def is_random(self) -> bool:
        if self.kind.is_random or self.outcomes:
            return True
        return self.is_weighted or any(
            node.traits & (DRAWN | OPAQUE) for node in self.expressions()
        )

    def draws(self) -> list[str]:
        """The random draws that are written in its assertions, by name."""
        return [draw.op for expression in self.expressions() for draw in draws(expression)]

    def statements(self) -> Statements:
        """Those of its assertion and of all its outcomes."""
        return self.assertion + tuple(s for outcome in self.outcomes for s in outcome.assertion)

    def variable_outputs(self) -> VariableWeights:
        """Its own and those of all its outcomes."""
        return sum((outcome.variable_gives for outcome in self.outcomes), self.variable_gives)

    def variable_arcs(self) -> VariableWeights:
        return self.variable_takes + self.variable_outputs()

    def expressions(self) -> Iterator[Node]:
        yield from (*self.arguments, self.pace, self.predicate)
        yield from self.group.inputs if self.group else ()
        yield from (outcome.chance for outcome in self.outcomes)
        yield from (weight for _, weight in self.variable_arcs())
        yield from (s if isinstance(s, Python) else s.value for s in self.statements())


@frozen
class Queue:
    """Places that wait in turn. `net/queues.py` describes its slots, which begin at `head`."""

    head: int
    places: tuple[int, ...]
    #: By the number of a place, from 1, the rank of its priority. The highest has 0.
    ranks: tuple[int, ...]

    @property
    def slots(self) -> range:
        return range(self.head, self.head + len(self.ranks) + max(self.ranks) + 1)


@frozen
class Window:
    """The integral over [start, end], over `divisor`, goes to `cell`."""

    start: float
    end: float
    divisor: float
    cell: int


@frozen
class Area:
    """Integrals of an expression over windows that are in order and do not overlap."""

    expr: Node
    windows: tuple[Window, ...]
    #: The time t counts exp(-discount * t).
    discount: float = 0.0

    def of_one(self, window: Window) -> float:
        """What a window gathers from an expression that is always 1."""
        length, rate = window.end - window.start, self.discount
        if rate:
            length = math.exp(-rate * window.start) * -math.expm1(-rate * length) / rate
        return length / window.divisor


@frozen
class Sample:
    """Values of an expression at (time, cell) points."""

    expr: Node
    points: tuple[tuple[float, int], ...]


@frozen
class Counter:
    """Adds `expr` after each firing of a transition in (start, end], or at 0 if start is 0."""

    expr: Node
    transition: int
    start: float
    end: float
    cell: int
    discount: float = 0.0

    @property
    def discounted(self) -> Node:
        """What a firing adds."""
        if not self.discount:
            return self.expr
        return call("*", self.expr, call("exp", call("*", Number(-self.discount), TIME)))


@frozen
class Entry:
    """Counts the times that `expr` turns true, at instants when one of `by` fires if given."""

    expr: Node
    by: tuple[int, ...] | None
    start: float
    end: float
    cell: int


@frozen
class First:
    """Whether `expr` is ever true, in `cell`; and when (or `latest`), in `time_cell` if any."""

    expr: Node
    cell: int
    time_cell: int | None
    #: With these, the cells from `cell` on say whether it has been true by each.
    dates: tuple[float, ...] = ()
    #: The date that a FirstTime states as its own end.
    end: float | None = None

    def latest(self, horizon: float) -> float:
        """The most that the time can be."""
        return horizon if self.end is None else min(self.end, horizon)

    def unreached(self, horizon: float) -> float:
        """What stands for the time until it comes. If nothing ends it, that is 0, as sums need."""
        return latest if (latest := self.latest(horizon)) < math.inf else 0.0

    @property
    def points(self) -> list[tuple[float, int]]:
        """(date, cell) pairs."""
        return [(date, cell) for cell, date in enumerate(self.dates or [math.inf], self.cell)]


@frozen
class Extreme:
    """The greatest value of `expr`, or else the least."""

    expr: Node
    greatest: bool
    cell: int


Probe: TypeAlias = Area | Sample | Counter | Entry | First | Extreme


@frozen
class Output:
    """Where a measure's numbers are. A series has `times` (a curve) or `intervals`.

    A Ratio has two of its name, which `measured_points.py` puts together.
    """

    name: str
    origin: str = field(repr=False)
    cells: tuple[int, ...]
    times: tuple[float, ...] | None = None
    intervals: tuple[tuple[float, float], ...] | None = None
    #: For a FirstTime, the cell that says whether the time came.
    reached: int | None = None
    #: And the end that it states, if any.
    end: float | None = None

    @property
    def culprit(self) -> Culprit:
        return Culprit(self.origin, f'measure "{self.name}"')


@frozen(eq=False)
class FrozenNet:
    #: The parameters and definitions, for Python callables and co-simulations to read. They come
    #: first, and each after those that it reads, so that a long chain can be pickled.
    definitions: dict[str, Node]
    name: str
    horizon: float
    parameters: dict[str, float]
    #: The name and the initial value of each slot. Slots 1 to `places` are the places.
    names: tuple[str, ...]
    initial: tuple[float, ...]
    places: int
    #: In the order in which they fire at one instant: by priority, immediate first, as declared.
    transitions: tuple[FrozenTransition, ...]
    probes: tuple[Probe, ...]
    #: The measure that each probe belongs to, by its position in `outputs`. Probes past the end of
    #: this belong to none, and no history goes on for their sake.
    owners: tuple[int, ...]
    outputs: tuple[Output, ...]
    cells: int
    queues: tuple[Queue, ...] = ()
    #: The names that `net.remove` took out, which Python callables must not find elsewhere.
    removed: frozenset[str] = frozenset()
    #: As the net has it. It bears on intervals alone, never on a history.
    longest_event: float = float("inf")
    #: Likewise, the names of the measures that lie from 0 to 1.
    shares: frozenset[str] = frozenset()
    #: Likewise, the total of each detail, and its own longest event.
    details: dict[str, tuple[str, float | None]] = field(factory=dict)
    #: The parameters that were given another value, and that no expression reads.
    unread: tuple[str, ...] = ()
    #: If it is only a part of the net of its name, what a message calls that part.
    part: str = ""

    @property
    def title(self) -> str:
        return (
            f'The part of net "{self.name}" with {self.part}' if self.part else f'Net "{self.name}"'
        )

    @property
    def groups(self) -> list[LevelGroup]:
        """That of each crossing."""
        return [t.group for t in takewhile(lambda t: t.group, self.transitions) if t.group]

    @property
    def levels(self) -> list[FrozenLevel]:
        return [level for group in self.groups for level in group.levels]

    @property
    def sides(self) -> frozenset[int]:
        """The slots of all thresholds."""
        return frozenset[int]().union(*(group.sides for group in self.groups))

    def arrivals(self) -> list[int]:
        """The probes that look at the levels as they arrive, before anything fires (rule 12)."""
        if not self.groups:
            return []
        sides = self.sides
        return [
            index
            for index, x in enumerate(self.probes)
            if (isinstance(x, First) and not sides.isdisjoint(slots(x.expr)))
            or (isinstance(x, Extreme) and x.expr.traits & TIMED)
        ]

    def reads_levels(self, node: Node) -> bool:
        """Whether it reads the value of one."""
        read = slots(node) if node.traits & TIMED else ()
        return bool(read) and any(level.slot in read for level in self.levels)

    def culprit(self, index: int) -> Culprit:
        """A transition by its position or, past the last of those, the measure of a probe."""
        if index < len(self.transitions):
            return self.transitions[index].culprit
        return self.outputs[self.owners[index - len(self.transitions)]].culprit

    def uses_python(self) -> Culprit | None:
        """The first transition or measure that has a Python callable."""
        owned = [*(t.expressions() for t in self.transitions), *([p.expr] for p in self.probes)]
        for index, expressions in enumerate(owned):
            if any(expr.traits & OPAQUE for expr in expressions):
                return self.culprit(index)
        return None

    def watched(self) -> Iterator[Node]:
        """The expressions that are read whenever a slot of theirs has changed."""
        yield from (node for t in self.transitions for node in (t.predicate, t.pace))
        yield from (node for group in self.groups for node in group.inputs)
        yield from (p.expr for p in self.probes if not isinstance(p, Sample | Counter))

    def seldom_read(self) -> Iterator[Node]:
        """All the others."""
        for t in self.transitions[len(self.groups) :]:
            yield from (x for x in t.expressions() if x is not t.predicate and x is not t.pace)
        yield from (p.expr for p in self.probes if isinstance(p, Sample | Counter))

    def by_end(self) -> tuple["FrozenNet | None", "FrozenNet | None"]:
        """The model of the measures that end by the horizon, and an endless one of the others."""
        endless = [i for i, x in enumerate(self.outputs) if x.end == math.inf > self.horizon]
        if not endless:
            return self, None
        others = [i for i in range(len(self.outputs)) if i not in endless]
        timed = self.measuring_only(others) if others else None
        return timed, evolve(self.measuring_only(endless), horizon=math.inf)

    def measuring_only(self, outputs: Iterable[int]) -> "FrozenNet":
        """With some of its outputs, which keep their cells."""
        numbers = {old: new for new, old in enumerate(sorted(outputs))}
        return evolve(
            self,
            probes=tuple(compress(self.probes, (owner in numbers for owner in self.owners))),
            owners=tuple(numbers[owner] for owner in self.owners if owner in numbers),
            outputs=tuple(self.outputs[number] for number in numbers),
        )

    def is_random(self) -> bool:
        """Whether two histories can differ."""
        return any(transition.is_random() for transition in self.transitions)


def within(time: float, start: float, end: float) -> bool:
    """Whether an instant counts in (start, end], or [0, end]. The kernel compiles this too."""
    return (start == 0 or time > start * (1 + TOLERANCE)) and time <= end * (1 + TOLERANCE)
