"""Drawings to go inline into a page, which can tell what each of their shapes stands for.

Their SVG has no script, style, title or link, and no id that is made of a user's text. Colours are
presentation attributes, which any rule of the page's CSS overrides.
"""

import re
from collections.abc import Container, Mapping
from typing import Literal
from xml.etree import ElementTree

from attrs import frozen

from petrisis.inputs.descriptions import Description
from petrisis.net.net import Net
from petrisis.ram import Plant
from petrisis.report.drawing import dot
from petrisis.report.drawing.graph import Node
from petrisis.report.drawing.levels import level_graph, shown_level
from petrisis.sis import Function

#: The most places and transitions of a net that a page shows whole.
_SHOWN_WHOLE = 60

_DROPPED = ("title", "metadata", "defs")

#: How Matplotlib before 3.10 writes a font.
_FONT = re.compile(r"font: (?:(\d+) )?([\d.]+px) ")


@frozen
class Element:
    kind: Literal["place", "transition", "component", "equipment"]
    #: The full name in the net. For equipment, that of the component to open, or "".
    name: str
    #: For equipment, an expression of the description's net that is not 0 while it is down.
    down: str = ""


@frozen
class Picture:
    svg: str
    #: By the id of its <g>.
    elements: dict[str, Element]
    #: The component that a net's picture shows: "" for the top level, and None for the whole net.
    component: str | None = None


def net_picture(
    net: Net, component: str | None = None, parameters: Mapping[str, float] | None = None
) -> Picture:
    """Of a component, or of the top level for "". With None, of the whole net if it is small.

    Each place has one <text class="tokens">, and the frame of an open component has its name as
    `data-component`.
    """
    component = shown_level(net, component, _SHOWN_WHOLE)
    graph = level_graph(net, component, parameters)
    nodes = {key: node for node, key in dot.node_ids(graph).items() if node.kind != "note"}
    frames = {key: box for box, key in dot.frame_ids(graph).items()}
    root = _inline(dot.net_drawing(graph, "svg", live=True), nodes | frames)
    for group in root.findall(".//g[@id]"):
        if group.attrib["id"] in frames:
            group.set("data-component", frames[group.attrib.pop("id")])
        elif (node := nodes[group.attrib["id"]]).kind == "place":
            _mark_tokens(group, node)
    elements = {key: _element(node) for key, node in nodes.items()}
    return Picture(ElementTree.tostring(root, "unicode"), elements, component)


def diagram_picture(description: Description) -> Picture:
    """The block diagram of a function, or the flow diagram of a plant.

    In the <g> of a box, the shapes have the classes "body", "heading" and "outline".
    """
    from petrisis.report.drawing import blocks, equipment, flows
    from petrisis.report.plots.figures import render

    if isinstance(description, Plant):
        canvas, units = flows.diagram_canvas(description), equipment.of_units(description)
        found = {key: units[name] for key, name in canvas.subjects.items()}
    else:
        assert isinstance(description, Function)
        canvas, boxes = blocks.diagram_canvas(description), equipment.FunctionEquipment(description)
        found = {key: boxes.of(box) for key, box in canvas.subjects.items()}
    root = _inline(render(canvas.figure, "svg"), {x.get_gid() for x in canvas.ax.get_children()})
    _group_cards(root, found)
    elements = {key: Element("equipment", *each) for key, each in found.items()}
    return Picture(ElementTree.tostring(root, "unicode"), elements)


def _element(node: Node) -> Element:
    if node.kind == "place":
        return Element("place", node.name)
    return Element("component" if node.kind == "component" else "transition", node.name)


def _inline(svg: bytes, ids: Container[str | None]) -> ElementTree.Element:
    """With these ids only, and nothing that would act on the page around it."""
    root = ElementTree.fromstring(svg)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    for element in root.iter():
        element[:] = [child for child in element if child.tag not in _DROPPED]
        attributes = element.attrib
        attributes.pop("clip-path", None)
        if attributes.get("id") not in ids:
            attributes.pop("id", None)
        style = _FONT.sub(
            lambda font: f"font-weight: {font[1] or 400}; font-size: {font[2]}; font-family: ",
            attributes.pop("style", ""),
        )
        for key, value in re.findall(r"([\w-]+): *([^;]+)", style):
            attributes[key] = f"{value}, Verdana, sans-serif" if key == "font-family" else value
    root.set("xmlns", "http://www.w3.org/2000/svg")
    return root


def _mark_tokens(group: ElementTree.Element, place: Node) -> None:
    (text,) = group.iterfind(f"text[@fill='{dot.TOKENS_INK}']")
    (ellipse,) = group.iterfind("ellipse")
    text.attrib |= {"class": "tokens", "text-anchor": "middle", "x": ellipse.attrib["cx"]}
    text.text = place.tokens


def _group_cards(root: ElementTree.Element, cards: Container[str]) -> None:
    """Matplotlib writes each shape of a card by itself, with an id such as `card3-heading`."""
    groups: dict[str, ElementTree.Element] = {}
    for parent in root.findall(".//g[@id]/.."):
        for piece in parent.findall("g[@id]"):
            key, _, role = piece.attrib.pop("id").partition("-")
            if key in cards:
                if key not in groups:
                    groups[key] = ElementTree.SubElement(parent, "g", id=key)
                parent.remove(piece)
                groups[key].extend(piece)
                for shape in piece.iterfind("path"):
                    shape.set("class", role)
