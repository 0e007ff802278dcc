"""What the adversary's ways to a rare event share: their known values, and random laws."""

import math
from collections.abc import Callable, Sequence
from copy import deepcopy
from random import Random
from typing import Any, NamedTuple

from scipy import integrate, stats

import petrisis as ps
from petrisis.net.laws import Law


class Way(NamedTuple):
    """A condition of a net, and its expected values to the horizon. `None` is not known."""

    event: str
    #: The chance that it is ever true.
    reached: float | None
    #: The chance that it is true at the horizon.
    at: float | None
    #: The time for which it is true.
    downtime: float | None
    #: How often it turns true.
    entries: float
    #: Whether it stays true once it is.
    lasting: bool = False


#: Declares a way on a net of this horizon, such that its event has about this chance.
Form = Callable[[ps.Net, Random, float, float], Way]


def lasting(event: str, chance: float, downtime: float | None = None) -> Way:
    return Way(event, chance, chance, downtime, chance, lasting=True)


def lasting_by(event: str, cdf: Callable[[float], float], horizon: float, start: float = 0) -> Way:
    """An event that lasts, from the distribution function of its date."""
    return lasting(event, float(cdf(horizon)), integral(cdf, start, horizon))


def lasting_at_rate(event: str, rate: float, horizon: float) -> Way:
    return lasting_by(event, lambda time: -math.expm1(-rate * time), horizon)


def lasting_at_dates(event: str, chances: Sequence[float], period: float, horizon: float) -> Way:
    """An event that has come by the k-th of the dates k × period with the k-th of the chances."""
    downtime = period * sum(chances[:-1]) + (horizon - len(chances) * period) * chances[-1]
    return lasting(event, float(chances[-1]), float(downtime))


def redrawn(event: str, chance: float, dates: int, period: float, horizon: float) -> Way:
    """An event that is drawn afresh at each of the dates k × period, and holds until the next."""
    entries = chance + (dates - 1) * chance * (1 - chance)
    return Way(event, at_least_once(chance, dates), chance, chance * (horizon - period), entries)


def solved(net: ps.Net, event: str) -> Way:
    assert net.horizon is not None
    copy = deepcopy(net)
    copy.measure("reached", ps.Reached(event))
    copy.measure("at", ps.At(event, net.horizon))
    copy.measure("downtime", ps.Integral(event))
    copy.measure("entries", ps.Entries(event))
    result = ps.solve(copy)
    reached, at, downtime, entries = found = [
        result[name] for name in ("reached", "at", "downtime", "entries")
    ]
    assert all(estimate.precision < 1e-4 for estimate in found), result
    return Way(event, reached.mean, at.mean, downtime.mean, entries.mean)


def at_least_once(chance: float, trials: float) -> float:
    return -math.expm1(trials * math.log1p(-chance))


def integral(function: Callable[[float], float], low: float, high: float) -> float:
    # The default absolute tolerance is larger than most of these integrals.
    return float(integrate.quad(function, low, high, epsabs=0, epsrel=1e-6, limit=200)[0])


def log_uniform(rng: Random, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def calendar(rng: Random, horizon: float, least: int, most: int) -> tuple[int, float]:
    """A number of dates and their period, such that the horizon falls between two dates."""
    dates = rng.randint(least, most)
    return dates, horizon / (dates + 0.5)


class Delay(NamedTuple):
    """One law twice: for a net, and as a SciPy distribution."""

    law: Law
    distribution: Any


def _family(rng: Random) -> Callable[[float], Delay]:
    """Laws of one random shape with no upper bound, by their scale."""
    shape, order, sigma = rng.uniform(0.8, 3), rng.uniform(1.5, 6), rng.uniform(0.25, 0.7)
    families: list[Callable[[float], Delay]] = [
        lambda s: Delay(ps.Exponential(1 / s), stats.expon(scale=s)),
        lambda s: Delay(ps.Weibull(shape, scale=s), stats.weibull_min(shape, scale=s)),
        lambda s: Delay(ps.Gamma(order, scale=s), stats.gamma(order, scale=s)),
        lambda s: Delay(ps.Lognormal(mu=math.log(s), sigma=sigma), stats.lognorm(sigma, scale=s)),
    ]
    return rng.choice(families)


def delay_of_mean(rng: Random, mean: float) -> Delay:
    family = _family(rng)
    return family(mean / float(family(1).distribution.mean()))


def delay_beyond(rng: Random, limit: float, chance: float) -> Delay:
    """A delay that is longer than the limit with this chance."""
    family = _family(rng)
    return family(limit / float(family(1).distribution.isf(chance)))
