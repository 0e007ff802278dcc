"""The cells of a measure, from the separate solutions of its parts."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np
from attrs import evolve

from petrisis.errors import MethodError
from petrisis.exact.estimates import RATE, UNLIMITED, with_error
from petrisis.exact.parts.combination import Entering, Mean, WeightedFirings
from petrisis.exact.parts.course import EVENTUALLY, Inseparable, Joined
from petrisis.exact.parts.integrals import integrals, panels_of, values_at
from petrisis.exact.parts.separate import PartRefused, SeparateParts
from petrisis.exact.states.solvability import SolverOptions
from petrisis.net.analysis.parts import NetParts
from petrisis.net.analysis.possibility import Constants
from petrisis.net.expressions.arithmetic import fold
from petrisis.net.expressions.trees import ONE, TIMED, ZERO, Node, Number, slots
from petrisis.net.frozen import Area, Counter, Entry, First, Sample, Window
from petrisis.results.estimate import UNBOUNDED, Estimate

#: What a probe adds to some cells. It is called once every probe has said what it needs.
Deferred: TypeAlias = Callable[[], dict[int, Estimate]]

#: Makes a function of time from the parts up to some date.
_Make: TypeAlias = Callable[[SeparateParts], Mean]

#: After so many of its time constants, a discount has left nothing that shows.
_DISCOUNTED = 100


class ProbesByParts:
    """In the long run, the cells in `totals` are not rates."""

    def __init__(self, parts: NetParts, totals: Collection[int], options: SolverOptions) -> None:
        self.parts, self.model, self.totals, self.options = parts, parts.model, totals, options
        self.observer_of = {index: each for each in parts.observers for index in each.transitions}
        self.observed = {slot for observer in parts.observers for slot in observer.values}
        #: The parts up to the last date of a measure, by None, and up to each other end.
        self.separate: dict[float | None, SeparateParts] = {}
        self._means: dict[tuple[SeparateParts, Node], Mean] = {}
        self._checks: dict[SeparateParts, list[tuple[Sequence[int], Mean]]] = {}
        #: Those with which the long run repeats.
        self.periods: set[float] = set()

    def prepare(self, index: int) -> list[Deferred]:
        probe = self.model.probes[index]
        if probe.expr.traits & TIMED and not isinstance(probe, Counter):
            raise Inseparable("it reads the time")
        expr = self.parts.direct(probe.expr)
        match probe:
            case Area():
                return list(self._areas(partial(self.mean, expr), probe.windows, probe.discount))
            case Sample():
                return list(self._samples(index, expr, probe.points))
            case First():
                return list(self._first(expr, probe))
            case Entry() | Counter():
                window = Window(probe.start, probe.end, 1.0, probe.cell)
                discount = probe.discount if isinstance(probe, Counter) else 0.0
                return [
                    deferred
                    for factor, make in self._counts(probe, expr)
                    for deferred in self._areas(
                        make, [evolve(window, divisor=1 / factor)], discount
                    )
                ]
        raise Inseparable("it is the extreme of a whole history")

    def mean(self, expr: Node, separate: SeparateParts) -> Mean:
        if (separate, expr) not in self._means:
            self._means[separate, expr] = Mean(separate, expr)
        return self._means[separate, expr]

    def up_to(self, end: float | None, marks: Sequence[float] = ()) -> SeparateParts:
        if end not in self.separate:
            self.separate[end] = own = SeparateParts(self.parts, end, self.options)
            doubtful = (x for x in self.parts.observers if x.unsettled != ZERO)
            direct = self.parts.direct
            self._checks[own] = [(x.transitions, Mean(own, direct(x.unsettled))) for x in doubtful]
        self.separate[end].marks = sorted({*self.separate[end].marks, *marks})
        return self.separate[end]

    def check_observers(self, separate: SeparateParts) -> None:
        """That none can come to keep its last state."""
        checks = self._checks[separate]
        if joined := [x for transitions, own in checks if own.is_possible for x in transitions]:
            raise Joined(joined)

    def _counts(self, probe: Entry | Counter, expr: Node) -> Iterator[tuple[float, _Make]]:
        """Functions of time, each with its factor."""
        parts, initial = self.parts, Constants(self.model)
        if isinstance(probe, Entry):
            if joined := [x for x in probe.by or () if x in self.observer_of]:
                raise Joined(joined)
            if bool(initial.of(expr)) != bool(initial.of(probe.expr)):
                raise Inseparable("it reads an observer that is behind in the initial marking")
            yield 1.0, partial(Entering, condition=expr, by=probe.by)
            return
        if isinstance(expr, Number) and math.isinf(expr.value):
            raise Inseparable("its weight is infinite")
        read = {parts.of_slot[slot] for slot in slots(expr) - {0}}
        if (observer := self.observer_of.get(probe.transition)) is not None:
            inputs = map(slots, (observer.unsettled, *observer.values.values()))
            lags = not all(map(self.observed.isdisjoint, inputs))
            if observer.firings is None or lags or not isinstance(probe.expr, Number):
                raise Joined(observer.transitions)
            for condition in observer.firings[probe.transition] if probe.expr.value else ():
                # Its atoms must be those of all that the observer reads.
                sound = fold("not", parts.direct(observer.unsettled))
                whole = fold("and", parts.direct(condition), sound)
                yield (
                    probe.expr.value,
                    partial(Entering, condition=whole, by=None, observer=observer),
                )
            return
        firing = partial(WeightedFirings, transition=probe.transition)
        settled = self.observed.isdisjoint(slots(probe.expr))
        if isinstance(expr, Number) and settled:
            yield from [(expr.value, partial(firing, own=ONE))] if expr.value else []
        elif read and parts.of_transition[probe.transition] not in read and not expr.traits & TIMED:
            yield 1.0, partial(firing, own=ONE, others=expr)
        elif read == {parts.of_transition[probe.transition]} and settled:
            yield 1.0, partial(firing, own=fold("max", expr, ZERO))
            yield -1.0, partial(firing, own=fold("max", fold("neg", expr), ZERO))
        else:
            raise Inseparable("its weight reads the time, or its own part beside others")

    def _areas(self, make: _Make, windows: Sequence[Window], discount: float) -> Iterator[Deferred]:
        if timed := [window for window in windows if window.end < math.inf]:
            function = make(self.up_to(None, [timed[-1].end]))
            yield partial(self._integrals, function, timed, discount)
        for window in windows[len(timed) :]:
            if discount:
                end = window.start + _DISCOUNTED / discount
                cut = evolve(window, end=end)
                yield partial(self._integrals, make(self.up_to(end)), [cut], discount)
            elif window.cell in self.totals:
                lasting, whole = (make(self.up_to(end)) for end in (math.inf, EVENTUALLY))
                yield partial(self._total, lasting, whole, window)
            else:
                yield partial(self._long_run, make(self.up_to(math.inf)), window)

    def _integrals(
        self, function: Mean, windows: Sequence[Window], discount: float = 0.0
    ) -> dict[int, Estimate]:
        self.check_observers(function.separate)
        sums = integrals(function, [(x.start, x.end) for x in windows], discount)
        found = {}
        for window, value, size, error in zip(windows, *sums, strict=True):
            scale, bounds = 1 / window.divisor, UNBOUNDED
            if type(function) is Mean:
                length = Area(ONE, (), discount).of_one(window)
                bounds = function.extremes[0] * length, function.extremes[1] * length
            found[window.cell] = with_error(
                value * scale, size * abs(scale), error * abs(scale), bounds
            )
        return found

    def regime(self, function: Mean) -> tuple[float, float]:
        """The start and the length of a span that stands for the long run of a function."""
        if (regime := function.separate.regime(function.groups)) is not None:
            function.end = sum(regime)
            self.periods.add(regime[1])
        return regime or (1.0, 1.0)

    def _long_run(self, function: Mean, window: Window) -> dict[int, Estimate]:
        """An average has an infinite divisor, and anything else is a rate."""
        start, period = self.regime(function)
        is_rate = math.isfinite(window.divisor)
        turn = Window(
            start, start + period, period * (window.divisor if is_rate else 1), window.cell
        )
        found = self._integrals(function, [turn])[window.cell]
        return {window.cell: evolve(found, note=RATE if is_rate else "")}

    def _total(self, lasting: Mean, function: Mean, window: Window) -> dict[int, Estimate]:
        rate = self._long_run(lasting, window)[window.cell]
        if rate.low > 0 or rate.high < 0:
            note = f"it grows for ever, by {rate.mean:.7g} per unit of time"
            total = math.copysign(math.inf, rate.mean)
            return {window.cell: Estimate(total, total, total, note=note)}
        if rate.mean:
            raise Inseparable("it gains and loses for ever")
        return self._until_it_stops(function, window)

    def _until_it_stops(self, function: Mean, window: Window) -> dict[int, Estimate]:
        """What comes after it has died out would only add to the bound on the error."""
        panels = panels_of(function, np.array([window.start, EVENTUALLY]))
        ends, areas = panels.starts + panels.widths, panels.areas.sum(axis=0)
        end = ends[np.flatnonzero(areas > 1e-22 * areas.sum())].max(initial=ends[0])
        if areas.any() and end > EVENTUALLY / 2:
            raise Inseparable("it does not come to an end")
        if not areas.any():
            return {window.cell: Estimate(0.0, 0.0, 0.0)}
        return self._integrals(function, [evolve(window, end=end)])

    def _samples(
        self, index: int, expr: Node, points: Sequence[tuple[float, int]]
    ) -> Iterator[Deferred]:
        if dated := [point for point in points if point[0] < math.inf]:
            separate = self.up_to(None, [time for time, _ in dated])
            yield partial(self._values, self.mean(expr, separate), dated)
        for _, cell in (point for point in points if point[0] == math.inf):
            yield partial(self._limit, index, self.mean(expr, self.up_to(math.inf)), cell)

    def _values(self, function: Mean, points: Sequence[tuple[float, int]]) -> dict[int, Estimate]:
        self.check_observers(function.separate)
        sums = values_at(function, np.array([time for time, _ in points]))
        rows = zip(points, *sums, strict=True)
        return {
            x[1]: with_error(value, size, error, function.extremes)
            for x, value, size, error in rows
        }

    def _limit(self, index: int, function: Mean, cell: int) -> dict[int, Estimate]:
        if function.separate.regime(function.groups):
            culprit = self.model.culprit(len(self.model.transitions) + index)
            raise PartRefused(MethodError(*UNLIMITED).at(*culprit), is_final=True)
        return self._values(function, [(1.0, cell)])

    def _first(self, expr: Node, probe: First) -> Iterator[Deferred]:
        """A condition that cannot turn false has been true by a date if it is true then."""
        latest = probe.latest(self.model.horizon)
        if probe.time_cell is not None:
            window = Window(0.0, latest, 1.0, probe.time_cell)
            ends = (math.inf, EVENTUALLY) if latest == math.inf else (None, None)
            marks = [] if latest == math.inf else [latest]
            last, pending = (self.mean(fold("not", expr), self.up_to(x, marks)) for x in ends)
            yield partial(self._time, last, pending, window, stated=probe.end is not None)
            return
        points = [(min(date, latest), cell) for date, cell in probe.points]
        for ever in {date == math.inf for date, _ in points}:
            own = [point for point in points if (point[0] == math.inf) == ever]
            separate = self.up_to(math.inf) if ever else self.up_to(None, [x for x, _ in own])
            yield partial(self._lasting, self.mean(fold("and", expr), separate), own, 1)

    def _lasting(
        self, function: Mean, points: Sequence[tuple[float, int]], direction: int
    ) -> dict[int, Estimate]:
        """The values of a condition that must go only one way, at dates or else in the end."""
        self.check_observers(function.separate)
        function.require(direction)
        if points[0][0] < math.inf:
            return self._values(function, points)
        limit = self._long_run(function, Window(0.0, math.inf, math.inf, 0))[0]
        return {cell: limit for _, cell in points}

    def _time(
        self, last: Mean, pending: Mean, window: Window, *, stated: bool
    ) -> dict[int, Estimate]:
        """Both functions are of the condition's being false: at the end, and until then."""
        never = min(self._lasting(last, [(window.end, 0)], -1)[0].mean, 1.0)
        if window.end == math.inf:
            found = (
                Estimate.never(never)
                if never
                else self._until_it_stops(pending, window)[window.cell]
            )
        else:
            found = self._integrals(pending, [window])[window.cell]
        return {
            window.cell: found
            if stated and window.end < math.inf
            else evolve(found, censored=never)
        }
