"""Why a transition cannot fire, in the names that its net was written in."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from textwrap import shorten

from petrisis.net.elements import Arc, Definition, LookupTable, Named, Place, Transition
from petrisis.net.expressions.trees import (
    COMPARISONS,
    LOGICAL,
    ZERO,
    Call,
    Name,
    Node,
    Number,
    Python,
    quote,
    unparse,
    walk,
)
from petrisis.net.laws import Kind
from petrisis.net.resolving import Resolver, Use
from petrisis.net.weights import FrozenArcs, frozen_arcs, frozen_inhibitors
from petrisis.simulation.reference.changes import NEVER
from petrisis.simulation.reference.history import Clock, History
from petrisis.wording import first_few

#: The most sentences on one expression, values in one sentence, and characters of an expression.
_SENTENCES, _VALUES, _WIDTH = 10, 6, 100

#: How many definitions deep an expression is followed.
_DEPTH = 4


class Reasons(list[str]):
    """Sentences, which print one to a line."""

    def __repr__(self) -> str:
        return "\n".join(self) or "It is enabled."


def why_not(
    transition: Transition, clocks: list[Clock], resolver: Resolver, history: History
) -> Reasons:
    """`clocks` are those of the transition's servers."""
    explainer = _Explainer(resolver, history)
    if not clocks:
        return Reasons(["It has 0 servers."])
    if not any(clock.enabled for clock in clocks):
        return Reasons(explainer.disabled(transition))
    if all(clock.date == NEVER for clock in clocks):
        return Reasons(explainer.without_date(transition))
    return Reasons()


class _Explainer:
    def __init__(self, resolver: Resolver, history: History) -> None:
        self._resolver, self._net, self._history = resolver, resolver.net, history
        self._opened: set[str] = set()

    def disabled(self, transition: Transition) -> Iterator[str]:
        """Rules 1 and 10."""
        scope, values, names = transition.scope, self._history.values, self._history.model.names
        takes = self._weights(frozen_arcs(transition.inputs, scope, self._resolver))
        for place, weight in takes.items():
            if (held := values[place]) < weight:
                yield (
                    f'It needs {_tokens(weight)} in "{names[place]}", which has {held:.0f}.'
                    + self._weight_text(transition.inputs, place, scope)
                )
        inhibitors = self._weights(frozen_inhibitors(transition.inhibitors, scope, self._resolver))
        for place, weight in inhibitors.items():
            if values[place] >= weight:
                allowed = "none" if weight == 1 else f"fewer than {weight:.0f}"
                yield (
                    f'It is inhibited by "{names[place]}", which has {_tokens(values[place])} and '
                    f"must have {allowed}." + self._weight_text(transition.inhibitors, place, scope)
                )
        yield from self._turns(takes)
        if transition.when is not None and self._value(transition.when, scope) == 0:
            yield f"Its predicate is false: {self._text(transition.when, scope)}."
            yield from _first_few(self._causes(transition.when, scope, 0))
        elif transition.when is not None and self._value(transition.when, scope) is None:
            yield f"Its predicate has no value now: {self._text(transition.when, scope)}."

    def without_date(self, transition: Transition) -> Iterator[str]:
        """Rule 8."""
        law, scope = transition.law, transition.scope
        rate = law.arguments()[0] if law.kind == Kind.EXPONENTIAL else None
        paces = {"speed": transition.speed, "rate": rate}
        stopped = {w: x for w, x in paces.items() if x is not None and self._value(x, scope) == 0}
        for word, node in stopped.items():
            written = "" if node == ZERO else f": {self._text(node, scope)}"
            yield f"It is enabled, but does not fire while its {word} is 0{written}."
            yield from _first_few(self._causes(node, scope, 0))
        if not stopped:
            yield "It is enabled, but its delay is infinite."

    def _weights(self, arcs: FrozenArcs) -> dict[int, float]:
        """A weight of 0 is no arc. One that has no value is guarded by another reason."""
        weights = [*arcs.fixed, *((place, self._evaluated(x)) for place, x in arcs.variable)]
        return {place: weight for place, weight in weights if weight}

    def _weight_text(self, arcs: tuple[Arc, ...], place: int, scope: str) -> str:
        own = tuple(arc.weight for arc in arcs if self._resolver.place(arc.place, scope) == place)
        if len(own) > 1 or isinstance(own[0], Number):
            return ""
        values = self._listed(self._read_by(own[0], scope))
        where = f", where {values}" if values and not isinstance(own[0], Name) else ""
        return f" The weight of the arc is {self._text(own[0], scope)}{where}."

    def _turns(self, takes: dict[int, float]) -> Iterator[str]:
        for slot in takes:
            place = self._place(slot)
            if place.waits_for is None or not self._history.values[slot]:
                continue
            server = self._resolver.place(place.waits_for, place.scope)
            if server in takes and (ahead := (queue := self._queue(slot)).index(place)):
                yield (
                    f'It waits its turn for "{self._place(server).name}": "{place.name}" is number '
                    f'{ahead + 1} in the queue, and "{queue[0].name}" is first.'
                )

    def _queue(self, slot: int) -> list[Place]:
        """The places that wait with this one, the first to be served first."""
        queue, values = self._history.evaluators.waiting[slot][0], self._history.values
        linked, member = [], 0
        while (member := int(values[queue.head + member])) <= len(queue.places):
            linked.append(self._place(queue.places[member - 1]))
        return sorted(linked, key=lambda place: -(self._value(place.priority, place.scope) or 0))

    def _place(self, slot: int) -> Place:
        place = self._resolver.state[slot - 1]
        assert isinstance(place, Place)
        return place

    def _causes(self, node: Node, scope: str, depth: int) -> Iterator[str]:
        """What makes an expression true, or false, as it is now."""
        if (value := self._value(node, scope)) is None or isinstance(node, Number):
            return
        if isinstance(node, Call) and node.op == "not":
            yield from self._causes(node.args[0], scope, depth)
        elif isinstance(node, Call) and node.op in ("and", "or"):
            for arg in node.args:
                if bool(self._value(arg, scope)) == bool(value):
                    yield from self._causes(arg, scope, depth)
        elif isinstance(node, Python):
            yield f"{self._text(node, scope)} returns {value:.10g}."
        elif isinstance(node, Name):
            if isinstance(element := self._net.find(node, scope), Definition):
                yield from self._definition(element, depth)
            else:
                yield f"{self._text(node, scope)} = {value:.10g}."
        elif isinstance(node, Call):
            read = self._read_by(node, scope)
            verdict = str(bool(value)).lower() if node.op in LOGICAL else f"{value:.10g}"
            values = ", ".join(filter(None, [*self._sides(node, scope), self._listed(read)]))
            yield f"{self._text(node, scope)} is {verdict}{': ' if values else ''}{values}."
            yield from self._definitions(read, depth)

    def _sides(self, node: Call, scope: str) -> Iterator[str]:
        for side in node.args if node.op in COMPARISONS else ():
            if isinstance(side, Call | Python):
                yield f"{self._text(side, scope)} = {_number(self._value(side, scope))}"

    def _definition(self, element: Definition, depth: int) -> Iterator[str]:
        if element.name in self._opened:
            return
        self._opened.add(element.name)
        node, scope = element.value, element.scope
        opening = f"{self._listed({element: self._value(node, scope)})}, defined as "
        opening += self._text(node, scope)
        if depth == _DEPTH:
            yield f"{opening}."
        elif isinstance(node, Call) and node.op in ("and", "or", "not"):
            yield f"{opening}."
            yield from self._causes(node, scope, depth + 1)
        else:
            read = self._read_by(node, scope)
            yield f"{opening}, where {self._listed(read)}." if read else f"{opening}."
            yield from self._definitions(read, depth + 1)

    def _definitions(self, read: dict[Named, float | None], depth: int) -> Iterator[str]:
        """Of many, only those are followed whose value is not the usual one."""
        usual = [Counter(read.values()).most_common(1)[0][0]] if len(read) > 2 else []
        for element, value in islice(read.items(), _VALUES):
            if isinstance(element, Definition) and value not in usual:
                yield from self._definition(element, depth)

    def _read_by(self, node: Node, scope: str) -> dict[Named, float | None]:
        """The value of each name in it. If they are too many to show, the rarest come first."""
        found = (self._net.find(part, scope) for part in walk(node) if isinstance(part, Name))
        valued = (x for x in found if x is not None and not isinstance(x, LookupTable))
        read = {element: self._value(element.node, "") for element in valued}
        if len(read) <= _VALUES:
            return read
        counts = Counter(read.values())
        return dict(sorted(read.items(), key=lambda pair: counts[pair[1]]))

    def _listed(self, read: dict[Named, float | None]) -> str:
        return first_few([f"{quote(e.name)} = {_number(x)}" for e, x in read.items()], _VALUES)

    def _text(self, node: Node, scope: str) -> str:
        text = unparse(node, lambda name: quote(self._net.full_name(name, scope)))
        return shorten(text, _WIDTH, placeholder=" ...")

    def _value(self, node: Node, scope: str) -> float | None:
        return self._evaluated(self._resolver.expression(node, scope, Use.CLOCK, "it"))

    def _evaluated(self, frozen: Node) -> float | None:
        """None for what has no value, as `a / b > 1` in `b > 0 and a / b > 1`."""
        evaluators = self._history.evaluators
        try:
            return self._history.steady(evaluators.closure(evaluators.graph.reading(frozen)))
        except Exception:  # a user's callable may raise anything in a state that it never meets
            return None


def _first_few(sentences: Iterator[str]) -> Iterator[str]:
    yield from dict.fromkeys(islice(sentences, _SENTENCES))
    if next(sentences, None):
        yield "More such parts are left out."


def _number(value: float | None) -> str:
    return "no value" if value is None else f"{value:.10g}"


def _tokens(count: float) -> str:
    return "1 token" if count == 1 else f"{count:.0f} tokens"
