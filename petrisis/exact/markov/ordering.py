"""The order in which the states of a sparse chain are eliminated, and what that will cost.

Eliminating a state joins all its neighbours to each other. The multiple minimum degree order (Liu,
1985) keeps such new edges few. The states are then grouped into the fronts of the multifrontal
method (Duff and Reid, 1983), each of which is a dense matrix.

METIS's nested dissection would save a half to two thirds of the work, but has no wheel for Windows.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array, diags_array
from scipy.sparse.linalg import spilu

from petrisis import limits
from petrisis.exact.markov.matrices import off_diagonal
from petrisis.kernel.arrays import Integers
from petrisis.kernel.jit import EntryPoint

#: A branch of the elimination tree with no more states is one front. Zeros cost less than calls.
_SMALL_BRANCH = 64


class Fronts(NamedTuple):
    """Front i eliminates order[starts[i]:starts[i + 1]]. The last state of all is left."""

    order: Integers
    starts: Integers
    #: The multiplications that it takes.
    work: float


def one_front(size: int) -> Fronts:
    """For a chain so small that no order is worth finding."""
    return Fronts(np.arange(size)[::-1], np.array([0, size - 1]), size**3 / 3)


def rough_work(rates: csr_array) -> float:
    """A quick guess at the work. The states at one distance from the first cut the graph in two."""
    order, parents = csgraph.breadth_first_order(rates, 0)
    state, distances = order[-1], 1
    while state:
        state, distances = parents[state], distances + 1
    # The factor is that of grids in two and three dimensions.
    return 100 * (len(order) / distances) ** 3


def by_minimum_degree(rates: csr_array) -> Fronts | None:
    """None if elimination would pass a limit."""
    graph, size = off_diagonal(rates + rates.T), rates.shape[0]
    # A state with very many neighbours goes last anyway, and only slows the search.
    crowded = np.diff(graph.indptr) > 10 * math.sqrt(size)
    order = np.flatnonzero(~crowded)
    if (rest := graph[order][:, order]).nnz:
        # SciPy gives SuperLU's order only with factors, so ask for some that drop every entry.
        rest.data[:] = 1e-12
        matrix = (rest + diags_array(np.ones(len(order)))).tocsc()
        options = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}}
        factors = spilu(matrix, drop_tol=1, fill_factor=1, diag_pivot_thresh=0, **options)
        order = order[np.argsort(factors.perm_c)]
    return _grouped(graph, np.append(order, np.flatnonzero(crowded)))


def ending_in(state: int, fronts: Fronts) -> Fronts:
    """With that state moved to the end. No front grows by more than one state."""
    position = int(np.flatnonzero(fronts.order == state)[0])
    starts = fronts.starts - (fronts.starts > position)
    starts[-1] = len(fronts.order) - 1
    return Fronts(np.append(np.delete(fronts.order, position), state), starts, fronts.work)


def _grouped(graph: csr_array, order: Integers) -> Fronts | None:
    size, graph = len(order), graph[order][:, order]
    tree = _Tree(np.full(size, -1, np.int64), np.zeros(size, np.int64), np.ones(size, np.int64))
    edges = graph.indptr.astype(np.int64), graph.indices.astype(np.int64)
    scratch = np.empty(size, np.int64)
    if not _find_tree(*edges, tree, scratch, limits.ELIMINATION_ENTRIES):
        return None
    work = float(np.square(tree.degrees, dtype=float).sum())
    if work > limits.ELIMINATION_WORK:
        return None
    front = np.empty(size, np.int64)
    _find_fronts(tree, front, scratch)
    starts = np.append(0, np.cumsum(np.bincount(front)[::-1]))
    starts[-1] = size - 1
    return Fronts(order[np.argsort(-front, kind="stable")], starts, work)


class _Tree(NamedTuple):
    """The elimination tree. A state's parent is its first neighbour to be eliminated after it."""

    parents: Integers
    #: The neighbours that each state has when its turn comes.
    degrees: Integers
    #: The states in its branch, with itself.
    sizes: Integers


@EntryPoint
def _find_tree(digest: int) -> Callable[[Integers, Integers, _Tree, Integers, int], int]:
    def find_tree(
        starts: Integers, neighbours: Integers, tree: _Tree, seen: Integers, most: int
    ) -> int:
        """Returns 0 as soon as the degrees add up to more than `most`.

        A state becomes a neighbour of all on the paths that lead up to it from its earlier ones.
        """
        for state in range(len(seen)):
            seen[state] = state
            for edge in range(starts[state], starts[state + 1]):
                other = neighbours[edge]
                while other < state and seen[other] != state:
                    if tree.parents[other] < 0:
                        tree.parents[other] = state
                        tree.sizes[state] += tree.sizes[other]
                    seen[other] = state
                    tree.degrees[other] += 1
                    most -= 1
                    other = tree.parents[other]
            if most < 0:
                return 0
        return digest

    return find_tree


@EntryPoint
def _find_fronts(digest: int) -> Callable[[_Tree, Integers, Integers], int]:
    def find_fronts(tree: _Tree, front: Integers, widths: Integers) -> int:
        """Numbered from the root down. A state joins its parent's if that adds few zeros."""
        count = 0
        for state in range(len(front) - 1, -1, -1):
            parent, degree = tree.parents[state], tree.degrees[state]
            if parent >= 0 and (
                tree.sizes[parent] <= _SMALL_BRANCH
                or widths[front[parent]] <= 1.1 * degree + _SMALL_BRANCH / 2
            ):
                front[state] = front[parent]
            else:
                front[state], widths[count] = count, degree
                count += 1
            widths[front[state]] += 1
        return digest

    return find_fronts
