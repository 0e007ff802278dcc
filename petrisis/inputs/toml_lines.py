"""The line on which a key of a TOML text stands.

tomllib gives no positions. So each key and each header gets a last word that holds its line, as
in `beta .petrisis-line-14= 5`, and tomllib reads that text. In a comment or a string such a word
does no harm.
"""

import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache
from itertools import islice

_MARK = "petrisis-line-"
_MARKS = re.compile(rf"\.{_MARK}\d+")
#: Each try at a line that was left open reads all the text before it.
_TRIES = 20


def plain_spaces(text: str) -> str:
    """No-break spaces come with text that is copied from a page, and cannot be seen."""
    return text.lstrip("\ufeff").replace("\u00a0", " ")


def line_of(text: str, dotted: str, changed: Collection[str] = ()) -> int | None:
    """That of a dotted key or, if it is left out, of its table. The top table begins at line 1.

    None if the text is not TOML, or if the key is in one of the `changed` keys, whose values do
    not come from the text, or in a table that one of them has made.
    """
    lines, names = _lines(text), list(_with_tables(dotted))
    if lines is None or any(name in changed for name in names):
        return None
    made = {name for each in changed for name in _with_tables(each)}
    for name in names:
        if name in lines:
            return lines[name]
        if name in made:
            return None
    return 1


def line_left_open(text: str) -> int | None:
    """In a text that ends inside a list or a string, that of the key whose value this is."""
    lines = text.split("\n")
    begun = (k for k in reversed(range(len(lines))) if "=" in lines[k] and not _is_toml(lines[k]))
    return next((k + 1 for k in islice(begun, _TRIES) if _is_toml("\n".join(lines[:k]))), None)


def _with_tables(dotted: str) -> Iterator[str]:
    while dotted:
        yield dotted
        dotted = dotted.rpartition(".")[0]


@lru_cache(maxsize=1)
def _lines(text: str) -> Mapping[str, int] | None:
    """By dotted key. A table with no line of its own has that of the first thing in it."""
    try:
        marks = sorted(_marks_in(tomllib.loads(_marked(plain_spaces(text))), ""), reverse=True)
    except (ValueError, RecursionError):
        return None
    first = {name: line for line, dotted in marks for name in _with_tables(dotted)}
    return first | {dotted: line for line, dotted in marks}


def _marked(text: str) -> str:
    marked, following = [], ""
    for number, line in reversed(list(enumerate(text.split("\n"), start=1))):
        start = line.lstrip()[:1]
        # The last item of a list, such as ["a"], reads as a header too.
        if start == "[" and following not in ("]", ",", "}") and _is_toml(line):
            marked.append(f"{_MARK}{number} = 0")
        marked.append(line.replace("=", f".{_MARK}{number}="))
        following = following if start in ("", "#") else start
    return "\n".join(reversed(marked)) + "\n"


def _is_toml(text: str) -> bool:
    try:
        tomllib.loads(f"{text}\n")
    except (ValueError, RecursionError):
        return False
    return True


def _marks_in(value: object, dotted: str) -> Iterator[tuple[int, str]]:
    for item in value if isinstance(value, list) else ():
        yield from _marks_in(item, dotted)
    for name, inner in value.items() if isinstance(value, dict) else ():
        if _MARKS.fullmatch(f".{name}"):
            yield int(name.removeprefix(_MARK)), dotted
            yield from _marks_in(inner, dotted)
        else:
            word = _MARKS.sub("", name) or '""'  # a name in quotes may hold an equals sign
            yield from _marks_in(inner, f"{dotted}.{word}" if dotted else word)
