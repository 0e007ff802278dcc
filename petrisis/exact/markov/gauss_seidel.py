"""The stationary distribution by Gauss-Seidel sweeps, with a bound on their error."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from petrisis.exact.markov.algebra import NEGLIGIBLE, inflows, relax
from petrisis.exact.markov.matrices import EPSILON, Accuracy
from petrisis.kernel.arrays import Floats

#: Sweeps that go all the way can cycle for ever.
_DAMPING = 0.05

#: The most sweeps between two looks at the residual.
_LONGEST_RUN = 256

#: The relative error that sweeps must be shown to be within.
_ENOUGH = 1e-7


class GaussSeidel:
    """Sweeps within a budget of work. Given more, they go on from where they stopped.

    Small changes from sweep to sweep prove nothing: a chain of nearly separate parts moves
    slowly however far it has to go. So hold the busiest state fixed. The others solve x A = b,
    where A has an inverse with no negative entry. If the residual is within the share e of each
    state's outflow f, and z A >= c f, then x is within z e / c of the solution. More sweeps
    find such a z, as the balance of a chain in which the busiest state leads everywhere.
    """

    def __init__(self, rates: csr_array) -> None:
        self.rates, self.exits = rates, rates.sum(axis=1)
        #: The multiplications in one sweep.
        self.sweep_work = rates.nnz + 4 * rates.shape[0]
        #: As far as the sweeps have come.
        self.shares = np.full(rates.shape[0], 1 / rates.shape[0])
        self.sweeps_given = self.sweeps_left = 0

    def solve(self, work: float, accuracy: Accuracy) -> Floats | None:
        """The distribution, if so many multiplications show it to be accurate."""
        size, shares = len(self.exits), self.shares
        self.sweeps_given = self.sweeps_left = int(work / self.sweep_work)
        if not self.exits.all():
            return None
        residual = self._balance(self.rates, shares, 4 * EPSILON) + 2 * EPSILON
        if residual > _ENOUGH:
            return None
        flow = shares * self.exits
        hub = int(flow.argmax())
        others = np.arange(size) != hub
        feed = flow * others / (flow @ others) * self.exits[hub]
        rows = [self.rates[:hub], csr_array(feed[None]), self.rates[hub + 1 :]]
        bound = shares.copy()
        self._balance(sparse.vstack(rows, format="csr"), bound, flow[hub] / flow.sum() / 10)
        seen = others & (shares > NEGLIGIBLE * 1e50)
        surplus = bound * self.exits - (bound * others) @ self.rates
        margin = (surplus[seen] / flow[seen]).min(initial=1.0)
        error = 2 * residual * (bound[seen] / shares[seen]).max(initial=0.0)
        if not error < _ENOUGH * margin:
            return None
        accuracy.relative += error / margin
        return shares

    def _balance(self, rates: csr_array, shares: Floats, wanted: float) -> float:
        """Sweep until the relative residual is as wanted, or down to rounding. Returns it."""
        matrix, residual, sweeps = inflows(rates), np.inf, 16
        while self.sweeps_left > 0:
            relax(matrix, self.exits, shares, sweeps, _DAMPING)
            shares /= shares.sum()
            self.sweeps_left -= sweeps
            seen = shares > NEGLIGIBLE * 1e50
            ratios = (shares @ rates)[seen] / (shares * self.exits)[seen]
            before, residual = residual, float(np.abs(ratios - 1).max())
            if residual <= wanted or 0.7 * before < residual < 1e-13:
                break
            # The pace of the first runs says little: the residual often stands still, then falls.
            late = sweeps == _LONGEST_RUN or self.sweeps_left < 0.75 * self.sweeps_given
            if late and math.isfinite(before) and 1e-13 < residual < before:
                runs = math.log(residual / 1e-13) / math.log(before / residual)
                if runs * sweeps > 3 * self.sweeps_left:
                    break
            sweeps = min(sweeps + 8, _LONGEST_RUN)
        return residual
