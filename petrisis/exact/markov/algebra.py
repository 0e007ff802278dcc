"""Sweeps over a sparse matrix. They add and multiply positive numbers, and never subtract."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import sparray

from petrisis.kernel.arrays import Floats, Integers
from petrisis.kernel.jit import EntryPoint, inlined

#: Smaller probabilities count as 0, as arithmetic near underflow is a hundred times slower.
NEGLIGIBLE = 1e-250

#: The same for the entries of a matrix, which are multiplied by each other.
FLOOR = 1e-150

#: So many columns of a matrix are worked out together, and stay in the processor's cache.
STRIP = 64

#: Products in one call of a kernel, which Ctrl-C has to wait for: some tenths of a second.
_AT_ONCE = 2 * 10**8


class Inflows(NamedTuple):
    """A matrix by columns: what flows into state i is at starts[i]:starts[i + 1]."""

    starts: Integers
    sources: Integers
    weights: Floats


def inflows(matrix: sparray) -> Inflows:
    columns = matrix.tocsc()
    weights = np.ascontiguousarray(columns.data, np.float64)
    return Inflows(columns.indptr.astype(np.uint64), columns.indices.astype(np.uint32), weights)


@inlined
def _inflow(matrix: Inflows, vector: Floats, state: int) -> float:
    total = 0.0
    for edge in range(matrix.starts[state], matrix.starts[state + 1]):
        total += matrix.weights[edge] * vector[matrix.sources[edge]]
    return total


def mix_powers(matrix: Inflows, weights: Floats, scratch: Floats, sums: Floats) -> None:
    """Add to sums[j] the sum over k of weights[j, k] * scratch[0] @ matrix ** k, for j < 2."""
    # An even number of powers leaves the next one in scratch[0].
    count = 2 * max(1, _AT_ONCE // (2 * (len(matrix.weights) + len(matrix.starts))))
    for first in range(0, weights.shape[1], count):
        _mix_powers(matrix, np.ascontiguousarray(weights[:, first : first + count]), scratch, sums)


@EntryPoint
def _mix_powers(digest: int) -> Callable[[Inflows, Floats, Floats, Floats], int]:
    def mix_powers(matrix: Inflows, weights: Floats, scratch: Floats, sums: Floats) -> int:
        for k in range(weights.shape[1]):
            old, new = scratch[k & 1], scratch[1 - (k & 1)]
            first, second = weights[0, k], weights[1, k]
            for state in range(len(old)):
                sums[0, state] += first * old[state]
                sums[1, state] += second * old[state]
            for state in range(len(old)):
                total = _inflow(matrix, old, state)
                new[state] = total if total > NEGLIGIBLE else 0.0
        return digest

    return mix_powers


@EntryPoint
def mix_columns(digest: int) -> Callable[[Inflows, Floats, int, int, Floats], int]:
    def mix_columns(rows: Inflows, weights: Floats, left: int, size: int, scratch: Floats) -> int:
        """Put in scratch[0] a strip of the sum over k of weights[k] * matrix ** k (Horner's rule).

        Only the first `size` states are looked at: the others must not lead to the strip.
        """
        scratch[len(weights) & 1, :, :] = 0.0
        for k in range(len(weights) - 1, -1, -1):
            new, old = scratch[k & 1], scratch[1 - (k & 1)]
            for state in range(size):
                row = new[state]
                for column in range(len(row)):
                    row[column] = weights[k] if state == left + column else 0.0
                for edge in range(rows.starts[state], rows.starts[state + 1]):
                    if rows.sources[edge] < size:
                        weight, source = rows.weights[edge], old[rows.sources[edge]]
                        for column in range(len(row)):
                            row[column] += weight * source[column]
                for column in range(len(row)):
                    row[column] = row[column] if row[column] > FLOOR else 0.0
        return digest

    return mix_columns


@EntryPoint
def relax(digest: int) -> Callable[[Inflows, Floats, Floats, int, float], int]:
    def relax(matrix: Inflows, exits: Floats, vector: Floats, sweeps: int, damping: float) -> int:
        """Gauss-Seidel sweeps towards the balance of each state's inflow and outflow."""
        for _ in range(sweeps):
            for state in range(len(vector)):
                balanced = _inflow(matrix, vector, state) / exits[state]
                value = damping * vector[state] + (1 - damping) * balanced
                vector[state] = value if value > NEGLIGIBLE else 0.0
        return digest

    return relax
