"""From text to trees. Text is parsed with `ast` against a whitelist, and never run."""

import ast
import inspect
import math
import re
from collections.abc import Callable
from functools import lru_cache
from numbers import Real
from typing import Any

from petrisis import limits
from petrisis.errors import InputError, LimitError, PetrisisError, suggest
from petrisis.net.expressions.trees import (
    DRAWS,
    ONE,
    PLAIN_NAME,
    Assignment,
    Call,
    Name,
    Node,
    Number,
    Python,
    Term,
    call,
    joined,
)
from petrisis.wording import shortened

#: The least and the most arguments of each function.
FUNCTIONS: dict[str, tuple[int, float]] = {
    **dict.fromkeys(("abs", "floor", "ceil", "sqrt", "exp", "log"), (1, 1)),
    **dict.fromkeys(("min", "max", "at_least"), (2, math.inf)),
    "sum": (1, math.inf),
}

#: The other stands only for the law of a variable.
_WRITTEN_DRAWS = [name for name in DRAWS if name != "truncated_normal"]

#: The 95th percentile of the standard normal law, at which an error factor is quoted.
_Z95 = 1.6448536269514722

_TOKEN = re.compile(
    rf"`(?P<quoted>[^`]+)`|(?:[0-9][0-9_]*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|(?P<name>{PLAIN_NAME})"
)
_KEYWORDS = {word: word for word in ("and", "or", "not", "if", "else", "True", "False")}
_KEYWORDS |= {"true": "True", "false": "False"}
_OPERATORS: dict[type, str] = {
    ast.Mult: "*", ast.Div: "/", ast.FloorDiv: "//", ast.Mod: "%", ast.Pow: "**",
    ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!=",
    ast.And: "and", ast.Or: "or", ast.Not: "not", ast.USub: "neg",
}  # fmt: skip
_HINTS = (
    (r"#", "A place's own name is its number of tokens: leave out the #."),
    (r"&", 'Write "and" for &.'),
    (r"\|", 'Write "or" for |.'),
    (r"!(?!=)", 'Write "not" for !.'),
    (r"\^", "Write ** for a power."),
    (r":=", "Assign with = alone."),
    (r"\?", 'Leave out the ?. A choice is written "a if condition else b".'),
    (r"[0-9] *% *$", "Write a share as a fraction, such as 0.05."),
    (r"[0-9],[0-9]", "Write numbers with a decimal point and no commas."),
)
#: What people write after a number, as they may in a safety function.
UNIT = r"(?i:s|mins?|minutes?|h|hrs?|hours?|d|days?|weeks?|months?|y|yrs?|years?|fit)"
NO_UNITS = (
    "A net has no units: give every time and rate as a bare number in one of your choice. "
    "In hours, a year is 8760."
)
_COMPARE = "Compare with ==; a single = assigns, and belongs in `then`."
_ASSIGN = 'An assertion is assignments separated by ";", as in "n = n + 1; busy = 0".'
_ALLOWED = 'Use arithmetic, comparisons, and, or, not, "a if c else b" and functions such as min.'


def parse(value: object) -> Node:
    """The tree of anything that may stand for a number."""
    if isinstance(value, str):
        return _parse_text(value)
    if isinstance(value, Term):
        return value.node
    if isinstance(value, Real):
        return _number(value)
    if callable(value):
        return Python(_of_the_state(value))
    raise InputError(f"has {value!r} where a number or an expression belongs.")


def parse_condition(value: object) -> Node:
    """Like `parse`, but refuses what `place == 0` leaves behind when it has no quotes."""
    if isinstance(value, bool):
        raise InputError(
            f"has the constant {value} as its expression: Python has already worked it out.",
            'Write it as text, as in "failed == 1".',
        )
    return parse(value)


def parse_assertion(value: object) -> tuple[Assignment | Python, ...]:
    """The statements of an assertion: text, a callable of the state, or a list of them."""
    if value is None:
        return ()
    if isinstance(value, str):
        return _parse_statements(value)
    if isinstance(value, list | tuple):
        return tuple(statement for part in value for statement in parse_assertion(part))
    if callable(value):
        return (Python(_of_the_state(value)),)
    raise InputError(f"has {value!r} as its assertion.", _ASSIGN)


def rate_of(law: str, given: dict[str, Node]) -> Node:
    """The rate of a Weibull or a gamma law that was given a rate, a scale or a mean."""
    if len(given.keys() & {"rate", "scale", "mean"}) != 1:
        raise InputError(
            f"needs exactly one of rate= and scale= (1 / rate), or else mean=, for the {law} law."
        )
    if "mean" not in given:
        return given["rate"] if "rate" in given else call("/", ONE, given["scale"])
    at_rate_1 = given["shape"]
    if law != "gamma":
        at_rate_1 = call("gamma_function", call("+", ONE, call("/", ONE, at_rate_1)))
    return call("/", at_rate_1, given["mean"])


def mu_and_sigma(given: dict[str, Node]) -> tuple[Node, Node]:
    """The mean and deviation of the logarithm, from any way to state a lognormal law."""
    if set(given) == {"mu", "sigma"}:
        return given["mu"], given["sigma"]
    if set(given) - {"median", "mean"} != {"error_factor"} or len(given) != 2:
        # Beside a mean, a sigma could be taken for the deviation of the delay itself.
        raise InputError(
            "needs either median= and error_factor=, or mean= and error_factor=, or mu= and sigma=."
        )
    sigma = call("/", call("log", given["error_factor"]), Number(_Z95))
    if "median" in given:
        return call("log", given["median"]), sigma
    half_variance = call("/", call("*", sigma, sigma), Number(2.0))
    return call("+", call("log", given["mean"]), call("neg", half_variance)), sigma


def _number(value: Any) -> Number:
    try:
        number = float(value)
    except OverflowError:
        raise InputError("has a number that is too large to compute with.") from None
    if math.isnan(number):
        raise InputError("has NaN where a number belongs.", "Check how the value was computed.")
    return Number(number)


def _of_the_state(function: Callable[..., Any]) -> Callable[[Any], Any]:
    try:
        inspect.signature(function).bind(None)
    except TypeError:
        raise InputError(
            "has a Python callable that does not take exactly one argument, the state.",
            "Write `lambda state: ...`, and take random numbers from `state.rng`.",
        ) from None
    except ValueError:
        pass  # some built-in callables have no signature
    return function


@lru_cache(maxsize=4096)
def _parse_text(text: str) -> Node:
    reader = _Reader(text, _COMPARE if re.search(r"(?<![=<>!])=(?!=)", text) else _ALLOWED)
    return reader.node(reader.syntax(" ".join(reader.code.split()), "eval").body, 0)


@lru_cache(maxsize=4096)
def _parse_statements(text: str) -> tuple[Assignment, ...]:
    reader = _Reader(text, _ASSIGN)
    code = "\n".join(line.strip() for line in reader.code.splitlines())
    return tuple(reader.assignment(statement) for statement in reader.syntax(code, "exec").body)


class _Reader:
    """Reads one text. Names are hidden from `ast`, so that `lambda` and `µ` stay as written."""

    def __init__(self, text: str, advice: str) -> None:
        self.shown = shortened(text, 120)
        self.advice = advice
        self.names: dict[str, Name] = {}
        if len(text) > 40 * limits.EXPRESSION_SIZE:
            raise LimitError(f'has an expression of {len(text):,} characters: "{self.shown}".')
        self.code = _TOKEN.sub(self._hide, text)

    def _hide(self, token: re.Match[str]) -> str:
        if token["name"] in _KEYWORDS:
            return f" {_KEYWORDS[token['name']]} "
        if not (name := token["name"] or token["quoted"]):
            return token[0]
        stand_in = f"n{len(self.names)}_"
        self.names[stand_in] = Name(name, absolute=bool(token["quoted"]))
        return f" {stand_in} "

    def refusal(self, advice: str = "") -> PetrisisError:
        if not advice and re.search(rf"(?<![\w.])[\d.]+(e[-+]?\d+)? *{UNIT}\b", self.shown):
            advice = NO_UNITS
        hints = (hint for pattern, hint in _HINTS if re.search(pattern, self.code))
        advice = advice or next(hints, self.advice)
        return InputError(f'has "{self.shown}", which cannot be read.', advice)

    def too_deep(self) -> PetrisisError:
        return LimitError(
            f'has "{self.shown}", which nests deeper than {limits.EXPRESSION_DEPTH} levels.',
            "Write a long sum as sum(a, b, ...), or keep parts in variables.",
        )

    def syntax(self, code: str, mode: str) -> Any:
        if re.search(r"""[#"'\\]""", code):
            raise self.refusal()
        try:
            return ast.parse(code, mode=mode)
        except (RecursionError, MemoryError):
            raise self.too_deep() from None
        except (SyntaxError, ValueError) as error:
            raise self.too_deep() if "too many nested" in str(error) else self.refusal() from None

    def name(self, tree: ast.expr | str | None) -> Name:
        stand_in = tree.id if isinstance(tree, ast.Name) else tree
        if not isinstance(stand_in, str) or stand_in not in self.names:
            raise self.refusal()
        return self.names[stand_in]

    def assignment(self, tree: ast.stmt) -> Assignment:
        if isinstance(tree, ast.Assign) and len(tree.targets) == 1:
            return Assignment(self.name(tree.targets[0]), self.node(tree.value, 0))
        if isinstance(tree, ast.AugAssign):
            value = self.node(ast.BinOp(tree.target, tree.op, tree.value), 0)
            return Assignment(self.name(tree.target), value)
        raise self.refusal()

    def operator(self, tree: ast.AST) -> str:
        if type(tree) not in _OPERATORS:
            raise self.refusal()
        return _OPERATORS[type(tree)]

    def node(self, tree: ast.expr, depth: int) -> Node:
        if depth > limits.EXPRESSION_DEPTH:
            raise self.too_deep()

        def nodes(*trees: ast.expr) -> tuple[Node, ...]:
            return tuple(self.node(part, depth + 1) for part in trees)

        match tree:
            case ast.Constant(value=int() | float() as value):
                return _number(value)
            case ast.Name():
                return self.name(tree)
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return self.sum(tree, depth)
            case ast.BinOp():
                return Call(self.operator(tree.op), nodes(tree.left, tree.right))
            case ast.UnaryOp(op=ast.UAdd()):
                return nodes(tree.operand)[0]
            case ast.UnaryOp():
                return Call(self.operator(tree.op), nodes(tree.operand))
            case ast.BoolOp():
                return Call(self.operator(tree.op), nodes(*tree.values))
            case ast.IfExp():
                return Call("if", nodes(tree.test, tree.body, tree.orelse))
            case ast.Compare():
                return self.comparison(tree, nodes(tree.left, *tree.comparators))
            case ast.Subscript(value=ast.Name()):
                return Call("[]", nodes(tree.value, tree.slice))
            case ast.Call():
                named = {self.name(k.arg).name: nodes(k.value)[0] for k in tree.keywords}
                if len(named) < len(tree.keywords):
                    raise self.refusal("An argument is named twice.")
                return self.function(self.name(tree.func).name, nodes(*tree.args), named)
        raise self.refusal()

    def sum(self, tree: ast.expr, depth: int) -> Node:
        terms: list[Node] = []
        while isinstance(tree, ast.BinOp) and isinstance(tree.op, ast.Add | ast.Sub):
            term = self.node(tree.right, depth + 1)
            terms.append(term if isinstance(tree.op, ast.Add) else call("neg", term))
            tree = tree.left
        return call("+", self.node(tree, depth + 1), *reversed(terms))

    def comparison(self, tree: ast.Compare, sides: tuple[Node, ...]) -> Node:
        if any(isinstance(side, Call) and side.op in DRAWS for side in sides[1:-1]):
            raise self.refusal("Keep the random draw in a variable, and compare that.")
        links = [Call(self.operator(op), sides[i : i + 2]) for i, op in enumerate(tree.ops)]
        return joined("and", links)

    def function(self, name: str, args: tuple[Node, ...], named: dict[str, Node]) -> Node:
        if name in _WRITTEN_DRAWS:
            return self.draw(name, args, named)
        if name not in FUNCTIONS:
            hint = 'Write "a if condition else b".' if name == "ite" else ""
            hint = hint or suggest(name, [*FUNCTIONS, *_WRITTEN_DRAWS]) or _ALLOWED
            raise self.refusal(f'There is no function "{name}". {hint}')
        least, most = FUNCTIONS[name]
        if named or not least <= len(args) <= most:
            count = "one argument" if most == 1 else f"{least} or more arguments"
            raise self.refusal(f"{name} takes {count}, without names.")
        return Call(name, args)

    def draw(self, name: str, args: tuple[Node, ...], named: dict[str, Node]) -> Node:
        signature = DRAWS[name]
        keys = [key for key in signature if key != "*"]
        positional = signature.index("*") if "*" in signature else len(keys)
        given = dict(zip(keys, args, strict=False)) | named
        sound = len(args) <= positional and len(given) == len(args) + len(named)
        if name == "lognormal" and set(given) == {"median", "error_factor"}:
            given = dict(zip(keys, mu_and_sigma(given), strict=True))
        if name in ("gamma", "weibull") and set(given) == {"shape", "scale"}:
            given = {"shape": given["shape"], "rate": rate_of(name, given)}
        if not sound or set(given) != set(keys):
            form = ", ".join([*keys[:positional], *(f"{key}=..." for key in keys[positional:])])
            other = {"lognormal": ", or with median= and error_factor="}.get(name, "")
            other += ", or with scale=" if name in ("gamma", "weibull") else ""
            raise self.refusal(f"Write it as {name}({form}){other}.")
        return Call(name, tuple(given[key] for key in keys))
