"""A net as a project of the GreatSPN editor, if it is a GSPN."""

import math
import re
from collections.abc import Collection, Iterator
from functools import reduce
from xml.etree.ElementTree import Element, SubElement

from petrisis.errors import Culprit, MethodError, raise_any
from petrisis.io import booleans, records
from petrisis.io.conflicts import Contender, conflict_groups
from petrisis.io.greatspn.reading import SCALE, SHIFTS
from petrisis.io.identifiers import Identifiers
from petrisis.io.wording import listed
from petrisis.io.xml_files import xml_text
from petrisis.net.elements import Named, Parameter, Transition
from petrisis.net.expressions.arithmetic import fold, folded
from petrisis.net.expressions.trees import (
    COMPARISONS,
    ONE,
    Call,
    Name,
    Node,
    Number,
    Slot,
    call,
    slots,
    walk,
)
from petrisis.net.laws import Deterministic, Exponential, Immediate, Uniform
from petrisis.net.net import Net
from petrisis.net.origin import blaming
from petrisis.net.placeholders import UNSET
from petrisis.net.resolving import Resolver, Use, written_out

_FUNCTIONS = {"min": "Min", "max": "Max", "abs": "Abs", "floor": "Floor", "ceil": "Ceil"}
_FUNCTIONS |= {"exp": "Exp", "sqrt": "Sqrt", "**": "Pow", "if": "If"}
_SIGNS = {"and": "&&", "or": "||"}
_KEYWORDS = """True False Infinite clock Act PROB_TA in CN Card Subclass All Mod Fract Factorial Sin
Cos Tan Asin Acos Atan Log Round Binomial when ever is ordered unordered circular enum agent Call
FBA FromList FromTable FromTimeTable E A X F G U EX EF EG AX AF AG possibly impossibly invariantly
en bounds deadlock ndeadlock initial x I R Uniform Triangular Erlang TruncatedExp Pareto"""
_TYPES = {Immediate: "IMM", Exponential: "EXP", Deterministic: "GEN", Uniform: "GEN"}


def write(net: Net) -> tuple[str, list[str]]:
    fix = "GreatSPN cannot hold this net. Save it as .pnml, which loses nothing."
    raise_any(MethodError(cause, fix).at(*culprit) for culprit, cause in _objections(net))
    return _Writer(net).write()


def _objections(net: Net) -> Iterator[tuple[Culprit, str]]:
    for variable in net.variables.values():
        yield variable.culprit, "is not a place."
    for place in net.places.values():
        if place.waits_for is not None:
            yield place.culprit, "waits in turn."
    immediate = [t.law.priority for t in net.transitions.values() if isinstance(t.law, Immediate)]
    fixed = [t.law.priority for t in net.transitions.values() if isinstance(t.law, Deterministic)]
    for t in net.transitions.values():
        general = _TYPES.get(type(t.law)) == "GEN"
        faults = {
            f"the law {type(t.law).__name__}": type(t.law) not in _TYPES,
            "an assertion": t.then,
            "a reset arc": t.resets,
            "outcomes": t.outcomes,
            "a speed, a memory or several servers, and is not exponential": general
            and (t.speed or t.memory == "resume" or t.servers not in (None, ONE)),
            "a fixed delay and a priority over others": isinstance(t.law, Deterministic)
            and t.law.priority > min(immediate + fixed),
        }
        yield from ((t.culprit, f"has {fault}.") for fault, present in faults.items() if present)


def _is_constant(element: Named) -> bool:
    """GreatSPN's solvers take only bare numbers as constants: others are written out."""
    given = element.value == UNSET or isinstance(folded(element.value), Number)
    return isinstance(element, Parameter) and given


class _Symbolic(Resolver):
    """Leaves the constants as names."""

    def _definition(self, element: Named) -> Node:
        if _is_constant(element):
            return Name(element.name, absolute=True)
        return self._resolve(element.value, element.scope)

    def read(self, node: Node, scope: str) -> Node:
        return written_out(self.expression(node, scope, Use.STATE, "an expression for GreatSPN"))


class _Writer:
    def __init__(self, net: Net) -> None:
        self.net, self.resolver = net, _Symbolic(net, {})
        self.constants = {name: p for name, p in net.parameters.items() if _is_constant(p)}
        ids = Identifiers([*_KEYWORDS.split(), *_FUNCTIONS.values()])
        self.ids = {name: ids.new(name) for name in [*net.places, *self.constants]}
        self.transitions = {name: ids.new(name) for name in net.transitions}
        #: The constants that stand where a whole number must.
        self.whole: set[str] = set()
        self.nodes, self.edges = Element("nodes"), Element("edges")

    def write(self) -> tuple[str, list[str]]:
        net, record = self.net, records.net_record(self.net)
        for index, (name, place) in enumerate(net.places.items()):
            with blaming(place.culprit):
                marking = self.count(self.resolver.read(place.value, place.scope))
            position = self.position("place", name, index, 0)
            SubElement(self.nodes, "place", position, name=self.ids[name], marking=marking)
        self.add_transitions()
        for row, (name, constant) in enumerate(self.constants.items(), start=1):
            kind = "INTEGER" if name in self.whole else "REAL"
            common = {"name": self.ids[name], "x": "1.0", "y": f"{2 * row}.0"}
            if constant.value == UNSET:
                SubElement(self.nodes, "template", common, type=kind)
                continue
            with blaming(constant.culprit):
                value = self.text(folded(constant.value), whole=name in self.whole)
            SubElement(self.nodes, "constant", common, consttype=kind, value=value.strip("()"))

        pairs = [*self.ids.items(), *self.transitions.items()]
        record["labels"] = labels = {key: name for name, key in pairs if key != name}
        derived = {k: v for k, v in record.pop("parameters", {}).items() if k not in self.constants}
        record["definitions"] = derived | record.get("definitions", {})
        title = Identifiers().new(net.name)
        root = Element("project", name=title, version="121")
        ours = {"petrisis-version": str(records.VERSION), "petrisis": records.to_json(record)}
        SubElement(root, "gspn", {"name": title, **ours}).extend([self.nodes, self.edges])
        concerned: dict[str, Collection[str]] = {
            "GreatSPN will not see the measures {}, and drops them when it saves.": net.measures,
            "GreatSPN allows only plain names, so it will see {}.": labels,
            "The parameters {} are written out, and can no longer be set.": derived,
        }
        return xml_text(root), [text.format(listed(of)) for text, of in concerned.items() if of]

    def add_transitions(self) -> None:
        contenders = []
        for name, t in self.net.transitions.items():
            if isinstance(t.law, Immediate):
                with blaming(t.culprit):
                    enabled = self.enabled(t)
                contenders.append(
                    Contender(name, t.law.priority, t.law.weight is not None, enabled)
                )
        ranks = {
            name: (priority, condition)
            for priority, group in enumerate(reversed(conflict_groups(contenders)), start=1)
            for name, condition in group.items()
        }
        elements = []
        for index, (name, t) in enumerate(self.net.transitions.items()):
            kind, key = _TYPES[type(t.law)], self.transitions[name]
            position = self.position("transition", name, index, SHIFTS[kind])
            element = SubElement(self.nodes, "transition", position, name=key, type=kind)
            priority, condition = ranks.get(name, (0, ONE))
            elements.append((element, t, priority))
            with blaming(t.culprit):
                guard = booleans.all_of([self.resolver.read(t.when or ONE, t.scope), condition])
                if guard != booleans.TRUE:
                    element.set(
                        "guard", self.text(booleans.as_boolean(booleans.within_limit(guard)))
                    )
                for word in ("INPUT", "OUTPUT", "INHIBITOR"):
                    for place, weight in self.arcs(t, word).items():
                        end = self.place(place)
                        tail, head = (key, end) if word == "OUTPUT" else (end, key)
                        mult = self.count(weight)
                        SubElement(self.edges, "arc", tail=tail, head=head, kind=word, mult=mult)
        # Last, when it is known which constants are whole: those are no bare rates to GreatSPN.
        for element, t, priority in elements:
            with blaming(t.culprit):
                element.attrib |= self.timing(t, priority)

    def arcs(self, t: Transition, word: str) -> dict[Slot, Node]:
        weights: dict[Slot, Node] = {}
        for arc in {"INPUT": t.inputs, "OUTPUT": t.outputs, "INHIBITOR": t.inhibitors}[word]:
            place = Slot(self.resolver.place(arc.place, t.scope))
            weight = self.resolver.read(arc.weight, t.scope)
            if slots(weight):
                raise MethodError(
                    "has an arc weight that reads the marking, which is not written for GreatSPN.",
                    "Save the net as .pnml, which loses nothing.",
                )
            if place in weights:
                weight = fold("min" if word == "INHIBITOR" else "+", weights[place], weight)
            weights[place] = weight
        return {place: weight for place, weight in weights.items() if weight != Number(0)}

    def enabled(self, t: Transition) -> Node:
        needs = [call(">=", *arc) for arc in self.arcs(t, "INPUT").items()]
        needs += [call("<", *arc) for arc in self.arcs(t, "INHIBITOR").items()]
        return booleans.all_of([*needs, self.resolver.read(t.when or ONE, t.scope)])

    def timing(self, t: Transition, priority: int) -> dict[str, str]:
        arguments = [self.resolver.read(node, t.scope) for node in t.law.arguments()]
        if isinstance(t.law, Immediate):
            return {"priority": str(priority), "weight": self.real([*arguments, ONE][0])}
        if not isinstance(t.law, Exponential):
            if any(map(slots, arguments)):
                raise MethodError("has a delay that reads the marking, which GreatSPN cannot hold.")
            density = "I" if isinstance(t.law, Deterministic) else "Uniform"
            return {"delay": f"{density}[{', '.join(map(self.real, arguments))}]"}
        rate, servers = arguments[0], self.resolver.read(t.servers or ONE, t.scope)
        if t.speed is not None:
            rate = fold("*", rate, self.resolver.read(t.speed, t.scope))
        endless = servers == Number(math.inf)
        bare = isinstance(rate, Number) or (isinstance(rate, Name) and rate.name not in self.whole)
        if servers == ONE or (bare and isinstance(servers, Number)):
            count = "Infinite" if endless else self.count(servers)
            return {"delay": self.real(rate), "nservers": count}
        # GreatSPN's solvers would give this rate one server, so it must count the servers itself.
        busy: list[Node] = [] if endless else [servers]
        busy += [p if w == ONE else call("//", p, w) for p, w in self.arcs(t, "INPUT").items()]
        return {"delay": self.real(call("*", rate, Call("min", tuple(busy)))), "nservers": "1"}

    def position(self, kind: str, name: str, index: int, shift: float) -> dict[str, str]:
        """Its own, or else one on rows of places and of transitions in turn."""
        row = 2 * (index // 8) + (kind == "transition")
        grid = (10 + 6 * (index % 8)) * SCALE, (3 + 6 * row) * SCALE
        x, y = self.net.positions.get((kind, name), grid)
        return {"x": str(round(x / SCALE - shift, 12)), "y": str(round(y / SCALE, 12))}

    def place(self, slot: Slot) -> str:
        return self.ids[self.resolver.state[slot.index - 1].name]

    def real(self, node: Node) -> str:
        return self.text(booleans.as_number(node))

    def count(self, node: Node) -> str:
        """An expression where GreatSPN needs a whole number."""
        parts = list(walk(node))
        names = {part.name for part in parts if isinstance(part, Name)}
        values = (self.constants[name].value for name in names)
        if all(map(_stays_whole, [*parts, *(folded(v) for v in values if v != UNSET)])):
            self.whole |= names
            return self.text(booleans.as_number(node), whole=True)
        return f"Round[{self.real(node)}]"

    def text(self, node: Node, *, whole: bool = False) -> str:
        def text(node: Node, whole: bool, inner: bool) -> str:
            if isinstance(node, Number):
                return _literal(node.value, whole)
            if isinstance(node, Slot | Name):
                return f"#{self.place(node)}" if isinstance(node, Slot) else self.ids[node.name]
            if not isinstance(node, Call):
                raise MethodError("has a Python callable.", "Write it as an expression.")
            if node.op == "log":
                raise MethodError(
                    "uses log, which GreatSPN lacks.", "Keep its value in a parameter."
                )
            counts = whole or (
                node.op in COMPARISONS and all(_stays_whole(n) for a in node.args for n in walk(a))
            )
            args = [text(arg, counts, node.op not in _FUNCTIONS) for arg in node.args]
            if node.op in ("min", "max"):
                return reduce(lambda a, b: f"{_FUNCTIONS[node.op]}[{a}, {b}]", args)
            if node.op in _FUNCTIONS:
                return f"{_FUNCTIONS[node.op]}[{', '.join(args)}]"
            if node in (booleans.TRUE, booleans.FALSE):
                return str(node == booleans.TRUE)
            if node.op == "/" and not isinstance(node.args[1], Number):
                args[0] = f"1.0 * {args[0]}"  # or GreatSPN might drop the remainder
            sign = {"neg": "-", "not": "!"}.get(node.op, "")
            body = sign + f" {_SIGNS.get(node.op, node.op)} ".join(args)
            return f"({body})" if inner else body

        return text(booleans.within_limit(node), whole, inner=False)


def _stays_whole(node: Node) -> bool:
    if isinstance(node, Call):
        return node.op in ("+", "sum", "neg", "*", "min", "max", "abs")
    return not isinstance(node, Number) or node.value.is_integer()


def _literal(value: float, whole: bool) -> str:
    if math.isinf(value):
        raise MethodError(
            "has an infinite number, which GreatSPN cannot hold.", "Give a finite one."
        )
    # Its real numbers need a decimal point, even before an exponent.
    digits = str(int(value)) if whole else re.sub(r"^(-?\d+)e", r"\1.0e", repr(value))
    return f"({digits})" if digits.startswith("-") else digits
