"""From 64 random bits to a value of each law.

Both engines call these functions, the kernel after compiling them, so their draws are the same
to the last bit. Every law of delays but the gamma falls as the bits grow, which is what lets the
quiet-history skip put a threshold on a draw.
"""

import math
from typing import Any

from petrisis.kernel.randomness import splitmix, unit
from petrisis.net.laws import Kind
from petrisis.net.model import CHANCE_TOLERANCE


def sample(kind: int, a: float, b: float, c: float, bits: int) -> float:
    """A value of the law with the arguments of `Law.arguments`, which `admits` has passed."""
    u = unit(bits)
    if kind == Kind.EXPONENTIAL:
        return -math.log(u) / a if a > 0 else math.inf
    if kind == Kind.WEIBULL:
        return weibull(a, b, c, -math.log(u))
    if kind == Kind.LOGNORMAL:
        return exp_or_inf(a + b * normal_above(u))
    if kind == Kind.UNIFORM:
        return a + (b - a) * (1 - u)
    if kind == Kind.TRIANGULAR:
        if u * (c - a) < c - b:
            return max(b, c - math.sqrt(u * (c - a) * (c - b)))
        return min(b, a + math.sqrt((1 - u) * (c - a) * (b - a)))
    if kind == Kind.GAMMA:
        return exp_or_inf(log_of_gamma(a, bits)) / b if a > 0 else 0.0
    if kind == Kind.BETA:
        return 1 / (
            1 + exp_or_inf(log_of_gamma(b, splitmix(bits, 0)) - log_of_gamma(a, splitmix(bits, 1)))
        )
    return a + b * normal_above(u)


def exp_or_inf(x: float) -> float:
    """exp, with infinity where Python would raise."""
    return math.exp(x) if x < 709 else math.inf


def weibull(shape: float, rate: float, age: float, hazard: float) -> float:
    """The time after `age` in which the cumulative hazard (rate t)^shape grows by `hazard`."""
    if rate == 0:
        return math.inf
    if age * rate > 0:
        # Through logarithms, so that nothing cancels when the age is far longer than the delay.
        excess = math.log(hazard) - shape * math.log(age * rate)
        stretch = (excess if excess > 40 else math.log1p(math.exp(excess))) / shape
        return age * math.expm1(stretch) if stretch < 40 else exp_or_inf(stretch + math.log(age))
    if shape == 2:
        return math.sqrt(hazard) / rate
    return exp_or_inf(math.log(hazard) / shape) / rate


def normal_above(u: float) -> float:
    """The z that a standard normal exceeds with the chance u, by Halley's method on erfc."""
    tail = min(u, 1 - u)
    t = math.sqrt(-2 * math.log(tail))
    z = t - (2.30753 + 0.27061 * t) / (1 + t * (0.99229 + 0.04481 * t))  # Hastings, to 0.003
    for _ in range(2):
        excess = 0.5 * math.erfc(z * math.sqrt(0.5)) - tail
        step = excess * math.sqrt(2 * math.pi) * math.exp(0.5 * z * z)
        z += step / (1 - 0.5 * z * step)
    return z if u < 0.5 else -z


def log_of_gamma(shape: float, bits: int) -> float:
    """The logarithm of a gamma variate of rate 1 (Marsaglia and Tsang, 2000).

    With the tiny shapes of a gamma process over a short time, the variate itself underflows.
    """
    boost = math.log(unit(splitmix(bits, 0))) / shape if shape < 1 else 0.0
    d = (shape + 1 if shape < 1 else shape) - 1 / 3
    n = 1
    while True:
        x = normal_above(unit(splitmix(bits, n)))
        root = 1 + x / math.sqrt(9 * d)
        if root > 0:
            v = root * root * root
            if math.log(unit(splitmix(bits, n + 1))) < 0.5 * x * x + d * (1 - v + math.log(v)):
                return math.log(d * v) + boost
        n += 2


def empirical(table: Any, start: int, size: int, bits: int) -> float:
    """One of the `size` values of an `Empirical.table()` that begins at `start`."""
    return float(table[start + empirical_index(table, start, size, bits)])


def empirical_index(table: Any, start: int, size: int, bits: int) -> int:
    u, low, high = unit(bits), 0, size - 1
    while low < high:
        middle = (low + high) // 2
        if u < table[start + size + middle]:
            high = middle
        else:
            low = middle + 1
    return low


def are_chances(chances: Any, start: int, size: int) -> bool:
    total, least = 0.0, 0.0
    for i in range(size):
        total += chances[start + i]
        least = min(least, chances[start + i])
    return least >= -CHANCE_TOLERANCE and abs(total - 1) <= CHANCE_TOLERANCE


def choose(weights: Any, start: int, size: int, u: float) -> int:
    """The position on which `u`, a uniform share of the total weight, falls."""
    total, chosen = 0.0, 0
    for i in range(size):
        if weights[start + i] > 0:
            total, chosen = total + weights[start + i], i
            if u < total:
                break
    return chosen


def calendar_index(period: float, first: float, earliest: float, unused: float) -> float:
    """The first k, from `unused` on, for which first + k * period is not before `earliest`."""
    if earliest <= first:
        return unused
    steps = (earliest - first) / period
    return max(unused, 1.0, float(math.ceil(steps)) if steps < 2.0**52 else steps)


def calendar_date(period: float, first: float, k: float) -> float:
    return first + k * period if k > 0 else first


#: What the kernel compiles from here.
SHARED = (
    *(sample, exp_or_inf, weibull, normal_above, log_of_gamma, empirical, empirical_index),
    *(are_chances, choose, calendar_index, calendar_date),
)
