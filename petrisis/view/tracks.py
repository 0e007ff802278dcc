"""The values that an expression takes along a timeline."""

import math
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

#: A longer track is thinned to the first, the least, the greatest and the last value in so many
#: spans.
_SPANS = 500

#: Between two instants: the shortest piece of a line as a share of their distance, and its points.
_SHORTEST, _MOST_POINTS = 1e-4, 100

#: Values that differ by less than this share differ by rounding.
_ROUNDING = 1e-9

Point = tuple[float, float]


class Cursor(NamedTuple):
    """A place on a timeline: after so many moves, with the clock at this time."""

    position: int
    time: float


def polyline(value_at: Callable[[float], float], start: float, end: float) -> list[Point]:
    """Points between which a function is nearly straight. A span is halved until it is."""
    points, pending = [(start, value_at(start))], [(end, value_at(end))]
    while pending:
        (a, first), (b, last) = points[-1], pending[-1]
        between = value_at(middle := (a + b) / 2)
        bend = abs(between - (first + last) / 2)
        if bend > 0.01 * abs(last - first) + _ROUNDING * abs(first) and len(points) < _MOST_POINTS:
            if b - a > _SHORTEST * (end - start):
                pending.append((middle, between))
                continue
            points += _jump(value_at, points[-1], pending[-1])
        points.append(pending.pop())
    return points


def _jump(value_at: Callable[[float], float], before: Point, after: Point) -> list[Point]:
    """The two values at the first date that has the later one, by bisection."""
    while before[0] < (middle := (before[0] + after[0]) / 2) < after[0]:
        value = value_at(middle)
        if abs(value - before[1]) < abs(value - after[1]):
            before = middle, value
        else:
            after = middle, value
    return [(after[0], before[1]), after]


class Track:
    """Only its changes are kept. One that `is_line` goes straight from each value to the next, so
    its changes are its jumps and its corners."""

    def __init__(self, *, is_line: bool = False) -> None:
        self.is_line = is_line
        self._positions, self._times, self._values = array("q"), array("d"), array("d")

    def add(self, at: Cursor, value: float) -> None:
        times, values = self._times, self._values
        if values and _same(values[-1], value) and (not self.is_line or times[-1] == at.time):
            return
        if self.is_line and len(times) > 1 and times[-2] < times[-1] < at.time:
            share = (times[-1] - times[-2]) / (at.time - times[-2])
            if _same(values[-1], values[-2] + share * (value - values[-2]), _ROUNDING):
                self._keep(len(times) - 1)
        self._positions.append(at.position)
        times.append(at.time)
        values.append(value)

    def cut(self, at: Cursor) -> None:
        """Forget what comes after it."""
        by_position = bisect_right(self._positions, at.position)
        self._keep(min(by_position, bisect_right(self._times, at.time)))

    def changes(self) -> list[Cursor]:
        times = self._times
        # A line has a point where it ends, and one just before each jump.
        return [
            Cursor(self._positions[k], times[k])
            for k in range(1, len(times))
            if not self.is_line
            or times[k] == times[k - 1]
            or (k + 1 < len(times) and times[k] < times[k + 1])
        ]

    def points(self, start: float = 0, end: float = math.inf) -> list[list[float]]:
        """The times and values from just before `start` to just after `end`. No peak is lost,
        however short."""
        first = max(bisect_left(self._times, start) - 1, 0)
        part = slice(first, bisect_right(self._times, end) + 1)
        times, values = np.array(self._times[part]), np.array(self._values[part])
        if len(times) > 4 * _SPANS:
            spans = np.floor((times - start) / (min(times[-1], end) - start or 1) * _SPANS)
            firsts = np.flatnonzero(np.diff(spans, prepend=-np.inf))
            lasts = np.append(firsts[1:], len(times)) - 1
            extremes = np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)
            times = times[np.column_stack([firsts, firsts, firsts, lasts]).ravel()]
            values = np.column_stack([values[firsts], *extremes, values[lasts]]).ravel()
        return np.column_stack([times, values]).tolist()  # type: ignore[no-any-return]

    def _keep(self, count: int) -> None:
        del self._positions[count:], self._times[count:], self._values[count:]


def _same(a: float, b: float, tolerance: float = 0.0) -> bool:
    return math.isclose(a, b, rel_tol=tolerance) or (math.isnan(a) and math.isnan(b))
