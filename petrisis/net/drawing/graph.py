"""What a drawing of a net shows, before it is laid out."""

import re
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Literal

from attrs import frozen

from petrisis.errors import InputError
from petrisis.net import elements
from petrisis.net.analysis.traversal import reachable
from petrisis.net.drawing.hierarchy import Hierarchy, relative
from petrisis.net.expressions.trees import ONE, Name, unparse
from petrisis.net.laws import Kind
from petrisis.net.net import Net
from petrisis.net.origin import blaming
from petrisis.net.placeholders import UNSET
from petrisis.net.resolving import Located, Resolver
from petrisis.net.wording import assertion_text, level_text, value_text
from petrisis.wording import printable

#: The most characters in a line, lines of an expression, and elements in a note.
_LINE, _LINES, _NOTED = 46, 12, 30
_LONG_NUMBER = re.compile(r"(?<![\w.])\d+\.\d{13,}(e[-+]\d+)?")

#: By a node's kind, the colours of its title's ground and of its letters.
COLOURS = {
    "immediate": ("#222222", "#ffffff"),
    "fixed": ("#c8c8c8", "#000000"),
    "random": ("#dbe9f6", "#000000"),
    "note": ("#fdf6d8", "#000000"),
}


@frozen(eq=False)
class DrawnNode:
    #: "place"; "component", for one that is closed; or one of COLOURS.
    kind: str
    #: In full. A note has that of the first element in it.
    name: str
    #: The component that it is in, or "".
    box: str
    title: str
    lines: tuple[str, ...] = ()
    #: Those of a place at the start.
    tokens: str = "0"
    #: Whether it is a place outside the component that is drawn.
    outside: bool = False
    #: Where another tool's file put it.
    position: tuple[float, float] | None = None


@frozen
class DrawnArc:
    place: DrawnNode
    transition: DrawnNode
    kind: Literal["input", "output", "inhibitor", "reset"]
    label: str = ""


@frozen
class NetGraph:
    nodes: tuple[DrawnNode, ...]
    arcs: tuple[DrawnArc, ...]
    #: Closed components that are too many to join by arcs, and stand in rows under the rest.
    rows: tuple[DrawnNode, ...] = ()

    def boxes(self) -> dict[str, list[DrawnNode]]:
        found: dict[str, list[DrawnNode]] = defaultdict(list)
        for node in self.nodes:
            found[node.box].append(node)
        return dict(found)

    def pieces(self) -> list[dict[DrawnNode, int]]:
        """The connected pieces, each with every node's distance from its root.

        That is a place that three or more components share, or else its first marked place.
        """
        neighbours: dict[DrawnNode, list[DrawnNode]] = defaultdict(list)
        for arc in self.arcs:
            neighbours[arc.place].append(arc.transition)
            neighbours[arc.transition].append(arc.place)

        def rank(node: DrawnNode) -> tuple[bool, ...]:
            shared = node.kind == "place" and len({x.box for x in neighbours[node]}) > 2
            return not shared, node.outside, node.tokens == "0"

        pieces, seen = [], set[DrawnNode]()
        for root in sorted(self.nodes, key=rank):
            if root not in seen:
                pieces.append(reachable([root], neighbours.__getitem__))
                seen.update(pieces[-1])
        return pieces


def graph_of(net: Net, hierarchy: Hierarchy, parameters: Mapping[str, float] | None) -> NetGraph:
    """The whole net."""
    resolver, places = Resolver(net, parameters or {}), {}
    for name, element in net.places.items():
        tokens, position = _value(element, resolver), net.positions.get(("place", name))
        places[name] = DrawnNode(
            "place", *_names(name, hierarchy), tokens=tokens, position=position
        )
    nodes, arcs = list(places.values()), []
    for transition in net.transitions.values():
        kind = "random" if transition.law.kind.is_random else "fixed"
        kind = "immediate" if transition.law.kind == Kind.IMMEDIATE else kind
        lines = tuple(part for line in _lines(transition) for part in _wrapped(line))
        position = net.positions.get(("transition", transition.name))
        nodes.append(
            node := DrawnNode(kind, *_names(transition.name, hierarchy), lines, position=position)
        )
        for end, how, label in _arcs(transition):
            with blaming(transition.culprit):
                place = resolver.element(end, transition.scope, "has an arc to", elements.Place)
            arcs.append(DrawnArc(places[place.name], node, how, printable(label)))
    return NetGraph((*nodes, *_notes(net, hierarchy, resolver)), tuple(arcs))


def _notes(net: Net, hierarchy: Hierarchy, resolver: Resolver) -> Iterator[DrawnNode]:
    """What expressions read besides places, listed in each component."""
    notes: dict[tuple[str, str], list[elements.Named]] = defaultdict(list)
    for element in net.names.values():
        if not isinstance(element, elements.Place):
            notes[hierarchy.owner(element.name), f"{element.word}s"] += [element]
    for (box, title), listed in notes.items():
        lines = []
        for element in listed[:_NOTED]:
            name = relative(element.name, box)
            if isinstance(element, elements.Definition):
                lines += _wrapped(f"{name} := {unparse(element.value)}")
            elif isinstance(element, elements.Level):
                lines += _wrapped(f"{name}: {level_text(element)}")
            elif isinstance(element, elements.Variable) and element.law:
                lines += _wrapped(f"{name} ~ {value_text(element)}")
            elif isinstance(element, elements.LookupTable):
                lines += _wrapped(f"{name} = {value_text(element, 6)}")
            else:
                lines += _wrapped(f"{name} = {_value(element, resolver)}")
        lines += [f"and {len(listed) - _NOTED:,} more"] if len(listed) > _NOTED else []
        yield DrawnNode("note", listed[0].name, box, title, tuple(lines))


def _value(element: elements.Named, resolver: Resolver) -> str:
    """A number, unless it waits for a parameter that has no value yet."""
    node = element.node if isinstance(element, elements.Parameter) else element.value
    try:
        return f"{resolver.constant(node, element.scope, 'its value'):.10g}"
    except (Located, InputError):
        return "?" if element.value == UNSET else unparse(element.value)


def _names(name: str, hierarchy: Hierarchy) -> tuple[str, str, str]:
    """A node's name, box and title."""
    return name, (box := hierarchy.owner(name)), relative(name, box)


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
    if transition.on_change:
        yield f"on change {transition.on_change}"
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
