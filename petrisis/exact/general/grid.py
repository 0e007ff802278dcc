"""A Markov regenerative process to a horizon, with the age of its delays on a grid.

Within a cell the exponential transitions act exactly. A delay that starts there is taken to start
at one end of the cell or at the other, with chances that keep its mean date, and so is its firing.
That is the trapezoidal rule: nothing is negative, and the error falls as the square of the cell.
"""

import math
from collections.abc import Callable
from functools import cache, cached_property, lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from petrisis import limits
from petrisis.exact.estimates import EPSILON, Accuracy
from petrisis.exact.general.lattice import Lattice
from petrisis.exact.general.laws import DiscreteLaw, law_of
from petrisis.exact.general.steps import Cohorts, Step, Transfer, take_steps
from petrisis.exact.markov.algebra import NEGLIGIBLE, inflows
from petrisis.exact.markov.matrices import off_diagonal
from petrisis.exact.markov.propagation import Propagation, Schedule
from petrisis.exact.markov.rewards import RewardMatrix
from petrisis.exact.markov.transient import TransientSolver
from petrisis.exact.states.solvability import TooSlow
from petrisis.kernel.arrays import Floats, Integers

#: The chance that a delay is marked in one step, from which its mean age is read.
_MARKING = 1e-9

#: The least and the most steps between two looks at whether the distribution has settled.
_FIRST_RUN, _LONGEST_RUN = 64, 2048

#: A settled distribution is carried on if that costs no more relative accuracy than this, or than
#: the rounding of the steps that it saves.
_SETTLED, _ROUNDING = 1e-9, 8 * EPSILON


class _Period:
    """The states between two dates, as those in which delays are `running` and the `idle` ones."""

    def __init__(self, moves: RewardMatrix) -> None:
        assert moves.expiries is not None
        assert moves.restarts is not None
        self.moves, self.restarts, self.expiries = moves, moves.restarts, moves.expiries
        inside = np.bincount(self.expiries.sources, minlength=len(moves.gains)) > 0
        self.running, self.idle = np.flatnonzero(inside), np.flatnonzero(~inside)
        exits = moves.all_moves.sum(axis=1)
        self.absorbing = exits[self.idle] == 0
        self.laws = [law_of(delay) for delay in self.expiries.delays]
        self.size = 3 * len(self.running) + len(self.idle)
        if self.size > limits.DENSE_STATES:
            raise TooSlow(
                f"has {len(inside):,} states and delays that start at random, too many for a "
                "horizon (the long run may serve)"
            )

    def cohorts(self, columns: int, used: int) -> Cohorts:
        count, rewards = len(self.running), self.moves.gains.shape[1] + 1
        if count * columns > limits.DENSE_STATES**2:
            raise TooSlow("has delays too far apart in length for one grid of ages")
        running, idle = np.zeros((count, columns)), np.zeros(len(self.idle))
        earned, totals = np.zeros(rewards), np.zeros(len(idle) + 2 * count + rewards)
        return Cohorts(running, idle, earned, np.array([used]), np.zeros_like(running), totals)

    def distribution(self, cohorts: Cohorts) -> Floats:
        now = np.empty(len(self.moves.gains))
        now[self.running] = cohorts.running[:, : cohorts.used[0]].sum(axis=1)
        now[self.idle] = cohorts.idle
        return now

    @cached_property
    def firing(self) -> Transfer:
        firings = self.expiries.firings
        assert firings.restarts is not None
        restarts = firings.restarts[:, self.running]
        idle = firings.all_moves[:, self.idle]
        gains = csr_array(np.column_stack([firings.gains, restarts.sum(axis=1)]))
        out = sparse.hstack([idle, restarts, 0 * restarts, gains])
        return _transfer(firings.matrix[:, self.running], out)

    @cached_property
    def _tripled(self) -> csr_array:
        """The running states come three times: with their first delays, with later ones, and with
        later ones that a very slow transition has marked. Its rate stands here as -1."""
        running, idle = self.running, self.idle
        onwards, restarts = self.moves.matrix[running][:, running], self.restarts[:, running]
        to_idle = self.moves.all_moves[:, idle]
        again, marking = restarts[running], -sparse.eye_array(len(running))
        blocks = [
            [onwards, to_idle[running], again, None],
            [None, to_idle[idle], restarts[idle], None],
            [None, to_idle[running], onwards + again, marking],
            [None, to_idle[running], again, onwards],
        ]
        return off_diagonal(sparse.block_array(blocks, format="csr"))

    def flow(self, length: float) -> Transfer:
        running, idle, count = self.running, self.idle, len(self.running)
        rates, size = self._tripled.copy(), count + len(idle)
        rates.data[rates.data < 0] = _MARKING / length
        gains = self.moves.gains[np.concatenate([running, idle, running, running])]
        span = TransientSolver(rates, gains, [length], Accuracy()).over(length)
        first, to_idle, later, marked = np.hsplit(span.chances[:size], [count, size, size + count])
        early = np.minimum(marked / _MARKING, later + marked)
        late, starts = later + marked - early, (later + marked).sum(axis=1)
        out = np.column_stack([to_idle, early, late, span.earned[:size], starts])
        return _transfer(csr_array(first[:count]), csr_array(out))

    @cached_property
    def orders(self) -> Integers:
        """Within a cell, densities fire after what is fixed at its beginning, and before what is
        fixed at its end. Their own order is reversed, so that none is favoured."""
        values = [law.values[0] if isinstance(law, DiscreteLaw) else 0.0 for law in self.laws]
        index = self.expiries.running
        value = np.array(values)[index]
        return np.array([np.lexsort([-index, value, value == 0]), np.lexsort([index, value])])


def _transfer(onwards: csr_array, out: csr_array) -> Transfer:
    return Transfer(inflows(onwards.T), inflows(csr_array(out).T))


class GridPropagation(Propagation):
    def __init__(
        self,
        schedule: Schedule,
        rates: Callable[[int], RewardMatrix],
        jump: Callable[[int], RewardMatrix],
        lattice: Lattice,
    ) -> None:
        super().__init__(schedule, rates, jump)
        self.lattice = lattice
        self._periods = {
            period: _Period(self.rates(period))
            for period in {interval.period for interval in schedule.intervals}
        }
        expiries = [period.expiries for period in self._periods.values()]
        self._columns = lattice.columns(expiries)
        self._outlasting = lattice.outlasting(expiries, self._columns)
        self._step, self._chances = lru_cache(64)(self._make_step), lru_cache(64)(lattice.chances)
        self._landing = cache(self._make_landing)
        self._dates = lattice.cells(np.array([interval.time for interval in schedule.intervals]))
        self._cells_done = 0.0

    def run(self, look: Callable[[int, Floats], None] = lambda interval, now: None) -> None:
        intervals, dates = self.schedule.intervals, self._dates.tolist()
        shape = len(intervals), self.rates(intervals[0].period).gains.shape[1]
        self.at_once, self.meanwhile = np.zeros((2, *shape))
        before: tuple[_Period, Cohorts] | None = None
        for k, interval in enumerate(intervals):
            period = self._periods[interval.period]
            if interval.jump is not None:
                self.at_once[k] = self.last @ self.jump(interval.jump).gains
                cohorts = self._jumped(before, interval.jump, period, dates[k] % 1)
                before = period, cohorts
            look(k, period.distribution(cohorts))
            if k < len(intervals) - 1:
                cohorts.earned[:] = 0.0
                self._advance(interval.period, cohorts, dates[k], dates[k + 1])
                self.meanwhile[k] = cohorts.earned[:-1]
                self.accuracy.absolute += cohorts.earned[-1] * self._outlasting
            self.last = period.distribution(cohorts)
            self.work += 1e5
        self.accuracy.relative += _ROUNDING * dates[-1] + 10 * _MARKING

    def _make_landing(
        self, jump: int, before: _Period | None, after: _Period
    ) -> tuple[csr_array, csr_array, csr_array]:
        """To running states with the same delays, to those with new ones, and to idle states."""
        moves = self.jump(jump)
        assert moves.restarts is not None
        onwards = moves.matrix[before.running if before else []][:, after.running]
        idle = moves.all_moves[:, after.idle]
        return onwards.T.tocsr(), moves.restarts[:, after.running].T.tocsr(), idle.T.tocsr()

    def _jumped(
        self, before: tuple[_Period, Cohorts] | None, jump: int, period: _Period, share: float
    ) -> Cohorts:
        onwards, restarts, idle = self._landing(jump, before and before[0], period)
        cohorts = period.cohorts(self._columns, before[1].used[0] if before else 3)
        if before:
            cohorts.running[:] = onwards @ before[1].running
        cohorts.idle[:], fresh = idle @ self.last, restarts @ self.last
        self.accuracy.absolute += fresh.sum() * self._outlasting
        cohorts.running[:, 0] += share * fresh
        cohorts.running[:, 1 if share else self.lattice.sides] += (1 - share) * fresh
        return cohorts

    def _advance(self, period: int, cohorts: Cohorts, start: float, end: float) -> None:
        """From one date to another, in cells."""
        first, last = math.ceil(start), math.floor(end)
        if start < first:
            self._take(self._step(period, start % 1, 1.0 if end >= first else end % 1), 1, cohorts)
        if first < last:
            self._whole_cells(period, cohorts, last - first)
        if first <= last < end:
            self._take(self._step(period, 0.0, end % 1), 1, cohorts)

    def _make_step(self, index: int, begin: float, end: float) -> Step:
        period = self._periods[index]
        chances = np.zeros((2, len(period.laws), self._columns))
        for law in np.unique(period.expiries.running).tolist():
            chances[:, law] = self._chances(period.laws[law], self._columns, begin, end)
        possible = np.pad(chances > 0, ((0, 0), (0, 0), (0, 1)), constant_values=True)
        self.work += 1e7 + 300 * self._columns + period.size**3 / 10
        return Step(
            begin=begin,
            end=end,
            shift=self.lattice.sides if end == 1 else 0,
            flow=period.flow(max(end - begin, EPSILON) * self.lattice.step),
            firing=period.firing,
            sources=np.searchsorted(period.running, period.expiries.sources),
            laws=period.expiries.running,
            orders=period.orders,
            chances=chances,
            firsts=possible.argmax(axis=2),
        )

    def _take(self, step: Step, count: int, cohorts: Cohorts) -> None:
        take_steps(step, count, cohorts)
        rows = 3 * len(cohorts.running) + 4 * len(step.sources) + len(step.flow.onwards.weights) / 2
        self.work += count * (cohorts.used[0] * rows / 2 + len(step.flow.out.weights) + 100)
        self._cells_done += count
        most = limits.SOLVER_WORK / 5
        if self.work > most / 10 and self.work * self._dates[-1] / self._cells_done > most:
            raise TooSlow(
                f"has delays that start at random, and would take {self._dates[-1]:.0e} steps of "
                f"{self.lattice.step:.3g} to its horizon (the long run may serve)"
            )

    def _whole_cells(self, index: int, cohorts: Cohorts, count: int) -> None:
        step, period, run = self._step(index, 0.0, 1.0), self._periods[index], _FIRST_RUN
        while count > 4 * run:
            # What is absorbed is set aside, so that a run's own share of it keeps its digits.
            absorbed, earned = cohorts.idle * period.absorbing, cohorts.earned.copy()
            cohorts.idle[period.absorbing], cohorts.earned[:] = 0.0, 0.0
            before = np.append(cohorts.running, cohorts.idle)
            self._take(step, run, cohorts)
            runs = 1 + self._settled_runs(period, cohorts, before, count // run - 1, run)
            fading = (leak := cohorts.idle * period.absorbing).sum() / (before.sum() or 1)
            # After so many runs: the share that is left, the sum of those, and the sum of sums.
            growth = np.array([[max(1 - fading, 0), 0, 0], [1, 1, 0], [0, 1, 1]])
            _, once, twice = np.linalg.matrix_power(growth, runs)[:, 0]
            resting = (runs * absorbed + twice * leak) @ period.moves.gains[period.idle]
            cohorts.earned[:] = earned + once * cohorts.earned
            cohorts.earned[:-1] += run * self.lattice.step * resting
            left = growth[0, 0] ** (runs - 1)
            cohorts.running[:] *= left
            cohorts.idle[:] = np.where(
                period.absorbing, absorbed + once * leak, left * cohorts.idle
            )
            self._cells_done += (runs - 1) * run
            count, run = count - runs * run, min(2 * run, _LONGEST_RUN)
        self._take(step, count, cohorts)

    def _settled_runs(
        self, period: _Period, cohorts: Cohorts, before: Floats, runs: int, run: int
    ) -> int:
        """All the `runs` to come if the last one changed every chance by one factor, else 0.

        No step has a negative entry, so later runs then change each by a factor in the same range.
        """
        after = np.append(cohorts.running, cohorts.idle * ~period.absorbing)
        live = np.maximum(before, after) > NEGLIGIBLE * 1e100
        if not before[live].all():
            return 0
        error = runs * float(np.ptp(after[live] / before[live])) if live.any() else 0.0
        if error > max(_SETTLED, _ROUNDING * runs * run):
            return 0
        self.accuracy.relative += error
        return runs
