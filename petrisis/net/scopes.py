"""What a name means inside a component: its own element, or else the nearest outside."""

from collections.abc import Container, Mapping

from petrisis.errors import InputError
from petrisis.net.expressions.trees import Name


def full_name(declared: Container[str], name: Name, scope: str, removed: Container[str]) -> str:
    """A name that was removed still hides those outside, so that no reader changes its meaning."""
    scope = scope if name.scope is None else name.scope
    while scope and not name.absolute:
        if (full := scope + name.name) in declared or full in removed:
            return full
        scope = scope[: scope.rfind(".", 0, -1) + 1]
    return name.name


def refuse_removed(verb: str, name: str, removed: Mapping[str, str]) -> None:
    """`removed` has the line at which each name was."""
    if name in removed:
        raise InputError(
            f'{verb} "{name}", which was removed at {removed[name]}.',
            "Change this with net.replace, or remove it too.",
        )
