"""The conditions that a run counts, to know whether it has met all that its measures depend on."""

from collections.abc import Sequence
from functools import reduce
from operator import or_

import numpy as np

from petrisis.net.analysis.bounds import Bounds
from petrisis.net.analysis.conditions import enabling, is_total, ranges
from petrisis.net.analysis.influence import Influence
from petrisis.net.analysis.possibility import Constants
from petrisis.net.expressions.trees import (
    COMPARISONS,
    LOGICAL,
    ONE,
    ZERO,
    Call,
    Name,
    Node,
    Number,
    Slot,
    call,
    calls,
    quote,
    slots,
    unparse,
)
from petrisis.net.frozen import First, FrozenNet
from petrisis.net.laws import Kind
from petrisis.net.levels.groups import reading
from petrisis.simulation.reference.evaluation import InitialState
from petrisis.wording import shortened


class Conditions(Sequence[Node]):
    """Each is false in the initial state.

    The first say that one of the `parts` of the measures has left its initial value. If histories
    end at their events, one for each transition follows: that it is enabled before then.
    """

    def __init__(self, model: FrozenNet) -> None:
        #: For each probe, the positions of its own parts, the outermost first.
        self.parts, self.inside = _parts(model)
        initial = Constants(model)
        self._all: list[Node] = [
            call("!=", part, Number(initial.of(part) or 0.0)) for part in self.parts
        ]
        ends = [probe.expr for probe in model.probes if isinstance(probe, First)]
        #: By transition, whether it is known to be enabled at some time before a history ends.
        self.enabled = np.ones(len(model.transitions), np.bool_)
        if len(ends) == len(model.probes):
            before = call("not", call("and", ONE, *ends))
            ready = [call("and", before, enabling(t)) for t in model.transitions]
            value = InitialState(model).value if model.uses_python() else initial.of
            self.enabled[:] = [value(node) != 0 for node in ready]
            self._all += [
                ZERO if known else x for known, x in zip(self.enabled, ready, strict=True)
            ]

    def __len__(self) -> int:
        return len(self._all)

    def __getitem__(self, index: int) -> Node:  # type: ignore[override]
        return self._all[index]


def _parts(model: FrozenNet) -> tuple[list[Node], list[np.ndarray]]:
    """The conditions inside measures, the places and variables that they read as they are, and
    the thresholds that bear on them."""
    positions: dict[Node, int] = {}
    under: dict[Node, int] = {reading(level.slot): 0 for level in model.levels}

    def bit(node: Node) -> int:
        if (isinstance(node, Slot) or getattr(node, "op", "") in LOGICAL) and is_total(node):
            return 1 << positions.setdefault(node, len(positions))
        return 0

    inside, uncrossed = [], _uncrossed(model)
    for probe, thresholds in zip(model.probes, uncrossed, strict=True):
        for node in calls(probe.expr, under):
            bits = 0
            for arg in node.args:
                bits |= under[arg] if isinstance(arg, Call) else 0
                bits |= bit(arg) if isinstance(arg, Slot) and node.op not in COMPARISONS else 0
            under[node] = bits | bit(node)
        bits = reduce(or_, map(bit, thresholds), under.get(probe.expr, 0) | bit(probe.expr))
        digits = bin(bits)[2:].encode()
        inside.append(len(digits) - 1 - np.flatnonzero(np.frombuffer(digits, np.uint8) == ord("1")))
    return list(positions), inside


def _uncrossed(model: FrozenNet) -> list[list[Node]]:
    """For each probe, that each threshold which bears on it is on the side where it began.

    A rate may read one, and fire often without it. One that an immediate transition waits for is
    left out: it may hold only within an instant, and the firings of that transition tell of it.
    """
    if not model.groups:
        return [[] for _ in model.probes]
    influence, bounds = Influence(model), Bounds(model)
    prompt = (t for t in model.transitions if t.kind == Kind.IMMEDIATE)
    awaited = {each.slot for t in prompt for each in ranges(t, model.places)}
    still = {
        x.side: call(("==", ">", "<")[int(model.initial[x.side])], Slot(x.side), ZERO)
        for group in model.groups
        for x in group.thresholds
        if not x.may_fail and x.side not in awaited and len(set(bounds.of(Slot(x.side)))) > 1
    }
    found: list[list[Node]] = []
    for probe in model.probes:
        read, transitions = influence.upstream([probe])
        groups = (group for index in transitions if (group := model.transitions[index].group))
        read.update(*(slots(node) for group in groups for node in group.expressions()))
        found.append([still[side] for side in sorted(read & still.keys() - slots(probe.expr))])
    return found


def text_of(node: Node, model: FrozenNet) -> str:
    def named(node: Node, levels: int = 4) -> Node:
        if isinstance(node, Call) and node.size > 40 and not levels:
            return Name("etc")
        if isinstance(node, Call) and node.op == "checked":
            return named(node.args[0])
        if isinstance(node, Call):
            return Call(node.op, tuple(named(arg, max(levels - 1, 0)) for arg in node.args[:12]))
        return Name(model.names[node.index]) if isinstance(node, Slot) else node

    text = unparse(named(node), lambda x: x.name[1:-1] if x.name[0] == "`" else quote(x.name))
    return shortened(text, 60)
