"""What a description must settle before it gives a figure, and the lines that would settle it."""

import json
import re
from collections.abc import Iterable, Iterator
from copy import deepcopy
from typing import Any, NamedTuple

from petrisis.errors import UnclearError
from petrisis.inputs.keys import keys_in, numbers_in, path_of, written
from petrisis.inputs.quantities import Typed, as_typed

# Tables whose entries are usually written on one line each.
_INLINE = ("tests", "failures", "maintenance")


class Question(NamedTuple):
    """A dotted `key`, what is unclear about it, and an `example` of a value that settles it.

    With no example, the fix says all.
    """

    key: str
    cause: str
    fix: str
    example: object = None


def doubtful_numbers(description: object) -> Iterator[Question]:
    """Those that were typed with no unit, or with one that they seem to hold already."""
    any_doubt = any(number.doubt for number in numbers_in(description).values())
    for dotted, value in keys_in(description) if any_doubt else ():
        for number in numbers_in(value).values():
            if (doubt := number.doubt) and number.name:
                yield Question(f"values.{number.name}", *doubt)
            elif doubt:  # which may stand in a law or in a list
                cause = doubt.cause if number is value else f"has a number that {doubt.cause}"
                yield Question(dotted, cause, doubt.fix, written(value, _settled))


def _settled(number: float) -> object:
    if isinstance(number, Typed) and number.doubt and not number.name:
        return number.doubt.example
    return as_typed(number)


def as_errors(questions: Iterable[Question], table: dict[str, Any]) -> list[UnclearError]:
    """Each with its line. `table` is the description as typed, whose other keys a line keeps."""
    by_key = {question.key: question for question in questions}
    answered, paths = deepcopy(table), {}
    for dotted, question in by_key.items():
        if question.example is not None:
            *tables, name = paths[dotted] = path_of(table, dotted)
            holder = answered
            for each in tables:
                holder = holder.setdefault(each, {})
            holder[name] = question.example
    return [
        UnclearError(cause, fix, subject=dotted, lines=_lines(paths.get(dotted), answered))
        for dotted, cause, fix, _ in by_key.values()
    ]


def _lines(path: list[str] | None, table: dict[str, Any]) -> dict[str, str]:
    if path is None:
        return {}
    depth = min(len(path) - 1, 2) if len(path) < 5 or path[2] != "parts" else 4
    depth = 0 if path[0] in _INLINE else depth
    header, key = path[:depth], path[depth : depth + (2 if path[depth] in _INLINE else 1)]
    value: Any = table
    for name in (*header, *key):
        value = value[name]
    where = f"under [{_dotted(header)}]" if header else "above the first table"
    return {where: f"{_dotted(key)} = {_toml(value)}"}


def _dotted(path: Iterable[str]) -> str:
    return ".".join(name if re.fullmatch(r"[\w-]+", name, re.A) else _toml(name) for name in path)


def _toml(value: object) -> str:
    """On one line, which tomli_w does not offer."""
    if isinstance(value, dict) and value:
        return "{ " + ", ".join(f"{_dotted([k])} = {_toml(x)}" for k, x in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
