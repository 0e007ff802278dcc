"""The text of a Galileo file, cut into statements."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from petrisis import limits
from petrisis.errors import InputError, LimitError
from petrisis.files import PathLike, read_text

_TOKEN = re.compile(
    r"""
      (?P<comment> //[^\n]* | /\*.*?\*/ | \s+ )
    | ["“] (?P<quoted> [^"“”\n]* ) ["”]
    | (?P<unclosed> /\* | ["“”] )
    | (?P<end> ; )
    | (?P<bare> (?: \s*(?<!<)=\s* | [^\s"“”;/] | /(?![/*]) )+ )
    """,
    re.VERBOSE | re.DOTALL,
)


class Word(NamedTuple):
    """A name, a kind of gate or a `key=value`."""

    text: str
    quoted: bool
    line: int

    @property
    def keyword(self) -> str:
        return "" if self.quoted else self.text.lower()


def statements(path: PathLike) -> Iterator[list[Word]]:
    """The words before each semicolon."""
    words: list[Word] = []
    line, count = 1, 0
    for token in _TOKEN.finditer(read_text(path)):
        if token.lastgroup == "unclosed":
            what = "comment" if token[0] == "/*" else "name"
            cause = f"a {what} is not closed after its {token[0]}."
            raise InputError(cause, "Close it.", place=f"{path}:{line}")
        if token.lastgroup == "quoted":
            words.append(Word(token["quoted"], True, line))
        elif token.lastgroup == "bare":
            words.append(Word("".join(token[0].split()), False, line))
        elif token.lastgroup == "end" and words:
            yield words
            count, words = count + len(words), []
        if count + len(words) > limits.TREE_WORDS:
            raise LimitError(f"is past the limit of {limits.TREE_WORDS:,} words.", place=path)
        line += token[0].count("\n")
    if words:
        raise InputError(
            "the last statement has no semicolon.",
            "Add one, or see whether the file was cut short.",
            place=f"{path}:{words[-1].line}",
        )
