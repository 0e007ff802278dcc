"""A curve over time on a logarithmic scale, drawn on a canvas.

It takes a fiftieth of the time of the same plot on Matplotlib's axes, for reports that have many.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike, NDArray

from petrisis.render.axes import NAMED_SHARE, coloured_bands
from petrisis.render.canvas import Canvas, text_width, wrapped

_WIDTH, _HEIGHT = 560.0, 315.0
_LEFT, _RIGHT, _TOP, _BOTTOM = 48.0, 520.0, 52.0, 258.0
_TICK, _SAMPLE, _TITLE, _MOST_DECADES = 3.5, 20.0, 12.0, 10
_GRID: dict[str, Any] = {"edgecolor": "#d8d8d8", "linewidth": 0.6}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class LogChart:
    """From time 0 to `end`, and from the `least` value to the `most`. `bands` has the top of each,
    from the highest down."""

    def __init__(self, end: float, least: float, most: float, bands: Mapping[str, float]) -> None:
        self._end, self._least, self._most = end, least, most
        self._canvas, self._legend = Canvas(_WIDTH, _HEIGHT), dict[str, dict[str, Any]]()
        for name, edges, colour in coloured_bands(bands, 0.0):
            top, bottom = self._y(edges)
            style = {"fill": True, "facecolor": colour, "linewidth": 0}
            self._canvas.frame(_LEFT, top, _RIGHT - _LEFT, bottom - top, **style)
            if bottom - top > NAMED_SHARE * (_BOTTOM - _TOP):
                self._canvas.text(_RIGHT + 4, (top + bottom) / 2, name)
        first, last = math.ceil(math.log10(least)), math.floor(math.log10(most))
        for power in range(last, first - 1, -(1 + (last - first) // _MOST_DECADES)):
            self._across(y := float(self._y(10.0**power)), **_GRID)
            self._canvas.text(_LEFT - 5, y, f"10{str(power).translate(_RAISED)}", ha="right")

    def time_axis(self, label: str, hours: float, *, above: bool = False) -> None:
        """In a unit of so many hours. The one below has the grid."""
        y, way = (_TOP, -1) if above else (_BOTTOM, 1)
        ticks = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(0, self._end / hours)
        for tick in (each for each in ticks if each * hours <= self._end * (1 + 1e-9)):
            x = float(self._x(tick * hours))
            if not above:
                self._canvas.line(Path([(x, _TOP), (x, _BOTTOM)]), **_GRID)
            self._canvas.wire((x, y), (x, y + way * _TICK))
            self._canvas.text(x, y + way * 11, f"{tick:,.10g}", ha="center")
        self._canvas.text((_LEFT + _RIGHT) / 2, y + way * 24, label, ha="center")

    def curve(self, label: str, times: ArrayLike, values: ArrayLike, **style: Any) -> None:
        """Without the points that lie within a ninth of a point of the line through the others."""
        path = Path(np.column_stack([self._x(times), self._y(values)])).cleaned(simplify=True)
        self._canvas.line(Path(np.asarray(path.vertices)[:-1]), joinstyle="round", **style)
        self._legend[label] = style

    def level(self, label: str, value: float, **style: Any) -> None:
        self._across(float(self._y(value)), **style)
        self._legend[label] = style

    def finished(self, title: str, label: str) -> Canvas:
        """With its frame, its title, the `label` of its values and its legend."""
        canvas, middle, y = self._canvas, (_LEFT + _RIGHT) / 2, _HEIGHT - 8
        canvas.frame(_LEFT, _TOP, _RIGHT - _LEFT, _BOTTOM - _TOP)
        canvas.text(middle, 6, "".join(wrapped(title, 360, 1)), ha="center", fontsize=_TITLE)
        canvas.text(6, (_TOP + _BOTTOM) / 2, label, ha="center", upright=True)
        widths = [2 * _SAMPLE + text_width(each) for each in self._legend]
        x = middle - sum(widths) / 2
        for (text, style), width in zip(self._legend.items(), widths, strict=True):
            canvas.line(Path([(x, y), (x + _SAMPLE, y)]), **style)
            canvas.text(x + 1.3 * _SAMPLE, y, text)
            x += width
        return canvas

    def _across(self, y: float, **style: Any) -> None:
        self._canvas.line(Path([(_LEFT, y), (_RIGHT, y)]), **style)

    def _x(self, times: ArrayLike) -> NDArray[np.float64]:
        return np.asarray(_LEFT + (_RIGHT - _LEFT) / self._end * np.asarray(times, float))

    def _y(self, values: ArrayLike) -> NDArray[np.float64]:
        """What is off the scale lies on the frame."""
        logs = np.log(np.clip(np.asarray(values, float), self._least, self._most) / self._least)
        return np.asarray(_BOTTOM - (_BOTTOM - _TOP) * logs / math.log(self._most / self._least))
