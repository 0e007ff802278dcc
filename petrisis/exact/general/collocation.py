"""The forward equation p' = p Q(t) of a chain whose rates vary in time, on one panel of time.

It is solved by Radau IIA collocation (Hairer and Wanner, Solving Ordinary Differential Equations
II), which is of order 15 here and stable however stiff the chain is. Probability leaves a state by
channels: one for all its constant rates, and one for each delay that runs in it.
"""

from functools import cached_property

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse
from scipy.sparse import csc_array, csgraph, csr_array
from scipy.sparse.linalg import splu

from petrisis import limits
from petrisis.exact.markov.matrices import selection
from petrisis.exact.states.solvability import TooSlow
from petrisis.kernel.arrays import Floats, Integers

_STAGES = 8

#: Up to this product of the length and the greatest exit rate, the stages are found by iteration.
_MILD, _ITERATIONS = 2.0, 40


def _radau() -> tuple[Floats, Floats]:
    """The nodes in (0, 1], and the integrals to each of the Lagrange polynomial of each."""
    roots = legendre.legroots([0] * (_STAGES - 1) + [-1, 1])
    roots[-1] = 1.0
    basis = np.linalg.inv(legendre.legvander(roots, _STAGES - 1))
    return (roots + 1) / 2, legendre.legval(roots, legendre.legint(basis, lbnd=-1)).T / 2


NODES, _INTEGRALS = _radau()
WEIGHTS = _INTEGRALS[-1]


class Collocation:
    """Channel i takes `exits[i]` from the state `sources[i]`, and brings its row of `arrivals`.

    Both are multiplied by its hazard. What is taken and not brought has left the chain.
    """

    def __init__(self, sources: Integers, exits: Floats, arrivals: csr_array) -> None:
        self.sources, self.exits, self.size = sources, exits, arrivals.shape[1]
        self._origins = selection(sources, self.size)
        self._changes = (arrivals - sparse.diags_array(exits) @ self._origins).T.tocsr()
        #: Multiplications so far.
        self.work = 0.0

    def step(self, start: Floats, length: float, hazards: Floats) -> tuple[Floats, Floats]:
        """The columns of `start` after a time, and each channel's hazard times chance meanwhile.

        `hazards` has a row for each channel, with its hazard at the `NODES`.
        """
        weights = length * hazards[:, :, None]
        stiffness = np.bincount(self.sources, self.exits * weights.max(axis=(1, 2))).max()
        stages = self._iterated(start, weights) if stiffness <= _MILD else None
        if stages is None:
            stages = self._factorised(start, weights)
        # A chance that is far smaller than its error may come out negative. It is not 0.
        return np.abs(stages[:, -1]), hazards[:, :, None] * stages[self.sources]

    def _iterated(self, start: Floats, weights: Floats) -> Floats | None:
        stages: Floats = np.repeat(start[:, None], _STAGES, axis=1)
        for _ in range(_ITERATIONS):
            flows = (weights * stages[self.sources]).reshape(len(weights), -1)
            slopes = (self._changes @ flows).reshape(stages.shape)
            before, stages = stages[:, -1], start[:, None] + _INTEGRALS @ slopes
            self.work += 3 * (self._changes.nnz + _STAGES * self.size) * flows.shape[1] + 2e4
            if (np.abs(stages[:, -1] - before) <= 1e-14 * np.abs(before) + 1e-90).all():
                return stages
        return None

    def _factorised(self, start: Floats, weights: Floats) -> Floats:
        """With no pivoting, so that a small chance is never mixed with a large one."""
        places, entries, where = self._system
        blocks = -entries.data[:, None, None] * _INTEGRALS * weights[entries.col, None, :, 0]
        unknowns = self.size * _STAGES
        system = csc_array((np.append(blocks, np.ones(unknowns)), where), (unknowns, unknowns))
        try:
            factors = splu(system, permc_spec="NATURAL", diag_pivot_thresh=0.0)
        except RuntimeError:
            raise TooSlow("has rates and delays too many orders of magnitude apart") from None
        given = np.empty((self.size, _STAGES, start.shape[1]))
        given[places] = start[:, None]
        self.work += factors.nnz * (factors.nnz / unknowns + 2 * start.shape[1] + 100) + 5e5
        return np.asarray(factors.solve(given.reshape(unknowns, -1)).reshape(given.shape)[places])

    @cached_property
    def _system(self) -> tuple[Integers, sparse.coo_array, tuple[Integers, Integers]]:
        """An order of the states in which the factors stay sparse, and where each block goes."""
        graph = abs(self._changes @ self._origins).T.tocsr()
        _, group = csgraph.connected_components(graph, connection="strong")
        if (largest := np.bincount(group).max()) > limits.DENSE_STATES:
            raise TooSlow(f"has quick rates beside its delays, among {largest:,} states")
        banded = csgraph.reverse_cuthill_mckee(graph)
        places = np.argsort(banded[np.argsort(-group[banded], kind="stable")])
        entries, own = self._changes.tocoo(), np.arange(_STAGES)
        rows, columns = np.broadcast_arrays(
            _STAGES * places[entries.row, None, None] + own[:, None],
            _STAGES * places[self.sources[entries.col], None, None] + own,
        )
        diagonal = np.arange(self.size * _STAGES)
        return places, entries, (np.append(rows, diagonal), np.append(columns, diagonal))
