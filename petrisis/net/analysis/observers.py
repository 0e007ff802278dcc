"""Observers: immediate transitions that only follow conditions of the rest of the net.

`go_down` and `go_up` are one. Once an instant is over, its slots are functions of the conditions
that it reads, so a measure can read those in its place.
"""

from collections import Counter
from collections.abc import Iterator, Sequence, Set
from itertools import product
from typing import TypeAlias

from attrs import frozen

from petrisis.net.analysis.conditions import enabling, token_changes
from petrisis.net.analysis.possibility import Constants
from petrisis.net.analysis.traversal import reachable
from petrisis.net.expressions.arithmetic import NoAnswer, fold, value_of
from petrisis.net.expressions.trees import (
    LOGICAL,
    ONE,
    ZERO,
    Assignment,
    Call,
    Node,
    Number,
    Slot,
    slots,
)
from petrisis.net.frozen import FrozenNet, FrozenTransition

#: The most conditions that an observer reads, states that it has, and operations on its slots.
_MOST_INPUTS, _MOST_STATES, _LARGEST = 6, 32, 200

#: The values of its slots, and those of the conditions that it reads.
_State: TypeAlias = tuple[float, ...]
_Inputs: TypeAlias = tuple[float, ...]


@frozen
class NetObserver:
    transitions: tuple[int, ...]
    #: What each of its slots holds, as long as `unsettled` is false.
    values: dict[int, Node]
    #: Where it would keep its last state, or go on for ever. This must prove to be impossible.
    unsettled: Node = ZERO
    #: For each transition, the conditions whose turning true fires it once each. None if it
    #: does not simply go back and forth.
    firings: dict[int, list[Node]] | None = None


class _Unfit(Exception):
    pass


def observer_of(
    model: FrozenNet, transitions: Sequence[int], written: Set[int]
) -> NetObserver | None:
    """Of immediate transitions that draw nothing, and that alone write some slots."""
    own = [model.transitions[index] for index in transitions]
    if any(t.variable_arcs() or any(x.traits for x in t.expressions()) for t in own):
        return None
    try:
        return _Automaton(model, transitions, sorted(written)).observer()
    except (_Unfit, NoAnswer):
        return _copy(transitions[0], own[0]) if len(own) == 1 else None


def _copy(index: int, t: FrozenTransition) -> NetObserver | None:
    """`when="x != value", then="x = value"`, for a value that may be any number."""
    match t.predicate, t.assertion:
        case Call("!=", sides), (Assignment(Slot(slot) as target, value),) if (
            set(sides) == {target, value}
            and slot not in slots(value)
            and not (t.takes or t.gives or t.inhibitors or t.resets)
        ):
            return NetObserver((index,), {slot: value})
    return None


class _Automaton:
    """Its expressions read its own slots, from 1, and after those its `inputs`."""

    def __init__(self, model: FrozenNet, transitions: Sequence[int], written: list[int]) -> None:
        self.model, self.written, self.inputs = model, written, dict[Node, int]()
        self._size = 0
        self.initial = tuple(model.initial[slot] for slot in written)
        self.rules: dict[int, tuple[Node, list[tuple[int, Node]]]] = {}
        for index in transitions:
            t = model.transitions[index]
            given = dict(t.gives)
            steps = [
                (slot, Call("+", (Slot(slot), Number(change))))
                for slot, change in token_changes(t).items()
            ]
            updates: list[tuple[int, Node]] = [*steps]
            updates += [(slot, Number(given.get(slot, 0))) for slot in t.resets]
            updates += [(x.target.index, x.value) for x in t.assertion]  # type: ignore[union-attr]
            self.rules[index] = (
                self._local(enabling(t), as_truth=True),
                [(written.index(slot), self._local(value)) for slot, value in updates],
            )
        if len(self.inputs) > _MOST_INPUTS:
            raise _Unfit
        self.vectors = list(product((0.0, 1.0), repeat=len(self.inputs)))

    def observer(self) -> NetObserver:
        met: set[_State] = set()

        def following(state: _State) -> Iterator[_State]:
            met.add(state)
            if len(met) > _MOST_STATES:
                raise _Unfit
            return (after for each in self.vectors for _, after in self._steps(state, each))

        states = list(reachable([self.initial], following))
        runs = {x: {state: self._run(state, x) for state in states} for x in self.vectors}
        ends = {x: {run and run[0] for run in own.values()} for x, own in runs.items()}
        final = {x: end for x, own in ends.items() for end in own if len(own) == 1 and end}
        read = [slots(each) for each in self.inputs]
        unrelated = sum(map(len, read)) == len(set().union(*read))
        if not final or (unrelated and len(final) < len(self.vectors)):
            raise _Unfit
        return NetObserver(
            tuple(self.rules),
            {
                slot: self._formula({x: end[position] for x, end in final.items()})
                for position, slot in enumerate(self.written)
            },
            self._formula({x: float(x not in final) for x in self.vectors}),
            self._firings(final, runs),
        )

    def _firings(
        self,
        final: dict[_Inputs, _State],
        runs: dict[_Inputs, dict[_State, tuple[_State, Counter[int]] | None]],
    ) -> dict[int, list[Node]] | None:
        states, constants = set(final.values()), Constants(self.model)
        at_first = tuple(float(bool(constants.of(each))) for each in self.inputs)
        if len(states) != 2 or final.get(at_first) != self.initial:
            return None
        found: dict[int, list[Node]] = {index: [] for index in self.rules}
        for start, end in zip(sorted(states), sorted(states, reverse=True), strict=True):
            first, *others = (runs[x][start] for x, own in final.items() if own == end)
            if first is None or any(other != first for other in others):
                return None
            for index in first[1].elements():
                found[index].append(self._formula({x: float(final[x] == end) for x in final}))
        return found

    def _local(self, node: Node, *, as_truth: bool = False) -> Node:
        if isinstance(node, Number):
            return node
        if isinstance(node, Slot) and node.index in self.written:
            return Slot(1 + self.written.index(node.index))
        match node:
            case Call("not", (inner,)) | Call("==", (inner, Number(0))):
                return Call("not", (self._local(inner, as_truth=True),))
            case Call("!=", (inner, Number(0))):
                return Call("!=", (self._local(inner, as_truth=True), ZERO))
        if slots(node).isdisjoint(self.written):
            if not (as_truth or (isinstance(node, Call) and node.op in LOGICAL)):
                raise _Unfit
            return Slot(1 + len(self.written) + self.inputs.setdefault(node, len(self.inputs)))
        assert isinstance(node, Call)
        self._size += 1
        if self._size > _LARGEST:
            raise _Unfit
        truths = len(node.args) if node.op in ("and", "or") else node.op == "if"
        args = (self._local(arg, as_truth=i < truths) for i, arg in enumerate(node.args))
        return Call(node.op, tuple(args))

    def _steps(self, state: _State, inputs: _Inputs) -> Iterator[tuple[int, _State]]:
        for index, (enabled, updates) in self.rules.items():
            if value_of(enabled, values := [0.0, *state, *inputs]):
                for position, value in updates:
                    values[1 + position] = value_of(value, values)
                yield index, tuple(values[1 : 1 + len(state)])

    def _run(self, state: _State, inputs: _Inputs) -> tuple[_State, Counter[int]] | None:
        """Where it comes to rest, and by which firings. None if it may not, or has a choice."""
        fired = Counter[int]()
        while len(steps := list(self._steps(state, inputs))) == 1 and fired.total() < _MOST_STATES:
            [(index, state)] = steps
            fired[index] += 1
        return None if steps else (state, fired)

    def _formula(self, table: dict[_Inputs, float], depth: int = 0) -> Node:
        """With these values, and any where the table has none."""
        if len(values := set(table.values())) == 1:
            return Number(values.pop())
        sides = [{x: own for x, own in table.items() if x[depth] == side} for side in (1, 0)]
        high, *low = dict.fromkeys(self._formula(side, depth + 1) for side in sides if side)
        test = list(self.inputs)[depth]
        if not low:
            return high
        if (high, *low) == (ONE, ZERO):
            return test if isinstance(test, Call) and test.op in LOGICAL else fold("!=", test, ZERO)
        return fold("not", test) if (high, *low) == (ZERO, ONE) else fold("if", test, high, *low)
