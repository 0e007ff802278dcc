"""A mode that ages, at the extremes of its shape, against integrals written out here."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from petrisis.sis.logic.modes import Calendar, Mode, Visit
from petrisis.sis.methods.renewal import Ageing


def failed_by(age, rate, shape):
    return -math.expm1(-((rate * age) ** shape))


@pytest.mark.parametrize("shape", [0.2, 0.5, 2])
def test_a_test_at_time_zero_finds_nothing(shape):
    mode = Mode("m", "hidden", 4e-4, shape, 100.0, visits=(Visit("a", Calendar(0, 1000)),))
    down, _ = Ageing(mode, 10_000).at(np.array([50.0, 900.0]))
    assert down == approx([failed_by(age, 4e-4, shape) for age in (50, 900)], rel=1e-9)


@pytest.mark.parametrize("shape", [0.5, 3, 8, 20])
@pytest.mark.parametrize("since", [300, 2000, 9000])
def test_a_life_that_follows_a_slow_exponential_repair(shape, since):
    rate, mean, date = 3e-3, 2600, 1000
    mode = Mode("m", "hidden", rate, shape, mean, True, (Visit("a", Calendar(date, 1e6)),))

    def works_after_repair_at(end):
        return math.exp(-end / mean) / mean * (1 - failed_by(since - end, rate, shape))

    bend = [max(since - 1 / rate, 0)]
    repaired = quad(works_after_repair_at, 0, since, points=bend, epsabs=1e-12)[0]
    expected = failed_by(date + since, rate, shape) - failed_by(date, rate, shape) * repaired
    down, _ = Ageing(mode, 10_000).at(np.array([date + since], dtype=float))
    assert down[0] == approx(expected, rel=1e-6)
