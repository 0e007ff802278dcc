"""Rule 12 in plain Python: the rates and the sides of a group of levels, at one instant.

`kernel/levels.py` is its twin, and does the same arithmetic in the same order.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from attrs import frozen

from petrisis.net.expressions.arithmetic import FiringFault, NoAnswer, as_nan, value_of
from petrisis.net.expressions.graph import ExpressionGraph
from petrisis.net.expressions.trees import Node
from petrisis.net.frozen import TOLERANCE, FrozenNet
from petrisis.net.levels.groups import (
    CARRY,
    RATE,
    SINCE,
    FrozenLevel,
    LevelGroup,
    Threshold,
    reading_sides,
)


class Gap(NamedTuple):
    """How far the levels are past a threshold, and how fast that grows."""

    value: float
    slope: float
    #: The sum of the sizes of its terms, against which rounding is judged.
    size: float
    #: The slot of the level that moves it most, or 0 if none does.
    mover: int

    @property
    def sign(self) -> float:
        return 0.0 if abs(self.value) < TOLERANCE * self.size else _sign(self.value)

    @property
    def side(self) -> float:
        """Just after this instant."""
        return self.sign or _sign(self.slope)

    @property
    def delay(self) -> float:
        return -self.value / self.slope if self.sign * self.slope < 0 else math.inf


def _sign(x: float) -> float:
    return float((x > 0) - (x < 0))


@frozen
class Instant:
    """The state at the date `values[0] + lost`, with the means to change it and to read it."""

    values: Sequence[float]
    lost: float
    set: Callable[[int, float], None]
    value_of: Callable[[Node], float]

    def compare(self, group: LevelGroup, *, arriving: bool = False) -> None:
        """Bring the levels up to now, and make the plain comparisons.

        When `arriving`, a level is put on whatever it meets within the tolerance of this instant.
        """
        slack = 2 * TOLERANCE * self.values[0] if arriving else 0.0
        for level in group.levels:
            self._advance(level, slack)
        for threshold in group.thresholds:
            if (gap := self._gap_or_fault(threshold)) is None:
                continue
            near = abs(gap.value) < abs(gap.slope) * slack + TOLERANCE * gap.size
            arrives = arriving and near and self.values[threshold.side] * gap.slope < 0
            if arrives and gap.mover:
                self._put_on(threshold, next(x for x in group.levels if x.slot == gap.mover))
            self.set(threshold.side, 0.0 if arrives else gap.sign)

    def settle(self, group: LevelGroup) -> float:
        """After `compare`: the rates, and the sides just after now. Returns the time to the next
        crossing."""
        for _ in range(group.most_passes):
            delay, changed = math.inf, False
            for level in group.levels:
                delay = min(delay, self._find_rate(level))
            for threshold in group.thresholds:
                before = self.values[threshold.side]
                if (gap := self._gap_or_fault(threshold)) is not None:
                    self.set(threshold.side, gap.side)
                    delay, changed = min(delay, gap.delay), changed or gap.side != before
                else:
                    changed |= not math.isnan(before)
            if not changed:
                for slot in (level.slot for level in group.levels):
                    owed = self.values[slot + RATE] * self.lost
                    self.set(slot + CARRY, self.values[slot + CARRY] - owed)
                return delay
        raise NoAnswer(FiringFault.SWITCHING)

    def gap(self, threshold: Threshold) -> Gap:
        value = self.value_of(threshold.constant)
        size, slope, speed, fastest, mover = abs(value), 0.0, 0.0, 0.0, 0
        for slot, node in threshold.terms:
            factor = self.value_of(node)
            part = factor * self.values[slot]
            value, size = value + part, size + abs(part)
            rate = factor * self.values[slot + RATE] if slot else factor
            slope, speed = slope + rate, speed + abs(rate)
            if not slot:
                value += factor * self.lost
            elif abs(rate) > fastest:
                fastest, mover = abs(rate), slot
        if math.isnan(value) or math.isnan(slope):
            raise NoAnswer(FiringFault.UNDEFINED)
        return Gap(value, 0.0 if abs(slope) < TOLERANCE * speed else slope, size, mover)

    def _gap_or_fault(self, threshold: Threshold) -> Gap | None:
        try:
            return self.gap(threshold)
        except NoAnswer as stop:
            if not threshold.may_fail:
                raise
            self.set(threshold.side, as_nan(stop.fault))
            return None

    def _advance(self, level: FrozenLevel, slack: float) -> None:
        """A compensated sum (Kahan), so that a level does not drift however often it is moved."""
        now, (old, rate, since, carry) = self.values[0], (self.values[i] for i in level.slots)
        owed = 0.0 if carry == math.inf else carry + rate * ((now - since) + self.lost)
        value = old + owed
        carry = owed - (value - old)
        if rate >= 0 and level.high - value < rate * slack + TOLERANCE * abs(level.high):
            value, carry = level.high, 0.0
        elif rate <= 0 and value - level.low < TOLERANCE * abs(level.low) - rate * slack:
            value, carry = level.low, 0.0
        self.set(level.slot, min(max(value, level.low), level.high))
        self.set(level.slot + SINCE, now)
        self.set(level.slot + CARRY, carry)

    def _put_on(self, threshold: Threshold, level: FrozenLevel) -> None:
        rest, own = self.value_of(threshold.constant), 1.0
        for slot, node in threshold.terms:
            if slot == level.slot:
                own = self.value_of(node)
            else:
                rest += self.value_of(node) * self.values[slot]
        self.set(level.slot, min(max(0.0 - rest / own, level.low), level.high))
        self.set(level.slot + CARRY, 0.0)

    def _find_rate(self, level: FrozenLevel) -> float:
        """Returns the time to its bound."""
        value, inflow = self.values[level.slot], self.value_of(level.inflow)
        rate = inflow - (outflow := self.value_of(level.outflow))
        if not abs(rate) + abs(value) < math.inf:
            raise NoAnswer(FiringFault.OVERFLOW)
        bound = level.high if rate > 0 else level.low
        if rate == 0 or value == bound or abs(rate) < TOLERANCE * abs(outflow):
            self.set(level.slot + RATE, 0.0)
            return math.inf
        self.set(level.slot + RATE, rate)
        return (bound - value) / rate


def initial_instant(model: FrozenNet, groups: Sequence[LevelGroup]) -> Instant:
    """On a state of its own, in which only these groups will change."""
    inputs = [node for group in groups for node in group.inputs]
    graph = ExpressionGraph(model.initial, model.places, inputs, ())
    values, sides = graph.values, frozenset[int]().union(*(group.sides for group in groups))
    return Instant(
        values, 0.0, values.__setitem__, lambda x: value_of(reading_sides(x, sides, graph), values)
    )


def calendar_error(period: float, first: float, k: float) -> float:
    """What rounding takes from the date first + k * period. The kernel compiles this too.

    A level that a calendar turns would add these up. The period is split as Dekker (1971) does.
    """
    if k == 0 or not k * period < 1e290:
        return 0.0
    date, scaled = first + k * period, period * (2.0**27 + 1)
    head = scaled - (scaled - period)
    return ((max(first, k * head) - date) + min(first, k * head)) + k * (period - head)
