"""A net laid out without Graphviz.

A piece's columns are its distances from a marked place, so an arc only ever crosses the gap
between two columns and never a node. No arc leaves a component: a place of another one is drawn
again, dashed, under its full name.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

from attrs import evolve
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Ellipse, FancyArrowPatch

from petrisis.report.drawing.canvas import LINE, Canvas, card_size, text_width
from petrisis.report.drawing.graph import COLOURS, Arc, Graph, Node

_GAP, _BETWEEN_COLUMNS, _PLACE_HEIGHT, _PAGE = 14.0, 40.0, 38.0, 620.0


class Bounds(NamedTuple):
    x: float
    y: float
    width: float
    height: float


class Layout(NamedTuple):
    """Some nodes and frames, placed from (0, 0)."""

    bounds: dict[Node, Bounds]
    frames: dict[str, Bounds]
    width: float
    height: float


def net_figure(whole: Graph) -> Figure:
    graph = _with_copies(whole)
    pieces: dict[str, list[Layout]] = {box: [] for box in graph.boxes()}
    for depths in graph.pieces():
        pieces[next(iter(depths)).box].append(_columns(depths, graph.arcs))
    loose = pieces.pop("", [])
    layouts = [*(_framed(box, _in_rows(each)) for box, each in pieces.items()), *loose]
    covered = sum(layout.width * layout.height for layout in layouts)
    sheet = _in_rows(layouts, max(_PAGE, math.sqrt(covered)))
    canvas = Canvas(sheet.width, sheet.height)
    for box, frame in sheet.frames.items():
        canvas.frame(*frame, edgecolor="#888888")
        canvas.text(frame.x + 8, frame.y + LINE, box, weight="bold")
    for node, area in sheet.bounds.items():
        _draw_node(canvas, node, area)
    for arc, start, end in _ends(graph.arcs, sheet.bounds):
        _draw_arc(canvas, arc, start, end)
    return canvas.figure


def _with_copies(graph: Graph) -> Graph:
    copies: dict[tuple[Node, str], Node] = {}
    arcs = []
    for arc in graph.arcs:
        place, box = arc.place, arc.transition.box
        if place.box != box:
            title = f"{place.box}.{place.title}" if place.box else place.title
            place = copies.setdefault((place, box), Node("copy", box, title))
        arcs.append(evolve(arc, place=place))
    return Graph(graph.name, (*graph.nodes, *copies.values()), tuple(arcs))


def _size(node: Node) -> tuple[float, float]:
    if node.kind in COLOURS:
        return card_size(node.title, node.lines)
    return max(44.0, 1.25 * max(map(text_width, (node.title, *node.lines))) + 12), _PLACE_HEIGHT


def _columns(depths: dict[Node, int], every_arc: Sequence[Arc]) -> Layout:
    arcs = [arc for arc in every_arc if arc.place in depths]
    columns: dict[int, list[Node]] = defaultdict(list)
    for node, depth in depths.items():
        columns[depth].append(node)
    before: dict[Node, list[Node]] = defaultdict(list)
    for arc in arcs:
        left, right = sorted((arc.place, arc.transition), key=depths.__getitem__)
        before[right].append(left)
    heights = [sum(_size(node)[1] + _GAP for node in nodes) - _GAP for nodes in columns.values()]
    gap = _BETWEEN_COLUMNS + max((text_width(arc.label) for arc in arcs), default=0)
    bounds: dict[Node, Bounds] = {}
    x, tallest = 0.0, max(heights)
    for nodes, height in zip(columns.values(), heights, strict=True):
        # Each node goes level with its neighbours to the left, so that few arcs cross.
        nodes.sort(key=lambda node: fmean([bounds[each].y for each in before[node]] or [0]))
        y, width = (tallest - height) / 2, max(_size(node)[0] for node in nodes)
        for node in nodes:
            bounds[node] = Bounds(x, y, width, _size(node)[1])
            y += bounds[node].height + _GAP
        x += width + gap
    return Layout(bounds, {}, x - gap, tallest)


def _moved(layout: Layout, right: float, down: float) -> Layout:
    def move(area: Bounds) -> Bounds:
        return area._replace(x=area.x + right, y=area.y + down)

    bounds = {node: move(area) for node, area in layout.bounds.items()}
    frames = {box: move(frame) for box, frame in layout.frames.items()}
    return Layout(bounds, frames, layout.width + right, layout.height + down)


def _in_rows(layouts: Sequence[Layout], page: float = _PAGE) -> Layout:
    """Side by side, in rows as wide as the page."""
    sheet, x, y = Layout({}, {}, 0, 0), 0.0, 0.0
    for layout in layouts:
        if x and x + layout.width > page:
            x, y = 0.0, sheet.height + 1.5 * _GAP
        placed = _moved(layout, x, y)
        sheet.bounds.update(placed.bounds)
        sheet.frames.update(placed.frames)
        size = max(sheet.width, placed.width), max(sheet.height, placed.height)
        sheet, x = Layout(sheet.bounds, sheet.frames, *size), placed.width + 1.5 * _GAP
    return sheet


def _framed(box: str, layout: Layout) -> Layout:
    inner = _moved(layout, _GAP, 2 * LINE)
    width, height = max(inner.width, text_width(box, bold=True)) + _GAP, inner.height + _GAP
    return Layout(inner.bounds, {box: Bounds(0, 0, width, height)}, width, height)


def _draw_node(canvas: Canvas, node: Node, area: Bounds) -> None:
    if node.kind in COLOURS:
        edge = "#bbbbbb" if node.kind == "note" else "black"
        canvas.card(area[:3], node.title, node.lines, COLOURS[node.kind], edge)
        return
    x, y = area.x + area.width / 2, area.y + area.height / 2
    line = "--" if node.kind == "copy" else "-"
    canvas.add(Ellipse((x, y), area.width, area.height, fill=False, linewidth=0.9, linestyle=line))
    for index, text in enumerate((node.title, *node.lines)):
        canvas.text(x, y + LINE * (index - len(node.lines) / 2), text, ha="center")


def _ends(
    arcs: Sequence[Arc], bounds: dict[Node, Bounds]
) -> Iterator[tuple[Arc, complex, complex]]:
    """Where each arc meets its place and its transition, spread along their sides."""
    sides: dict[tuple[Node, int], list[tuple[float, int]]] = defaultdict(list)
    for index, arc in enumerate(arcs):
        for own, other in ((arc.place, arc.transition), (arc.transition, arc.place)):
            side = 1 if bounds[other].x > bounds[own].x else -1
            sides[own, side].append((bounds[other].y, index))
    points = {}
    for (node, side), meeting in sides.items():
        x, y, width, height = bounds[node]
        for rank, (_, index) in enumerate(sorted(meeting), start=1):
            down = 2 * rank / (len(meeting) + 1) - 1
            out = side * (1 if node.kind in COLOURS else math.sqrt(1 - down**2))
            points[index, node] = complex(x + width / 2 * (1 + out), y + height / 2 * (1 + down))
    for index, arc in enumerate(arcs):
        ends = points[index, arc.place], points[index, arc.transition]
        yield (arc, ends[1], ends[0]) if arc.kind == "output" else (arc, *ends)


def _draw_arc(canvas: Canvas, arc: Arc, start: complex, end: complex) -> None:
    if arc.kind == "inhibitor":
        centre = end - 3.5 * (end - start) / abs(end - start)
        canvas.add(Circle((centre.real, centre.imag), 3.5, facecolor="white", ec="black", zorder=2))
    arrow = FancyArrowPatch(
        (start.real, start.imag),
        (end.real, end.imag),
        arrowstyle="-" if arc.kind == "inhibitor" else "-|>",
        mutation_scale=11,
        shrinkA=0,
        shrinkB=0,
    )
    arrow.set(color="black", linewidth=0.9, linestyle="--" if arc.kind == "reset" else "-")
    canvas.add(arrow)
    if arc.label:
        middle, ground = (start + end) / 2, {"facecolor": "white", "linewidth": 0, "pad": 0.5}
        canvas.text(middle.real, middle.imag, arc.label, ha="center", fontsize=8, bbox=ground)
