"""Which names a trace shows."""

from collections.abc import Iterable

from attrs import frozen

from petrisis.errors import InputError, suggest
from petrisis.net.expressions.trees import TIMED
from petrisis.net.frozen import FrozenNet
from petrisis.net.net import Net


@frozen
class Selection:
    #: Those whose firings are shown with all that they change.
    transitions: frozenset[str]
    #: The places, variables and definitions of which every change is shown.
    values: frozenset[str]


def select(
    net: Net, model: FrozenNet, only: Iterable[object] | object | None, definitions: bool
) -> Selection:
    """A definition that reads the time changes between firings, so a trace cannot follow it."""
    timed = {name for name in net.definitions if model.definitions[name].traits & TIMED}
    values = {*net.places, *net.variables, *(net.definitions if definitions else ())} - timed
    if only is None:
        return Selection(frozenset(net.transitions), frozenset(values))
    given = only if isinstance(only, Iterable) and not isinstance(only, str) else [only]
    known = [*net.transitions, *net.places, *net.variables, *net.definitions]
    transitions, chosen = set[str](), set[str]()
    for name in (str(getattr(each, "name", each)) for each in given):
        inside = {each for each in known if each.startswith(f"{name}.")}
        if name in timed:
            raise InputError(
                f'"{name}" reads the time, so it changes between the firings of a trace.',
                "Name what it is defined from, or measure it with ps.Curve.",
            )
        if name not in known and not inside:
            components = (each.rpartition(".")[0] for each in known if "." in each)
            raise InputError(
                f'Net "{net.name}" has no transition, place, variable, definition or component '
                f'"{name}".',
                suggest(name, [*known, *components]),
            )
        transitions |= {name, *inside} & net.transitions.keys()
        chosen |= (inside & values) | ({name} & net.names.keys())
    return Selection(frozenset(transitions), frozenset(chosen))
