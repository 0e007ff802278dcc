"""The Markov chain of a net: its tangible states, with the vanishing ones worked out of it."""

from functools import cache

import numpy as np
from attrs import frozen
from scipy import sparse
from scipy.sparse import csgraph, csr_array

from petrisis.exact.markov.matrices import off_diagonal, reached, scaled_rows, selection
from petrisis.exact.states.calendar import Timeline
from petrisis.exact.states.space import StateSpace
from petrisis.kernel.arrays import Flags, Floats, Integers
from petrisis.kernel.faults import loop_error


@frozen(eq=False)
class RewardMatrix:
    """Rates between the states of a period, or chances from one period's states to the next's.

    `gains` has a row for each state: what it adds to each tally, per unit of time or at once.
    """

    matrix: csr_array
    gains: Floats


class MarkovChain:
    """`rates(i)` holds in the timeline's period i, and `jump(j)` is its jump j."""

    def __init__(self, timeline: Timeline) -> None:
        self.timeline, self.space = timeline, timeline.space
        self._edges, self._tangible = self.space.edges(), self.space.tangible
        self._gains = self.space.store.gains[: len(self.space)]
        self._vanishing = not self._tangible.all()
        if self._vanishing:
            _refuse_loops(self.space)
            self._ends, self._on_the_way = _resolve(self._edges, self._gains, self._tangible)
        self.rates, self.jump = cache(self._rates), cache(self._jump)

    def between(self, states: Integers) -> RewardMatrix:
        """The rates among tangible states that lead to no others."""
        everything = len(states) == len(self.space)
        rows = self._edges if everything else self._edges[states]
        moves = self._land(rows, self._gains[states], states)
        return RewardMatrix(off_diagonal(moves.matrix), moves.gains)

    def _rates(self, period: int) -> RewardMatrix:
        return self.between(self.timeline.periods[period])

    def _jump(self, index: int) -> RewardMatrix:
        jump = self.timeline.jumps[index]
        rows = selection(jump.landed, len(self.space))
        return self._land(rows, jump.gains, self.timeline.periods[jump.after])

    def _land(self, rows: csr_array, gains: Floats, states: Integers) -> RewardMatrix:
        """Follow rows of edges to tangible states, and number those as in `states`."""
        if self._vanishing:
            rows, gains = rows @ self._ends, gains + rows @ self._on_the_way
        if len(states) < len(self.space):
            columns = np.searchsorted(states, rows.indices).astype(rows.indices.dtype)
            rows = csr_array((rows.data, columns, rows.indptr), (rows.shape[0], len(states)))
        return RewardMatrix(rows, gains)


def _resolve(edges: csr_array, gains: Floats, tangible: Flags) -> tuple[csr_array, Floats]:
    """For each state, the chance of each tangible one being the first, and the gains until then.

    Each squaring doubles the firings that a row looks ahead. A row's return to itself is taken
    out by dividing the rest by their sum, which needs no subtraction; so a loop that is left with
    a chance of 1e-12 is as accurate as any, and what remains in loops soon underflows.
    """
    stay = sparse.diags_array(tangible.astype(float), format="csr")
    ahead, gains = scaled_rows(edges, ~tangible), gains * ~tangible[:, None]
    while True:
        ahead = off_diagonal(ahead)
        scale = 1 / np.where(tangible, 1.0, ahead.sum(axis=1))
        ahead, gains = scaled_rows(ahead, scale), gains * scale[:, None]
        if tangible[ahead.indices].all():
            return ahead + stay, gains
        ahead, gains = ahead @ (ahead + stay), gains + ahead @ gains


def _refuse_loops(space: StateSpace) -> None:
    """Rule 9: from every vanishing state, time must be able to pass again."""
    edges = space.edges()
    trapped = np.flatnonzero(~reached(edges.T, space.tangible))
    if not len(trapped):
        return
    # The loop itself is a set of trapped states that nothing leaves.
    among = edges[trapped][:, trapped].tocoo()
    _, group = csgraph.connected_components(among, connection="strong")
    left = group[among.row[group[among.row] != group[among.col]]]
    state = trapped[~np.isin(group, left)][:1]
    where = space.describe(space.rows(state)[0])
    cause = f"can fire for ever at one instant, where {where}. The loop is:"
    fix = "Give one of them a delay, or a way to stop."
    raise loop_error(space.model, space.firings_from(state), cause, fix)
