"""A net as a project of the GreatSPN editor, if it is a GSPN."""

import math
from collections.abc import Collection, Iterator
from xml.etree.ElementTree import Element, SubElement

from petrisis.errors import Culprit, MethodError, raise_any
from petrisis.inputs.xml_files import xml_text
from petrisis.io import booleans, records
from petrisis.io.conflicts import Contender, conflict_groups
from petrisis.io.greatspn.attributes import VERSION
from petrisis.io.greatspn.reading import SCALE, SHIFTS
from petrisis.io.greatspn.syntax import KEYWORDS, PnproSyntax, bare_number, stays_whole
from petrisis.io.identifiers import Identifiers
from petrisis.net.analysis.conditions import conjuncts
from petrisis.net.elements import Named, Parameter, Transition
from petrisis.net.expressions.arithmetic import fold, folded
from petrisis.net.expressions.trees import (
    ONE,
    TIMED,
    ZERO,
    Call,
    Name,
    Node,
    Number,
    Slot,
    call,
    joined,
    slots,
    unparse,
    walk,
)
from petrisis.net.laws import (
    Deterministic,
    Empirical,
    Exponential,
    Gamma,
    Immediate,
    Triangular,
    Uniform,
)
from petrisis.net.net import Net
from petrisis.net.origin import blaming
from petrisis.net.placeholders import UNSET
from petrisis.net.resolving import Resolver, Use, written_out
from petrisis.wording import quoted

_TYPES = {Immediate: "IMM", Exponential: "EXP", Deterministic: "GEN", Uniform: "GEN"}
_TYPES |= {Triangular: "GEN", Gamma: "GEN", Empirical: "GEN"}
_FIX = "Save the net as .pnml, which loses nothing."


def write(net: Net) -> tuple[str, list[str]]:
    fix = "GreatSPN cannot hold this net. Save it as .pnml, which loses nothing."
    raise_any(MethodError(cause, fix).at(*culprit) for culprit, cause in _objections(net))
    return _Writer(net).write()


def _objections(net: Net) -> Iterator[tuple[Culprit, str]]:
    for element in (*net.variables.values(), *net.levels.values(), *net.tables.values()):
        yield element.culprit, "is not a place."
    for place in net.places.values():
        if place.waits_for is not None:
            yield place.culprit, "waits in turn."
    immediate = [t.law.priority for t in net.transitions.values() if isinstance(t.law, Immediate)]
    dated = Deterministic | Empirical
    fixed = [t.law.priority for t in net.transitions.values() if isinstance(t.law, dated)]
    for t in net.transitions.values():
        general = _TYPES.get(type(t.law)) == "GEN"
        faults = {
            f"the law {type(t.law).__name__}": type(t.law) not in _TYPES,
            "an assertion": t.then,
            "a reset arc": t.resets,
            "outcomes": t.outcomes,
            "a speed, a memory or several servers, and is not exponential": general
            and (t.speed or t.memory == "resume" or t.servers not in (None, ONE)),
            "a fixed delay and a priority over others": isinstance(t.law, dated)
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
        resolved = self.expression(node, scope, Use.CLOCK, "an expression for GreatSPN")
        if resolved.traits & TIMED:
            raise MethodError('reads "time", which GreatSPN cannot.', "Save the net as .pnml.")
        return written_out(resolved)


class _Writer:
    def __init__(self, net: Net) -> None:
        self.net, self.resolver = net, _Symbolic(net, {})
        self.constants = {name: p for name, p in net.parameters.items() if _is_constant(p)}
        ids = Identifiers(KEYWORDS)
        self.ids = {name: ids.new(name) for name in [*net.places, *self.constants]}
        self.transitions = {name: ids.new(name) for name in net.transitions}
        places = [self.ids[place.name] for place in self.resolver.state]
        self.syntax = PnproSyntax(places, self.ids)
        #: The transitions with an arc whose weight reads the marking.
        self.varying: dict[str, None] = {}
        #: Those with an input arc whose constants make its weight 0.
        self.weightless: dict[str, None] = {}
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
                value = bare_number(folded(constant.value), whole=name in self.whole)
            SubElement(self.nodes, "constant", common, consttype=kind, value=value)

        pairs = [*self.ids.items(), *self.transitions.items()]
        record["labels"] = labels = {key: name for name, key in pairs if key != name}
        derived = {k: v for k, v in record.pop("parameters", {}).items() if k not in self.constants}
        record["definitions"] = derived | record.get("definitions", {})
        title = Identifiers(KEYWORDS).new(net.name)
        root = Element("project", name=title, version=str(VERSION))
        ours = {"petrisis-version": str(records.VERSION), "petrisis": records.record_text(record)}
        SubElement(root, "gspn", {"name": title, **ours}).extend([self.nodes, self.edges])
        concerned: dict[str, Collection[str]] = {
            "GreatSPN will not see the measures {}, and drops them when it saves.": net.measures,
            "GreatSPN allows only plain names, so it will see {}.": labels,
            "The parameters {} are written out, and can no longer be set.": derived,
            "An input arc of {} has the weight 0, which disables it in GreatSPN's editor.": (
                self.weightless
            ),
            "Arc weights of {} read the marking, which not all of GreatSPN's solvers take.": (
                self.varying
            ),
        }
        return xml_text(root), [text.format(quoted(of)) for text, of in concerned.items() if of]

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
                guard = booleans.all_of([self.predicate(t), condition])
                if guard != booleans.TRUE:
                    element.set("guard", self.syntax.boolean(guard))
                for word in ("INPUT", "OUTPUT", "INHIBITOR"):
                    for place, weight in self.arcs(t, word).items():
                        if slots(weight):
                            if word == "INHIBITOR":
                                continue
                            self.varying[name] = None
                        elif word == "INPUT" and self.at_present(weight) == ZERO:
                            self.weightless[name] = None
                        end = self.syntax.place(place)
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
            if place in weights:
                weight = fold("min" if word == "INHIBITOR" else "+", weights[place], weight)
            weights[place] = weight
        return {place: weight for place, weight in weights.items() if weight != Number(0)}

    def predicate(self, t: Transition) -> Node:
        """In GreatSPN a weight of 0 disables, so an inhibitor that reads the marking goes here."""
        needs = [self.resolver.read(t.when or ONE, t.scope)]
        for weight in self.arcs(t, "INPUT").values():
            if slots(weight) and not _rules_out_zero(needs[0], weight):
                condition = unparse(call(">", self.named(weight), ZERO))
                raise MethodError(
                    "has an arc weight that reads the marking. While that of an input is 0, "
                    "GreatSPN would disable the transition.",
                    f'If that will do, add "{condition}" to its predicate. If not, save as .pnml.',
                )
        for place, weight in self.arcs(t, "INHIBITOR").items():
            if slots(weight):
                needs.append(call("or", call("==", weight, ZERO), call("<", place, weight)))
        return booleans.all_of(needs)

    def named(self, node: Node) -> Node:
        """With its places as the net names them."""
        if isinstance(node, Call):
            return Call(node.op, tuple(map(self.named, node.args)))
        return self.resolver.state[node.index - 1].node if isinstance(node, Slot) else node

    def enabled(self, t: Transition) -> Node:
        needs = [call(">=", *arc) for arc in self.arcs(t, "INPUT").items()]
        needs += [call("<", p, w) for p, w in self.arcs(t, "INHIBITOR").items() if not slots(w)]
        # The predicate comes first, as it may be what gives a weight its value.
        return booleans.all_of([self.predicate(t), *needs])

    def timing(self, t: Transition, priority: int) -> dict[str, str]:
        arguments = [self.resolver.read(node, t.scope) for node in t.law.arguments()]
        if isinstance(t.law, Immediate):
            return {"priority": str(priority), "weight": self.rate([*arguments, ONE][0])}
        if not isinstance(t.law, Exponential):
            if any(map(slots, arguments)):
                raise MethodError("has a delay that reads the marking, which GreatSPN cannot hold.")
            return {"delay": self.density(t, arguments)}
        rate, servers = arguments[0], self.resolver.read(t.servers or ONE, t.scope)
        if t.speed is not None:
            rate = fold("*", rate, self.resolver.read(t.speed, t.scope))
        endless = servers == Number(math.inf)
        bare = isinstance(rate, Number) or (isinstance(rate, Name) and rate.name not in self.whole)
        if servers == ONE or (bare and isinstance(servers, Number)):
            count = "Infinite" if endless else self.count(servers)
            return {"delay": self.rate(rate), "nservers": count}
        # GreatSPN's solvers would give this rate one server, so it must count the servers itself.
        busy: list[Node] = [] if endless else [servers]
        busy += [p if w == ONE else call("//", p, w) for p, w in self.arcs(t, "INPUT").items()]
        least = joined("min", busy)
        return {"delay": self.rate(call("*", rate, least)), "nservers": "1"}

    def rate(self, node: Node) -> str:
        return bare_number(node) if isinstance(node, Number) else self.syntax.real(node)

    def density(self, t: Transition, arguments: list[Node]) -> str:
        real = self.syntax.real
        if isinstance(t.law, Empirical):
            weights = t.law.weights or (1.0,) * len(t.law.values)
            total, terms = math.fsum(weights), zip(weights, t.law.values, strict=True)
            return " + ".join(f"{real(Number(w / total))} * I[{real(Number(x))}]" for w, x in terms)
        if isinstance(t.law, Gamma):
            shape, rate = arguments
            if not self.is_whole(shape) or shape == ZERO:
                raise MethodError(
                    "has a gamma law whose shape is not whole, which GreatSPN cannot hold.", _FIX
                )
            return f"Erlang[{real(rate)}, {self.count(shape)}]"
        if isinstance(t.law, Triangular):
            low, mode, high = arguments
            if not _same(mode, fold("/", fold("+", low, high), Number(2.0))):
                raise MethodError(
                    "has a triangular law whose mode is not (low + high) / 2, which GreatSPN "
                    "cannot hold.",
                    _FIX,
                )
            return f"Triangular[{real(low)}, {real(high)}]"
        name = "I" if isinstance(t.law, Deterministic) else "Uniform"
        return f"{name}[{', '.join(map(real, arguments))}]"

    def position(self, kind: str, name: str, index: int, shift: float) -> dict[str, str]:
        """Its own, or else one on rows of places and of transitions in turn."""
        row = 2 * (index // 8) + (kind == "transition")
        grid = (10 + 6 * (index % 8)) * SCALE, (3 + 6 * row) * SCALE
        x, y = self.net.positions.get((kind, name), grid)
        return {"x": str(round(x / SCALE - shift, 12)), "y": str(round(y / SCALE, 12))}

    def at_present(self, node: Node) -> Node:
        """With the values that its constants have now."""
        if isinstance(node, Call):
            return fold(node.op, *map(self.at_present, node.args))
        if isinstance(node, Name) and (value := self.constants[node.name].value) != UNSET:
            return folded(value)
        return node

    def is_whole(self, node: Node) -> bool:
        names = (part for part in walk(node) if isinstance(part, Name))
        return all(map(stays_whole, [node, *map(self.at_present, names)]))

    def count(self, node: Node) -> str:
        """An expression where GreatSPN needs a whole number."""
        if not self.is_whole(node):
            return f"Round[{self.syntax.real(node)}]"
        self.whole |= {part.name for part in walk(node) if isinstance(part, Name)}
        return self.syntax.whole(node)


def _rules_out_zero(predicate: Node, weight: Node) -> bool:
    signs = (weight, call(">", weight, ZERO), call("!=", weight, ZERO), call(">=", weight, ONE))
    return any(part in signs for part in conjuncts(predicate))


def _same(a: Node, b: Node) -> bool:
    if isinstance(a, Number) and isinstance(b, Number):
        return math.isclose(a.value, b.value, rel_tol=1e-12)
    return a == b
