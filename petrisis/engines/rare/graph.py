"""What a search has seen of a part, as a Markov chain over its states and their options.

The chain forgets ages and dates, so its figures are only roughly right. They guide the histories
and say what is left to doubt. None of them enters an estimate.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spilu

from petrisis.engines.compiled.layout import Array
from petrisis.engines.rare.compiled.layout import Role, Tree
from petrisis.engines.rare.parts import Part


class Risks(NamedTuple):
    """Things that a run may not meet: each one's part in the mean, its weighted size in a history
    that does meet it, and the transition behind it (or a negative number)."""

    masses: Array
    sizes: Array
    transitions: Array

    @staticmethod
    def joined(some: "list[Risks]") -> "Risks":
        return Risks(*(np.concatenate(columns) for columns in zip(*some, strict=True)))

    def largest(self, tolerance: float) -> tuple[float, int]:
        """The largest size and its transition, but for those whose mass together is tolerable."""
        order = np.argsort(-self.sizes, kind="stable")
        kept = order[np.cumsum(self.masses[order]) > tolerance]
        return (float(self.sizes[kept[0]]), int(self.transitions[kept[0]])) if len(kept) else (0, -1)


class Graph:
    """`visits` is by node, for one history. `values` is by node and piece: what a path adds from
    there until it is back in a usual state."""

    def __init__(self, part: Part, tree: Tree, histories: int) -> None:
        self.part, self.tree, self.histories = part, tree, histories
        every = tree.nodes[: tree.scalars["nodes"][0]]
        self.kept = kept = every["role"] != Role.ARC
        renumbered, self.nodes = np.cumsum(kept) - 1, every[kept]
        nodes, count = self.nodes, len(self.nodes)
        nodes["taken"][0], nodes["role"][0] = histories, Role.VANISHING
        taken = np.where(nodes["taken"] > 0, nodes["taken"], np.inf)
        by_piece = (len(tree.nodes), len(part.pieces))
        self.rewards = tree.rewards.reshape(by_piece)[: len(every)][kept] / taken[:, None]
        self.sizes = tree.sizes.reshape(by_piece)[: len(every)][kept]

        self.options = options = np.flatnonzero(nodes["role"] == Role.OPTION)
        self.states = states = renumbered[nodes["parent"][options]]
        flows, arcs = nodes["flow"][options], every[~kept]
        totals = np.bincount(states, flows, count)
        self.arcs = sources, targets = renumbered[arcs["parent"]], renumbered[arcs["child"]]
        self.shares = np.minimum(arcs["flow"] / taken[sources], 1)
        chances = np.concatenate([flows / np.maximum(totals[states], 1e-300), self.shares])
        rows, columns = np.concatenate([states, sources]), np.concatenate([options, targets])

        start = np.zeros((count, 1))
        start[0] = 1
        self.visits = _total(chances, columns, rows, start)[:, 0]
        self.means = self.visits @ self.rewards
        lasting = self.visits * (nodes["role"] == Role.TANGIBLE)
        unusual = (lasting <= lasting.max() / 2) | (lasting == 0)
        self.values = _total(chances * unusual[rows], rows, columns, self.rewards * unusual[:, None])
        self.untried = nodes["taken"][options] == 0

    def bound(self, piece: int) -> float:
        """What a path could add that goes where the search has not. If the net's structure gives no
        bound, the most that the search has seen stands in for it."""
        stated = self.part.pieces[piece].bound
        seen = max(self.values[:, piece].max(), self.sizes[:, piece].max())
        return float(max(stated, seen) if stated < np.inf else seen or 1.0)

    def unexplored(self, piece: int, oversampling: Array) -> Risks:
        options, states = self.options[self.untried], self.states[self.untried]
        bound = self.bound(piece)
        return self._risks(piece, options, self.visits[options] * bound, bound, oversampling[states])

    def leaps(self, piece: int, oversampling: Array) -> Risks:
        """Each step at which a path's worth may leap."""
        values, (sources, targets) = self.values[:, piece], self.arcs
        everyone, options = np.arange(len(self.nodes)), self.options
        # Every history comes to the usual nodes, so they hide nothing.
        rare = self.visits * (self.visits < 0.5)
        leaps = np.minimum(self.nodes["most"][options], 1) * values[options]
        arriving = self.visits[sources] * self.shares * values[targets]
        scoring = self.sizes[:, piece]
        if (stretch := self.part.pieces[piece].stretch) > 1:
            scoring = np.minimum(self.bound(piece), scoring * min(stretch, 1e300))
        return Risks.joined(
            [
                self._risks(piece, everyone, rare * self.rewards[:, piece], scoring, oversampling),
                self._risks(piece, everyone, rare * values, values, oversampling),
                self._risks(piece, sources, arriving, values[targets], oversampling[sources]),
                self._risks(
                    piece, options, (rare * values)[options], leaps, oversampling[self.states]
                ),
            ]
        )

    def _risks(self, piece: int, nodes: Array, mass: Array, size: Array, over: Array) -> Risks:
        scale, kept = self.part.pieces[piece].scale, mass > 0
        own = np.where(self.nodes["role"][nodes] == Role.OPTION, self.nodes["child"][nodes], -1)
        transitions = np.where(own >= 0, np.array(self.part.transitions)[np.maximum(own, 0)], -1)
        return Risks(scale * mass[kept], scale * (size / over)[kept], transitions[kept])


def _total(chances: Array, rows: Array, columns: Array, gains: Array) -> Array:
    """x = gains + P x. Without pivoting nothing cancels, so tiny values keep their digits.

    The factors are complete unless they would be dense, and a few rounds then make up for that.
    A loop that the search never saw left is taken to be left once in 1e9 rounds.
    """
    count, diagonal = len(gains), np.arange(len(gains))
    entries = np.concatenate([np.ones(count), chances * (1e-9 - 1)])
    where = np.concatenate([diagonal, rows]), np.concatenate([diagonal, columns])
    matrix = sparse.csc_array((entries, where), (count, count))
    factors = spilu(
        matrix,
        drop_tol=0,
        fill_factor=20,
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True, "Equil": False},
    )
    found = factors.solve(gains)
    for _ in range(5):
        found += factors.solve(gains - matrix @ found)
    return np.maximum(found, 0)
