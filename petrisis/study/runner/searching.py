"""The search along one input for the edge of the values that meet a target."""

from collections.abc import Callable, Iterable

_MOST_HALVINGS = 50


def first_met(
    values: Iterable[float], meets: Callable[[float], bool]
) -> tuple[float | None, float | None]:
    """The first that meets it, and the last before that. A figure need not be monotonic."""
    missed = None
    for value in values:
        if meets(value):
            return value, missed
        missed = value
    return None, missed


def narrowed(
    met: float, missed: float, meets: Callable[[float], bool], rounded: Callable[[float], float]
) -> tuple[float, float]:
    """By halving. A value is rounded before it is tried, so the one that is printed did meet."""
    for _ in range(_MOST_HALVINGS):
        middle = rounded((met + missed) / 2)
        if not min(met, missed) < middle < max(met, missed):
            break
        met, missed = (middle, missed) if meets(middle) else (met, middle)
    return met, missed
