"""The Markov chain of a net: its tangible states, with the vanishing ones worked out of it."""

from functools import cache

import numpy as np
from attrs import frozen
from scipy import sparse
from scipy.sparse import csgraph, csr_array

from petrisis.errors import FiringError
from petrisis.exact.markov.matrices import off_diagonal, reached, scaled_rows, selection
from petrisis.exact.states.calendar import Timeline
from petrisis.exact.states.space import Space
from petrisis.kernel.layout import Array


@frozen(eq=False)
class Moves:
    """Rates between the states of a period, or chances from one period's states to the next's.

    `gains` has a row for each state: what it adds to each tally, per unit of time or at once.
    """

    matrix: csr_array
    gains: Array


class Chain:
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

    def between(self, states: Array) -> Moves:
        """The rates among tangible states that lead to no others."""
        everything = len(states) == len(self.space)
        rows = self._edges if everything else self._edges[states]
        moves = self._land(rows, self._gains[states], states)
        return Moves(off_diagonal(moves.matrix), moves.gains)

    def _rates(self, period: int) -> Moves:
        return self.between(self.timeline.periods[period])

    def _jump(self, index: int) -> Moves:
        jump = self.timeline.jumps[index]
        rows = selection(jump.landed, len(self.space))
        return self._land(rows, jump.gains, self.timeline.periods[jump.after])

    def _land(self, rows: csr_array, gains: Array, states: Array) -> Moves:
        """Follow rows of edges to tangible states, and number those as in `states`."""
        if self._vanishing:
            rows, gains = rows @ self._ends, gains + rows @ self._on_the_way
        if len(states) < len(self.space):
            columns = np.searchsorted(states, rows.indices).astype(rows.indices.dtype)
            rows = csr_array((rows.data, columns, rows.indptr), (rows.shape[0], len(states)))
        return Moves(rows, gains)


def _resolve(edges: csr_array, gains: Array, tangible: Array) -> tuple[csr_array, Array]:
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


def _refuse_loops(space: Space) -> None:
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
    members = [space.model.transitions[t] for t in space.firings_from(state)]
    lines = [f'  {t.origin}: "{t.name}": {t.summary}' for t in members[:20]]
    head = (
        f'{members[0].origin}: net "{space.model.name}" can fire for ever at one instant, where '
        f"{space.describe(space.rows(state)[0])}. The loop is:"
    )
    raise FiringError("\n".join([head, *lines, "Give one of them a delay, or a way to stop."]))
