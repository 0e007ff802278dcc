"""The measures of one history, as the SimPy engine takes them (rule 7)."""

import math
from collections.abc import Iterable

from petrisis.net.expressions.trees import OPAQUE, TIMED
from petrisis.net.frozen import (
    TOLERANCE,
    Area,
    Counter,
    Entry,
    Extreme,
    First,
    Sample,
    Window,
    within,
)
from petrisis.net.levels.slopes import is_end_of_line, ramp_area
from petrisis.simulation.reference.evaluation import Context


class Observer:
    """Is told of each firing, and of each state in which time passes."""

    def __init__(self, context: Context) -> None:
        self.context, self.model = context, context.evaluators.model
        self.cells = [0.0] * self.model.cells
        #: The transitions that have fired at this instant, and ~i for each First i that a level
        #: has arrived at.
        self._fired: set[int] = set()
        #: For each Extreme that moves between firings: the start, slope and date of its last line.
        self._lines: dict[int, tuple[float, float, float]] = {}
        #: For each Entry, whether it was true in the last state seen.
        self._was: dict[int, bool] = {}
        #: Each First that has come, and each Extreme that has a value.
        self._met: set[int] = set()
        self._counters: dict[int, list[tuple[int, Counter]]] = {}
        #: Probes that go by the clock; and those that wait for a change, with one to look at.
        self._timed: set[int] = set()
        self._outdated: set[int] = set()
        for index, probe in enumerate(self.model.probes):
            timed = isinstance(probe, Area | Sample) or probe.expr.traits & (OPAQUE | TIMED)
            (self._timed if timed else self._outdated).add(index)
            if isinstance(probe, Counter):
                self._counters.setdefault(probe.transition, []).append((index, probe))
            elif isinstance(probe, First) and probe.time_cell is not None:
                self.cells[probe.time_cell] = probe.unreached(self.model.horizon)

    def begin(self) -> None:
        for index, probe in enumerate(self.model.probes):
            if isinstance(probe, Entry):
                self._was[index] = bool(self._steady(index))

    @property
    def satisfied(self) -> bool:
        """Whether nothing that may yet happen can change a measure."""
        owned = self.model.probes[: len(self.model.owners)]
        return all(isinstance(p, First) and i in self._met for i, p in enumerate(owned))

    def firing(self, transition: int, now: float) -> None:
        self._fired.add(transition)
        for index, counter in self._counters.get(transition, ()):
            if within(now, counter.start, counter.end):
                self.cells[counter.cell] += self._at(index, now) * math.exp(-counter.discount * now)

    def arrival(self, now: float) -> None:
        """Rule 12: the levels are on their thresholds, and the sides have the plain comparisons."""
        context = self.context
        for index in context.evaluators.arrivals:
            probe, context.culprit = self.model.probes[index], len(self.model.transitions) + index
            if isinstance(probe, First):
                if index not in self._met and context.value_with_sides(probe.expr):
                    self._fired.add(~index)
                    self._outdated.add(index)
            elif index in self._lines:
                value = context.value_with_sides(probe.expr)
                if is_end_of_line(value, *self._lines[index], now):
                    self._lines[index] = value, 0.0, now

    def change(self, slots: Iterable[int]) -> None:
        self._outdated.update(*map(self.context.evaluators.dependents.probes.__getitem__, slots))

    def sojourn(self, start: float, end: float) -> None:
        """The state holds from `start` until `end`, which is infinite for the final state."""
        for index in sorted(self._timed | self._outdated):
            match probe := self.model.probes[index]:
                case Area():
                    for window in probe.windows:
                        left, right = max(start, window.start), min(end, window.end)
                        if left * (1 + TOLERANCE) < right < math.inf:
                            area = self._area(index, probe, left, right)
                            self.cells[window.cell] += area / window.divisor
                case Sample():
                    for time, cell in probe.points:
                        if start <= time * (1 + TOLERANCE) < end:
                            now = time <= start * (1 + TOLERANCE)
                            now = now and self.model.reads_levels(probe.expr)
                            self.cells[cell] = self._at(index, start if now else time)
                case Entry():
                    was, self._was[index] = self._was[index], bool(self._steady(index))
                    caused = probe.by is None or not self._fired.isdisjoint(probe.by)
                    if self._was[index] > was and caused and within(start, probe.start, probe.end):
                        self.cells[probe.cell] += 1
                case Extreme():
                    seen = [self.cells[probe.cell]] if index in self._met else []
                    seen += self._values(index, start, end)
                    self.cells[probe.cell] = max(seen) if probe.greatest else min(seen)
                    self._met.add(index)
                case First() if index not in self._met and (
                    self._steady(index) or ~index in self._fired
                ):
                    self._met.add(index)
                    for date, cell in probe.points:
                        self.cells[cell] = float(start <= date * (1 + TOLERANCE))
                    if probe.time_cell is not None:
                        self.cells[probe.time_cell] = min(start, probe.latest(self.model.horizon))
        self._fired.clear()
        self._outdated.clear()

    def _area(self, index: int, probe: Area, start: float, end: float) -> float:
        weight = probe.of_one(Window(start, end, 1, 0))
        if not probe.expr.traits & TIMED:
            return self._steady(index) * weight
        value = self._at(index, start)
        return value * weight + self._slope(index) * ramp_area(start, end, probe.discount)

    def _values(self, index: int, start: float, end: float) -> list[float]:
        """Those of an Extreme: at the start, at the end of its last line, and at the horizon."""
        if not self.model.probes[index].expr.traits & TIMED:
            return [self._steady(index)]
        values = [self._at(index, start)]
        if index in self._lines:
            value, slope, since = self._lines[index]
            values.append(value + slope * (start - since))
        self._lines[index] = values[0], self._slope(index), start
        if start * (1 + TOLERANCE) < self.model.horizon < end:
            values.append(self._at(index, self.model.horizon))
        return values

    def _slope(self, index: int) -> float:
        evaluators = self.context.evaluators
        return evaluators[evaluators.slopes[index]](self.context)

    def _steady(self, index: int) -> float:
        self.context.culprit = len(self.model.transitions) + index
        return self.context.steady(self.context.evaluators[self.model.probes[index].expr])

    def _at(self, index: int, time: float) -> float:
        self.context.culprit, self.context.values[0] = len(self.model.transitions) + index, time
        return self.context.evaluators[self.model.probes[index].expr](self.context)
