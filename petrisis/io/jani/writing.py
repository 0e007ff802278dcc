"""A Markovian net as a JANI model, for Storm and other model checkers.

It is the net's rules that are written, not its states, so that the other tool shares nothing with
our solver. With immediate transitions the model is a Markov automaton, but one that has no choices
to make: its least and greatest values are the same.
"""

import json
import math
from collections.abc import Collection, Iterator

from petrisis.errors import Culprit, MethodError, raise_any
from petrisis.io import booleans
from petrisis.io.booleans import product
from petrisis.io.conflicts import Contender, conflict_groups
from petrisis.io.identifiers import Identifiers
from petrisis.io.jani.firings import after, effect, guard_of, outcomes_of, timed_guard_of
from petrisis.io.jani.properties import Properties
from petrisis.io.jani.queues import with_positions
from petrisis.io.jani.syntax import JaniSyntax, is_whole
from petrisis.io.records import NetRecord
from petrisis.net.expressions.trees import (
    ONE,
    TIME,
    ZERO,
    Assignment,
    Node,
    Number,
    Slot,
    call,
    is_draw,
    walk,
)
from petrisis.net.freezing import freeze
from petrisis.net.frozen import FrozenNet, FrozenTransition
from petrisis.net.laws import Kind
from petrisis.net.measured_points import measured_points
from petrisis.net.net import Net
from petrisis.net.origin import blaming
from petrisis.net.resolving import written_out
from petrisis.wording import quoted

_KEYWORDS = ("true", "false", "min", "max", "floor", "ceil", "init", "deadlock")


def write(net: Net) -> tuple[str, list[str]]:
    model = with_positions(freeze(net, endless=True))
    for element in (*net.tables.values(), *(x for x in net.variables.values() if x.law)):
        has = "a law" if element.word == "variable" else "entries"
        cause = f"has {has}, which JANI cannot hold."
        raise MethodError(cause, "Save as .pnml.").at(*element.culprit)
    for crossing in model.transitions[: len(model.groups)]:
        raise MethodError("cannot be written in JANI.", "Save as .pnml.").at(*crossing.culprit)
    owned = [*(t.expressions() for t in model.transitions), *([p.expr] for p in model.probes)]
    for index, expressions in enumerate(owned):
        with blaming(model.culprit(index)):
            for node in expressions:
                written_out(node)
    fix = "JANI is written for nets of exponential and immediate transitions. Save as .pnml."
    raise_any(MethodError(cause, fix).at(*culprit) for culprit, cause in _objections(model))
    return _Writer(net, model).write()


def _objections(model: FrozenNet) -> Iterator[tuple[Culprit, str]]:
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
            f"has the law {t.kind.label}": t.kind not in (Kind.EXPONENTIAL, Kind.IMMEDIATE),
            'reads "time"': TIME in parts,
            "has a random draw in its assertion; use outcomes": any(map(is_draw, parts)),
            "may assign a number that is not whole": not all(map(is_whole, values)),
        }
        yield from ((t.culprit, f"{fault}.") for fault, present in faults.items() if present)


class _Writer:
    def __init__(self, net: Net, model: FrozenNet) -> None:
        self.model, self.ids = model, Identifiers(_KEYWORDS)
        self.names = ["", *map(self.ids.new, model.names[1:])]
        self.syntax = JaniSyntax(self.names)
        self.transitions = {t.name: t for t in model.transitions}
        self.contenders = [
            Contender(t.name, t.priority, bool(t.arguments), guard_of(t))
            for t in model.transitions
            if t.kind == Kind.IMMEDIATE
        ]
        self.tangible = booleans.all_of(call("not", c.enabled) for c in self.contenders)
        self.asked = Properties(net, model, self.ids, self.syntax, self.tangible)

    def write(self) -> tuple[str, list[str]]:
        model, left_out = self.model, []
        properties: list[NetRecord] = []
        for measure in measured_points(model):
            with blaming((output := measure.terms[0]).culprit):
                values = None if measure.is_ratio else self.asked.question(measure.positions[0])
            if values is None:
                left_out.append(output.name)
                continue
            query = {"op": "filter", "fun": "values", "values": values, "states": {"op": "initial"}}
            properties.append({"name": output.name, "expression": query})
        gains = [
            {"ref": name, "value": self.syntax.number(rate)}
            for name, rate in self.asked.rates.items()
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
        notes = [text.format(quoted(names)) for text, names in concerned.items() if names]
        text = json.dumps(document, indent=1, ensure_ascii=not model.name.isprintable())
        return text + "\n", notes

    def variables(self) -> Iterator[NetRecord]:
        for slot, name in enumerate(self.model.names[1:], start=1):
            low, high = self.asked.bounds.of(Slot(slot))
            kind: NetRecord | str = "int"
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
        for name in self.asked.rates:
            yield {"name": name, "type": "real", "transient": True, "initial-value": 0}

    def timed_edges(self) -> Iterator[NetRecord]:
        for t in self.model.transitions:
            if t.kind == Kind.EXPONENTIAL:
                with blaming(t.culprit):
                    guard = booleans.all_of([timed_guard_of(t), self.tangible])
                    yield {
                        "location": "always",
                        "comment": t.name,
                        "guard": {"exp": self.syntax.boolean(guard)},
                        "rate": {"exp": self.syntax.number(t.pace)},
                        "destinations": list(self.destinations(t, ONE)),
                    }

    def deadlock_edge(self) -> NetRecord:
        """A self-loop where nothing can fire, as Storm gives no reward in a state with no edge.

        Its rate changes no value. It is the net's least, so as not to slow the uniformisation.
        """
        timed = [t for t in self.model.transitions if t.kind == Kind.EXPONENTIAL]
        idle: list[Node] = [call("not", c.enabled) for c in self.contenders]
        idle += [call("not", timed_guard_of(t)) for t in timed]
        rates = [t.pace.value for t in timed if isinstance(t.pace, Number)]
        slowest = min(filter(None, [*rates, 1 / self.model.horizon]), default=1)
        return {
            "location": "always",
            "comment": "deadlock",
            "guard": {"exp": self.syntax.conjunction(idle)},
            "rate": {"exp": slowest},
            "destinations": [{"location": "always"}],
        }

    def immediate_edges(self) -> Iterator[NetRecord]:
        """One edge for each group that draws lots, which waits for all the groups before it."""
        enabled = {c.name: c.enabled for c in self.contenders}
        waiting: list[Node] = []
        for group in conflict_groups(self.contenders):
            members = [self.transitions[name] for name in group]
            weights = []
            for t in members:
                takes_part = booleans.all_of([enabled[t.name], group[t.name]])
                weights.append(call("if", takes_part, [*t.arguments, ONE][0], ZERO))
            shares: list[Node] = [call("/", weight, call("sum", *weights)) for weight in weights]
            ready = booleans.any_of(enabled[name] for name in group)
            destinations: list[NetRecord] = []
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

    def destinations(self, transition: FrozenTransition, share: Node) -> Iterator[NetRecord]:
        for outcome in outcomes_of(transition):
            values = effect(transition, outcome)
            assigned = {self.names[slot]: value for slot, value in values.items()}
            assigned |= {k: after(v, values) for k, v in self.asked.prices[transition.name].items()}
            yield {
                "location": "always",
                "probability": {"exp": self.syntax.number(product(share, outcome.chance))},
                "assignments": [
                    {"ref": k, "value": self.syntax.number(v)} for k, v in assigned.items()
                ],
            }
