"""The parts of a net as they were declared. They are also the handles that `Net` returns."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, TypeAlias

from attrs import field, frozen

from petrisis.errors import Culprit, InputError
from petrisis.net.expressions.parsing import parse
from petrisis.net.expressions.trees import (
    ONE,
    ZERO,
    Assignment,
    Call,
    Formula,
    Name,
    Node,
    Number,
    Python,
    Term,
    Value,
)
from petrisis.net.laws import Law


@frozen(eq=False)
class Element:
    """`name` is in full; `scope` is the prefix, dot included, of the component that declared it."""

    name: str
    scope: str = field(repr=False)
    origin: str = field(repr=False)

    @property
    def word(self) -> str:
        """What users call an element of this kind."""
        return type(self).__name__.lower()

    @property
    def culprit(self) -> Culprit:
        return Culprit(self.origin, f'{self.word} "{self.name}"')


@frozen(eq=False)
class Named(Element, Term):
    """An element that expressions can read. `value` is its initial, fixed or defining value."""

    value: Node

    @property
    def node(self) -> Node:
        return Name(self.name, absolute=True)


@frozen(eq=False)
class Place(Named):
    #: The place that it waits for in turn with others, and how urgently.
    waits_for: Name | None = field(default=None, repr=False)
    priority: Node = field(default=ZERO, repr=False)


@frozen(eq=False)
class Variable(Named):
    #: What it is drawn from in each history, in place of its `value`.
    law: Law | None = field(default=None, repr=False)


@frozen(eq=False)
class Level(Named):
    rate: Node = field(default=ZERO, repr=False)
    low: Node = field(default=Number(-math.inf), repr=False)
    high: Node = field(default=Number(math.inf), repr=False)


class Parameter(Named):
    __slots__ = ()


class Definition(Named):
    __slots__ = ()


class LookupTable(Named):
    """Its `value` is what `table_entries` gives."""

    __slots__ = ()
    word = "table"
    #: Python would otherwise go through it by index, without end.
    __iter__ = None

    def __getitem__(self, index: Value) -> Term:
        return Formula(Call("[]", (self.node, parse(index))))


Arcs: TypeAlias = str | Place | Iterable[str | Place] | Mapping[Any, Value] | None
Assertion: TypeAlias = str | Callable[[Any], Any] | list[Any] | None
OnChange: TypeAlias = Literal["keep", "redraw"] | None
Statements: TypeAlias = tuple[Assignment | Python, ...]


@frozen
class Arc:
    place: Name
    weight: Node


def arcs(given: Any) -> tuple[Arc, ...]:
    """A place, a list of them or a dict of weights, as arcs."""
    if given is None:
        return ()
    if isinstance(given, Mapping):
        return tuple(Arc(_place(place), parse(weight)) for place, weight in given.items())
    if isinstance(given, Iterable) and not isinstance(given, str):
        return tuple(Arc(_place(place), ONE) for place in given)
    return (Arc(_place(given), ONE),)


def _place(given: object) -> Name:
    if isinstance(given, Named):
        return Name(given.name, absolute=True)
    if isinstance(given, str):
        quoted = len(given) > 2 and given[0] == given[-1] == "`"
        return Name(given[1:-1] if quoted else given, absolute=quoted)
    raise InputError(
        f"has an arc to {given!r}.",
        'Give a place, its name, a list of them, or weights as in {"spares": 2}.',
    )


@frozen
class Outcome:
    """One of the ways in which a firing can end. The one without a `chance` takes the rest."""

    chance: Value | None = None
    outputs: Arcs = field(default=None, kw_only=True)
    then: Assertion = field(default=None, kw_only=True)


@frozen
class Branch:
    """An Outcome once it is parsed."""

    chance: Node | None
    outputs: tuple[Arc, ...]
    then: Statements


@frozen(eq=False, repr=False)
class Transition(Element):
    law: Law
    inputs: tuple[Arc, ...]
    outputs: tuple[Arc, ...]
    inhibitors: tuple[Arc, ...]
    resets: tuple[Name, ...]
    when: Node | None
    then: Statements
    outcomes: tuple[Branch, ...]
    memory: str
    speed: Node | None
    servers: Node | None
    on_change: str | None

    def __repr__(self) -> str:
        return f"Transition({self.name!r}, {self.law!r})"
