"""The course of a part, by whichever method fits its delays."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count, pairwise

import numpy as np
from attrs import evolve

from petrisis.exact.estimates import Accuracy
from petrisis.exact.general.ageing import AgeingPropagation, RecordedPanels
from petrisis.exact.general.collocation import NODES
from petrisis.exact.general.grid import GridPropagation
from petrisis.exact.general.lattice import coarsest, refuse_dated_values
from petrisis.exact.general.refinement import PATIENCE
from petrisis.exact.general.regeneration import RegenerativePropagation
from petrisis.exact.general.renewal import SemiMarkov, is_semi_markov, with_mean_sojourns
from petrisis.exact.markov.propagation import LongRun, Propagation, Schedule
from petrisis.exact.markov.sampling import RewardRates
from petrisis.exact.markov.transient import TransientSolver
from petrisis.exact.parts.course import (
    Approximation,
    Inseparable,
    PartCourse,
    View,
    constant,
    matching,
)
from petrisis.exact.parts.rewards import PartChain
from petrisis.exact.quadrature import Piecewise, gauss
from petrisis.exact.states.calendar import Timeline
from petrisis.exact.states.solvability import TooSlow
from petrisis.kernel.arrays import Floats
from petrisis.net.frozen import TOLERANCE
from petrisis.net.laws import Kind

#: An approximation, with the edges of its pieces, its rounding, and the work that it took.
Level = tuple[Approximation, Floats, Accuracy, float]

#: The differences between two solutions at which they stop: by polynomials, and on a grid.
_GOAL, _GRID_GOAL = 1e-7, 1e-6

#: The laws whose densities have no jump and no kink after their start.
_SMOOTH = Kind.WEIBULL, Kind.LOGNORMAL, Kind.GAMMA, Kind.TRUNCATED_NORMAL


class SearchedPart:
    """With `quick`, a part that needs a grid of ages is refused."""

    def __init__(self, timeline: Timeline, views: Sequence[View], *, quick: bool) -> None:
        self.timeline, self.quick = timeline, quick
        self.chain = chain = PartChain(timeline, views)
        self._moves = chain.rates, chain.jump
        self.ages = bool(chain.moves.expiries and len(chain.moves.expiries.sources))
        self.by_age = self.ages and timeline.rules.treatment.by_age

    def to_a_date(self, marks: Sequence[float]) -> PartCourse:
        """Up to the last of the marks, at each of which it is known best."""
        if not self.ages:
            return self._markov(self._schedule([max(marks)]))
        schedule = self._schedule(marks)
        if not self.by_age:
            return self._refined(schedule, (self._ageing(schedule, k) for k in range(6)), 2, _GOAL)
        start = self.chain.jump(0).all_moves.toarray()[0]
        if len(self.timeline.dates) == 1 and is_semi_markov(self.chain.moves, start):
            with suppress(TooSlow):
                process = SemiMarkov(self.chain.moves, start, [x for x in marks if x] or [1.0])
                levels = (self._renewal(process, level) for level in range(5))
                return self._refined(schedule, levels, 2, _GOAL)
        refuse_dated_values(self.chain, schedule)
        if self.quick:
            raise TooSlow("has delays that start at random, which take long to a horizon")
        return self._refined(schedule, self._on_grids(schedule, marks), 3, _GRID_GOAL)

    def in_the_long_run(self, end: float) -> PartCourse:
        """If its dates repeat, it is in that regime from the first that does up to the end."""
        if self.timeline.loop is None:
            schedule = self._schedule([math.inf])
            levels = map(self._stationary, range(6 if self.ages else 1))
            course = self._refined(schedule, levels, 1 + self.ages, _GOAL / 10)
            return evolve(course, dates=np.zeros(1), cuts=None)
        run, accuracy = self._long_run(Propagation(self._schedule([math.inf]), *self._moves))
        first = float(self.timeline.dates[self.timeline.loop])
        return self._markov(self._schedule([end]), accuracy, (first, run.distribution))

    def _schedule(self, marks: Sequence[float]) -> Schedule:
        schedule = Schedule(self.timeline, marks)
        schedule.intervals = [each._replace(period=0) for each in schedule.intervals]
        schedule.cycle = [each._replace(period=0) for each in schedule.cycle]
        return schedule

    def _long_run(self, propagation: Propagation) -> tuple[LongRun, Accuracy]:
        propagation.run()
        if (run := propagation.long_run()).periodic:
            raise Inseparable("one of them can go round at fixed times, whatever the others do")
        return run, propagation.accuracy

    def _stationary(self, level: int) -> Level:
        schedule, (rates, jump) = self._schedule([math.inf]), self._moves
        if not self.ages:
            propagation = Propagation(schedule, rates, jump)
        elif is_semi_markov(self.chain.moves, np.ones(len(self.chain.states))):
            # With no fixed delay, it cannot go round at fixed times.
            means = with_mean_sojourns(self.chain.moves, level)
            propagation = Propagation(schedule, lambda period: means, jump)
            propagation.accuracy.relative += 1e-10
        else:
            propagation = RegenerativePropagation(schedule, rates, jump, level)
        run, accuracy = self._long_run(propagation)
        lasting = run.limit.shares @ run.gains
        return constant(lasting, 0 * lasting), np.arange(2.0), accuracy, 0.0

    def _markov(
        self,
        schedule: Schedule,
        accuracy: Accuracy | None = None,
        regime: tuple[float, Floats] | None = None,
    ) -> PartCourse:
        """`regime` is a date, and the distribution to go on with from there."""
        end, moves = schedule.intervals[-1].time, self.chain.moves
        schedule.intervals = [each for each in schedule.intervals if each.jump is not None]
        dates, starts = _dates(schedule), list[Floats]()
        if len(dates) * len(moves.gains) > 10**8:
            raise TooSlow(f"has {len(moves.gains):,} states, too many to keep at all its dates")

        def look(interval: int, now: Floats) -> None:
            if regime is not None and dates[interval] == regime[0]:
                now[:] = regime[1]
            starts.append(now)

        propagation = Propagation(schedule, *self._moves)
        propagation.accuracy = accuracy = accuracy or Accuracy()
        propagation.run(look)
        lengths = np.diff(dates, append=max(end, dates[-1]))
        solver = TransientSolver(moves.matrix, moves.gains, [], accuracy)
        sampled = RewardRates(solver, np.array(starts), float(lengths.max()))

        def rates(times: Floats) -> Floats:
            last = np.searchsorted(dates, times * (1 + TOLERANCE), "right") - 1
            return sampled(last, np.clip(times - dates[last], 0.0, lengths[last]))

        # What follows a date quickly must not pass between the points of a quadrature.
        first, last = (math.log(x or 1, 4) for x in (2 / (solver.rate or math.inf), lengths.max()))
        steps = 4.0 ** np.arange(math.ceil(first), max(last, first) if solver.rate else 0)
        cuts = (dates[:, None] + steps)[1.5 * steps < lengths[:, None]]
        whole = Approximation(rates, rates, propagation.at_once.T)
        return self._course([whole], dates, cuts if solver.rate or dates[-1] else None, accuracy)

    def _ageing(self, schedule: Schedule, level: int) -> Level:
        propagation = AgeingPropagation(schedule, *self._moves, level)
        panels: RecordedPanels = []
        propagation.panels = panels
        after = self._run(propagation)
        starts, values = zip(
            *panels or [(0.0, np.repeat(after.T, len(NODES), axis=0))], strict=True
        )
        edges = np.append(starts, schedule.intervals[-1].time)
        return self._level(propagation, Piecewise(edges, np.array(values), NODES), after)

    def _renewal(self, process: SemiMarkov, level: int) -> Level:
        rates, at_once = process.rates(level), self.chain.jump(0).gains.T
        at_first = process.start @ self.chain.moves.gains

        def after(times: Floats) -> Floats:
            return np.where(times == 0, at_first[:, None], rates(times))

        accuracy = Accuracy(1e-9 + process.unresolved, 1e-35)
        return Approximation(rates, after, at_once), rates.edges, accuracy, 0.0

    def _on_grids(self, schedule: Schedule, marks: Sequence[float]) -> Iterator[Level]:
        """Richardson's limit of each grid and the one before it, as in `refinement.py`."""
        from scipy.interpolate import CubicSpline

        lattice, (nodes, _) = evolve(coarsest(self.chain, schedule), tail=25.0), gauss(3)
        stops, before = np.array([each.time for each in schedule.intervals]), None
        for level in range(14):
            grid = lattice.refined(level)
            more = [x * grid.step for x in _cells(grid.cells(stops), 2**level)]
            finer = self._schedule([*marks, *more])
            propagation = GridPropagation(finer, *self._moves, grid)
            after = self._run(propagation)
            edges, values = np.array([each.time for each in finer.intervals]), []
            for first, last in pairwise(matching(edges, stops)[1].tolist()):
                own, earned = edges[first : last + 1], propagation.meanwhile[first:last]
                total = CubicSpline(own, np.vstack([0 * earned[0], earned.cumsum(axis=0)]))
                values.append(total(own[:-1, None] + np.diff(own)[:, None] * nodes, 1))
            fine, *rest = self._level(
                propagation, Piecewise(edges, np.vstack(values), nodes), after
            )
            if before is not None:
                yield _extrapolated(before, fine), *rest  # type: ignore[misc]
            before = fine

    def _run(self, propagation: Propagation) -> Floats:
        """The rewards of the states at the start of each interval."""
        found: list[Floats] = []
        propagation.run(lambda _, now: found.append(now @ self.chain.moves.gains))
        return np.array(found).T

    def _level(self, propagation: Propagation, rates: Piecewise, known: Floats) -> Level:
        intervals = propagation.schedule.intervals
        stops = np.array([each.time for each in intervals])

        def after(times: Floats) -> Floats:
            values, (own, stop) = rates(times), matching(stops, times)
            values[:, own] = known[:, stop]
            return values

        at_once = propagation.at_once[[each.jump is not None for each in intervals]].T
        whole = Approximation(rates, after, at_once)
        return whole, rates.edges, propagation.accuracy, propagation.work

    def _refined(
        self, schedule: Schedule, levels: Iterator[Level], least: int, goal: float
    ) -> PartCourse:
        """It goes on until the last two differ by under the goal, in the mean over time."""
        found: list[Approximation] = []
        cuts = np.zeros(0)
        for number in count(1):
            try:
                whole, edges, accuracy, work = next(levels)
            except StopIteration:
                break
            except TooSlow:
                if number <= least:
                    raise
                break
            found.append(whole)
            cuts = edges if number == 1 else cuts
            if number >= max(least, 2) and (
                work > PATIENCE or _agree(found[-2], whole, cuts, goal)
            ):
                break
        delays = self.chain.moves.expiries.delays if self.chain.moves.expiries else ()
        if least == 2 and all(delay.kind in _SMOOTH for delay in delays):
            cuts = _rounded(cuts)
        return self._course(found[-least:], _dates(schedule), cuts, accuracy)

    def _course(
        self, found: list[Approximation], dates: Floats, cuts: Floats | None, accuracy: Accuracy
    ) -> PartCourse:
        chain = self.chain
        absolute = accuracy.absolute * chain.most
        return PartCourse(
            chain.classes, chain.tallies, found, dates, cuts, accuracy.relative, absolute
        )


def _dates(schedule: Schedule) -> Floats:
    return np.array([each.time for each in schedule.intervals if each.jump is not None])


def _rounded(edges: Floats) -> Floats:
    """As close together, but on multiples of powers of 2, so that many parts have the same."""
    widths = np.diff(np.unique(edges), prepend=-math.inf, append=math.inf)
    steps = 2.0 ** np.floor(np.log2(np.minimum(np.minimum(widths[:-1], widths[1:]), 1e300)))
    return np.unique(np.round(np.unique(edges) / steps) * steps)


def _cells(stops: Floats, fineness: int) -> Iterator[int]:
    """The edges of cells at which rewards are read: all at first after a stop, and then fewer."""
    for start, end in pairwise(stops.tolist()):
        cell = math.ceil(start + 0.25)
        while cell < end - 0.25:
            yield cell
            cell += max(1, int(min((cell - start) / 8, stops[-1] / 64) / fineness))


def _extrapolated(coarse: Approximation, fine: Approximation) -> Approximation:
    def limit(old: Floats, new: Floats) -> Floats:
        return np.maximum(new + (new - old) / 3, 0.0)

    return Approximation(
        lambda times: limit(coarse.rates(times), fine.rates(times)),
        lambda times: limit(coarse.after(times), fine.after(times)),
        limit(coarse.at_once, fine.at_once),
    )


def _agree(coarse: Approximation, fine: Approximation, edges: Floats, goal: float) -> bool:
    (nodes, weights), widths = gauss(3), np.diff(edges)[:, None]
    times, weights = (edges[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()
    old, new = coarse.rates(times), fine.rates(times)
    return bool((np.abs(new - old) @ weights <= goal * new @ weights).all())
