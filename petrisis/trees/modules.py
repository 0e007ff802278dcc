"""Spare modules: what is dormant until a spare gate puts it to use.

As in Storm, a module is an input of a spare gate with all that other gates join to it. A spare gate
belongs to the modules above it, and joins nothing.
"""

from collections import defaultdict

from scipy.cluster.hierarchy import DisjointSet

from petrisis.trees.elements import ElementKind, TreeElement
from petrisis.trees.tree import FaultTree

_JOINING = (ElementKind.VOTING, ElementKind.PAND, ElementKind.POR)


class SpareModules:
    """A module is named by its root, the spare gate's input."""

    def __init__(self, tree: FaultTree) -> None:
        self._tree, self._joined = tree, DisjointSet(tree.elements)
        for gate in tree.every(*_JOINING):
            for name in gate.inputs:
                if tree.elements[name].kind != ElementKind.SPARE:
                    self._joined.merge(gate.name, name)
        self._roots: dict[str, str] = {}
        #: The roots that are joined to the top event, and so are never dormant.
        self.joined_to_top: list[str] = []
        for name in dict.fromkeys(x for gate in tree.every(ElementKind.SPARE) for x in gate.inputs):
            if self._joined.connected(name, tree.top):
                self.joined_to_top.append(name)
            elif (other := self._roots.setdefault(self._joined[name], name)) != name:
                raise tree.elements[name].error(
                    f'and "{other}" are inputs of spare gates, and other gates join them. What is '
                    "dormant then differs between the tools.",
                    "Keep them apart, and let an fdep stand for any cause that they share.",
                )
        self._always_active = self._active_from_the_start()

    def waking(self, element: TreeElement) -> list[str]:
        """The roots whose use makes an event or a spare gate active: none if it always is."""
        return [] if element.name in self._always_active else self._containing(element)

    def is_alone(self, root: str) -> bool:
        return bool(self._joined.subset_size(root) == 1)

    def _groups(self, element: TreeElement) -> list[str]:
        is_spare = element.kind == ElementKind.SPARE
        above = self._tree.parents_of(element.name, *_JOINING) if is_spare else []
        return list(dict.fromkeys(self._joined[each.name] for each in (element, *above)))

    def _containing(self, element: TreeElement) -> list[str]:
        return [self._roots[group] for group in self._groups(element) if group in self._roots]

    def _active_from_the_start(self) -> set[str]:
        tree, members, pending = self._tree, defaultdict(list), []
        for element in tree.every(ElementKind.EVENT, ElementKind.SPARE):
            roots = self._containing(element)
            if not roots or self._joined[tree.top] in self._groups(element):
                pending.append(element)
            for root in roots:
                members[root].append(element)
        active = set()
        while pending:
            active.add((element := pending.pop()).name)
            pending += members.pop(element.inputs[0], []) if element.inputs else []
        return active
