"""What a search has seen of a part, as a Markov chain over its states and their options.

The chain forgets ages and dates, so its figures are only roughly right. They guide the histories
and say what is left to doubt. None of them enters an estimate.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from petrisis.kernel.arrays import Floats, Integers
from petrisis.simulation.rare.compiled.layout import LAST, STRATUM_BITS, BranchingTables, NodeRole
from petrisis.simulation.rare.parts import Subnet

#: The factors of a loop through more states could be dense. Its paths are summed to this length.
_MOST_FACTORED, _SWEEPS = 4000, 1500


class Risks(NamedTuple):
    """Things that a run may not meet: each one's part in the mean, its weighted size in a history
    that does meet it, and the transition behind it (or a negative number)."""

    masses: Floats
    sizes: Floats
    transitions: Integers

    @staticmethod
    def one(mass: float, size: float) -> "Risks":
        return Risks(np.full(1, mass, float), np.full(1, size, float), np.array([-1]))


class Ranking:
    """Risks from the largest size down."""

    def __init__(self, some: Iterable[Risks]) -> None:
        masses, sizes, transitions = map(
            np.concatenate, zip(*some, Risks.one(np.inf, 0), strict=True)
        )
        order = np.argsort(-sizes, kind="stable")
        sizes, larger = sizes[order], np.append(0, np.cumsum(masses[order][:-1]))
        # Of sizes within a factor of two, the first will do.
        firsts = np.unique(
            np.where(sizes > 0, -np.frexp(np.minimum(sizes, 1e300))[1], 10**4), return_index=True
        )[1]
        self._sizes, self._larger, order = sizes[firsts], larger[firsts], order[firsts]
        self._transitions = transitions[order]

    def largest(self, tolerance: float) -> float:
        """The largest size, but for those whose mass together is tolerable."""
        return float(self._sizes[np.searchsorted(self._larger, tolerance, "right") - 1])

    def worst(self, events: float) -> tuple[float, int]:
        """The most that a mean can lack, if so many `events` to a history could go unmet; and the
        transition most to blame. Each risk is bounded by its mass or by its size, as is better."""
        lacks = self._larger + events * self._sizes
        first = int(lacks.argmin())
        by_mass = first > 0 and self._larger[first] > events * self._sizes[first]
        return float(lacks[first]), int(self._transitions[0 if by_mass else first])


class StateGraph:
    """`visits` is by node, for one history. `values` is by node and piece: what a path adds from
    there until it is back in a usual state."""

    def __init__(self, part: Subnet, tree: BranchingTables, histories: int) -> None:
        self.part, self.tree, self.histories = part, tree, histories
        every = tree.nodes[: tree.scalars["nodes"][0]]
        self.kept = kept = every["role"] != NodeRole.ARC
        renumbered, self.nodes = np.cumsum(kept) - 1, every[kept]
        nodes, count = self.nodes, len(self.nodes)
        nodes["taken"][0], nodes["role"][0] = histories, NodeRole.START
        taken = np.where(nodes["taken"] > 0, nodes["taken"], np.inf)
        by_piece = (len(tree.nodes), len(part.pieces))
        self.rewards = tree.rewards.reshape(by_piece)[: len(every)][kept] / taken[:, None]
        self.sizes = tree.sizes.reshape(by_piece)[: len(every)][kept]
        for sums in (self.rewards, self.sizes):
            sums[~np.isfinite(sums)] = 1.0  # what a fault has left, which counts as an event

        self.options = options = np.flatnonzero(nodes["role"] == NodeRole.OPTION)
        self.states = states = renumbered[nodes["parent"][options]]
        flows, arcs = nodes["flow"][options], every[~kept]
        totals = np.bincount(states, flows, count)
        self.arcs = sources, targets = renumbered[arcs["parent"]], renumbered[arcs["child"]]
        self.shares = np.minimum(arcs["flow"] / taken[sources], 1)
        choose = sparse.csr_array(
            (flows / (totals[states] + 1e-300), (states, options)), (count, count)
        )
        arrive = sparse.csr_array((self.shares, (sources, targets)), (count, count))

        # The options are left out of the equations, which makes those many times smaller.
        is_state = np.isin(nodes["role"], (NodeRole.TANGIBLE, NodeRole.VANISHING))
        chain = (choose @ arrive)[is_state][:, is_state]
        self.visits = np.zeros(count)
        self.visits[is_state] = _total(chain.T, arrive[[0]].toarray()[0, is_state])
        self.visits += choose.T @ self.visits
        self.visits[0], self.means = 1, self.rewards[0] + self.visits @ self.rewards
        lasting = self.visits * (nodes["role"] == NodeRole.TANGIBLE)
        usual = lasting > lasting.max() / 2
        if not (part.values or part.ages):  # the date alone makes no state unusual
            usual |= np.isin(nodes["coarse"], nodes["coarse"][usual]) & (lasting > 0.5)
        unusual = ~usual[is_state, None]
        gains = unusual * (self.rewards + choose @ self.rewards)[is_state]
        self.values = self.rewards.copy()
        self.values[is_state] = _total(chain * unusual, gains)
        self.values += arrive @ self.values
        self._spread_over_strata()
        self.untried = nodes["taken"][options] == 0

    def _spread_over_strata(self) -> None:
        """A threshold may cut off an end of a stratum that the search has not happened on. That
        matters if the end is not much smaller than the next stratum, so it gets half the visits."""
        strata = self.nodes["stratum"][self.options]
        draws, keys = self.options[strata >= 0], (self.states * 64 + strata)[strata >= 0]
        _, inner, outer = np.intersect1d(keys + 2, keys, assume_unique=True, return_indices=True)
        for _ in range(3):
            share = self.values[draws[outer]] / 2 ** (STRATUM_BITS + 1)
            self.values[draws[inner]] = np.maximum(self.values[draws[inner]], share)

    def pooled(self, figures: Floats) -> Floats:
        """By node, the mean over all visits to nodes that differ from it only in their bins."""
        groups = np.unique(self.nodes["coarse"], return_inverse=True)[1]
        visits = self.visits + 1e-200
        return (np.bincount(groups, visits * figures) / np.bincount(groups, visits))[groups]

    @property
    def races_the_horizon(self) -> bool:
        """Whether the end of the history cuts paths short in several states that they pass once."""
        nodes, options = self.nodes, self.options
        onward = np.bincount(self.arcs[0], self.shares, len(nodes))[options]
        ending = (nodes["child"][options] == LAST) & ~self.untried & (onward < 0.5)
        cut = self.visits[options] > 0.1 * self.visits[self.states]
        return bool((ending & cut).sum() >= 4)

    @property
    def least_firings(self) -> float:
        """In a history, of the transition that is rarest among those that were seen to fire."""
        firings = self.tree.ages["firings"] / self.histories
        return float(firings.min(initial=1.0, where=firings > 0))

    def bound(self, piece: int) -> float:
        """What a path could add that goes where the search has not. If the net's structure gives no
        bound, the most that the search has seen stands in for it."""
        stated = self.part.pieces[piece].bound
        seen = max(self.values[:, piece].max(), self.sizes[:, piece].max())
        return float(max(stated, seen) if stated < np.inf else seen or 1.0)

    def unexplored(self, piece: int, oversampling: Floats) -> Risks:
        options, states = self.options[self.untried], self.states[self.untried]
        bound = self.bound(piece)
        return self._risks(
            piece, options, self.visits[options] * bound, bound, oversampling[states]
        )

    def leaps(self, piece: int, oversampling: Floats) -> list[Risks]:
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
        return [
            self._risks(piece, everyone, rare * self.rewards[:, piece], scoring, oversampling),
            self._risks(piece, everyone, rare * values, values, oversampling),
            self._risks(piece, sources, arriving, values[targets], oversampling[sources]),
            self._risks(piece, options, (rare * values)[options], leaps, oversampling[self.states]),
        ]

    def _risks(
        self, piece: int, nodes: Integers, mass: Floats, size: Floats | float, over: Floats
    ) -> Risks:
        scale, kept = self.part.pieces[piece].scale, mass > 0
        own = np.where(self.nodes["role"][nodes] == NodeRole.OPTION, self.nodes["child"][nodes], -1)
        transitions = np.where(own >= 0, np.array(self.part.transitions)[np.maximum(own, 0)], -1)
        return Risks(scale * mass[kept], scale * (size / over)[kept], transitions[kept])


def _total(chain: sparse.sparray, gains: Floats) -> Floats:
    """x = gains + P x. Without pivoting nothing cancels, so tiny values keep their digits.

    A loop that the search never saw left is taken to be left once in 1e9 rounds.
    """
    if not len(gains):
        return gains
    components = connected_components(chain, connection="strong")[1]
    if (largest := np.bincount(components).max()) > _MOST_FACTORED:
        found = gains
        for _ in range(_SWEEPS):
            found = gains + chain @ found
        return found
    # A chain with small loops only is nearly triangular in the order of its strong components.
    order, identity = np.argsort(components, kind="stable"), sparse.eye_array(len(gains))
    matrix = sparse.csc_array(identity - sparse.csr_array(chain)[order][:, order] * (1 - 1e-9))
    ordering = "NATURAL" if largest < 100 else "MMD_AT_PLUS_A"
    factors = splu(matrix, ordering, diag_pivot_thresh=0, options={"SymmetricMode": True})
    return np.asarray(factors.solve(gains[order])).clip(0)[np.argsort(order)]
