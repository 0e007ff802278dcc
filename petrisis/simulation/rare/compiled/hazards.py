"""Cumulative hazards, their inverses, and draws from a chosen stratum."""

import math
from collections.abc import Callable

import numba
from numba.extending import get_cython_function_address
from scipy.special import cython_special

from petrisis.kernel.agenda import schedule
from petrisis.kernel.arrays import Record
from petrisis.kernel.clocks import next_bits, pause, proceed
from petrisis.kernel.jit import compiled, inlined, int64, uint64
from petrisis.kernel.layout import Machine
from petrisis.kernel.numba_internals import external
from petrisis.kernel.randomness import DELAY, unit
from petrisis.kernel.sampling import normal_excess, normal_hazard, sample, weibull
from petrisis.net.laws import Kind
from petrisis.net.quantiles import hazard_at_value, value_at_hazard
from petrisis.simulation.rare.compiled.layout import STRATA, STRATUM_BITS, Decision


def _special(name: str, count: int) -> Callable[..., float]:
    """One of SciPy's, with a last argument of 0."""
    exported = next(
        key
        for key, capsule in cython_special.__pyx_capi__.items()
        if key.lstrip("_").removeprefix("pyx_fuse_").lstrip("0123456789") == name
        and '"double (' in repr(capsule)
    )
    address = get_cython_function_address(cython_special.__name__, exported)
    signature = numba.float64(*[numba.float64] * count, numba.intc)
    return external(f"petrisis_{name}", address, signature)


_log_ndtr, _ndtri_exp = _special("log_ndtr", 1), _special("ndtri_exp", 1)
_gammainc, _gammaincinv = _special("gammainc", 2), _special("gammaincinv", 2)
_gammaincc, _gammainccinv = _special("gammaincc", 2), _special("gammainccinv", 2)
_betainccinv = _special("betainccinv", 3)


@compiled
def _cumulative(kind: int, a: float, b: float, c: float, x: float) -> float:
    """-log P(delay > x), with the arguments of `Law.arguments`. Each tail keeps its digits."""
    if kind == Kind.WEIBULL:
        age = b * (x + c)
        return age * age if a == 2 else math.pow(age, a)
    if kind == Kind.LOGNORMAL:
        return -_log_ndtr((a - math.log(x)) / b, 0) if x > 0 else 0.0
    if kind == Kind.TRUNCATED_NORMAL:
        return normal_hazard(-a / b, x / b)
    if kind == Kind.GAMMA:
        if b * x < a:
            return -math.log1p(-_gammainc(a, b * x, 0))
        return -math.log(_gammaincc(a, b * x, 0))
    if x <= a or x >= (b if kind == Kind.UNIFORM else c):
        return 0.0 if x <= a else math.inf
    if kind == Kind.UNIFORM:
        return -math.log1p((a - x) / (b - a))
    if x < b:
        return -math.log1p(-((x - a) ** 2) / ((c - a) * (b - a)))
    return -2 * math.log1p((b - x) / (c - b)) - math.log1p((a - b) / (c - a))


@compiled
def _residual(kind: int, a: float, b: float, c: float, age: float, hazard: float) -> float:
    """The work after `age` in which the cumulative hazard grows by `hazard`."""
    if kind == Kind.EXPONENTIAL:
        return hazard
    if kind == Kind.WEIBULL:
        return weibull(a, b, c + age, hazard)
    if kind == Kind.TRUNCATED_NORMAL:
        return b * normal_excess((age - a) / b, hazard)
    total = _cumulative(kind, a, b, c, age) + hazard
    below, above = -math.expm1(-total), math.exp(-total)
    if kind == Kind.LOGNORMAL:
        x = math.exp(a - b * _ndtri_exp(-total, 0))
    elif kind == Kind.GAMMA:
        x = (_gammaincinv(a, below, 0) if below < 0.5 else _gammainccinv(a, above, 0)) / b
    elif kind == Kind.UNIFORM:
        x = a + (b - a) * below
    elif below * (c - a) < b - a:
        x = a + math.sqrt(below * (c - a) * (b - a))
    else:
        x = b + (c - b) * -math.expm1(-0.5 * (total + math.log1p((a - b) / (c - a))))
    return max(x - age, 0.0)


@inlined
def _cumulative_of(m: Machine, clock: Record, kind: int, age: float) -> float:
    if kind == Kind.SCIPY:
        return hazard_at_value(m.data, int64(clock.a), age)
    return _cumulative(kind, clock.a, clock.b, clock.c, age)


@inlined
def _residual_of(m: Machine, clock: Record, kind: int, age: float, hazard: float) -> float:
    if kind == Kind.SCIPY:
        total = _cumulative_of(m, clock, kind, age) + hazard
        return max(value_at_hazard(m.data, int64(clock.a), total) - age, 0.0)
    return _residual(kind, clock.a, clock.b, clock.c, age, hazard)


@inlined
def is_running(m: Machine, t: int) -> bool:
    return m.clocks[t].enabled & (m.clocks[t].pace > 0)  # type: ignore[no-any-return]


@inlined
def has_density(m: Machine, t: int) -> bool:
    """Not so a fixed delay, nor a law such as Uniform(3, 3)."""
    clock, kind = m.clocks[t], m.transitions[t].kind
    if kind == Kind.LOGNORMAL or kind == Kind.TRUNCATED_NORMAL:
        return bool(clock.b > 0)
    if kind == Kind.UNIFORM or kind == Kind.TRIANGULAR:
        return bool(clock.a < max(clock.b, clock.c))
    return not m.transitions[t].fixed


@inlined
def age_at(clock: Record, time: float) -> float:
    return clock.spent + (time - clock.since) * clock.pace  # type: ignore[no-any-return]


@inlined
def hazard_between(m: Machine, t: int, start: float, end: float) -> float:
    """How much the cumulative hazard of a running transition grows between two dates."""
    clock, kind = m.clocks[t], int64(m.transitions[t].kind)
    if kind == Kind.EXPONENTIAL:
        return clock.pace * (end - start)  # type: ignore[no-any-return]
    later = _cumulative_of(m, clock, kind, age_at(clock, end))
    if later == math.inf:
        return later
    return max(later - _cumulative_of(m, clock, kind, age_at(clock, start)), 0.0)


@inlined
def date_of_hazard(m: Machine, t: int, hazard: float) -> float:
    """The date by which the cumulative hazard has grown so much from now."""
    clock, kind, now = m.clocks[t], int64(m.transitions[t].kind), m.registers[0].now
    work = _residual_of(m, clock, kind, age_at(clock, now), hazard)
    return now + work / clock.pace  # type: ignore[no-any-return]


@inlined
def draw_again(m: Machine, t: int) -> None:
    """Give a running transition a new delay, given that it has not fired so far."""
    clock, kind = m.clocks[t], int64(m.transitions[t].kind)
    pause(m, t)
    clock.work = 0.0
    if kind == Kind.GAMMA:  # a new delay is often long enough, and far cheaper than the inverse
        clock.work = sample(kind, clock.a, clock.b, clock.c, next_bits(m, t, DELAY))
    if clock.work <= clock.spent:
        hazard = -math.log(unit(next_bits(m, t, DELAY)))
        clock.work = clock.spent + _residual_of(m, clock, kind, clock.spent, hazard)
    schedule(m, t, proceed(m, t, clock.pace))


@compiled
def quantile(kind: int, a: float, b: float, c: float, bits: int) -> float:
    """Like `sample`, but falling as the bits grow for every law."""
    if kind == Kind.GAMMA:
        return _gammainccinv(a, unit(bits), 0) / b if a > 0 else 0.0
    if kind == Kind.BETA:
        return _betainccinv(a, b, unit(bits), 0)
    return sample(kind, a, b, c, bits)


@inlined
def is_stratified(path: Record) -> bool:
    return bool(path.decision == Decision.DRAW or path.decision == Decision.EMPIRICAL)


@inlined
def _ends(stratum: int) -> tuple[int, int]:
    """A stratum's distances from its end of the 52-bit numbers. Odd ones are at the upper end."""
    far = int64(2**51) >> (STRATUM_BITS * (stratum >> 1))
    return far >> STRATUM_BITS, far


@inlined
def stratum_chance(stratum: int) -> float:
    near, far = _ends(stratum)
    return (far - near) * 2.0**-52


@inlined
def stratum_of(bits: int) -> int:
    stratum = int64(bits >> uint64(63))
    distance = int64((~bits if stratum else bits) >> uint64(12))
    while stratum < 2 * STRATA - 2 and distance < _ends(stratum)[0]:
        stratum += 2
    return stratum


@inlined
def bits_in(stratum: int, share: float) -> int:
    near, far = _ends(stratum)
    bits = uint64(near + int64(share * (far - near))) << uint64(12)
    return ~bits if stratum & 1 else bits
