"""How often a rate that records have updated is below the true one."""

from functools import cache

import numpy as np
from scipy import stats

from petrisis import sis

from .timing import show

#: The true rate, the failures that it gives in the time of the records, and the stated rates.
RATE, EXPECTED, PRIORS = 1e-6, (0.1, 0.3, 1, 3, 10, 100), (1 / 3, 1, 3)
_SITES = 100_000


def simulated(prior: float, expected: float, sites: int) -> tuple[float, float]:
    """Over so many sites: the share whose rate is too low, and under half of the true one."""

    @cache
    def used(failures: int) -> float:
        seen = {"units": 1000, "time": expected / RATE / 1000, "failures": failures}
        return sis.updated_rate(prior * RATE, **seen).lambda_du

    rates = np.array([used(int(x)) for x in np.random.default_rng(1).poisson(expected, sites)])
    return float(np.mean(rates < RATE)), float(np.mean(rates < RATE / 2))


def summed(prior: float, expected: float) -> float:
    """The first of those shares, from SciPy's laws alone."""
    counts = np.arange(400)
    rates = stats.gamma.ppf(0.7, 1 + counts, scale=1 / (1 / prior + expected))
    rates[0] = min(rates[0], prior)
    return float(stats.poisson.pmf(counts, expected) @ (rates < 1))


def main() -> int:
    rows, right = [], True
    for expected in EXPECTED:
        rows.append([f"{expected:g}"])
        for prior in PRIORS:
            (below, far), exact = simulated(prior, expected, _SITES), summed(prior, expected)
            right &= abs(below - exact) <= 4 * (exact * (1 - exact) / _SITES) ** 0.5
            rows[-1].append(f"{below:.0%} ({far:.0%})")
    headings = ["true failures expected", "stated: a third", "the true rate", "three times"]
    show("Sites whose rate is below the true one (and below half of it)", headings, rows)
    return int(not right)
