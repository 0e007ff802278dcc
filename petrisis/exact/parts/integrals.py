"""The values and the integrals of a function of several parts, with their errors."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from petrisis.exact.parts.combination import Choice, Mean
from petrisis.exact.parts.course import Approximation, PartCourse
from petrisis.exact.quadrature import Panels, integrate
from petrisis.kernel.arrays import Floats
from petrisis.net.frozen import TOLERANCE

#: The relative error of a quadrature: if all the parts are exact, and if not.
_EXACT, _APPROXIMATE = 1e-11, 1e-9

#: Times that are worked out at once.
_AT_ONCE = 8192

#: What a part leaves out is followed through the diagram if it is more than this.
_NEGLIGIBLE = 1e-28


class Sums(NamedTuple):
    """Of each of several dates or windows."""

    values: Floats
    #: The same without the signs of their terms.
    sizes: Floats
    errors: Floats


def best(course: PartCourse) -> Approximation:
    return course.approximations[-1]


def values_at(function: Mean, times: Floats) -> Sums:
    return _with_errors(function, partial(_batched, function.after, times), 0.0, 1.0)


def integrals(
    function: Mean, windows: Sequence[tuple[float, float]], discount: float = 0.0
) -> Sums:
    """Over each (start, end], or [0, end]. The time t counts exp(-discount * t)."""
    edges = np.array(windows)
    dates = _instants([x.dates for x in function.courses], edges.min(), edges.max())
    panels = panels_of(function, edges.ravel(), discount)
    times, weights = panels.times, panels.weights * np.exp(-discount * panels.times)
    pieces = np.searchsorted(panels.starts + panels.widths / 2, edges).tolist()
    dated = np.searchsorted(dates, edges * (1 + TOLERANCE), "right")
    dated[:, 0] *= edges[:, 0] > 0

    def by_window(each: Floats, spans: list[list[int]]) -> Floats:
        return np.array([each[:, first:end].sum(axis=1) for first, end in spans]).T

    def total(choice: Choice) -> Floats:
        areas = panels.areas
        if choice is not best:
            rates = _batched(function.rates, times.ravel(), choice).reshape(2, *times.shape)
            areas = (rates * weights).sum(axis=2)
        at_once = _batched(function.at_once, dates, choice) * np.exp(-discount * dates)
        return by_window(areas, pieces) + by_window(at_once, dated.tolist())

    lengths = np.diff(edges).ravel() + np.diff(dated).ravel()
    return _with_errors(function, total, by_window(panels.errors, pieces).sum(axis=0), lengths)


def panels_of(function: Mean, edges: Floats, discount: float = 0.0) -> Panels:
    """From the least of the edges to the greatest, with the discounted rates."""
    courses, start, end = set(function.courses), edges.min(), edges.max()
    own = [course.cuts for course in courses if course.cuts is not None]
    dates = _instants([course.dates for course in courses], start, end)
    falling = start + 2.0 ** np.arange(8) / discount if discount else np.zeros(0)
    cuts = _instants([edges, dates, *own, falling], start, end)
    cuts[-1] = end

    def rates(times: Floats) -> Floats:
        some = times if own else times[:1]
        return _batched(function.rates, some, best) * np.exp(-discount * times)

    exact = not any(course.approximations[1:] for course in courses)
    return integrate(rates, cuts, _EXACT if exact else _APPROXIMATE)


def _instants(dates: Sequence[Floats], start: float, end: float) -> Floats:
    every = np.sort(np.concatenate([np.zeros(0), *dates]))
    every = every[(start <= every) & (every <= end * (1 + TOLERANCE))]
    return every[np.diff(every, prepend=-math.inf) > TOLERANCE * every]


def _batched(function: Callable[[Floats, Choice], Floats], times: Floats, choice: Choice) -> Floats:
    starts = range(0, len(times), _AT_ONCE)
    return np.hstack(
        [np.zeros((2, 0)), *(function(times[x : x + _AT_ONCE], choice) for x in starts)]
    )


def _with_errors(
    function: Mean,
    total: Callable[[Choice], Floats],
    known: Floats | float,
    lengths: Floats | float,
) -> Sums:
    """The parts' errors act together, so all is worked out again from their rougher solutions."""
    courses, found = function.courses, total(best)
    sizes, steps = found.sum(axis=0), [found]
    for back in range(2, 1 + max((len(course.approximations) for course in courses), default=1)):
        steps.append(total(partial(_rougher, back)))
    changes = np.abs(np.diff(steps, axis=0)).sum(axis=1)
    changes[:1] *= 3  # what remains may fall slowly or unevenly, so two changes count
    errors = known + changes.max(axis=0, initial=0.0)
    errors = (
        errors + (sum(course.relative for course in courses) + 1e-15 * (8 + len(courses))) * sizes
    )
    left_out = sum(float(course.absolute.max(initial=0.0)) for course in courses)
    if left_out > _NEGLIGIBLE:
        errors = errors + np.abs(total(_with_left_out) - found).sum(axis=0)
    elif left_out:
        errors = errors + left_out * max(map(abs, function.extremes)) * lengths
    return Sums(found[0] - found[1], sizes, errors)


def _rougher(back: int, course: PartCourse) -> Approximation:
    return course.approximations[-back:][0]


def _with_left_out(course: PartCourse) -> Approximation:
    """No term of a diagram falls as a chance rises."""
    own, more = best(course), course.absolute[:, None]
    return Approximation(
        lambda times: own.rates(times) + more,
        lambda times: own.after(times) + more,
        own.at_once + more * (own.at_once > 0),
    )
