"""Makes the table that `quantiles.py` reads, from a law's chances below and above a value.

It halves each interval until the curve through four of its points fits at five more. That needs
neither a density nor many quantiles, so poles, kinks and gaps are found like any other bend.
SciPy's own inversions bound only the absolute error of a chance, and so cut the tails off.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from petrisis import limits
from petrisis.net.expressions.lookups import Lookup, TableForm
from petrisis.net.quantiles import CELLS, HEAD, share_of_chance

_Numbers: TypeAlias = NDArray[np.float64]
Tail: TypeAlias = Callable[[_Numbers], _Numbers]

#: The error that a probe may show, as a share of the chance of its tail. The manual states ten
#: times as much, for what lies between the probes.
_TOLERANCE = 1e-7

#: And in absolute terms; or that, for a tail whose own chances have lost their digits.
_FLOOR, _FLOOR_WITH_NOISE = 1e-31, 1e-14

#: Values are told apart to this share, and between these sizes.
_ROUNDING, _TINY, _HUGE = 4e-15, 1e-300, 1e300

#: The shares of an interval at which it is read. The curve goes through the first two.
_PROBES = np.array([1 / 3, 2 / 3, 1 / 64, 1 / 6, 1 / 2, 5 / 6, 63 / 64])

#: Beyond the chance `_FAR`, so many intervals that do not fit are noise, and no bend.
_FAR, _NOISY = 1e-4, 2000


class _Intervals(NamedTuple):
    """From the end nearer to the tail to the other: the values, and the chances."""

    x: _Numbers
    x_end: _Numbers
    p: _Numbers
    p_end: _Numbers


def quantile_table(
    below: Tail, above: Tail, quartiles: tuple[float, float, float], support: tuple[float, float]
) -> Lookup | None:
    """Of the law, given that it is within `support`. None if no table can be made to fit."""
    first, median, third = quartiles
    step = max(third - first, _ROUNDING * abs(median), _TINY)
    lower = _side(below, median, support[0], -step)
    upper = None if lower is None else _side(above, median, support[1], step)
    if lower is None or upper is None:
        return None
    total = lower[-1, 0] + upper[-1, 0]
    if not abs(total + _cut_off(below, support[0]) - 1) <= _TOLERANCE:
        return None
    lower[:, 0] /= total
    upper[:, 0] /= total
    sides = _with_guide(lower), _with_guide(upper)
    head = TableForm.QUANTILES, HEAD + len(sides[0]), upper[-1, 0]
    numbers = np.concatenate([head, *sides]).tolist()
    return Lookup("quantile", numbers, (float(lower[0, 1]), float(upper[0, 1])))


def integral(density: Tail, end: float) -> Tail:
    """The chance between a value and an end of the support. NaN where that does not converge."""

    def tail(x: _Numbers) -> _Numbers:
        from scipy.integrate import tanhsinh

        chances = np.empty(0)
        for some in np.array_split(x, len(x) // 1000 + 1):  # which bounds the memory
            # In units of the value, so that it finds a tail that is far out and wide.
            unit = np.where(some == 0, 1.0, abs(some))
            found = tanhsinh(
                lambda y, unit: density(y * unit) * unit,
                some / unit,
                end / unit,
                args=(unit,),
                atol=_FLOOR / 100,
                rtol=1e-13,
                minlevel=4,
                maxlevel=7,
            )
            chances = np.append(chances, np.where(found.success, abs(found.integral), np.nan))
        return chances

    return tail


def _cut_off(tail: Tail, end: float) -> float:
    return float(tail(np.array([end]))[0]) if math.isfinite(end) else 0.0


def _side(whole: Tail, median: float, end: float, step: float) -> _Numbers | None:
    """Its rows. `step` is a usual distance, in the direction of the tail."""
    beyond = _cut_off(whole, end)

    def tail(x: _Numbers) -> _Numbers:
        return whole(x) - beyond

    for floor in (_FLOOR + _FLOOR_WITH_NOISE * 100 * beyond, _FLOOR_WITH_NOISE):
        if (grid := _grid(tail, median, end, step, floor)) is None:
            continue
        x, p = grid
        # What is worked out as 1 less the other tail is a whole number of its last digit.
        small = p[(p < _FAR) & (p > 0)] * 2.0**53
        if floor < _FLOOR_WITH_NOISE and len(small) and (small == np.round(small)).all():
            exact = np.frexp(small)[0] == 0.5  # as a uniform law has it, on this grid
            if not exact.all():
                continue
        if (rows := _refined(tail, _Intervals(x[:-1], x[1:], p[:-1], p[1:]), floor)) is not None:
            rows = rows[np.argsort(-np.sign(step) * rows[:, 1])]
            rows = np.vstack([[0.0, x[0], 1, 1], rows, [p[-1], median, 1, 1]])
            rows[:, 0] = np.maximum.accumulate(rows[:, 0])
            return rows
    return None


def _grid(
    tail: Tail, median: float, end: float, step: float, floor: float
) -> tuple[_Numbers, _Numbers] | None:
    """Values and their chances, from where the tail is under the floor to the median."""
    if math.isfinite(end):
        x = np.append(median, end + (median - end) * 0.5 ** np.arange(1, 1076))
        x = np.append(x[(abs(x - end) > _TINY + _ROUNDING * abs(end)) | (x == median)], end)
    else:
        x = np.append(median, median + np.ldexp(step, np.arange(2000)))
        x = np.append(x[abs(x) < _HUGE], math.copysign(_HUGE, step))
    p = np.empty(0)
    # A few at a time: far beyond the floor, a law's formulas may be slow or wrong.
    while len(p) < len(x) and (p > floor).all():
        p = np.append(p, tail(x[len(p) : len(p) + 1 + len(p) // 4]))
    count = len(p) if (p > floor).all() else int(np.argmin(p > floor)) + 1
    x, p = x[:count][::-1], p[:count][::-1]
    sound = np.isfinite(p).all() and p[0] > -_FLOOR_WITH_NOISE
    return (x, p) if sound and (np.diff(p) >= -_TOLERANCE * p[1:] - floor).all() else None


def _refined(tail: Tail, pending: _Intervals, floor: float) -> _Numbers | None:
    """The rows, in no order."""
    rows, most_far = np.empty((0, 4)), _NOISY + 8 * len(pending.x)
    while len(pending.x):
        x, x_end, p, p_end = pending
        if len(rows) + len(x) > limits.QUANTILE_ROWS or (p_end < _FAR).sum() > most_far:
            return None
        values = x[:, None] + (x_end - x)[:, None] * _PROBES
        chances = tail(values.ravel()).reshape(values.shape)
        if not np.isfinite(chances).all():
            return None
        near, far, fits = _fitted(pending, values, chances, floor)
        rows = np.vstack([rows, np.column_stack([p, x, near, far])[fits]])
        half = _PROBES.tolist().index(1 / 2)
        middle, p_middle = values[:, half], chances[:, half]
        halves = zip((x, middle, p, p_middle), (middle, x_end, p_middle, p_end), strict=True)
        pending = _Intervals(*(np.append(a[~fits], b[~fits]) for a, b in halves))
    return rows


def _fitted(
    intervals: _Intervals, values: _Numbers, chances: _Numbers, floor: float
) -> tuple[_Numbers, _Numbers, NDArray[np.bool_]]:
    """The two slopes of each interval, and whether its curve is near enough at every probe."""
    x, x_end, p, p_end = (each[:, None] for each in intervals)
    y, share = (values - x) / (x_end - x), (chances - p) / (p_end - p)
    # At each point, near (y - 1) + far y is this.
    sums = (share * share - y) / (share * (1 - share)) + 2 * y
    difference = y[:, 0] - y[:, 1]
    near = (sums[:, 0] * y[:, 1] - sums[:, 1] * y[:, 0]) / difference
    far = (sums[:, 1] * (y[:, 0] - 1) - sums[:, 0] * (y[:, 1] - 1)) / difference
    monotone = (np.minimum(near, far) > 0) & (np.maximum(near, far) < 100)
    near, far = np.where(monotone, near, 1.0), np.where(monotone, far, 1.0)
    fitted = p + (p_end - p) * share_of_chance(near[:, None], far[:, None], y)
    rounding = (_ROUNDING * np.maximum(abs(x), abs(x_end)) + _TINY) / abs(x_end - x)
    allowed = _TOLERANCE * chances + floor + rounding * abs(p_end - p)
    return near, far, ((abs(fitted - chances) <= allowed) | (rounding >= 1)).all(axis=1)


def _with_guide(rows: _Numbers) -> _Numbers:
    scale = CELLS / max(rows[-1, 0], _FLOOR)
    cells = np.minimum((rows[:-1, 0] * scale).astype(np.int64), CELLS)
    guide = np.maximum(np.searchsorted(cells, np.arange(CELLS + 2)) - 1, 0)
    return np.concatenate([[len(rows), scale], guide, rows.ravel()])
