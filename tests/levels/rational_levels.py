"""Deterministic nets with levels, and a simulator for them in exact fractions.

It is written from the manual's rules alone. Its numbers are tenths, so that many dates and
thresholds coincide, and floats would miss that.
"""

import operator
import random
from fractions import Fraction
from typing import NamedTuple

import petrisis as ps

HORIZON, LEVELS, SWITCHES = 12, "ab", "uvw"
OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Endless(Exception):
    pass


class Compared(NamedTuple):
    factors: dict
    op: str
    value: Fraction

    def __str__(self):
        left = " + ".join(f"{factor} * {name}" for name, factor in self.factors.items())
        return f"({left} {self.op} {float(self.value)})"


class Switching(NamedTuple):
    """It turns its switch over, if that stands at `at` and the comparison holds."""

    law: str
    delay: Fraction
    switch: str
    at: int | None
    when: Compared | None
    #: A level, what is added to it or it is set to, and which of the two.
    sets: tuple | None


class RationalNet:
    def __init__(self, seed):
        rng = self.rng = random.Random(seed)
        self.bounds = {x: rng.choice([(0, 1), (0, None), (None, None), (-1, 1)]) for x in LEVELS}
        self.start = {x: self._tenths(0, 10) for x in LEVELS}
        self.rates = {
            x: [(self._tenths(-6, 6), part) for part in (None, *rng.sample(SWITCHES, 2))]
            + [(self._tenths(-3, 3), self._compared())] * (rng.random() < 0.3)
            for x in LEVELS
        }
        self.transitions = [self._switching() for _ in range(rng.randint(2, 6))]
        self.event = self._compared()

    def _tenths(self, low, high):
        return Fraction(self.rng.randint(low, high), 10)

    def _compared(self):
        options = [{"a": 1}, {"b": 1}] * 3 + [{"a": 1, "b": -1}, {"a": -2}, {"b": 10, "time": -1}]
        factors = self.rng.choice(options)
        return Compared(factors, self.rng.choice(list(OPERATORS)), self._tenths(-2, 10))

    def _switching(self):
        rng = self.rng
        law = rng.choice(["Immediate", "Deterministic", "Deterministic", "Periodic"])
        free = law != "Immediate" and rng.random() < 0.4
        sets = rng.choice(LEVELS), self._tenths(-5, 12), rng.choice(["=", "+="])
        return Switching(
            law,
            self._tenths(1, 20),
            rng.choice(SWITCHES),
            None if free else rng.randint(0, 1),
            None if free else self._compared(),
            sets if rng.random() < 0.3 else None,
        )

    def net(self):
        net = ps.Net("rational", HORIZON)
        for name in SWITCHES:
            net.variable(name)
        for name in LEVELS:
            rate = " + ".join(f"{float(x)} * {part or 1}" for x, part in self.rates[name])
            given = zip(("low", "high"), self.bounds[name], strict=True)
            bounds = {key: x for key, x in given if x is not None}
            # Rounded, so that terms which cancel in fractions do so here.
            net.level(name, float(self.start[name]), f"floor(10 * ({rate}) + 0.5) / 10", **bounds)
        for number, t in enumerate(self.transitions):
            law = ps.Immediate() if t.law == "Immediate" else getattr(ps, t.law)(float(t.delay))
            then = f"{t.switch} = 1 - {t.switch}"
            then += f"; {t.sets[0]} {t.sets[2]} {float(t.sets[1])}" if t.sets else ""
            when = t.when and f"{t.switch} == {t.at} and {t.when}"
            net.transition(f"t{number}", law, when=when, then=then)
        net.measure("area", ps.Integral("a * (1 + u) - b"))
        net.measure("highest", ps.Maximum("a"))
        net.measure("lowest", ps.Minimum("b"))
        net.measure("first", ps.FirstTime(str(self.event), end=HORIZON))
        net.measure("time", ps.Integral(str(self.event)))
        net.measure("last", ps.At("a"))
        return net

    def play(self):
        """The firings, and the value of each measure."""
        x = self.x = {**self.start, **dict.fromkeys(SWITCHES, 0), "time": Fraction(0)}
        in_rates = [p for own in self.rates.values() for _, p in own if isinstance(p, Compared)]
        self.compared = [self.event, *in_rates, *(t.when for t in self.transitions if t.when)]
        self.dates, self.used, firings = {}, {}, []
        area, time, first, seen = 0, 0, None, []
        self._review()
        for _ in range(2000):
            now, count = x["time"], 0
            while due := [i for i, date in self.dates.items() if date == now]:
                index = min(due, key=lambda i: (self.transitions[i].law != "Immediate", i))
                firings.append((now, f"t{index}"))
                self._fire(index)
                if (count := count + 1) > 200:
                    raise Endless
            first = now if first is None and self._holds(self.event) else first
            seen.append(dict(x))
            if now == HORIZON:
                extremes = max(s["a"] for s in seen), min(s["b"] for s in seen)
                first = HORIZON if first is None else first
                return firings, [area, *extremes, first, time, x["a"]]
            step = min(HORIZON - now, *(d - now for d in self.dates.values()), *self._crossings())
            time += step * self._holds(self.event)
            before = x["a"] * (1 + x["u"]) - x["b"]
            for name, rate in self.speeds.items():
                x[name] += rate * step
            area += step * (before + x["a"] * (1 + x["u"]) - x["b"]) / 2
            seen.append(dict(x))
            arrives = self._slope(self.event) and not self._gap(self.event)
            if first is None and arrives and "=" in self.event.op:
                first = x["time"]
            self._review()
        raise Endless

    def _fire(self, index):
        t, x = self.transitions[index], self.x
        self.used[index] = self.dates.pop(index)
        x[t.switch] = 1 - x[t.switch]
        if t.sets:
            name, value, how = t.sets
            value, (low, high) = value + x[name] * (how == "+="), self.bounds[name]
            value = value if low is None else max(value, low)
            x[name] = value if high is None else min(value, high)
        self._review()

    def _gap(self, compared):
        return sum(f * self.x[name] for name, f in compared.factors.items()) - compared.value

    def _slope(self, compared):
        return sum(f * self.speeds[name] for name, f in compared.factors.items())

    def _holds(self, compared):
        return OPERATORS[compared.op](self._gap(compared) or self._slope(compared), 0)

    def _review(self):
        x, self.speeds = self.x, {"a": 0, "b": 0, "time": 0}  # which makes comparisons plain
        for _ in range(30):
            speeds = {name: self._rate(name) for name in LEVELS} | {"time": 1}
            if speeds == self.speeds:
                break
            self.speeds = speeds
        else:
            raise Endless
        for index, t in enumerate(self.transitions):
            if t.when and not (x[t.switch] == t.at and self._holds(t.when)):
                self.dates.pop(index, None)
            elif index not in self.dates:
                self.dates[index] = self._date(index, t)

    def _rate(self, name):
        def value(part):
            return self._holds(part) if isinstance(part, Compared) else self.x.get(part, 1)

        rate = sum(factor * value(part) for factor, part in self.rates[name])
        return 0 if self.x[name] == self.bounds[name][rate > 0] else rate

    def _date(self, index, t):
        now = self.x["time"]
        if t.law != "Periodic":
            return now + t.delay * (t.law == "Deterministic")
        date = max(-(-now // t.delay), 1) * t.delay
        return date + t.delay * (self.used.get(index) == date)

    def _crossings(self):
        for compared in self.compared:
            if self._gap(compared) * self._slope(compared) < 0:
                yield -self._gap(compared) / self._slope(compared)
        for name in LEVELS:
            if (rate := self.speeds[name]) and (bound := self.bounds[name][rate > 0]) is not None:
                yield (bound - self.x[name]) / rate
        yield HORIZON
