"""The expressions of PIPE and GreatSPN, as our trees.

With their names hidden and their operators respelt, both are Python syntax: `Min[a, b]` is a
subscript. `ast` parses that, and nothing is run.
"""

import ast
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from petrisis import limits
from petrisis.errors import InputError, LimitError, MethodError, PetrisisError, suggest
from petrisis.net.expressions.trees import ONE, ZERO, Call, Node, Number, call, walk

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<prefix>#|cap)\s*\((?P<inside>[^()]*)\)|(?P<name>(?:#\s*)?[^\W\d][\w.]*)"
    r"|(?P<sign>&&|\|\||[<>=!]=|[-+*/<>!()\[\],])|(?P<space>\s+)|.",
    re.DOTALL,
)
_RESPELT = {"&&": "and", "||": "or", "!": "not"}
_OPERATORS: dict[type, str] = {
    ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!=",
    ast.And: "and", ast.Or: "or", ast.Not: "not", ast.USub: "neg", ast.Mult: "*", ast.Div: "/",
}  # fmt: skip

#: Our name for each function, and the number of its arguments.
_FUNCTIONS = {
    "floor": ("floor", 1), "ceil": ("ceil", 1), "Floor": ("floor", 1), "Ceil": ("ceil", 1),
    "Round": ("round", 1), "Abs": ("abs", 1), "Exp": ("exp", 1), "Sqrt": ("sqrt", 1),
    "Min": ("min", 2), "Max": ("max", 2), "Mod": ("%", 2), "Pow": ("**", 2), "Fract": ("/", 2),
    "If": ("if", 3),
}  # fmt: skip


class Term(NamedTuple):
    node: Node
    whole: bool


def translate(
    text: str, words: Mapping[str, Term | None], truncates: Callable[[], bool] = lambda: False
) -> Node:
    """The tree of an expression.

    `words` has the meaning of each `name`, `#place` and `cap(place)`, or None if it has several.
    `truncates` is asked about each division of one whole number by another.
    """
    return _Reader(text, words, truncates).read()


class _Reader:
    def __init__(
        self, text: str, words: Mapping[str, Term | None], truncates: Callable[[], bool]
    ) -> None:
        self.text, self.words, self.truncates = text, words, truncates
        self.shown = text if len(text) <= 120 else text[:117] + "..."
        self.hidden: list[str] = []

    def read(self) -> Node:
        try:
            if len(self.text) > limits.EXPRESSION_SIZE:
                raise self.too_large()
            tree = ast.parse(_TOKEN.sub(self.hide, self.text).strip(), mode="eval")
        except (RecursionError, MemoryError):
            raise self.too_large() from None
        except SyntaxError:
            raise self.refusal() from None
        node = self.term(tree.body, 0).node
        if any(size > limits.EXPRESSION_SIZE for size, _ in enumerate(walk(node))):
            raise self.too_large()
        return node

    def hide(self, token: re.Match[str]) -> str:
        if token["sign"] or token["space"]:
            return f" {_RESPELT.get(token['sign'], token['sign'] or '')} "
        if token["prefix"]:
            inside = ",".join(part.strip() for part in token["inside"].split(","))
            self.hidden.append(f"#{inside}" if token["prefix"] == "#" else f"cap({inside})")
        elif token["name"] or token["number"]:
            self.hidden.append("".join(token[0].split()))
        else:
            raise self.refusal()
        return f" n{len(self.hidden) - 1} "

    def refusal(self) -> PetrisisError:
        fix = "Write a number, or arithmetic on numbers, constants and markings."
        if re.search(r"[0-9],[0-9]", self.text):
            fix = "Write numbers with a decimal point and no commas."
        return InputError(f'has "{self.shown}", which cannot be read.', fix)

    def too_large(self) -> PetrisisError:
        return LimitError(f'has "{self.shown}", which is too long or nests too deep.', "Split it.")

    def word(self, word: str) -> Term:
        if re.match(r"\.?[0-9]", word):
            return Term(Number(float(word)), word.isdigit())
        if word in ("True", "False"):
            return Term(ONE if word == "True" else ZERO, True)
        if word not in self.words:
            raise InputError(f'reads "{word}", which is not defined.', suggest(word, self.words))
        if (meaning := self.words[word]) is None:
            raise InputError(f'reads "{word}", which fits several places.', "Rename one of them.")
        return meaning

    def term(self, tree: ast.expr, depth: int) -> Term:
        if depth > limits.EXPRESSION_DEPTH:
            raise self.too_large()

        def parts(*trees: ast.expr) -> list[Term]:
            return [self.term(part, depth + 1) for part in trees]

        match tree:
            case ast.Name(id=stand_in):
                return self.word(self.hidden[int(stand_in[1:])])
            case ast.UnaryOp(op=ast.UAdd()):
                return parts(tree.operand)[0]
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                terms: list[ast.expr] = []
                while isinstance(tree, ast.BinOp) and isinstance(tree.op, ast.Add | ast.Sub):
                    minus = isinstance(tree.op, ast.Sub)
                    terms.append(ast.UnaryOp(ast.USub(), tree.right) if minus else tree.right)
                    tree = tree.left
                return self.apply("+", parts(tree, *reversed(terms)))
            case ast.BinOp(op=op) if type(op) in _OPERATORS:
                return self.apply(_OPERATORS[type(op)], parts(tree.left, tree.right))
            case ast.UnaryOp(op=sign):
                return self.apply(_OPERATORS[type(sign)], parts(tree.operand))
            case ast.BoolOp(op=link):
                return self.apply(_OPERATORS[type(link)], parts(*tree.values))
            case ast.Compare(ops=[comparison]):
                return self.apply(_OPERATORS[type(comparison)], parts(tree.left, *tree.comparators))
            case ast.Call(func=ast.Name(id=stand_in), keywords=[]):
                return self.apply(self.function(stand_in, len(tree.args)), parts(*tree.args))
            case ast.Subscript(value=ast.Name(id=stand_in), slice=inside):
                args = inside.elts if isinstance(inside, ast.Tuple) else [inside]
                return self.apply(self.function(stand_in, len(args)), parts(*args))
        raise self.refusal()

    def function(self, stand_in: str, count: int) -> str:
        if (name := self.hidden[int(stand_in[1:])]) not in _FUNCTIONS:
            raise MethodError(
                f'has "{self.shown}", whose function {name} cannot be carried over.',
                "Write it with arithmetic.",
            )
        if count != _FUNCTIONS[name][1]:
            raise self.refusal()
        return _FUNCTIONS[name][0]

    def apply(self, op: str, parts: list[Term]) -> Term:
        args, whole = [part.node for part in parts], all(part.whole for part in parts)
        if op == "round":
            return Term(call("floor", call("+", *args, Number(0.5))), True)
        if op == "%" or (op == "/" and whole and self.truncates()):
            return Term(_towards_zero("%" if op == "%" else "//", *args), whole)
        whole = op in ("floor", "ceil") or (whole and op not in ("/", "exp", "sqrt"))
        return Term(call(op, *args), whole)


def _towards_zero(op: str, a: Node, b: Node) -> Node:
    """GreatSPN's quotient or remainder, which differs from ours for negative numbers."""
    parts = zip(walk(call(op, a, b)), range(limits.EXPRESSION_SIZE), strict=False)
    if not any(isinstance(part, Call) and part.op == "neg" for part, _ in parts):
        return call(op, a, b)
    size = call(op, call("abs", a), call("abs", b))
    sign = a if op == "%" else call("*", a, b)
    return call("if", call("<", sign, ZERO), call("neg", size), size)
