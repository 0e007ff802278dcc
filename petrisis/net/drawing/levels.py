"""One level of a net: a component's own nodes, with its sub-components closed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from attrs import evolve

from petrisis import limits
from petrisis.errors import LimitError
from petrisis.net.drawing.graph import DrawnArc, DrawnNode, NetGraph, graph_of
from petrisis.net.drawing.hierarchy import Hierarchy, is_within, natural_order, relative
from petrisis.net.net import Net
from petrisis.wording import counted

#: With more closed components than this, they stand in rows and name the ends of their arcs.
_JOINED_BY_ARCS = 12

#: The most such ends that one of them names, and the most lines of a note above the rows.
_NAMED, _NOTE_LINES = 2, 6

#: The most lines of definitions that a closed component shows.
_BOX_LINES = 3


def shown_level(net: Net, component: str | None, most: float) -> str | None:
    """What is drawn: None for the whole net, if it has at most `most` nodes or no components."""
    if component is not None or len(net.places) + len(net.transitions) <= most:
        return component
    return "" if Hierarchy(net).components else None


def level_graph(
    net: Net, component: str | None, parameters: Mapping[str, float] | None
) -> NetGraph:
    """That of a component, of the top level for "", or of the whole net for None."""
    hierarchy = Hierarchy(net)
    if component is None:
        _check_size(len(net.places) + len(net.transitions), f'Net "{net.name}"')
        return graph_of(net, hierarchy, parameters)
    hierarchy.check(component)
    graph = _closed(graph_of(net, hierarchy, parameters), hierarchy, component)
    count = sum(node.kind != "note" for node in (*graph.nodes, *graph.rows))
    _check_size(count, f'Component "{component}"' if component else f'The top of "{net.name}"')
    return graph


def _check_size(count: int, what: str) -> None:
    if count > limits.DRAWN_NODES:
        raise LimitError(
            f"{what} has {count:,} places, transitions and components, over the limit of "
            f"{limits.DRAWN_NODES:,} for a drawing.",
            "Group them with net.component, and draw one part with --component NAME or component=.",
        )


def _closed(whole: NetGraph, hierarchy: Hierarchy, component: str) -> NetGraph:
    members: dict[str, list[DrawnNode]] = defaultdict(list)
    for node in whole.nodes:
        if child := hierarchy.child(component, node.name):
            members[child].append(node)
    boxes = [_box(name, component, members[name]) for name in sorted(members, key=natural_order)]
    own = [node for node in whole.nodes if node.box == component]
    shown = {node: node for node in own} | {x: box for box in boxes for x in members[box.name]}
    for arc in whole.arcs:
        if arc.transition in shown and arc.place not in shown:
            own.append(outside := evolve(arc.place, box="", title=arc.place.name, outside=True))
            shown[arc.place] = outside

    # An arc from outside is not drawn, and nor is one to a component that stands in the rows.
    rows = set(boxes) if len(boxes) > _JOINED_BY_ARCS else set()
    arcs: list[DrawnArc] = []
    left_out: Counter[DrawnNode] = Counter()
    ends: dict[DrawnNode, set[str]] = defaultdict(set)
    for arc in whole.arcs:
        place, transition = shown.get(arc.place), shown.get(arc.transition)
        if place is None or place is transition:
            continue
        if transition is None:
            left_out[place] += is_within(arc.place.name, component)
        elif place in rows or transition in rows:
            left_out.update([place, transition])
            ends[place].add(transition.title)
            ends[transition].add(place.title)
        else:
            arcs.append(DrawnArc(place, transition, arc.kind, _label(arc, place, transition)))

    def completed(node: DrawnNode) -> DrawnNode:
        if node in rows:
            return evolve(node, lines=(*node.lines, *_ends(ends[node])))
        if rows and node.kind == "note" and node.lines[_NOTE_LINES:]:
            return evolve(node, lines=(*node.lines[: _NOTE_LINES - 1], "…"))
        more = [f"{counted(left_out[node], 'arc')} not drawn"] if left_out[node] else []
        return evolve(node, lines=(*node.lines, *more))

    final = {node: completed(node) for node in (*own, *boxes)}
    return NetGraph(
        tuple(final[node] for node in final if node not in rows),
        tuple(
            evolve(arc, place=final[arc.place], transition=final[arc.transition])
            for arc in dict.fromkeys(arcs)
        ),
        tuple(final[node] for node in final if node in rows),
    )


def _box(name: str, parent: str, members: list[DrawnNode]) -> DrawnNode:
    places = sum(node.kind == "place" for node in members)
    transitions = sum(node.kind not in ("place", "note") for node in members)
    size = f"{counted(places, 'place')}, {counted(transitions, 'transition')}"
    # One that has only definitions, as a fault tree's gate may, shows them.
    lines = [size] if places or transitions else [line for x in members for line in x.lines]
    lines[_BOX_LINES:] = ["…"] if lines[_BOX_LINES:] else []
    return DrawnNode("component", name, parent, relative(name, parent), tuple(lines))


def _label(arc: DrawnArc, place: DrawnNode, transition: DrawnNode) -> str:
    """An arc into a closed component names its place. Those out of one are merged by their kind."""
    if transition.kind == "component":
        return ""
    inner = relative(arc.place.name, place.name) if place.kind == "component" else ""
    return f"{arc.label} {inner}".strip()


def _ends(titles: Iterable[str]) -> list[str]:
    listed = sorted(titles, key=natural_order)
    if len(listed) > _NAMED:
        return [f"arcs with {len(listed):,} others"]
    return [f"arcs with {', '.join(listed)}"] if listed else []
