"""What a name means inside a component: its own element, or else the nearest outside."""

from collections.abc import Container, Mapping
from typing import Any

from attrs import evolve, fields

from petrisis.errors import InputError
from petrisis.net.elements import Arc, Branch
from petrisis.net.expressions.trees import Assignment, Call, Formula, Name, Python
from petrisis.net.laws import Empirical, Law


def full_name(declared: Container[str], name: Name, scope: str, removed: Container[str]) -> str:
    """A name that was removed still hides those outside, so that no reader changes its meaning."""
    scope = scope if name.scope is None else name.scope
    while scope and not name.absolute:
        if (full := scope + name.name) in declared or full in removed:
            return full
        scope = scope[: scope.rfind(".", 0, -1) + 1]
    return name.name


def read_in(scope: str, value: Any) -> Any:
    """A field whose names are looked up in this scope, whichever component its element is in."""
    match value:
        case Name():
            return evolve(value, scope=scope)
        case Python():
            return Python(value.function, scope, pinned=True)
        case Call():
            return Call(value.op, read_in(scope, value.args))
        case tuple():
            return tuple(read_in(scope, item) for item in value)
        case Arc() | Assignment() | Branch():
            parts = (getattr(value, part.name) for part in fields(type(value)))
            return type(value)(*(read_in(scope, part) for part in parts))
        case Law() if not isinstance(value, Empirical):
            read = {key: (node, read_in(scope, node)) for key, node in value.given().items()}
            changed: dict[str, Any] = {k: Formula(b) for k, (a, b) in read.items() if a != b}
            return evolve(value, **changed)
    return value


def refuse_removed(verb: str, name: str, removed: Mapping[str, str]) -> None:
    """`removed` has the line at which each name was."""
    if name in removed:
        raise InputError(
            f'{verb} "{name}", which was removed at {removed[name]}.',
            "Change this with net.replace, or remove it too.",
        )
