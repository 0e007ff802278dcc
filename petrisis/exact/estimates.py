"""An exact value with the bound on its numerical error."""

from attrs import evolve

from petrisis.exact.markov.matrices import Accuracy
from petrisis.net.frozen import FrozenNet
from petrisis.results.estimate import UNBOUNDED, Estimate


def bounded(value: float, size: float, most: float, accuracy: Accuracy) -> Estimate:
    """`size` is the value without its signs, and `most` what that would be in the worst state."""
    bound = accuracy.relative * size + accuracy.absolute * most
    low, high = value - bound, value + bound
    if value >= size * (1 - accuracy.relative):  # no part of it is negative
        low = max(low, 0.0)
    elif -value >= size * (1 - accuracy.relative):
        high = min(high, 0.0)
    return Estimate(float(value), float(low), float(high))


def possible(cells: dict[int, Estimate], model: FrozenNet) -> dict[int, Estimate]:
    """Numerical error must take neither a value nor its interval beyond the cell's `bounds`."""
    shares = {cell for each in model.outputs if each.name in model.shares for cell in each.cells}
    found = {}
    for cell, value in cells.items():
        least, most = (0.0, 1.0) if cell in shares else value.bounds
        mean, low, high = (
            float(min(max(x, least), most)) for x in (value.mean, value.low, value.high)
        )
        found[cell] = evolve(value, mean=mean, low=low, high=high, bounds=UNBOUNDED)
    return found
