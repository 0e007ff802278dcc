"""`net.replace` and `net.remove`."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING, Any

from attrs import evolve, fields

from petrisis.errors import InputError, suggest
from petrisis.net.declaring import TRANSITION_KEYS, check_transition
from petrisis.net.elements import (
    Arc,
    Branch,
    Definition,
    Element,
    Named,
    Parameter,
    Place,
    Transition,
    Variable,
    arcs,
)
from petrisis.net.expressions.parsing import parse, parse_condition
from petrisis.net.expressions.trees import ZERO, Assignment, Call, Formula, Name, Python
from petrisis.net.laws import Empirical, Law
from petrisis.net.measures import Measured, checked_measure
from petrisis.net.origin import blaming, users_line
from petrisis.net.placeholders import UNSET

if TYPE_CHECKING:
    from petrisis.net.net import Net


def _server(given: object) -> Name | None:
    if len(listed := arcs(given)) > 1:
        raise InputError("must wait for one place to have a turn.", "Name it in waits_for.")
    return listed[0].place if listed else None


#: The keys of each kind of element, which are those that declare it, and how each is read.
_KEYS: dict[type[Element], Mapping[str, Callable[[Any], Any]]] = {
    Place: {"tokens": parse, "waits_for": _server, "priority": parse},
    Variable: {"value": parse},
    Parameter: {"value": lambda value: UNSET if value is None else parse(value)},
    Definition: {"expr": parse_condition},
    Transition: TRANSITION_KEYS,
    Measured: {"measure": checked_measure},
}
_FIELDS = {"tokens": "value", "expr": "value"}


def replace(net: Net, scope: str, name: str | Element, keys: Mapping[str, Any]) -> Element:
    """`scope` is the caller's."""
    old = _element(net, scope, name, keys)
    new = evolve(old, origin=users_line())
    with blaming(new.culprit):
        readers = _KEYS[type(old)]
        for key in (key for key in keys if key not in readers):
            raise InputError(f'has no key "{key}".', suggest(key, readers))
        given = {_FIELDS.get(key, key): readers[key](value) for key, value in keys.items()}
        if isinstance(old, Measured) and given:
            given["scope"] = scope
        elif scope != old.scope:
            given = {key: _read_in(scope, value) for key, value in given.items()}
        new = evolve(new, **given)
        if isinstance(new, Transition):
            check_transition(new)
        if isinstance(new, Place) and new.waits_for is None and new.priority != ZERO:
            raise InputError(
                "has a priority but waits for nothing.", "Give waits_for, or priority=0."
            )
    _table(net, new)[new.name] = new
    return new


def remove(net: Net, scope: str, name: str | Element) -> None:
    element = _element(net, scope, name, ())
    del _table(net, element)[element.name]
    net.positions.pop((type(element).__name__.lower(), element.name), None)
    if isinstance(element, Named):
        net.removed_names[element.name] = users_line()
    elif isinstance(element, Transition):
        net.removed_transitions[element.name] = users_line()


def _table(net: Net, element: Element) -> dict[str, Any]:
    if isinstance(element, Named):
        return net.names
    return net.transitions if isinstance(element, Transition) else net.measures


def _element(net: Net, scope: str, name: object, keys: Collection[str]) -> Element:
    """A transition and a measure may share a name with anything else. The keys then decide."""
    tables: list[Mapping[str, Element]] = [net.names, net.transitions, net.measures]
    if isinstance(name, Element):
        full, tables = name.name, [_table(net, name)]
    elif isinstance(name, str):
        full = scope + name
    else:
        raise InputError(
            f"{name!r} is not an element of a net.", "Give a name or a handle.", place=users_line()
        )
    if not (found := [table[full] for table in tables if full in table]):
        own = (known for table in tables for known in table if known.startswith(scope))
        hint = suggest(full.removeprefix(scope), (known.removeprefix(scope) for known in own))
        raise InputError(f'"{full}" is not defined.', hint, place=users_line())
    found = [each for each in found if _KEYS[type(each)].keys() >= set(keys)] or found[:1]
    if len(found) > 1:
        handles = " or ".join(_handle(each) for each in found)
        raise InputError(
            f"{' and '.join(each.culprit.subject for each in found)} share a name.",
            f"Give a handle: {handles}.",
            place=users_line(),
        )
    return found[0]


def _handle(element: Element) -> str:
    table = {Transition: ".transitions", Measured: ".measures"}.get(type(element), "")
    return f'net{table}["{element.name}"]'


def _read_in(scope: str, value: Any) -> Any:
    """A field whose names are looked up in this scope, whichever component its element is in."""
    match value:
        case Name():
            return evolve(value, scope=scope)
        case Python():
            return Python(value.function, scope, pinned=True)
        case Call():
            return Call(value.op, _read_in(scope, value.args))
        case tuple():
            return tuple(_read_in(scope, item) for item in value)
        case Arc() | Assignment() | Branch():
            parts = (getattr(value, part.name) for part in fields(type(value)))
            return type(value)(*(_read_in(scope, part) for part in parts))
        case Law() if not isinstance(value, Empirical):
            read = {key: (node, _read_in(scope, node)) for key, node in value.given().items()}
            changed: dict[str, Any] = {k: Formula(b) for k, (a, b) in read.items() if a != b}
            return evolve(value, **changed)
    return value
