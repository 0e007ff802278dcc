"""The measures that follow from first passages: Reached, FirstTime, Minimum and Maximum."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np
from attrs import evolve

from petrisis import limits
from petrisis.errors import LimitError, MethodError
from petrisis.exact.estimates import EPSILON, bounded
from petrisis.exact.markov.chain import MarkovChain
from petrisis.exact.markov.matrices import selection
from petrisis.exact.markov.propagation import LongRun, Propagation
from petrisis.exact.markov.rewards import RewardMatrix
from petrisis.exact.states.solvability import SIMULATE
from petrisis.kernel.arrays import Flags, Floats
from petrisis.net.expressions.arithmetic import fold
from petrisis.net.expressions.trees import Node
from petrisis.net.frozen import Extreme, First, FrozenNet
from petrisis.net.laws import Kind
from petrisis.results.estimate import Estimate

#: Makes a propagation from the rates of each period, and from each jump.
Propagate: TypeAlias = Callable[
    [Callable[[int], RewardMatrix], Callable[[int], RewardMatrix]], Propagation
]


def absorbing(model: FrozenNet) -> FrozenNet:
    """If only first passages are measured, stop the net where all their conditions hold.

    What follows there bears on no measure, and is most of the states of a fault tree. Only
    exponential delays are stopped: a condition that holds for no time would restart any other.
    """
    if not all(isinstance(probe, First) and not probe.expr.traits for probe in model.probes):
        return model
    pending = fold("not", fold("and", *dict.fromkeys(probe.expr for probe in model.probes)))
    transitions = (
        evolve(t, predicate=fold("and", pending, t.predicate)) if t.kind == Kind.EXPONENTIAL else t
        for t in model.transitions
    )
    return evolve(model, transitions=tuple(transitions))


def passages(
    chain: MarkovChain, propagate: Propagate, wanted: Callable[[float], bool]
) -> dict[int, Estimate]:
    """The value of each of their cells whose date is `wanted`."""
    model, cells = chain.space.model, {}
    known: dict[Node, _Passage] = {}
    for index, probe in enumerate(model.probes):
        if isinstance(probe, Extreme) and wanted(model.horizon):
            cells[probe.cell] = _extreme(chain, propagate, index, probe.greatest)
        elif isinstance(probe, First):
            latest = probe.latest(model.horizon)
            dates = {cell: min(date, latest) for date, cell in probe.points}
            if not (dates := {cell: date for cell, date in dates.items() if wanted(date)}):
                continue
            if probe.expr not in known:
                before = [values == 0 for values in _values(chain, index)]
                known[probe.expr] = _Passage(chain, propagate, before)
            passage = known[probe.expr]
            cells |= {cell: passage.chance(date) for cell, date in dates.items()}
            if probe.time_cell is not None:
                cells[probe.time_cell] = passage.time(latest, stated=probe.end is not None)
    return cells


def _values(chain: MarkovChain, probe: int) -> list[Floats]:
    return [chain.space.probe(probe, states) for states in chain.timeline.periods]


def _extreme(chain: MarkovChain, propagate: Propagate, probe: int, greatest: bool) -> Estimate:
    """Over the values x_0 < x_1 < ..., E max = x_0 + the sum of (x_k - x_k-1) P(max >= x_k)."""
    model, sign = chain.space.model, 1 if greatest else -1
    values = [sign * own for own in _values(chain, probe)]
    levels = np.unique(np.concatenate(values))
    culprit = model.culprit(len(model.transitions) + probe)
    if not np.isfinite(levels).all():
        raise MethodError("can be infinite.", "Bound it, as with min().").at(*culprit)
    if len(levels) > limits.SOLVER_LEVELS:
        raise LimitError(
            f"has {len(levels):,} values, over the solver's limit of {limits.SOLVER_LEVELS:,}.",
            f"Round it, as with floor(). Or: {SIMULATE}.",
        ).at(*culprit)
    terms, error = [float(levels[0])], 0.0
    for level, step in zip(levels[1:], np.diff(levels).tolist(), strict=True):
        chance = _Passage(chain, propagate, [own < level for own in values]).chance(model.horizon)
        terms.append(step * chance.mean)
        error += step * max(chance.high - chance.mean, chance.mean - chance.low)
    error += 2 * EPSILON * sum(map(abs, terms))
    mean = min(math.fsum(terms), levels[-1])
    ends = max(mean - error, levels[0]), min(mean + error, levels[-1])
    low, high = sorted(float(sign * end) + 0.0 for end in ends)
    least, most = sorted(float(sign * end) + 0.0 for end in (levels[0], levels[-1]))
    return Estimate(float(sign * mean) + 0.0, low, high, bounds=(least, most))


class _Passage:
    """The first time that the chain is outside the states `before`, which are given by period.

    All others become one that is never left, the last of each period. The one reward is for being
    anywhere else.
    """

    def __init__(self, chain: MarkovChain, propagate: Propagate, before: Sequence[Flags]) -> None:
        self.chain, self.before = chain, before
        self.possible = not all(own.all() for own in before)
        self.propagation = propagate(self._rates, self._jump)
        #: At the start of each interval, the chances that it has come and that it has not.
        self._chances: list[tuple[float, float]] = []
        self.propagation.run(lambda _, now: self._chances.append((now[-1], now[:-1].sum())))

    def chance(self, date: float) -> Estimate:
        """That it has come by a date of the schedule."""
        come, _ = self._by(date)
        chance = bounded(come, come, self.possible, self.propagation.accuracy)
        return evolve(chance, mean=min(chance.mean, 1.0), high=min(chance.high, 1.0), bounds=(0, 1))

    def time(self, end: float, *, stated: bool) -> Estimate:
        """The mean time until it comes, or until a date, which is the horizon unless `stated`."""
        time, never = self.propagation.earned(0.0, end)[0], float(self._by(end)[1])
        if math.isinf(end):
            if not self._long_run.stops(0):
                return Estimate.never(never)
            time += self._long_run.total(0)
        mean = bounded(time, time, end if end < math.inf else 0.0, self.propagation.accuracy)
        return mean if stated and end < math.inf else evolve(mean, censored=never)

    @cached_property
    def _long_run(self) -> LongRun:
        return self.propagation.long_run()

    def _by(self, date: float) -> tuple[float, float]:
        if date < math.inf:
            return self._chances[self.propagation.schedule.interval_at(date)]
        shares = self._long_run.limit.shares
        return shares[-1], shares[:-1].sum()

    def _cut(self, moves: RewardMatrix, source: int | None, target: int) -> RewardMatrix:
        alive = self.before[target]
        count = int(alive.sum())
        merged = selection(np.where(alive, np.cumsum(alive) - 1, count), count + 1)
        moves = moves.with_gains(lambda gains: np.zeros((len(gains), 1)))
        if source is None:
            return moves.reshaped(np.ones(1, bool), 0, merged)
        return moves.reshaped(self.before[source], 1, merged)

    def _rates(self, period: int) -> RewardMatrix:
        moves = self._cut(self.chain.rates(period), period, period)
        moves.gains[:-1] = 1.0
        return moves

    def _jump(self, index: int) -> RewardMatrix:
        jump = self.chain.timeline.jumps[index]
        moves = self._cut(self.chain.jump(index), jump.before, jump.after)
        return moves if jump.before is None else moves.into_last(slice(-1, None), 1.0)
