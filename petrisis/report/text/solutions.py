"""What the solver finds, as text: a reachability graph, and exact values beside simulated ones."""

from typing import Any

from petrisis.exact.reachability import Reachability
from petrisis.report.text.terminal import table
from petrisis.report.text.verdict import marked
from petrisis.results.result import Result
from petrisis.study.agreement import FALSE_ALARM, refutes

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


class Verification:
    """A simulated result held against the exact one of the same net."""

    def __init__(self, simulated: Result, exact: Result) -> None:
        self.exact = exact
        self._simulated, self._values = dict(simulated.estimates()), dict(exact.estimates())
        self.disagreeing = [
            label
            for label, estimate in self._simulated.items()
            if refutes(estimate, self._values[label], len(self._values))
        ]
        self._answers = {
            label: "yes" if estimate.dependable else "undecided"
            for label, estimate in self._simulated.items()
        } | dict.fromkeys(self.disagreeing, "NO")
        self.undecided = [label for label, word in self._answers.items() if word == "undecided"]

    def record(self) -> dict[str, Any]:
        return {
            "agree": not (self.disagreeing or self.undecided),
            "disagreeing": self.disagreeing,
            "undecided": self.undecided,
            "exact": self.exact.to_dict(),
        }

    def text(self) -> str:
        rows = [
            [
                label,
                marked(estimate.figures()[0], estimate),
                f"{self._values[label].mean:.7g}",
                self._answers[label],
            ]
            for label, estimate in self._simulated.items()
        ]
        verdict = "The simulation and the exact solution agree."
        if self.undecided:
            verdict = (
                f"The check is undecided for {len(self.undecided)} of {len(rows)} values, whose "
                "simulation is not dependable. The notes on the simulation say what to do."
            )
        if self.disagreeing:
            verdict = (
                f"The simulation and the exact solution DISAGREE on {len(self.disagreeing)} of "
                f"{len(rows)} values. Chance does that to one run in {1 / FALSE_ALARM:,.0f}."
            )
        values = table(["measure", "simulated", "exact", "agree"], rows)
        return "\n\n".join([self.exact.heading(), values, verdict])
