"""What is measured on each history. Dates may be numbers, or expressions of parameters."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any, TypeAlias

from attrs import field, fields, frozen
from attrs.converters import optional

from petrisis.errors import Culprit, InputError
from petrisis.net.elements import Element, Transition
from petrisis.net.expressions.parsing import parse_condition
from petrisis.net.expressions.trees import Value
from petrisis.net.origin import users_line

Weighted: TypeAlias = tuple[tuple[str | Transition, Value], ...]
Intervals: TypeAlias = tuple[tuple[Value, Value], ...]


def _listed(values: Iterable[Any]) -> tuple[Any, ...]:
    listed = () if isinstance(values, str) or not isinstance(values, Iterable) else tuple(values)
    if not listed:
        raise InputError(f"this measure needs a list of dates, not {values!r}.", place=users_line())
    return listed


def _intervals(values: Iterable[Any]) -> Intervals:
    listed = _listed(values)
    nested = [isinstance(item, Iterable) and not isinstance(item, str) for item in listed]
    pairs = [tuple(item) for item in listed] if all(nested) else list(pairwise(listed))
    if any(nested) != all(nested) or not pairs or any(len(pair) != 2 for pair in pairs):
        raise InputError(
            "this measure's intervals must be (start, end) pairs, or two or more dates as edges.",
            place=users_line(),
        )
    return tuple((start, end) for start, end in pairs)


def _weighted(transitions: Any) -> Weighted:
    if isinstance(transitions, Mapping):
        return tuple(transitions.items())
    if isinstance(transitions, str) or not isinstance(transitions, Iterable):
        return ((transitions, 1),)
    return tuple(item if isinstance(item, tuple) else (item, 1) for item in transitions)


def _named(transitions: Any) -> tuple[str | Transition, ...] | None:
    return None if transitions is None else tuple(name for name, _ in _weighted(transitions))


@frozen
class Measure:
    """A number, or a series of numbers, for each history."""


@frozen
class Average(Measure):
    """The mean of `expr` over time: for a condition, the share of time in which it holds."""

    expr: Value
    start: Value = 0
    end: Value | None = None


@frozen
class Averages(Measure):
    """An Average for each interval: (start, end) pairs, or the edges of consecutive ones."""

    expr: Value
    intervals: Intervals = field(converter=_intervals)


@frozen
class Integral(Measure):
    """The integral of `expr` over time: for a condition, the time for which it holds.

    With `intervals`, as for Averages, it is a series. So are Count, Cost and Entries.
    """

    expr: Value
    start: Value = 0
    end: Value | None = None
    intervals: Intervals | None = field(default=None, kw_only=True, converter=optional(_intervals))


@frozen
class At(Measure):
    """The value of `expr` at a date, after the firings of that instant. With none, the horizon."""

    expr: Value
    time: Value | None = None


@frozen
class Curve(Measure):
    """An At for each of the dates."""

    expr: Value
    times: tuple[Value, ...] = field(converter=_listed)


@frozen
class Count(Measure):
    """The firings of a transition, a list of them or a dict of weights, each times `weight`.

    Weights are read just after the firing. Firings at `end` count; those at `start` do only if
    it is 0, so that consecutive intervals add up.
    """

    transition: Weighted = field(converter=_weighted)
    weight: Value = field(default=1, kw_only=True)
    start: Value = field(default=0, kw_only=True)
    end: Value | None = field(default=None, kw_only=True)
    intervals: Intervals | None = field(default=None, kw_only=True, converter=optional(_intervals))


@frozen(kw_only=True)
class Cost(Measure):
    """The Integral of `rate` plus the Count of `firings`, a dict of transitions and prices.

    What is spent at the time t counts exp(-discount * t).
    """

    rate: Value = 0
    firings: Weighted = field(default=(), converter=_weighted)
    start: Value = 0
    end: Value | None = None
    discount: Value = 0
    intervals: Intervals | None = field(default=None, converter=optional(_intervals))


@frozen
class Entries(Measure):
    """How often `expr` turns true; with `by`, only at instants when one of those transitions fires.

    What is true of the initial marking has not turned true. The interval is as for Count.
    """

    expr: Value
    by: tuple[str | Transition, ...] | None = field(default=None, kw_only=True, converter=_named)
    start: Value = field(default=0, kw_only=True)
    end: Value | None = field(default=None, kw_only=True)
    intervals: Intervals | None = field(default=None, kw_only=True, converter=optional(_intervals))


@frozen
class Reached(Measure):
    """1 if `expr` is ever true, so that its mean is a probability.

    With `times` it is a series: 1 if `expr` has been true by each date, that date included.
    """

    expr: Value
    times: tuple[Value, ...] | None = field(default=None, converter=optional(_listed))


@frozen
class FirstTime(Measure):
    """When `expr` is first true. If the horizon can come first, the mean is only a lower bound.

    With `end` it is that time or the date `end`, whichever comes first. `end=math.inf` asks for the
    true mean, whatever the horizon.
    """

    expr: Value
    end: Value | None = field(default=None, kw_only=True)


@frozen
class Minimum(Measure):
    """The least value of `expr`, over the states in which time passes and the final one."""

    expr: Value


@frozen
class Maximum(Measure):
    """The greatest value of `expr`, over the states in which time passes and the final one."""

    expr: Value


@frozen
class Ratio(Measure):
    """The mean of one measure over that of another, which is not the mean of each history's ratio.

    Either may be a series. If both are, they must have the same dates.
    """

    above: Measure
    below: Measure


def terms_of(measure: Measure) -> tuple[Measure, ...]:
    """Those that each history gives a value."""
    return (measure.above, measure.below) if isinstance(measure, Ratio) else (measure,)


@frozen(eq=False)
class Measured(Element):
    """A measure as it was declared, and its handle."""

    measure: Measure

    @property
    def culprit(self) -> Culprit:
        return Culprit(self.origin, f'measure "{self.name}"')


def checked_measure(measure: object) -> Measure:
    if not isinstance(measure, Measure):
        raise InputError(f"is {measure!r}.", 'Give a measure, such as ps.Average("down").')
    for term in terms_of(measure):
        if isinstance(term, Ratio) or not isinstance(term, Measure):
            what = "another Ratio" if isinstance(term, Ratio) else repr(getattr(term, "name", term))
            raise InputError(
                f"is a Ratio of {what}.",
                'Write out two measures, as in ps.Ratio(ps.Integral("down"), ps.Count("repair")).',
            )
        if "expr" in {attribute.name for attribute in fields(type(term))}:
            parse_condition(term.expr)  # type: ignore[attr-defined]
    return measure
