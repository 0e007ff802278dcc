"""Drawings to go inline into a page, which can tell what each of their shapes stands for.

Their SVG has no script, style, title or link, and no id that is made of a user's text. Colours are
presentation attributes, which any rule of the page's CSS overrides.
"""

from collections.abc import Container, Mapping
from typing import Literal
from xml.etree import ElementTree

from attrs import frozen

_DROPPED = ("title", "metadata", "defs")


@frozen
class Shape:
    kind: Literal["place", "transition", "component", "equipment", "gate"]
    #: The full name in the net. For equipment, the innermost component with all its places, or "".
    #: A "gate" is a closed one of a tree, and has its name there.
    name: str
    #: For equipment or a gate, an expression of the model's net that is not 0 while it is down.
    down: str = ""
    #: For a card with a gauge, the expression of the share that is filled.
    level: str = ""
    #: Like `down`, for lesser states: that it stands still for another's sake, and that it gives
    #: less than it could. The first of the three that holds is shown.
    idle: str = ""
    degraded: str = ""


@frozen
class InlineDrawing:
    svg: str
    #: By the id of its <g>.
    elements: dict[str, Shape]
    #: The component that a net's picture shows: "" for the top level, and None for the whole net.
    component: str | None = None
    #: The gates that lead down to the one that a tree's picture shows, if not the whole tree.
    gates: tuple[str, ...] = ()
    #: What "down", "idle" and "degraded" mean here, for those that it has.
    legend: Mapping[str, str] = {"down": "down"}
    #: Names whose values are shown above it; and sentences, each after the condition for it.
    readings: tuple[str, ...] = ()
    notes: tuple[tuple[str, str], ...] = ()


def inline(svg: bytes, ids: Container[str | None]) -> ElementTree.Element:
    """What Graphviz drew, with these ids only, and nothing that would act on the page around it."""
    root = ElementTree.fromstring(svg)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    for element in root.iter():
        element[:] = [child for child in element if child.tag not in _DROPPED]
        attributes = element.attrib
        if attributes.get("id") not in ids:
            attributes.pop("id", None)
    root.set("xmlns", "http://www.w3.org/2000/svg")
    return root
