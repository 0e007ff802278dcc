"""What a drawing of a net shows, before it is laid out."""

import re
import textwrap
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from typing import Literal

from attrs import frozen

from petrisis import limits
from petrisis.errors import InputError, LimitError
from petrisis.net import elements
from petrisis.net.expressions.trees import ONE, Name, unparse
from petrisis.net.freezing import freeze
from petrisis.net.laws import Kind
from petrisis.net.net import Net
from petrisis.net.origin import blaming
from petrisis.net.placeholders import UNSET
from petrisis.net.resolving import Located, Resolver
from petrisis.net.wording import assertion_text, printable
from petrisis.simulation.debugging.tracing import with_event

_LINE, _LINES = 46, 12
_LONG_NUMBER = re.compile(r"(?<![\w.])\d+\.\d{13,}(e[-+]\d+)?")

#: By a node's kind, the colours of its title's ground and of its letters.
COLOURS = {
    "immediate": ("#222222", "#ffffff"),
    "fixed": ("#c8c8c8", "#000000"),
    "random": ("#dbe9f6", "#000000"),
    "note": ("#fdf6d8", "#000000"),
}


@frozen(eq=False)
class Node:
    #: "place"; "copy", for a place that is drawn again; or one of COLOURS.
    kind: str
    #: The component that it is in, or "".
    box: str
    title: str
    lines: tuple[str, ...] = ()
    marked: bool = False
    #: Where another tool's file put it.
    position: tuple[float, float] | None = None


@frozen
class Arc:
    place: Node
    transition: Node
    kind: Literal["input", "output", "inhibitor", "reset"]
    label: str = ""


@frozen
class Graph:
    name: str
    nodes: tuple[Node, ...]
    arcs: tuple[Arc, ...]

    def boxes(self) -> dict[str, list[Node]]:
        found: dict[str, list[Node]] = defaultdict(list)
        for node in self.nodes:
            found[node.box].append(node)
        return dict(found)

    def pieces(self) -> list[dict[Node, int]]:
        """The connected pieces, each with every node's distance from its first marked place.

        Arcs join places to transitions, so each joins two distances that differ by exactly one.
        """
        neighbours: dict[Node, list[Node]] = defaultdict(list)
        for arc in self.arcs:
            neighbours[arc.place].append(arc.transition)
            neighbours[arc.transition].append(arc.place)
        pieces, seen = [], set[Node]()
        for root in sorted(self.nodes, key=lambda node: not node.marked):
            if root in seen:
                continue
            depths, waiting = {root: 0}, deque([root])
            while waiting:
                node = waiting.popleft()
                for other in neighbours[node]:
                    if other not in depths:
                        depths[other] = depths[node] + 1
                        waiting.append(other)
            pieces.append(depths)
            seen.update(depths)
        return pieces


def graph_of(net: Net, parameters: Mapping[str, float] | None = None) -> Graph:
    if (count := len(net.places) + len(net.transitions)) > limits.DRAWN_NODES:
        raise LimitError(
            f'Net "{net.name}" has {count:,} places and transitions, over the limit of '
            f"{limits.DRAWN_NODES:,} for a drawing.",
            "Draw a smaller one of the same shape.",
        )
    given = parameters or {}
    if all(each.value != UNSET or name in given for name, each in net.parameters.items()):
        freeze(with_event(net, None), parameters=given, endless=True, untimed=True)
    resolver, places = Resolver(net, given), {}
    for name, element in net.places.items():
        tokens = _value(element, resolver)
        dots = "●" * int(tokens) if tokens in ("1", "2", "3", "4") else f"{tokens} ●"
        marked, position = tokens != "0", net.positions.get(("place", name))
        places[name] = Node("place", *_names(element), (dots,) if marked else (), marked, position)
    nodes, arcs = list(places.values()), []
    for transition in net.transitions.values():
        kind = "random" if transition.law.kind.is_random else "fixed"
        kind = "immediate" if transition.law.kind == Kind.IMMEDIATE else kind
        lines = tuple(part for line in _lines(transition) for part in _wrapped(line))
        position = net.positions.get(("transition", transition.name))
        nodes.append(node := Node(kind, *_names(transition), lines, position=position))
        for end, how, label in _arcs(transition):
            with blaming(transition.culprit):
                place = resolver.element(end, transition.scope, "has an arc to", elements.Place)
            arcs.append(Arc(places[place.name], node, how, printable(label)))
    return Graph(printable(net.name), (*nodes, *_notes(net, resolver)), tuple(arcs))


def _notes(net: Net, resolver: Resolver) -> list[Node]:
    """What expressions read besides places, listed in each component."""
    notes: dict[tuple[str, str], list[str]] = defaultdict(list)
    for element in net.names.values():
        box, name = _names(element)
        if isinstance(element, elements.Definition):
            notes[box, "definitions"] += _wrapped(f"{name} := {unparse(element.value)}")
        elif not isinstance(element, elements.Place):
            title = type(element).__name__.lower() + "s"
            notes[box, title] += _wrapped(f"{name} = {_value(element, resolver)}")
    return [Node("note", box, title, tuple(lines)) for (box, title), lines in notes.items()]


def _value(element: elements.Named, resolver: Resolver) -> str:
    """A number, unless it waits for a parameter that has no value yet."""
    node = element.node if isinstance(element, elements.Parameter) else element.value
    try:
        return f"{resolver.constant(node, element.scope, 'its value'):.10g}"
    except (Located, InputError):
        return "?" if element.value == UNSET else unparse(element.value)


def _names(element: elements.Element) -> tuple[str, str]:
    return element.scope.removesuffix("."), element.name.removeprefix(element.scope)


def _wrapped(line: str) -> list[str]:
    short = _LONG_NUMBER.sub(lambda number: f"{float(number[0]):.10g}", printable(line))
    return textwrap.wrap(short, _LINE, subsequent_indent="   ", max_lines=_LINES, placeholder=" …")


def _lines(transition: elements.Transition) -> Iterator[str]:
    yield repr(transition.law).removesuffix("()")
    for word in ("speed", "servers"):
        if (value := getattr(transition, word)) is not None:
            yield f"{word} {unparse(value).replace('1e999', 'unlimited')}"
    if transition.memory == "resume":
        yield "resumes"
    if transition.when is not None:
        yield f"? {unparse(transition.when)}"
    yield from (f"! {assertion_text((statement,))}" for statement in transition.then)
    for number, outcome in enumerate(transition.outcomes, start=1):
        chance = "the rest" if outcome.chance is None else f"chance {unparse(outcome.chance)}"
        yield f"[{number}] {chance}" + (
            f" ! {assertion_text(outcome.then)}" if outcome.then else ""
        )


def _arcs(
    transition: elements.Transition,
) -> Iterator[tuple[Name, Literal["input", "output", "inhibitor", "reset"], str]]:
    def weight(arc: elements.Arc) -> str:
        return "" if arc.weight == ONE else unparse(arc.weight)

    yield from ((arc.place, "input", weight(arc)) for arc in transition.inputs)
    yield from ((arc.place, "output", weight(arc)) for arc in transition.outputs)
    yield from ((arc.place, "inhibitor", weight(arc)) for arc in transition.inhibitors)
    yield from ((place, "reset", "reset") for place in transition.resets)
    for number, outcome in enumerate(transition.outcomes, start=1):
        for arc in outcome.outputs:
            yield arc.place, "output", f"[{number}] {weight(arc)}".strip()
