"""From expressions that read levels or the clock to ones that hold still between firings."""

from collections.abc import Mapping
from functools import reduce

from petrisis.errors import InputError, LimitError
from petrisis.net.expressions.arithmetic import Substitution, fold
from petrisis.net.expressions.trees import (
    MIRRORED,
    ONE,
    OPAQUE,
    PARTIAL,
    TIME,
    TIMED,
    ZERO,
    Call,
    Interned,
    Name,
    Node,
    Number,
    Slot,
    calls,
    unparse,
)
from petrisis.net.levels.extents import Extents, is_untimed
from petrisis.net.levels.groups import Threshold, reading
from petrisis.net.levels.slopes import derivative

_LINEAR = "Only sums of levels, each times something that holds still, can be followed exactly."


class Thresholds:
    """Collects those of a model. Each adds its side to the `names` and `initial` of the slots."""

    def __init__(self, levels: Mapping[str, int], names: list[str], initial: list[float]) -> None:
        """`levels` has the first slot of each."""
        self.found: list[Threshold] = []
        self._names, self._initial = names, initial
        #: All that changes between firings, with its name and its slot.
        self._moving: dict[Node, tuple[str, int]] = {TIME: ("time", 0)}
        self._moving |= {reading(slot): (name, slot) for name, slot in levels.items()}
        self._sides: dict[object, Node] = {}
        self._calls, self.extents = Interned(), Extents()
        #: What has become of each node that reads levels in comparisons alone.
        self._steady: dict[Node, Node] = {}
        #: Once the model is frozen, it takes no more.
        self.is_closed = False

    def linear(self, node: Node, what: str) -> Node:
        """With each comparison of levels read from a side. What is left is linear in them."""
        if not node.traits & TIMED:
            return node
        # From the inside out, so that a chain of definitions may be of any length.
        for each in calls(node, self._steady, skip=is_untimed):
            if not self.extents[each].varies:
                self._steady[each] = self._linear(each, what)
        if (result := self._linear(node, what)).is_large and result.traits & (TIMED | OPAQUE):
            raise LimitError(
                f"has too many min, max and abs of levels in {what}.",
                "Write them with comparisons.",
            )
        if result.traits & TIMED and result.traits & OPAQUE:
            raise self._refusal(result, f"beside a Python callable in {what}", _LINEAR)
        return result

    def steady(self, node: Node, what: str) -> Node:
        """The same for an expression in which levels may stand only in comparisons."""
        if (result := self.linear(node, what)).traits & TIMED:
            raise self._unsteady(result, what)
        return result

    def steady_in_levels(self, node: Node, what: str) -> Node:
        """The same for one that reads the clock as it is, at an instant."""
        if not (isinstance(node, Call) and node.traits & TIMED and self._level_in(node)):
            return node
        if node in self._moving:
            raise InputError(
                f'reads the level "{self._level_in(node)}" in {what}, which changes while the '
                "delay runs.",
                'Give it on_change="keep", to read the level when the delay is drawn. To fire '
                "when the level comes to a value, compare it in `when`.",
            )
        if node.op in MIRRORED:
            return self.steady(node, what)
        return fold(node.op, *(self.steady_in_levels(arg, what) for arg in node.args))

    def _linear(self, node: Node, what: str) -> Node:
        if not node.traits & TIMED or node in self._moving:
            return node
        if node in self._steady:
            return self._steady[node]
        assert isinstance(node, Call)
        if node.op in MIRRORED and (parts := _by_arguments(node, self.extents)):
            return self._linear(parts, what)
        op, args = node.op, [self._linear(arg, what) for arg in node.args]
        moving = [bool(arg.traits & TIMED) for arg in args]
        if any(moving):
            if op in MIRRORED:
                return self._compared(op, *args, what=what)
            if op in ("abs", "min", "max"):
                args += [fold("neg", *args)] if op == "abs" else []
                beats = "<=" if op == "min" else ">="
                return reduce(lambda a, b: self._better(beats, a, b, what), args)
            self._check_linear(Call(op, tuple(args)), moving, what)
        result = fold(op, *args)
        return result if result.traits & TIMED else self._calls[result]

    def _better(self, op: str, a: Node, b: Node, what: str) -> Node:
        moves = (a.traits | b.traits) & TIMED
        return fold("if", self._compared(op, a, b, what=what) if moves else fold(op, a, b), a, b)

    def _check_linear(self, node: Call, moving: list[bool], what: str) -> None:
        if node.op in ("==", "!="):
            fix = "A level is equal to a value only for an instant: compare it with <= or >=."
            raise self._refusal(node, f"with {node.op} in {what}", fix)
        if node.op in ("and", "or", "not", "at_least") or (node.op == "if" and moving[0]):
            raise self._unsteady(node.args[moving.index(True)], what)
        sound = {"*": not all(moving), "/": not moving[-1]}
        if not sound.get(node.op, node.op in ("+", "sum", "neg", "if")):
            raise self._refusal(node, f"in {what}, where {self._text(node)} is not linear", _LINEAR)

    def _compared(self, op: str, left: Node, right: Node, *, what: str) -> Node:
        gap = left if right == ZERO else fold("+", left, fold("neg", right))
        if gap.traits & OPAQUE:
            raise self._refusal(gap, f"beside a Python callable in {what}", _LINEAR)
        read = dict.fromkeys(self._moving_in(gap), ZERO)
        factors = {self._moving[x][1]: derivative(gap, read | {x: ONE}) for x in read}
        if all(isinstance(x, Number) and x.value < 0 for x in factors.values()):
            return self._compared(MIRRORED[op], right, left, what=what)  # so `8 <= h` is `h >= 8`
        return self._side(op, gap, factors)

    def _side(self, op: str, gap: Node, factors: dict[int, Node]) -> Node:
        terms = tuple(sorted(factors.items()))
        constant = Substitution(dict.fromkeys(self._moving, ZERO))(gap)
        if (terms, constant) not in self._sides:
            if self.is_closed:
                raise self._refusal(gap, "in a comparison that the net does not make", "")
            may_fail = bool(gap.traits & PARTIAL)
            side = Slot(len(self._names))
            self.found.append(Threshold(side.index, terms, constant, may_fail))
            self._sides[terms, constant] = Call("checked", (side,)) if may_fail else side
            self._names.append(f"`{self._text(gap)}`")
            self._initial.append(0.0)
        return self._calls[Call(op, (self._sides[terms, constant], ZERO))]

    def _moving_in(self, node: Node) -> list[Node]:
        if node in self._moving or not node.traits & TIMED:
            return [node] if node.traits & TIMED else []
        assert isinstance(node, Call)
        return [part for arg in node.args for part in self._moving_in(arg)]

    def _level_in(self, node: Node) -> str:
        """The name of one, or nothing."""
        return next((self._moving[x][0] for x in self._moving_in(node) if x != TIME), "")

    def _unsteady(self, node: Node, what: str) -> InputError:
        name = self._level_in(node) or "time"
        return self._refusal(
            node,
            f"in {what}, which must hold still between firings",
            f'Compare it, as in "{name} > 5", or let a transition copy it to a variable.',
        )

    def _refusal(self, node: Node, where: str, fix: str) -> InputError:
        subject = f'the level "{name}"' if (name := self._level_in(node)) else '"time"'
        return InputError(f"reads {subject} {where}.", fix)

    def _text(self, node: Node) -> str:
        def named(part: Node) -> Node:
            if part in self._moving:
                return Name(self._moving[part][0])
            if isinstance(part, Slot):
                return Name(self._names[part.index])
            if not isinstance(part, Call):
                return part
            if part.op == "checked":
                return named(part.args[0])
            terms = map(_signed, part.args) if part.op == "+" else part.args
            return Call(part.op, tuple(map(named, terms)))

        if node.size > 100:
            return f"an expression of {self._level_in(node) or 'time'}"
        return unparse(named(node), lambda x: x.name if x.name[0] != "`" else f"({x.name[1:-1]})")


def _by_arguments(comparison: Call, extents: Extents) -> Node | None:
    """`abs(h) > 3` as `h > 3 or -h > 3`, and so for min and max. Its thresholds are then simple."""
    left, right = comparison.args
    for op, own, other in ((comparison.op, left, right), (MIRRORED[comparison.op], right, left)):
        if isinstance(own, Call) and own.op in ("abs", "min", "max") and extents[own].varies:
            args = (*own.args, fold("neg", *own.args)) if own.op == "abs" else own.args
            join = "or" if (own.op == "min") == op.startswith("<") else "and"
            return Call(join, tuple(Call(op, (arg, other)) for arg in args))
    return None


def _signed(term: Node) -> Node:
    """So that a sum shows `h - 8`, and not `h + -8`."""
    negative = isinstance(term, Number) and term.value < 0
    return Call("neg", (fold("neg", term),)) if negative else term
