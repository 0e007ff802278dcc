"""An exact value with the bound on its numerical error."""

from petrisis.exact.markov.matrices import Accuracy
from petrisis.results.estimate import Estimate


def bounded(value: float, size: float, most: float, accuracy: Accuracy) -> Estimate:
    """`size` is the value without its signs, and `most` what that would be in the worst state."""
    bound = accuracy.relative * size + accuracy.absolute * most
    low, high = value - bound, value + bound
    if value >= size * (1 - accuracy.relative):  # no part of it is negative
        low = max(low, 0.0)
    elif -value >= size * (1 - accuracy.relative):
        high = min(high, 0.0)
    return Estimate(float(value), float(low), float(high))
