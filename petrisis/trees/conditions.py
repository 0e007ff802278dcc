"""When a gate has failed, and when a sequence or an exclusion lets an event fail."""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

from petrisis import limits
from petrisis.errors import LimitError
from petrisis.net.analysis.traversal import reachable
from petrisis.trees.elements import ElementKind, TreeElement
from petrisis.trees.tree import FaultTree


def of(element: str, name: str) -> str:
    """A name in an element's component, as any expression or arc may write it."""
    return f"`{element}.{name}`"


def failed(element: str) -> str:
    return of(element, "failed")


def all_of(conditions: Iterable[str]) -> str:
    return " and ".join(conditions)


def orders(gate: TreeElement) -> list[tuple[str, str]]:
    """The pairs of inputs of which a priority gate must know whether the first failed earlier.

    A strict gate needs each of them to have. Any other needs none of them to have.
    """
    first, *others = gate.inputs
    wanted = (
        pairwise(gate.inputs) if gate.kind == ElementKind.PAND else ((first, x) for x in others)
    )
    return [(a, b) if gate.is_strict else (b, a) for a, b in wanted]


def lost(
    tree: FaultTree, gate: TreeElement, name: str, failed: Callable[[str], str] = failed
) -> str:
    """That a spare gate cannot use this input: it has failed, or another gate has it."""
    if len(tree.parents_of(name, ElementKind.SPARE)) == 1:
        return failed(name)
    return f"({failed(name)} or not ({of(gate.name, f'uses_{name}')} or {of(name, 'free')}))"


def failure(tree: FaultTree, gate: TreeElement, failed: Callable[[str], str] = failed) -> str:
    """That a gate has failed, given how to say it of an input.

    It is true as soon as the inputs are, before the gate's own transitions have fired.
    """
    inputs = [failed(name) for name in gate.inputs]
    if gate.kind == ElementKind.SPARE:
        return all_of(lost(tree, gate, name, failed) for name in gate.inputs)
    if gate.kind == ElementKind.VOTING:
        if gate.count in (1, len(inputs)):
            return " or ".join(inputs) if gate.count == 1 else all_of(inputs)
        return f"at_least({gate.count}, {', '.join(inputs)})"
    terms = inputs if gate.kind == ElementKind.PAND else inputs[:1]
    for a, b in orders(gate):
        before = of(gate.name, f"{a}_before_{b}")
        terms.append(f"({before} or not {failed(b)})" if gate.is_strict else f"not {before}")
    return all_of(terms)


def permissions(tree: FaultTree) -> Iterator[tuple[TreeElement, str, str, str | None]]:
    """The definitions that sequences and exclusions need.

    Each is an element, a name, an expression, and the event that may fail only while it is true.
    Where their input is a gate, an event may fail unless the gate would fail with it.
    """
    restrictions = tree.every(ElementKind.SEQUENCE, ElementKind.MUTEX)
    restricted = tree.below(name for each in restrictions for name in _restricted(each))
    watched = tree.below(each.name for each in restrictions)
    position = {name: number for number, name in enumerate(tree.elements)}

    def parents(name: str) -> Iterator[str]:
        return (gate.name for gate in tree.parents[name] if gate.name in watched)

    count = 0
    for event in (each.name for each in tree.every(ElementKind.EVENT) if each.name in restricted):
        above = sorted(reachable(parents(event), parents), key=position.__getitem__)
        count += sum(len(tree.elements[name].inputs) for name in above)
        if count > limits.TREE_WORDS:
            raise LimitError(
                f"its sequences and exclusions look through over {limits.TREE_WORDS:,} inputs.",
                "Put them on events, or on smaller gates.",
                place=restrictions[0].origin,
            )
        yield from _permissions(tree, event, {name: tree.elements[name] for name in above})


def _restricted(restriction: TreeElement) -> tuple[str, ...]:
    return (
        restriction.inputs[1:] if restriction.kind == ElementKind.SEQUENCE else restriction.inputs
    )


def _permissions(
    tree: FaultTree, event: str, above: dict[str, TreeElement]
) -> Iterator[tuple[TreeElement, str, str, str | None]]:
    def would_fail(name: str) -> str:
        if name == event:
            return "true"
        return of(name, f"fails_with_{event}") if name in above else failed(name)

    for gate in above.values():
        if gate.kind.can_fail:
            yield gate, f"fails_with_{event}", failure(tree, gate, would_fail), None
        elif gate.kind == ElementKind.MUTEX:
            others = [would_fail(name) for name in gate.inputs if name != event]
            many = (
                " or ".join(others) if event in gate.inputs else f"at_least(2, {', '.join(others)})"
            )
            yield gate, f"allows_{event}", f"not ({many})", event
        elif terms := [
            failed(a) if b == event else f"({would_fail(a)} or {failed(b)} or not {would_fail(b)})"
            for a, b in pairwise(gate.inputs)
            if b == event or b in above
        ]:
            yield gate, f"allows_{event}", all_of(terms), event
