"""A document as LaTeX to `\\input`, with no pictures. Users' text is never read as a command."""

import re
import unicodedata
from collections.abc import Sequence

from petrisis.render.document import FIGURES, Content, Items, Listing, Section, Table, Verdict
from petrisis.wording import printable

PACKAGES = r"\usepackage{booktabs,graphicx}"

#: A table cannot break across pages, nor a cell across lines unless its column has a width.
_ROWS_ON_A_PAGE, _LETTERS_ON_A_LINE = 40, 50

_SIGNS = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    # After a row, a rule or an \item, these would begin an option.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    **{"≤": r"$\le$", "≥": r"$\ge$", "≈": r"$\approx$", "≠": r"$\ne$", "−": "$-$"},
    **{"∞": r"$\infty$", "√": r"$\surd$", "ς": r"$\varsigma$", "ο": "o"},
    **{x: f"$^{number}$" for number, x in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{x: f"$_{number}$" for number, x in enumerate("₀₁₂₃₄₅₆₇₈₉")},
}


def _greek(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    return f"$\\{name.title() if letter.isupper() else name}$"


_SIGNS |= {x: _greek(x) for x in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"}


def as_latex(part: Content) -> str:
    match part:
        case Section(title, parts):
            heading = rf"\noindent\textbf{{{_text(title)}}}\par\nopagebreak\medskip"
            return "\n\n".join([heading, *filter(None, map(as_latex, parts))])
        case Table(headings, rows):
            starts = range(0, len(rows), _ROWS_ON_A_PAGE)
            return "\n\n".join(_table(headings, rows[i : i + _ROWS_ON_A_PAGE]) for i in starts)
        case Items(lines):
            items = (rf"\item {_text(line)}" for line in lines)
            return "\n".join([r"\begin{itemize}", *items, r"\end{itemize}"])
        case Listing(text) | Verdict(text):
            return "\n".join(map(as_latex, text.splitlines()))
    return rf"\noindent {_text(part)}\par\medskip" if isinstance(part, str) else ""


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """It shrinks if it is wider than the text."""
    widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    columns = "".join("p{22em}" if width > _LETTERS_ON_A_LINE else "l" for width in widths)
    lines = [
        r"\noindent\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{columns}}}",
        r"\toprule",
        *([_row(headings), r"\midrule"] if headings else []),
        *map(_row, rows),
        r"\bottomrule",
        r"\end{tabular}}\par\medskip",
    ]
    return "\n".join(lines)


def _row(cells: Sequence[str]) -> str:
    return " & ".join(_figures(x) if FIGURES.fullmatch(x) else _text(x) for x in cells) + r" \\"


def _figures(cell: str) -> str:
    """With powers of ten and true minus signs."""

    def typeset(found: re.Match[str]) -> str:
        sign, digits, power = found.groups()
        if not (sign or power or digits == "inf"):
            return digits
        number = r"\infty" if digits == "inf" else digits.replace(",", "{,}")
        return f"${sign}{number}" + (rf"\times10^{{{int(power)}}}$" if power else "$")

    return re.sub(r"(-?)(inf|\d(?:[\d.,]*\d)?)(?:e([-+]\d+))?", typeset, _text(cell))


def _text(text: str) -> str:
    escaped = "".join(_SIGNS.get(letter, letter) for letter in printable(text))
    return re.sub(r"([-',])(?=\1)", r"\1\\/", escaped)  # or two would make a dash or a quote
