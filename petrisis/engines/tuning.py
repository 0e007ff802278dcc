"""Pilot runs that find how often each source of chance should be forced, on each level."""

import math
from typing import NamedTuple

import numpy as np

from petrisis.engines.compiled.layout import Array
from petrisis.engines.compiled.rare_engine import RareEngine
from petrisis.engines.compiled.tree import WORTHWHILE, Tree
from petrisis.engines.settings import MOST_HISTORIES
from petrisis.engines.statistics import Moments
from petrisis.engines.tally import Tally, tallies_of
from petrisis.net.model import Model

#: Firings, or the like: in the search of one more level, and in each tuning at the least.
_SEARCH_WORK, _TUNING_WORK = 10_000, 100_000

#: The stretches of time in which a transition must be seen enabled, to know how seldom it is.
_SPELLS = 30

#: The rounds of tuning, and the effective sample size that each is played for.
_TUNINGS, _TUNED = 3, 200

#: The search ends at a level whose chance is this share of the rarest event's; or at these limits.
_NEGLIGIBLE, _LEAST_CHANCE, _MOST_LEVELS = 1e-3, 1e-60, 60

#: The share of the branches that is spread evenly, in case the pilots overlooked a way to fail.
_DEFENSIVE = 0.3

#: An outcome with this chance is not forced.
_LIKELY = 0.1

#: What a measure without a precision counts for, beside one with.
_BYSTANDER = 0.3

#: The work of the branches over that of their trunk.
_FOLIAGE = 4


def peak(model: Model, output: int, tally: Tally) -> Moments:
    """The moments of a measure. A series goes by the point that varies most."""
    cells = list(model.outputs[output].cells)
    return tally.moments.column(cells[int(np.argmax(tally.moments.squares[cells]))])


class _Round(NamedTuple):
    tally: Tally
    tree: Tree

    def each(self, name: str) -> Array:
        """A lesson by level and source, for each history."""
        return self.tree.lessons[name] / self.tally.moments.n

    def own_rates(self) -> Array:
        return _ratio(self.tree.lessons["own_rates"], self.tree.lessons["tries"])


class Tuning:
    """First goes down a level at a time; then gives each source the branches that it is worth.

    If the n branches of a source add u / n to the variance, the best n is in proportion to the root
    of u (Neyman's allocation).
    """

    def __init__(
        self, engine: RareEngine, wanted: list[int], familiar: Array, sizes: Array, budget: float
    ) -> None:
        """By cell, `familiar` is as in `Tree` and `sizes` is the most that one event could add.

        No pilot is begun after the `budget` of work.
        """
        self.engine, self.wanted, self.budget = engine, wanted, budget
        self.familiar, self.largest = familiar, sizes
        self.cells = {i: list(engine.model.outputs[i].cells) for i in engine.weighted}
        self.first, self.work = 2 * MOST_HISTORIES, 0
        self.gauge = np.zeros(engine.model.cells)
        #: By cell: the variance that plain histories have not met, and the range of tuned ones.
        self.hidden, self.spread = np.zeros((2, engine.model.cells))
        #: For each measure that has been seen, roughly the chance of its event.
        self.chances: dict[int, float] = {}
        #: By source: the latest `Tree.dated`, and whether it was ever tried or fired.
        self.dated, self.met = np.zeros(len(engine.owners)), np.zeros(len(engine.owners), bool)

    def search(self) -> tuple[_Round, float]:
        """Find the levels. Returns the last pilot, and the work of a history without branches."""
        last = self._play(_SEARCH_WORK)
        trunk_work = last.tally.work / last.tally.moments.n
        branches = max(1.0, trunk_work / (4 + self.engine.branch_overhead))
        return self._search(last, branches), trunk_work

    def run(self) -> Tally | None:
        """Set the engine's rates. Returns the last pilot, or None if no event was ever seen."""
        engine, (last, trunk_work) = self.engine, self.search()
        if not self.chances.keys() & self.wanted or not len(engine.rates):
            return None
        pooled, effective = np.zeros_like(engine.rates), 0.0
        for _ in range(_TUNINGS):
            branches = last.each("branches").sum()
            spent = last.tally.work / last.tally.moments.n - trunk_work
            branch_work = max(spent / branches if branches else 0, engine.branch_overhead)
            # Few hits say little about which sources matter.
            defensive = max(_DEFENSIVE, 1 - effective / _TUNED)
            self._share_out(last, pooled, _FOLIAGE * max(1, trunk_work / branch_work), defensive)
            last = self._play(_TUNING_WORK, self.budget / 3)
            pooled += last.tally.work * (last.each("branches") * last.each("squares"))[:-1]
            self.spread = np.maximum(
                self.spread / 2, last.tally.moments.most - last.tally.moments.least
            )
            effective += self._effective(last.tally)
            if self.work > self.budget:
                break
        return last.tally

    def _effective(self, tally: Tally) -> float:
        seen = self.chances.keys() & self.wanted
        return min((peak(self.engine.model, i, tally).effective for i in seen), default=0.0)

    def _play(self, work: float, most: float = 0) -> _Round:
        """Play so much work; and go on, up to the `most`, while the hits are too few to tune on."""
        tree, tally, count = self.engine.tree(self.gauge, self.familiar), None, 1
        while not tally or tally.work < max(work, most * (self._effective(tally) < _TUNED)):
            for batch in self.engine.grow(tree, self.first, count):
                for part in tallies_of(batch):
                    tally = tally.merge(part) if tally else part
            if self.engine.stop[0] or tally is None:
                raise KeyboardInterrupt
            self.first, histories = self.first + count, tally.moments.n
            count = 1 + int(histories * min(8, max(0.25, work / tally.work - 1)))
        self.work += tally.work
        played = _Round(tally, tree)
        self.largest = np.maximum(self.largest, tree.largest)
        self.hidden = np.maximum(self.hidden, tree.hidden / tally.moments.n)
        self.dated = np.where(tree.dated > 0, tree.dated, self.dated)
        self.met |= tree.lessons["tries"].any(axis=0) | tree.fired
        excess = played.tally.moments.mean - self.engine.tables.cells
        self.gauge = self.gauge.copy()
        for output, cells in self.cells.items():
            if (total := np.abs(excess[cells]).sum()) and self.largest[cells].any():
                worth = 1 if output in self.wanted else _BYSTANDER
                self.gauge[cells] = worth * np.sign(excess[cells].sum()) / total
                self.chances[output] = np.abs(excess[cells]).max() / self.largest[cells].max()
        return played

    def _search(self, last: _Round, branches: float) -> _Round:
        """Add levels, with so many branches on each, until the next could not matter."""
        engine = self.engine
        while len(engine.rates) < _MOST_LEVELS and self.work < self.budget / 2:
            level, above = len(engine.rates), engine.rates
            exposure = self._exposure(last)[level]
            even = engine.forcible * (exposure > 0)
            if not even.any():
                break
            # Where nothing is rare by itself, as in a queue, it takes more to be worth forcing.
            for urge in (1, 4, 16):
                rates = _ratio(urge * branches * even, exposure * even.sum())
                engine.rates = np.vstack([above, self._capped(rates)])
                trial = self._play(_SEARCH_WORK * (2 + level))
                engine.forcible &= ~self._is_routine(trial, level)
                engine.rates *= engine.forcible
                if (made := trial.each("branches")[level] @ engine.forcible) > 0:
                    break
            else:
                engine.rates = above
                break
            engine.rates[level] = self._capped(engine.rates[level] * max(1, branches / made))
            last = self._play(_SEARCH_WORK * (2 + level)) if made < branches / 1.5 else trial
            chance = last.each("mass")[level].sum()
            known = self.chances.keys() >= set(self.wanted)
            if chance < (_NEGLIGIBLE * min(self.chances.values()) if known else _LEAST_CHANCE):
                break
        return last

    def _is_routine(self, trial: _Round, level: int) -> Array:
        """Likely outcomes; and repairs, which only a failure enables and which then soon follow."""
        lessons = trial.tree.lessons
        visits = (lessons["branches"] + lessons["natural"])[level - 1].sum() if level else math.inf
        soon = trial.own_rates()[level] * trial.tree.sojourns[level] >= visits / 2
        repair = soon & (lessons["occasions"][0] == 0)
        return np.where(self.engine.timed, repair, trial.own_rates()[level] >= _LIKELY)

    def _exposure(self, last: _Round) -> Array:
        """By level and source: the time, or the occasions, in which it can be forced."""
        lessons, sojourns = last.tree.lessons, last.tree.sojourns[:, None]
        known = lessons["spells"] >= _SPELLS
        shares = (_ratio(lessons["occasions"], sojourns) * known).max(axis=0)
        # Where a transition has hardly been seen, it is taken to be enabled as often as elsewhere.
        guess = sojourns * np.where(shares > 0, shares, 1)
        times = np.where(known, np.maximum(lessons["occasions"], guess / 50), guess)
        return np.where(self.engine.timed, times, lessons["occasions"]) / last.tally.moments.n

    def _share_out(self, last: _Round, pooled: Array, branches: float, defensive: float) -> None:
        engine, exposure = self.engine, self._exposure(last)[:-1]
        made, natural = last.each("branches")[:-1], last.each("natural")[:-1].sum(axis=1)
        mass = last.each("mass")[:-1].sum(axis=1)
        matters = np.minimum(1, np.sqrt(mass / min(self.chances.values())))
        sources = np.maximum(1, (made > 0).sum(axis=1))
        even = _ratio(matters, matters.sum() * sources)[:, None] * engine.forcible
        worth = _ratio(np.sqrt(pooled), np.sqrt(pooled).sum())
        wanted = branches * (defensive * even + (1 - defensive) * worth)
        # A source that leads somewhere must stay worth forcing, or the levels under it are lost.
        least = 1.5 * WORTHWHILE * last.own_rates()[:-1] * (made > 0) * engine.forcible
        least *= (pooled > 0) | (defensive == 1)
        growth = 1.0
        for level, old in enumerate(engine.rates.copy()):
            rates = np.maximum(_ratio(wanted[level], exposure[level] * growth), least[level])
            engine.rates[level] = rates = self._capped(np.where(exposure[level] > 0, rates, old))
            if visits := made[level].sum() + natural[level]:
                growth *= ((made[level] * _ratio(rates, old)).sum() + natural[level]) / visits

    def _capped(self, rates: Array) -> Array:
        return np.where(self.engine.timed, rates, np.minimum(rates, 1))


def _ratio(a: Array, b: Array) -> Array:
    """a / b, or 0 where b is."""
    a, b = np.broadcast_arrays(a, b)
    return np.divide(a, b, out=np.zeros(a.shape), where=b != 0)
