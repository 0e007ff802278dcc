"""What a transition needs and what it changes, as far as its text shows."""

import math
from typing import NamedTuple

from petrisis.net.elements import Statements
from petrisis.net.expressions.trees import MIRRORED, Assignment, Call, Node, Number, Slot, call
from petrisis.net.frozen import FrozenTransition

_MIRRORED = MIRRORED | {"==": "=="}


class SlotRange(NamedTuple):
    """The condition `low <= value <= high` on one slot."""

    slot: int
    low: float
    high: float


class Change(NamedTuple):
    """A constant that is added to a slot, or that it is set to."""

    value: float
    sets: bool = False


def arc_ranges(transition: FrozenTransition) -> list[SlotRange]:
    inputs = [SlotRange(place, weight, math.inf) for place, weight in transition.takes]
    return inputs + [
        SlotRange(place, -math.inf, weight - 1) for place, weight in transition.inhibitors
    ]


def enabling(transition: FrozenTransition) -> Call:
    """Rule 1 as an expression."""
    inputs = (call(">=", Slot(place), Number(float(n))) for place, n in transition.takes)
    inhibitors = (call("<", Slot(place), Number(float(n))) for place, n in transition.inhibitors)
    return call("and", Number(1.0), *inputs, *inhibitors, transition.predicate)


def is_total(node: Node) -> bool:
    """Whether it has a value in every state, and reads neither the clock nor a draw."""
    return not node.traits


def conjuncts(predicate: Node) -> list[Node]:
    """The parts of a predicate that must all hold, in the order in which they are read."""
    if isinstance(predicate, Call) and predicate.op == "and" and not predicate.is_large:
        return [part for arg in predicate.args for part in conjuncts(arg)]
    return [] if isinstance(predicate, Number) and predicate.value else [predicate]


def as_range(condition: Node, places: int) -> SlotRange | None:
    """The condition as a range, if it only compares one slot with a number."""
    match condition:
        case Slot(slot) if slot <= places:
            return SlotRange(slot, 1, math.inf)
        case Call("not", (Slot(slot),)):
            return SlotRange(slot, 0, 0)
        case Call(op, (Number() as number, Slot() as read)) if op in _MIRRORED:
            return as_range(Call(_MIRRORED[op], (read, number)), places)
        case Call(op, (Slot(slot), Number(x))) if op in _MIRRORED and math.isfinite(x):
            low = {">": math.nextafter(x, math.inf), ">=": x, "==": x}.get(op, -math.inf)
            high = {"<": math.nextafter(x, -math.inf), "<=": x, "==": x}.get(op, math.inf)
            return SlotRange(slot, low, high)
    return None


def ranges(transition: FrozenTransition, places: int) -> list[SlotRange]:
    """Every range that must hold for the transition to be enabled."""
    stated = (as_range(part, places) for part in conjuncts(transition.predicate))
    return arc_ranges(transition) + [found for found in stated if found is not None]


def token_changes(transition: FrozenTransition) -> dict[int, int]:
    """What its arcs of fixed weight add to each place, where that is not nothing."""
    changes = {place: -weight for place, weight in transition.takes}
    for place, weight in transition.gives:
        changes[place] = changes.get(place, 0) + weight
    return {place: change for place, change in changes.items() if change}


def constant_changes(assertion: Statements) -> dict[int, Change] | None:
    """What an assertion does, if it only sets variables to numbers or adds numbers to them."""
    changes: dict[int, Change] = {}
    for statement in assertion:
        match statement:
            case Assignment(Slot(slot), Number(x)) if slot not in changes:
                changes[slot] = Change(x, sets=True)
            case Assignment(Slot(slot), Call("+", (Slot(read), Number(x)))) if (
                slot == read and slot not in changes and abs(x) < 2**53  # so it cannot overflow
            ):
                changes[slot] = Change(x)
            case _:
                return None
    return changes


def assigned(transition: FrozenTransition) -> list[int]:
    """The variables that its assertions assign to. Python callables may set others."""
    targets = (s.target for s in transition.statements() if isinstance(s, Assignment))
    return list(dict.fromkeys(target.index for target in targets if isinstance(target, Slot)))


def written_slots(transition: FrozenTransition) -> list[int]:
    """Every slot that a firing may change. Of a queue's, the head stands for them all."""
    given = (place for outcome in transition.outcomes for place, _ in outcome.gives)
    moved = (*token_changes(transition), *(place for place, _ in transition.variable_arcs()))
    changed = (*moved, *transition.resets, *given, *assigned(transition))
    return list(dict.fromkeys((*changed, *transition.queues, *transition.level_slots)))
