"""A net as SVG, PNG, PDF or DOT, or inline for a page."""

from collections.abc import Mapping
from xml.etree import ElementTree

from petrisis import limits
from petrisis.net.drawing import dot
from petrisis.net.drawing.graph import DrawnNode
from petrisis.net.drawing.levels import level_graph, shown_level
from petrisis.net.freezing import freeze, with_event
from petrisis.net.net import Net
from petrisis.net.placeholders import UNSET
from petrisis.render.inline_svg import InlineDrawing, Shape, inline

#: The most places and transitions of a net that a page shows whole.
_SHOWN_WHOLE = 60


def is_drawn_closed(net: Net, ending: str) -> bool:
    """Whether it is too large to be drawn whole, and is drawn as its top level of components."""
    most = limits.DRAWN_NODES if ending == "dot" else limits.DRAWN_WHOLE
    return shown_level(net, None, most) is not None


def drawing(
    net: Net,
    ending: str = "svg",
    parameters: Mapping[str, float] | None = None,
    component: str | None = None,
) -> bytes:
    given = parameters or {}
    if all(each.value != UNSET or name in given for name, each in net.parameters.items()):
        freeze(with_event(net, None), parameters=given, endless=True, untimed=True)
    level = "" if component is None and is_drawn_closed(net, ending) else component
    return dot.net_drawing(level_graph(net, level, parameters), ending)


def net_picture(
    net: Net, component: str | None = None, parameters: Mapping[str, float] | None = None
) -> InlineDrawing:
    """Of a component, or of the top level for "". With None, of the whole net if it is small.

    Each place has one <text class="tokens">, and the frame of an open component has its name as
    `data-component`.
    """
    component = shown_level(net, component, _SHOWN_WHOLE)
    graph = level_graph(net, component, parameters)
    nodes = {key: node for node, key in dot.node_ids(graph).items() if node.kind != "note"}
    frames = {key: box for box, key in dot.frame_ids(graph).items()}
    root = inline(dot.net_drawing(graph, "svg", live=True), nodes | frames)
    for group in root.findall(".//g[@id]"):
        if group.attrib["id"] in frames:
            group.set("data-component", frames[group.attrib.pop("id")])
        elif (node := nodes[group.attrib["id"]]).kind == "place":
            _mark_tokens(group, node)
    elements = {key: _element(node) for key, node in nodes.items()}
    return InlineDrawing(ElementTree.tostring(root, "unicode"), elements, component)


def _element(node: DrawnNode) -> Shape:
    if node.kind == "place":
        return Shape("place", node.name)
    return Shape("component" if node.kind == "component" else "transition", node.name)


def _mark_tokens(group: ElementTree.Element, place: DrawnNode) -> None:
    (text,) = group.iterfind(f"text[@fill='{dot.TOKENS_INK}']")
    (ellipse,) = group.iterfind("ellipse")
    text.attrib |= {"class": "tokens", "text-anchor": "middle", "x": ellipse.attrib["cx"]}
    for name in ("textLength", "lengthAdjust"):  # the page writes other numbers there
        text.attrib.pop(name, None)
    text.text = place.tokens
