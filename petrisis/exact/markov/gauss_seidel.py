"""The stationary distribution by Gauss-Seidel sweeps, with a bound on their error."""

import math
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, csr_array

from petrisis.exact.estimates import EPSILON, Accuracy
from petrisis.exact.markov.algebra import NEGLIGIBLE, inflows, relax
from petrisis.exact.markov.elimination import eliminate
from petrisis.exact.markov.matrices import off_diagonal, scaled_rows, selection
from petrisis.exact.markov.ordering import one_front
from petrisis.kernel.arrays import Floats, Integers

#: Sweeps that go all the way can cycle for ever.
_DAMPING = 0.05

#: The most sweeps between two looks at the residual.
_LONGEST_RUN = 256

#: The relative error that sweeps must be shown to be within.
_ENOUGH = 1e-7

#: A step is slow if it has no more than this share of the rate at which its state is left.
_SLOW = 0.01

#: The most parts whose own chain is solved between sweeps.
_MOST_PARTS = 500

#: No part is given a smaller share. The bound skips negligible states, and would miss a mistake.
_LEAST_PART = 1e-100


class GaussSeidel:
    """Sweeps within a budget of work. Given more, they go on from where they stopped.

    No row of the rates may add up to more than 1.

    Small changes from sweep to sweep prove nothing: a chain of nearly separate parts moves
    slowly however far it has to go. So hold the busiest state fixed. The others solve x A = b,
    where A has an inverse with no negative entry. If the residual is within the share e of each
    state's outflow f, and z A >= c f, then x is within z e / c of the solution. More sweeps
    find such a z, as the balance of a chain in which the busiest state leads everywhere.

    If a few parts are joined only by slow steps, the share of each is found between sweeps from
    the chain of the parts (Takahashi's aggregation). That changes the pace, but not the bound.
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
        shares = self.shares
        self.sweeps_given = self.sweeps_left = int(work / self.sweep_work)
        if not self.exits.all():
            return None
        residual = self._balance(self.rates, shares, 4 * EPSILON) + 2 * EPSILON
        if residual > _ENOUGH:
            return None
        error = self._error(residual)
        if not error < _ENOUGH:
            return None
        accuracy.relative += error
        return shares

    def _error(self, residual: float) -> float:
        """The bound on the relative error of shares that have this residual."""
        shares, flow = self.shares, self.shares * self.exits
        hub = int(flow.argmax())
        others = np.arange(len(flow)) != hub
        feed = flow * others / (flow @ others) * self.exits[hub]
        rows = [self.rates[:hub], csr_array(feed[None]), self.rates[hub + 1 :]]
        fed, bound = sparse.vstack(rows, format="csr"), shares.copy()
        seen, wanted = others & (shares > NEGLIGIBLE * 1e50), flow[hub] / flow.sum() / 10
        while True:
            attained = self._balance(fed, bound, wanted)
            surplus = bound * self.exits - (bound * others) @ self.rates
            margin = (surplus[seen] / flow[seen]).min(initial=1.0)
            error = 2 * residual * (bound[seen] / shares[seen]).max(initial=0.0)
            if error < _ENOUGH * margin:
                return float(error / margin)
            if not EPSILON < attained <= wanted:
                return math.inf
            # The longer it takes to reach the busiest state, the closer the balance must be.
            wanted = attained / 100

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
            if self.sweeps_left > 0 and self._parts.any():
                _aggregate(rates, self._parts, shares)
            sweeps = min(sweeps + 8, _LONGEST_RUN)
        return residual

    @cached_property
    def _parts(self) -> Integers:
        """The part of each state: those that fast steps join. All are 0 if they are too many."""
        fast = scaled_rows(self.rates, 1 / self.exits) > _SLOW
        count, parts = csgraph.connected_components(fast, connection="weak")
        return np.asarray(parts if count <= _MOST_PARTS else np.zeros_like(parts))


def _aggregate(rates: csr_array, parts: Integers, shares: Floats) -> None:
    """Scale the shares of each part so that the flows between the parts balance."""
    masses = np.bincount(parts, shares)
    if masses.min() < _LEAST_PART:
        return
    count = len(masses)
    members = selection(parts, count)
    flows = scaled_rows(members, shares / masses[parts]).T @ (rates @ members)
    balanced, _ = eliminate(off_diagonal(flows.tocsr()), np.ones(count), one_front(count))
    if balanced.min() >= _LEAST_PART:
        shares *= (balanced / masses)[parts]
