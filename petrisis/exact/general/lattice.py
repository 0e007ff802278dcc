"""The grid of time and age for a chain, and the laws of its delays on that grid.

Column 0 is the cohort that starts just before the end of the current cell, and column 1 the one
just after its beginning. Older ones follow. If a law is discrete, those just before and just after
one point of the grid are kept apart, so that nothing is moved across a date.
"""

import math
from collections.abc import Collection, Iterable
from fractions import Fraction

import numpy as np
from attrs import evolve, frozen

from petrisis.exact.general.ageing import least_gap
from petrisis.exact.general.laws import ContinuousLaw, DiscreteLaw, Law, law_of
from petrisis.exact.markov.chain import MarkovChain
from petrisis.exact.markov.propagation import Schedule
from petrisis.exact.markov.rewards import Expiries
from petrisis.exact.states.solvability import unsolvable
from petrisis.kernel.arrays import Floats, Integers
from petrisis.net.frozen import TOLERANCE

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


@frozen
class Lattice:
    """Cells of the length `step`, up to the `end`.

    Ages go on until every delay has ended, or has a cumulative hazard of `tail`.
    """

    step: float
    end: float
    sides: int
    tail: float = 20.0

    def refined(self, level: int) -> "Lattice":
        return evolve(self, step=self.step / 2**level)

    def cells(self, times: Floats) -> Floats:
        """Times in cells, and whole where only rounding says otherwise."""
        cells = np.asarray(times / self.step)
        return np.where(np.isclose(cells, cells.round(), 4 * TOLERANCE, 0), cells.round(), cells)

    def columns(self, periods: Iterable[Expiries]) -> int:
        """Enough for the oldest delay in any of the periods."""
        oldest = 0.0
        for expiries in periods:
            longest = np.array([law_of(delay).longest(self.tail) for delay in expiries.delays])
            by_state = np.full(expiries.sources.max(initial=0) + 1, np.inf)
            np.minimum.at(by_state, expiries.sources, longest[expiries.running])
            oldest = max(oldest, by_state[expiries.sources].max(initial=0.0))
        return self.sides * (math.ceil(min(oldest, self.end) / self.step) + 2) + 1

    def outlasting(self, periods: Iterable[Expiries], columns: int) -> float:
        """The most chance that delays which start together are all cut short by the last column."""
        age, most = np.array(self._oldest(columns) * self.step), 0.0
        for expiries in periods if age < self.end else ():
            survivals = np.array([law_of(delay).survival(age) for delay in expiries.delays])
            by_state = np.ones(expiries.sources.max(initial=0) + 1)
            np.multiply.at(by_state, expiries.sources, survivals[expiries.running])
            most = max(most, by_state[expiries.sources].max(initial=0.0))
        return most

    def _oldest(self, columns: int) -> int:
        return (columns - 1) // self.sides - 2

    def chances(self, law: Law, columns: int, begin: float, end: float) -> Floats:
        """Of firing at the beginning of a part of a cell, and else at its end, in each column.

        What the law ends within the part is shared between the two so as to keep its mean.
        """
        ages = (np.arange(1, columns) - 1) // self.sides
        with np.errstate(all="ignore"):
            if isinstance(law, ContinuousLaw):
                early, either = self._of_density(law, ages[-1] + 1, begin, end)[:, ages]
            else:
                early, either = self._of_values(law, ages, begin, end)
            chances = np.nan_to_num([early, (either - early) / (1 - early)], nan=1.0).clip(0, 1)
        if end == 1:
            chances[1, ages >= max(law.longest(self.tail) / self.step, self._oldest(columns))] = 1.0
        return np.pad(chances, ((0, 0), (1, 0)))

    def _of_density(self, law: ContinuousLaw, count: int, begin: float, end: float) -> Floats:
        shares = begin + (end - begin) * np.concatenate([[0.0], (_NODES + 1) / 2, [1.0]])
        hazards = law.cumulative_hazard((np.arange(count)[:, None] + shares) * self.step)
        ended = -np.expm1(hazards[:, :1] - hazards[:, 1:])
        early = ended[:, :-1] @ _WEIGHTS / 2
        early[0] = 0.0  # most of that cohort has not started yet
        return np.array([early, ended[:, -1]])

    def _of_values(self, law: DiscreteLaw, ages: Integers, begin: float, end: float) -> Floats:
        cells = self.cells(law.values)
        survivals = np.append(1.0, law.survival(law.values))
        after = np.arange(len(ages)) % 2 == 0
        at_least, over = (
            survivals[np.searchsorted(cells, [ages, ages + 1], side)] for side in ("left", "right")
        )
        first, last = np.where(after, at_least, over)
        if end - begin < 1:  # a date cuts the cell, so its firings are spread evenly
            ended = (first - last) * (end - begin) / (first + (last - first) * begin)
            return np.array([ended / 2, ended])
        whole, part = np.divmod(np.minimum(cells, ages[-1] + 1), 1)
        within = np.bincount(whole.astype(int), -np.diff(survivals) * part, ages[-1] + 2)
        return np.asarray(1 - np.array([at_least[1] + within[ages], last]) / first)


def coarsest(chain: MarkovChain, schedule: Schedule) -> Lattice:
    """A grid that resolves every law, and on which the fixed delays and dates lie if they can."""
    periods = [chain.rates(period) for period in {each.period for each in schedule.intervals}]
    laws = [law_of(delay) for moves in periods if moves.expiries for delay in moves.expiries.delays]
    values = {x for law in laws if isinstance(law, DiscreteLaw) for x in law.values.tolist()}
    smooth = [law for law in laws if isinstance(law, ContinuousLaw)]
    times = [interval.time for interval in schedule.intervals[1:]] or [1.0]
    scales = [times[0], *(law.spread for law in smooth), *map(least_gap, periods)]
    wanted = min([*values, times[-1] / 4, min(scales) / 2])
    calendar = {interval.time for interval in schedule.intervals[1:] if interval.jump is not None}
    corners = {x for law in smooth for x in law.corners if x}
    everything = values | {*times}
    for fitted in (
        everything | corners,
        everything,
        values | calendar,
        values,
        {min(values or {wanted})},
    ):
        if (divisor := _common_divisor(fitted, min(wanted / 8, times[-1] / 2000))) is not None:
            break
    assert divisor is not None
    if calendar or not fitted >= everything:
        refuse_dated_values(chain, schedule)
    return Lattice(divisor / math.ceil(divisor / wanted - 1e-9), times[-1], 2 if values else 1)


def _common_divisor(numbers: Collection[float], least: float) -> float | None:
    divisor = min(numbers, default=0.0)
    for number in sorted(numbers):
        if divisor < least:
            return None
        ratio = Fraction(number / divisor).limit_denominator(math.ceil(divisor / least))
        if not math.isclose(ratio, number / divisor, rel_tol=TOLERANCE):
            return None
        divisor /= ratio.denominator
    return divisor if divisor >= least else None


def refuse_dated_values(chain: MarkovChain, schedule: Schedule) -> None:
    """The grid would blur their ends, each of which has a chance of its own."""
    for jump in {interval.jump for interval in schedule.intervals} - {None}:
        assert jump is not None
        restarts = chain.jump(jump).restarts
        expiries = chain.rates(chain.timeline.jumps[jump].after).expiries
        assert restarts is not None
        assert expiries is not None
        for index in np.unique(expiries.running[np.isin(expiries.sources, restarts.indices)]):
            if isinstance(law_of(delay := expiries.delays[index]), DiscreteLaw):
                raise unsolvable(
                    delay.culprit,
                    "has an empirical law that starts at a known date. To a horizon, that is "
                    "solved only in a net of one part with no calendar, if its values and the "
                    "dates of the measures have a common divisor.",
                )
