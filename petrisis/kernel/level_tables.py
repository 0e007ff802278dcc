"""From a model's groups of levels to the kernel's arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from petrisis.kernel import layout
from petrisis.kernel.layout import Watch
from petrisis.kernel.lowering import Assembler, Program
from petrisis.kernel.watches import Watches
from petrisis.net.analysis.conditions import assigned
from petrisis.net.expressions.trees import ONE, Node, Number, slots
from petrisis.net.frozen import FrozenNet
from petrisis.net.levels.groups import RATE, LevelGroup, reading_sides


class LevelTables:
    """Make it before any effect is asked of `watches`, and call `tables` after."""

    def __init__(self, model: FrozenNet, assembler: Assembler, watches: Watches) -> None:
        self._model, self._assembler, self._watches = model, assembler, watches
        self._sides, self._spans = model.sides, list[tuple[int, ...]]()
        self._levels, self._thresholds = list[tuple[Any, ...]](), list[tuple[Any, ...]]()
        self._terms: list[tuple[Any, ...]] = [(0, 0, 0, (0, 0, 0))]
        set_by_assertions = {x for t in model.transitions if t.level_slots for x in assigned(t)}
        for number, group in enumerate(model.groups):
            self._add(group)
            read = set[int]().union(*(slots(assembler.graph.reading(x)) for x in group.inputs))
            for slot in sorted(read | set_by_assertions.intersection(group.slots)):
                watches.listen(number, slot, Watch.LEVELS)
        self._arrivals = [(i, self._program(model.probes[i].expr)) for i in model.arrivals()]

    def tables(self) -> dict[str, NDArray[Any]]:
        groups = []
        for group, spans in zip(self._model.groups, self._spans, strict=True):
            own = self._watches.effects(-1, filter(self._watches.is_watched, group.slots), {}, ())
            feeds_back = any(group.sides & slots(node) for node in group.expressions())
            groups.append(
                (*spans, own["effects"], own["effects_end"], group.most_passes, feeds_back)
            )
        return {
            "groups": np.array(groups, layout.GROUP),
            "levels": np.array(self._levels, layout.LEVEL),
            "thresholds": np.array(self._thresholds, layout.THRESHOLD),
            "terms": np.array(self._terms, layout.FACTOR),
            "arrivals": np.array(self._arrivals, layout.ARRIVAL),
        }

    def _add(self, group: LevelGroup) -> None:
        levels, thresholds, program = len(self._levels), len(self._thresholds), self._program
        rows = {level.slot: row for row, level in enumerate(group.levels, start=levels)}
        self._levels += [
            (x.low, x.high, x.slot, program(x.inflow), program(x.outflow)) for x in group.levels
        ]
        for threshold in group.thresholds:
            first = len(self._terms)
            for slot, factor in threshold.terms:
                rate = slot + RATE if slot else self._assembler.constants(1.0)
                self._terms.append((slot, rate, rows.get(slot, 0), program(factor)))
            own = first, len(self._terms), program(threshold.constant), threshold.may_fail
            (slot, factor), *more = threshold.terms
            simple = factor == ONE and not more and isinstance(threshold.constant, Number)
            self._thresholds.append((threshold.side, *own, slot if simple else 0))
        self._spans.append((levels, len(self._levels), thresholds, len(self._thresholds)))

    def _program(self, node: Node) -> Program:
        return self._assembler.expression(reading_sides(node, self._sides, self._assembler.graph))
