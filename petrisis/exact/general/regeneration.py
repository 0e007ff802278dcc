"""The long run of a Markov regenerative process.

See German, Performance Analysis of Communication Systems (2000). The past is forgotten whenever
delays start, and in every state in which none runs. From each state in which they start, the chain
is followed by age until all have ended. That gives the mean time m to the next regeneration, the
chances K of where it comes, and the rewards R until then. A Markov chain with the rates K / m and
the gains R / m has the same long run, the same totals and the same mean first passages.
"""

import numpy as np
from attrs import evolve
from scipy import sparse
from scipy.sparse import csgraph, csr_array

from petrisis import limits
from petrisis.exact.general.ageing import AgeingChain, AgeingPropagation
from petrisis.exact.general.laws import ContinuousLaw
from petrisis.exact.markov.matrices import off_diagonal, reached, scaled_rows
from petrisis.exact.markov.propagation import LongRun
from petrisis.exact.markov.stationary import LimitingDistribution
from petrisis.exact.states.solvability import TooSlow
from petrisis.kernel.arrays import Flags


class RegenerativePropagation(AgeingPropagation):
    """From time 0, with no dates after it."""

    def long_run(self) -> LongRun:
        moves = self.rates(self.schedule.intervals[-1].period)
        expiries = moves.expiries
        assert expiries is not None
        size = len(self.last)
        inside = np.bincount(expiries.sources, minlength=size) > 0
        chain = AgeingChain(moves, inside, self.level, self.accuracy)
        restarts = sparse.vstack([moves.restarts, expiries.firings.restarts], format="csr")
        leaving = restarts + chain.targets @ sparse.diags_array(1.0 - inside)
        entries = inside & (self.last + restarts.sum(axis=0) > 0)
        through = _through(chain, entries)
        self.work += chain.work
        means = np.where(entries, through[:, :size].sum(axis=1), 1.0)
        through = scaled_rows(through, 1 / means)
        through += sparse.diags_array(1.0 - inside, shape=through.shape)
        rates = off_diagonal(csr_array(through @ leaving))
        limit = LimitingDistribution(rates, self.last, self.accuracy)
        run = LongRun(limit, through @ chain.gains, 1.0, through[:, :size])
        dense = np.array([isinstance(law, ContinuousLaw) for law in chain.laws], bool)
        at_random = np.append(np.ones(size), dense[expiries.running]) * leaving.sum(axis=1)
        aperiodic = reached(rates.T, ~inside | (through @ at_random > 0))
        return evolve(run, periodic=not aperiodic[limit.recurrent].all())


def _through(chain: AgeingChain, entries: Flags) -> csr_array:
    """For each entry, a row of `Passed.through`. Entries that cannot meet share one column."""
    shape = chain.size, len(chain.sources)
    if not entries.any():
        return csr_array(shape)
    arrivals = chain.arrivals.tocoo()
    links = csr_array((arrivals.data, (chain.sources[arrivals.row], arrivals.col)), shape[:1] * 2)
    count, part = csgraph.connected_components(links, directed=False)
    states = np.flatnonzero(entries)
    states = states[np.argsort(part[states], kind="stable")]
    column = np.arange(len(states)) - np.searchsorted(part[states], part[states])
    if (width := column.max() + 1) * len(chain.sources) > limits.DENSE_STATES**2 / 4:
        raise TooSlow(f"has {chain.size:,} states, and {width:,} ways to start one delay")
    start, entry = np.zeros((chain.size, width)), np.zeros((count, width), np.int64)
    start[states, column], entry[part[states], column] = 1.0, states
    through = chain.follow(start, 0.0, chain.longest).through
    channels, columns = np.nonzero(through)
    rows = entry[part[chain.sources[channels]], columns]
    return csr_array((through[channels, columns], (rows, channels)), shape)
