"""What GreatSPN means by an expression.

Its editor's grammar has whole and real expressions. Within a real one, a whole one begins at a
marking, or at brackets or a function of whole numbers, and runs on for as long as the operands are
whole. A bare number or constant begins none. So 1/4 is 0.25, but (1/4) is 0, and 0.5 * #p + 1 is
0.5 * (#p + 1). Its solvers are given rates, weights and delays as text, which they work out in real
numbers with the usual precedence. For both, a minus sign covers all that follows it.
"""

from collections.abc import Callable

from attrs import evolve

from petrisis.errors import InputError
from petrisis.io.foreign_expressions import QUOTIENT, TRUNCATE, Translator, Words
from petrisis.io.foreign_syntax import Syntax, arithmetic, excerpt, parse_syntax
from petrisis.net.expressions.trees import COMPARISONS, Node

_ROUNDINGS = ("Ceil", "Floor", "Round", "ceil", "floor")
_WHOLE_FUNCTIONS = ("Abs", "Min", "Max", "Mod", "Pow", "Fract", "If")

_MINUS = "In {}, a minus sign covers all that follows it, as in GreatSPN: -a + b is -(a + b)."
_FRACT = (
    "In {}, Fract of whole numbers drops the remainder, as in GreatSPN's editor. Its solvers may "
    "keep it."
)
_DROPS = "In {}, a division or a negative power of whole numbers drops the remainder."
_KEEPS = (
    "In {}, a division or a negative power of whole numbers keeps the fraction, as in GreatSPN's "
    "solvers. Its editor drops it."
)
_REGROUPED = (
    "In {}, whole numbers are worked out first, as in GreatSPN's editor: 0.5 * #p + 1 is "
    "0.5 * (#p + 1)."
)
_NOT_REGROUPED = (
    "In {}, operators have the usual precedence, as in GreatSPN's solvers. Its editor works out "
    "whole numbers first, and takes 0.5 * #p + 1 as 0.5 * (#p + 1)."
)


class Expression:
    """One text, as the solvers read it if it is `real`, or else as the editor does.

    `report` is given a sentence, with {} for a name, on whatever could be read two ways.
    """

    def __init__(
        self, text: str, words: Words, report: Callable[[str], None], *, real: bool
    ) -> None:
        self.text, self.real, self.report = text, real, report
        self.translator = Translator(text, words)
        parsed = parse_syntax(text, loose_minus=True)
        self.syntax = self.typed(parsed, whole=not real and self.is_whole(parsed))

    def node(self, part: Syntax | None = None) -> Node:
        return self.translator.term(part or self.syntax).node

    def is_whole(self, syntax: Syntax) -> bool:
        """Whether the grammar can take it as a whole expression."""
        if syntax.kind == "word":
            known = self.translator.words.get(syntax.text)
            return known.whole if known else syntax.text.isdigit()
        if syntax.kind == "function" and syntax.text not in _WHOLE_FUNCTIONS:
            return syntax.text in _ROUNDINGS
        if syntax.kind in ("function", "brackets", "minus", "arithmetic"):
            return all(map(self.is_whole, syntax.parts[syntax.text == "If" :]))
        return True

    def typed(self, syntax: Syntax, *, whole: bool) -> Syntax:
        """With its grouping and rounding spelt out. `whole` says which rule it stands under."""
        if syntax.kind == "arithmetic":
            if syntax.signs[-1] == "/" and _covered(syntax.parts[-1]).signs:
                self.report(_MINUS)
            return self.whole_arithmetic(syntax) if whole else self.real_arithmetic(syntax)
        if syntax.kind == "minus":
            if {"+", "-"} & set(_covered(syntax).signs):
                self.report(_MINUS)
        elif syntax.kind in COMPARISONS:
            whole = all(map(self.is_whole, syntax.parts))
        else:
            whole = self.is_whole(syntax) and syntax.text not in _ROUNDINGS
        parts = []
        for part in syntax.parts:
            parts.append(self.typed(part, whole=whole))
        syntax = evolve(syntax, parts=tuple(parts))
        return self.whole_function(syntax) if whole and len(parts) == 2 else syntax

    def whole_function(self, syntax: Syntax) -> Syntax:
        if syntax.text == "Fract":
            self.report(_FRACT)
            return Syntax("brackets", (arithmetic([*syntax.parts], [QUOTIENT]),))
        if syntax.text == "Pow":
            exponent = self.translator.term(syntax.parts[1])
            if exponent.signed:
                self.report(_KEEPS if self.real else _DROPS)
            if (exponent.signed or exponent.settable) and not self.real:
                return Syntax("function", (syntax,), TRUNCATE)
        return syntax

    def whole_arithmetic(self, syntax: Syntax) -> Syntax:
        if "/" in syntax.signs:
            self.report(_KEEPS if self.real else _DROPS)
        signs = [QUOTIENT if sign == "/" and not self.real else sign for sign in syntax.signs]
        return arithmetic([self.typed(part, whole=True) for part in syntax.parts], signs)

    def real_arithmetic(self, syntax: Syntax) -> Syntax:
        parts: list[Syntax] = []
        signs: list[str] = []
        around, start = ("+", *syntax.signs, "+"), 0
        while start < len(syntax.parts):
            stop = self.end_of_whole(syntax.parts, start)
            inner = around[start + 1 : stop]
            run = self.typed(
                arithmetic([*syntax.parts[start:stop]], [*inner]), whole=stop > start + 1
            )
            if _regroups(around[start], inner, around[stop]):
                self.report(_NOT_REGROUPED if self.real else _REGROUPED)
            flat = self.real and inner
            parts += run.parts if flat else [run]
            signs += [*(inner if flat else ()), around[stop]]
            start = stop
        return arithmetic(parts, signs[:-1])

    def end_of_whole(self, operands: tuple[Syntax, ...], start: int) -> int:
        """Past the whole expression that begins here, or past this operand if none does."""
        first, stop = operands[start], start + 1
        bare = first.kind == "word" and not first.text.startswith("#")
        if bare or not self.is_whole(first):
            return stop
        while stop < len(operands) and self.is_whole(operands[stop]):
            stop += 1
        if stop < len(operands) and operands[stop].kind == "minus":
            after = operands[stop]
            while after.kind in ("minus", "arithmetic"):
                after = after.parts[0]
            if self.is_whole(after):
                raise InputError(
                    f'has "{excerpt(self.text)}", in which it is unclear what a minus sign covers.',
                    "Put it in brackets with what it covers, as in #p * (-2) + 0.5.",
                )
        return stop


def _covered(syntax: Syntax) -> Syntax:
    """What a minus sign covers. Anything else stands for itself."""
    return syntax.parts[0] if syntax.kind == "minus" else syntax


def _regroups(before: str, inner: tuple[str, ...], after: str) -> bool:
    """Whether brackets around the operands of the `inner` signs would change a real value."""
    if {"+", "-"} & set(inner):
        return before != "+" or after in ("*", "/")
    return before == "/" and bool(inner)
