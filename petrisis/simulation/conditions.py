"""The conditions that a run counts, to know whether it has met all that its measures depend on."""

from collections.abc import Sequence

import numpy as np

from petrisis.net.analysis.conditions import enabling, is_total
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
    unparse,
)
from petrisis.net.frozen import First, FrozenNet
from petrisis.net.levels.groups import reading
from petrisis.simulation.reference.evaluation import InitialState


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
    """The conditions inside measures, and the places and variables that they read as they are."""
    positions: dict[Node, int] = {}
    under: dict[Node, int] = {reading(level.slot): 0 for level in model.levels}

    def bit(node: Node) -> int:
        if (isinstance(node, Slot) or getattr(node, "op", "") in LOGICAL) and is_total(node):
            return 1 << positions.setdefault(node, len(positions))
        return 0

    inside = []
    for probe in model.probes:
        for node in calls(probe.expr, under):
            bits = 0
            for arg in node.args:
                bits |= under[arg] if isinstance(arg, Call) else 0
                bits |= bit(arg) if isinstance(arg, Slot) and node.op not in COMPARISONS else 0
            under[node] = bits | bit(node)
        digits = bin(under.get(probe.expr, 0) | bit(probe.expr))[2:].encode()
        inside.append(len(digits) - 1 - np.flatnonzero(np.frombuffer(digits, np.uint8) == ord("1")))
    return list(positions), inside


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
    return text if len(text) <= 60 else f"{text[:57]}..."
