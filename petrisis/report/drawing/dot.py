"""A net in Graphviz's language, and Graphviz itself."""

import shutil
import subprocess
import warnings
from html import escape
from statistics import median

from petrisis.errors import PetrisisWarning
from petrisis.net.wording import printable
from petrisis.report.drawing.graph import COLOURS, Arc, Graph, Node

FONT = 'fontname="Helvetica,Arial,sans-serif"'

#: A layout that takes Graphviz longer than this is left to ours.
_SECONDS = 20

#: Points between neighbours that a file has placed.
_SPACING = 130

_HEADS = {"input": "normal", "output": "normal", "inhibitor": "odot", "reset": "normalnormal"}


def label(text: str) -> str:
    """Text for an HTML-like label, in which Graphviz would still expand \\N and its like."""
    return escape(printable(text)).replace("\\", "\\\\").replace("]", "&#93;") or " "


def net_dot(graph: Graph) -> str:
    names = {node: f"n{index}" for index, node in enumerate(graph.nodes)}
    depths = {node: depth for piece in graph.pieces() for node, depth in piece.items()}
    positions = _positions(graph)
    plan = 'layout=nop, overlap=false, sep="+12", splines=true' if positions else "rankdir=LR"
    lines = [
        "digraph net {",
        f"graph [{plan}, nodesep=0.2, ranksep=0.4, pad=0.1, {FONT}];",
        f"node [fontsize=10, {FONT}];",
        f"edge [fontsize=9, arrowsize=0.8, {FONT}];",
    ]
    # Graphviz stacks from the bottom up.
    for index, (box, nodes) in enumerate(reversed(graph.boxes().items())):
        members = [
            f"{names[node]} [{_node(node)}{positions.get(node, '')}];" for node in reversed(nodes)
        ]
        if box:
            look = f'label=<<b>{label(box)}</b>>; labeljust=l; fontsize=11; color="#888888";'
            members = [f"subgraph cluster{index} {{", f"{look} style=rounded;", *members, "}"]
        lines += members
    for arc in graph.arcs:
        # Every arc is written away from the marked place, so that a cycle closes as a diamond.
        left, right = sorted((arc.place, arc.transition), key=depths.__getitem__)
        lines.append(f"{names[left]} -> {names[right]} [{_arc(arc, left)}];")
    return "\n".join([*lines, "}\n"])


def _positions(graph: Graph) -> dict[Node, str]:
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


def graphviz(source: str, kind: str) -> bytes | None:
    """The picture, or None if Graphviz is not installed or cannot make it."""
    if (program := shutil.which("dot")) is None:
        return None
    command = [program, f"-T{kind}", *(["-Gdpi=130", "-Gsize=60,60"] if kind == "png" else [])]
    try:
        done = subprocess.run(
            command, input=source.encode(), capture_output=True, timeout=_SECONDS, check=True
        )
    except (OSError, subprocess.SubprocessError) as error:
        note = f"Graphviz failed, so the net is drawn without it: {error}"
        warnings.warn(PetrisisWarning(note, "drawing"), stacklevel=2)
        return None
    return done.stdout or None


def _node(node: Node) -> str:
    if node.kind == "place":
        text = "<br/>".join(map(label, (node.title, *node.lines)))
        return f"shape=ellipse, width=0.6, height=0.55, margin=0.03, label=<{text}>"
    ground, ink = COLOURS[node.kind]
    title = f'<td bgcolor="{ground}"><font color="{ink}"><b>{label(node.title)}</b></font></td>'
    # A browser sets the text a little wider than Graphviz reckons.
    body = "".join(f'{label(line)}&#160;&#160;<br align="left"/>' for line in node.lines)
    border = "#bbbbbb" if node.kind == "note" else "#000000"
    return (
        f'shape=plain, label=<<table color="{border}" cellborder="0" cellspacing="0" '
        f'cellpadding="3"><tr>{title}</tr><tr><td align="left">{body}</td></tr></table>>'
    )


def _arc(arc: Arc, left: Node) -> str:
    forward = (left is arc.transition) == (arc.kind == "output")
    head = _HEADS[arc.kind]
    parts = [f"arrowhead={head}" if forward else f"dir=back, arrowtail={head}"]
    parts += ["style=dashed"] if arc.kind == "reset" else []
    parts += [f"label=<{label(arc.label)}>"] if arc.label else []
    return ", ".join(parts)
