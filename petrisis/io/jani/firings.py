"""When a transition can fire and what it changes, as expressions of the state before."""

from petrisis.io import booleans
from petrisis.net.expressions.arithmetic import fold
from petrisis.net.expressions.trees import ONE, ZERO, Assignment, Call, Node, Number, Slot, call
from petrisis.net.frozen import FrozenOutcome, FrozenTransition, VariableWeights, Weights


def guard_of(transition: FrozenTransition) -> Node:
    needs = [call(">=", Slot(place), Number(weight)) for place, weight in transition.takes]
    needs += [call("<", Slot(place), Number(weight)) for place, weight in transition.inhibitors]
    return booleans.all_of([*needs, transition.predicate])


def timed_guard_of(transition: FrozenTransition) -> Node:
    return booleans.all_of([guard_of(transition), fold(">", transition.pace, ZERO)])


def after(node: Node, values: dict[int, Node]) -> Node:
    """What an expression comes to once the slots have these values."""
    if isinstance(node, Call):
        return booleans.within_limit(fold(node.op, *(after(arg, values) for arg in node.args)))
    return values.get(node.index, node) if isinstance(node, Slot) else node


def outcomes_of(transition: FrozenTransition) -> tuple[FrozenOutcome, ...]:
    return transition.outcomes or (FrozenOutcome(ONE, (), ()),)


def _arcs(fixed: Weights, variable: VariableWeights) -> list[tuple[int, Node]]:
    return [*((place, Number(weight)) for place, weight in fixed), *variable]


def effect(transition: FrozenTransition, outcome: FrozenOutcome) -> dict[int, Node]:
    """The slots after a firing, in terms of those before it: JANI assigns all at once."""
    values: dict[int, Node] = {}

    def add(place: int, change: Node) -> None:
        values[place] = fold("+", values.get(place, Slot(place)), change)

    for place, weight in _arcs(transition.takes, transition.variable_takes):
        add(place, fold("neg", weight))
    values |= dict.fromkeys(transition.resets, ZERO)
    for giver in (transition, outcome):
        for place, weight in _arcs(giver.gives, giver.variable_gives):
            add(place, weight)
    for statement in (*transition.assertion, *outcome.assertion):
        assert isinstance(statement, Assignment)
        assert isinstance(statement.target, Slot)
        values[statement.target.index] = after(statement.value, values)
    return values
