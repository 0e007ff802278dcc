"""The rate at which an enabled transition fires at a given time, if it has not fired before."""

import math

from petrisis.engines.compiled.jit import compiled, inlined
from petrisis.engines.compiled.layout import Machine
from petrisis.net.laws import Kind


@inlined
def hazard(m: Machine, t: int, time: float) -> float:
    """0 also stands for a law that has no density, and for a hazard too large to work out."""
    clock, kind = m.clocks[t], m.transitions[t].kind
    if not clock.enabled or kind < Kind.EXPONENTIAL or clock.pace == 0:
        return 0.0
    if kind == Kind.EXPONENTIAL:
        return clock.pace  # type: ignore[no-any-return]
    done = clock.spent + (time - clock.since) * clock.pace
    return clock.pace * _of_law(kind, clock.a, clock.b, clock.c, done)  # type: ignore[no-any-return]


@compiled
def _of_law(kind: int, a: float, b: float, c: float, x: float) -> float:
    """Density over survival at x, with the arguments of `Law.arguments`."""
    if kind == Kind.WEIBULL:
        age = b * (x + c)
        return a * b * (age if a == 2 else math.pow(age, a - 1)) if age > 0 else 0.0
    if kind == Kind.LOGNORMAL and x > 0 and b > 0:
        z = (math.log(x) - a) / b
        density = math.exp(-0.5 * z * z) / (math.sqrt(2 * math.pi) * b * x)
        return density / (0.5 * math.erfc(z * math.sqrt(0.5))) if z < 8 else 0.0
    if kind == Kind.UNIFORM and a < x < b:
        return 1 / (b - x)
    if kind == Kind.TRIANGULAR and a < x < c:
        return 2 / (c - x) if x >= b else 2 * (x - a) / ((c - a) * (b - a) - (x - a) ** 2)
    if kind == Kind.GAMMA and 0 < b * x < a:
        return _of_gamma(a, b * x) * b
    return 0.0


@inlined
def _of_gamma(shape: float, x: float) -> float:
    """Before the mean, where the series of the incomplete gamma function converges quickly."""
    density = math.exp((shape - 1) * math.log(x) - x - math.lgamma(shape))
    term, total, k = x / shape, 0.0, shape
    while term > 1e-16 * total:
        total, k = total + term, k + 1
        term *= x / k
    return density / (1 - density * total)
