"""How the tables of a file become frozen descriptions, and go back.

A key's reader is its attrs converter, so a description built in Python is read and checked just
as a file is. An error's subject grows into a dotted key on the way out of the nested tables.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any, TypeAlias, TypeVar

import attrs

from petrisis.errors import InputError, suggest
from petrisis.inputs.quantities import Typed, Voting, canonical, refusal, shown
from petrisis.inputs.values import in_force, named_value, read_quantity

T = TypeVar("T")

#: How to write a number.
Spelling: TypeAlias = Callable[[float], object]

# Tables that a dotted key may bring into being, since their names are not the user's own.
_FIXED_TABLES = (
    *("tests", "parts", "weibull", "certified", "records", "document", "values"),
    *("needs", "tanks", "worsens"),
)

# What engineers call a key, where spelling alone would not lead to it.
_OTHER_NAMES = {
    "lambda": "lambda_du",
    "rate": "lambda_du",
    "failure_rate": "lambda_du",
    "vote": "voting",
    "architecture": "voting",
    "moon": "voting",
    "period": "interval",
    "tau": "interval",
    "ptc": "coverage",
    "lifetime": "mission",
    "horizon": "mission",
    "sil": "target",
    "capacity": "holds",
    "size": "holds",
    "volume": "holds",
    "level": "initial",
    "mttr": "repair",
    "mdt": "repair",
}
_OF_THE_FUNCTION = ("mission", "target", "demand", "demand_rate", "route", "name", "accept")


@contextmanager
def inside(name: str) -> Iterator[None]:
    """Put this key in front of the dotted key that is an error's subject."""
    try:
        yield
    except InputError as error:
        raise error.changed(subject=f"{name}.{error.subject}" if error.subject else name) from None


def key_error(dotted: str, cause: str, fix: str = "") -> InputError:
    return InputError(cause, fix, subject=dotted)


def check_given(description: object, examples: Mapping[str, str]) -> None:
    """That none of these keys was left out. Each comes with a value to suggest."""
    for name, example in examples.items():
        if getattr(description, name) is None:
            raise key_error(name, "is missing.", f"Add one, like {name} = {example}.")


def check_known(dotted: str, names: Iterable[str], known: Collection[str], kind: str) -> None:
    """That what a key names are tables of a kind, such as "crew"."""
    for name in names:
        if name not in known:
            advice = suggest(name, known) or f"Add a table [{kind}s.{name}]."
            raise key_error(dotted, f"names {shown(name)}, which is not a {kind}.", advice)


class FrozenMapping(Mapping[str, T]):
    """A mapping that keeps its order, cannot be changed, and can be hashed and pickled."""

    def __init__(self, items: Mapping[str, T]) -> None:
        self._items = dict(items)

    def __getitem__(self, name: str) -> T:
        return self._items[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


class Phrase:
    """A value of several numbers that is written as one text."""

    __slots__ = ()

    def spelled(self, number: Spelling) -> str:
        raise NotImplementedError


def key(reader: Callable[[Any], object], default: object = None) -> Any:
    """A field that is read as typed. None stands for a key that was left out.

    The keys after a description's `values`, and those of its inner tables, may name them.
    """

    def convert(value: object, owner: object, field: "attrs.Attribute[object]") -> object:
        if (value := default if value is None else value) is None:
            return None
        values = getattr(owner, "values", None)
        with inside(field.name), nullcontext() if values is None else in_force(values):
            return reader(value)

    converter = attrs.Converter(convert, takes_self=True, takes_field=True)
    metadata = {"reader": reader, "default": default}
    return attrs.field(default=None, converter=converter, metadata=metadata)


def quantity(reader: Callable[[object], float]) -> Any:
    """A field for a time, a rate or a share, which may be given by the name of a value."""
    return key(partial(read_quantity, reader))


def readers_of(kind: type) -> dict[str, Callable[[Any], Any]]:
    """The reader of each key of a table, for input that comes one key at a time."""
    return {field.name: field.metadata["reader"] for field in attrs.fields(kind) if field.init}


def is_quantity(reader: object) -> bool:
    """Whether it is the reader of a time, a rate or a share."""
    return isinstance(reader, partial) and reader.func is read_quantity


def table_of(kind: type[T]) -> Callable[[object], T]:
    """A reader of one table, which may be a finished description already."""
    names = list(readers_of(kind))

    def read(table: object) -> T:
        if isinstance(table, kind):
            if not uses_of_values(table):
                return table
            table = given(table)  # the names may stand for other values here
        if not isinstance(table, Mapping):
            raise refusal(table, f"it should be a table, with keys like {names[0]} = ...")
        for name in table:
            if name not in names:
                raise key_error(str(name) or '""', "is not a key here.", _advice(str(name), names))
        return kind(**table)

    return read


def _advice(wrong: str, names: list[str]) -> str:
    word = wrong.casefold()
    if "tests" in names and ("interval" in word or word in ("tau", "ti", "coverage")):
        return 'A test is a table of its own: tests.proof = { interval = "1 y" }.'
    if "voting" in names and word in _OF_THE_FUNCTION:
        return "It is a key of the function: put it above the first block."
    return suggest(_OTHER_NAMES[word] if _OTHER_NAMES.get(word) in names else wrong, names)


def tables_of(kind: type[T]) -> Callable[[object], FrozenMapping[T]]:
    """A reader of tables by the names that the user gave them."""
    read_one = table_of(kind)
    return partial(by_name, lambda _, table: read_one(table), "tables", "{ ... }")


def named_values(table: object) -> FrozenMapping[str | float]:
    return by_name(named_value, "values", '"2 y"', table)


def by_name(
    read: Callable[[str, object], T], what: str, example: str, table: object
) -> FrozenMapping[T]:
    if not isinstance(table, Mapping):
        raise InputError(f"should hold {what} by name, each written NAME = {example}.")
    found = {}
    for name, item in table.items():
        if not isinstance(name, str) or not name.strip() or not name.isprintable():
            raise InputError(f"has the name {shown(ascii(name))}.", "Use printable text.")
        with inside(name):
            found[name] = read(name, item)
    return FrozenMapping(found)


def given(description: object) -> dict[str, Any]:
    """The keys that were not left out, with their values. One that is empty by default was."""
    fields = attrs.fields(type(description))  # type: ignore[arg-type]
    values = ((field, getattr(description, field.name)) for field in fields if field.init)
    return {
        field.name: x
        for field, x in values
        if x is not None and (x not in ((), {}) or field.metadata.get("default", x) is None)
    }


def written(value: object, number: Spelling = canonical) -> Any:
    """A description as plain tables, lists, texts and numbers that read back the same."""
    if isinstance(value, Voting):
        return str(value)
    if isinstance(value, Phrase):
        return value.spelled(number)
    if isinstance(value, float):
        return number(value)
    if isinstance(value, tuple):
        return [written(item, number) for item in value]
    if attrs.has(type(value)):
        value = given(value)
    if isinstance(value, Mapping):
        return {name: written(item, number) for name, item in value.items()}
    return value


def uses_of_values(description: object) -> dict[str, Typed]:
    """By dotted key, the numbers in a description that stand for named values."""
    return {dotted: number for dotted, number in numbers_in(description).items() if number.name}


def numbers_in(value: object, dotted: str = "") -> dict[str, Typed]:
    """By dotted key, the times, rates and shares in a description."""
    if isinstance(value, Typed):
        return {dotted: value}
    inner = given(value) if attrs.has(type(value)) else value
    inner = {str(i): item for i, item in enumerate(inner)} if isinstance(inner, tuple) else inner
    found: dict[str, Typed] = {}
    for name, item in inner.items() if isinstance(inner, Mapping) else ():
        found |= numbers_in(item, f"{dotted}.{name}" if dotted else name)
    return found


def keys_in(value: object, dotted: str = "") -> Iterator[tuple[str, Any]]:
    """Each dotted key that is no table, with its value."""
    inner = given(value) if attrs.has(type(value)) and not isinstance(value, Phrase) else value
    if not isinstance(inner, Mapping):
        yield dotted, value
        return
    for name, item in inner.items():
        yield from keys_in(item, f"{dotted}.{name}" if dotted else name)


def locate(table: dict[str, Any], dotted: str) -> tuple[dict[str, Any], str]:
    """The table that holds a dotted key, and the key's last word.

    Blocks, parts and tests must exist on the way, so that a slip of the pen makes no new one.
    """
    rest = dotted.strip()
    if "." not in rest and rest not in table and (paths := _paths_to(rest, table, tables=False)):
        raise key_error(
            dotted, "is not a key at the top of the file.", f'Did you mean "{paths[0]}"?'
        )
    while "." in rest and rest not in table:
        names = [name for name in table if isinstance(table[name], dict)]
        fitting = [name for name in names if rest.startswith(name + ".")]
        if not fitting:
            word, _, rest = rest.partition(".")
            if word not in _FIXED_TABLES or word in table:
                advice = suggest(word, names)
                if paths := _paths_to(word, table, tables=True):
                    before = dotted.strip().removesuffix(f"{word}.{rest}")
                    advice = f'Did you mean "{before}{paths[0]}.{rest}"?'
                raise InputError(f"there is no table {shown(word)}.", advice, place=dotted)
            table = table.setdefault(word, {})
        else:
            name = max(fitting, key=len)
            table, rest = table[name], rest[len(name) + 1 :]
    return table, rest


def path_of(table: Mapping[str, Any], dotted: str) -> list[str]:
    """The words of a dotted key, among which the user's own names may hold dots."""
    fitting = [x for x in table if isinstance(table[x], dict) and dotted.startswith(x + ".")]
    if dotted in table or not fitting:
        return [dotted] if dotted in table else dotted.split(".")
    name = max(fitting, key=len)
    return [name, *path_of(table[name], dotted[len(name) + 1 :])]


def value_at(table: Mapping[str, Any], dotted: str) -> object:
    """None if the key is left out."""
    value: Any = table
    for name in path_of(table, dotted):
        value = value.get(name) if isinstance(value, Mapping) else None
    return value


def _paths_to(word: str, table: dict[str, Any], *, tables: bool) -> list[str]:
    """The dotted keys that end in this word, of the tables or else the values under a table."""
    paths = [word] if word in table and isinstance(table[word], dict) == tables else []
    for name, inner in table.items():
        if isinstance(inner, dict):
            paths += (f"{name}.{path}" for path in _paths_to(word, inner, tables=tables))
    return paths
