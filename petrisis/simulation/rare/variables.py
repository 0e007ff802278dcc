"""Which of a part's slots make up its state, and how."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from petrisis.net.analysis.conditions import is_total
from petrisis.net.expressions.trees import (
    COMPARISONS,
    LOGICAL,
    Assignment,
    Call,
    Node,
    Slot,
    calls,
    draws,
    is_draw,
    slots,
)
from petrisis.net.frozen import FrozenNet, FrozenTransition


class StateVariables(NamedTuple):
    #: Every slot that bears on the part.
    slots: frozenset[int]
    #: The discrete slots, and comparisons of continuous ones.
    discrete: tuple[Node, ...]
    #: The continuous variables whose values are needed later, and not only those comparisons. Some
    #: of them build on their own value, and some of those by a factor.
    carried: tuple[int, ...]
    accumulated: frozenset[int]
    multiplied: frozenset[int]
    #: The conditions in predicates and measures; the discrete slots set from continuous ones.
    conditions: tuple[Node, ...]
    thresholds: tuple[int, ...]


class Variables:
    """A variable is continuous if it takes its value from the clock or from a continuous draw.

    So is a level, which builds on its own value. Its other slots only serve to read it.
    """

    def __init__(self, model: FrozenNet) -> None:
        self.model, self._levels = model, {level.slot for level in model.levels}
        self._auxiliary = {slot for level in model.levels for slot in level.slots} - self._levels
        self.continuous = {0} | self._levels | self._auxiliary
        self._writers: dict[int, set[int]] = defaultdict(set)
        assignments = []
        for index, transition in enumerate(model.transitions):
            for slot, value in _assignments(transition):
                self._writers[slot].add(index)
                assignments.append((slot, value))
        while more := {slot for slot, x in assignments if self._varies(x)} - self.continuous:
            self.continuous |= more

    def state(
        self, transitions: Sequence[int], read: set[int], measures: Sequence[Node]
    ) -> StateVariables:
        own = [self.model.transitions[index] for index in transitions]
        needed = dict.fromkeys(node for measure in measures for node in self._needs(measure, set()))
        accumulated, multiplied, thresholds = set(), set(), []
        for t in own:
            if t.group:
                needed |= dict.fromkeys(Slot(level.slot) for level in t.group.levels)
                needed |= dict.fromkeys(x for y in t.group.inputs for x in self._needs(y, set()))
            before = [*t.arguments, t.pace, t.predicate, *(each.chance for each in t.outcomes)]
            for place, weight in t.variable_arcs():
                before.append(weight)
                if place in read and self._reads_continuous(weight):
                    thresholds.append(place)
            needed |= dict.fromkeys(node for each in before for node in self._needs(each, set()))
            fresh: set[int] = set()
            for position, (slot, value) in enumerate(_assignments(t)):
                if slot in read:
                    needed |= dict.fromkeys(self._needs(value, fresh))
                if slot in self.continuous & slots(value) - fresh:
                    accumulated.add(slot)
                if isinstance(value, Call) and value.op in ("*", "/") and Slot(slot) in value.args:
                    multiplied.add(slot)
                if slot in read - self.continuous and self._reads_continuous(value):
                    thresholds.append(slot)
                if position < len(t.assertion):  # an outcome's statements may not run
                    fresh.add(slot)
        conditions = dict.fromkeys(
            node
            for expression in (*measures, *(t.predicate for t in own))
            for node in reversed([*calls(expression)])
            if node.op in LOGICAL and is_total(node)
        )
        return StateVariables(
            frozenset(read),
            (
                *map(Slot, sorted(read - self.continuous)),
                *(n for n in needed if isinstance(n, Call)),
            ),
            tuple(
                x.index for x in needed if isinstance(x, Slot) and x.index not in self._auxiliary
            ),
            frozenset((accumulated | self._levels) & read - self._auxiliary),
            frozenset(multiplied),
            tuple(conditions),
            tuple(thresholds),
        )

    def _reads_continuous(self, node: Node) -> bool:
        return bool(slots(node) & self.continuous) or any(x.op != "bernoulli" for x in draws(node))

    def _varies(self, node: Node) -> bool:
        if node.is_large:
            return self._reads_continuous(node)
        if not isinstance(node, Call):
            return isinstance(node, Slot) and node.index in self.continuous
        if node.op in LOGICAL or node.op == "bernoulli":
            return False
        return is_draw(node) or any(map(self._varies, node.args[node.op == "if" :]))

    def _needs(self, node: Node, fresh: set[int]) -> Iterator[Node]:
        """What an expression takes from earlier firings' continuous variables, if not `fresh`."""
        if isinstance(node, Slot) and node.index in self.continuous - fresh - {0}:
            yield node
        if not (isinstance(node, Call) and (read := slots(node)) & self.continuous):
            return
        if node.is_large:
            yield from map(Slot, sorted(read & self.continuous - fresh))
            return
        if node.op in COMPARISONS and is_total(node):
            yield node
            if not read & fresh and len({frozenset(self._writers[slot]) for slot in read}) == 1:
                return  # its truth is settled when they are set
        for arg in node.args:
            yield from self._needs(arg, fresh)


def _assignments(transition: FrozenTransition) -> Iterator[tuple[int, Node]]:
    for statement in transition.statements():
        if isinstance(statement, Assignment) and isinstance(statement.target, Slot):
            yield statement.target.index, statement.value


def draws_that_matter(transition: FrozenTransition, state: StateVariables) -> list[bool]:
    """For the choice of an outcome, and then for each draw in the order of the code."""
    return [True] * bool(transition.outcomes) + [
        slot in state.slots for slot, value in _assignments(transition) for _ in draws(value)
    ]
