"""From a project of the GreatSPN editor to a net. It leaves out any attribute at its default."""

import math
from collections import defaultdict
from contextlib import suppress
from functools import cached_property

from petrisis.errors import InputError, MethodError, PetrisisError, suggest
from petrisis.inputs.xml_files import Tag
from petrisis.io import records
from petrisis.io.booleans import all_of
from petrisis.io.foreign_expressions import TypedNode
from petrisis.io.greatspn import attributes
from petrisis.io.greatspn.densities import MixtureComponent, add_mixture, components, single_law
from petrisis.io.greatspn.expressions import Expression
from petrisis.io.net_builder import FIX_FOR_COLOURS, NetBuilder, choose_net, total_rate
from petrisis.io.records import NetRecord
from petrisis.net.elements import Definition, Parameter
from petrisis.net.expressions.arithmetic import fold
from petrisis.net.expressions.trees import ONE, ZERO, Formula, Name, Node, Number, call, walk
from petrisis.net.laws import Exponential, Immediate, Law
from petrisis.net.net import Net
from petrisis.net.resolving import Located, Resolver
from petrisis.wording import quoted

#: Our units of position in one of GreatSPN's, in which a place is 2 wide.
SCALE = 15

#: How far to the right of its corner a transition's centre is, less what a place's is.
SHIFTS = {"IMM": -0.85, "EXP": -0.55, "GEN": -0.55}

_ARCS = {"INPUT": "inputs", "OUTPUT": "outputs", "INHIBITOR": "inhibitors"}


def read(root: Tag, wanted: str | None) -> tuple[Net, list[str]]:
    pages = [(page.get("name", "net"), page) for page in root.every("gspn")]
    reader = _Reader(root, *choose_net(root, pages, wanted))
    for formula in root.every("measures/formulas/formula[@expr]"):
        reader.builder.warn("GreatSPN's measures are left out: {}.", formula.attrib["expr"])
    for page in root.every():
        if page.tag not in ("gspn", "measures", "resource-list"):
            reader.builder.warn("Pages that are not nets are left out: {}.", page.get("name", ""))
    return reader.read()


class _Reader:
    def __init__(self, project: Tag, name: str, page: Tag) -> None:
        self.project, self.page, self.builder = project, page, NetBuilder(name, page)
        self.version = attributes.version_of(project, self.builder)
        self.nodes: dict[str, Tag] = {}
        self.names: dict[str, str] = {}
        self.words: dict[str, TypedNode] = {}
        #: For each transition and kind of arc, the weight to each place.
        self.arcs: dict[str, dict[str, dict[str, Node]]] = defaultdict(lambda: defaultdict(dict))
        #: What each transition needs for the sake of its arcs that read the marking.
        self.needs: dict[str, list[Node]] = defaultdict(list)
        #: The transitions that no one law of ours can time, with their arcs and predicate.
        self.mixtures: dict[str, tuple[list[MixtureComponent], NetRecord]] = {}
        self.in_priorities: list[Node] = []

    def read(self) -> tuple[Net, list[str]]:
        builder, page = self.builder, self.page
        with builder.at(page, builder.net.name):
            self.refuse_colours()
            saved: NetRecord = {}
            if "petrisis" in page.attrib:
                saved = records.read_record(page.attrib["petrisis"], page.get("petrisis-version"))
            self.index(saved.pop("labels", {}))
        for tag in self.every("template", "constant", "place"):
            with builder.at(tag, key := tag.needed("name")):
                self.value(key, tag)
        for tag in page.every("edges/arc"):
            with builder.at(tag, f"{tag.get('tail')} -> {tag.get('head')}"):
                self.arc(tag)
        for tag in self.every("transition"):
            with builder.at(tag, key := tag.needed("name")):
                self.transition(key, tag)
        self.add_mixtures()
        self.fix_constants(self.in_priorities)
        with builder.at(page, builder.net.name):
            records.declare_net(builder.net, saved)
        if "petrisis" in page.attrib:
            records.upgrade(builder.net, int(page.attrib["petrisis-version"]))
        return builder.finished()

    def every(self, *kinds: str) -> list[Tag]:
        return [tag for kind in kinds for tag in self.page.every(f"nodes/{kind}")]

    def refuse_colours(self) -> None:
        classes = [tag.get("name", "") for tag in self.every("color-class")]
        classes += [tag.attrib["domain"] for tag in self.every("*[@domain]")]
        if colours := dict.fromkeys(filter(None, classes)):
            raise MethodError(
                f"is a coloured net, with the classes {quoted(colours)}.",
                FIX_FOR_COLOURS,
            )

    def index(self, labels: object) -> None:
        attributes.report_unread(self.project, self.page, self.builder)
        for tag in self.every("template", "constant", "place", "transition"):
            if (key := tag.needed("name")) in self.nodes:
                first = self.nodes[key].origin
                raise InputError(
                    f'"{key}" is also the name of {first}.', "Change one.", place=tag.origin
                )
            self.nodes[key] = tag
        known = labels if isinstance(labels, dict) else {}
        for named in (True, False):
            keys = [key for key, tag in self.nodes.items() if (tag.tag != "transition") == named]
            shown = {key: str(known.get(key, key)) for key in keys}
            taken = {"time", *(shown[key] for key in keys if key in known)}
            own = {key for key in keys if key in known or key not in taken}
            self.names |= self.builder.names(shown, own, clock=named)
        for tag in self.every("template", "constant", "place"):
            key = tag.needed("name")
            name = Name(self.names[key], absolute=True)
            if tag.tag == "place":
                self.words[f"#{key}"] = TypedNode(name, whole=True)
                continue
            kind = tag.get("consttype" if tag.tag == "constant" else "type", "").strip()
            if kind not in ("INTEGER", "REAL"):
                self.builder.warn("As neither INTEGER nor REAL, {} is taken as real.", key)
            signed = not tag.get("value", "0").strip().replace(".", "").isdigit()
            self.words[key] = TypedNode(name, kind == "INTEGER", signed, settable=True)

    def expression(self, tag: Tag, attribute: str, default: str, *, real: bool) -> Expression:
        name = tag.get("name") or f"{tag.get('tail')} -> {tag.get('head')}"
        text = tag.get(attribute, default).strip()
        # An empty rate or weight is refused, as it is in GreatSPN.
        text = text or ("" if attribute in ("delay", "weight") else default)
        return Expression(text, self.words, lambda note: self.builder.warn(note, name), real=real)

    def fixed(self, tag: Tag, attribute: str, default: str) -> Formula:
        node = self.expression(tag, attribute, default, real=False).node()
        return self.builder.constant(node, f'{attribute}="{tag.get(attribute)}", a number')

    def value(self, key: str, tag: Tag) -> None:
        net, name = self.builder.net, self.names[key]
        if tag.tag == "template":
            net.parameter(name, None)
        elif tag.tag == "constant":
            value = self.expression(
                tag, "value", tag.needed("value"), real=not self.words[key].whole
            )
            net.parameter(name, Formula(value.node()))
        elif tag.get("type", "DISCRETE") != "DISCRETE":
            raise MethodError(
                "is continuous, which cannot be carried over.", "Use a discrete place."
            )
        else:
            net.place(name, self.fixed(tag, "marking", "0"))
            self.builder.locate("place", name, tag, SCALE)

    def arc(self, tag: Tag) -> None:
        if (word := tag.needed(attributes.kind_attribute(tag, self.version))) not in _ARCS:
            raise InputError(f'is of the unknown kind "{word}".', suggest(word, _ARCS))
        tail, head = tag.needed("tail"), tag.needed("head")
        place, transition = (head, tail) if word == "OUTPUT" else (tail, head)
        for key, kind in ((place, "place"), (transition, "transition")):
            if key not in self.nodes or self.nodes[key].tag != kind:
                hint = suggest(key, (node.needed("name") for node in self.every(kind)))
                raise InputError(f'is an {word} arc, but "{key}" is not a {kind}.', hint)
        weights, name = self.arcs[transition][_ARCS[word]], self.names[place]
        attribute = attributes.weight_attribute(tag, self.version)
        weight = self.expression(tag, attribute, "1", real=False).node()
        varies = self.builder.reads_marking(weight)
        if varies and word != "OUTPUT":
            self.builder.warn(
                "While an input or an inhibitor has the weight 0, {} is disabled, as in GreatSPN's "
                "editor.",
                transition,
            )
            below = Name(name, absolute=True) if word == "INHIBITOR" else ZERO
            self.needs[transition].append(call(">", weight, below))
            if word == "INHIBITOR":
                return
        elif word == "INPUT" and self.is_zero(weight):
            self.builder.warn(
                "An input arc of {} has the weight 0, and is no arc. In GreatSPN's editor it "
                "disables the transition.",
                transition,
            )
        if name in weights:
            self.builder.warn("Parallel arcs of {} all count.", transition)
            weight = fold("min" if word == "INHIBITOR" else "+", weights[name], weight)
        weights[name] = weight

    @cached_property
    def resolver(self) -> Resolver:
        """Has the values that the file gives its constants, once they are all declared."""
        return Resolver(self.builder.net, {})

    def is_zero(self, node: Node) -> bool:
        with suppress(Located, PetrisisError):
            return self.resolver.constant(node, "", "") == 0
        return False

    def transition(self, key: str, tag: Tag) -> None:
        # A file that GreatSPN has not saved has guards of ours, which never drop a remainder.
        guard = self.expression(tag, "guard", "True", real="petrisis" in self.page.attrib)
        needs = [need for need in (guard.node(), *self.needs[key]) if need != ONE]
        keys: NetRecord = {
            side: {place: Formula(weight) for place, weight in self.arcs[key][side].items()}
            for side in _ARCS.values()
        }
        keys["when"] = Formula(all_of(needs)) if needs else None
        law: Law | None
        match kind := tag.needed("type"):
            case "IMM":
                # With a weight on each, rule 5 has them all draw lots, as GreatSPN does.
                weight = self.expression(tag, "weight", "1.0", real=True).node()
                law = Immediate(Formula(weight), priority=self.priority(tag))
            case "EXP":
                rate, keys["servers"] = self.rate_and_servers(key, tag)
                law = Exponential(Formula(rate))
            case "GEN":
                density = self.expression(tag, "delay", "1.0", real=True)
                mixture = components(density, lambda node: self.builder.constant(node, "a delay"))
                if (law := single_law(mixture)) is None:
                    self.mixtures[key] = mixture, keys
            case _:
                raise MethodError(
                    f'is of the type "{kind}", which cannot be carried over.',
                    "Use EXP, IMM or GEN.",
                )
        if law is not None:
            self.builder.net.transition(self.names[key], law, **keys)
        self.builder.locate("transition", self.names[key], tag, SCALE, SHIFTS[kind])

    def add_mixtures(self) -> None:
        net = self.builder.net
        priority = 1 + max((t.law.priority for t in net.transitions.values()), default=0)
        for key, (mixture, keys) in self.mixtures.items():
            with self.builder.at(self.nodes[key], key):
                add_mixture(net, self.names[key], mixture, keys, priority)
            text = "The delay of {} is a mixture of laws, timed by added places and transitions."
            self.builder.warn(text, key)

    def fix_constants(self, pending: list[Node]) -> None:
        """A priority is a number here, so what it was worked out from can have no other value."""
        names = self.builder.net.names
        while pending:
            for read in (part for part in walk(pending.pop()) if isinstance(part, Name)):
                if isinstance(old := names[read.name], Parameter):
                    names[old.name] = Definition(old.name, old.scope, old.origin, old.value)
                    pending.append(old.value)

    def priority(self, tag: Tag) -> int:
        node = self.fixed(tag, "priority", "1").node
        self.in_priorities.append(node)
        try:
            return self.resolver.whole(node, "", "its priority")
        except Located:
            raise MethodError("has a priority with no fixed value.", "Give a number.") from None

    def rate_and_servers(self, key: str, tag: Tag) -> tuple[Node, Formula | None]:
        """GreatSPN's solvers are given one server wherever the rate is more than a bare value."""
        rate = self.expression(tag, "delay", "1.0", real=True).node()
        inputs = self.arcs[key]["inputs"]
        endless = tag.get("nservers", "Infinite").strip() in ("Infinite", "")
        count = (
            Number(math.inf) if endless else self.expression(tag, "nservers", "", real=False).node()
        )
        if count == ONE:
            return rate, None
        if not inputs:
            if not endless:
                raise InputError("has several servers but no input arc.", "Give it one server.")
            self.builder.warn("With no input arc, {} is taken as one server.", key)
            return rate, None
        if self.builder.reads_marking(rate):
            text = "The rate of {} reads the marking, so it is the whole rate, as of one server."
            self.builder.warn(text, key)
            return rate, None
        if not isinstance(rate, Number) and not (
            isinstance(rate, Name)
            and any(t.node == rate and not t.whole for t in self.words.values())
        ):
            self.builder.warn(
                "The rate of {} is for each of its servers. GreatSPN's solvers may give one server "
                'to a rate that is not a number or a real constant. If so meant, add nservers="1".',
                key,
            )
        if any(map(self.builder.reads_marking, (count, *inputs.values()))):
            return total_rate(rate, count, inputs), None
        return rate, Formula(count)
