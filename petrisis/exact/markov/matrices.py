"""Small operations on sparse matrices."""

import numpy as np
from scipy.sparse import csgraph, csr_array, sparray

from petrisis.exact.states.storage import spread
from petrisis.kernel.arrays import Flags, Floats, Integers


def off_diagonal(matrix: csr_array) -> csr_array:
    """Without its diagonal and its zeros, and with one entry at most in each position."""
    rows = np.repeat(np.arange(matrix.shape[0], dtype=np.int32), np.diff(matrix.indptr))
    data = np.where(rows == matrix.indices, 0.0, matrix.data)
    result = csr_array((data, matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)
    result.sum_duplicates()
    result.eliminate_zeros()
    return result


def scaled_rows(matrix: csr_array, factors: Floats | Flags) -> csr_array:
    data = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return csr_array((data, matrix.indices, matrix.indptr), matrix.shape)


def selection(columns: Integers, width: int) -> csr_array:
    """A row for each of the columns, with a 1 there."""
    count = len(columns)
    return csr_array((np.ones(count), columns, np.arange(count + 1)), (count, width))


def reached(matrix: sparray, seeds: Flags) -> Flags:
    """Which states the entries of a matrix lead to from those that are marked, these included."""
    rows, seen = matrix.tocsr(), np.array(seeds, np.bool_)
    queue, known = np.empty(len(seen), np.int32), int(seen.sum())
    queue[:known] = np.flatnonzero(seen)
    spread(rows.indptr.astype(np.int64), rows.indices.astype(np.int32), queue, known, seen)
    return seen


def stages(matrix: csr_array) -> tuple[Integers, Integers]:
    """An order of the states, and the positions in it before which nothing leads from after."""
    _, group = csgraph.connected_components(matrix, connection="strong")
    order = np.argsort(-group, kind="stable")  # SciPy numbers the groups from the last one back
    places, entries = np.argsort(order), matrix.tocoo()
    lowest = np.arange(len(order))
    np.minimum.at(lowest, places[entries.row], places[entries.col])
    return order, np.flatnonzero(np.minimum.accumulate(lowest[::-1])[::-1] == np.arange(len(order)))
