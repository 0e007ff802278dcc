"""An exact value with the bound on its numerical error."""

import sys
from collections.abc import Sequence

from attrs import define, evolve, frozen

from petrisis.net.frozen import FrozenNet
from petrisis.results.estimate import UNBOUNDED, Estimate

EPSILON = sys.float_info.epsilon

RATE = "per unit of time, in the long run"

#: The cause and the fix, for a value at an infinite date.
UNLIMITED = (
    "has no limit, as it goes with the calendar or the clock.",
    "Give it a date, or use ps.Average.",
)

#: An error over this share of its value shows in the digits that are printed, so it is noted.
_NOTED, _NOTHING = 1e-6, 1e-30


@define
class Accuracy:
    """How far any probability so far may be off: by a share of itself, plus a share of 1."""

    relative: float = 32 * EPSILON
    absolute: float = 0.0


@frozen
class Solved:
    cells: dict[int, Estimate]
    states: int
    #: By the name of a transition, the phases that stand in for its fixed delay.
    phases: dict[str, int]
    #: Those with which the dates repeat.
    periods: frozenset[float]

    def beside(self, other: "Solved") -> "Solved":
        """With the cells of other measures."""
        states, periods = max(self.states, other.states), self.periods | other.periods
        return Solved(self.cells | other.cells, states, self.phases | other.phases, periods)


def with_error(value: float, size: float, error: float, bounds: tuple[float, float]) -> Estimate:
    return evolve(bounded(value, size, 1.0, Accuracy(absolute=error)), bounds=bounds)


def added(terms: Sequence[Estimate]) -> Estimate:
    if len(terms) == 1:
        return terms[0]
    mean, low, high, least, most = (
        sum(column)
        for column in zip(*((x.mean, x.low, x.high, *x.bounds) for x in terms), strict=True)
    )
    return Estimate(mean, low, high, note=terms[0].note, bounds=(least, most))


def noted(estimate: Estimate) -> Estimate:
    bound = max(estimate.high - estimate.mean, estimate.mean - estimate.low)
    if not bound > max(_NOTED * abs(estimate.mean), _NOTHING):
        return estimate
    return evolve(estimate, note="; ".join(filter(None, [estimate.note, f"± {bound:.1g}"])))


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
