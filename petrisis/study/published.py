"""A published figure or interval, and whether a value bears it out."""

import math
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

from petrisis.errors import InputError
from petrisis.net.origin import users_line
from petrisis.results.estimate import Estimate
from petrisis.results.statistics import quantile
from petrisis.study.verification import FALSE_ALARM, widened


class PublishedInterval(NamedTuple):
    """The 95% interval of another's simulation. As a number, it is its middle."""

    low: float
    high: float

    def __float__(self) -> float:
        return (self.low + self.high) / 2

    def __str__(self) -> str:
        return f"{self.low:.10g} to {self.high:.10g}"

    def differs_from(self, ours: float | Estimate, comparisons: int) -> bool:
        """Whether the two are further apart than the noise of both allows.

        Each interval is widened for this many comparisons. The two runs are independent, so the
        halves that face each other add in squares (Zou and Donner, 2008). To ask only that the
        intervals overlap would miss a gap up to 1.4 times as large.
        """
        middle = float(self)
        theirs = (self.high - middle) * quantile(1 - FALSE_ALARM / comparisons) / quantile(0.95)
        if not isinstance(ours, Estimate):
            return abs(ours - middle) > theirs
        if math.isinf(ours.mean):
            return ours.doubt.bounded
        low, high = widened(ours, comparisons)
        own = max(high, ours.high) - ours.mean if middle > ours.mean else ours.mean - low
        return ours.doubt.bounded and abs(ours.mean - middle) > math.hypot(own, theirs)


def published(given: Any) -> str | PublishedInterval | None:
    """What `printed` may be: a figure as text, or the two ends of an interval."""
    try:
        if isinstance(given, tuple | list):
            low, high = map(float, given)
            if -math.inf < low < high < math.inf:
                return PublishedInterval(low, high)
        elif given is None or Decimal(given).is_finite():
            return None if given is None else str(given)
    except (InvalidOperation, TypeError, ValueError):
        pass
    raise InputError(
        f"is {given!r}.",
        'Give the figure as text, like "4.09e-4", or its 95% interval as (low, high).',
        place=users_line(),
        subject="printed",
    )


def reproduces(printed: str, value: float) -> bool:
    """Whether a value gives a printed figure, to one unit of its last digit."""
    figure = last_digit_range(printed)
    return figure.low <= value <= figure.high


def last_digit_range(printed: str) -> Estimate:
    figure = Decimal(printed)
    unit = Decimal(10) ** int(figure.as_tuple().exponent)
    return Estimate(float(figure), float(figure - unit), float(figure + unit))
