"""A condition that a user waits for in one history. Its thresholds need not be the net's."""

import math

from attrs import evolve

from petrisis.errors import InputError
from petrisis.net.expressions.arithmetic import NoAnswer, as_nan, value_of
from petrisis.net.expressions.trees import OPAQUE, TIMED, Node
from petrisis.net.frozen import TOLERANCE
from petrisis.net.levels.groups import LevelGroup, reading_sides
from petrisis.net.levels.settling import Instant
from petrisis.net.levels.thresholds import Thresholds
from petrisis.simulation.reference.history import History


class AwaitedCondition:
    """As `Reached` sees it: just after an instant, or by the plain comparisons."""

    def __init__(self, node: Node, history: History) -> None:
        self._history, self.moves = history, bool(node.traits & TIMED)
        if self.moves and node.traits & OPAQUE:
            raise InputError("compares a level or the time beside a Python callable.", "Use one.")
        model, count = history.model, len(history.values)
        names = [*model.names, *[""] * (count - len(model.names))]
        thresholds = Thresholds({level.name: level.slot for level in model.levels}, names, [])
        self._node = thresholds.steady(node, "a condition to wait for")
        self.arrived_at = math.nan
        self._group = LevelGroup(tuple(model.levels), tuple(thresholds.found))

    def note_arrival(self) -> None:
        """To be called at an instant before anything fires, which may set a level back."""
        if self.moves and self._look(plainly=True)[0]:
            self.arrived_at = self._history.now.time

    def holds(self) -> bool:
        if not self.moves:
            return bool(self._history.steady(self._history.evaluators[self._node]))
        return self.arrived_at == self._history.now.time or self._look()[0]

    def next_date(self) -> float:
        """The next at which it may change with no firing."""
        if not self.moves:
            return math.inf
        return min(self._history.now.time + self._look()[1], self._history.upcoming().time)

    def _look(self, *, plainly: bool = False) -> tuple[bool, float]:
        """On a copy of the state, with a slot for each of its own thresholds."""
        history, group = self._history, self._group
        values, graph = [*history.values, *[0.0] * len(group.thresholds)], history.evaluators.graph

        def read(node: Node) -> float:
            return value_of(reading_sides(node, group.sides, graph), values)

        instant = Instant(values, history.now.lost, values.__setitem__, read)
        instant.compare(evolve(group, thresholds=()))
        holds, delay = False, math.inf
        for plain in (True,) if plainly else (True, False):
            for threshold in group.thresholds:
                try:
                    gap = instant.gap(threshold)
                except NoAnswer as stop:
                    values[threshold.side] = as_nan(stop.fault)
                    continue
                if abs(gap.value) <= abs(gap.slope) * 2 * TOLERANCE * values[0]:
                    gap = gap._replace(value=0.0)
                values[threshold.side] = gap.sign if plain else gap.side
                delay = min(delay, gap.delay)
            holds = holds or bool(read(self._node))
        return holds, delay
