"""Whether a simulation bears out a value."""

from petrisis.results.estimate import Estimate
from petrisis.results.statistics import interval

#: The chance that a whole set of right values is refused, at most.
FALSE_ALARM = 0.001


def agreement(simulated: Estimate, value: float | Estimate, comparisons: int = 1) -> bool:
    """Whether the value is inside an interval widened for this many comparisons (Bonferroni).

    That bears the value out only if the estimate is `dependable`.
    """
    low, high = simulated.low, simulated.high
    if simulated.moments is not None:
        confidence = 1 - FALSE_ALARM / comparisons
        low, high, _ = interval(simulated.moments, confidence, simulated.bounds, far_out=True)
    least, most = (value.low, value.high) if isinstance(value, Estimate) else (value, value)
    rounding = 1e-9 * abs(simulated.mean) if low == high else 1e-13 * abs(simulated.mean)
    return least <= high + rounding and most >= low - rounding


def refutes(simulated: Estimate, value: float | Estimate, comparisons: int) -> bool:
    """Whether the value is outside that interval, and the interval allows for all that is in doubt.

    A cautious bound does, so a net that never fails is caught, however few its hits are.
    """
    return simulated.doubt.bounded and not agreement(simulated, value, comparisons)
