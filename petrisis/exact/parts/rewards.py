"""The chain of a part, with a reward for each class of its states and each move between them."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from attrs import evolve
from scipy.sparse import csr_array

from petrisis.exact.decisions.changes import ClassMove
from petrisis.exact.markov.chain import MarkovChain
from petrisis.exact.markov.matrices import selection
from petrisis.exact.markov.rewards import RewardMatrix
from petrisis.exact.parts.course import Classes, Inseparable, View, numbered
from petrisis.exact.states.calendar import Timeline
from petrisis.exact.states.layout import CAUSED
from petrisis.exact.states.solvability import TooSlow
from petrisis.kernel.arrays import Floats, Integers
from petrisis.net.analysis.possibility import Constants
from petrisis.net.frozen import Counter

#: The most classes of a view, and the most rewards of states and dates that are kept.
_MOST_CLASSES, _MOST_REWARDS = 1024, 100_000_000


class PartChain(MarkovChain):
    """All its periods have all the states, so that one matrix of rates serves from date to date.

    Its moves are a table with a row for each state, then for each expiry, and then for each state
    that can come to each jump. Each row has rates or chances of the next state, and rewards.
    """

    def __init__(self, timeline: Timeline, views: Sequence[View]) -> None:
        super().__init__(timeline)
        space, jumps = self.space, timeline.jumps
        self.states = states = np.unique(np.concatenate(timeline.periods))
        moves = self.between(states)
        landed = selection(np.concatenate([jump.landed for jump in jumps]), len(space))
        self._jumps = self.land(landed, np.concatenate([jump.gains for jump in jumps]), states)
        #: For each jump, its states. The initial marking comes after the last.
        self._sources = [
            np.searchsorted(states, timeline.periods[x.before]) if x.before is not None else None
            for x in jumps
        ]
        self._starts = np.cumsum([0, *(len(jump.landed) for jump in jumps)])
        expiries = moves.expiries
        tables = [moves, *([expiries.firings] if expiries else []), self._jumps]
        dated = (np.full(1, len(states)) if own is None else own for own in self._sources)
        self._rows = np.concatenate(
            [np.arange(len(states)), *([expiries.sources] if expiries else []), *dated]
        )
        ends = np.cumsum([len(table.gains) for table in tables])
        edges = [table.all_moves.tocoo() for table in tables]
        self._edge_rows = np.concatenate(
            [own.row + end - own.shape[0] for own, end in zip(edges, ends, strict=True)]
        )
        self._edge_targets = np.concatenate([own.col for own in edges])
        self._edge_weights = np.concatenate([own.data for own in edges])
        self._is_dated = self._edge_rows >= ends[-2]
        self._columns = [np.vstack([table.gains for table in tables])]
        model, columns = space.model, space.rules.columns
        self.tallies = {
            i: columns[x.cell] for i, x in enumerate(model.probes) if isinstance(x, Counter)
        }
        self.classes = {view: self._classes(view) for view in views}
        own, *others, self._at_once = np.split(gains := np.hstack(self._columns), ends[:-1])
        #: The most that each reward can be.
        self.most = gains.max(axis=0, initial=0.0)
        if expiries:
            expiries = evolve(expiries, firings=evolve(expiries.firings, gains=others[0]))
        self.moves = evolve(moves, gains=own, expiries=expiries)
        self._check_size(len(jumps) * len(states) * gains.shape[1])
        self.rates, self.jump = cache(lambda period: self.moves), cache(self._whole_jump)

    def _check_size(self, rewards: int) -> None:
        if rewards > _MOST_REWARDS:
            raise TooSlow(f"has {len(self.states):,} states, too many to combine with other parts")

    def _added(self, count: int) -> tuple[Floats, slice]:
        """More rewards, which are 0 so far."""
        first = sum(own.shape[1] for own in self._columns)
        self._check_size(len(self._rows) * (first + count))
        self._columns.append(np.zeros((len(self._rows), count)))
        return self._columns[-1], slice(first, first + count)

    def _classes(self, view: View) -> Classes:
        space, size, initial = self.space, len(self.states), Constants(self.space.model)
        rows = np.array([space.probe(atom, self.states) for atom in view.atoms]).reshape(-1, size)
        first = [initial.of(space.model.probes[atom].expr) or 0.0 for atom in view.atoms]
        values, labels = numbered(rows.T, first, keep=view.moves)
        if len(values) > _MOST_CLASSES:
            raise Inseparable(f"it tells over {_MOST_CLASSES:,} states of one part apart")
        rewards, law = self._added(len(values))
        rewards[np.arange(size), labels] = 1.0
        sources = self._rows[self._edge_rows]
        before, after = np.append(labels, 0)[sources], labels[self._edge_targets]
        changes = before != after
        later = set(
            zip(*(x[changes & (sources < size)].tolist() for x in (before, after)), strict=True)
        )
        found = Classes(list(map(tuple, values.tolist())), law, later=frozenset(later))
        if not view.moves:
            return found
        kept = changes | self._is_dated
        codes = np.column_stack([before, after, self._caused(view)[self._edge_targets]])[kept]
        moves, which = np.unique(codes, axis=0, return_inverse=True)
        rewards, flows = self._added(len(moves))
        np.add.at(rewards, (self._edge_rows[kept], which.ravel()), self._edge_weights[kept])
        hides = False
        if view.seen is not None:
            lasting = rewards[:, moves[:, 0] != moves[:, 1]].sum(axis=1)
            seen = self._columns[0][:, self.tallies[view.seen]]
            hides = bool((seen > lasting * (1 + 1e-13)).any())
        listed = [ClassMove(old, new, bool(caused)) for old, new, caused in moves.tolist()]
        return evolve(found, moves=listed, flows=flows, hides_changes=hides)

    def _caused(self, view: View) -> Integers:
        entries = self.space.rules.plan.entries
        if view.causes is None:
            return np.zeros(len(self.states), np.int64)
        [slot] = entries["slot"][entries["probe"] == view.causes]
        return np.asarray(self.space.slot(slot, self.states) == CAUSED, np.int64)

    def _whole_jump(self, index: int) -> RewardMatrix:
        """The states that cannot come to it have empty rows."""
        (first, end), sources = self._starts[index : index + 2], self._sources[index]
        size = 1 if sources is None else len(self.states)
        rows = np.zeros(1, np.int64) if sources is None else sources

        def spread(matrix: csr_array) -> csr_array:
            starts, counts = matrix.indptr[first : end + 1], np.zeros(size + 1, np.int64)
            counts[rows + 1], own = np.diff(starts), slice(starts[0], starts[-1])
            parts = matrix.data[own], matrix.indices[own], np.cumsum(counts)
            return csr_array(parts, (size, len(self.states)))

        gains, restarts = np.zeros((size, self._at_once.shape[1])), self._jumps.restarts
        gains[rows] = self._at_once[first:end]
        return RewardMatrix(
            spread(self._jumps.matrix), gains, None if restarts is None else spread(restarts)
        )
