"""What can never fire or change, as far as the text of a net shows."""

from collections import defaultdict
from collections.abc import Container, Iterable

from petrisis.net.analysis.conditions import written_slots
from petrisis.net.expressions.arithmetic import OPERATIONS, NoAnswer
from petrisis.net.expressions.trees import ONE, ZERO, Call, Node, Number, Slot, calls, slots
from petrisis.net.frozen import TOLERANCE, FrozenNet, FrozenTransition
from petrisis.net.laws import Kind


class Constants:
    """The values of expressions while all slots but the `varying` keep their initial values."""

    def __init__(self, model: FrozenNet, varying: Container[int] = ()) -> None:
        self._initial, self._varying = model.initial, varying
        self._known: dict[Call, float | None] = {}

    def of(self, node: Node) -> float | None:
        """None if it may vary, or has no value."""
        match node:
            case Number(value):
                return value
            case Slot(index) if index and index not in self._varying:
                return self._initial[index]
            case Call():
                if node not in self._known:
                    for each in calls(node, self._known):
                        self._known[each] = _worked_out(each.op, list(map(self.of, each.args)))
                return self._known[node]
        return None


def _worked_out(op: str, args: list[float | None]) -> float | None:
    known = [arg for arg in args if arg is not None]
    if op == "if":
        return None if args[0] is None else args[1 if args[0] else 2]
    if op in ("and", "*") and 0 in known:
        return 0.0
    if op == "or" and any(known):
        return 1.0
    if op == "at_least" and args[0] is not None and len(args) - 1 - args[1:].count(0) < args[0]:
        return 0.0
    if len(known) < len(args):
        return None
    if op in ("and", "or"):
        return float(op == "and")
    try:
        return OPERATIONS[op](*known) if op in OPERATIONS else None
    except NoAnswer:
        return None


class Possible:
    """The `transitions` that may ever fire, if no others than the `allowed` do.

    `constants` has the expressions that they cannot change.
    """

    def __init__(self, model: FrozenNet, allowed: Iterable[int] | None = None) -> None:
        self._model, self.transitions = model, set[int]()
        # A Python callable may set any variable.
        self._varying = set(
            range(model.places + 1, len(model.initial) if model.uses_python() else 0)
        )
        #: By slot, the transitions that are blocked as long as it is constant.
        self._blocked: dict[int, list[int]] = defaultdict(list)
        allowed = range(len(model.transitions)) if allowed is None else allowed
        pending = [i for i in allowed if _can_come(model.transitions[i], model.horizon)]
        self.constants = Constants(model, self._varying)
        while pending:
            # Predicates may be long, so they are read once for all that the arcs lead to.
            guarded, pending = self._follow_arcs(pending), []
            false = {i for i in guarded if self.constants.of(model.transitions[i].predicate) == 0}
            for index in false:
                for slot in slots(model.transitions[index].predicate):
                    self._blocked[slot].append(index)
            for index in guarded - false:
                pending += self._fire(index)

    def _follow_arcs(self, pending: list[int]) -> set[int]:
        """Fire those that need only tokens, and return those that wait for a predicate too."""
        guarded, initial = set(), self._model.initial
        while pending:
            if (index := pending.pop()) in self.transitions:
                continue
            transition = self._model.transitions[index]
            short = [p for p, n in transition.takes if initial[p] < n and p not in self._varying]
            if short:
                self._blocked[short[0]].append(index)
            elif transition.predicate == ONE:
                pending += self._fire(index)
            else:
                guarded.add(index)
        return guarded

    def _fire(self, index: int) -> list[int]:
        """Returns the transitions to look at again."""
        model, transition = self._model, self._model.transitions[index]
        self.transitions.add(index)
        given = sum((outcome.gives for outcome in transition.outcomes), transition.gives)
        marked = {place for place, _ in (*given, *transition.variable_outputs())}
        changed = {
            slot
            for slot in written_slots(transition)
            if slot > model.places or model.initial[slot] or slot in marked
        }
        changed.update(
            *(queue.slots for queue in model.queues if queue.head in changed - self._varying)
        )
        changed -= self._varying
        self._varying |= changed
        self.constants = Constants(model, self._varying)
        return [other for slot in changed for other in self._blocked.pop(slot, ())]


def _can_come(transition: FrozenTransition, horizon: float) -> bool:
    kind, arguments = transition.kind, transition.arguments
    if transition.pace == ZERO:
        return False
    if kind in (Kind.PERIODIC, Kind.DETERMINISTIC) and transition.pace == ONE:
        first = arguments[kind == Kind.PERIODIC]
        return not isinstance(first, Number) or first.value <= horizon * (1 + TOLERANCE)
    return kind != Kind.WEIBULL or arguments[1] != ZERO
