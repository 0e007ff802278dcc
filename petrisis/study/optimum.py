"""What a search for the largest, the smallest or the cheapest choice has found."""

import math
from typing import Any

from attrs import evolve, frozen

from petrisis.inputs.quantities import Hours, roughly
from petrisis.render.document import Plot, Section, Verdict
from petrisis.study.runner.findings import (
    Findings,
    beside,
    point_notes,
    points_table,
    warnings_section,
)
from petrisis.study.runner.subjects import Point, described, spelled
from petrisis.study.runner.targets import Target
from petrisis.study.sweeps import Sweep


@frozen(repr=False, eq=False)
class Optimum(Findings):
    #: What was looked for, in words.
    goal: str
    target: Target
    #: The choice, or None if none meets the target. If simulated, it has the fresh histories.
    point: Point | None
    #: Whether it meets the target: if simulated, on histories that had no part in choosing it.
    #: An estimate that is not dependable, in the target or in the cost, confirms nothing.
    confirmed: bool
    tried: Sweep
    notes: tuple[str, ...] = ()
    #: For the cheapest choice, its cost and that of each point that was tried.
    cost: float | None = None
    costs: tuple[float, ...] = ()

    @property
    def inputs(self) -> dict[str, Any] | None:
        return self.point.inputs if self.point else None

    @property
    def value(self) -> Any:
        """The value of the one input that was varied."""
        return self.point and next(iter(self.point.inputs.values()))

    def records(self) -> list[dict[str, Any]]:
        """The rows of the choice, and then those of every point that was tried."""
        costs = self.costs or [None] * len(self.tried.points)
        points = [("tried", *each) for each in zip(self.tried.points, costs, strict=True)]
        chosen = [("chosen", self.point, self.cost)] if self.point else []
        rows = []
        for role, point, cost in [*chosen, *points]:
            own = {"role": role, "verdict": self.target.verdict(point), "cost": cost}
            for row in Sweep((point,)).records():
                last = {"dependable": row.pop("dependable")}
                rows.append(beside(row, own | last))
        return rows

    def facts(self) -> dict[str, Any]:
        facts = {name: getattr(self, name) for name in ("goal", "inputs", "confirmed", "cost")}
        return facts | {"target": self.target.words(self.tried.points[0]), "notes": self.notes}

    def summary(self) -> Section:
        target, point = self.target.words(self.tried.points[0]), self.point
        meeting = f" that meets {target}" if target else ""
        title = self._title("Search")
        if point is None:
            verdict = Verdict(f"Nothing was found{meeting}.", False)
            return Section(title, [warnings_section(self.notes), verdict])
        if self.cost is None:
            conclusion = f"The {self.goal}{meeting} is {spelled(self.value)}{self._in_years()}."
        else:
            choice = f"{described(point.inputs)}, at a cost of {self.cost:.7g}"
            conclusion = f"The {self.goal}{meeting} is {choice}."
        caution = ""
        if point.result.method == "simulation":
            fresh = f"{point.result.histories:,} fresh histories"
            if not self.confirmed:
                conclusion += " It is NOT CONFIRMED on fresh histories: simulate more of them."
            else:
                conclusion += f" {fresh} confirm it." if target else f" Its figures are of {fresh}."
            if self.cost is None and self.confirmed:
                caution = "The search leaves a margin for noise. With more histories it narrows."
        labels = evolve(self.tried, points=(point,), measure=None).shown
        own = "the file's target" if self.target.bounds() else "target"
        table = points_table([point], list(point.inputs), labels, own)
        warnings = warnings_section([*self.notes, *point_notes([point], labels)])
        return Section(title, [table, caution, warnings, Verdict(conclusion, self.confirmed)])

    def main_plot(self) -> Plot:
        caption = "The choices that were tried."
        return Plot("petrisis.study.plots.studies:plot_optimum", self, caption)

    def _in_years(self) -> str:
        """Rounded to the side that meets the target."""
        rounding = math.floor if self.goal.startswith("largest") else math.ceil
        return roughly(self.value, rounding) if isinstance(self.value, Hours) else ""
