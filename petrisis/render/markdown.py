"""A document as Markdown with pipe tables, and no pictures. Users' text is never read as markup."""

import re
from collections.abc import Sequence

from petrisis.render.document import FIGURES, Content, Items, Listing, Section, Table, Verdict
from petrisis.render.text import aligned
from petrisis.wording import printable

#: Signs that mean something to CommonMark, GitHub or Pandoc. Inside a word, an underscore does not.
_MARKUP = re.compile(r"[\\`*\[\]<>|&#~$^@{]|(?<![^\W_])_|_(?![^\W_])")

#: What would make a line a list or a rule.
_OPENING = re.compile(r"^(\d*)([-+=:]|(?<=\d)[.)](?!\d))")


def as_markdown(part: Content, level: int = 2) -> str:
    match part:
        case Section(title, parts):
            below = (as_markdown(each, min(level + 1, 6)) for each in parts)
            return "\n\n".join([f"{'#' * level} {_text(title)}", *filter(None, below)])
        case Table(headings, rows):
            return _table([headings or [""] * len(rows[0]), *rows])
        case Items(lines):
            return "\n".join(f"- {_line(line)}" for line in lines)
        case Listing(text) | Verdict(text):
            return "\n\n".join(filter(None, map(_line, text.splitlines())))
    return _line(part) if isinstance(part, str) else ""


def _table(rows: Sequence[Sequence[str]]) -> str:
    lines = [[x if FIGURES.fullmatch(x) else _text(x) for x in row] for row in rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in aligned(lines, 3))


def _line(text: str) -> str:
    return _OPENING.sub(r"\1\\\2", _text(text).strip())


def _text(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", printable(text))
