"""From the files of an Open-PSA model to its net and its outline."""

from collections.abc import Sequence
from pathlib import Path

from petrisis import limits
from petrisis.errors import InputError, UnclearError, nearest, suggest
from petrisis.files import PathLike
from petrisis.inputs.xml_files import Tag
from petrisis.net.expressions.trees import Formula
from petrisis.net.measures import At, Average
from petrisis.net.net import Component, Net
from petrisis.trees.conditions import failed
from petrisis.trees.model import TreeModel
from petrisis.trees.openpsa.common_causes import split_group
from petrisis.trees.openpsa.events import add_constant_event, add_timed_event, with_parameters
from petrisis.trees.openpsa.expressions import ExpressionReader
from petrisis.trees.openpsa.gates import GateReader
from petrisis.trees.openpsa.laws import EventLaw
from petrisis.trees.openpsa.names import Defined, NameTable, inputs_first
from petrisis.trees.openpsa.operations import apply, constant, product
from petrisis.trees.openpsa.sources import SourceFiles
from petrisis.trees.openpsa.tags import arguments, check_tag, truth
from petrisis.trees.outline import TreeNode, TreeOutline
from petrisis.wording import claim_name, quoted

#: A year in hours. The format leaves the mission time to the tool.
HORIZON = 8760


def read(
    paths: Sequence[PathLike], wanted: str | None = None, first: Tag | None = None
) -> tuple[TreeModel, list[str]]:
    """`wanted` names the one gate to take, and `first` is the root of a file that has been read."""
    names = NameTable(SourceFiles(paths, first))
    gates = GateReader(names)

    def inputs(event: Defined) -> list[Defined]:
        return gates.inputs.get(event, [])

    used = list(inputs_first(gates.inputs, inputs))  # which finds any cycle, under a top or not
    tops = _tops(gates, wanted, paths[0])
    if wanted is not None:
        used = list(inputs_first(tops, inputs))
    net = Net(Path(paths[0]).absolute().stem, HORIZON)
    builder = _TreeBuilder(net, names, gates)
    builder.build(used)
    for top in tops:
        net.source, prefix = top.tag.origin, f"{top.name}." if len(tops) > 1 else ""
        net.measure(f"{prefix}probability", At(failed(top.name)))
        net.measure(f"{prefix}unavailability", Average(failed(top.name)))
    net.origin, net.source = tops[0].tag.origin, None
    outline = TreeOutline(tuple(top.name for top in tops), builder.nodes)
    return TreeModel(net, outline=outline), list(dict.fromkeys(builder.reader.notes))


def _tops(gates: GateReader, wanted: str | None, place: PathLike) -> list[Defined]:
    if not gates.inputs:
        fix = "Load it together with the file of its fault trees."
        raise InputError("the model has no gate.", fix, place=place)
    inputs = {event for listed in gates.inputs.values() for event in listed}
    tops = [gate for gate in gates.inputs if gate not in inputs]
    if wanted is None:
        return tops
    by_name = {gate.name: gate for gate in gates.inputs}
    if wanted not in by_name:
        fix = suggest(wanted, by_name) or f"Its top gates are {quoted([x.name for x in tops])}."
        raise InputError(f'the model has no gate "{wanted}".', fix, place=place)
    return [by_name[wanted]]


class _TreeBuilder:
    def __init__(self, net: Net, names: NameTable, gates: GateReader) -> None:
        self.net, self.names, self.gates = net, names, gates
        self.reader = ExpressionReader(names)
        self.nodes: dict[str, TreeNode] = {}
        self._basic = {name for name, x in names.events.items() if x.kind == "basic-event"}
        self._basic |= set(names.undefined)
        self._room = limits.COMMON_CAUSE_EVENTS

    def build(self, used: list[Defined]) -> None:
        members: dict[Defined, list[Defined]] = {}
        for event in used:
            if event.group:
                members.setdefault(event.group, []).append(event)
            elif event.kind == "gate":
                self._part(event.name, event).define(
                    "failed", Formula(self.gates.conditions[event])
                )
                self.nodes |= self.gates.nodes[event]
            elif event.kind == "house-event":
                self._house_event(event)
            else:
                self._basic_event(event)
        for group, listed in members.items():
            self._group(group, listed)
        self.reader.declare_parameters(self.net)
        undefined = [x for x in used if self.names.undefined.get(x.name) is x]
        self.net.questions = (*self._ask_for(undefined), *self.reader.questions)

    def _part(self, name: str, defined: Defined) -> Component:
        self.net.source = defined.tag.origin
        return self.net.component(name)

    def _draw(self, name: str, symbol: str, label: str, inputs: Sequence[str] = ()) -> None:
        self.nodes[name] = TreeNode(symbol, tuple(inputs), "", label, name, failed(name))

    def _house_event(self, event: Defined) -> None:
        part, is_true = self._part(event.name, event), False
        for tag in arguments(event.tag, [0, 1]):
            check_tag(tag, ["constant", "bool"], "a constant")
            is_true = truth(tag)
        part.define("failed", apply("!=", self.net.parameter(event.name, int(is_true)), 0.0))
        self._draw(event.name, "house", event.label)

    def _basic_event(self, event: Defined) -> None:
        part, written = self._part(event.name, event), arguments(event.tag, [0, 1])
        if not written:
            # One that is not even defined has a question, which says more than a missing value.
            add_constant_event(part, constant(1) if event.name in self.names.undefined else None)
        elif "prob" in (law := self.reader.law(written[0], event.scope)).values:
            add_constant_event(part, law.values["prob"])
        else:
            add_timed_event(part, with_parameters(part, law))
        self._draw(event.name, "event", event.label)

    def _group(self, group: Defined, used: list[Defined]) -> None:
        """Each member becomes an or gate. An event that fails no member in use is left out."""
        own = claim_name(group.name, self._basic)
        events = list(
            split_group(group, self._part(own, group), self.names, self.reader, self._room)
        )
        self._room -= len(events)
        causes: dict[Defined, list[str]] = {member: [] for member in used}
        count = len({member for members, _, _ in events for member in members})
        for members, law, share in events:
            if not any(member in causes for member in members):
                continue
            listed = [member.tag.needed("name") for member in members]
            short = "all" if len(members) == count else " ".join(listed)
            part = self._part(name := claim_name(f"{own}[{short}]", self._basic), group)
            if "prob" in law.values:
                add_constant_event(part, share * law.values["prob"])
            else:
                share = product(share, *(x for key, x in law.values.items() if key == "share"))
                values = {**law.values, "share": part.parameter("share", share)}
                add_timed_event(part, EventLaw(values))
            label = f"Common cause of {', '.join(listed)}" if members[1:] else f"{listed[0]} alone"
            self._draw(name, "event", label)
            for member in members:
                causes.get(member, []).append(name)
        for member, inputs in causes.items():
            self._part(member.name, member).define("failed", " or ".join(map(failed, inputs)))
            self._draw(member.name, "or", member.label or group.label, inputs)

    def _ask_for(self, undefined: list[Defined]) -> list[UnclearError]:
        if not undefined:
            return []
        meant = nearest(undefined[0].name, self.names.events) if len(undefined) == 1 else None
        fix = "Add a <define-basic-event> for each, or load the file of their data with this one."
        return [
            UnclearError(
                f"nothing defines {quoted([x.name for x in undefined])}, so the tree lacks a "
                "probability.",
                f'Did you mean "{meant}"? {fix}' if meant else fix,
                place=undefined[0].tag.origin,
            )
        ]
