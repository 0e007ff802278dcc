"""The expressions of PIPE and GreatSPN, as our trees."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from petrisis.errors import InputError, MethodError, suggest
from petrisis.io.foreign_syntax import (
    Syntax,
    excerpt,
    parse_syntax,
    summands,
    too_large,
    unreadable,
)
from petrisis.net.expressions.trees import ONE, ZERO, Node, Number, call

#: The sign of a division that rounds towards zero, and the function that does so. No text can
#: spell them: they are for a dialect to put into a `Syntax`.
QUOTIENT, TRUNCATE = "//", "round towards zero"

_OPERATORS = {"&&": "and", "||": "or", "!": "not", "minus": "neg"}

#: Our name for each function, and the number of its arguments.
_FUNCTIONS = {
    "floor": ("floor", 1), "ceil": ("ceil", 1), "Floor": ("floor", 1), "Ceil": ("ceil", 1),
    "Round": ("round", 1), "Abs": ("abs", 1), "Exp": ("exp", 1), "Sqrt": ("sqrt", 1),
    "Min": ("min", 2), "Max": ("max", 2), "Mod": ("%", 2), "Pow": ("**", 2), "Fract": ("/", 2),
    "If": ("if", 3), TRUNCATE: (TRUNCATE, 1),
}  # fmt: skip


class TypedNode(NamedTuple):
    node: Node
    whole: bool
    #: Whether it may be negative.
    signed: bool = False
    #: Whether it reads a constant, which a run may make negative.
    settable: bool = False


#: The meaning of each `name`, `#place` and `cap(place)`, or None if it has several.
Words = Mapping[str, TypedNode | None]


def translate(text: str, words: Words) -> TypedNode:
    """An expression with the usual precedence and real division."""
    return Translator(text, words).term(parse_syntax(text))


class Translator:
    """Gives their meaning to the parts of one text."""

    def __init__(self, text: str, words: Words) -> None:
        self.text, self.words = text, words

    def term(self, syntax: Syntax) -> TypedNode:
        if syntax.kind == "word":
            return self.word(syntax.text)
        if syntax.kind == "brackets":
            return self.term(syntax.parts[0])
        if syntax.kind != "arithmetic":
            op = _OPERATORS.get(syntax.kind, syntax.kind)
            op = self.function(syntax) if syntax.kind == "function" else op
            return self.apply(op, *map(self.term, syntax.parts))
        terms = []
        for before, factors, signs in summands(syntax):
            product = self.term(factors[0])
            for sign, factor in zip(signs, factors[1:], strict=True):
                product = self.apply(sign, product, self.term(factor))
            terms.append(self.apply("neg", product) if before == "-" else product)
        return self.apply("+", *terms) if terms[1:] else terms[0]

    def word(self, word: str) -> TypedNode:
        if re.match(r"\.?[0-9]", word):
            return TypedNode(Number(float(word)), word.isdigit())
        if word in ("True", "False"):
            return TypedNode(ONE if word == "True" else ZERO, True)
        if word not in self.words:
            raise InputError(f'reads "{word}", which is not defined.', suggest(word, self.words))
        if (meaning := self.words[word]) is None:
            raise InputError(f'reads "{word}", which fits several places.', "Rename one of them.")
        return meaning

    def function(self, syntax: Syntax) -> str:
        if syntax.text not in _FUNCTIONS:
            raise MethodError(
                f'has "{excerpt(self.text)}", whose function {syntax.text} cannot be carried over.',
                "Write it with arithmetic.",
            )
        op, count = _FUNCTIONS[syntax.text]
        if len(syntax.parts) != count:
            raise unreadable(self.text)
        return op

    def apply(self, op: str, *parts: TypedNode) -> TypedNode:
        signed = op == "neg" or any(part.signed for part in parts)
        settable = any(part.settable for part in parts)
        node = _applied(op, [part.node for part in parts], signed or settable)
        if node.is_large:
            raise too_large(self.text)
        whole = all(part.whole for part in parts) and op not in ("/", "**", "exp", "sqrt")
        return TypedNode(
            node, whole or op in ("floor", "ceil", "round", TRUNCATE), signed, settable
        )


def _applied(op: str, args: list[Node], signed: bool) -> Node:
    first, last = args[0], args[-1]
    if op == "round":
        return call("floor", call("+", first, Number(0.5)))
    if op == TRUNCATE:
        return call("if", call("<", first, ZERO), call("ceil", first), call("floor", first))
    if op == "->":
        return call("or", call("not", first), last)
    if op == "<->":
        return call("==", call("not", first), call("not", last))
    if op in (QUOTIENT, "%") and signed:
        # Ours round down, and theirs towards zero.
        size = call(op, call("abs", first), call("abs", last))
        sign = first if op == "%" else call("*", first, last)
        return call("if", call("<", sign, ZERO), call("neg", size), size)
    return call(op, *args)
