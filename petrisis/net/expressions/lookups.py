"""The operator that reads a table of a frozen net. Both engines read it through `look_up`."""

import math
from array import array
from collections.abc import Sequence
from enum import IntEnum
from hashlib import sha256
from typing import Any, Self

from petrisis.net.quantiles import value_above

#: How far an index or the weight of an arc may be from a whole number, as 0.1 * 30 is.
WHOLE_TOLERANCE = 1e-9


class TableForm(IntEnum):
    """The first of a table's numbers. It says what the others are."""

    #: The count, and the values.
    LIST = 0
    #: The count, the values, and their keys in ascending order.
    POINTS = 1
    #: Those of `quantiles.py`. It is read by the chance of a smaller value.
    QUANTILES = 2


class Lookup(str):
    """An operator of one argument. It carries its table, which so follows every rewriting of an
    expression. As text it is the table's name and digest, so equal operators have equal tables."""

    __slots__ = ("bounds", "name", "numbers")

    name: str
    numbers: tuple[float, ...]
    #: The least and the most that it gives.
    bounds: tuple[float, float]

    def __new__(cls, name: str, numbers: Sequence[float], bounds: tuple[float, float]) -> Self:
        self = super().__new__(cls, f"{name} {sha256(array('d', numbers)).hexdigest()}")
        self.name, self.numbers, self.bounds = name, tuple(map(float, numbers)), bounds
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Lookup, (self.name, self.numbers, self.bounds)


def look_up(data: Any, start: int, x: float) -> float:
    """In the table whose numbers begin at `start`. NaN for an index that a list does not have."""
    if data[start] == TableForm.QUANTILES.value:
        return value_above(data, start, 1 - x)
    count, first = int(data[start + 1]), start + 2
    if data[start] == TableForm.LIST.value:
        if not -0.5 < x < count - 0.5 or abs(x - int(x + 0.5)) >= WHOLE_TOLERANCE:
            return math.nan
        return float(data[first + int(x + 0.5)])
    keys, low, high = first + count, 0, count - 1
    if not data[keys] < x < data[keys + high]:
        return float(data[first] if x <= data[keys] else data[first + high])
    while high - low > 1:
        middle = (low + high) // 2
        if x < data[keys + middle]:
            high = middle
        else:
            low = middle
    share = (x - data[keys + low]) / (data[keys + high] - data[keys + low])
    return float(data[first + low] + share * (data[first + high] - data[first + low]))
