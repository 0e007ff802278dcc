"""A net in Graphviz's language."""

import math
from collections.abc import Iterator
from statistics import median

from attrs import evolve

from petrisis.net.drawing.graph import COLOURS, DrawnArc, DrawnNode, NetGraph
from petrisis.render.graphviz import FONT, escaped, node_sizes, run_graphviz

#: A black that nothing else has, by which the text of a place's tokens is found in the SVG.
TOKENS_INK = "#000001"

#: With more unconnected pieces than this, they are packed side by side and not stacked.
_STACKED, _STACKED_ON_A_SCREEN = 8, 2

#: Points between neighbours that a file has placed.
_SPACING = 130

_HEADS = {"input": "normal", "output": "normal", "inhibitor": "odot", "reset": "normalnormal"}


def node_ids(graph: NetGraph) -> dict[DrawnNode, str]:
    return {node: f"n{index}" for index, node in enumerate((*graph.nodes, *graph.rows))}


def frame_ids(graph: NetGraph) -> dict[str, str]:
    return {box: f"f{index}" for index, box in enumerate(graph.boxes())}


def net_drawing(graph: NetGraph, kind: str, *, live: bool = False) -> bytes:
    """With `live`, each place has room for three digits in place of its tokens."""
    source = _net_dot(graph, live)
    if graph.rows:
        # Graphviz puts the rest above y = 0, and "nop2" keeps that as it is.
        rest = run_graphviz(source, "dot").decode().rstrip().removesuffix("}")
        source = "\n".join(
            [rest, 'graph [layout=nop2, bb="", pack="", packmode=""];', *_rows(graph), "}\n"]
        )
    return source.encode() if kind == "dot" else run_graphviz(source, kind)


def _rows(graph: NetGraph) -> Iterator[str]:
    """Boxes of one size, in a block that is a little wider than it is high."""
    names = node_ids(graph)
    width, height = map(max, zip(*node_sizes(map(_component, graph.rows)), strict=True))
    columns = math.ceil(math.sqrt(1.2 * len(graph.rows) * height / width))
    size = f"width={width / 72:.3f}, height={height / 72:.3f}"
    for index, node in enumerate(graph.rows):
        row, column = divmod(index, columns)
        x, y = width / 2 + column * (width + 10), -10 - height / 2 - row * (height + 10)
        yield f'{names[node]} [id={names[node]}, {_component(node)}, {size}, pos="{x},{y}"];'


def _net_dot(graph: NetGraph, live: bool) -> str:
    names, pieces, positions = node_ids(graph), graph.pieces(), _positions(graph)
    depths = {node: depth for piece in pieces for node, depth in piece.items()}
    plan = 'layout=nop, overlap=false, sep="+12", splines=true' if positions else "rankdir=LR"
    stacked = _STACKED_ON_A_SCREEN if live else _STACKED
    packed = not positions and sum(x[0].kind != "note" for x in map(list, pieces)) > stacked
    plan += ', pack=24, packmode="array_i"' if packed else ""
    lines = [
        "digraph net {",
        f"graph [{plan}, nodesep=0.2, ranksep=0.4, pad=0.1, {FONT}];",
        f"node [fontsize=10, {FONT}];",
        f"edge [fontsize=9, arrowsize=0.8, {FONT}];",
    ]
    # Graphviz stacks from the bottom up, but packs from the left.
    order, frames = 1 if packed else -1, frame_ids(graph)
    for index, (box, nodes) in enumerate(list(graph.boxes().items())[::order]):
        members = []
        for node in nodes[::order]:
            # With positions there are no frames, so the titles must say what they would.
            shown = evolve(node, title=f"{box}.{node.title}") if positions and box else node
            look = _node(shown, live) + positions.get(node, "")
            members.append(f"{names[node]} [id={names[node]}, {look}];")
        if box and not positions:
            look = f'label=<<b>{escaped(box)}</b>>; labeljust=l; fontsize=11; color="#888888";'
            members = [
                f"subgraph cluster{index} {{",
                f"id={frames[box]}; {look} style=rounded;",
                *members,
                "}",
            ]
        lines += members
    for arc in graph.arcs:
        # Every arc is written away from the marked place, so that a cycle closes as a diamond.
        left, right = sorted((arc.place, arc.transition), key=depths.__getitem__)
        lines.append(f"{names[left]} -> {names[right]} [{_arc(arc, left)}];")
    return "\n".join([*lines, "}\n"])


def _positions(graph: NetGraph) -> dict[DrawnNode, str]:
    """The file's own arrangement, if it gives each node a spot, widened for our larger boxes."""
    nodes = [node for node in graph.nodes if node.kind != "note"]
    spots = {node: complex(*node.position).conjugate() for node in nodes if node.position}
    if len(set(spots.values())) < max(len(nodes), 2):
        return {}
    gaps = (min(abs(a - b) for b in spots.values() if b != a) for a in spots.values())
    scale = _SPACING / median(gaps)
    spots = {node: spot * scale for node, spot in spots.items()}
    corner = complex(min(z.real for z in spots.values()), max(z.imag for z in spots.values()))
    for row, note in enumerate(node for node in graph.nodes if node.kind == "note"):
        spots[note] = corner - _SPACING * complex(1.5, row)
    return {node: f', pos="{z.real:.1f},{z.imag:.1f}"' for node, z in spots.items()}


def _place(node: DrawnNode, live: bool) -> str:
    if live:
        tokens = [f'<font color="{TOKENS_INK}" point-size="13"><b>000</b></font>']
    elif node.tokens in ("0", "1", "2", "3", "4"):
        tokens = ["●" * int(node.tokens)] if node.tokens != "0" else []
    else:
        tokens = [escaped(f"{node.tokens} ●")]
    remarks = (f'<font point-size="8">{escaped(line)}</font>' for line in node.lines)
    text = "<br/>".join([escaped(node.title), *tokens, *remarks])
    style = '"filled,dashed"' if node.outside else "filled"
    return (
        f"shape=ellipse, style={style}, fillcolor=white, width=0.6, height=0.55, margin=0.03, "
        f"label=<{text}>"
    )


def _component(node: DrawnNode) -> str:
    remarks = (
        f'<font point-size="9" color="#555555">{escaped(line)}</font>' for line in node.lines
    )
    text = "<br/>".join([f'<font point-size="11"><b>{escaped(node.title)}</b></font>', *remarks])
    return (
        f'shape=box, style="rounded,filled", color="#888888", fillcolor="#f1f1f1", label=<{text}>'
    )


def _node(node: DrawnNode, live: bool) -> str:
    if node.kind == "place":
        return _place(node, live)
    if node.kind == "component":
        return _component(node)
    if live and (node.kind, node.title) == ("note", "variables"):
        node = evolve(node, title="initial values")
    ground, ink = COLOURS[node.kind]
    title = f'<td bgcolor="{ground}"><font color="{ink}"><b>{escaped(node.title)}</b></font></td>'
    body = "".join(f'{escaped(line)}<br align="left"/>' for line in node.lines)
    border = "#bbbbbb" if node.kind == "note" else "#000000"
    return (
        f'shape=plain, label=<<table color="{border}" bgcolor="white" cellborder="0" '
        f'cellspacing="0" cellpadding="3"><tr>{title}</tr>'
        f'<tr><td align="left">{body}</td></tr></table>>'
    )


def _arc(arc: DrawnArc, left: DrawnNode) -> str:
    forward = (left is arc.transition) == (arc.kind == "output")
    head = _HEADS[arc.kind]
    parts = [f"arrowhead={head}" if forward else f"dir=back, arrowtail={head}"]
    parts += ["style=dashed"] if arc.kind == "reset" else []
    parts += [f"label=<{escaped(arc.label)}>"] if arc.label else []
    return ", ".join(parts)
