"""Plain histories or branching ones: which would end a run with the narrower intervals.

Each engine's variance and work come from a pilot, and what a pilot cannot show from the search. No
clock is read, so the choice follows from the seed.
"""

import math
from collections.abc import Mapping
from copy import copy
from typing import NamedTuple

from petrisis.results.statistics import quantile, unmet_events
from petrisis.simulation.rare.engine import RareEngine
from petrisis.simulation.rare.graph import Ranking
from petrisis.simulation.rare.pilot import PilotRun

#: Branching must win with its work counted so many times. A unit of it takes up to that much
#: longer than a plain one, and a short pilot tends to underrate a skewed variance.
_HANDICAP = 2


class Goal(NamedTuple):
    """What ends a run: the precision of some outputs, or a cap on its work or on its histories."""

    outputs: list[int]
    precisions: Mapping[int, float]
    work: float
    histories: int


class Forecast(NamedTuple):
    """The two parts of an interval's half-width, for a run of any length."""

    pilot: PilotRun
    risks: Mapping[int, Ranking]
    #: By output, the size of an event that is allowed for until the run has so many histories.
    doubts: Mapping[int, float]
    doubted_until: float = math.inf

    def spread(self, output: int, histories: float) -> float:
        """Student's t allows for a pilot that could afford only a few histories."""
        seen = self.pilot.moments(output)
        return quantile(0.95, seen.n) * seen.sigma / math.sqrt(histories)

    def unmet(self, output: int, histories: float) -> float:
        events, seen = unmet_events(0.95) / histories, self.pilot.moments(output)
        size = self.risks[output].worst(events)[0] / events
        if histories < self.doubted_until:
            size = max(size, self.doubts[output])
        return events * size if seen._replace(unmet=size).allowance else 0.0

    def width(self, output: int, histories: float) -> float:
        return math.hypot(self.spread(output, histories), self.unmet(output, histories))


def plain_histories(plain: Forecast, goal: Goal) -> float:
    """How many a plain run needs for its goal, and to meet all that the search says could matter.

    It is 0 if the run would be over before that.
    """
    most = histories = max(min(goal.histories, goal.work / plain.pilot.work_of_a_history), 1)
    if goal.precisions and all(plain.pilot.moments(i).mean for i in goal.outputs):
        ratios = (
            plain.spread(i, 1) / plain.pilot.moments(i).mean / goal.precisions[i]
            for i in goal.outputs
        )
        histories = min(most, max(1, *(ratio * ratio for ratio in ratios)))
    while any(plain.unmet(i, histories) > plain.spread(i, histories) for i in goal.outputs):
        if histories == most:
            return 0
        histories = min(2 * histories, most)
    return histories


def branching_forecast(
    engine: RareEngine, risks: Mapping[int, Ranking], outputs: list[int], work: float
) -> Forecast | None:
    """None if a pilot of this much work has no variance."""
    bounded = copy(engine)
    bounded.most_steps = work / engine.trees.step_work
    pilot = PilotRun(bounded, 1)
    pilot.extend(outputs, work)
    if pilot.tally.cut or pilot.tally.moments.n < 2:
        return None
    # As in `Evidence.doubt`: a trunk that goes a rare way by itself loses all that it would add.
    excesses = abs(pilot.tally.moments.mean - engine.usual)
    return Forecast(pilot, risks, {i: float(excesses[pilot.cell(i)]) for i in outputs})


def branching_wins(branching: Forecast, plain: Forecast, histories: float, goal: Goal) -> bool:
    """Whether its widest interval is narrower than that of so many plain histories.

    It gets as much work as they take, unless it is the cap on histories that ends their run. To
    reach the precision with that is to win, however far beyond it the plain ones must go.
    """
    work = histories * plain.pilot.work_of_a_history if histories < goal.histories else goal.work
    trees = min(goal.histories, work / _HANDICAP / branching.pilot.work_of_a_history)

    def widest(forecast: Forecast, count: float) -> float:
        seen = ((i, plain.pilot.moments(i)) for i in goal.outputs)
        return max(
            forecast.width(i, count) / (abs(own.mean) or own.sigma) / goal.precisions.get(i, 1)
            for i, own in seen
        )

    return widest(branching, trees) < max(widest(plain, histories), bool(goal.precisions))
