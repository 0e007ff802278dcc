"""Where a chain ends up, and how long it takes to get there.

Every question is turned into the stationary distribution of a chain in which all states
communicate. Two methods find that, and each serves where the other does not. Elimination is
indifferent to the rates, but fills too large a matrix if the chain has many dimensions. Sweeps
need no memory, but settle only if the chain soon forgets where it started.
"""

import math
import sys
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, csr_array

from petrisis import limits
from petrisis.exact.estimates import EPSILON, Accuracy
from petrisis.exact.markov.algebra import NEGLIGIBLE
from petrisis.exact.markov.elimination import eliminate
from petrisis.exact.markov.gauss_seidel import GaussSeidel
from petrisis.exact.markov.matrices import off_diagonal, reached, scaled_rows, stages
from petrisis.exact.markov.ordering import (
    Fronts,
    by_minimum_degree,
    ending_in,
    one_front,
    rough_work,
)
from petrisis.exact.states.solvability import TooSlow
from petrisis.kernel.arrays import Flags, Floats, Integers

#: Up to so many states, elimination is quick however full the matrix gets.
_SMALL = 1000

#: The most sweeps that are tried before an order of elimination is sought, which takes as long.
_TRIAL_SWEEPS = 2000

#: So many multiplications in dense matrices take as long as one in a sweep.
_DENSE_SPEED = 20

#: The absolute error that is always allowed for underflow, and the most that is accepted.
_UNDERFLOW, _WORST_UNDERFLOW = NEGLIGIBLE * 1e50, 1e-30

#: A state is not cheap if it takes longer to leave. The likeliest states are thus kept to the end.
_LONGEST_STAY = 1e20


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
    own = Accuracy(relative=0.0)
    shares = stationary(sparse.block_array(blocks, format="csr"), own)
    if shares[0] < 1e9 * own.absolute:
        raise TooSlow("leaves some of its states so rarely that the mean time to do so overflows")
    # All is divided by the share of that state, and so are the errors.
    accuracy.relative += own.relative + own.absolute / shares[0]
    accuracy.absolute += own.absolute / shares[0]
    return shares[1:] * float(mass / shares[0])


def stationary(rates: csr_array, accuracy: Accuracy) -> Floats:
    """The distribution in which each state's inflow and outflow balance."""
    size, removed = rates.shape[0], []
    # In this unit of time no state is left at a rate over 1. A power of two rounds nothing.
    rates = rates * math.ldexp(1.0, -math.frexp(rates.sum(axis=1).max())[1])
    durations = np.ones(size)
    while rates.shape[0] > _SMALL and (cheap := _cheap_states(rates, durations)).mean() > 0.05:
        kept = ~cheap
        out = rates[cheap][:, kept]
        exits, rows = out.sum(axis=1), rates[kept]
        removed.append((cheap, into := rows[:, cheap], exits))
        rates = off_diagonal(rows[:, kept] + into @ scaled_rows(out, 1 / exits))
        durations = durations[kept] + into @ (durations[cheap] / exits)
    shares, time = _by_quicker_method(rates, durations, accuracy)
    underflow = _underflow(size, time + len(removed) * _LONGEST_STAY)
    if underflow > _WORST_UNDERFLOW:
        raise TooSlow(
            "moves between some groups of its states so rarely that the chance to do so underflows"
        )
    # The roundings of a chain whose rates repeat can all fall the same way, state after state.
    accuracy.relative += 4 * EPSILON * size
    accuracy.absolute += max(underflow, _UNDERFLOW)
    for cheap, into, exits in reversed(removed):
        more = np.empty(len(cheap))
        more[~cheap], more[cheap] = shares, shares @ into / exits
        shares = more / more.sum()
    return shares


def _by_quicker_method(
    rates: csr_array, durations: Floats, accuracy: Accuracy
) -> tuple[Floats, float]:
    """As `eliminate`. Sweeps get about as long as that would take, and need no bound on time."""
    size = rates.shape[0]
    if size <= _SMALL:
        return _by_elimination(rates, durations, one_front(size))
    sweeps, most = GaussSeidel(rates), limits.SOLVER_WORK / 10
    trial = min(rough_work(rates) / _DENSE_SPEED, _TRIAL_SWEEPS * sweeps.sweep_work, most)
    if (shares := sweeps.solve(trial, accuracy)) is not None:
        return shares, 0.0
    fronts = by_minimum_degree(rates)
    work = most if fronts is None else min(fronts.work / _DENSE_SPEED, most)
    if work > trial and (shares := sweeps.solve(work, accuracy)) is not None:
        return shares, 0.0
    if fronts is None:
        raise TooSlow(
            f"has {size:,} states, too many and too interconnected to eliminate, and mixes too "
            "slowly for sweeps to settle"
        )
    return _by_elimination(rates, durations, ending_in(int(sweeps.shares.argmax()), fronts))


def _by_elimination(rates: csr_array, durations: Floats, fronts: Fronts) -> tuple[Floats, float]:
    """If the last state proves too hard to reach, start again and leave the likeliest for last."""
    shares, time = eliminate(rates, durations, fronts)
    for _ in range(2):
        likeliest = int(shares.argmax())
        if _underflow(len(shares), time) <= _UNDERFLOW or likeliest == fronts.order[-1]:
            break
        fronts = ending_in(likeliest, fronts)
        shares, time = eliminate(rates, durations, fronts)
    return shares, time


def _underflow(size: int, time: float) -> float:
    """The error if every operation on a row underflows, and a state is reached within `time`."""
    return 4 * size**2 * sys.float_info.min * time


def _cheap_states(rates: csr_array, durations: Floats) -> Flags:
    """States that are not next to each other, and whose removal adds hardly any edges."""
    size = rates.shape[0]
    outs, ins = np.diff(rates.indptr), np.bincount(rates.indices, minlength=size)
    cheap = (ins * outs <= ins + outs + 2) & (rates.sum(axis=1) * _LONGEST_STAY > durations)
    if cheap.mean() > 0.05:
        rank = np.random.default_rng(0).permutation(size)
        a, b = np.repeat(np.arange(size), outs), rates.indices
        clash = cheap[a] & cheap[b]
        cheap[np.where(rank[a] < rank[b], a, b)[clash]] = False
    return np.asarray(cheap)
