"""The exact course of one hidden mode that ages, as a renewal sum.

The mode is split into cohorts by its last renewal: one that has been new since the start or the
last overhaul, and one for each test date, which holds the chance that a repair began then.
Between two dates the old cohorts are smooth, so their sum is kept as one polynomial and only the
few recent ones are worked out at each time asked for.
"""

import math

import numpy as np
from numpy.polynomial import polynomial

from petrisis import limits
from petrisis.errors import LimitError
from petrisis.sis.logic.modes import INSTANT, Floats, Mode
from petrisis.sis.methods.unavailability import cuts_after, ends_of_tests

# Chebyshev points from -1 to 1, and the matrix that turns values there into coefficients.
_POINTS = -np.cos(np.linspace(0, np.pi, 11))
_FIT = np.linalg.inv(polynomial.polyvander(_POINTS, len(_POINTS) - 1))


class _Life:
    """The chance that a new mode has failed by some age, and its density."""

    def __init__(self, mode: Mode) -> None:
        self.rate, self.shape = mode.rate, mode.shape

    def __call__(self, age: Floats) -> Floats:
        hazard = (self.rate * np.maximum(age, 0)) ** self.shape
        density = self.shape * hazard * np.exp(-hazard) / np.maximum(age, 1e-300)
        return np.array([-np.expm1(-hazard), density])


class _LifeAfterRepair:
    """The same from the start of a repair.

    After an exponential repair of mean m the chance is F(y) - D(y) and its density D(y) / m, where
    D(y) is the integral of exp(-(y - v) / m) dF(v) up to y. D is tabulated, on logarithmic axes.
    """

    def __init__(self, mode: Mode, longest: float) -> None:
        self.life, self.repair = _Life(mode), mode.repair_time
        self.exponential = mode.exponential_repair and mode.repair_time > 0
        if self.exponential:
            from scipy.interpolate import CubicSpline

            self.least = 1e-7 * min(self.repair, longest)
            step = 0.04 / max(mode.shape, 2)
            logs = np.arange(math.log(self.least), math.log(longest) + 4 * step, step)
            delayed = np.maximum(self._delayed(np.exp(logs)), 1e-300)
            self.table = CubicSpline(logs, np.log(delayed))

    def _delayed(self, lags: Floats) -> Floats:
        # The tanh-sinh rule, since the density may be infinite at age 0.
        steps, width = np.linspace(-4.2, 3.2, 223, retstep=True)
        points = 1 / (1 + np.exp(-np.pi * np.sinh(steps)))
        weights = width * np.pi * np.cosh(steps) * points * (1 - points)
        # It stops where no life is left, or a steep law's peak would fall between its points.
        ends = np.minimum(lags, 50 ** (1 / self.life.shape) / max(self.life.rate, 1e-100))
        span = np.minimum(ends, 40 * self.repair)[:, None]
        density = self.life(ends[:, None] - span + span * points)[1]
        delayed: Floats = (span * density * np.exp(-span * (1 - points) / self.repair)) @ weights
        delayed *= np.exp((ends - lags) / self.repair)
        return delayed

    def __call__(self, lag: Floats) -> Floats:
        if not self.exponential:
            return self.life(lag - self.repair)
        failed = self.life(lag)[0]
        tabulated = np.exp(self.table(np.log(np.maximum(lag, self.least))))
        delayed = np.where(lag > self.least, tabulated, failed)
        return np.array([failed - delayed, delayed / self.repair])


class Ageing:
    """A Weibull mode under its tests. Span i runs from `starts[i]` to the next test date."""

    def __init__(self, mode: Mode, mission: float) -> None:
        self.tests = ends_of_tests(mode, mission)
        dates = self.tests.dates
        if len(dates) > limits.AGEING_DATES:
            raise LimitError(
                f"ages and is tested {len(dates):,} times, over the exact method's "
                f"limit of {limits.AGEING_DATES:,}.",
                'Use the method "simulation".',
                subject=mode.name,
            )
        self.cuts = cuts_after(mode, dates)
        self.starts = np.append(0.0, dates)
        steps = np.diff(self.starts)
        last = max(mission * (1 + 1e-9) - self.starts[-1], *steps[-1:], 0.0)
        self.lengths = np.maximum(np.append(steps, last), INSTANT * mission)
        self.life = _Life(mode)
        self.after_repair = _LifeAfterRepair(mode, self.starts[-1] + self.lengths[-1])
        self.delay = 0.0 if self.after_repair.exponential else mode.repair_time
        # A cohort is old once its renewal lies several spans back.
        recent = self.starts - self.delay - max(2.5, mode.shape) * self.lengths
        count = len(self.starts)
        self.window = int((np.arange(1, count + 1) - np.searchsorted(self.starts, recent)).max())

        self.base = np.zeros(count)  # failed at the span's start, less the cohorts' sum there
        self.repairing = np.zeros(count)
        self.new = np.zeros((count, 2))  # the weight of the new cohort, and its date
        self.recent = np.zeros((count, self.window))  # weights, the latest first
        old = np.zeros((count, 2, len(_POINTS)))
        self._step_through(old)
        self.old = np.ascontiguousarray((old @ _FIT.T).T)

    def _step_through(self, old: Floats) -> None:
        starts, count, exponential = self.starts, len(self.starts), self.after_repair.exponential
        offsets = (_POINTS + 1) / 2
        # On an even calendar every span sees the same lags, so they are worked out once.
        even = count > 2 and np.allclose(self.lengths[1:], self.lengths[1], rtol=1e-10, atol=0)
        if even:
            table = self.after_repair(self.lengths[1] * (np.arange(count)[::-1, None] + offsets))
        weights = np.zeros(count)
        new, born, first, failed, repairing = 1.0, 0.0, 1, 0.0, 0.0
        for i, (start, length) in enumerate(zip(starts, self.lengths, strict=True)):
            alive = weights[first : i + 1]
            if even:
                lives = table[:, count - len(alive) :]
            else:
                lives = self.after_repair(start - starts[first : i + 1, None] + length * offsets)
            split = max(len(alive) - self.window, 0)
            old[i] = alive[:split] @ lives[:, :split]
            self.recent[i, : len(alive) - split] = alive[split:][::-1]
            self.new[i], self.repairing[i] = (new, born), repairing
            # Not `length`, which is never 0: below shape 1, much can fail in the first instant.
            ages = starts[[i, min(i + 1, count - 1)]] - born
            before, after = alive @ lives[0][:, [0, -1]] + new * self.life(ages)[0]
            self.base[i] = failed - before
            if i == count - 1:
                return

            date, miss, breaks, renews = (column[i] for column in self.tests)
            failed += after - before
            if exponential:
                mended, repairing = i + 1, repairing * math.exp(-length / self.after_repair.repair)
            else:
                # A repair that ends with a test ends after it.
                ended = np.searchsorted(starts[: i + 1], date * (1 - INSTANT) - self.delay)
                mended = max(first, int(ended))
                repairing = weights[mended : i + 1].sum()
            working = max(1 - failed - repairing, 0.0)
            found, spared = failed * (1 - miss), 0.0 if renews else 1 - breaks
            if spared < 1:
                weights[first:mended] *= spared
                new *= spared
            if renews:
                new, born, first = working * (1 - breaks), date, mended
            # An exponential repair has no memory: what was scaled away with its cohort starts anew.
            weights[i + 1] = found + (repairing * (1 - spared) if exponential else 0.0)
            failed, repairing = failed * miss + working * breaks, repairing + found

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        span = np.maximum(np.searchsorted(self.starts, times) - 1, 0)
        since = times - self.starts[span]
        place = 2 * since / self.lengths[span] - 1
        total = self.new[span, 0] * self.life(times - self.new[span, 1])
        old = np.zeros_like(total)
        for coefficients in self.old[::-1]:
            old *= place
            old += coefficients.take(span, axis=1)
        total += old
        down = total[0] + self.base[span]
        repairing = np.zeros(len(times))
        for back in range(min(self.window, len(self.starts) - 1)):
            weight, lag = self.recent[span, back], times - self.starts[np.maximum(span - back, 0)]
            failed, density = weight * self.after_repair(lag)
            down += failed
            total[1] += density
            repairing += weight * (lag <= self.delay)
        if self.after_repair.exponential:
            repairing = self.repairing[span] * np.exp(-since / self.after_repair.repair)
        return np.clip(down + repairing, 0, 1), np.maximum(total[1], 0)
