"""What the solver asks of the law of a delay: its hazard, and the ages at which that changes."""

import math
from contextlib import suppress
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri, xlogy

from petrisis.exact.markov.rewards import Delay
from petrisis.exact.states.solvability import unsolvable
from petrisis.kernel.arrays import Floats
from petrisis.net.laws import Kind

#: The cumulative hazards at the knots of a law: a factor of 4 apart, and then 3 apart.
_KNOTS: Floats = np.concatenate([4.0 ** np.arange(-150, 1), np.arange(3.0, 240, 3)])

#: The most cumulative hazard at the start of a Weibull delay. Its quantiles are lost beyond that.
_OLDEST = 400


class DiscreteLaw:
    """A delay that is one of the `values`."""

    def __init__(self, values: Floats, survivals: Floats) -> None:
        """`survivals` are the chances of each value or a greater one."""
        self.values, first = np.unique(values, return_index=True)
        self._survivals = np.append(survivals[first], 0.0)

    def survival(self, ages: Floats) -> Floats:
        """The chance that it is longer."""
        return self._survivals[np.searchsorted(self.values, ages, "right")]

    def longest(self, hazard: float) -> float:
        return float(self.values[-1])


class ContinuousLaw:
    """A SciPy distribution, given that it is above 0. Its density has kinks at the `corners`."""

    def __init__(self, distribution: Any, corners: tuple[float, ...] = ()) -> None:
        self._distribution, self.corners = distribution, corners
        #: Whether its hazard is a polynomial of low degree, which needs no finer panels at first.
        self.is_polynomial = getattr(distribution, "shape", None) in (1, 2, 3, 4)
        with np.errstate(all="ignore"):
            self.spent = -float(distribution.logsf(0.0))

    def cumulative_hazard(self, ages: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(np.maximum(-self._distribution.logsf(ages) - self.spent, 0.0))

    def survival(self, ages: Floats) -> Floats:
        return np.exp(-self.cumulative_hazard(ages))

    def hazard(self, ages: Floats) -> Floats:
        """Just before each age, and 0 where the delay cannot last so long."""
        ages = ages * (1 - 1e-13)
        with np.errstate(all="ignore"):
            hazards = np.exp(self._distribution.logpdf(ages) - self._distribution.logsf(ages))
        return np.asarray(np.nan_to_num(hazards, nan=0.0, posinf=0.0))

    def age_at(self, hazards: Floats) -> Floats:
        """The inverse of the cumulative hazard."""
        total = self.spent + hazards
        with np.errstate(all="ignore"):
            early = self._distribution.ppf(-np.expm1(-total))
            return np.asarray(np.where(total < 0.5, early, self._distribution.isf(np.exp(-total))))

    def longest(self, hazard: float) -> float:
        """The age past which it lasts with the chance exp(-hazard) at most."""
        return self.corners[-1] if self.corners else float(self.age_at(np.array(hazard)))

    @cached_property
    def spread(self) -> float:
        """The distance between its quartiles."""
        first, third = self.age_at(-np.log([0.75, 0.25])).tolist()
        return float(third - first)

    @cached_property
    def knots(self) -> tuple[Floats, Floats]:
        """Ages between which a polynomial of low degree fits it, and their cumulative hazards."""
        if self.corners:
            return np.zeros(0), np.zeros(0)
        ages = self.age_at(_KNOTS)
        ages = graded(ages[(ages > 1e-280) & (ages < 1e280)], 3)
        return ages, self.cumulative_hazard(ages)


Law = DiscreteLaw | ContinuousLaw


@lru_cache(maxsize=1024)
def law_of(delay: Delay) -> Law:
    if delay.kind == Kind.DETERMINISTIC:
        return DiscreteLaw(np.array(delay.arguments), np.ones(1))
    if delay.kind == Kind.EMPIRICAL:
        values, survivals = np.reshape(delay.arguments, (2, -1))[:, ::-1]
        if not values[0]:
            cause = "has 0 among the values of its law, which would take no time."
            raise unsolvable(delay.culprit, cause)
        return DiscreteLaw(values / delay.speed, survivals)
    with suppress(OverflowError):
        law = _continuous(delay.kind, delay.arguments, 1 / delay.speed)
        if law.spent <= _OLDEST and law.spread > 0:
            return law
    given = ", ".join(f"{number:g}" for number in delay.arguments)
    cause = f"has a law whose density is lost in rounding, with the arguments {given}."
    raise unsolvable(delay.culprit, cause)


class _Weibull(NamedTuple):
    """As `weibull_min` of SciPy, whose checks take many times as long as these formulas."""

    shape: float
    age: float
    scale: float

    def logsf(self, x: Floats) -> Floats:
        return -(np.divide(x + self.age, self.scale) ** self.shape)

    def logpdf(self, x: Floats) -> Floats:
        growth = xlogy(self.shape - 1, (x + self.age) / self.scale)
        return np.asarray(math.log(self.shape / self.scale) + growth + self.logsf(x))

    def ppf(self, chance: Floats) -> Floats:
        return np.asarray(self.scale * (-np.log1p(-chance)) ** (1 / self.shape) - self.age)

    def isf(self, chance: Floats) -> Floats:
        return np.asarray(self.scale * (-np.log(chance)) ** (1 / self.shape) - self.age)


class _Lognormal(NamedTuple):
    """Likewise for `lognorm`."""

    mu: float
    sigma: float

    def logsf(self, x: Floats) -> Floats:
        return np.asarray(log_ndtr((self.mu - np.log(x)) / self.sigma))

    def logpdf(self, x: Floats) -> Floats:
        normal = ((np.log(x) - self.mu) / self.sigma) ** 2 + math.log(2 * math.pi)
        return np.asarray(-normal / 2 - np.log(self.sigma * x))

    def ppf(self, chance: Floats) -> Floats:
        return np.asarray(np.exp(self.mu + self.sigma * ndtri(chance)))

    def isf(self, chance: Floats) -> Floats:
        return np.asarray(np.exp(self.mu - self.sigma * ndtri(chance)))


class _Normal(NamedTuple):
    """Likewise for `norm`."""

    mean: float
    sigma: float

    def logsf(self, x: Floats) -> Floats:
        return np.asarray(log_ndtr((self.mean - x) / self.sigma))

    def logpdf(self, x: Floats) -> Floats:
        normal = ((x - self.mean) / self.sigma) ** 2 + math.log(2 * math.pi)
        return np.asarray(-normal / 2 - math.log(self.sigma))

    def ppf(self, chance: Floats) -> Floats:
        return np.asarray(self.mean + self.sigma * ndtri(chance))

    def isf(self, chance: Floats) -> Floats:
        return np.asarray(self.mean - self.sigma * ndtri(chance))


def _continuous(kind: Kind, arguments: tuple[float, ...], unit: float) -> ContinuousLaw:
    a, b, c = arguments
    if kind == Kind.WEIBULL:
        return ContinuousLaw(_Weibull(a, c * unit, unit / b))
    if kind == Kind.LOGNORMAL:
        return ContinuousLaw(_Lognormal(a + math.log(unit), b))
    if kind == Kind.TRUNCATED_NORMAL:
        return ContinuousLaw(_Normal(a * unit, b * unit))
    from scipy import stats

    match kind:
        case Kind.GAMMA:
            return ContinuousLaw(stats.gamma(a, scale=unit / b))
        case Kind.UNIFORM:
            return ContinuousLaw(stats.uniform(a * unit, (b - a) * unit), (a * unit, b * unit))
    assert kind == Kind.TRIANGULAR
    triangle = stats.triang((b - a) / (c - a or 1), a * unit, (c - a) * unit)
    return ContinuousLaw(triangle, (a * unit, b * unit, c * unit))


def graded(points: Floats, ratio: float) -> Floats:
    """These points in order, with more between them until each is within a ratio of the next."""
    points = np.unique(points)
    steps = (
        np.geomspace(low, high, math.ceil(math.log(high / low, ratio)) or 1, endpoint=False)
        for low, high in pairwise(points.tolist())
    )
    return np.concatenate([*steps, points[-1:]])
