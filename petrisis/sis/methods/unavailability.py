"""The exact course of one mode with a constant failure rate, from new."""

import math
from collections import deque
from typing import NamedTuple, Protocol

import numpy as np

from petrisis.errors import MethodError
from petrisis.sis.logic.modes import INSTANT, Floats, Mode, instants

# Mean times after a date at which to cut the time axis, lest quadrature miss the decay.
_DECAY = np.array([1.0, 4.0, 11.0, 27.0])


class Course(Protocol):
    """A mode over the mission. At a test date it shows the state before the test."""

    #: Times at which the course jumps or bends sharply.
    cuts: Floats

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        """The chance of being down, and the expected failures an hour."""


class TestEnds(NamedTuple):
    """The instants at which tests end, and what all those that end together do."""

    dates: Floats
    miss: Floats
    breaks: Floats
    renews: Floats


def ends_of_tests(mode: Mode, mission: float) -> TestEnds:
    ends = [visit.ends.dates(mission) for visit in mode.visits]
    dates = instants(np.concatenate([np.empty(0), *ends]))
    miss, breaks, renews = np.ones(len(dates)), np.zeros(len(dates)), np.zeros(len(dates))
    for visit, own in zip(mode.visits, ends, strict=True):
        index = np.searchsorted(dates, own, side="right") - 1
        miss[index] *= visit.miss
        breaks[index] += visit.breaks * (1 - breaks[index])
        renews[index] += visit.renews
    return TestEnds(dates, miss, breaks, renews)


def cuts_after(mode: Mode, dates: Floats) -> Floats:
    """Test dates, the ends of the repairs that they start, and steps through any quick decay."""
    tests = np.append(0.0, dates)
    renewals = tests if mode.exponential_repair else np.append(0.0, dates + mode.repair_time)
    # A life much shorter than the test interval is a decay too, after an overhaul as well.
    lives = _DECAY ** (1 / mode.shape) / max(mode.rate, 1e-100)
    decays = [(tests, lives), (renewals, lives)]
    if mode.exponential_repair:
        decays.append((dates, mode.repair_time * _DECAY))
    cuts = [dates, renewals]
    for starts, steps in decays:
        later = starts[:, None] + steps
        cuts.append(later[later < np.append(starts[1:], np.inf)[: len(starts), None]])
    return np.concatenate(cuts)


class Detected:
    """A mode whose repair starts at once.

    With a fixed repair time m it is up at t after n repairs with the Poisson chance of n failures
    in the working time t - n m. Either way it settles at rate m / (1 + rate m).
    """

    def __init__(self, mode: Mode) -> None:
        self.mode = mode
        self.load = mode.rate * mode.repair_time
        steps = _DECAY / (1 + self.load) if mode.exponential_repair else np.arange(1.0, 4.0)
        self.cuts: Floats = mode.repair_time * steps
        if self.load > 10 and not mode.exponential_repair:
            raise MethodError(
                f"the exact method cannot treat {mode.name}, whose fixed mttr is over ten times "
                "its time to failure.",
                'Check their units, or use the method "simulation".',
            )

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        rate, repair = self.mode.rate, self.mode.repair_time
        down = np.full(len(times), self.load / (1 + self.load))
        if repair and self.mode.exponential_repair:
            down *= -np.expm1(-(rate + 1 / repair) * times)
        elif repair:
            # By this many repair times the swings about the limit are below 1e-12 of it.
            settled = math.ceil(12 + 20 * self.load + 2 * self.load**2)
            if (early := times < settled * repair).any():
                down[early] = self._unsettled(times[early], settled)
        return down, rate * (1 - down)

    def _unsettled(self, times: Floats, most: int) -> Floats:
        repairs = np.arange(1.0, most + 1)[:, None]
        hazard = self.mode.rate * np.maximum(times - repairs * self.mode.repair_time, 0)
        with np.errstate(divide="ignore"):
            logs = repairs * np.log(hazard) - hazard - np.cumsum(np.log(repairs), axis=0)
        down: Floats = -np.expm1(-self.mode.rate * times) - np.exp(logs).sum(axis=0)
        return down


class Hidden:
    """A mode that waits for a test: working, failed or in repair, stepped from event to event."""

    def __init__(self, mode: Mode, mission: float) -> None:
        self.mode = mode
        self.exponential = mode.exponential_repair and mode.repair_time > 0
        tests = ends_of_tests(mode, mission)
        self.cuts = cuts_after(mode, tests.dates)
        states = self._exponential_states(tests) if self.exponential else self._fixed_states(tests)
        self.starts, self.failed, self.repairing = np.array(states).T.copy()

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        index = np.maximum(np.searchsorted(self.starts, times) - 1, 0)
        since, repairing = times - self.starts[index], self.repairing[index]
        down = self.failed[index] + repairing
        # expm1 keeps its digits where 1 - exp(-x) loses them: x is often below 1e-9.
        down -= (1 - down) * np.expm1(-self.mode.rate * since)
        if self.exponential:
            down -= repairing * self._back_at_work(since)
        return down, self.mode.rate * (1 - down)

    def _back_at_work(self, since: Floats) -> Floats:
        """The chance that an exponential repair has ended and the mode has not failed again."""
        fail, mend = self.mode.rate, 1 / self.mode.repair_time
        gap = abs(mend - fail)
        spread = -np.expm1(-gap * since) / gap if gap else since
        return mend * np.exp(-min(fail, mend) * since) * spread

    def _exponential_states(self, tests: TestEnds) -> list[tuple[float, float, float]]:
        steps = np.diff(tests.dates, prepend=0.0)
        fails = -np.expm1(-self.mode.rate * steps)
        lasts = np.exp(-steps / self.mode.repair_time)
        relapses = np.maximum(
            -np.expm1(-steps / self.mode.repair_time) - self._back_at_work(steps), 0
        )
        failed = repairing = 0.0
        states = [(0.0, failed, repairing)]
        rows = np.column_stack([tests.dates, tests.miss, tests.breaks, fails, lasts, relapses])
        for date, miss, breaks, fail, last, relapse in rows.tolist():
            failed += (1 - failed - repairing) * fail + repairing * relapse
            repairing *= last
            broken = (1 - failed - repairing) * breaks
            failed, repairing = failed * miss + broken, repairing + failed * (1 - miss)
            states.append((date, failed, repairing))
        return states

    def _fixed_states(self, tests: TestEnds) -> list[tuple[float, float, float]]:
        states = [(0.0, 0.0, 0.0)]
        ends: deque[float] = deque()
        chances: deque[float] = deque()

        def advance(to: float) -> tuple[float, float]:
            now, failed, repairing = states[-1]
            fail = -math.expm1(-self.mode.rate * (to - now))
            return failed + (1 - failed - repairing) * fail, repairing

        def end_repairs(before: float) -> None:
            while ends and ends[0] < before:
                end, chance = ends.popleft(), chances.popleft()
                failed, repairing = advance(end)
                states.append((end, failed, max(repairing - chance, 0.0) if ends else 0.0))

        for date, miss, breaks in np.column_stack(tests[:3]).tolist():
            end_repairs(date * (1 - INSTANT))  # one that ends with a test ends after it
            failed, repairing = advance(date)
            ends.append(date + self.mode.repair_time)
            chances.append(failed * (1 - miss))
            if ends[0] < date:
                ends[0] = date
            broken = (1 - failed - repairing) * breaks
            states.append((date, failed * miss + broken, repairing + chances[-1]))
        end_repairs(math.inf)
        return states
