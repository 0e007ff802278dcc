"""From 64 random bits to a value of each law.

Both engines call these functions, the kernel after compiling them, so their draws are the same
to the last bit. Every law of delays but the gamma falls as the bits grow, which is what lets the
quiet-history skip put a threshold on a draw.
"""

import math
from typing import Any

from petrisis.kernel.randomness import splitmix, unit
from petrisis.net.frozen import CHANCE_TOLERANCE
from petrisis.net.laws import Kind

# The numerators and denominators of `normal_above`, from the constant term up.
_CENTRE = (
    (3.3871328727963666080e0, 1.3314166789178437745e2, 1.9715909503065514427e3,
     1.3731693765509461125e4, 4.5921953931549871457e4, 6.7265770927008700853e4,
     3.3430575583588128105e4, 2.5090809287301226727e3),
    (1.0, 4.2313330701600911252e1, 6.8718700749205790830e2, 5.3941960214247511077e3,
     2.1213794301586595867e4, 3.9307895800092710610e4, 2.8729085735721942674e4,
     5.2264952788528545610e3),
)  # fmt: skip
_TAIL = (
    (1.42343711074968357734e0, 4.63033784615654529590e0, 5.76949722146069140550e0,
     3.64784832476320460504e0, 1.27045825245236838258e0, 2.41780725177450611770e-1,
     2.27238449892691845833e-2, 7.74545014278341407640e-4),
    (1.0, 2.05319162663775882187e0, 1.67638483018380384940e0, 6.89767334985100004550e-1,
     1.48103976427480074590e-1, 1.51986665636164571966e-2, 5.47593808499534494600e-4,
     1.05075007164441684324e-9),
)  # fmt: skip
_FAR_TAIL = (
    (6.65790464350110377720e0, 5.46378491116411436990e0, 1.78482653991729133580e0,
     2.96560571828504891230e-1, 2.65321895265761230930e-2, 1.24266094738807843860e-3,
     2.71155556874348757815e-5, 2.01033439929228813265e-7),
    (1.0, 5.99832206555887937690e-1, 1.36929880922735805310e-1, 1.48753612908506148525e-2,
     7.86869131145613259100e-4, 1.84631831751005468180e-5, 1.42151175831644588870e-7,
     2.04426310338993978564e-15),
)  # fmt: skip

#: No draw of a normal law lies so many deviations under its mean.
_UNCUT = 8.5

#: From this score on, the tail of the normal law is taken from its series, before it underflows.
_FAR_SCORE = 25.0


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
    if kind == Kind.TRUNCATED_NORMAL:
        if a > _UNCUT * b:
            return a + b * normal_above(u)
        return b * normal_excess(-a / b, -math.log(u))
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
    """The z that a standard normal exceeds with the chance u (Wichura's AS 241, 1988)."""
    q = 0.5 - u
    if abs(q) <= 0.425:
        r = 0.180625 - q * q
        return q * polynomial(_CENTRE[0], r) / polynomial(_CENTRE[1], r)
    r = math.sqrt(-math.log(min(u, 1 - u)))
    (above, below), r = (_TAIL, r - 1.6) if r <= 5 else (_FAR_TAIL, r - 5)
    return math.copysign(polynomial(above, r) / polynomial(below, r), q)


def normal_tail(z: float) -> float:
    return 0.5 * math.erfc(z * math.sqrt(0.5))


def normal_rate(z: float) -> float:
    """The hazard of the standard normal law."""
    if z < _FAR_SCORE:
        return math.exp(-0.5 * z * z) / math.sqrt(2 * math.pi) / normal_tail(z)
    rate = z
    for n in range(8, 0, -1):  # Laplace's continued fraction
        rate = z + n / rate
    return rate


def normal_hazard(z: float, excess: float) -> float:
    """How much the cumulative hazard of the standard normal law grows from z to z + excess."""
    end = z + excess
    if excess * (1 + abs(z)) < 1e-2:  # by Simpson's rule, where a difference would lose digits
        return excess * (normal_rate(z) + 4 * normal_rate(z + excess / 2) + normal_rate(end)) / 6
    if end < 0:
        return math.log1p(-normal_tail(-z)) - math.log1p(-normal_tail(-end))
    if z < 0:
        at_mean = math.log(2 * normal_tail(z))
        return at_mean + 0.5 * end * end + math.log(normal_rate(end) / normal_rate(0.0))
    return excess * (z + excess / 2) + math.log(normal_rate(end) / normal_rate(z))


def normal_excess(z: float, hazard: float) -> float:
    """The inverse of `normal_hazard`."""
    if z < _FAR_SCORE:
        above = normal_tail(z) * math.exp(-hazard)
        if above < 0.5:
            excess = normal_above(max(above, 1e-300)) - z
        else:
            below = normal_tail(-z) - normal_tail(z) * math.expm1(-hazard)
            excess = -normal_above(max(below, 1e-300)) - z
        if excess * (1 + abs(z)) > 1e-2 or z < -_FAR_SCORE:
            return max(excess, 0.0)
    excess = hazard / normal_rate(z)
    for _ in range(4):  # Newton's method, where a difference would lose digits
        excess -= (normal_hazard(z, excess) - hazard) / normal_rate(z + excess)
    return excess


def polynomial(c: tuple[float, ...], x: float) -> float:
    """Of degree 7, by Estrin's scheme, whose products do not wait for each other."""
    x2 = x * x
    low = (c[0] + c[1] * x) + (c[2] + c[3] * x) * x2
    return low + ((c[4] + c[5] * x) + (c[6] + c[7] * x) * x2) * (x2 * x2)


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
    *(normal_tail, normal_rate, normal_hazard, normal_excess),
    *(polynomial, are_chances, choose, calendar_index, calendar_date),
)
