"""A fault tree whose elements fit together."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

from attrs import evolve, frozen

from petrisis.errors import Culprit, InputError, MethodError, raise_any, suggest
from petrisis.files import PathLike
from petrisis.net.analysis.traversal import reachable
from petrisis.net.origin import blaming
from petrisis.trees.elements import ElementKind, TreeElement, element
from petrisis.trees.statements import Word, statements
from petrisis.wording import first_few

#: Close names are looked for only for the errors that are shown.
_SUGGESTED = 10


@frozen(slots=False)
class FaultTree:
    top: str
    #: Each comes after its inputs: by its height above the events, and then as in the file.
    elements: Mapping[str, TreeElement]
    #: The file and line of each `param` statement.
    parameters: Mapping[str, str]
    #: The elements as they are written, in which a gate still has the inputs that never fail.
    written: Mapping[str, TreeElement]

    def every(self, *kinds: ElementKind) -> list[TreeElement]:
        return [each for each in self.elements.values() if each.kind in kinds]

    @cached_property
    def parents(self) -> Mapping[str, list[TreeElement]]:
        """All that have an element as an input."""
        found: dict[str, list[TreeElement]] = {name: [] for name in self.elements}
        for parent in self.elements.values():
            for name in dict.fromkeys(parent.inputs):
                found[name].append(parent)
        return found

    def parents_of(self, name: str, *kinds: ElementKind) -> list[TreeElement]:
        return [parent for parent in self.parents[name] if parent.kind in kinds]

    def below(self, names: Iterable[str]) -> set[str]:
        """These elements, their inputs, and so on down to the events."""
        return set(reachable(names, lambda name: self.elements[name].inputs))

    @cached_property
    def is_repaired(self) -> bool:
        return any(
            "repair" in x.values or x.kind == ElementKind.INSPECTION for x in self.elements.values()
        )


def read_tree(path: PathLike) -> FaultTree:
    by_keyword: dict[str, list[list[Word]]] = defaultdict(list)
    for words in statements(path):
        by_keyword[words[0].keyword if words[0].keyword in ("toplevel", "param") else ""] += [words]
    tops = _named(path, by_keyword["toplevel"])
    parameters = dict(_named(path, by_keyword["param"]))
    elements: dict[str, TreeElement] = {}
    for words in by_keyword[""]:
        name, origin = words[0].text, f"{path}:{words[0].line}"
        with blaming(Culprit(origin, f'"{name}"')):
            if name in elements:
                raise InputError(f"is already defined at {elements[name].origin}.", "Keep one.")
            elements[name] = element(words, origin, parameters)
    if len(tops) != 1:
        cause = "has a second toplevel." if tops else "has no toplevel."
        fix = 'Name the top event once, as in: toplevel "System";'
        raise InputError(cause, fix, place=tops[1][1] if tops else path)
    top, origin = tops[0]
    _check_names(TreeElement("toplevel", origin, ElementKind.VOTING, inputs=(top,)), elements)
    if not elements[top].kind.can_fail:
        raise InputError(
            f'the top event "{top}" never fails: it is a {elements[top].kind.value}.',
            "Name a gate or an event.",
            place=origin,
        )
    connected = {name: _connected(each, elements) for name, each in elements.items()}
    tree = FaultTree(top, _by_height(connected), parameters, elements)
    raise_any(_misfits(tree))
    return tree


def _named(path: PathLike, given: Sequence[list[Word]]) -> list[tuple[str, str]]:
    """The name and the origin of each `toplevel` or `param` statement."""
    for keyword, *names in given:
        if len(names) != 1:
            raise InputError(
                f"{keyword.text} takes one name, and has {len(names)}.",
                "End each statement with a semicolon.",
                place=f"{path}:{keyword.line}",
            )
    return [(name.text, f"{path}:{name.line}") for _, name in given]


def _check_names(top: TreeElement, elements: Mapping[str, TreeElement]) -> None:
    gates = (top, *elements.values())
    unknown = [(gate, name) for gate in gates for name in gate.inputs if name not in elements]
    raise_any(
        gate.error(
            f'names "{name}", which is not defined.',
            suggest(name, elements) if number < _SUGGESTED else "",
        )
        for number, (gate, name) in enumerate(unknown)
    )


def _connected(gate: TreeElement, elements: Mapping[str, TreeElement]) -> TreeElement:
    """Trees are drawn with dependencies and the like under a gate, to which they are no input."""
    if not gate.kind.can_fail or gate.kind == ElementKind.EVENT:
        return gate
    inputs = tuple(name for name in gate.inputs if elements[name].kind.can_fail)
    count = len(inputs) if gate.word == "and" else gate.count
    if not 1 <= count <= len(inputs):
        raise gate.error("has too few inputs that can fail.", "Give it gates or events.")
    return evolve(gate, inputs=inputs, count=count)


def _by_height(elements: Mapping[str, TreeElement]) -> dict[str, TreeElement]:
    sorter = TopologicalSorter({name: each.inputs for name, each in elements.items()})
    try:
        sorter.prepare()
    except CycleError as error:
        first, *others = (f'"{name}"' for name in reversed(error.args[1]))
        raise InputError(
            f"is its own input, through {first_few(others, 10)}.",
            "Break the cycle, or use an fdep.",
            place=elements[first[1:-1]].origin,
            subject=first,
        ) from None
    position = {name: number for number, name in enumerate(elements)}
    ordered: list[str] = []
    while level := sorted(sorter.get_ready(), key=position.__getitem__):
        ordered += level
        sorter.done(*level)
    return {name: elements[name] for name in ordered}


def _misfits(tree: FaultTree) -> Iterator[InputError | MethodError]:
    for gate in tree.elements.values():
        inputs = [tree.elements[name] for name in gate.inputs]
        for each in inputs:
            if not each.kind.can_fail:
                yield gate.error(
                    f'names "{each.name}", which never fails.', "Name a gate or event."
                )
        relates = gate.kind in (ElementKind.DEPENDENCY, ElementKind.SEQUENCE, ElementKind.MUTEX)
        if relates and len(inputs) < 2:
            yield gate.error(f"is a {gate.kind.value} of one element.", "Name two or more.")
        if gate.kind != ElementKind.VOTING and len(set(gate.inputs)) < len(inputs):
            yield gate.error("names an input twice.", "Name each once.")
        for each in inputs[1:] if gate.kind == ElementKind.DEPENDENCY else ():
            if each.kind != ElementKind.EVENT:
                yield gate.error(
                    f'has the gate "{each.name}" as a dependent.',
                    "Name events. To fail a gate, put it under an or with an event of lambda=0.",
                )
        for each in inputs if gate.kind == ElementKind.INSPECTION else ():
            if each.kind == ElementKind.EVENT and (
                "repair" in each.values or "lambda" not in each.values
            ):
                yield MethodError(
                    f'inspects "{each.name}", which is read only with lambda and without repair.',
                    "Use lambda and phases. An inspection renews its events at once.",
                ).at(gate.origin, f'"{gate.name}"')
        if gate.kind == ElementKind.POR and gate.is_strict and tree.is_repaired:
            yield gate.error(f"is a {gate.word}, in a tree with repairs.", "Use a plain por.")
        if gate.kind == ElementKind.SPARE:
            first, *_ = (
                other
                for other in tree.parents_of(gate.inputs[0], ElementKind.SPARE)
                if other.inputs[0] == gate.inputs[0]
            )
            if first is not gate:
                yield gate.error(
                    f'begins with "{gate.inputs[0]}", as "{first.name}" does.',
                    "Give each spare gate a primary of its own.",
                )
