"""From frozen expressions to the kernel's instructions."""

from collections.abc import Sequence
from typing import TypeAlias

from petrisis.kernel.layout import Op
from petrisis.kernel.memoising import MemoTable, MemoTables
from petrisis.net.analysis.conditions import assigned, constant_changes, written_slots
from petrisis.net.expressions.graph import ExpressionGraph
from petrisis.net.expressions.lookups import Lookup
from petrisis.net.expressions.trees import (
    DRAWS,
    LOGICAL,
    ONE,
    ZERO,
    Assignment,
    Call,
    Node,
    Number,
    Slot,
    call,
    slots,
    walk,
)
from petrisis.net.frozen import FrozenTransition, VariableWeights, Weights
from petrisis.net.laws import Kind

Program: TypeAlias = tuple[int, int, int]

_OPS = {
    "*": Op.MULTIPLY, "/": Op.DIVIDE, "//": Op.FLOOR_DIVIDE, "%": Op.MODULO, "**": Op.POWER,
    "+": Op.ADD, "sum": Op.ADD, "min": Op.MIN, "max": Op.MAX,
    "<": Op.LESS, "<=": Op.AT_MOST, "==": Op.EQUAL, "!=": Op.UNEQUAL,
    "neg": Op.NEGATE, "abs": Op.ABS, "floor": Op.FLOOR, "ceil": Op.CEIL,
    "sqrt": Op.SQRT, "exp": Op.EXP, "log": Op.LOG, "whole": Op.WHOLE,
    "gamma_function": Op.GAMMA_FUNCTION,
}  # fmt: skip
_OPPOSITES = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
_UNARY = {"neg", "abs", "floor", "ceil", "sqrt", "exp", "log", "whole", "gamma_function"}
_HARMLESS = LOGICAL | {"if", "min", "max", "abs", "neg"}


def is_harmless(node: Node) -> bool:
    """Whether evaluating it when it is not needed can neither fail nor use up a draw."""
    return all(part.op in _HARMLESS for part in walk(node) if isinstance(part, Call))


def _may_fail(node: Node) -> bool:
    """Before the instruction that reads it."""
    return isinstance(node, Call) and node.op != "checked"


class Assembler:
    """Collects the code of a model, and the constants and intermediate results that it needs."""

    def __init__(self, graph: ExpressionGraph) -> None:
        self.graph, self.values = graph, list(graph.values)
        self.code: list[list[int]] = []
        self._constants: dict[tuple[float, ...], int] = {}
        self.data: list[float] = []
        self._tables: dict[tuple[float, ...], int] = {}
        self._programs: dict[Node, Program] = {}
        self.memo, self._recalling = MemoTables(graph), False
        #: The slots of the state that some program reads.
        self.read: set[int] = set()
        #: The program of each stored node, and the slots that it reads.
        self.nodes = [self._stored(*each) for each in enumerate(graph.nodes, start=graph.first)]
        self.inputs = [slots(node) for node in graph.nodes]

    def constants(self, *numbers: float) -> int:
        """The first of consecutive slots that hold these numbers."""
        if numbers not in self._constants:
            self._constants[numbers] = len(self.values)
            self.values += numbers
        return self._constants[numbers]

    def table(self, numbers: tuple[float, ...]) -> float:
        """Where they begin in `data`, which threads share and no branch of a history copies."""
        if (start := self._tables.setdefault(numbers, len(self.data))) == len(self.data):
            self.data += numbers
        return float(start)

    def expression(self, node: Node) -> Program:
        """That of a node which reads the graph's slots already."""
        if node not in self._programs:
            start, slot = len(self.code), self._value(node)
            self._programs[node] = start, len(self.code), slot
        return self._programs[node]

    def arguments(self, transition: FrozenTransition) -> Program:
        if transition.kind == Kind.SCIPY:
            return 0, 0, self.constants(self.table(transition.table), 0.0, 0.0)
        if table := transition.table:
            return 0, 0, self.constants(self.constants(*table), len(table) // 2, 0.0)
        read = [self.graph.reading(argument) for argument in transition.arguments]
        start, slot = len(self.code), self._row(read or (ONE,), 3)
        return start, len(self.code), slot

    def action(self, transition: FrozenTransition, with_tokens: bool) -> Program:
        """The assertion; and `with_tokens`, everything else that a firing does (rule 4)."""
        start, chosen = len(self.code), 0
        if not with_tokens and constant_changes(transition.assertion) is not None:
            return start, start, 0
        if transition.outcomes:
            chosen = self._choose([self.graph.reading(each.chance) for each in transition.outcomes])
        takes, gives = map(
            self._read_weights, (transition.variable_takes, transition.variable_gives)
        )
        extras: list[Weights] = [()] * len(transition.outcomes)
        for position, outcome in enumerate(transition.outcomes):
            if outcome.variable_gives:
                skip = self._skip(Op.SKIP_UNLESS, chosen, position)
                extras[position] = self._read_weights(outcome.variable_gives)
                self._land(skip)
        if with_tokens:
            self._move_tokens(Op.SUBTRACT, transition.takes, takes)
            for place in transition.resets:
                self._emit(Op.MOVE, self.constants(0.0), to=place)
            self._move_tokens(Op.ADD, transition.gives, gives)
        for position, outcome in enumerate(transition.outcomes):
            skip = self._skip(Op.SKIP_UNLESS, chosen, position)
            self._move_tokens(Op.ADD, outcome.gives, extras[position])
            self._land(skip)
        changed, early = set(written_slots(transition)) - set(assigned(transition)), set[int]()
        self._assign(transition.assertion, changed, early)
        for position, outcome in enumerate(transition.outcomes):
            skip = self._skip(Op.SKIP_UNLESS, chosen, position)
            self._assign(outcome.assertion, changed, early)
            self._land(skip)
        # An assertion may undo its own change, which then tells no watcher.
        self._bring_up_to_date(early, changed)
        return start, len(self.code), 0

    def _read_weights(self, weights: VariableWeights) -> Weights:
        """Each place, with the slot of an intermediate result that keeps its weight."""
        return tuple((place, self._value(self.graph.reading(node))) for place, node in weights)

    def _move_tokens(self, op: Op, fixed: Weights, read: Weights) -> None:
        for place, slot in (*((place, self.constants(float(n))) for place, n in fixed), *read):
            self._emit(op, place, slot, to=place)

    def _stored(self, slot: int, node: Node) -> Program:
        start = len(self.code)
        self._into(slot, node)
        self.memo.note(slot, node)
        return start, len(self.code), slot

    def _assign(self, statements: Sequence[object], changed: set[int], early: set[int]) -> None:
        """`changed` gathers the slots that are set so far, and `early` the nodes read after."""
        for statement in statements:
            assert isinstance(statement, Assignment)
            assert isinstance(statement.target, Slot)
            value = self.graph.reading(statement.value)
            early.update(self._bring_up_to_date(slots(value), changed))
            self._into(statement.target.index, value)
            changed.add(statement.target.index)

    def _bring_up_to_date(self, read: set[int], changed: set[int]) -> list[int]:
        """Within a firing no watcher has been told, so the nodes that are read run once more."""
        first, under = self.graph.first, set[int]()
        pending = [slot for slot in read if slot >= first]
        while pending:
            if (slot := pending.pop()) not in under:
                under.add(slot)
                pending += [each for each in self.inputs[slot - first] if each >= first]
        outdated = set(changed)
        for slot in sorted(under):
            if not outdated.isdisjoint(self.inputs[slot - first]):
                outdated.add(slot)
                start, end, _ = self.nodes[slot - first]
                self._emit(Op.TRY, 0, to=0)
                self.code += self.code[start:end]
                self._emit(Op.CATCH, 0, to=slot)
        return list(outdated - changed)

    def _scratch(self, count: int = 1) -> int:
        self.values += [0.0] * count
        return len(self.values) - count

    def _emit(self, op: Op, a: int, b: int = 0, *, to: int | None = None, extra: int = 0) -> int:
        to = self._scratch() if to is None else to
        self.code.append([op, extra, to, a, b, 0])
        return to

    def _skip(self, op: Op, slot: int, value: float) -> int:
        self._emit(op, slot, self.constants(float(value)), to=0)
        return len(self.code) - 1

    def _land(self, skip: int) -> None:
        self.code[skip][-1] = len(self.code) - skip - 1

    def _into(self, slot: int, node: Node) -> None:
        if (result := self._value(node, slot)) != slot:
            self._emit(Op.MOVE, result, to=slot)

    def _row(self, nodes: Sequence[Node], length: int) -> int:
        padded = [*nodes, *[ZERO] * (length - len(nodes))]
        if len(numbers := [n.value for n in padded if isinstance(n, Number)]) == length:
            return self.constants(*numbers)
        first = self._scratch(length)
        for slot, node in enumerate(nodes, start=first):
            self._into(slot, node)
        return first

    def _choose(self, chances: Sequence[Node]) -> int:
        return self._emit(Op.CHOOSE, self._row(chances, len(chances)), extra=len(chances))

    def _value(self, node: Node, to: int | None = None) -> int:
        """Emit the code of an expression, and return its slot: `to`, if that comes for free."""
        if isinstance(node, Number):
            return self.constants(node.value)
        if isinstance(node, Slot):
            self.read.add(node.index)
            return node.index
        assert isinstance(node, Call)
        op, args = node.op, node.args
        if not self._recalling and (table := self.memo.table(node)):
            return self._recalled(node, table, to)
        if op == "checked":
            return self._emit(Op.MOVE, self._value(args[0]), to=to)
        if op in (">", ">="):
            a, b = self._value(args[0]), self._operand(args[1])
            return self._emit(_OPS[op.replace(">", "<")], b, a, to=to)
        if op == "not" and isinstance(args[0], Call) and args[0].op in _OPPOSITES:
            return self._value(Call(_OPPOSITES[args[0].op], args[0].args), to)
        if op == "not":
            return self._emit(Op.EQUAL, self._truth(args[0]), self.constants(0.0), to=to)
        if op == "if":
            return self._branch(*args, to=to)
        if op == "at_least":
            return self._at_least(args[0], args[1:], to)
        if op == "first":
            links, priorities = args[: len(args) // 2 + 1], args[len(args) // 2 + 1 :]
            # The links must stand in a row, also where a timetable has put numbers for them.
            in_state = all(isinstance(link, Slot) for link in links)
            head = self._value(links[0]) if in_state else self._row(links, len(links))
            return self._with_operands(Op.FIRST, head, list(map(self._value, priorities)), to)
        if op in ("and", "or"):
            if all(map(is_harmless, args[1:])):
                return self._at_least(Number(len(args) if op == "and" else 1), args, to)
            return self._short_circuit(args, stops_at=float(op == "or"))
        if op == "bernoulli":
            chances = self._scratch(2)
            self._into(chances, args[0])
            self._emit(Op.SUBTRACT, self.constants(1.0), chances, to=chances + 1)
            chosen = self._emit(Op.CHOOSE, chances, extra=2)
            return self._emit(Op.SUBTRACT, self.constants(1.0), chosen, to=to)
        if op in DRAWS:
            return self._emit(Op.DRAW, self._row(args, 3), to=to, extra=Kind[op.upper()])
        if isinstance(op, Lookup):
            start = self.constants(self.table(op.numbers))
            return self._emit(Op.LOOK_UP, self._operand(args[0]), start, to=to)
        if op in _UNARY:
            return self._emit(_OPS[op], self._operand(args[0]), to=to)
        return self._chain(_OPS[op], args, to)

    def _recalled(self, node: Call, table: MemoTable, to: int | None) -> int:
        to = self._scratch() if to is None else to
        start, bits = self.constants(float(table.start)), self.constants(float(table.bits))
        self._emit(Op.RECALL, start, bits, to=to, extra=len(table.inputs))
        head = len(self.code) - 1
        for slot in table.inputs:
            self._emit(Op.MOVE, slot, to=slot)
        self._recalling = True
        self._emit(Op.REMEMBER, self._value(node), to=to)
        self._recalling = False
        self.code[head][-1] = len(self.code) - head - 1 - len(table.inputs)
        return to

    def _operand(self, node: Node) -> int:
        """For a or b of an instruction, which checks those by itself."""
        return self._value(
            node.args[0] if isinstance(node, Call) and node.op == "checked" else node
        )

    def _chain(self, op: Op, args: Sequence[Node], to: int | None) -> int:
        if op == Op.MULTIPLY and ONE in args:
            return self._value(args[args[0] == ONE], to)
        if len(args) == 1:
            return self._value(args[0], to)
        # A fault of the first must come before any of the second.
        result = (self._value if _may_fail(args[1]) else self._operand)(args[0])
        for position, arg in enumerate(args[1:], start=2):
            last = to if position == len(args) else None
            if op == Op.ADD and isinstance(arg, Call) and arg.op == "neg":
                result = self._emit(Op.SUBTRACT, result, self._operand(arg.args[0]), to=last)
            else:
                result = self._emit(op, result, self._operand(arg), to=last)
        return result

    def _truth(self, node: Node) -> int:
        """A slot that is nonzero when the node is. For `place > 0`, that is the place itself."""
        match node:
            case Call(">", (Slot(i), Number(0))) | Call(">=", (Slot(i), Number(1))):
                if 0 < i <= self.graph.places:
                    return self._value(Slot(i))
        return self._value(node)

    def _at_least(self, count: Node, conditions: Sequence[Node], to: int | None) -> int:
        needed, operands = self._value(count), [self._truth(node) for node in conditions]
        return self._with_operands(Op.AT_LEAST, needed, operands, to)

    def _with_operands(self, op: Op, a: int, operands: Sequence[int], to: int | None) -> int:
        to, head = self._emit(op, a, to=to), len(self.code) - 1
        for operand in operands:
            self._emit(Op.MOVE, operand, to=operand)
        self._land(head)
        return to

    def _short_circuit(self, args: Sequence[Node], stops_at: float) -> int:
        result, skips = self._scratch(), []
        for arg in args:
            self._into(result, call("!=", arg, ZERO))
            skips.append(self._skip(Op.SKIP_IF, result, stops_at))
        for skip in skips:
            self._land(skip)
        return result

    def _branch(self, condition: Node, then: Node, otherwise: Node, *, to: int | None) -> int:
        checked = getattr(condition, "op", "") == "checked"
        truth = self._operand(condition) if checked else self._truth(condition)
        if not isinstance(then, Call) and not isinstance(otherwise, Call):
            a, b = self._value(then), self._value(otherwise)
            to = self._emit(Op.SELECT, truth, a, to=to)
            self.code[-1][-1] = b
            return to
        to, to_otherwise = self._scratch() if to is None else to, self._skip(Op.SKIP_IF, truth, 0.0)
        self._into(to, then)
        to_end = self._skip(Op.SKIP_IF, self.constants(0.0), 0.0)
        self._land(to_otherwise)
        self._into(to, otherwise)
        self._land(to_end)
        return to
