"""The two searches of a graph. Neither recurses, so a graph may be of any depth."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")


def reachable(starts: Iterable[T], successors: Callable[[T], Iterable[T]]) -> dict[T, int]:
    """The starts and all that they lead to, breadth first, each with its distance from them."""
    distances = dict.fromkeys(starts, 0)
    for node in (queue := list(distances)):
        for other in successors(node):
            if other not in distances:
                distances[other] = distances[node] + 1
                queue.append(other)
    return distances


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
