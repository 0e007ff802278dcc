"""A semi-Markov process: one in which every firing starts all delays anew.

A unit that fails and is repaired is one, whatever its two laws. The density e of the entries into
its states obeys the Markov renewal equation e(t) = p k(t) + integral of e(t - u) k(u) du, where p
is the initial distribution and k the density of a sojourn that ends in each next state. To a
horizon it is solved by collocation, one panel of time after another (Brunner, Collocation Methods
for Volterra Integral and Related Functional Equations, 2004). The rewards are like convolutions.
"""

import math
from collections.abc import Sequence
from itertools import combinations_with_replacement, pairwise

import numpy as np
from numpy.polynomial import legendre
from scipy.sparse import csgraph, csr_array

from petrisis.exact.general.laws import ContinuousLaw, DiscreteLaw, graded, law_of
from petrisis.exact.markov.matrices import off_diagonal
from petrisis.exact.markov.rewards import RewardMatrix
from petrisis.exact.quadrature import Piecewise, fit, gauss
from petrisis.exact.states.solvability import TooSlow
from petrisis.kernel.arrays import Floats, Integers

#: The cumulative hazards between which a law is followed. Under `_EARLY` it is followed coarsely.
_DEPTH, _EARLY = 1e-11, 1e-6
_KNOTS = np.array([_EARLY, 1e-4, 3e-3, 0.05, 0.3, 1, 2.5, 5, 9, 15, 25, 40, 60, 90])

#: The most states, and the most panels times states.
_MOST_STATES, _MOST_STEPS = 40, 20_000


def is_semi_markov(moves: RewardMatrix, start: Floats) -> bool:
    """And small, with no empirical law, and with no fixed delay that runs from the `start`."""
    if (expiries := moves.expiries) is None or len(start) > _MOST_STATES:
        return False
    running = np.unique(expiries.sources)
    if moves.matrix[:, running].nnz or expiries.firings.matrix[:, running].nnz:
        return False
    laws = (law_of(expiries.delays[index]) for index in expiries.running)
    return all(
        isinstance(law, ContinuousLaw) or (len(law.values) == 1 and not start[state])
        for law, state in zip(laws, expiries.sources, strict=True)
    )


class _Sojourn:
    """In one state. What it yields is a row: the entries into each state, and then the rewards."""

    def __init__(self, moves: RewardMatrix, state: int, first: float = math.inf) -> None:
        """`first` is the earliest date at which its chances must have all their digits."""
        assert moves.expiries is not None
        expiries, rates = moves.expiries, moves.all_moves[[state]].toarray()[0]
        ends = np.hstack([expiries.firings.all_moves.toarray(), expiries.firings.gains])
        self.rate, self.laws = float(rates.sum()), list[ContinuousLaw]()
        yields = [np.append(rates, moves.gains[state])]
        #: The length of its fixed delay.
        self.fixed, at_fixed = math.inf, np.zeros(ends.shape[1])
        for row in np.flatnonzero(expiries.sources == state):
            if isinstance(law := law_of(expiries.delays[expiries.running[row]]), DiscreteLaw):
                self.fixed, at_fixed = float(law.values[0]), ends[row]
            else:
                self.laws.append(law)
                yields.append(ends[row])
        #: For each unit of time, at the end of each law, and at that of the fixed delay.
        self.yields = np.array([*yields, at_fixed])
        ages = [_KNOTS / self.rate if self.rate else np.zeros(0)]
        ages += [np.append(law.age_at(_KNOTS), law.corners) for law in self.laws]
        self.longest = min([self.fixed, *(own.max() for own in ages if len(own))])
        self.corners = [x for law in self.laws for x in law.corners if 0 < x <= self.longest]
        # An exponential law is smooth from its start.
        knots = np.concatenate([ages[0][ages[0] * self.rate > 0.2], *ages[1:], [self.longest]])
        self.knots = graded(knots[(knots > 0) & (knots <= self.longest) & (knots < math.inf)], 3)
        so_far = (np.clip(law.cumulative_hazard(np.array(first)), 1e-30, 1) for law in self.laws)
        depths = zip(self.laws, so_far, strict=True)
        starts = (law.age_at(np.array([_DEPTH * own, _EARLY])) for law, own in depths)
        early = np.concatenate([np.zeros(0), *(graded(own[own > 0], 8) for own in starts)])
        self.early = early[early < self.knots.min(initial=math.inf)]
        self.cuts = np.union1d(self.early, self.knots)
        spreads = [self.fixed, *(law.spread for law in self.laws), 1 / (self.rate or 1e-300)]
        self.spread = min(spreads)

    def densities(self, ages: Floats) -> Floats:
        """A row for each of the `yields` but the last."""
        hazards = self.rate * ages + sum(law.cumulative_hazard(ages) for law in self.laws)
        survival = np.exp(-hazards) * (ages <= self.longest)
        return np.array([survival, *(survival * law.hazard(ages) for law in self.laws)])

    def means(self, count: int) -> tuple[float, Floats]:
        """Its length, and all that it yields. Each piece of its laws gets `count` points."""
        if self.longest == math.inf:
            return 1.0, self.yields[0]
        (nodes, weights), edges = gauss(count), np.append(0.0, self.cuts)
        widths = np.diff(edges)[:, None]
        totals = (
            self.densities((edges[:-1, None] + widths * nodes).ravel()) @ (widths * weights).ravel()
        )
        last = self.densities(np.array([self.fixed]))[0, 0] if self.fixed < math.inf else 0.0
        return float(totals[0]), np.append(totals, last) @ self.yields


def with_mean_sojourns(moves: RewardMatrix, level: int) -> RewardMatrix:
    """The Markov chain that has the same long run."""
    count = len(moves.gains)
    means = (_Sojourn(moves, state).means(8 + 4 * level) for state in range(count))
    rates = np.array([yields / length for length, yields in means])
    return RewardMatrix(off_diagonal(csr_array(rates[:, :count])), rates[:, count:])


class SemiMarkov:
    def __init__(self, moves: RewardMatrix, start: Floats, dates: Sequence[float]) -> None:
        self.start, self.end = start, max(dates)
        self.sojourns = [_Sojourn(moves, state, min(dates)) for state in range(len(start))]
        #: The most chance that falls in a panel too short to be resolved.
        self.unresolved = 0.0
        self._edges = self._mesh()

    def rates(self, level: int) -> Piecewise:
        """Of the rewards. The first level raises the degree, and each other halves the panels."""
        edges, count = self._edges, len(self.start)
        for _ in range(level - 1):
            edges = np.union1d(edges, (edges[:-1] + edges[1:]) / 2)
        _check_steps(len(edges) * count)
        nodes, weights = gauss(11 if level else 8)
        size, to_legendre = len(nodes), fit(nodes)
        entries = np.zeros((count, len(edges) - 1, size))
        values = np.zeros((len(edges) - 1, size, self.sojourns[0].yields.shape[1]))
        for panel, (first, last) in enumerate(pairwise(edges)):
            times, known = first + (last - first) * nodes, values[panel]
            # What each entry within this panel yields: by time, yield, state and node.
            within = np.zeros((*known.shape, count, size))
            for state, sojourn in enumerate(self.sojourns):
                own, panels, basis, densities = _convolution(
                    sojourn, times, edges[: panel + 2], nodes, weights
                )
                before = np.einsum("qk,qk->q", basis, entries[state].take(panels, axis=0))
                sums = np.array([np.bincount(own, x * before, size) for x in densities])
                known += sums.T @ sojourn.yields
                if self.start[state]:
                    known += self.start[state] * sojourn.densities(times).T @ sojourn.yields[:-1]
                late = np.flatnonzero(panels == panel)
                rows = (own[late] == np.arange(size)[:, None]).astype(float)
                terms = np.stack([rows * x[late] @ basis[late] for x in densities], 1) @ to_legendre
                within[:, :, state] = sojourn.yields.T @ terms
            matrix = within[:, :count].transpose(1, 0, 2, 3).reshape(count * size, -1)
            found = np.linalg.solve(np.eye(len(matrix)) - matrix, known[:, :count].T.ravel())
            known += within.reshape(*known.shape, -1) @ found
            entries[:, panel] = found.reshape(count, size) @ to_legendre.T
        return Piecewise(edges, values[:, :, count:], nodes)

    def _mesh(self) -> Floats:
        """Fine where a law begins, and cut where a fixed delay or a corner can first show."""
        sojourns, count = self.sojourns, len(self.start)
        laws = [law for own in sojourns for law in own.laws]
        knots = np.concatenate([[self.end], *(own.knots for own in sojourns)])
        fixed = {own.fixed for own in sojourns} - {math.inf}
        jumps = sorted(fixed.union(*(own.corners for own in sojourns)))
        sums = (
            combinations_with_replacement(jumps, n) for n in range(1, 4 if len(jumps) < 5 else 2)
        )
        breaks = [sum(some) for each in sums for some in each]
        # The density with which a law starts comes again after each fixed delay.
        rough = [law for law in laws if not law.is_polynomial]
        for length in fixed if rough else ():
            least = max(min(float(law.age_at(np.array(_DEPTH))) for law in rough), 1e-12 * length)
            breaks += (length + graded(np.array([min(least, length), length]), 4)).tolist()
            self.unresolved += max(float(law.cumulative_hazard(np.array(least))) for law in rough)
        smooth = graded(knots[knots <= self.end], 2)
        smooth = smooth[np.unique(np.floor(np.log(smooth) / math.log(1.4)), return_index=True)[1]]
        early = (x for own in sojourns for x in own.early if x < smooth[0])
        edges = np.unique([0.0, *early, *smooth, *(x for x in breaks if x < self.end), self.end])
        edges = edges[np.diff(edges, append=math.inf) > 1e-14 * edges]
        # A panel that held many turns of a cycle would hardly depend on those before it.
        ways = csr_array(np.array([own.yields[:, :count].sum(axis=0) for own in sojourns]))
        _, group = csgraph.connected_components(ways, connection="strong")
        spreads = np.array([own.spread for own in sojourns])
        cycles = {own for own, loop in zip(group, ways.diagonal(), strict=True) if loop}
        cycles.update(np.flatnonzero(np.bincount(group) > 1))
        widest = 2 * min((spreads[group == own].max() for own in cycles), default=math.inf)
        pieces = np.maximum(np.ceil(np.diff(edges) / widest), 1)
        _check_steps(pieces.sum() * count)
        numbers = np.append(0, np.cumsum(pieces))
        return np.asarray(np.interp(np.arange(numbers[-1] + 1), numbers, edges))


def _check_steps(count: float) -> None:
    if count > _MOST_STEPS:
        raise TooSlow("goes round too often before its horizon (the long run may serve)")


def _convolution(
    sojourn: _Sojourn, times: Floats, edges: Floats, nodes: Floats, weights: Floats
) -> tuple[Integers, Integers, Floats, Floats]:
    """The points of a rule for the entries before each time, which are polynomials between edges.

    For each point: the number of its time, the panel of its entry, the Legendre polynomials there,
    and its weight for each of the sojourn's yields.
    """
    reach = edges[max(np.searchsorted(edges, times[0] - sojourn.longest) - 1, 0) :]
    t, halves = times[:, None], []
    # The earlier half goes by the date of the entry and the later by the age, for their digits.
    for near, far in ((reach, sojourn.cuts), (sojourn.cuts, reach)):
        cuts = np.hstack([0 * t, t / 2, 0 * t + near, t - far])
        cuts = np.sort(np.clip(cuts, 0, t / 2), axis=1)
        own, piece = np.nonzero(np.diff(cuts) > 0)
        low, width = cuts[own, piece, None], np.diff(cuts)[own, piece, None]
        points = low + width * nodes
        dates, ages = (points, t[own] - points)[:: 1 if near is reach else -1]
        alive = ages.mean(axis=1) < sojourn.longest
        halves.append(
            [x[alive].ravel() for x in (own[:, None] + 0 * nodes, dates, ages, width * weights)]
        )
    own, dates, ages, shares = np.hstack(halves)
    densities = np.pad(sojourn.densities(ages) * shares, ((0, 1), (0, 0)))
    if len(late := np.flatnonzero(times > sojourn.fixed)):
        last = np.zeros((len(densities), len(late)))
        last[-1] = sojourn.densities(np.array([sojourn.fixed]))[0]
        own, dates = np.append(own, late), np.append(dates, times[late] - sojourn.fixed)
        densities = np.hstack([densities, last])
    panels = np.clip(np.searchsorted(edges, dates, "right") - 1, 0, len(edges) - 2)
    within = (dates - edges[panels]) / (edges[panels + 1] - edges[panels])
    return own.astype(int), panels, legendre.legvander(2 * within - 1, len(nodes) - 1), densities
