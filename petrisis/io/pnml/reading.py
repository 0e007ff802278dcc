"""From PNML to a net: the standard's structure, with the timing of PIPE, pm4py or petrisis.

Our elements hold only what the standard cannot, so an edit in another tool leaves little to go
stale. Where they must repeat the standard (a name, a number that came from an expression), the two
are compared.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from petrisis.errors import InputError, MethodError, suggest
from petrisis.inputs.xml_files import Tag, one_line
from petrisis.io import records
from petrisis.io.net_builder import FIX_FOR_COLOURS, NetBuilder, choose_net
from petrisis.io.pnml import pm4py
from petrisis.io.pnml.pipe import TIMING, Pipe, boolean_label, label_text
from petrisis.io.records import NetRecord
from petrisis.net.expressions.arithmetic import fold
from petrisis.net.expressions.parsing import parse
from petrisis.net.expressions.trees import ONE, ZERO, Formula, Name, Node, Number, call, joined
from petrisis.net.net import Net
from petrisis.net.placeholders import Untimed

_OURS = "toolspecific[@tool='petrisis']"
_OBJECTS = {"place", "transition", "arc", "referencePlace", "referenceTransition", "definition"}

#: The attributes and labels that are read or that only draw. Any other is reported.
_ATTRIBUTES = {"id", "name", "type", "source", "target"}
_ANYWHERE = {"name", "graphics", "toolspecific"}
_KNOWN = {
    "net": {"page", "token", "tokenclass", *_OBJECTS},
    "page": {"page", *_OBJECTS},
    "place": {"initialMarking", "capacity"},
    "transition": {"orientation", *TIMING},
    "arc": {"inscription", "type", "arctype", "arcpath", "tagged"},
}
_ARCS = {"normal": "inputs", "inhibitor": "inhibitors", "reset": "resets", "read": "reads"}
_ARCS |= {"inhibition": "inhibitors", "test": "reads"}


def read(root: Tag, wanted: str | None) -> tuple[Net, list[str]]:
    nets = [
        (one_line(net.findtext("name/text") or net.get("id", "net")), net)
        for net in root.every("net")
    ]
    return _Reader(*choose_net(root, nets, wanted)).read()


def _with_pages(tag: Tag) -> Iterator[Tag]:
    yield tag
    for child in tag.every():
        if child.tag == "page":
            yield from _with_pages(child)
        elif child.tag in _OBJECTS:
            yield child


class _Reader:
    def __init__(self, name: str, tag: Tag) -> None:
        self.tag, self.builder = tag, NetBuilder(name, tag)
        self.pm4py = pm4py.Pm4py(self.builder, tag)
        self.objects = list(_with_pages(tag))
        self.nodes: dict[str, Tag] = {}
        #: Our element of each node that has one.
        self.saved: dict[str, NetRecord] = {}
        self.names: dict[str, str] = {}
        self.unknown: list[tuple[Tag, str]] = []
        #: For each transition and kind of arc, the weight to each place.
        self.arcs: dict[str, dict[str, dict[str, Node]]] = defaultdict(lambda: defaultdict(dict))

    def read(self) -> tuple[Net, list[str]]:
        builder = self.builder
        with builder.at(self.tag, builder.net.name):
            self.refuse_colours()
            record = self.ours(self.tag)
            self.index()
            if record is None and self.saved:
                raise InputError(
                    "has lost the petrisis element with its parameters and measures, though its "
                    "nodes have theirs.",
                    "Save it again from petrisis.",
                )
            queues = record.pop("queues", {}) if record else {}
            records.declare_net(builder.net, record or {})
        places, transitions = self.in_order("place"), self.in_order("transition")
        definitions = {f"<{i}>": tag for i, tag in enumerate(self.tag.every(".//definition"))}
        self.names = self.named(places | definitions, clock=True)
        self.names |= self.named(transitions, clock=False)
        pipe = Pipe(builder, places, self.names)
        pipe.define(list(definitions.values()), [self.names[key] for key in definitions])
        for key, tag in places.items():
            with builder.at(tag, self.names[key]):
                self.place(key, pipe, queues)
        for tag in self.objects:
            with builder.at(tag, tag.get("id", "")):
                self.report_unknown(tag)
                if tag.tag == "arc":
                    self.arc(tag, pipe)
        for key, tag in transitions.items():
            with builder.at(tag, self.names[key]):
                self.transition(key, pipe)
        self.ask_or_report()
        self.pm4py.report_conflicts()
        for key, tag in (places | transitions).items():
            positions = [*tag.every("graphics/position"), None]
            builder.locate(tag.tag, self.names[key], positions[0])
            if record is not None and key not in self.saved:
                builder.warn("Another tool added {}, or took our element from it.", self.names[key])
        if (element := self.tag.only(_OURS)) is not None:
            records.upgrade(builder.net, int(element.attrib["version"]))
        return builder.finished()

    def refuse_colours(self) -> None:
        kind = self.tag.get("type", "").rpartition("/")[2]
        signs = [kind] if kind in ("symmetricnet", "highlevelnet", "pt-hlpng") else []
        for path in ("place/type", "hlinitialMarking", "hlinscription", "declaration/structure"):
            signs += [f"<{tag.tag}>" for tag in self.tag.every(f".//{path}")]
        if signs:
            raise MethodError(f"is a coloured net ({signs[0]}).", FIX_FOR_COLOURS)

    def ours(self, tag: Tag) -> NetRecord | None:
        if (element := tag.only(_OURS)) is None:
            return None
        return records.read_record("".join(element.itertext()), element.get("version"))

    def index(self) -> None:
        for tag in self.objects:
            if tag.tag in _OBJECTS - {"arc", "definition"}:
                with self.builder.at(tag, key := tag.needed("id")):
                    if key in self.nodes:
                        raise InputError(f"has the id of {self.nodes[key].origin}.", "Change one.")
                    self.nodes[key] = tag
                    if (record := self.ours(tag)) is not None:
                        self.saved[key] = record

    def in_order(self, kind: str) -> dict[str, Tag]:
        """As they were declared, which breaks ties, however another tool has sorted them."""

        def rank(key: str) -> float:
            order = self.saved.get(key, {}).pop("order", None)
            return order if isinstance(order, int) else math.inf

        keys = [key for key, tag in self.nodes.items() if tag.tag == kind]
        return {key: self.nodes[key] for key in sorted(keys, key=rank)}

    def named(self, tags: dict[str, Tag], *, clock: bool) -> dict[str, str]:
        saved = {key: str(self.saved.get(key, {}).pop("name", "")) for key in tags}
        uses, labels = Counter(saved.values()), {}
        # A node that was copied in another tool shares its saved name, and goes by its label.
        own = {key for key, name in saved.items() if name and uses[name] == 1}
        for key, tag in tags.items():
            with self.builder.at(tag, key):
                labels[key] = label_text(tag, "name") or tag.get("name") or tag.get("id") or key
            if key in own:
                if labels[key].strip() != saved[key].strip():
                    text = "Another tool relabelled {}. The name stays, as expressions use it."
                    self.builder.warn(text, saved[key])
                labels[key] = saved[key]
        return self.builder.names(labels, own, clock=clock)

    def report_unknown(self, tag: Tag) -> None:
        if tag.tag not in _KNOWN:
            return
        strange = [attribute for attribute in tag.attrib if attribute not in _ATTRIBUTES]
        if misplaced := [attribute for attribute in strange if attribute in _KNOWN[tag.tag]]:
            raise InputError(
                f"has {misplaced[0]} as an attribute, in a dialect that is not read.",
                "Export the net as standard PNML.",
            )
        for part in (*strange, *(child.tag for child in tag)):
            if part == "labels":
                self.builder.warn("The comments drawn in {} are left out.", self.builder.net.name)
            elif part not in _KNOWN[tag.tag] | _ANYWHERE:
                self.unknown.append((tag, part))
        for element in tag.every("toolspecific"):
            tool = element.get("tool", "")
            if tool not in ("petrisis", "PIPE") and (tag.tag, tool) != ("transition", pm4py.TOOL):
                self.builder.warn("What only the tool {} understands is left out.", tool)

    def ask_or_report(self) -> None:
        """An unknown label may be a guard or a weight. But without timing no figure comes."""
        laws = (t.law for t in self.builder.net.transitions.values())
        timed = not any(isinstance(law, Untimed) for law in laws)
        for tag, part in self.unknown:
            if timed and tag.tag in _OBJECTS:
                cause = f'has "{part}", which is not read, and may bear on what fires.'
                self.builder.ask(
                    tag, cause, "Remove it if it does not, or say it in labels that are read."
                )
            else:
                self.builder.warn(f"Left out, as unknown in a {tag.tag}: {{}}.", part)

    def place(self, key: str, pipe: Pipe, queues: NetRecord) -> None:
        name, tokens = self.names[key], pipe.tokens(self.nodes[key]).node
        if isinstance(tokens, Number) and tokens.value > pipe.capacities.get(name, math.inf):
            raise InputError("has more tokens than its capacity.", "Change one of them.")
        tokens = self.restored(self.saved.get(key, {}).get("tokens"), tokens, name)
        records.declare_place(self.builder.net, name, tokens, queues)

    def restored(self, saved: Any, number: Node, name: str) -> Node:
        """The expression that a number was written for, unless the number was changed since."""
        match saved:
            case None:
                return number
            case [str(expression), int(written)]:
                if isinstance(number, Number) and number.value == written:
                    return parse(expression)
                text = "Another tool changed a number of {}, which now replaces its expression."
                self.builder.warn(text, name)
                return number
        raise InputError("has damaged petrisis data.", "Save the net again.")

    def end(self, arc: Tag, side: str) -> str:
        """The place or transition at one end of an arc, through any reference nodes."""
        key, seen = arc.needed(side), set()
        while key in self.nodes and self.nodes[key].tag.startswith("reference"):
            if key in seen:
                raise InputError(f'ends at "{key}", a reference that leads back to itself.')
            seen.add(key)
            key = self.nodes[key].needed("ref")
        if key not in self.nodes:
            raise InputError(f'ends at "{key}", which is no node.', suggest(key, self.nodes))
        return key

    def arc(self, tag: Tag, pipe: Pipe) -> None:
        source, target = self.end(tag, "source"), self.end(tag, "target")
        if self.nodes[source].tag == self.nodes[target].tag:
            raise InputError(
                f"joins two {self.nodes[source].tag}s.", "Join a place and a transition."
            )
        labelled = label_text(tag, "type") or label_text(tag, "arctype")
        word = (labelled or tag.get("type") or "normal").lower()
        if boolean_label(tag, "tagged") or word not in _ARCS:
            raise MethodError(
                f"is of the type {'tagged' if word in _ARCS else word}, which cannot be carried "
                "over.",
                "Use normal, inhibitor, read and reset arcs.",
            )
        kind = _ARCS[word]
        if self.nodes[source].tag == "transition":
            if kind == "inhibitors":
                raise InputError("is an inhibitor arc from a transition.", "Turn it round.")
            source, target, kind = target, source, "outputs" if kind == "inputs" else kind
        weight, whole, *_ = pipe.weight(tag, inhibits=kind in ("inhibitors", "resets"))
        if kind == "inhibitors" and weight != ONE and tag.every("inscription/value"):
            text = "The weight of an inhibitor arc of {} is followed, though PIPE 5 takes it as 1."
            self.builder.warn(text, self.names[target])
        place = self.names[source]
        if kind in ("inputs", "outputs") and self.builder.reads_marking(weight):
            if kind == "inputs":
                text = "As in PIPE 5, {} needs a token in an input place even at the weight 0."
                self.builder.warn(text, self.names[target])
                self.add_arc(target, "reads", place, call("max", weight, ONE))
            weight = weight if whole else call("floor", weight)
        self.add_arc(target, kind, place, weight)

    def add_arc(self, transition: str, kind: str, place: str, weight: Node) -> None:
        weights = self.arcs[transition][kind]
        if place in weights:
            if kind == "inhibitors" and any(
                map(self.builder.reads_marking, (weights[place], weight))
            ):
                raise InputError(
                    f'is a second inhibitor arc from "{place}", and one of them reads the marking.',
                    "Give one arc.",
                )
            self.builder.warn("Parallel arcs of {} all count.", self.names[transition])
            op = {"inhibitors": "min", "reads": "max"}.get(kind, "+")
            weight = fold(op, weights[place], weight)
        weights[place] = weight

    def timing(self, key: str, pipe: Pipe) -> NetRecord:
        """From the one tool that gives any."""
        tag, name, inputs = self.nodes[key], self.names[key], self.arcs[key]["inputs"]
        sources = ["a law from petrisis"] if key in self.saved else []
        sources += [f"a <{part}> from another tool" for part in TIMING if tag.every(part)][:1]
        sources += ["a law from pm4py"] if tag.every(pm4py.ELEMENT) else []
        if sources[1:]:
            raise InputError(
                f"has both {sources[0]} and {sources[1]}.", "Remove the one that is out of date."
            )
        if tag.every(pm4py.ELEMENT):
            return {"law": self.pm4py.law(tag, name, list(inputs))}
        return self.saved.get(key) or pipe.timing(tag, name, inputs)

    def transition(self, key: str, pipe: Pipe) -> None:
        name, arcs, saved = self.names[key], self.arcs[key], self.saved.get(key)
        record = self.timing(key, pipe)
        for side in ("inputs", "outputs"):
            for place, expression in _part(record, side, dict).items():
                arcs[side][place] = self.restored(expression, arcs[side].get(place, ZERO), name)
            record[side] = {place: Formula(weight) for place, weight in arcs[side].items()}
        inhibitors = record["inhibitors"] = _part(record, "inhibitors", dict)
        for place, weight in arcs["inhibitors"].items():
            if place in inhibitors:
                weight = fold("min", weight, parse(inhibitors[place]))
            inhibitors[place] = Formula(weight)
        record["resets"] = [*_part(record, "resets", list), *arcs["resets"]]
        if conditions := list(_conditions(arcs, pipe.capacities)):
            conditions += [parse(record["when"])] if "when" in record else []
            record["when"] = Formula(joined("and", conditions))
        if saved:
            records.declare_transition(self.builder.net, name, record)
        else:
            self.builder.net.transition(name, **record)


def _part(record: NetRecord, key: str, kind: type) -> Any:
    if not isinstance(part := record.get(key, kind()), kind):
        raise InputError(f'has damaged petrisis data in "{key}".', "Save the net again.")
    return part


def _conditions(arcs: dict[str, dict[str, Node]], capacities: dict[str, int]) -> Iterator[Node]:
    """Read arcs, and capacities, which hold of the marking after the firing."""
    for place, weight in arcs["reads"].items():
        yield call(">=", Name(place, absolute=True), weight)
    for place, given in arcs["outputs"].items():
        if place in capacities:
            room = fold("+", Number(float(capacities[place])), fold("neg", given))
            if place in arcs["resets"]:
                yield call(">=", room, ZERO)
            else:
                room = fold("+", room, arcs["inputs"].get(place, ZERO))
                yield call("<=", Name(place, absolute=True), room)
