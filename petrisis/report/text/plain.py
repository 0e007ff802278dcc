"""A document as plain text, which has no pictures."""

import textwrap

from petrisis.net.wording import printable
from petrisis.report.text.terminal import table
from petrisis.results.document import Items, Listing, Part, Section, Table, Verdict


def as_text(part: Part) -> str:
    match part:
        case Section(title, parts):
            gap = "\n" if parts and isinstance(parts[0], Items) else "\n\n"
            return printable(title) + gap + "\n\n".join(filter(None, map(as_text, parts)))
        case Table(headings, rows) if headings:
            return table(headings, rows)
        case Table(_, rows):
            return "\n".join(": ".join(row) for row in rows)
        case Items(lines, width):
            wrapper = textwrap.TextWrapper(
                width, "- ", "  ", break_long_words=False, break_on_hyphens=False
            )
            return "\n".join(map(wrapper.fill, lines))
        case Listing(text) | Verdict(text):
            return text
    return printable(part) if isinstance(part, str) else ""
