"""A net's measures as JANI properties, and the rewards that those read."""

import math
from typing import Any

from petrisis.io import booleans
from petrisis.io.booleans import product
from petrisis.io.identifiers import Identifiers
from petrisis.io.jani.firings import after, effect, guard_of, outcomes_of
from petrisis.io.jani.syntax import JaniSyntax, is_whole
from petrisis.io.records import NetRecord
from petrisis.net.analysis.bounds import Bounds
from petrisis.net.expressions.arithmetic import fold
from petrisis.net.expressions.trees import ZERO, Node, Number, call, slots
from petrisis.net.frozen import Area, Counter, First, FrozenNet, FrozenTransition, Probe, Sample
from petrisis.net.laws import Kind
from petrisis.net.measures import Average, Integral
from petrisis.net.net import Net


class Properties:
    """`tangible` is true where no immediate transition is enabled."""

    def __init__(
        self, net: Net, model: FrozenNet, ids: Identifiers, syntax: JaniSyntax, tangible: Node
    ) -> None:
        self.net, self.model, self.ids, self.syntax = net, model, ids, syntax
        self.bounds, self.tangible = Bounds(model), tangible
        #: What each reward gains per unit of time, and from each transition.
        self.rates: dict[str, Node] = {}
        self.prices: dict[str, dict[str, Node]] = {t.name: {} for t in model.transitions}

    def question(self, index: int) -> NetRecord | None:
        """The property for a measure, if there is one."""
        model, output = self.model, self.model.outputs[index]
        probes = [p for p, owner in zip(model.probes, model.owners, strict=True) if owner == index]
        if len(output.cells) > 1 or any(0 in slots(probe.expr) for probe in probes):
            return None
        if any(isinstance(probe, Area | Counter) and probe.discount for probe in probes):
            return None
        match probes:
            case [First(expr, _, None, dates)]:
                end = min(dates, default=model.horizon)
                return self.chance(expr, {"upper": end} if end < math.inf else {})
            case [First(expr, end=stated)] if (stated or model.horizon) == math.inf:
                return {"op": "Emin", "exp": 1, "accumulate": ["time"], "reach": self.goal(expr)}
            # Only a condition: Storm's mean of a reward at a date can be that of a later date.
            case [Sample(expr, ((date, _),))] if date < math.inf and is_whole(expr):
                condition = self.bounds.of(expr) == (0, 1)
                return self.chance(expr, {"lower": date, "upper": date}) if condition else None
        return self.total(output.name, probes)

    def goal(self, expr: Node) -> Any:
        """Measures do not see the markings between the firings of an instant."""
        return self.syntax.boolean(booleans.all_of([expr, self.tangible]))

    def chance(self, expr: Node, span: NetRecord) -> NetRecord:
        path = {"op": "U", "left": True, "right": self.goal(expr)}
        return {"op": "Pmin", "exp": path | ({"time-bounds": span} if span else {})}

    def total(self, title: str, probes: list[Probe]) -> NetRecord | None:
        """What is gained from the start to a date, or per unit of time in the long run."""
        areas = [probe for probe in probes if isinstance(probe, Area)]
        counters = [probe for probe in probes if isinstance(probe, Counter)]
        spans = {(w.start, w.end) for area in areas for w in area.windows}
        spans |= {(counter.start, counter.end) for counter in counters}
        if len(spans) != 1:
            return None
        ((start, end),), measure = spans, self.net.measures[title].measure
        if isinstance(measure, Integral) if end == math.inf else start > 0:
            return None
        rate = areas[0].expr if areas else ZERO
        if isinstance(measure, Average) and end < math.inf:
            rate = call("/", rate, Number(end))
        name = self.ids.new(f"reward_{title}")
        self.rates[name] = rate
        for counter in counters:
            self.count(name, self.model.transitions[counter.transition], counter.expr)
        gains = {"exp": name, "accumulate": ["steps", "time"]}
        if end == math.inf:
            return {"op": "Smin", **gains}
        return {"op": "Emin", **gains, "time-instant": end}

    def count(self, reward: str, transition: FrozenTransition, price: Node) -> None:
        if transition.kind == Kind.IMMEDIATE:
            prices = self.prices[transition.name]
            prices[reward] = fold("+", prices[reward], price) if reward in prices else price
            return
        # As a gain per unit of time, which has the same mean. In a Markov automaton, Storm adds up
        # the prices of all the timed edges of a state, whichever of them is taken.
        mean = (
            product(o.chance, after(price, effect(transition, o))) for o in outcomes_of(transition)
        )
        flow = call("if", guard_of(transition), product(transition.pace, fold("sum", *mean)), ZERO)
        self.rates[reward] = call("+", self.rates[reward], flow)
