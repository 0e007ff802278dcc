"""The components of a net, and which of them each element is in."""

import re
from collections.abc import Iterator

from petrisis.errors import InputError, suggest
from petrisis.net.net import Net


class Hierarchy:
    """A component is named by its scope without the last dot, and the top level by "".

    The dots in names count too: `stage1.pump` is in `stage1`, whether or not that was declared.
    Places that were declared at the top level, as those of a safety function are, make a component
    of the shortest prefix that holds one of them directly.
    """

    def __init__(self, net: Net) -> None:
        self._net = net
        scopes = {each.scope for each in (*net.names.values(), *net.transitions.values())}
        holders = {name.rpartition(".")[0] for name, x in net.places.items() if not x.scope}
        scopes |= {f"{name}." for name in holders if holders.isdisjoint(prefixes(name))}
        self.components = frozenset(prefix for scope in scopes for prefix in prefixes(scope))

    def owner(self, name: str) -> str:
        """The innermost component of a place, a transition or any other element."""
        return max((x for x in prefixes(name) if x in self.components), key=len, default="")

    def child(self, component: str, name: str) -> str | None:
        """The sub-component of `component` that an element is in, at whatever depth."""
        if not is_within(name, component):
            return None
        deeper = (x for x in prefixes(name) if len(x) > len(component) and x in self.components)
        return next(deeper, None)

    def check(self, component: object) -> None:
        if component != "" and not (isinstance(component, str) and component in self.components):
            known = sorted(self.components, key=natural_order)
            raise InputError(
                f'Net "{self._net.name}" has no component "{component}".',
                suggest(str(component), known) or "Draw the whole net to see what it has.",
            )


def prefixes(name: str) -> Iterator[str]:
    """What stands before each dot of a name, the shortest first."""
    return (name[: dot.start()] for dot in re.finditer(r"\.", name) if dot.start())


def is_within(name: str, component: str) -> bool:
    return not component or name.startswith(f"{component}.")


def relative(name: str, component: str) -> str:
    return name.removeprefix(f"{component}.") if component else name


def natural_order(name: str) -> list[str | int]:
    """A key that sorts `unit2` before `unit10`."""
    return [int(x) if k % 2 else x for k, x in enumerate(re.split(r"(\d{1,18})", name))]
