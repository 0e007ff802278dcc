"""From measures to the probes that the engines and the solver evaluate."""

import math

from petrisis import limits
from petrisis.errors import InputError, LimitError, suggest
from petrisis.net import measures
from petrisis.net.expressions.arithmetic import fold
from petrisis.net.expressions.parsing import parse, parse_condition
from petrisis.net.expressions.trees import ONE, ZERO, Node, Value
from petrisis.net.frozen import (
    TOLERANCE,
    Area,
    Counter,
    Entry,
    Extreme,
    First,
    FrozenTransition,
    Output,
    Probe,
    Sample,
    Window,
)
from petrisis.net.measures import Measured
from petrisis.net.resolving import Resolver, Use
from petrisis.net.scopes import refuse_removed

_Sum = measures.Integral | measures.Count | measures.Cost | measures.Entries


class Probes:
    """Collects the probes and outputs of a net's measures, one measure at a time."""

    def __init__(
        self, resolver: Resolver, transitions: list[FrozenTransition], horizon: float
    ) -> None:
        self.resolver, self.horizon = resolver, horizon
        self.servers: dict[str, list[int]] = {name: [] for name in resolver.net.transitions}
        for index, transition in enumerate(transitions):
            self.servers[transition.name].append(index)
        self.probes: list[Probe] = []
        self.owners: list[int] = []
        self.outputs: list[Output] = []
        self.cells = 0
        self.scope = ""

    def add(self, declared: Measured) -> None:
        self.scope = declared.scope
        for term in measures.terms_of(declared.measure):
            self._add_output(declared, term)
        if isinstance(declared.measure, measures.Ratio):
            _check_ratio(*self.outputs[-2:])

    def _add_output(self, declared: Measured, measure: measures.Measure) -> None:
        cell = self.cells
        probes: list[Probe]
        times = intervals = reached = last = None
        match measure:
            case measures.Average():
                probes = self._areas(measure.expr, [self._span(measure.start, measure.end)], True)
            case measures.Averages():
                intervals = tuple(self._span(start, end) for start, end in measure.intervals)
                probes = self._areas(measure.expr, list(intervals), True)
            case measures.At():
                date = self.horizon if measure.time is None else self._date(measure.time)
                probes = [self._sample(measure.expr, (date,))]
            case measures.Curve():
                times = tuple(map(self._date, measure.times))
                probes = [self._sample(measure.expr, times)]
            case measures.Integral() | measures.Count() | measures.Cost() | measures.Entries():
                spans = self._spans(measure)
                probes = self._sums(measure, spans)
                intervals = tuple(spans) if measure.intervals else None
            case measures.Reached():
                times = tuple(map(self._date, measure.times)) if measure.times else None
                probes = [First(self._steady(measure.expr), cell, None, times or ())]
            case measures.Minimum() | measures.Maximum():
                greatest = isinstance(measure, measures.Maximum)
                probes = [Extreme(self._steady(measure.expr, Use.LINEAR), greatest, cell)]
            case measures.FirstTime():
                reached, last = cell + 1, self._last(measure.end)
                probes = [First(self._steady(measure.expr), reached, cell, end=last)]
            case _:
                raise InputError("is of no known kind.", 'Give one such as ps.Average("down").')
        cells = tuple(range(cell, cell + len(times or intervals or [0])))
        self.cells += len(cells) + (reached is not None)
        if self.cells > limits.MEASURED_VALUES:
            raise LimitError(
                f"takes the net past {limits.MEASURED_VALUES:,} measured values.",
                "Use fewer dates.",
            )
        self.probes += probes
        self.owners += [len(self.outputs)] * len(probes)
        self.outputs.append(
            Output(declared.name, declared.origin, cells, times, intervals, reached, last)
        )

    def _spans(self, measure: _Sum) -> list[tuple[float, float]]:
        if measure.intervals and (parse(measure.start) != ZERO or measure.end is not None):
            raise InputError("has intervals, and a start or an end too.", "Give only one of those.")
        return [self._span(*span) for span in measure.intervals or [(measure.start, measure.end)]]

    def _sums(self, measure: _Sum, spans: list[tuple[float, float]]) -> list[Probe]:
        match measure:
            case measures.Integral():
                return self._areas(measure.expr, spans, False)
            case measures.Count():
                return self._counters(measure.transition, measure.weight, spans)
            case measures.Cost():
                discount = self._discount(measure.discount)
                areas = self._areas(measure.rate, spans, False, discount)
                return areas + self._counters(measure.firings, 1, spans, discount)
        causes = tuple(i for t in measure.by or () for i in self._servers(t))
        by, node = None if measure.by is None else causes, self._steady(measure.expr)
        return [Entry(node, by, *span, cell) for cell, span in enumerate(spans, self.cells)]

    def _steady(self, expr: Value, use: Use = Use.STATE) -> Node:
        return self.resolver.expression(parse_condition(expr), self.scope, use, "a measure")

    def _momentary(self, expr: Value) -> Node:
        return self.resolver.expression(parse(expr), self.scope, Use.CLOCK, "a measure")

    def _date(self, value: Value) -> float:
        date = self.resolver.constant(parse(value), self.scope, "a date")
        if not 0 <= date <= self.horizon * (1 + TOLERANCE):
            raise InputError(
                f"has the date {date:g}, which is not between 0 and the horizon, {self.horizon:g}.",
                "Change the date, or lengthen the horizon.",
            )
        return min(date, self.horizon)

    def _last(self, end: Value | None) -> float | None:
        if end is None:
            return None
        endless = self.resolver.constant(parse(end), self.scope, "a date") == math.inf
        return math.inf if endless else self._span(0, end)[1]

    def _discount(self, value: Value) -> float:
        rate = self.resolver.constant(parse(value), self.scope, "its discount")
        if not 0 <= rate < math.inf:
            raise InputError(
                f"has the discount {rate:g}.", "Give a finite rate per unit of time, 0 or more."
            )
        return rate

    def _span(self, start: Value, end: Value | None) -> tuple[float, float]:
        span = self._date(start), self.horizon if end is None else self._date(end)
        if span[1] <= span[0] * (1 + 4 * TOLERANCE):
            raise InputError(
                f"runs from {span[0]:g} to {span[1]:g}.", "It must end after it starts."
            )
        return span

    def _areas(
        self, expr: Value, spans: list[tuple[float, float]], mean: bool, discount: float = 0.0
    ) -> list[Probe]:
        node = self._steady(expr, Use.LINEAR)
        runs: list[list[Window]] = []
        for cell, (start, end) in enumerate(spans, start=self.cells):
            if not runs or start < runs[-1][-1].end:
                runs.append([])
            runs[-1].append(Window(start, end, end - start if mean else 1.0, cell))
        # In the long run an area of nothing would be 0 times infinity.
        needless = node == ZERO and not mean and math.isinf(self.horizon)
        return [] if needless else [Area(node, tuple(run), discount) for run in runs]

    def _sample(self, expr: Value, times: tuple[float, ...]) -> Probe:
        points = tuple((time, cell) for cell, time in enumerate(times, start=self.cells))
        return Sample(self._momentary(expr), points)

    def _counters(
        self,
        transitions: measures.Weighted,
        weight: Value,
        spans: list[tuple[float, float]],
        discount: float = 0.0,
    ) -> list[Probe]:
        factor = self._momentary(weight)
        counters: list[Probe] = []
        for transition, own in transitions:
            price = self._momentary(own)
            price = price if factor == ONE else fold("*", price, factor)
            counters += [
                Counter(price, i, *span, cell, discount)
                for i in self._servers(transition)
                for cell, span in enumerate(spans, self.cells)
            ]
        return counters

    def _servers(self, transition: object) -> list[int]:
        full = self.resolver.net.transition_name(transition, self.scope)
        if (found := self.servers.get(full)) is None:
            refuse_removed("counts", full, self.resolver.net.removed_transitions)
            hint = suggest(full, (known.removeprefix(self.scope) for known in self.servers))
            raise InputError(f'counts "{full}", which is not a transition.', hint)
        return found


def _check_ratio(above: Output, below: Output) -> None:
    if any(term.reached is not None and term.end in (None, math.inf) for term in (above, below)):
        raise InputError(
            "is a Ratio of a FirstTime that has no finite end.",
            "Give that a date as its end, or make it a measure of its own.",
        )
    dates = [(term.times, term.intervals) for term in (above, below)]
    if all(map(any, dates)) and dates[0] != dates[1]:
        raise InputError(
            "is a Ratio of two series whose dates differ.",
            "Give both the same intervals, or both the same times.",
        )
