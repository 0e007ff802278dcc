"""The searches of a graph. None recurses, so a graph may be of any depth."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from graphlib import CycleError, TopologicalSorter
from typing import TypeVar

T = TypeVar("T")
U = TypeVar("U")


def reachable(starts: Iterable[T], successors: Callable[[T], Iterable[T]]) -> dict[T, int]:
    """The starts and all that they lead to, breadth first, each with its distance from them."""
    distances = dict.fromkeys(starts, 0)
    for node in (queue := list(distances)):
        for other in successors(node):
            if other not in distances:
                distances[other] = distances[node] + 1
                queue.append(other)
    return distances


def inverted(links: Iterable[tuple[T, Iterable[U]]]) -> defaultdict[U, list[T]]:
    """For each target, the sources that list it, in their order."""
    sources: defaultdict[U, list[T]] = defaultdict(list)
    for source, targets in links:
        for target in targets:
            sources[target].append(source)
    return sources


def topological_order(
    inputs: Mapping[T, Iterable[T]], refusal: Callable[[list[T]], Exception]
) -> tuple[T, ...]:
    """Each node after its inputs. `refusal` is given a cycle, from a node through its inputs."""
    try:
        return tuple(TopologicalSorter(inputs).static_order())
    except CycleError as error:
        raise refusal(error.args[1][::-1]) from None


def components(links: Iterable[Set[int]]) -> list[set[int]]:
    """The connected components of sets that overlap."""
    neighbours: dict[int, set[int]] = defaultdict(set)
    for link in filter(None, links):
        neighbours[first := min(link)] |= link
        for each in link:
            neighbours[each].add(first)
    found, seen = [], set[int]()
    for start in sorted(neighbours):
        if start not in seen:
            found.append(set(reachable([start], neighbours.__getitem__)))
            seen |= found[-1]
    return found


def strong_components(children: Mapping[T, Sequence[T]]) -> list[list[T]]:
    """The groups of nodes that all lead to each other, each after those that it leads to.

    This is Kosaraju's algorithm.
    """
    parents, found, seen = inverted(children.items()), [], set[T]()
    for node in reversed(list(postorder(list(children), children.__getitem__))):
        if node not in seen:
            found.append(
                list(reachable([node], lambda x: (y for y in parents[x] if y not in seen)))
            )
            seen.update(found[-1])
    return found[::-1]


def postorder(roots: Sequence[T], children: Callable[[T], Sequence[T]]) -> Iterator[T]:
    """Every node under the roots once, depth first, each after its children."""
    seen: set[T] = set()
    stack = [(root, False) for root in reversed(roots)]
    while stack:
        node, ready = stack.pop()
        if ready:
            yield node
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            stack += [(child, False) for child in reversed(children(node))]
