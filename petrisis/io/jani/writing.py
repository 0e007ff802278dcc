"""A Markovian net as a JANI model, for Storm and other model checkers.

It is the net's rules that are written, not its states, so that the other tool shares nothing with
our solver. With immediate transitions the model is a Markov automaton, but one that has no choices
to make: its least and greatest values are the same.
"""

import json
import math
from collections.abc import Collection, Iterator
from typing import Any

from petrisis.errors import Culprit, MethodError, raise_any
from petrisis.io import booleans
from petrisis.io.conflicts import Contender, conflict_groups
from petrisis.io.identifiers import Identifiers
from petrisis.io.jani.queues import with_positions
from petrisis.io.jani.syntax import Syntax, is_whole
from petrisis.io.records import Record
from petrisis.io.wording import listed
from petrisis.net.analysis.bounds import Bounds
from petrisis.net.expressions.arithmetic import fold
from petrisis.net.expressions.trees import (
    ONE,
    TIME,
    ZERO,
    Assignment,
    Call,
    Node,
    Number,
    Slot,
    call,
    is_draw,
    slots,
    walk,
)
from petrisis.net.freezing import freeze
from petrisis.net.laws import Kind
from petrisis.net.measures import Average, Integral
from petrisis.net.model import (
    Area,
    Counter,
    First,
    FrozenOutcome,
    FrozenTransition,
    Model,
    Probe,
    Sample,
    VariableWeights,
    Weights,
)
from petrisis.net.net import Net
from petrisis.net.origin import blaming
from petrisis.net.resolving import written_out

_KEYWORDS = ("true", "false", "min", "max", "floor", "ceil", "init", "deadlock")


def write(net: Net) -> tuple[str, list[str]]:
    model = with_positions(freeze(net, endless=True))
    owned = [*(t.expressions() for t in model.transitions), *([p.expr] for p in model.probes)]
    for index, expressions in enumerate(owned):
        with blaming(model.culprit(index)):
            for node in expressions:
                written_out(node)
    fix = "JANI is written for nets of exponential and immediate transitions. Save as .pnml."
    raise_any(MethodError(cause, fix).at(*culprit) for culprit, cause in _objections(model))
    return _Writer(net, model).write()


def _objections(model: Model) -> Iterator[tuple[Culprit, str]]:
    if culprit := model.uses_python():
        yield culprit, "has a Python callable."
        return
    for name, value in zip(model.names, model.initial, strict=True):
        if not float(value).is_integer():
            cause = f"starts at {value:g}, which is not a whole number."
            yield Culprit("", f'The variable "{name}"'), cause
    for t in model.transitions:
        parts = [part for node in t.expressions() for part in walk(node)]
        values = [s.value for s in t.statements() if isinstance(s, Assignment)]
        faults = {
            f"has the law {t.kind.name.title()}": t.kind not in (Kind.EXPONENTIAL, Kind.IMMEDIATE),
            'reads "time"': TIME in parts,
            "has a random draw in its assertion; use outcomes": any(map(is_draw, parts)),
            "may assign a number that is not whole": not all(map(is_whole, values)),
        }
        yield from ((t.culprit, f"{fault}.") for fault, present in faults.items() if present)


def _enabled(transition: FrozenTransition) -> Node:
    needs = [call(">=", Slot(place), Number(weight)) for place, weight in transition.takes]
    needs += [call("<", Slot(place), Number(weight)) for place, weight in transition.inhibitors]
    return booleans.all_of([*needs, transition.predicate])


def _running(transition: FrozenTransition) -> Node:
    return booleans.all_of([_enabled(transition), fold(">", transition.pace, ZERO)])


def _after(node: Node, values: dict[int, Node]) -> Node:
    """What an expression comes to once the slots have these values."""
    if isinstance(node, Call):
        return booleans.within_limit(fold(node.op, *(_after(arg, values) for arg in node.args)))
    return values.get(node.index, node) if isinstance(node, Slot) else node


def _outcomes(transition: FrozenTransition) -> tuple[FrozenOutcome, ...]:
    return transition.outcomes or (FrozenOutcome(ONE, (), ()),)


def _arcs(fixed: Weights, variable: VariableWeights) -> list[tuple[int, Node]]:
    return [*((place, Number(weight)) for place, weight in fixed), *variable]


def _effect(transition: FrozenTransition, outcome: FrozenOutcome) -> dict[int, Node]:
    """The slots after a firing, in terms of those before it: JANI assigns all at once."""
    values: dict[int, Node] = {}

    def add(place: int, change: Node) -> None:
        values[place] = fold("+", values.get(place, Slot(place)), change)

    for place, weight in _arcs(transition.takes, transition.variable_takes):
        add(place, fold("neg", weight))
    values |= dict.fromkeys(transition.resets, ZERO)
    for giver in (transition, outcome):
        for place, weight in _arcs(giver.gives, giver.variable_gives):
            add(place, weight)
    for statement in (*transition.assertion, *outcome.assertion):
        assert isinstance(statement, Assignment)
        assert isinstance(statement.target, Slot)
        values[statement.target.index] = _after(statement.value, values)
    return values


def _product(a: Node, b: Node) -> Node:
    return b if a == ONE else a if b == ONE else fold("*", a, b)


class _Writer:
    def __init__(self, net: Net, model: Model) -> None:
        self.net, self.model, self.ids = net, model, Identifiers(_KEYWORDS)
        self.names = ["", *map(self.ids.new, model.names[1:])]
        self.syntax, self.bounds = Syntax(self.names), Bounds(model)
        self.transitions = {t.name: t for t in model.transitions}
        self.contenders = [
            Contender(t.name, t.priority, bool(t.arguments), _enabled(t))
            for t in model.transitions
            if t.kind == Kind.IMMEDIATE
        ]
        self.tangible = booleans.all_of(call("not", c.enabled) for c in self.contenders)
        #: What each reward gains per unit of time, and from each transition.
        self.rates: dict[str, Node] = {}
        self.prices: dict[str, dict[str, Node]] = {name: {} for name in self.transitions}

    def write(self) -> tuple[str, list[str]]:
        model, left_out = self.model, []
        properties: list[Record] = []
        for index, output in enumerate(model.outputs):
            with blaming(output.culprit):
                values = self.question(index)
            if values is None:
                left_out.append(output.name)
                continue
            query = {"op": "filter", "fun": "values", "values": values, "states": {"op": "initial"}}
            properties.append({"name": output.name, "expression": query})
        gains = [
            {"ref": name, "value": self.syntax.number(rate)} for name, rate in self.rates.items()
        ]
        automaton = {
            "name": "net",
            "locations": [{"name": "always", "transient-values": gains}],
            "initial-locations": ["always"],
            "edges": [*self.immediate_edges(), *self.timed_edges(), self.deadlock_edge()],
        }
        document = {
            "jani-version": 1,
            "name": model.name,
            "type": "ma" if self.contenders else "ctmc",
            "features": ["derived-operators"],
            "variables": list(self.variables()),
            "properties": properties,
            "automata": [automaton],
            "system": {"elements": [{"automaton": "net"}]},
        }
        dated = [p["name"] for p in properties if "time-instant" in p["expression"]["values"]]
        concerned: dict[str, Collection[str]] = {
            "With immediate transitions, Storm can find {} only in the long run (--horizon inf).": (
                dated if self.contenders else []
            ),
            "JANI has no property for the measures {}, so they are left out.": left_out,
            "The parameters {} are written as their values.": model.parameters,
        }
        notes = [text.format(listed(names)) for text, names in concerned.items() if names]
        text = json.dumps(document, indent=1, ensure_ascii=not model.name.isprintable())
        return text + "\n", notes

    def variables(self) -> Iterator[Record]:
        for slot, name in enumerate(self.model.names[1:], start=1):
            low, high = self.bounds.of(Slot(slot))
            kind: Record | str = "int"
            if math.isfinite(high - low):
                low, high = math.floor(low), max(math.ceil(high), math.floor(low) + 1)
                kind = {"kind": "bounded", "base": "int", "lower-bound": low, "upper-bound": high}
            initial = int(self.model.initial[slot])
            yield {
                "name": self.names[slot],
                "type": kind,
                "initial-value": initial,
                "comment": name,
            }
        for name in self.rates:
            yield {"name": name, "type": "real", "transient": True, "initial-value": 0}

    def question(self, index: int) -> Record | None:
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
            case [First(expr)] if model.horizon == math.inf:
                return {"op": "Emin", "exp": 1, "accumulate": ["time"], "reach": self.goal(expr)}
            # Only a condition: Storm's mean of a reward at a date can be that of a later date.
            case [Sample(expr, ((date, _),))] if date < math.inf and is_whole(expr):
                condition = self.bounds.of(expr) == (0, 1)
                return self.chance(expr, {"lower": date, "upper": date}) if condition else None
        return self.total(output.name, probes)

    def goal(self, expr: Node) -> Any:
        """Measures do not see the markings between the firings of an instant."""
        return self.syntax.boolean(booleans.all_of([expr, self.tangible]))

    def chance(self, expr: Node, span: Record) -> Record:
        path = {"op": "U", "left": True, "right": self.goal(expr)}
        return {"op": "Pmin", "exp": path | ({"time-bounds": span} if span else {})}

    def total(self, title: str, probes: list[Probe]) -> Record | None:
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
        return (
            {"op": "Smin", **gains}
            if end == math.inf
            else {"op": "Emin", **gains, "time-instant": end}
        )

    def count(self, reward: str, transition: FrozenTransition, price: Node) -> None:
        if transition.kind == Kind.IMMEDIATE:
            prices = self.prices[transition.name]
            prices[reward] = fold("+", prices[reward], price) if reward in prices else price
            return
        # As a gain per unit of time, which has the same mean. In a Markov automaton, Storm adds up
        # the prices of all the timed edges of a state, whichever of them is taken.
        mean = (
            _product(o.chance, _after(price, _effect(transition, o))) for o in _outcomes(transition)
        )
        flow = call("if", _enabled(transition), _product(transition.pace, fold("sum", *mean)), ZERO)
        self.rates[reward] = call("+", self.rates[reward], flow)

    def timed_edges(self) -> Iterator[Record]:
        for t in self.model.transitions:
            if t.kind == Kind.EXPONENTIAL:
                with blaming(t.culprit):
                    guard = booleans.all_of([_running(t), self.tangible])
                    yield {
                        "location": "always",
                        "comment": t.name,
                        "guard": {"exp": self.syntax.boolean(guard)},
                        "rate": {"exp": self.syntax.number(t.pace)},
                        "destinations": list(self.destinations(t, ONE)),
                    }

    def deadlock_edge(self) -> Record:
        """A self-loop where nothing can fire, as Storm gives no reward in a state with no edge.

        Its rate changes no value. It is the net's least, so as not to slow the uniformisation.
        """
        timed = [t for t in self.model.transitions if t.kind == Kind.EXPONENTIAL]
        idle: list[Node] = [call("not", c.enabled) for c in self.contenders]
        idle += [call("not", _running(t)) for t in timed]
        rates = [t.pace.value for t in timed if isinstance(t.pace, Number)]
        slowest = min(filter(None, [*rates, 1 / self.model.horizon]), default=1)
        return {
            "location": "always",
            "comment": "deadlock",
            "guard": {"exp": self.syntax.conjunction(idle)},
            "rate": {"exp": slowest},
            "destinations": [{"location": "always"}],
        }

    def immediate_edges(self) -> Iterator[Record]:
        """One edge for each group that draws lots, which waits for all the groups before it."""
        enabled = {c.name: c.enabled for c in self.contenders}
        waiting: list[Node] = []
        for group in conflict_groups(self.contenders):
            members = [self.transitions[name] for name in group]
            weights = [
                call(
                    "if",
                    booleans.all_of([enabled[t.name], group[t.name]]),
                    [*t.arguments, ONE][0],
                    ZERO,
                )
                for t in members
            ]
            shares: list[Node] = [call("/", weight, call("sum", *weights)) for weight in weights]
            ready = booleans.any_of(enabled[name] for name in group)
            destinations: list[Record] = []
            for t, share in zip(members, shares if members[1:] else [ONE], strict=True):
                with blaming(t.culprit):
                    guard = self.syntax.boolean(booleans.all_of([ready, *waiting]))
                    destinations += self.destinations(t, share)
            yield {
                "location": "always",
                "comment": ", ".join(group),
                "guard": {"exp": guard},
                "destinations": destinations,
            }
            waiting.append(call("not", ready))

    def destinations(self, transition: FrozenTransition, share: Node) -> Iterator[Record]:
        for outcome in _outcomes(transition):
            values = _effect(transition, outcome)
            assigned = {self.names[slot]: value for slot, value in values.items()}
            assigned |= {k: _after(v, values) for k, v in self.prices[transition.name].items()}
            yield {
                "location": "always",
                "probability": {"exp": self.syntax.number(_product(share, outcome.chance))},
                "assignments": [
                    {"ref": k, "value": self.syntax.number(v)} for k, v in assigned.items()
                ],
            }
