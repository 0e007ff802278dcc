"""Expressions as trees, and the handles from which Python arithmetic builds them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Container, Iterable, Iterator
from typing import Any, ClassVar, NoReturn, TypeAlias

from attrs import field, frozen

from petrisis import limits
from petrisis.errors import InputTypeError
from petrisis.net.expressions.lookups import Lookup, TableForm
from petrisis.net.origin import users_line

#: What a node or anything under it does, as bits: it reads the clock, draws, calls Python, or may
#: have no answer.
TIMED, DRAWN, OPAQUE, PARTIAL = 1, 2, 4, 8

#: Such a node can change its value while the slots stay as they are.
VOLATILE = TIMED | DRAWN | OPAQUE

#: The size from which a call keeps the slots that it reads.
_LONG = 40


class _Leaf:
    __slots__ = ()

    depth: ClassVar[int] = 0
    size: ClassVar[int] = 1
    is_large: ClassVar[bool] = False


@frozen
class Number(_Leaf):
    value: float
    traits: ClassVar[int] = 0


@frozen
class Name(_Leaf):
    """A name as written. An absolute one is never looked up inside a component."""

    name: str
    absolute: bool = False
    #: Where it is looked up, if `net.replace` wrote it from outside its element's component.
    scope: str | None = None
    traits: ClassVar[int] = 0


@frozen
class Slot(_Leaf):
    """A place or a variable, by its position in the state of a frozen model."""

    index: int

    @property
    def traits(self) -> int:
        return 0 if self.index else TIMED


@frozen(cache_hash=True)
class Call:
    """An operator, a function or a random draw. `a - b` is the sum of `a` and `neg(b)`.

    `table[i]` is a call of "[]" with those two, and once it is frozen of a `Lookup` with `i`.

    In a frozen model a definition is one object, however many read it. Written out it could be
    of any `depth` and `size`, so go through it with `calls` and not by recursion.
    """

    op: str
    args: tuple[Node, ...]
    traits: int = field(init=False, eq=False, repr=False)
    depth: int = field(init=False, eq=False, repr=False)
    size: int = field(init=False, eq=False, repr=False)
    #: Once `slots` has been asked of a long one: a bit for each slot that it reads.
    _reads: list[int] = field(init=False, eq=False, repr=False, factory=list)

    def __attrs_post_init__(self) -> None:
        total = self.op in _TOTAL or (self.op == "/" and isinstance(self.args[1], Number))
        total |= isinstance(self.op, Lookup) and self.op.numbers[0] != TableForm.LIST
        traits, depth, size = 0 if total else DRAWN if self.op in DRAWS else PARTIAL, 0, 1
        for arg in self.args:
            traits, depth, size = traits | arg.traits, max(depth, arg.depth), size + arg.size
        object.__setattr__(self, "traits", traits)
        object.__setattr__(self, "depth", depth + 1)
        object.__setattr__(self, "size", min(size, 10**15))

    @property
    def is_large(self) -> bool:
        return exceeds_limits(self.depth, self.size)


def exceeds_limits(depth: int, size: int) -> bool:
    """Whether an expression is too deep or too long to be written out."""
    return depth > limits.EXPRESSION_DEPTH or size > limits.EXPRESSION_SIZE


@frozen(eq=False)
class Python(_Leaf):
    """A callable of the state, which only the SimPy engine can run."""

    traits: ClassVar[int] = OPAQUE
    function: Callable[[Any], Any]
    scope: str = ""
    #: Whether `net.replace` has set its scope, which is otherwise that of its element.
    pinned: bool = False

    def within(self, scope: str) -> Python:
        return Python(self.function, self.scope if self.pinned else scope)


Node: TypeAlias = Number | Name | Slot | Call | Python


@frozen
class Assignment:
    target: Name | Slot
    value: Node


#: The clock is the first slot of every state.
TIME = Slot(0)
ZERO, ONE = Number(0.0), Number(1.0)

RESERVED = frozenset({"and", "or", "not", "if", "else", "True", "False", "true", "false", "time"})
PLAIN_NAME = r"[^\W\d]\w*(?:\.\w+)*"

#: The random draws of assertions, with their arguments. A star comes before keyword-only ones.
DRAWS = {
    "bernoulli": ("p",),
    "beta": ("a", "b"),
    "exponential": ("rate",),
    "gamma": ("shape", "*", "rate"),
    "lognormal": ("*", "mu", "sigma"),
    "normal": ("mean", "sigma"),
    "triangular": ("low", "mode", "high"),
    "truncated_normal": ("mean", "sigma"),
    "uniform": ("low", "high"),
    "weibull": ("shape", "*", "rate"),
}
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")

#: Each inequality, and what it is with its two sides exchanged.
MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}

#: The operators whose value is true or false.
LOGICAL = frozenset({*COMPARISONS, "and", "or", "not", "at_least"})
_TOTAL = LOGICAL | {"if", "min", "max", "abs", "neg", "+", "sum", "*", "floor", "ceil", "first"}


def call(op: str, *args: Node) -> Call:
    """A call, with a sum that continues a sum kept flat, so that long ones are not deep."""
    if op == "+" and isinstance(args[0], Call) and args[0].op == "+":
        return Call("+", args[0].args + args[1:])
    return Call(op, args)


def joined(op: str, args: Iterable[Node]) -> Node:
    """Their `and`, `or`, `min` or the like. One alone stands for itself."""
    listed = tuple(args)
    return listed[0] if len(listed) == 1 else Call(op, listed)


class Interned(dict[Node, Node]):
    """Gives one object for equal nodes, so that no comparison has to go through a long chain."""

    def __missing__(self, node: Node) -> Node:
        self[node] = node
        return node


def walk(node: Node) -> Iterator[Node]:
    """The node and everything under it, as it would be written out."""
    pending = [node]
    while pending:
        node = pending.pop()
        yield node
        if isinstance(node, Call):
            pending.extend(reversed(node.args))


def calls(
    node: Node, known: Container[Node] = (), skip: Callable[[Call], bool] | None = None
) -> Iterator[Call]:
    """Each distinct call under a node once, after its arguments.

    Those that are `known`, or for which `skip` is true, are passed over with all under them.
    """
    seen: set[int] = set()
    pending = [(node, False)]
    while pending:
        each, ready = pending.pop()
        if not isinstance(each, Call):
            continue
        if ready:
            yield each
        elif id(each) not in seen and not (skip and skip(each)) and each not in known:
            seen.add(id(each))
            pending.append((each, True))
            pending += [(arg, False) for arg in reversed(each.args) if isinstance(arg, Call)]


def draws(node: Node) -> Iterator[Call]:
    """The random draws in an expression, in the order in which they are written."""
    if isinstance(node, Call) and node.traits & DRAWN:
        yield from [node] if is_draw(node) else []
        for arg in node.args:
            yield from draws(arg)


def slots(node: Node) -> set[int]:
    """The slots that a frozen expression reads."""
    if not isinstance(node, Call) or node.size < _LONG:
        return {part.index for part in walk(node) if isinstance(part, Slot)}
    for each in calls(node, skip=lambda call: call.size < _LONG or bool(call._reads)):
        bits = 0
        for arg in each.args:
            long = isinstance(arg, Call) and arg.size >= _LONG
            bits |= arg._reads[0] if long else sum(1 << slot for slot in slots(arg))  # type: ignore[union-attr]
        each._reads.append(bits)
    return {found.start() for found in re.finditer("1", bin(node._reads[0])[::-1])}


def is_draw(node: Node) -> bool:
    return isinstance(node, Call) and node.op in DRAWS


def quote(name: str) -> str:
    """A name as an expression must spell it."""
    plain = re.fullmatch(PLAIN_NAME, name) and (name == "time" or name not in RESERVED)
    return name if plain else f"`{name}`"


_BINDING = {"if": 1, "or": 2, "and": 3, "not": 4, **dict.fromkeys(COMPARISONS, 5)}
_BINDING |= {"+": 6, "*": 7, "/": 7, "//": 7, "%": 7, "neg": 8, "**": 9}


def unparse(node: Node, spell: Callable[[Name], str] = lambda name: quote(name.name)) -> str:
    """Text that parses back to the same value."""

    def text(node: Node, outer: int = 0) -> str:
        if isinstance(node, Number):
            digits = repr(node.value).removesuffix(".0").replace("inf", "1e999")
            return f"({digits})" if outer > 7 and math.copysign(1, node.value) < 0 else digits
        if isinstance(node, Name):
            return spell(node)
        if isinstance(node, Slot):
            return f"<slot {node.index}>"
        if isinstance(node, Python):
            return f"<Python {getattr(node.function, '__name__', 'callable')}>"
        if node.op == "[]":
            return f"{text(node.args[0])}[{text(node.args[1])}]"
        if isinstance(node.op, Lookup):
            return f"{quote(node.op.name)}[{', '.join(map(text, node.args))}]"
        if node.op not in _BINDING:
            return f"{node.op}({', '.join(arguments(node))})"
        own = _BINDING[node.op]
        return f"({operator(node, own)})" if own < outer else operator(node, own)

    def operator(node: Call, own: int) -> str:
        first, *rest = node.args
        if node.op == "if":
            return f"{text(rest[0], 2)} if {text(first, 2)} else {text(rest[1], 1)}"
        if node.op in ("not", "neg"):
            return ("not " if node.op == "not" else "-") + text(first, own)
        parts = [text(first, own if own in (6, 7) else own + 1)]
        for arg in rest:
            if node.op == "+" and isinstance(arg, Call) and arg.op == "neg":
                parts.append(f"- {text(arg.args[0], own + 1)}")
            else:
                parts.append(f"{node.op} {text(arg, own + 1)}")
        return " ".join(parts)

    def arguments(node: Call) -> list[str]:
        signature = DRAWS.get(node.op, ())
        star = signature.index("*") if "*" in signature else len(node.args)
        named = zip(signature[star + 1 :], node.args[star:], strict=False)
        return [*map(text, node.args[:star]), *(f"{key}={text(arg)}" for key, arg in named)]

    return text(node)


def _arithmetic(op: str, *, reflected: bool = False) -> Callable[[Term, Term | float], Term]:
    def method(self: Term, other: Term | float) -> Term:
        if isinstance(other, str):
            raise _needs_text(self, f"{op} and a text", f"{op} 1")
        a, b = self.node, other.node if isinstance(other, Term) else Number(float(other))
        if reflected:
            a, b = b, a
        return Formula(call("+", a, call("neg", b)) if op == "-" else call(op, a, b))

    return method


def _refused(op: str, example: str = "") -> Callable[..., NoReturn]:
    def method(self: Term, *_: object) -> NoReturn:
        raise _needs_text(self, op, example or f"{op} 1")

    return method


def _needs_text(handle: Term, use: str, example: str) -> InputTypeError:
    text = unparse(handle.node)
    return InputTypeError(
        f"{text} has no value until the net runs, so Python cannot use it with {use}.",
        f'Write the whole expression as text, as in "{text} {example}".',
        place=users_line(),
    )


class Term:
    """A handle that stands for a value: it takes part in arithmetic and in f-strings."""

    __slots__ = ()

    @property
    def node(self) -> Node:
        raise NotImplementedError

    def __str__(self) -> str:
        # Backticks keep a handle from being mistaken for a component's own element of that name.
        text = unparse(self.node, lambda name: f"`{name.name}`")
        return text if isinstance(self.node, Name) else f"({text})"

    def __bool__(self) -> bool:
        raise _needs_text(self, "and, or, not or if", "> 0 and ...")

    def __neg__(self) -> Term:
        return Formula(call("neg", self.node))

    __add__, __radd__ = _arithmetic("+"), _arithmetic("+", reflected=True)
    __sub__, __rsub__ = _arithmetic("-"), _arithmetic("-", reflected=True)
    __mul__, __rmul__ = _arithmetic("*"), _arithmetic("*", reflected=True)
    __truediv__, __rtruediv__ = _arithmetic("/"), _arithmetic("/", reflected=True)
    __pow__, __rpow__ = _arithmetic("**"), _arithmetic("**", reflected=True)

    # Handles are keys of arcs, so == cannot build an expression. Then no comparison should.
    __lt__, __le__, __gt__, __ge__ = map(_refused, ("<", "<=", ">", ">="))
    __floordiv__, __mod__ = _refused("//"), _refused("%")
    __and__, __or__ = _refused("&", "and ..."), _refused("|", "or ...")
    __invert__ = _refused("~", "== 0")


@frozen(eq=False)
class Formula(Term):
    """What arithmetic on handles gives."""

    tree: Node

    @property
    def node(self) -> Node:
        return self.tree


#: Whatever may stand for a number: a number, an expression, a handle or a callable of the state.
Value: TypeAlias = float | str | Term | Callable[[Any], Any]
