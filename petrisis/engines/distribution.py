"""The distribution of a measure over histories, in bounded memory."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from attrs import cmp_using, field, frozen
from numpy.typing import NDArray

from petrisis.errors import InputError

#: A value keeps this many binary digits, so there are at most 2048 values to a factor of two.
_DIGITS = 12
_DROPPED = np.uint64(53 - _DIGITS)
_BY_VALUE = cmp_using(eq=np.array_equal)


@frozen
class Distribution:
    """How many histories gave each value. Values are rounded to 0.025%; whole numbers up to 4096
    are kept as they are."""

    values: NDArray[Any] = field(eq=_BY_VALUE, converter=np.asarray)
    counts: NDArray[Any] = field(eq=_BY_VALUE, converter=np.asarray)

    @staticmethod
    def of(values: NDArray[Any], repeats: int = 1) -> Distribution:
        bits = np.ascontiguousarray(values + 0.0).view(np.uint64)
        rounded = (bits + (np.uint64(1) << _DROPPED - np.uint64(1))) >> _DROPPED << _DROPPED
        distinct, counts = np.unique(rounded.view(np.float64), return_counts=True)
        return Distribution(distinct, counts * repeats)

    def merge(self, other: Distribution) -> Distribution:
        distinct, where = np.unique(
            np.concatenate([self.values, other.values]), return_inverse=True
        )
        counts = np.zeros(len(distinct), np.int64)
        np.add.at(counts, where, np.concatenate([self.counts, other.counts]))
        return Distribution(distinct, counts)

    def quantile(self, share: float) -> float:
        """The least value that this share of the histories, or more, did not exceed."""
        if not 0 <= share <= 1:
            raise InputError(
                f"The quantile {share} is not a share from 0 to 1. For 95%, give 0.95."
            )
        totals = np.cumsum(self.counts)
        return float(self.values[np.searchsorted(totals, share * totals[-1] * (1 - 1e-15))])

    def histogram(self, bins: int | Sequence[float] = 20) -> tuple[NDArray[Any], NDArray[Any]]:
        """The counts and the edges, as `numpy.histogram` gives them."""
        return np.histogram(self.values, bins, weights=self.counts)
