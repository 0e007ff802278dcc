"""The expressions of PIPE and GreatSPN, parsed but not yet given a meaning."""

from __future__ import annotations

import re

from attrs import field, frozen

from petrisis import limits
from petrisis.errors import InputError, LimitError, PetrisisError
from petrisis.net.expressions.trees import COMPARISONS
from petrisis.wording import shortened

_TOKEN = re.compile(
    r"(?P<prefix>#|cap)\s*\((?P<inside>[^()]*)\)"
    r"|(?P<word>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|(?:#\s*)?[^\W\d][\w.]*)"
    r"|(?P<sign><?->|&&|\|\||[<>=!]=|[-+*/<>!()\[\],:;])|\S"
)

#: From the one that binds most loosely.
_CONNECTIVES = ("<->", "->", "||", "&&")
_CLOSING = {"(": ")", "[": "]"}


@frozen
class Syntax:
    """A part of an expression.

    Its `kind` is "word", "function", "brackets", "minus", "!", a connective, a comparison, or
    "arithmetic": operands with `signs` between them, not yet grouped by precedence.
    """

    kind: str
    parts: tuple[Syntax, ...] = ()
    #: A word, or the name of a function.
    text: str = ""
    signs: tuple[str, ...] = ()
    depth: int = field(init=False, eq=False)

    @depth.default
    def _depth(self) -> int:
        return 1 + max((part.depth for part in self.parts), default=0)


def arithmetic(parts: list[Syntax], signs: list[str]) -> Syntax:
    return Syntax("arithmetic", tuple(parts), signs=tuple(signs)) if signs else parts[0]


def summands(syntax: Syntax) -> list[tuple[str, list[Syntax], list[str]]]:
    """Of each term of a sum: the sign before it, its factors and the signs between those."""
    terms: list[tuple[str, list[Syntax], list[str]]] = []
    for sign, part in zip(("+", *syntax.signs), syntax.parts, strict=True):
        if sign in ("+", "-"):
            terms.append((sign, [part], []))
        else:
            terms[-1][1].append(part)
            terms[-1][2].append(sign)
    return terms


def excerpt(text: str) -> str:
    return shortened(text, 120)


def unreadable(text: str) -> PetrisisError:
    fix = "Write a number, or arithmetic on numbers, constants and markings."
    if re.search(r"[0-9],[0-9]", text):
        fix = "Write numbers with a decimal point and no commas."
    return InputError(f'has "{excerpt(text)}", which cannot be read.', fix)


def too_large(text: str) -> PetrisisError:
    return LimitError(f'has "{excerpt(text)}", which is too long or nests too deep.', "Split it.")


def parse_syntax(text: str, *, loose_minus: bool = False) -> Syntax:
    """With `loose_minus`, a minus sign covers all the arithmetic that follows it."""
    if len(text) > limits.EXPRESSION_SIZE:
        raise too_large(text)
    parser = _Parser(text, loose_minus)
    try:
        syntax = parser.expression()
    except RecursionError:
        raise too_large(text) from None
    if parser.tokens:
        raise unreadable(text)
    # A level may be an operation and its brackets.
    if syntax.depth > 2 * limits.EXPRESSION_DEPTH:
        raise too_large(text)
    return syntax


class _Parser:
    """By precedence climbing."""

    def __init__(self, text: str, loose_minus: bool) -> None:
        self.text, self.loose_minus = text, loose_minus
        #: The signs and words that are left, with the next one last.
        self.tokens = [self.token(found) for found in _TOKEN.finditer(text)][::-1]

    def token(self, found: re.Match[str]) -> str:
        if found["prefix"]:
            inside = ",".join(part.strip() for part in found["inside"].split(","))
            return f"#{inside}" if found["prefix"] == "#" else f"cap({inside})"
        if not (found["word"] or found["sign"]):
            raise unreadable(self.text)
        return "".join(found[0].split())

    def take(self, *wanted: str) -> str:
        """The next token if it is one of these, or else nothing."""
        return self.tokens.pop() if self.tokens and self.tokens[-1] in wanted else ""

    def before(self, closing: str) -> Syntax:
        syntax = self.expression()
        if not self.take(closing):
            raise unreadable(self.text)
        return syntax

    def expression(self, level: int = 0) -> Syntax:
        if self.take("!"):
            left = Syntax("!", (self.expression(len(_CONNECTIVES)),))
        else:
            left = self.arithmetic()
            if comparison := self.take(*COMPARISONS):
                left = Syntax(comparison, (left, self.arithmetic()))
        while link := self.take(*_CONNECTIVES[level:]):
            parts = [left, self.expression(_CONNECTIVES.index(link) + 1)]
            while link in ("&&", "||") and self.take(link):
                parts.append(self.expression(_CONNECTIVES.index(link) + 1))
            left = Syntax(link, tuple(parts))
        return left

    def arithmetic(self) -> Syntax:
        parts, signs = [self.operand()], []
        while sign := self.take("+", "-", "*", "/"):
            signs.append(sign)
            parts.append(self.operand())
        return arithmetic(parts, signs)

    def operand(self) -> Syntax:
        if self.take("+"):
            return self.operand()
        if self.take("-"):
            return Syntax("minus", (self.arithmetic() if self.loose_minus else self.operand(),))
        if self.take("("):
            return Syntax("brackets", (self.before(")"),))
        if not self.tokens or not re.match(r"[\w#.]", word := self.tokens.pop()):
            raise unreadable(self.text)
        if word == "when" and ":" in self.tokens:
            condition, then = self.before(":"), self.before(";")
            if not self.take("ever"):
                raise unreadable(self.text)
            return Syntax("function", (condition, then, self.before(";")), "If")
        if not (opening := self.take(*_CLOSING)):
            return Syntax("word", text=word)
        arguments = [self.expression()]
        while self.take(","):
            arguments.append(self.expression())
        if not self.take(_CLOSING[opening]):
            raise unreadable(self.text)
        return Syntax("function", tuple(arguments), word)
