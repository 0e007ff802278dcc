"""Functions of time that several parts make together: a mean, entries, and weighted firings."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from petrisis import limits
from petrisis.errors import LimitError
from petrisis.exact.decisions.building import Decided, NoValue, decide
from petrisis.exact.decisions.changes import ClassMove, turning_true
from petrisis.exact.decisions.circuit import Leaf
from petrisis.exact.decisions.diagram import DecisionDiagram
from petrisis.exact.decisions.monotony import directions
from petrisis.exact.parts.atoms import split
from petrisis.exact.parts.course import (
    Approximation,
    Classes,
    Inseparable,
    Joined,
    PartCourse,
    Recovers,
)
from petrisis.exact.parts.separate import Asked, SeparateParts
from petrisis.kernel.arrays import Floats
from petrisis.net.analysis.observers import NetObserver
from petrisis.net.expressions.trees import LOGICAL, ONE, Call, Node, Number

#: Gives one of the approximations of a course.
Choice = Callable[[PartCourse], Approximation]


class Mean:
    """That of an expression. Here and below, a function has two rows: what adds, and what takes."""

    def __init__(self, separate: SeparateParts, expr: Node) -> None:
        self.separate = separate
        self.whole, atoms = split(expr, separate.parts.of_slot)
        #: What it asks of each part. The variables of its diagram are in this order.
        self.asked = self._questions(atoms)
        #: In the long run, the date up to which parts that repeat are followed.
        self.end: float | None = None
        self._work = 0.0
        for group, asked in self.asked.items():
            separate.ask(group, asked)

    def _questions(self, atoms: dict[int, tuple[Node, ...]]) -> dict[int, Asked]:
        return {group: Asked(own) for group, own in atoms.items()}

    @property
    def groups(self) -> list[int]:
        return list(self.asked)

    @cached_property
    def courses(self) -> list[PartCourse]:
        return [self.separate.course(group, self.end) for group in self.groups]

    @cached_property
    def classes(self) -> list[Classes]:
        return [self.separate.classes(*each) for each in self.asked.items()]

    @cached_property
    def leaves(self) -> dict[Node, Leaf]:
        return {
            atom: Leaf(variable, tuple(row[column] for row in own.values))
            for variable, (asked, own) in enumerate(
                zip(self.asked.values(), self.classes, strict=True)
            )
            for column, atom in enumerate(asked.atoms)
        }

    @cached_property
    def extremes(self) -> tuple[float, float]:
        """The least and the most that it can be, or a little beyond."""
        values = [[0.0, *own.values] for own in self._terms]
        return sum(map(min, values)), sum(map(max, values))

    @property
    def is_possible(self) -> bool:
        return any(own.diagram.roots.any() for own in self._terms)

    @property
    def is_condition(self) -> bool:
        is_logical = isinstance(self.whole, Call) and self.whole.op in LOGICAL
        # One that may have no value needs its diagram, to be refused if it can lack one.
        return (is_logical and not self.whole.traits) or all(
            own.values in ([], [1.0]) for own in self._terms
        )

    def rates(self, times: Floats, choice: Choice) -> Floats:
        return self.of(self.laws(lambda course: choice(course).rates(times)), len(times))

    def after(self, times: Floats, choice: Choice) -> Floats:
        return self.of(self.laws(lambda course: choice(course).after(times)), len(times))

    def at_once(self, dates: Floats, choice: Choice) -> Floats:
        return np.zeros((2, len(dates)))

    def require(self, direction: int) -> None:
        """That moves after time 0 can only turn it true, for 1, or only false, for -1."""
        if groups := [
            group
            for variable, (group, own) in enumerate(zip(self.asked, self.classes, strict=True))
            if any(self.direction(variable, *move) != direction for move in own.later)
        ]:
            raise Recovers(groups)

    def direction(self, variable: int, before: int, after: int) -> int:
        """1 if a move can only turn it true, -1 if only false, and else 0."""
        atoms, values = self.atoms[variable], self.classes[variable].values
        changes = zip(atoms, values[before], values[after], strict=True)
        signs = {
            self._directions[x] * (1 if new > old else -1) for x, old, new in changes if new != old
        }
        return signs.pop() if len(signs) == 1 else 0

    @cached_property
    def atoms(self) -> list[tuple[Node, ...]]:
        return [asked.atoms for asked in self.asked.values()]

    @cached_property
    def _directions(self) -> dict[Node, int]:
        return directions(self.whole, self.leaves)

    def _decided(self, expr: Node, *, modular: bool = True) -> Decided:
        sizes = [len(own.values) for own in self.classes]
        try:
            found = decide([expr], self.leaves, sizes, modular=modular)
        except NoValue:
            raise Inseparable("it may have no value") from None
        if not all(map(math.isfinite, found.values)):
            raise Inseparable("it may be infinite")
        return found

    @cached_property
    def _terms(self) -> list[Decided]:
        """A sum with too many values is taken term by term, at the cost of any that cancel."""
        try:
            return [self._decided(self.whole)]
        except LimitError:
            if len(terms := list(_linear(self.whole, self.leaves))) == 1:
                raise
        found = ((factor, self._decided(term)) for factor, term in terms)
        return [own._replace(values=[factor * x for x in own.values]) for factor, own in found]

    def laws(self, rewards: Callable[[PartCourse], Floats]) -> list[Floats]:
        known = {course: rewards(course) for course in set(self.courses)}
        return [known[x][own.law] for x, own in zip(self.courses, self.classes, strict=False)]

    def of(self, laws: Sequence[Floats], count: int) -> Floats:
        total = np.zeros((2, count))
        for diagram, values in self._terms:
            signed = np.maximum(np.outer([1, -1], values), 0.0)
            total += signed @ self._chances(diagram, laws)
        return total

    def _chances(self, diagram: DecisionDiagram, laws: Sequence[Floats]) -> Floats:
        self._work += 10 * diagram.size * (laws[0].shape[1] if laws else 1)
        if self._work > limits.SOLVER_WORK:
            raise LimitError(
                f"has a decision diagram of {diagram.size:,} nodes, too many for all its dates.",
                "Measure it at a date with ps.At, or simulate it.",
            )
        return diagram.chances(laws)


def _linear(expr: Node, leaves: dict[Node, Leaf]) -> Iterator[tuple[float, Node]]:
    """Terms and their factors, which add up to the expression."""
    pending = [(1.0, expr)]
    while pending:
        factor, node = pending.pop()
        match None if node in leaves else node:
            case Call("+" | "sum", terms):
                pending += [(factor, term) for term in terms]
            case Call("neg", (term,)):
                pending.append((-factor, term))
            case Call("*", (Number(x), term) | (term, Number(x))):
                pending.append((factor * x, term))
            case Call("/", (term, Number(x))) if x:
                pending.append((factor / x, term))
            case _:
                yield factor, node


class Entering(Mean):
    """How often a condition turns true: with `by`, at an instant when one of those fires.

    For an `observer` whose firings these stand for, no change within an instant may be hidden.
    """

    def __init__(
        self,
        separate: SeparateParts,
        condition: Node,
        by: Sequence[int] | None,
        observer: NetObserver | None = None,
    ) -> None:
        self.by, self.observer = by, observer
        super().__init__(separate, Call("and", (condition,)))

    def _questions(self, atoms: dict[int, tuple[Node, ...]]) -> dict[int, Asked]:
        causes: dict[int, list[int]] = {group: [] for group in atoms}
        for index in sorted(self.by or ()):
            causes.setdefault(self.separate.parts.of_transition[index], []).append(index)
        first = self.observer.transitions[0] if self.observer else None
        return {x: Asked(atoms.get(x, ()), True, tuple(own), first) for x, own in causes.items()}

    @property
    def extremes(self) -> tuple[float, float]:
        return 0.0, 1.0

    def rates(self, times: Floats, choice: Choice) -> Floats:
        known = {course: choice(course).rates(times) for course in set(self.courses)}
        laws = [known[course][rows] for course, rows in zip(self.courses, self._rows, strict=True)]
        return self._entries(self._one_at_a_time, laws, len(times))

    def at_once(self, dates: Floats, choice: Choice) -> Floats:
        known: dict[tuple[PartCourse, int], Floats] = {}
        for course, own in zip(self.courses, self.classes, strict=True):
            if (course, own.law.start) not in known:
                # Between its own dates, a part stays where it is.
                whole, (dated, numbers) = choice(course), course.date_numbers(dates)
                law = np.vstack(
                    [0 * whole.at_once[own.flows, :1] + 0 * dates, whole.rates(dates)[own.law]]
                )
                law[:, dated] = 0.0
                law[: len(own.moves), dated] = whole.at_once[own.flows][:, numbers]
                known[course, own.law.start] = law
        laws = [known[x, own.law.start] for x, own in zip(self.courses, self.classes, strict=True)]
        moves = [[*own.moves, *_staying(own)] for own in self.classes]
        if self.by is None:
            moves = [[x._replace(counts=x.before != x.after) for x in own] for own in moves]
        if self.observer is not None:
            self._check_simultaneous(moves, laws)
        # Those that happen at none of these dates would only enlarge the diagram.
        happen = [law.any(axis=1) for law in laws]
        moves = [[own[i] for i in np.flatnonzero(x)] for own, x in zip(moves, happen, strict=True)]
        if not any(move.counts for own in moves for move in own):
            return np.zeros((2, len(dates)))
        diagram = turning_true(self._flat, moves, together=True)
        return self._entries(
            diagram, [x[own] for x, own in zip(laws, happen, strict=True)], len(dates)
        )

    def _entries(self, diagram: DecisionDiagram, laws: list[Floats], count: int) -> Floats:
        return np.vstack(
            [self._chances(diagram, laws), np.zeros((1, count))] if laws else [np.zeros((2, count))]
        )

    @cached_property
    def _flat(self) -> DecisionDiagram:
        return self._decided(self.whole, modular=False).diagram

    def _counting(self, own: Classes) -> list[int]:
        return [
            i
            for i, x in enumerate(own.moves)
            if x.before != x.after and (x.counts or self.by is None)
        ]

    @cached_property
    def _rows(self) -> list[list[int]]:
        """For each part, the rewards of its classes and then of its moves that count."""
        return [
            [
                *range(own.law.start, own.law.stop),
                *(own.flows.start + i for i in self._counting(own)),
            ]
            for own in self.classes
        ]

    @cached_property
    def _one_at_a_time(self) -> DecisionDiagram:
        if self.observer is not None and any(own.hides_changes for own in self.classes):
            raise Joined(self.observer.transitions)
        moves = [
            [*_staying(own), *(own.moves[i]._replace(counts=True) for i in self._counting(own))]
            for own in self.classes
        ]
        return turning_true(self._flat, moves, together=False)

    def _check_simultaneous(self, moves: list[list[ClassMove]], laws: list[Floats]) -> None:
        """An observer could see a state between two parts' changes, unless they go the same way."""
        assert self.observer is not None
        changing, ways = np.zeros(laws[0].shape[1], int), np.zeros((3, laws[0].shape[1]), bool)
        for variable, (own, law) in enumerate(zip(moves, laws, strict=True)):
            changing += law[[move.counts for move in own]].any(axis=0)
            for move, chances in zip(own, law, strict=True):
                if move.counts:
                    ways[self.direction(variable, move.before, move.after)] |= chances > 0
        if ((changing > 1) & (ways[0] | (ways[1] & ways[-1]))).any():
            raise Joined(self.observer.transitions)


def _staying(own: Classes) -> list[ClassMove]:
    return [ClassMove(each, each, False) for each in range(len(own.values))]


class WeightedFirings(Mean):
    """How often a transition fires, with a weight that its `own` part gives, which is not negative,
    times one that `others` give. It must not fire at a date of theirs."""

    def __init__(
        self, separate: SeparateParts, transition: int, own: Node, others: Node = ONE
    ) -> None:
        super().__init__(separate, others)
        self.group = separate.parts.of_transition[transition]
        self.counted = Asked((own,), transition=transition)
        separate.ask(self.group, self.counted)

    @property
    def groups(self) -> list[int]:
        return [*self.asked, self.group]

    @cached_property
    def _tally(self) -> int:
        return self.courses[-1].tallies[self.separate.view(self.group, self.counted).atoms[0]]

    def rates(self, times: Floats, choice: Choice) -> Floats:
        firings: Floats = choice(self.courses[-1]).rates(times)[self._tally]
        return super().rates(times, choice) * firings

    def at_once(self, dates: Floats, choice: Choice) -> Floats:
        firings, (dated, numbers) = np.zeros(len(dates)), self.courses[-1].date_numbers(dates)
        firings[dated] = choice(self.courses[-1]).at_once[self._tally, numbers]
        if any(len(other.date_numbers(dates[firings > 0])[0]) for other in self.courses[:-1]):
            raise Inseparable("its weight reads a part that can change at the same instant")
        return self.after(dates, choice) * firings
