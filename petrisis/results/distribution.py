"""The distribution of a measure over histories, in bounded memory."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from petrisis.errors import InputError

#: The binary digits of a float; and the fewest that are kept, which are good to 0.025%.
ALL_DIGITS, FEWEST_DIGITS = 53, 13

#: Digits are dropped while there are more distinct values than this. It is as many as the fewest
#: digits leave to a factor of two, so a narrow distribution takes no more room than a wide one.
_ROOM = 2048

#: So many values may wait to be sorted. A long series brings only a few at a time for each of its
#: points, and a call of NumPy for each few would cost a hundred times the simulation.
_UNSORTED = 512

_ITEM = 8
_ONCE = np.int64(1).tobytes()


class Distribution:
    """How many histories gave each value.

    All values keep the same number of binary `digits`: the most that leave 2048 distinct values or
    fewer, and 13 at least. So the narrower their spread, the more digits they keep. Between 0.5
    and 2 the digits are those of the distance from 1, so an availability keeps as many as its
    unavailability. The outcome depends on the values alone, and not on how they were merged.
    """

    __slots__ = ("_counts", "_digits", "_unsorted", "_values")

    def __init__(self, values: bytes, counts: bytes, digits: int, unsorted: int) -> None:
        """The bytes of two arrays, since bytes are joined far faster than arrays."""
        self._values, self._counts, self._digits, self._unsorted = values, counts, digits, unsorted
        if unsorted > _UNSORTED:
            self._sort()

    @staticmethod
    def of(values: NDArray[np.float64], repeats: int = 1) -> Distribution:
        each = _ONCE if repeats == 1 else np.int64(repeats).tobytes()
        return Distribution(values.tobytes(), each * len(values), ALL_DIGITS, len(values))

    @staticmethod
    def counted(values: Any, counts: Any, digits: int) -> Distribution:
        pair = np.asarray(values, np.float64).tobytes(), np.asarray(counts, np.int64).tobytes()
        return Distribution(*pair, digits, len(values))

    def merge(self, other: Distribution) -> Distribution:
        return Distribution(
            self._values + other._values,
            self._counts + other._counts,
            min(self._digits, other._digits),
            self._unsorted + (other._unsorted or len(other._values) // _ITEM),
        )

    @property
    def values(self) -> NDArray[np.float64]:
        return np.frombuffer(self._sort()._values, np.float64)

    @property
    def counts(self) -> NDArray[np.int64]:
        return np.frombuffer(self._sort()._counts, np.int64)

    @property
    def digits(self) -> int:
        return self._sort()._digits

    def quantile(self, share: float) -> float:
        """The least value that this share of the histories, or more, did not exceed."""
        if not 0 <= share <= 1:
            raise InputError(
                f"The quantile {share} is not a share from 0 to 1.", "For 95%, give 0.95."
            )
        totals = np.cumsum(self.counts)
        return float(self.values[np.searchsorted(totals, share * totals[-1] * (1 - 1e-15))])

    def histogram(self, bins: int | Sequence[float] = 20) -> tuple[NDArray[Any], NDArray[Any]]:
        """The counts and the edges, as `numpy.histogram` gives them."""
        values = self.values
        if np.ptp(values) <= 1e-13 * abs(values[0]):  # rounding alone, too narrow to cut into bins
            values = np.full_like(values, values[0])
        return np.histogram(values, bins, weights=self.counts)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Distribution)
            and np.array_equal(self.values, other.values)
            and np.array_equal(self.counts, other.counts)
        )

    def __repr__(self) -> str:
        return f"Distribution(values={self.values!r}, counts={self.counts!r})"

    def _sort(self) -> Distribution:
        if self._unsorted:
            values, counts = np.frombuffer(self._values), np.frombuffer(self._counts, np.int64)
            order = values.argsort()
            values = values[order] + 0.0  # which makes one value of 0 and -0
            self._digits = _digits_that_fit(values, self._digits)
            values = _rounded(values, self._digits)
            starts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
            self._values = values[starts].tobytes()
            self._counts = np.add.reduceat(counts[order], starts).tobytes()
            self._unsorted = 0
        return self


def _digits_that_fit(ordered: NDArray[np.float64], most: int) -> int:
    def overflows(digits: int) -> bool:
        rounded = _rounded(ordered, digits)
        return bool(np.count_nonzero(rounded[1:] != rounded[:-1]) >= _ROOM)

    if most == FEWEST_DIGITS or not overflows(most):
        return most
    if overflows(FEWEST_DIGITS + 1):
        return FEWEST_DIGITS
    return FEWEST_DIGITS + bisect_left(range(FEWEST_DIGITS + 1, most), True, key=overflows)


def _rounded(ordered: NDArray[np.float64], digits: int) -> NDArray[np.float64]:
    """Rounding to odd: the last digit is set if any after it was.

    Unlike rounding to the nearest, it gives the same in two steps as in one, and so merges exactly.
    """
    if digits == ALL_DIGITS:
        return ordered
    near_one, values = slice(*ordered.searchsorted((0.5, 2.0))), ordered.copy()
    values[near_one] -= 1  # exact, by Sterbenz's lemma
    bits, dropped = values.view(np.uint64), np.uint64(2 ** (ALL_DIGITS - digits) - 1)
    bits |= (bits & dropped) + dropped
    bits &= ~dropped
    values[near_one] += 1
    return values
