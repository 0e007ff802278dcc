"""A reachability graph as text and as JSON."""

from typing import Any

from petrisis.exact.reachability import Reachability
from petrisis.report.text.terminal import table

_DEADLOCKS_SHOWN = 10


def graph_record(graph: Reachability, goal: str | None) -> dict[str, Any]:
    names = "markings", "tangible", "states", "bounds", "dead_transitions", "notes"
    record = {name: getattr(graph, name) for name in names} | {"deadlocks": len(graph.deadlocks)}
    return record if goal is None else record | {"path": graph.path_to(goal)}


def graph_text(graph: Reachability, goal: str | None) -> str:
    bounds = [[place, f"{most:,}"] for place, most in graph.bounds.items()]
    lines = []
    for marking in graph.deadlocks[:_DEADLOCKS_SHOWN]:
        held = ", ".join(f"{name} = {value:g}" for name, value in marking.items() if value)
        lines.append(f"Deadlock: {held or 'everything is 0'}")
    if goal is not None:
        path = graph.path_to(goal)
        way = "never" if path is None else f"after {', '.join(path)}" if path else "from the start"
        lines.append(f"{goal}: {way}")
    parts = [repr(graph), table(["place", "most tokens"], bounds), "\n".join(lines)]
    return "\n\n".join(filter(None, parts))
