"""From an expression of variables to its decision diagram, which OxiDD builds.

A variable is written in binary. A condition is one Boolean function, and a number is one for each
value that it can have.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from itertools import accumulate
from typing import NamedTuple, TypeAlias

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from petrisis import limits
from petrisis.errors import LimitError
from petrisis.exact.decisions.circuit import Circuit, Leaf
from petrisis.exact.decisions.diagram import DecisionDiagram
from petrisis.exact.decisions.export import exported
from petrisis.net.expressions.arithmetic import OPERATIONS, NoAnswer
from petrisis.net.expressions.trees import LOGICAL, Node

#: Where a number has each of its values. None stands for no value, as after a division by zero.
Cases: TypeAlias = dict[float | None, BDDFunction]

#: The nodes that are allowed at first, and the factor by which that grows.
_FIRST_ROOM, _GROWTH = 2**12, 8


class NoValue(Exception):
    """An expression has no value for some classes of its variables."""


class Decided(NamedTuple):
    diagram: DecisionDiagram
    #: For each of its roots, the value that its expression has there.
    values: list[float]


def too_large() -> LimitError:
    return LimitError(
        f"has a decision diagram of over {limits.DECISION_NODES:,} nodes, which is the limit.",
        "Simplify its logic, or simulate it.",
    )


def rooms() -> list[int]:
    """The growing limits on nodes under which a diagram is tried."""
    found = [limits.DECISION_NODES]
    while found[0] > _FIRST_ROOM * _GROWTH:
        found.insert(0, found[0] // _GROWTH)
    return found


def decide(
    expressions: Sequence[Node],
    leaves: Mapping[Node, Leaf],
    classes: Sequence[int],
    *,
    modular: bool = True,
) -> Decided:
    """With a root for each value but 0 of each expression. A condition always has one root.

    `classes` are the numbers of those of the variables. Several orders of them are tried under a
    growing limit on nodes, and those that came furthest are tried again first.
    """
    circuit = Circuit(expressions, leaves, len(classes), modular=modular)
    orders, gates = circuit.orders(), list(circuit.gates())
    for stage, room in enumerate(every := rooms()):
        progress: list[tuple[int, int, list[int]]] = []
        for order in orders[: len(every) - stage]:
            builder = _Builder(circuit, classes, order, room)
            try:
                return builder.decided(gates)
            except DDMemoryError:
                progress.append((-builder.done, len(progress), order))
            del builder
        orders = [order for *_, order in sorted(progress)]
    raise too_large()


class _Builder:
    def __init__(
        self, circuit: Circuit, classes: Sequence[int], order: list[int], room: int
    ) -> None:
        self.circuit, self.room, self.done, self._pairs = circuit, room, 0, 0
        self.classes = {x: classes[x] if x < circuit.count else 2 for x in order}
        bits = [(count - 1).bit_length() for count in self.classes.values()]
        self.bits = {
            variable: range(end - count, end)
            for variable, count, end in zip(order, bits, accumulate(bits), strict=True)
        }
        self.manager = BDDManager(room + 2 * sum(bits), room // 8, 1)
        self.manager.add_vars(sum(bits))
        self.false, self.true = self.manager.false(), self.manager.true()

    def decided(self, gates: list[int]) -> Decided:
        circuit, modules = self.circuit, {}
        built: dict[int, BDDFunction | Cases] = {}
        readers = Counter([*circuit.roots, *(x for gate in gates for x in circuit.inputs[gate])])
        for gate in (gate for gate in gates if gate >= circuit.count):
            inputs = [x for x in circuit.inputs[gate] if x >= circuit.count]
            built[gate] = self._gate(gate, [built[x] for x in inputs])
            if gate in circuit.modules:
                modules[gate] = self._truth(built[gate])
                is_constant = modules[gate] in (self.false, self.true)
                built[gate] = modules[gate] if is_constant else self.manager.var(self.bits[gate][0])
            self.done += 1
            for each in inputs:
                readers[each] -= 1
                if not readers[each]:
                    del built[each]
            self._check_room()
        roots = [outcome for root in circuit.roots for outcome in self._outcomes(built[root])]
        diagram = exported(self.manager, [where for _, where in roots], modules, self.classes)
        return Decided(diagram, [value for value, _ in roots])

    def _check_room(self) -> None:
        """OxiDD's own collector starts when it is nearly full, and would then run all the time."""
        if self.manager.approx_num_inner_nodes() > 0.6 * self.room:
            if self.room == limits.DECISION_NODES:
                self.manager.gc()
            if self.manager.num_inner_nodes() > 0.4 * self.room:
                raise DDMemoryError

    def _outcomes(self, built: BDDFunction | Cases) -> list[tuple[float, BDDFunction]]:
        if not isinstance(built, dict):
            return [(1.0, built)]
        if None in built:
            raise NoValue
        return [(value, where) for value, where in built.items() if value]

    def _gate(self, gate: int, inputs: list[BDDFunction | Cases]) -> BDDFunction | Cases:
        circuit, op = self.circuit, self.circuit.ops[gate]
        if op == "number":
            return {circuit.numbers[gate]: self.true}
        if op == "leaf":
            return self._leaf(circuit.leaves[gate])
        total = not any(isinstance(each, dict) and None in each for each in inputs)
        if total and op == "not":
            return ~self._truth(inputs[0])
        if total and op in ("and", "or"):
            join = BDDFunction.__and__ if op == "and" else BDDFunction.__or__
            return reduce(join, self._lowest_first(inputs))
        if total and op == "at_least" and circuit.inputs[gate][0] in circuit.numbers:
            return self._at_least(circuit.numbers[circuit.inputs[gate][0]], inputs[1:])
        found = self._number(op, list(map(self._cases, inputs)))
        return self._truth(found) if op in LOGICAL and None not in found else found

    def _leaf(self, leaf: Leaf) -> BDDFunction | Cases:
        """The codes past that of the last class stand for it too."""
        bits, last = self.bits[leaf.variable], len(leaf.values) - 1

        def where(value: float) -> BDDFunction:
            codes = range(1 << len(bits))
            row = [self.true if leaf.values[min(x, last)] == value else self.false for x in codes]
            for bit in map(self.manager.var, reversed(bits)):
                row = [bit.ite(high, low) for low, high in zip(row[::2], row[1::2], strict=True)]
            return row[0]

        values = dict.fromkeys(leaf.values)
        return where(1.0) if values.keys() <= {0, 1} else {x: where(x) for x in values}

    def _truth(self, built: BDDFunction | Cases) -> BDDFunction:
        if not isinstance(built, dict):
            return built
        return reduce(BDDFunction.__or__, (x for value, x in built.items() if value), self.false)

    def _cases(self, built: BDDFunction | Cases) -> Cases:
        if isinstance(built, dict):
            return built
        return {value: x for value, x in ((0.0, ~built), (1.0, built)) if x != self.false}

    def _lowest_first(self, inputs: Sequence[BDDFunction | Cases]) -> list[BDDFunction]:
        """To put a function above all the others costs only its own size."""
        return sorted(map(self._truth, inputs), key=lambda each: -(each.node_level() or 0))

    def _at_least(self, needed: float, inputs: Sequence[BDDFunction | Cases]) -> BDDFunction:
        if not 0 < needed <= len(inputs):
            return self.false if needed > 0 else self.true
        # enough[k]: k or more of the inputs so far are true.
        enough = [self.true] + [self.false] * (top := -int(-needed // 1))
        for done, each in enumerate(self._lowest_first(inputs), start=1):
            for k in range(min(top, done), max(top - len(inputs) + done, 1) - 1, -1):
                enough[k] = each.ite(enough[k - 1], enough[k])
        return enough[top]

    def _number(self, op: str, inputs: list[Cases]) -> Cases:
        combined = self._combined
        if op == "if":
            test, then, other = inputs
            one = combined(lambda c, x: None if c is None else x if c else 0.0, test, then)
            two = combined(lambda c, x: 0.0 if c else x, test, other)
            return combined(partial(_value, "+"), one, two)
        if op in ("and", "or", "at_least"):
            inputs[op == "at_least" :] = [
                combined(partial(_value, "!="), x, {0.0: self.true})
                for x in inputs[op == "at_least" :]
            ]
        if op == "at_least":
            return self._number("<=", [inputs[0], self._number("sum", inputs[1:])])
        if len(inputs) == 1 and op not in ("and", "or"):
            return combined(lambda x, _: _value(op, x), inputs[0], {0.0: self.true})
        if op in ("min", "max"):
            inputs = inputs[::-1]
        return reduce(partial(combined, partial(_value, op)), inputs)

    def _combined(
        self, value: Callable[[float | None, float | None], float | None], left: Cases, right: Cases
    ) -> Cases:
        self._pairs += len(left) * len(right)
        if self._pairs > limits.DECISION_VALUES:
            raise LimitError(
                f"combines over {limits.DECISION_VALUES:,} pairs of values, which is the limit.",
                "Round its terms, or simulate it.",
            )
        found: Cases = {}
        for a, here in left.items():
            for b, there in right.items():
                if (both := here & there) != self.false:
                    own = value(a, b)
                    found[own] = found[own] | both if own in found else both
        return found


def _value(op: str, *args: float | None) -> float | None:
    if op in ("and", "or"):
        return args[0] if args[0] in (None, float(op == "or")) else args[1]
    try:
        return None if None in args else OPERATIONS[op](*args)
    except NoAnswer:
        return None
