"""The equipment in one cell, as in `1oo2(SOV-1 + XV-1, SOV-2 + XV-2, beta=5%)`.

series = item ("+" item)*
item   = tag | "(" series ")" | voting "(" series ("," series)* ("," key "=" value)* ")"
"""

import re
from collections.abc import Iterator

from attrs import frozen

from petrisis import limits
from petrisis.errors import InputError
from petrisis.inputs import quantities
from petrisis.inputs.quantities import Voting, shown
from petrisis.register.reading.cells import trimmed
from petrisis.wording import counted

_FORM = "Write it like 1oo2(SOV-1 + XV-1, SOV-2 + XV-2, beta=5%)."
_WORD = re.compile(r"[^(),;+=]*")
_KEY = re.compile(r"([^(),;+=]+)=")

#: A comma between digits is a part of a value, since no member may follow a key.
_VALUE = re.compile(r"(?:[^(),;=]|(?<=\d),(?=\d))*")


@frozen(eq=False)
class TagsInSeries:
    items: tuple["str | Vote", ...]

    @property
    def tags(self) -> list[str]:
        """Those that stand in it directly."""
        return [item for item in self.items if isinstance(item, str)]

    @property
    def votes(self) -> list["Vote"]:
        return [item for item in self.items if isinstance(item, Vote)]

    def walk(self) -> Iterator["TagsInSeries"]:
        """Itself, and the members of its votes at any depth."""
        yield self
        for vote in self.votes:
            for member in vote.members:
                yield from member.walk()


@frozen(eq=False)
class Vote:
    voting: Voting
    members: tuple[TagsInSeries, ...]
    #: Each key and its value, as they were typed.
    keys: tuple[tuple[str, str], ...]


def parse_equipment(text: str) -> TagsInSeries:
    parser = _Parser(trimmed(text))
    found = parser.series(0)
    if parser.rest:
        raise parser.refusal('"+" or the end')
    return found


class _Parser:
    def __init__(self, text: str) -> None:
        self.rest = text

    def series(self, depth: int) -> TagsInSeries:
        if depth > limits.EXPRESSION_DEPTH:
            raise InputError(f"nests past the limit of {limits.EXPRESSION_DEPTH} levels.")
        items = self._item(depth)
        while self._skip("+"):
            items += self._item(depth)
        return TagsInSeries(tuple(items))

    def refusal(self, expected: str) -> InputError:
        found = f"has {shown(self.rest)}" if self.rest else "ends"
        return InputError(f"{found} where {expected} should be.", _FORM)

    def _item(self, depth: int) -> list[str | Vote]:
        word = self._take(_WORD)
        if not self._skip("("):
            if not word:
                raise self.refusal("a tag or a vote")
            return [word]
        found = [self._vote(word, depth)] if word else self.series(depth + 1).items
        if not self._skip(")"):
            raise self.refusal('")"')
        return [*found]

    def _vote(self, word: str, depth: int) -> Vote:
        try:
            voting = quantities.voting(word)
        except InputError as error:
            fix = error.fix.partition(": certified =")
            columns = ", in the columns certified pfd_avg, certified pfh and certified hft."
            advice = fix[0] + columns if fix[1] else error.fix
            raise InputError(f"has a voting that {error.cause}", advice) from None
        members, keys = [self.series(depth + 1)], list[tuple[str, str]]()
        while self._skip(",") or self._skip(";"):
            if key := self._take(_KEY):
                if not (value := self._take(_VALUE)):
                    raise self.refusal("a value")
                keys.append((key.removesuffix("=").strip(), value))
            elif keys:
                raise self.refusal("a key, since members come first,")
            else:
                members.append(self.series(depth + 1))
        if self.rest.startswith(")") and len(members) != voting.channels:
            count = counted(len(members), "member")
            raise InputError(f"has a {voting} of {count}.", "Make them agree.")
        return Vote(voting, tuple(members), tuple(keys))

    def _take(self, pattern: re.Pattern[str]) -> str:
        text = match[0] if (match := pattern.match(self.rest)) else ""
        self.rest = self.rest[len(text) :].lstrip()
        return text.strip()

    def _skip(self, sign: str) -> bool:
        if found := self.rest.startswith(sign):
            self.rest = self.rest[1:].lstrip()
        return found
