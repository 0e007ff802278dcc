"""The Markov chain of a net: its tangible states, with the vanishing ones worked out of it."""

from functools import cache

import numpy as np
from attrs import evolve
from scipy import sparse
from scipy.sparse import csgraph, csr_array

from petrisis.exact.markov.matrices import off_diagonal, reached, scaled_rows, selection
from petrisis.exact.markov.rewards import Delay, Expiries, RewardMatrix
from petrisis.exact.states.calendar import Timeline
from petrisis.exact.states.layout import ARGUMENTS, START, StateKind
from petrisis.exact.states.space import StateSpace
from petrisis.kernel.arrays import Flags, Floats, Integers
from petrisis.kernel.faults import loop_error
from petrisis.net.expressions.trees import Number
from petrisis.net.laws import Kind


class MarkovChain:
    """`rates(i)` holds in the timeline's period i, and `jump(j)` is its jump j."""

    def __init__(self, timeline: Timeline) -> None:
        self.timeline, self.space = timeline, timeline.space
        self._edges, self._tangible = self.space.edges(), self.space.tangible
        self._gains = self.space.store.gains[: len(self.space)]
        self._starting = self.space.store.sorts[: len(self.space)] == StateKind.STARTING
        self._vanishing = not self._tangible.all()
        if self._vanishing:
            _refuse_loops(self.space)
            ends = self._tangible | self._starting
            self._ends, self._on_the_way = _resolve(self._edges, self._gains, ends)
        #: Whether it has delays that are neither exponential nor on the calendar.
        self.ages = self._vanishing and bool(len(self.space.rules.plan.ageing))
        if self.ages:
            self._started = scaled_rows(self._edges, self._starting)
            self._set_expiries_apart()
        self.rates, self.jump = cache(self._rates), cache(self._jump)

    def between(self, states: Integers) -> RewardMatrix:
        """The rates among tangible states that lead to no others."""
        everything = len(states) == len(self.space)
        rows = self._edges if everything else self._edges[states]
        moves = self.land(rows, self._gains[states], states)
        expiries = self._expiries(states) if self.ages else None
        return evolve(moves, matrix=off_diagonal(moves.matrix), expiries=expiries)

    def _rates(self, period: int) -> RewardMatrix:
        return self.between(self.timeline.periods[period])

    def _jump(self, index: int) -> RewardMatrix:
        jump = self.timeline.jumps[index]
        rows = selection(jump.landed, len(self.space))
        return self.land(rows, jump.gains, self.timeline.periods[jump.after])

    def land(self, rows: csr_array, gains: Floats, states: Integers) -> RewardMatrix:
        """Follow rows of edges to tangible states, and number those as in `states`."""

        def numbered(rows: csr_array) -> csr_array:
            if len(states) == len(self.space):
                return rows
            columns = np.searchsorted(states, rows.indices).astype(rows.indices.dtype)
            return csr_array((rows.data, columns, rows.indptr), (rows.shape[0], len(states)))

        if self._vanishing:
            rows, gains = rows @ self._ends, gains + rows @ self._on_the_way
        if not self.ages:
            return RewardMatrix(numbered(rows), gains)
        restarts = rows @ self._started
        rows.data *= self._tangible[rows.indices]
        rows.eliminate_zeros()
        return RewardMatrix(numbered(rows), gains, numbered(restarts))

    def _set_expiries_apart(self) -> None:
        """Their edges have no rate. Each is kept as the number of its transition, plus 1."""
        edges, labels = self._edges, self.space.store.labels[: self._edges.nnz]
        expiring = np.isin(labels, self.space.rules.plan.ageing)
        expiring &= np.repeat(self._tangible, np.diff(edges.indptr))
        self._edges, self._expiring = (
            csr_array((data, edges.indices, edges.indptr), edges.shape, copy=True)
            for data in (edges.data * ~expiring, (labels + 1) * expiring)
        )
        self._edges.eliminate_zeros()
        self._expiring.eliminate_zeros()

    def _expiries(self, states: Integers) -> Expiries:
        edges, space = self._expiring[states].tocoo(), self.space
        delays: list[Delay] = []
        running, starts = np.zeros(edges.nnz, np.int64), np.zeros(edges.nnz)
        for t in np.unique(edges.data - 1).tolist():
            transition, own = space.model.transitions[t], edges.data == t + 1
            stage, sources = space.rules.plan.parts["stage"][t], states[edges.row[own]]
            if transition.kind == Kind.DETERMINISTIC:
                slots, speed = [stage + 1], 1.0
            else:
                assert isinstance(transition.pace, Number)
                slots = [stage + ARGUMENTS + i for i in range(3)]
                speed, starts[own] = transition.pace.value, space.slot(stage + START, sources)
            arguments = np.column_stack([space.slot(slot, sources) for slot in slots])
            distinct, which = np.unique(arguments, axis=0, return_inverse=True)
            running[own] = len(delays) + which.ravel()
            delays += [
                Delay(transition.culprit, transition.kind, transition.table or tuple(row), speed)
                for row in distinct.tolist()
            ]
        gains = np.zeros((edges.nnz, self._gains.shape[1]))
        firings = self.land(selection(edges.col, len(space)), gains, states)
        return Expiries(edges.row, tuple(delays), running, starts, firings)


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
