"""The ratio of two means, with an interval that allows for their correlation."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve, field, frozen
from numpy.typing import NDArray

from petrisis.results.estimate import UNBOUNDED, Estimate
from petrisis.results.statistics import REACH, Doubt, Moments, is_skewed, quantile, unmet_events

#: A variance under this share of those that it is the difference of may be rounding alone.
_ROUNDING = 1e-9

_Range = tuple[float, float]


class Comoments(NamedTuple):
    """A summary of `n` pairs (a, b), or of several columns of them. Summaries merge stably."""

    n: int
    #: The means, and then sums of products of the deviations from them.
    a: Any
    b: Any
    aa: Any
    bb: Any
    ab: Any
    aab: Any
    abb: Any

    @staticmethod
    def of(above: NDArray[Any], below: NDArray[Any]) -> Comoments:
        means = above.mean(axis=0), below.mean(axis=0)
        a, b = above - means[0], below - means[1]
        products = a * a, b * b, a * b, a * a * b, a * b * b
        return Comoments(len(above), *means, *(each.sum(axis=0) for each in products))

    def merge(self, other: Comoments) -> Comoments:
        """Pébay's pairwise update (2008)."""
        x, y = self, other
        n, a, b = x.n + y.n, y.a - x.a, y.b - x.b
        square, cube = x.n * y.n / n, x.n * y.n * (x.n - y.n) / n**2
        aa, bb, ab = ((x.n * y[i] - y.n * x[i]) / n for i in (3, 4, 5))
        return Comoments(
            n,
            (x.n * x.a + y.n * y.a) / n,
            (x.n * x.b + y.n * y.b) / n,
            x.aa + y.aa + a * a * square,
            x.bb + y.bb + b * b * square,
            x.ab + y.ab + a * b * square,
            x.aab + y.aab + a * a * b * cube + b * aa + 2 * a * ab,
            x.abb + y.abb + a * b * b * cube + a * bb + 2 * b * ab,
        )

    def column(self, index: int) -> Comoments:
        return Comoments(self.n, *(part[index].item() for part in self[1:]))


@frozen(kw_only=True)
class RatioEstimate(Estimate):
    """`sigma` is that of one history's residual, a - ratio * b, over the mean of b.

    `moments` are those of the term with fewer hits, so they count histories and hits, but do not
    give the mean. Solved, it has neither those nor `comoments`.
    """

    above: Estimate = field(repr=False)
    below: Estimate = field(repr=False)
    comoments: Comoments | None = field(default=None, repr=False)

    def merge(self, other: Estimate, confidence: float) -> Estimate:
        assert isinstance(other, RatioEstimate)
        assert self.comoments
        assert other.comoments
        above = self.above.merge(other.above, confidence)
        below = self.below.merge(other.below, confidence)
        return simulated_ratio(above, below, self.comoments.merge(other.comoments), confidence)

    def far_interval(self, confidence: float) -> _Range:
        if self.comoments is None:
            return self.low, self.high
        terms = []
        for term in (self.above, self.below):
            low, high = term.far_interval(confidence)
            terms.append(evolve(term, low=low, high=high))
        wide = simulated_ratio(terms[0], terms[1], self.comoments, confidence, far_out=True)
        return wide.low, wide.high

    def _lacks(self, what: str, option: str) -> tuple[str, str]:
        return f"A ratio of means has no {what}.", "Ask its terms, `.above` and `.below`."


def quotient(above: Estimate, below: Estimate) -> RatioEstimate:
    """With every value that the two intervals allow, however their errors go together."""
    mean = _over(above.mean, below.mean)
    low, high = _divided((above.low, above.high), (below.low, below.high))
    found = RatioEstimate(mean, low, high, above=above, below=below)
    if not below.mean or math.isnan(mean):
        cause = "its denominator is 0" if not below.mean else "both of its terms are infinite"
        if below.moments and below.low < below.high:
            cause += f" in {below.moments.n:,} histories; {below.doubt.remedy}"
        low, high = UNBOUNDED if math.isnan(mean) else (min(low, mean), max(high, mean))
        doubt = Doubt(cause, bounded=False)
        return evolve(found, low=low, high=high, note=cause, dependable=False, doubt=doubt)
    terms = {"denominator": below, "numerator": above}
    if doubted := [name for name, term in terms.items() if not term.dependable]:
        name = min(doubted, key=lambda name: terms[name].doubt.bounded)
        note = f"for its {name}, {terms[name].note}"
        return evolve(found, note=note, dependable=False, doubt=terms[name].doubt)
    if below.low <= 0 <= below.high:
        return evolve(found, note="its denominator may be 0", dependable=False)
    return found


def simulated_ratio(
    above: Estimate, below: Estimate, pairs: Comoments, confidence: float, *, far_out: bool = False
) -> RatioEstimate:
    """Of two means over the same histories.

    With r the ratio of the run, the true one is r + E[a - r b] / E[b]. The mean of that residual
    has a normal interval, in which whatever the terms share has cancelled. It is divided by the end
    of the denominator's interval that is nearer to 0. So it tends to the delta method's, and as
    with Fieller's it is wider while the denominator is in doubt.

    If a term has too few hits, or the residual is too skewed, the `quotient` stands. `far_out` is
    as for `statistics.interval`.
    """
    a, b = above.moments, below.moments
    assert a is not None
    assert b is not None
    fewer = min(a, b, key=lambda term: term.hits or math.inf)  # a constant term needs no hits
    fewer = b if not below.dependable else a if not above.dependable else fewer
    found = evolve(quotient(above, below), moments=fewer, comoments=pairs)
    if not math.isfinite(r := found.mean):
        return evolve(found, sigma=math.inf, error=math.inf)
    sigma, skewness = _residual(r, a, b, pairs)
    apart = math.hypot(above.error, r * below.error) / abs(below.mean)
    found = evolve(found, sigma=sigma / abs(below.mean), error=apart)
    if not found.dependable or above.low == above.high or below.low == below.high:
        return found
    # The error of a normal tail grows with the cube of its distance.
    reach = quantile(confidence) / quantile(0.95) if far_out else 1.0
    if a.is_sparse or b.is_sparse or is_skewed(skewness, a.n / reach**6):
        note = "too few histories show how its terms go together: the interval is a cautious bound"
        return evolve(found, note=note)
    # Terms that nearly cancel say little about a history in which one comes without the other.
    alone = max(a.most - a.least, abs(r) * (b.most - b.least))
    is_seen = alone <= REACH * sigma * math.hypot(2, skewness)  # the least range of the residual
    unmet = math.hypot(a.allowance, r * b.allowance, 0.0 if is_seen else alone / a.n)
    error = sigma / math.sqrt(a.n)
    half = math.hypot(quantile(confidence, a.n) * error, unmet_events(confidence) * unmet)
    half /= min(abs(below.low), abs(below.high))
    least, most = _divided(above.bounds, below.bounds)
    low, high = max(r - half, min(least, r)), min(r + half, max(most, r))
    return evolve(found, low=low, high=high, error=math.hypot(error, unmet) / abs(below.mean))


def _residual(r: float, a: Moments, b: Moments, pairs: Comoments) -> _Range:
    """The standard deviation and the skewness of a - r b."""
    apart = a.squares + r * r * b.squares
    squares = apart - 2 * r * pairs.ab
    if squares <= _ROUNDING * apart:
        return math.sqrt(max(squares, 0.0) / max(a.n - 1, 1)), 0.0
    cubes = a.cubes - r * (3 * pairs.aab - r * (3 * pairs.abb - r * b.cubes))
    return math.sqrt(squares / (a.n - 1)), cubes / squares / math.sqrt(squares / a.n)


def _over(above: float, below: float) -> float:
    with np.errstate(all="ignore"):
        return float(np.divide(above, below + 0.0))


def _divided(above: _Range, below: _Range) -> _Range:
    """The least and the most of a quotient."""
    if below[0] < 0 < below[1]:
        return UNBOUNDED
    sign = -1 if below[0] < 0 else 1
    corners = [sign * _over(x, abs(y)) for x in above for y in below]
    known = [corner for corner in corners if not math.isnan(corner)]
    return (min(known), max(known)) if known else UNBOUNDED
