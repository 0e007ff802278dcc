"""What PIPE and Storm add to PNML: rates, priorities, parameters, capacities and token classes."""

import math
import re
from collections import defaultdict

from petrisis.errors import InputError, MethodError, suggest
from petrisis.inputs.xml_files import Tag
from petrisis.io.foreign_expressions import TypedNode, translate
from petrisis.io.net_builder import FIX_FOR_COLOURS, NetBuilder, total_rate
from petrisis.io.records import NetRecord
from petrisis.net.expressions.trees import ONE, Formula, Name, Node, Number
from petrisis.net.laws import Exponential, Immediate
from petrisis.net.placeholders import Untimed
from petrisis.wording import quoted

TIMING = ("rate", "timed", "infiniteServer", "priority")


def label_text(tag: Tag, name: str) -> str | None:
    """The text of a label: in <text> as the standard has it, or in <value> as PIPE does."""
    if (found := tag.only(name)) is None:
        return None
    holder = found.only("text")
    holder = found.only("value") if holder is None else holder
    if holder is None and (others := {c.tag for c in found} - {"graphics", "toolspecific"}):
        raise InputError(f"has <{min(others)}> in its <{name}>, where <text> belongs.")
    text = found.text if holder is None else "".join(holder.itertext())
    return (text or "").strip() or found.get("value", "")


def boolean_label(tag: Tag, name: str) -> bool | None:
    if (text := label_text(tag, name)) is None:
        return None
    if text.lower() not in ("true", "false"):
        raise InputError(f'has "{text}" as <{name}>.', "Write true or false.")
    return text.lower() == "true"


def natural_number(text: str, what: str) -> int:
    if not re.fullmatch(r"\+?[0-9]{1,15}(\.0{0,2})?", text):
        raise InputError(f'has "{text}" as {what}.', "Give a whole number, 0 or more, in digits.")
    return int(float(text))


def _capacity(place: Tag) -> int | None:
    """PIPE writes `2`, and 0 for no limit. Storm writes `Default,2`, and nothing for no limit."""
    text = label_text(place, "capacity") or "0"
    if found := re.fullmatch(r"Default\s*,\s*(.*)", text):
        return natural_number(found[1], "its capacity")
    return natural_number(text, "its capacity") or None


class Pipe:
    """Reads the labels of one net. Plain PNML has none of its own, and so no timing."""

    def __init__(self, builder: NetBuilder, places: dict[str, Tag], names: dict[str, str]) -> None:
        self.builder = builder
        self.capacities: dict[str, int] = {}
        self.words: dict[str, TypedNode | None] = {}
        self.colours: dict[str, None] = {}
        meanings: dict[str, set[str]] = defaultdict(set)
        for key, tag in places.items():
            with builder.at(tag, names[key]):
                if (capacity := _capacity(tag)) is not None:
                    self.capacities[names[key]] = capacity
                # Versions of PIPE differ on whether an expression gives the id or the label.
                for word in (key, label_text(tag, "name") or key):
                    meanings[word].add(names[key])
        for word, (name, *others) in meanings.items():
            tokens = None if others else TypedNode(Name(name, absolute=True), True)
            self.words[f"#{word}"] = self.words[f"#{word},Default"] = tokens
            self.words[f"cap({word})"] = tokens and TypedNode(
                Number(float(self.capacities.get(name, 0))), True
            )

    def define(self, tags: list[Tag], names: list[str]) -> None:
        for tag, name in zip(tags, names, strict=True):
            with self.builder.at(tag, name):
                node = translate(tag.needed("expression"), self.words).node
                net, varies = self.builder.net, self.builder.reads_marking(node)
                (net.define if varies else net.parameter)(name, Formula(node))
            for word in {tag.get("id"), tag.get("name")}:
                self.words[word or name] = TypedNode(Name(name, absolute=True), False)

    def tokens(self, place: Tag) -> Formula:
        node = self._linked(place, "markingDefinition")
        node = node or self._count(label_text(place, "initialMarking") or "0", "its marking").node
        return self.builder.constant(node, "a marking")

    def weight(self, arc: Tag, *, inhibits: bool) -> TypedNode:
        text = label_text(arc, "inscription")
        if text == "" and not inhibits:
            raise InputError(
                "has an empty inscription, which could mean 0 or 1.", "Write the weight."
            )
        return self._count(text, "its weight") if text else TypedNode(ONE, whole=True)

    def timing(self, tag: Tag, name: str, inputs: dict[str, Node]) -> NetRecord:
        """The law and the servers of a transition."""
        if tag.every("toolspecific[@externalClass]"):
            raise MethodError("runs a Java class, which cannot be carried over.", "Give it a rate.")
        timed, text = boolean_label(tag, "timed"), label_text(tag, "rate")
        rate = self._linked(tag, "rateDefinition") or (text and translate(text, self.words).node)
        priority = natural_number(label_text(tag, "priority") or "1", "its priority")
        if timed is False:
            # With a weight on each, rule 5 has them all draw lots, as PIPE does.
            return {"law": Immediate(Formula(rate) if rate else 1, priority=priority)}
        if not (timed and rate):
            if timed or rate:
                self.builder.warn("Without both <timed> and <rate>, {} has no timing.", name)
            return {"law": Untimed()}
        if priority > 1:
            self.builder.warn("The priority of {} is left out: only immediate ones have one.", name)
        endless = boolean_label(tag, "infiniteServer")
        if endless and not inputs:
            raise InputError("is an infinite server with no input arc, so its rate has no bound.")
        if endless and any(map(self.builder.reads_marking, inputs.values())):
            return {"law": Exponential(Formula(total_rate(rate, Number(math.inf), inputs)))}
        return {"law": Exponential(Formula(rate)), "servers": math.inf if endless else None}

    def _linked(self, tag: Tag, attribute: str) -> Node | None:
        if (link := tag.only(f"toolspecific[@{attribute}]")) is None:
            return None
        if (meaning := self.words.get(name := link.attrib[attribute])) is None:
            hint = suggest(name, self.builder.net.parameters)
            raise InputError(f'uses the parameter "{name}", which is not defined.', hint)
        return meaning.node

    def _count(self, text: str, what: str) -> TypedNode:
        """`3`, or `Default,3,Red,0` with a count for each class of token."""
        parts = [part.strip() for part in re.split(r",(?![^(,]*\))", text)]
        if len(parts) % 2 or re.match(r"[-+.0-9]", parts[0]):
            parts = ["Default", text]
        pairs = zip(parts[::2], parts[1::2], strict=True)
        used = [(colour, count) for colour, count in pairs if count != "0"]
        self.colours |= dict.fromkeys(colour for colour, _ in used)
        if len(self.colours) > 1:
            raise MethodError(
                f"makes this a coloured net, with the tokens {quoted(self.colours)}.",
                FIX_FOR_COLOURS,
            )
        if len(used) > 1:
            raise InputError(f'has "{text}" as {what}, with one class twice.', "Keep one.")
        return self._amount(used[0][1].replace("@", ",") if used else "0", what)

    def _amount(self, text: str, what: str) -> TypedNode:
        if re.fullmatch(r"[-+.,0-9]*", text):
            return TypedNode(Number(float(natural_number(text, what))), whole=True)
        return translate(text, self.words)
