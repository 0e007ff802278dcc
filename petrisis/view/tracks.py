"""The values that an expression takes along a timeline."""

from array import array
from bisect import bisect_right
from collections.abc import Callable

import numpy as np

#: A longer track is thinned to the least, the greatest and the last value in so many spans.
_SPANS = 500

#: Between two instants: the shortest piece of a line as a share of their distance, and its points.
_SHORTEST, _MOST_POINTS = 1e-4, 100

Point = tuple[float, float]


def line_of(value_at: Callable[[float], float], start: float, end: float) -> list[Point]:
    """Points between which a function is nearly straight. A span is halved until it is."""
    points, pending = [(start, value_at(start))], [(end, value_at(end))]
    while pending:
        (a, first), (b, last) = points[-1], pending[-1]
        if b - a > _SHORTEST * (end - start) and len(points) < _MOST_POINTS:
            between = value_at(middle := (a + b) / 2)
            if abs(between - (first + last) / 2) > 0.01 * abs(last - first) + 1e-9 * abs(first):
                pending.append((middle, between))
                continue
        points.append(pending.pop())
    return points


class Track:
    """A position is a number of moves. Only its changes are kept, unless it `is_line`, which goes
    straight from each value to the next."""

    def __init__(self, *, is_line: bool = False) -> None:
        self.is_line = is_line
        self._positions, self._times, self._values = array("q"), array("d"), array("d")

    def add(self, position: int, time: float, value: float) -> None:
        if self.is_line or not self._values or self._values[-1] != value:
            self._positions.append(position)
            self._times.append(time)
            self._values.append(value)

    def cut(self, position: int) -> None:
        """Forget what comes after it."""
        kept = bisect_right(self._positions, position)
        del self._positions[kept:], self._times[kept:], self._values[kept:]

    def points(self) -> list[list[float]]:
        """The time and the new value of each change. No peak is lost, however short."""
        times, values = np.array(self._times), np.array(self._values)
        if len(times) > 3 * _SPANS:
            spans = np.floor(times / (times[-1] or 1) * _SPANS)
            firsts = np.flatnonzero(np.diff(spans, prepend=-1))
            lasts = np.append(firsts[1:], len(times)) - 1
            extremes = np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)
            times = np.repeat(times[firsts], 3)
            values = np.column_stack([*extremes, values[lasts]]).ravel()
        return np.column_stack([times, values]).tolist()  # type: ignore[no-any-return]
