"""Reads the table of a continuous law's quantiles. The kernel compiles these functions too.

The table has a side for each tail, so that both keep their digits. A side gives the value that has
a chance p of being passed in that direction. Between two rows it is the rational quadratic of
Gregory and Delbourgo (1982), which is monotone and has an inverse in closed form.

    table   its form, where its upper side begins, and the chance of that side; then both sides
    side    its number of rows, and cells to a unit of chance; the guide; the rows
    guide   for each cell of equal chance, the last row before it (Chen and Asau, 1974)
    row     a chance and its value; the slopes at this row and the next, over that of their chord

Rows go from the end of the tail, with the chance 0, to the median.
"""

import math
from typing import Any

HEAD, CELLS, ROW = 3, 1024, 4

#: Where the rows begin in a side.
_ROWS = 2 + CELLS + 2


def value_above(data: Any, start: int, chance: float) -> float:
    """The value that the law exceeds with this chance."""
    upper = chance < data[start + 2]
    side = start + (int(data[start + 1]) if upper else HEAD)
    return _value(data, side, chance if upper else 1 - chance)


def value_at_hazard(data: Any, start: int, hazard: float) -> float:
    """The inverse of `hazard_at_value`."""
    if math.exp(-hazard) < data[start + 2]:
        return _value(data, start + int(data[start + 1]), math.exp(-hazard))
    return _value(data, start + HEAD, -math.expm1(-hazard))


def hazard_at_value(data: Any, start: int, x: float) -> float:
    """-log P(value > x)."""
    lower = start + HEAD
    if x < data[lower + _ROWS + ROW * (int(data[lower]) - 1) + 1]:
        return -math.log1p(-_chance(data, lower, x, 1.0))
    above = _chance(data, start + int(data[start + 1]), x, -1.0)
    return -math.log(above) if above > 0 else math.inf


def share_of_chance(near: Any, far: Any, y: Any) -> Any:
    """How far from one row to the next the chance is, where the value is the share y of the way."""
    c = near - y * (near + far - 2)
    return 2 * y / (c + abs(c * c + 4 * (1 - c) * y) ** 0.5)


def _value(data: Any, side: int, chance: float) -> float:
    rows, cell = side + _ROWS, side + 2 + min(int(chance * data[side + 1]), CELLS)
    low, high = int(data[cell]), int(data[cell + 1]) + 1
    while high - low > 1:
        middle = (low + high) >> 1
        if chance < data[rows + ROW * middle]:
            high = middle
        else:
            low = middle
    at = rows + ROW * low
    if chance >= data[at + ROW]:  # past the median, by rounding
        return float(data[at + ROW + 1])
    x = (chance - data[at]) / (data[at + ROW] - data[at])
    near, far, both = data[at + 2], data[at + 3], x * (1 - x)
    y = (x * x + near * both) / (1 + (near + far - 2) * both)
    return float(data[at + 1] + y * (data[at + ROW + 1] - data[at + 1]))


def _chance(data: Any, side: int, x: float, sign: float) -> float:
    """`sign` is 1 if the values of the side rise from row to row, and otherwise -1."""
    rows, low, high = side + _ROWS, 0, int(data[side]) - 1
    if sign * x <= sign * data[rows + 1]:
        return 0.0
    while high - low > 1:
        middle = (low + high) >> 1
        if sign * x <= sign * data[rows + ROW * middle + 1]:
            high = middle
        else:
            low = middle
    at = rows + ROW * low
    y = (x - data[at + 1]) / (data[at + ROW + 1] - data[at + 1])
    share = share_of_chance(data[at + 2], data[at + 3], y) if 0 < y < 1 else y
    return float(data[at] + share * (data[at + ROW] - data[at]))


#: What the kernel compiles from here.
SHARED = value_above, value_at_hazard, hazard_at_value, share_of_chance, _value, _chance
