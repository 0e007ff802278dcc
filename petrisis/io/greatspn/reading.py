"""From a project of the GreatSPN editor to a net. It leaves out any attribute at its default."""

import math
import re
from collections import defaultdict

from petrisis.errors import InputError, MethodError, suggest
from petrisis.io import records
from petrisis.io.foreign_expressions import Term, translate
from petrisis.io.net_builder import NetBuilder, choose_net
from petrisis.io.records import Record
from petrisis.io.wording import FIX_FOR_COLOURS, listed
from petrisis.io.xml_files import Tag
from petrisis.net.expressions.arithmetic import fold
from petrisis.net.expressions.trees import ONE, Formula, Name, Node, Number
from petrisis.net.laws import Deterministic, Exponential, Immediate, Law, Uniform
from petrisis.net.net import Net
from petrisis.net.resolving import Located, Resolver

#: Our units of position in one of GreatSPN's, in which a place is 2 wide.
SCALE = 15

#: How far to the right of its corner a transition's centre is, less what a place's is.
SHIFTS = {"IMM": -0.85, "EXP": -0.55, "GEN": -0.55}

_ARCS = {"INPUT": "inputs", "OUTPUT": "outputs", "INHIBITOR": "inhibitors"}

#: The attributes that are read. Any other is reported, unless it only draws.
_READ = {
    "place": {"name", "marking", "type", "domain"},
    "transition": {"name", "type", "delay", "weight", "priority", "nservers", "guard"},
    "constant": {"name", "consttype", "value", "domain"},
    "template": {"name", "type", "last-binding"},
    "arc": {"head", "tail", "kind", "mult"},
}
_DRAWS = r"(.*-)?([xyk]|magnets?)|rotation|height|broken|shadow|alt-name-fn|superposition-tags"


def read(root: Tag, wanted: str | None) -> tuple[Net, list[str]]:
    pages = [(page.get("name", "net"), page) for page in root.every("gspn")]
    reader = _Reader(*choose_net(root, pages, wanted))
    for formula in root.every("measures/formulas/formula[@expr]"):
        reader.builder.warn("GreatSPN's measures are left out: {}.", formula.attrib["expr"])
    for page in root.every():
        if page.tag not in ("gspn", "measures", "resource-list"):
            reader.builder.warn("Pages that are not nets are left out: {}.", page.get("name", ""))
    return reader.read()


class _Reader:
    def __init__(self, name: str, page: Tag) -> None:
        self.page, self.builder = page, NetBuilder(name, page)
        self.nodes: dict[str, Tag] = {}
        self.names: dict[str, str] = {}
        self.words: dict[str, Term] = {}
        #: For each transition and kind of arc, the weight to each place.
        self.arcs: dict[str, dict[str, dict[str, Node]]] = defaultdict(lambda: defaultdict(dict))

    def read(self) -> tuple[Net, list[str]]:
        builder, page = self.builder, self.page
        with builder.at(page, builder.net.name):
            self.refuse_colours()
            saved: Record = {}
            if "petrisis" in page.attrib:
                saved = records.from_json(page.attrib["petrisis"], page.get("petrisis-version"))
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
        with builder.at(page, builder.net.name):
            records.declare_net(builder.net, saved)
        return builder.finished()

    def every(self, *kinds: str) -> list[Tag]:
        return [tag for kind in kinds for tag in self.page.every(f"nodes/{kind}")]

    def refuse_colours(self) -> None:
        classes = [tag.get("name", "") for tag in self.every("color-class")]
        classes += [tag.attrib["domain"] for tag in self.every("*[@domain]")]
        if colours := dict.fromkeys(filter(None, classes)):
            raise MethodError(
                f"is a coloured net, with the classes {listed(colours)}.",
                FIX_FOR_COLOURS,
            )

    def index(self, labels: object) -> None:
        strays = [tag for tag in self.page.every() if tag.tag not in ("nodes", "edges")]
        for tag in strays:
            self.builder.warn("Left out, as outside <nodes> and <edges>: {}.", tag.tag)
        for tag in [*self.every("*"), *self.page.every("edges/*")]:
            if tag.tag not in _READ:
                self.builder.warn("Left out, as no part of a GSPN: {}.", tag.tag)
                continue
            for attribute in sorted(set(tag.attrib) - _READ[tag.tag]):
                if not re.fullmatch(_DRAWS, attribute):
                    self.builder.warn(f"Left out, as unknown in a {tag.tag}: {{}}.", attribute)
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
            key, place = tag.needed("name"), tag.tag == "place"
            whole = place or "INTEGER" in (tag.get("consttype"), tag.get("type"))
            self.words[f"#{key}" if place else key] = Term(
                Name(self.names[key], absolute=True), whole
            )

    def expression(self, tag: Tag, text: str, *, whole: bool) -> Node:
        def truncates() -> bool:
            how = "drops the remainder" if whole else "keeps the fraction"
            name = tag.get("name") or tag.get("head", "")
            self.builder.warn(f"In {{}}, a division of whole numbers {how}.", name)
            return whole

        return translate(text, self.words, truncates)

    def fixed(self, tag: Tag, attribute: str, default: str) -> Formula:
        node = self.expression(tag, tag.get(attribute, "").strip() or default, whole=True)
        return self.builder.constant(node, f'{attribute}="{tag.get(attribute)}", a number')

    def value(self, key: str, tag: Tag) -> None:
        net, name = self.builder.net, self.names[key]
        if tag.tag == "template":
            net.parameter(name, None)
        elif tag.tag == "constant":
            node = self.expression(tag, tag.needed("value"), whole=self.words[key].whole)
            net.parameter(name, Formula(node))
        elif tag.get("type", "DISCRETE") != "DISCRETE":
            raise MethodError(
                "is continuous, which cannot be carried over.", "Use a discrete place."
            )
        else:
            net.place(name, self.fixed(tag, "marking", "0"))
            self.builder.locate("place", name, tag, SCALE)

    def arc(self, tag: Tag) -> None:
        if (word := tag.needed("kind")) not in _ARCS:
            raise InputError(f'is of the unknown kind "{word}".', suggest(word, _ARCS))
        tail, head = tag.needed("tail"), tag.needed("head")
        place, transition = (head, tail) if word == "OUTPUT" else (tail, head)
        for key, kind in ((place, "place"), (transition, "transition")):
            if key not in self.nodes or self.nodes[key].tag != kind:
                hint = suggest(key, (node.needed("name") for node in self.every(kind)))
                raise InputError(f'is an {word} arc, but "{key}" is not a {kind}.', hint)
        weights, name = self.arcs[transition][_ARCS[word]], self.names[place]
        weight = self.fixed(tag, "mult", "1").node
        if name in weights:
            self.builder.warn("Parallel arcs of {} all count.", transition)
            weight = fold("min" if word == "INHIBITOR" else "+", weights[name], weight)
        weights[name] = weight

    def transition(self, key: str, tag: Tag) -> None:
        law: Law
        servers: Formula | float | None = None
        match kind := tag.needed("type"):
            case "IMM":
                # With a weight on each, rule 5 has them all draw lots, as GreatSPN does.
                weight = self.expression(tag, tag.get("weight", "1.0"), whole=False)
                law = Immediate(Formula(weight), priority=self.priority(key, tag))
            case "EXP":
                rate = self.expression(tag, tag.get("delay", "1.0"), whole=False)
                law, servers = Exponential(Formula(rate)), self.servers(key, tag, rate)
            case "GEN":
                law = self.general(tag)
            case _:
                raise MethodError(
                    f'is of the type "{kind}", which cannot be carried over.',
                    "Use EXP, IMM or GEN.",
                )
        guard = self.expression(tag, tag.get("guard", "").strip() or "True", whole=True)
        record: Record = {
            side: {place: Formula(weight) for place, weight in weights.items()}
            for side, weights in self.arcs[key].items()
        }
        when = None if guard == ONE else Formula(guard)
        self.builder.net.transition(self.names[key], law, when=when, servers=servers, **record)
        self.builder.locate("transition", self.names[key], tag, SCALE, SHIFTS[kind])

    def priority(self, key: str, tag: Tag) -> int:
        node = self.fixed(tag, "priority", "1").node
        if not isinstance(node, Number):
            self.builder.warn("The priority of {} no longer follows its constants.", key)
        try:
            return Resolver(self.builder.net, {}).whole(node, "", "its priority")
        except Located:
            raise MethodError("has a priority with no fixed value.", "Give a number.") from None

    def servers(self, key: str, tag: Tag, rate: Node) -> Formula | float | None:
        """GreatSPN's solvers are given one server wherever the rate is more than a bare value."""
        endless = tag.get("nservers", "Infinite").strip() in ("Infinite", "")
        count = None if endless else self.fixed(tag, "nservers", "")
        if count is not None and count.node == ONE:
            return None
        if not self.arcs[key]["inputs"]:
            if not endless:
                raise InputError("has several servers but no input arc.", "Give it one server.")
            self.builder.warn("With no input arc, {} is taken as one server.", key)
            return None
        if self.builder.reads_marking(rate):
            text = "The rate of {} reads the marking, so it is the whole rate, as of one server."
            self.builder.warn(text, key)
            return None
        if not isinstance(rate, Number) and Term(rate, whole=False) not in self.words.values():
            self.builder.warn(
                "The rate of {} is for each of its servers. GreatSPN's solvers may give one server "
                'to a rate that is not a number or a real constant. If so meant, add nservers="1".',
                key,
            )
        return math.inf if count is None else count

    def general(self, tag: Tag) -> Law:
        text = tag.get("delay", "1.0").strip()
        single = r"((?:[^\[\],]|\[[^\[\]]*\])+)"
        for pattern, law in (
            (rf"I\s*\[{single}\]", Deterministic),
            (rf"Uniform\s*\[{single},{single}\]", Uniform),
        ):
            if found := re.fullmatch(pattern, text):
                nodes = (self.expression(tag, part, whole=False) for part in found.groups())
                return law(*(self.builder.constant(node, "a delay") for node in nodes))
        raise MethodError(
            f'has the density "{text}", a law that cannot be carried over.',
            "Use I[delay] for a fixed delay, or Uniform[low, high].",
        )
