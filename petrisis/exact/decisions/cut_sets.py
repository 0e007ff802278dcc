"""The minimal cut sets of a condition, as a zero-suppressed decision diagram.

An event is the second class of a variable. A cut set makes the condition true when no other event
has occurred, so where there are negations, those of Rauzy and Dutuit (1997) are meant: the minimal
cut sets of the least coherent condition that it implies, its *monotone hull*.
"""

import heapq
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDManager

from petrisis import limits
from petrisis.errors import LimitError
from petrisis.exact.decisions.diagram import FALSE, TRUE, DecisionDiagram
from petrisis.exact.decisions.export import exported
from petrisis.kernel.arrays import Floats

M = TypeVar("M", BDDManager, ZBDDManager)

#: The most results of operations that are remembered.
_CACHE = 2**22


class MinimalCutSets:
    """Of the first root of a diagram, whose modules are false while no event has occurred."""

    def __init__(self, diagram: DecisionDiagram, *, coherent: bool) -> None:
        self._classes = {layer.variable: 2 for layer in diagram.layers}
        self._most_nodes = limits.CUT_SET_NODES
        try:
            self.hull = diagram if coherent else self._exported(*self._hulls(diagram), diagram)
            manager = self._manager(ZBDDManager, self.hull)
            sets = [manager.empty()] * self.hull.size
            sets[TRUE] = manager.base()
            for level, node, low, high in self._from_below(self.hull, manager):
                # A cut set of the high side that holds one of the low side is that one.
                sets[node] = manager.singleton(level).make_node(sets[high] - sets[low], sets[low])
            self.family = self._exported(manager, sets, self.hull)
        except DDMemoryError:
            raise LimitError(
                f"has minimal cut sets that take over {limits.CUT_SET_NODES:,} nodes to find, "
                "which is the limit.",
                "Look at one of its gates, or at a tornado.",
            ) from None

    def count(self) -> int:
        return int(self._folded(np.add, [1] * len(self._classes), object)[self.family.roots[0]])

    def likeliest(self, chances: Sequence[float]) -> Iterator[list[int]]:
        """All of them, by the product of their events' chances, from the greatest."""
        family = self.family
        best = self._folded(np.maximum, [max(x, 1e-300) for x in chances], float)
        variable = np.repeat([-1, *self._classes], [2, *(len(x.children) for x in family.layers)])
        children = np.vstack([np.zeros((2, 2), np.int32), *(x.children for x in family.layers)])
        # An entry has the best product that it can lead to, its events, and the nodes to take.
        start, number = int(family.roots[0]), count()
        heap = [(-best[start], next(number), [], [start])] if start != FALSE else []  # type: ignore[var-annotated]
        while heap:
            bound, _, events, pending = heapq.heappop(heap)
            while pending:
                if (node := pending.pop()) == TRUE:
                    continue
                (low, high), own = children[node].tolist(), int(variable[node])
                module = family.modules.get(own)
                weight = max(chances[own], 1e-300) if module is None else best[module]
                taken = ([own], [high]) if module is None else ([], [high, module])
                ways = [(best[high] * weight, *taken), (best[low], [], [low])][: 1 + (low != FALSE)]
                (_, more, nodes), *others = sorted(ways, key=lambda way: -way[0])
                for value, other_events, other_nodes in others:
                    share = value / best[node] if best[node] else 1.0
                    entry = events + other_events, pending + other_nodes
                    heapq.heappush(heap, (bound * share, -next(number), *entry))
                events, pending = events + more, pending + nodes
            yield sorted(events)

    def with_each_event(self, laws: Sequence[Floats]) -> Floats | None:
        """For each event, the chance that all of some minimal cut set with it have occurred.

        None if that would take too long.
        """
        family, members = self.family, self._members()
        if sum(np.cumsum(sizes).sum() for sizes in self._sizes(members)) > limits.CUT_SET_STEPS:
            return None
        self._most_nodes = limits.CUT_SET_STEPS
        try:
            manager, hulls = self._hulls(family)
            roots = [manager.false()] * len(family.layers)
            for root, levels in members.items():
                for index, level in enumerate(levels):
                    roots[level] = self._with(manager, hulls, levels[index::-1])[root]
                    self._check_room(manager)
            modules = {variable: hulls[root] for variable, root in family.modules.items()}
            within = exported(manager, roots, modules, self._classes).chances(laws)
        except DDMemoryError:
            return None
        found, above = np.zeros((len(laws), within.shape[1])), dict[int, Any]()
        above[int(family.roots[0])] = 1.0
        for root, levels in members.items():
            for level in levels:
                own, chance = family.layers[level].variable, within[level] * above.get(root, 0.0)
                if own in family.modules:
                    above[family.modules[own]] = chance
                else:
                    found[own] = chance * laws[own][1]
        return found

    def sums_with_each_event(self, laws: Sequence[Floats]) -> Floats:
        """The sum of the chances of those cut sets, which is no less than `with_each_event`."""
        family, found = self.family, []
        for some in family.batches(laws):
            chances = [law[1] for law in some]
            below = self._folded(np.add, chances, float)
            above, sums = np.zeros_like(below), np.zeros((len(laws), below.shape[1]))
            above[family.roots[0]] = 1.0
            for layer in family.layers:
                own, (low, high) = above[layer.nodes], layer.children.T
                root, rest = family.modules.get(layer.variable), (own * below[high]).sum(axis=0)
                np.add.at(above, low, own)
                np.add.at(
                    above, high, own * (chances[layer.variable] if root is None else below[root])
                )
                if root is None:
                    sums[layer.variable] = rest * chances[layer.variable]
                else:
                    above[root] += rest
            found.append(sums)
        return np.hstack(found)

    def _folded(self, join: Callable[..., Any], weights: Sequence[Any], kind: type) -> NDArray[Any]:
        """For each node, the products of the weights in its sets, joined."""
        family = self.family
        values: NDArray[Any] = np.zeros(
            (family.size, *np.shape(weights[0] if weights else 0)), kind
        )
        values[TRUE] = 1
        for layer in reversed(family.layers):
            root, (low, high) = family.modules.get(layer.variable), layer.children.T
            weight = weights[layer.variable] if root is None else values[root]
            values[layer.nodes] = join(values[low], values[high] * weight)
        return values

    def _members(self) -> dict[int, list[int]]:
        """By the node at the top of the whole and of each module, the levels that belong to it."""
        family, members = self.family, dict[int, list[int]]()
        top = np.zeros(family.size, np.int64)
        tops = [family.roots[0], *family.modules.values()]
        top[tops] = tops
        for level, layer in enumerate(family.layers):
            if len(layer.children):
                top[layer.children] = own = int(top[layer.first])
                members.setdefault(own, []).append(level)
        return members

    def _sizes(self, members: dict[int, list[int]]) -> Iterator[list[int]]:
        return ([len(self.family.layers[x].children) for x in own] for own in members.values())

    def _with(
        self, manager: BDDManager, hulls: list[BDDFunction], levels: list[int]
    ) -> dict[int, BDDFunction]:
        """By node, that the rest of a set with the variable of the first level has occurred."""
        (own, *above), false = (self.family.layers[level] for level in levels), manager.false()
        found = dict(enumerate((hulls[x] for x in own.children[:, 1].tolist()), own.first))
        for level, layer in zip(levels[1:], above, strict=True):
            event = manager.var(level)
            for node, (low, high) in enumerate(layer.children.tolist(), layer.first):
                if low in found or high in found:
                    without = found.get(low, false)
                    found[node] = event.ite(found.get(high, false) | without, without)
        return found

    def _hulls(self, diagram: DecisionDiagram) -> tuple[BDDManager, list[BDDFunction]]:
        manager = self._manager(BDDManager, diagram)
        hulls = [manager.false()] * diagram.size
        hulls[TRUE] = manager.true()
        for level, node, low, high in self._from_below(diagram, manager):
            hulls[node] = manager.var(level).ite(hulls[high] | hulls[low], hulls[low])
        return manager, hulls

    def _manager(self, kind: type[M], diagram: DecisionDiagram) -> M:
        manager = kind(
            4 * limits.CUT_SET_NODES + 2 * len(self._classes), min(64 * diagram.size, _CACHE), 1
        )
        manager.add_vars(len(self._classes))
        return manager

    def _exported(self, manager: M, nodes: list[Any], like: DecisionDiagram) -> DecisionDiagram:
        modules = {variable: nodes[root] for variable, root in like.modules.items()}
        return exported(manager, [nodes[like.roots[0]]], modules, self._classes)

    def _from_below(self, diagram: DecisionDiagram, manager: M) -> Iterator[tuple[int, ...]]:
        """Each node with its level and its two children."""
        for level, layer in reversed(list(enumerate(diagram.layers))):
            for node, (low, high) in enumerate(layer.children.tolist(), layer.first):
                yield level, node, low, high
                if not node % 64:
                    self._check_room(manager)

    def _check_room(self, manager: M) -> None:
        if manager.approx_num_inner_nodes() > self._most_nodes:
            raise DDMemoryError
