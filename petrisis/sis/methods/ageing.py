"""The formulas of Wu et al. for one ageing valve, or two of which one suffices.

With n valves and F(t) = 1 - exp(-(rate t)^shape), a mode's downtime over a test interval is

    q(t)       = (F(t)^n - F(a)^n) / (1 - F(a)^n)
    down(a, b) = integral of q over (a, b]  +  q(b) * MRT
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

from petrisis.errors import InputError
from petrisis.inputs import quantities
from petrisis.inputs.keys import inside


def interval_pfd(
    voting: str, *, shape: float, rate: float, start: float, end: float, mrt: float = 0.0
) -> float:
    """down(start, end) / (end - start): the study's PFDavg of one mode over one test interval."""
    _check(shape=shape, rate=rate, start=start, end=end, mrt=mrt)
    if start >= end:
        raise InputError(f"the interval from {start} to {end} must run forwards.")
    return _downtime(_valves(voting), shape, rate, start, end, mrt) / (end - start)


def first_order_pfd(voting: str, *, shape: float, rate: float, interval: float) -> float:
    """C(N, k) (rate interval)^(k shape) / (k shape + 1), where k = N - M + 1 failures are fatal.

    It holds for full tests alone, with no repair time, while rate * interval is small.
    """
    _check(shape=shape, rate=rate, interval=interval)
    with inside("voting"):
        vote = quantities.voting(voting)
    fatal = vote.fault_tolerance + 1
    power = fatal * shape
    return math.comb(vote.channels, fatal) * math.pow(rate * interval, power) / (power + 1)


def cycle_pfd(
    valves: int,
    shape: float,
    full: tuple[float, float, float],
    partial: Sequence[tuple[float, float, float]],
) -> float:
    """PFDavg over the first full test interval. A mode is its rate, interval and repair time."""
    rate, tau, mrt = full
    down = _downtime(valves, shape, rate, 0, tau, mrt)
    if valves == 2:
        # The other valve fails while the first is under repair.
        down += _failed(shape, rate, tau) * _integral(lambda t: _failed(shape, rate, t), 0, mrt)
    for rate, step, mrt in partial:
        dates = [step * k for k in range(math.ceil(tau / step - 1e-9))] + [tau]
        down += sum(_downtime(valves, shape, rate, a, b, mrt) for a, b in pairwise(dates))
    return down / tau


def _check(**numbers: float) -> None:
    """A negative time or rate would give a figure that looks sound, and is too low."""
    for name, value in numbers.items():
        with inside(name):
            if isinstance(value, str):
                raise quantities.refusal(
                    value, "a formula takes bare numbers, all in one unit of time."
                )
            if not quantities.number(float(value)) and name == "shape":
                raise quantities.refusal(value, "it must be above zero.")


def _valves(voting: str) -> int:
    with inside("voting"):
        vote = quantities.voting(voting)
        if vote.needed > 1 or vote.channels > 2:
            raise quantities.refusal(voting, "the ageing formula is for 1oo1 and 1oo2 only.")
    return vote.channels


def _failed(shape: float, rate: float, time: float) -> float:
    return -math.expm1(-math.pow(rate * time, shape))


def _downtime(valves: int, shape: float, rate: float, a: float, b: float, mrt: float) -> float:
    before = _failed(shape, rate, a)

    def q(time: float) -> float:
        # F(t) - F(a) and 1 - F(a) divide out of the definition, which then cannot cancel.
        one = -math.expm1(math.pow(rate * a, shape) - math.pow(rate * time, shape))
        return one if valves == 1 else one * (_failed(shape, rate, time) + before) / (1 + before)

    return _integral(q, a, b) + q(b) * mrt


def _integral(function: Callable[[float], float], start: float, end: float) -> float:
    from scipy.integrate import quad

    return float(quad(function, start, end, epsabs=0, epsrel=1e-9)[0])
