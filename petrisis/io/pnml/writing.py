"""A net as a standard place/transition net, with all the rest in tool-specific elements."""

from collections.abc import Collection
from xml.etree.ElementTree import Element, SubElement

from petrisis.inputs.xml_files import one_line, xml_text
from petrisis.io import records
from petrisis.io.identifiers import Identifiers
from petrisis.io.records import NetRecord
from petrisis.net.elements import Arc
from petrisis.net.expressions.parsing import parse
from petrisis.net.expressions.trees import Name
from petrisis.net.net import Net
from petrisis.net.origin import blaming
from petrisis.net.resolving import Resolver
from petrisis.net.weights import frozen_arcs
from petrisis.wording import quoted

_GRAMMAR = "http://www.pnml.org/version-2009/grammar"

#: What changes the markings that a net can reach, and is not in the standard.
_NOT_IN_STANDARD = {"inhibitors", "resets", "when", "outcomes"}


def write(net: Net) -> tuple[str, list[str]]:
    ids, resolver = Identifiers(), Resolver(net, {})
    places = {name: ids.new(name) for name in net.places}
    transitions = {name: ids.new(name) for name in net.transitions}
    root = Element("pnml", xmlns=f"{_GRAMMAR}/pnml")
    top = SubElement(root, "net", id=ids.new(net.name), type=f"{_GRAMMAR}/ptnet")
    _label(top, "name", net.name)
    # Here and not with each place, so that a reader which knows no queues refuses the file.
    queues = {name: records.queue_record(net, p) for name, p in net.places.items() if p.waits_for}
    _ours(top, records.net_record(net) | ({"queues": queues} if queues else {}))
    page = SubElement(top, "page", id=ids.new("page"))

    def node(kind: str, name: str, key: str) -> Element:
        element = SubElement(page, kind, id=key)
        _label(element, "name", name)
        if (kind, name) in net.positions:
            x, y = (f"{value:.9f}".rstrip("0").rstrip(".") for value in net.positions[kind, name])
            SubElement(SubElement(element, "graphics"), "position", x=x, y=y)
        return element

    for order, (name, place) in enumerate(net.places.items()):
        element, value = node("place", name, places[name]), records.value_record(net, place)
        with blaming(place.culprit):
            tokens = resolver.whole(place.value, place.scope, "its tokens")
        if tokens:
            _label(element, "initialMarking", str(tokens))
        expression = {"tokens": [value, tokens]} if isinstance(value, str) else {}
        _ours(element, {"name": name, "order": order, **expression})

    arcs, extended, varying = [], [], {}
    for order, (name, transition) in enumerate(net.transitions.items()):
        record = records.transition_record(net, transition)
        for side, step in (("inputs", 1), ("outputs", -1)):
            for end, value in record.pop(side, {}).items():
                with blaming(transition.culprit):
                    fixed, _ = frozen_arcs((Arc(Name(end), parse(value)),), "", resolver)
                weight = fixed[0][1] if fixed else 1
                if not fixed:
                    varying[name] = True
                if weight:
                    source, target = (places[end], transitions[name])[::step]
                    arcs.append((source, target, weight))
                if isinstance(value, str):
                    record.setdefault(side, {})[end] = [value, weight]
        _ours(node("transition", name, transitions[name]), {"name": name, "order": order, **record})
        if _NOT_IN_STANDARD & set(record):
            extended.append(name)

    for number, (source, target, weight) in enumerate(arcs, start=1):
        arc = SubElement(page, "arc", id=ids.new(f"arc{number}"), source=source, target=target)
        if weight != 1:
            _label(arc, "inscription", str(weight))
    unseen: dict[str, Collection[str]] = {
        "Other tools will not see the predicates, inhibitors, resets or outcomes of {}: PNML has "
        "none. They are kept for petrisis.": extended,
        "Other tools will see 1 for the arc weights of {} that read the state: PNML has only "
        "numbers. They are kept for petrisis.": varying,
        "Other tools will not see that {} wait in turn: PNML has no queues.": queues,
    }
    return xml_text(root), [text.format(quoted(names)) for text, names in unseen.items() if names]


def _label(parent: Element, tag: str, text: str) -> None:
    SubElement(SubElement(parent, tag), "text").text = one_line(text)


def _ours(parent: Element, record: NetRecord) -> None:
    element = SubElement(parent, "toolspecific", tool="petrisis", version=str(records.VERSION))
    SubElement(element, "data").text = records.record_text(record)
