"""What a cell shows, where that differs from what it stores: its format and its superscripts."""

import operator
import re
from functools import lru_cache
from typing import NamedTuple

from openpyxl.cell.rich_text import CellRichText, TextBlock

#: The pieces of a number format: quoted or escaped text, padding, a colour or a condition, a sign.
_PIECE = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|[_*].|\[(?P<test><[=>]?|>=?|=)(?P<bound>[^\]]+)\]'
    r"|\[[^\]]*\]|(?P<sign>.)"
)
_TESTS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_RAISED = str.maketrans("0123456789+-−", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻")


class _Section(NamedTuple):
    """One part of a format: the words before a number, its factor, and the unit after it."""

    before: str
    scale: int
    after: str
    condition: tuple[str, float] | None


def number_text(value: float, number_format: str) -> str:
    """With the unit that its format shows, as in 0.0% or [>=100]0 "h";0 "y"."""
    fitting = (
        section
        for section in _sections(number_format)
        if section.condition is None or _TESTS[section.condition[0]](value, section.condition[1])
    )
    before, scale, after, _ = next(fitting, _Section("", 1, "", None))
    return f"{before}{value * scale:.15g}{after}"


@lru_cache(maxsize=256)
def _sections(number_format: str) -> list[_Section]:
    """Those that show a number, which the first of [=0]"-";0% does not."""
    found: list[_Section] = []
    sides, scale, condition = [""], 1, None
    plain = re.sub(r'(?i)general(?=("[^"]*"|[^"])*$)', "0", number_format)
    for piece in _PIECE.finditer(f"{plain};"):
        if (sign := piece["sign"]) == ";":
            before, after = (x if re.search(r"[^\W\d_]|%", x) else "" for x in [*sides, ""][:2])
            unit = f" {after.strip()}".rstrip().replace(" %", "%")
            if sides[1:]:
                found.append(_Section(before.lstrip(), scale, unit, condition))
            sides, scale, condition = [""], 1, None
        elif piece["test"]:
            condition = piece["test"], float(piece["bound"])
        elif sign and sign in "0#?":
            sides = [sides[0], ""]
        elif sign != "@":
            scale = 100 if sign == "%" else scale
            sides[-1] += piece["quoted"] or piece["escaped"] or sign or ""
    return found


def without_footnotes(runs: CellRichText) -> tuple[str, str]:
    """The text with its powers, and then that with all its marks, which may be footnotes.

    A raised number is a power after 10, or -1 after a unit. Letters that are raised or lowered are
    part of a symbol, as in λDU, unless they follow a number.
    """
    text = whole = ""
    for run in runs:
        position = run.font.vertAlign if isinstance(run, TextBlock) else None
        mark = str(run).translate(_RAISED) if position == "superscript" else str(run)
        is_number = re.fullmatch(r"[-+−]?\d+ *", str(run))
        after_a_number = re.search(r"\d *$", text) or not text
        if position == "superscript" and is_number:
            kept = re.search(r"(?<![\d.,-])10$", text) or (mark == "⁻¹" and not after_a_number)
        else:
            kept = position in (None, "baseline") or not after_a_number or not str(run).strip()
        text, whole = text + (mark if kept else ""), whole + mark
    return text or whole, whole
