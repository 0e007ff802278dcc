"""An expression as numbered gates: its modules, and the orders in which to take its variables."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from petrisis.net.analysis.traversal import postorder
from petrisis.net.expressions.graph import in_groups
from petrisis.net.expressions.trees import LOGICAL, Call, Node, Number, calls

#: The most inputs of a module that is made of a gate's inputs. OxiDD recurses over its variables.
_WIDEST = 256


class Leaf(NamedTuple):
    """What an expression reads of one variable: its value in each class."""

    variable: int
    values: tuple[float, ...]


class Circuit:
    """Gate i is `ops[i]` of `inputs[i]`. The first gates are the variables, which only leaves read.

    A *module* is a condition whose variables occur nowhere else, so that one variable of two
    classes can stand for it.
    """

    def __init__(
        self, roots: Sequence[Node], leaves: Mapping[Node, Leaf], count: int, *, modular: bool
    ) -> None:
        self.count, self.ops = count, ["variable"] * count
        self.inputs: list[list[int]] = [[] for _ in range(count)]
        self.leaves: dict[int, Leaf] = {}
        self.numbers: dict[int, float] = {}
        #: The gates that may have no value.
        self.partial: set[int] = set()
        known: dict[Node, int] = {}

        def gate(node: Node) -> int:
            if node not in known and isinstance(node, Number):
                known[node] = self._add("number", [])
                self.numbers[known[node]] = node.value
            elif node not in known:
                known[node] = self._add("leaf", [leaves[node].variable])
                self.leaves[known[node]] = leaves[node]
            return known[node]

        for root in roots:
            for node in calls(root, known, skip=leaves.__contains__):
                known[node] = self._call(node, list(map(gate, node.args)))
        self.roots = list(map(gate, roots))
        self._coalesce()
        self.modules = self._with_shared_parents(self._modules()) if modular else set()

    def gates(self, key: Callable[[int], float] = lambda gate: 0) -> Iterator[int]:
        """Each after its inputs, of which those with the least `key` come first."""

        def inputs(gate: int) -> list[int]:
            # A sum goes from left to right, and a term is cheapest to add above the others.
            own = self.inputs[gate]
            return own[::-1] if self.ops[gate] in ("+", "sum") else sorted(own, key=key)

        return postorder(self.roots, inputs)

    def orders(self) -> list[list[int]]:
        """Depth-first orders of the variables and the modules. No one of them suits every tree."""
        weight: dict[int, float] = {}
        for gate in self.gates():
            own = (1 if x in self.modules else weight[x] for x in self.inputs[gate])
            weight[gate] = min(sum(own), 1e300) or 1
        parents = self._parents()

        def size(gate: int) -> float:
            return 1 if gate in self.modules else weight[gate]

        keys: list[Callable[[int], float]] = [
            lambda gate: size(gate) == 1,
            lambda gate: -size(gate),
            size,
            lambda gate: -len(parents[gate]),
        ]
        return list(map(list, dict.fromkeys(map(self._order, keys))))

    def _order(self, key: Callable[[int], float]) -> tuple[int, ...]:
        """A module comes before its own variables."""
        order: list[int] = []
        start: dict[int, int] = {}
        for gate in self.gates(key):
            own = (start[each] for each in self.inputs[gate] if each not in self.numbers)
            start[gate] = min(own, default=len(order))
            if gate < self.count or gate in self.modules:
                order.append(gate)
        position = {gate: (start[gate], -number) for number, gate in enumerate(order)}
        unread = (variable for variable in range(self.count) if variable not in position)
        return (*unread, *sorted(order, key=position.__getitem__))

    def _add(self, op: str, inputs: list[int]) -> int:
        self.ops.append(op)
        self.inputs.append(inputs)
        if not self.partial.isdisjoint(inputs):
            self.partial.add(len(self.ops) - 1)
        return len(self.ops) - 1

    def _call(self, node: Call, inputs: list[int]) -> int:
        if node.op in ("+", "sum"):  # to be rounded as the engines round it
            inputs = in_groups(inputs, lambda group: self._add(node.op, list(group)))
        gate = self._add(node.op, inputs)
        self.partial.update([gate] if node.traits else [])
        return gate

    def _parents(self) -> dict[int, set[int]]:
        """The roots have the parent -1."""
        parents: dict[int, set[int]] = defaultdict(set, {root: {-1} for root in self.roots})
        for gate in self.gates():
            for each in self.inputs[gate]:
                parents[each].add(gate)
        return parents

    def _coalesce(self) -> None:
        """An `or` takes the inputs of an `or` that nothing else reads, and so does an `and`."""
        parents, taken = self._parents(), set[int]()
        for gate in reversed(list(self.gates())):
            if self.ops[gate] in ("and", "or") and gate not in taken:
                pending, own = self.inputs[gate][::-1], dict[int, None]()
                while pending:
                    each = pending.pop()
                    if self.ops[each] != self.ops[gate] or len(parents[each]) > 1:
                        own[each] = None
                    elif each not in taken:
                        taken.add(each)
                        pending += self.inputs[each][::-1]
                self.inputs[gate] = list(own)

    def _modules(self) -> set[int]:
        """The gates under which all is visited only while they are (Dutuit and Rauzy, 1996)."""
        first: dict[int, int] = {}
        last: dict[int, int] = {}
        left: dict[int, int] = {}
        stack, date = [(root, False) for root in self.roots], 0
        while stack:
            (gate, leaving), date = stack.pop(), date + 1
            last[gate] = date
            if leaving:
                left[gate] = date
            elif first.setdefault(gate, date) == date:
                stack.append((gate, True))
                stack += [(x, False) for x in self.inputs[gate] if x not in self.numbers]
        found, earliest, latest = set(), dict(first), dict(last)
        for gate in left:
            if own := [x for x in self.inputs[gate] if x not in self.numbers]:
                low, high = min(earliest[x] for x in own), max(latest[x] for x in own)
                earliest[gate], latest[gate] = min(first[gate], low), max(last[gate], high)
                if first[gate] < low and high < left[gate] and gate not in self.partial:
                    found.add(gate)
        return found

    def _with_shared_parents(self, modules: set[int]) -> set[int]:
        """Modules that always stand together, in gates of one kind, make one more."""
        parents, together = self._parents(), defaultdict(list)
        for gate in sorted(modules):
            own = parents[gate]
            if -1 not in own and {self.ops[x] for x in own} in ({"and"}, {"or"}):
                together[frozenset(own)].append(gate)
        for readers, members in together.items():
            op, joined = self.ops[min(readers)], members
            alone = len(readers) == 1 and len(members) == len(self.inputs[min(readers)])
            while len(joined) > (_WIDEST if alone else 1):
                starts = range(0, len(joined), _WIDEST)
                joined = [self._add(op, joined[i : i + _WIDEST]) for i in starts]
                modules.update(joined)
            for reader, gone in ((x, set(members)) for x in readers if joined is not members):
                own_inputs = (joined if x == members[0] else [x] for x in self.inputs[reader])
                self.inputs[reader] = [x for some in own_inputs for x in some if x not in gone]
        return {gate for gate in modules if self.ops[gate] in LOGICAL - {"not"}} - {*self.roots}
