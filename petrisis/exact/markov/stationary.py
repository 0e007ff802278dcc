"""Where a chain ends up, and how long it takes to get there.

Every question is turned into the stationary distribution of a chain in which all states
communicate. States are eliminated from that as Grassmann, Taksar and Heyman (1985) do it, without
a subtraction. Where that would fill too large a matrix, Gauss-Seidel sweeps take over, and their
error is bounded afterwards.
"""

import math
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, csr_array

from petrisis import limits
from petrisis.exact.markov.algebra import NEGLIGIBLE, inflows, relax
from petrisis.exact.markov.matrices import (
    EPSILON,
    Accuracy,
    off_diagonal,
    reached,
    scaled_rows,
    stages,
)
from petrisis.exact.markov.transient import TooSlow
from petrisis.kernel.arrays import Flags, Floats, Integers

#: Up to so many states, elimination is quick however full the matrix gets.
_SMALL = 1000
_BLOCK = 64

#: Sweeps that go all the way can cycle for ever.
_DAMPING = 0.05

#: The most sweeps between two looks at the residual.
_LONGEST_RUN = 256

#: The relative error that sweeps must be shown to be within.
_ENOUGH = 1e-7


class LimitingDistribution:
    """Of a chain with these rates. With the chances of a step for rates, time is in steps."""

    def __init__(self, rates: csr_array, start: Floats, accuracy: Accuracy) -> None:
        self.rates, self.start, self.accuracy = rates, start, accuracy
        count, self._group = csgraph.connected_components(rates, connection="strong")
        sources = np.repeat(self._group, np.diff(rates.indptr))
        is_open = np.zeros(count, bool)
        is_open[sources[sources != self._group[rates.indices]]] = True
        possible = reached(rates, start > 0)
        #: The states that it can end up visiting for ever.
        self.recurrent: Flags = possible & ~is_open[self._group]
        self._transient = np.flatnonzero(possible & is_open[self._group])

    @cached_property
    def shares(self) -> Floats:
        """Each state's share of the long run."""
        group, shares = self._group, self.recurrent.astype(float)
        if np.ptp(group[self.recurrent]):
            arrivals = self.recurrent * (self.start + self.sojourns @ self.rates)
            shares = np.bincount(group, arrivals)[group] / arrivals.sum()
        states = np.flatnonzero(self.recurrent & (np.bincount(group)[group] > 1))
        states = states[np.argsort(group[states], kind="stable")]
        each = []
        for members in np.split(states, np.flatnonzero(np.diff(group[states])) + 1):
            if len(members):
                each.append(Accuracy())
                shares[members] *= stationary(_among(self.rates, members), each[-1])
        self.accuracy.relative += max((one.relative for one in each), default=0.0)
        self.accuracy.absolute += max((one.absolute for one in each), default=0.0)
        return shares

    @cached_property
    def sojourns(self) -> Floats:
        """The mean time that is spent in each of the other states.

        They are solved stage by stage: slow steps from one to the next would stall the sweeps.
        """
        sojourns, arrivals = np.zeros(len(self.start)), self.start.copy()
        if not len(self._transient):
            return sojourns
        order, possible = stages(_among(self.rates, self._transient))
        cuts = [0]
        for end in possible[1:][np.diff(possible) > 1].tolist():
            if end - cuts[-1] >= _SMALL / 4:
                cuts.append(end)
        for members in np.split(self._transient[order], cuts[1:]):
            if arrivals[members].any():
                sojourns[members] = _sojourns(self.rates, arrivals, members, self.accuracy)
                arrivals += sojourns[members] @ self.rates[members]
        return sojourns


def _among(rates: csr_array, states: Integers) -> csr_array:
    """Of states in order."""
    return rates if len(states) == rates.shape[0] else rates[states][:, states]


def _sojourns(rates: csr_array, start: Floats, members: Integers, accuracy: Accuracy) -> Floats:
    """Let all that leaves the members start again, through one more state."""
    rows, outside, mass = rates[members], np.ones(len(start)), start[members].sum()
    outside[members] = 0.0
    again, leaving = start[None, members] / mass, (rows @ outside)[:, None]
    blocks = [[None, csr_array(again)], [csr_array(leaving), rows[:, members]]]
    shares = stationary(sparse.block_array(blocks, format="csr"), accuracy)
    if shares[0] < NEGLIGIBLE * 1e50:
        raise TooSlow("leaves some of its states so rarely that the mean time to do so overflows")
    return shares[1:] * float(mass / shares[0])


def stationary(rates: csr_array, accuracy: Accuracy) -> Floats:
    """The distribution in which each state's inflow and outflow balance."""
    size, removed = rates.shape[0], []
    while rates.shape[0] > _SMALL and (cheap := _cheap_states(rates)).mean() > 0.05:
        kept = ~cheap
        out = rates[cheap][:, kept]
        exits, rows = out.sum(axis=1), rates[kept]
        removed.append((cheap, into := rows[:, cheap], exits))
        rates = off_diagonal(rows[:, kept] + into @ scaled_rows(out, 1 / exits))
    accuracy.relative += 4 * EPSILON * min(size, rates.shape[0] + _SMALL * len(removed), 10_000)
    accuracy.absolute += NEGLIGIBLE * 1e50
    shares = _core(rates, accuracy)
    for cheap, into, exits in reversed(removed):
        more = np.empty(len(cheap))
        more[~cheap], more[cheap] = shares, shares @ into / exits
        shares = more / more.sum()
    return shares


def _core(rates: csr_array, accuracy: Accuracy) -> Floats:
    size = rates.shape[0]
    if size > _SMALL:
        dense = size <= 2 * limits.DENSE_STATES
        work = size**3 / 100 if dense else limits.SOLVER_WORK / 10
        if (shares := _Sweeps(rates, work).solve(accuracy)) is not None:
            return shares
        if not dense:
            raise TooSlow(
                f"has {size:,} states, too many to eliminate, and mixes too slowly for sweeps "
                "to settle"
            )
    return _eliminate(rates.toarray())


def _cheap_states(rates: csr_array) -> Flags:
    """States that are not next to each other, and whose removal adds hardly any edges."""
    size = rates.shape[0]
    outs, ins = np.diff(rates.indptr), np.bincount(rates.indices, minlength=size)
    cheap = (ins * outs <= ins + outs + 2) & (rates.sum(axis=1) > 1e-100)
    if cheap.mean() > 0.05:
        rank = np.random.default_rng(0).permutation(size)
        a, b = np.repeat(np.arange(size), outs), rates.indices
        clash = cheap[a] & cheap[b]
        cheap[np.where(rank[a] < rank[b], a, b)[clash]] = False
    return np.asarray(cheap)


def _eliminate(matrix: Floats) -> Floats:
    """From the last state to the second, by blocks so that most of the work is one product."""
    size = len(matrix)
    exits = np.ones(size)
    for top in range(size, 1, -_BLOCK):
        low = max(top - _BLOCK, 1)
        for k in range(top - 1, low - 1, -1):
            matrix[k, :k] += matrix[k, k + 1 : top] @ matrix[k + 1 : top, :k]
            matrix[:k, k] += matrix[:k, k + 1 : top] @ matrix[k + 1 : top, k]
            exits[k] = max(matrix[k, :k].sum(), NEGLIGIBLE)
            matrix[k, :k] /= exits[k]
        matrix[:low, :low] += matrix[:low, low:top] @ matrix[low:top, :low]
    shares = np.ones(size)
    for k in range(1, size):
        shares[k] = shares[:k] @ matrix[:k, k] / exits[k]
        if shares[k] > 1:
            shares[: k + 1] /= shares[k]
    return shares / float(shares.sum())


class _Sweeps:
    """Gauss-Seidel within a budget of work.

    Small changes from sweep to sweep prove nothing: a chain of nearly separate parts moves
    slowly however far it has to go. So hold the busiest state fixed. The others solve x A = b,
    where A has an inverse with no negative entry. If the residual is within the share e of each
    state's outflow f, and z A >= c f, then x is within z e / c of the solution. More sweeps
    find such a z, as the balance of a chain in which the busiest state leads everywhere.
    """

    def __init__(self, rates: csr_array, work: float) -> None:
        self.rates, self.exits = rates, rates.sum(axis=1)
        self.sweeps_left = int(work / (rates.nnz + 4 * rates.shape[0]))

    def solve(self, accuracy: Accuracy) -> Floats | None:
        size = len(self.exits)
        if not self.exits.all():
            return None
        shares = np.full(size, 1 / size)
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
            if sweeps == _LONGEST_RUN and 1e-13 < residual < before:
                runs = math.log(residual / 1e-13) / math.log(before / residual)
                if runs * sweeps > 3 * self.sweeps_left:
                    break
            sweeps = min(sweeps + 8, _LONGEST_RUN)
        return residual
