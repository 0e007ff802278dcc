"""From the values of histories to a mean and an interval that keeps its coverage."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import lru_cache
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

#: Values within this share of each other differ by rounding alone.
_ROUNDING = 1e-13

#: With fewer hits than this, the largest seen says too little about how large one can be.
FEW_HITS = 10

#: Hits say something about events up to so many times their own size.
REACH = 10

#: The normal interval needs this many histories for each unit of squared skewness. For a rare
#: event that is 50 hits, if they are all alike. (Cochran's rule asks for half as many.)
_HISTORIES_PER_SKEW = 50

#: An interval within this share of its mean needs no more histories, however cautious it is.
_NARROW = 1e-3

#: What is not ruled out only widens the interval, if it is under this share of the mean and of 1
#: less the mean. Otherwise histories that hardly vary could never be enough.
_MINOR = 0.1


class Doubt(NamedTuple):
    """What a run may not have met, in words. `Moments.unmet` has its size, if that is `bounded`."""

    cause: str = ""
    remedy: str = "play more histories, or use rare=True"
    bounded: bool = True


class Moments(NamedTuple):
    """A summary of `n` values, or of each column of `n` rows. Summaries merge stably."""

    n: int
    mean: Any
    #: Sums of the squares and of the cubes of the deviations from the mean.
    squares: Any
    cubes: Any
    #: The extremes, and how many values are at each.
    least: Any
    most: Any
    at_least: Any
    at_most: Any
    #: The size of a deviation that has not been ruled out, though none of these histories has it.
    unmet: Any = 0.0
    #: A bound on the chance of such a history that owes nothing to their number.
    chance: Any = 1.0

    @staticmethod
    def of(rows: NDArray[Any]) -> Moments:
        columns = np.ascontiguousarray(rows.T)
        least, most = columns.min(axis=1), columns.max(axis=1)
        mean = np.where(least == most, least, columns.mean(axis=1))
        deviations = columns - mean[:, None]
        squares = deviations * deviations
        return Moments(
            len(rows),
            mean,
            squares.sum(axis=1),
            (squares * deviations).sum(axis=1),
            least,
            most,
            (columns <= (least + _ROUNDING * abs(least))[:, None]).sum(axis=1),
            (columns >= (most - _ROUNDING * abs(most))[:, None]).sum(axis=1),
            np.zeros(len(mean)),
            np.ones(len(mean)),
        )

    @staticmethod
    def repeated(row: NDArray[Any], n: int) -> Moments:
        zeros, all_of_them = np.zeros(len(row)), np.full(len(row), n)
        return Moments(n, row, zeros, zeros, row, row, all_of_them, all_of_them, zeros, zeros + 1)

    def merge(self, other: Moments) -> Moments:
        """The pairwise update of Chan, Golub and LeVeque, with Pébay's for the cubes."""
        a, b = self, other
        n, step = a.n + b.n, b.mean - a.mean
        cubes = a.cubes + b.cubes + step * step * step * (a.n * b.n * (a.n - b.n) / n**2)
        least, most = np.minimum(a.least, b.least), np.maximum(a.most, b.most)
        floor, ceiling = least + _ROUNDING * abs(least), most - _ROUNDING * abs(most)
        return Moments(
            n,
            # From the larger part, so that a small mean is not left as a difference.
            a.mean + step * (b.n / n) if a.n >= b.n else b.mean - step * (a.n / n),
            a.squares + b.squares + step * step * (a.n * b.n / n),
            cubes + 3 * step * (a.n * b.squares - b.n * a.squares) / n,
            least,
            most,
            a.at_least * (a.least <= floor) + b.at_least * (b.least <= floor),
            a.at_most * (a.most >= ceiling) + b.at_most * (b.most >= ceiling),
            np.maximum(a.unmet, b.unmet),
            np.maximum(a.chance, b.chance),
        )

    def scaled(self, factor: float) -> Moments:
        """Of the values times a positive factor."""
        return self._replace(
            **{name: getattr(self, name) * factor for name in ("mean", "least", "most", "unmet")},
            squares=self.squares * factor**2,
            cubes=self.cubes * factor**3,
        )

    def column(self, index: int) -> Moments:
        return Moments(self.n, *(part[index].item() for part in self[1:]))

    def peak(self, columns: Iterable[int]) -> int:
        """The one that varies most, by which a series is judged."""
        return max(columns, key=self.squares.item)

    # The rest is for the summary of one column.

    @property
    def sigma(self) -> float:
        return math.sqrt(self.squares / (self.n - 1)) if self.n > 1 else 0.0

    @property
    def error(self) -> float:
        return self.sigma / math.sqrt(self.n)

    @property
    def skewness(self) -> float:
        if self.at_least == self.n or not self.squares:
            return 0.0
        return float(self.cubes / self.squares / math.sqrt(self.squares / self.n))

    @property
    def hits(self) -> int:
        """The histories that are not at the commoner extreme, which for a rare event is 0."""
        return int(self.n - max(self.at_least, self.at_most))

    @property
    def effective(self) -> float:
        """Kish's effective sample size: how many equal hits would give the same relative error."""
        excess = self.mean - (self.least if self.at_least >= self.at_most else self.most)
        return float(self.n * excess**2 / (excess**2 + self.squares / self.n)) if excess else 0.0

    @property
    def allowance(self) -> float:
        """What one unmet history would add to the mean, or 0 if one of about that size has come.

        It is less by as much as its `chance` is under what a count of none would allow.
        """
        share = min(1 / self.n, self.chance / unmet_events(0.95))
        return float(self.unmet * share) if self.unmet > 2 * (self.most - self.least) else 0.0

    @property
    def is_minor(self) -> bool:
        """Whether the unmet need only widen the interval."""
        scale = min(abs(self.mean), abs(1 - self.mean))
        return bool(unmet_events(0.95) * self.allowance <= _MINOR * scale)

    @property
    def is_sparse(self) -> bool:
        return self.hits < FEW_HITS and (2 * self.hits <= self.n or self.n < 3)

    @property
    def is_normal(self) -> bool:
        """Whether the mean is close enough to normal for the usual interval."""
        return not (self.is_sparse or is_skewed(self.skewness, self.n))


def is_skewed(skewness: float, n: float) -> bool:
    """Whether the mean of so many values is too far from normal for the usual interval."""
    return abs(skewness) > 1 and n < _HISTORIES_PER_SKEW * skewness**2


@lru_cache
def quantile(confidence: float, n: float = math.inf) -> float:
    """Standard errors from the mean to either end of the interval, by Student's t."""
    z = NormalDist().inv_cdf(0.5 + confidence / 2)
    if n > 500:  # two terms of Fisher's expansion spare loading SciPy
        return z + (z**3 + z) / (4 * (n - 1)) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * (n - 1) ** 2)
    from scipy.special import stdtrit

    return float(stdtrit(n - 1, 0.5 + confidence / 2))


def interval(
    moments: Moments, confidence: float, bounds: tuple[float, float], *, far_out: bool = False
) -> tuple[float, float, str]:
    """The interval of one column's mean, and a note unless it is the normal one."""
    low, high, note = _from_what_was_met(moments, confidence, bounds, far_out)
    m = moments
    if m.allowance and not m.is_sparse:
        more = unmet_events(confidence) * m.allowance
        low = max(m.mean - math.hypot(m.mean - low, more), 0.0 if m.least >= 0 else -math.inf)
        high = m.mean + math.hypot(high - m.mean, more)
    return *clipped(m.mean, low, high, bounds), note


def clipped(
    mean: float, low: float, high: float, bounds: tuple[float, float]
) -> tuple[float, float]:
    """An interval without what lies beyond the bounds, which takes nothing from its coverage.

    It keeps its mean, which rounding or the weights of rare histories may have taken past them.
    """
    return max(low, min(bounds[0], mean)), min(high, max(bounds[1], mean))


def unmet_events(confidence: float) -> float:
    """As many events as could, at this confidence, have been expected while none came."""
    return -math.log((1 - confidence) / 2)


def is_within_reach(moments: Moments, size: float) -> bool:
    """Whether there are hits, and an event of this size would be no more than ten times theirs.

    Such an event is then either met, or too rare to move the mean by much more than its error.
    """
    return bool(moments.hits >= FEW_HITS and size <= REACH * (moments.most - moments.least))


def objections(moments: Moments, bounds: tuple[float, float], doubt: Doubt) -> tuple[bool, bool]:
    """Whether the hits are too few to know their variance, and whether the unmet could matter.

    Both are judged at 95%, so that the answer does not depend on the confidence that is asked for.
    """
    m = moments
    if m.is_sparse and bounds[0] == bounds[1]:
        return False, False
    # Cochran's rule will do, unless something has not been ruled out and so the skew may be more.
    few = not m.is_normal
    if few and not (m.is_sparse or m.unmet):
        few = 2 * m.n < _HISTORIES_PER_SKEW * m.skewness**2
    elif few and not m.is_sparse:
        few = m.unmet < REACH * (m.most - m.least)  # or else that allowance covers the skew
    unmet = not m.is_minor and unmet_events(0.95) * m.allowance > quantile(0.95) * m.error
    if few or unmet:
        low, high, _ = interval(m, 0.95, bounds)
        if max(high - m.mean, m.mean - low) <= _NARROW * abs(m.mean):
            few = unmet = False
    return few, unmet or not doubt.bounded


def _from_what_was_met(
    moments: Moments, confidence: float, bounds: tuple[float, float], far_out: bool
) -> tuple[float, float, str]:
    """The normal interval, if there are hits enough.

    With too few hits it is the gamma interval of Fay and Feuer (1997) for a sum of weighted
    Poisson counts, whose far end allows for one more hit of the largest size. That size is the
    largest seen or, under ten hits, the largest that `bounds` allows. `far_out` asks for it at
    any number of hits, since skewness matters longest far out in the tails.
    """
    m = moments
    if m.is_normal and not (far_out and abs(m.skewness) > 1):
        half = quantile(confidence, m.n) * m.error
        return m.mean - half, m.mean + half, ""
    least, most = bounds if m.is_sparse else (m.least, m.most)
    if least == most:
        return m.mean, m.mean, ""
    upwards = m.at_least >= m.at_most if m.is_sparse else m.skewness > 0
    sign, usual, near, far = (1, m.least, least, most) if upwards else (-1, m.most, most, least)
    total = m.n * abs(m.mean - usual) if m.hits else 0.0
    squares = total**2 / m.n + m.squares if m.is_sparse else m.squares
    size, tail = max(sign * (far - usual), m.most - m.least), (1 - confidence) / 2
    inner = _gamma_quantile(total, squares, tail)
    outer = _gamma_quantile(total + size, squares + size**2, 1 - tail)
    # Nothing has been seen beyond the usual value, but that may be rare too.
    inner += min(sign * (near - usual), 0) * -math.log(tail)
    low, high = sorted(usual + sign * end / m.n for end in (inner, outer))
    if m.is_sparse:
        low, high = min(max(low, least), m.mean), max(min(high, most), m.mean)
    return low, high, _note(m, math.isinf(low) or math.isinf(high))


def _gamma_quantile(mean: float, variance: float, share: float) -> float:
    if mean == 0 or math.isinf(mean):
        return mean
    from scipy.special import gammaincinv

    return float(gammaincinv(mean * (mean / variance), share) * (variance / mean))


def _note(m: Moments, unbounded: bool) -> str:
    if m.hits == 0:
        seen = "a single history shows no spread" if m.n == 1 else f"no hit in {m.n:,} histories"
    elif m.is_sparse or m.hits <= min(m.n / 2, 4 * _HISTORIES_PER_SKEW):
        seen = f"only {m.hits:,} {'hit' if m.hits == 1 else 'hits'} in {m.n:,} histories"
    else:
        seen = f"a few of the {m.n:,} histories carry the variance"
    kind = "nothing bounds this measure" if unbounded else "the interval is a cautious bound"
    return f"{seen}, too few for the normal interval: {kind}" if m.hits else f"{seen}: {kind}"
