"""The yearly tested valve by renewal sums, which share nothing with its net.

Wear only grows, so a cycle that began at x outlasts k tests if the rise over k years is under
omega_a L - x. With f_k the density of that rise, the valve is down a time s after the k-th with the
chance

    integral from 0 to omega_a L - x of  f_k(y) Q(alpha s, beta (L - x - y)) dy

where Q is the upper incomplete gamma function. Each maintenance begins a new cycle.
"""

from functools import cache
from typing import Any, TypeAlias

import numpy as np
from attrs import frozen
from numpy.polynomial.legendre import leggauss
from numpy.typing import NDArray
from scipy.special import bdtrc, gammainc, gammaincc, gammaln

from ..checking import YEAR
from .model import (
    ALPHA,
    BETA,
    CM_COST,
    PM_COST,
    STATED_PRICE,
    TEST_COST,
    TESTS,
    Policy,
)

Floats: TypeAlias = NDArray[np.float64]


@cache
def _gauss(count: int) -> tuple[Floats, Floats]:
    """Nodes and weights for a mean over (0, 1)."""
    nodes, weights = leggauss(count)
    return (nodes + 1) / 2, weights / 2


_MOMENTS, _WEIGHTS = _gauss(16)


def failed_by(hours: Any, margin: Any) -> Any:
    """The chance that the wear rises by `margin` or more in this time."""
    return gammaincc(ALPHA * hours, BETA * margin)


def mean_failed(hours: Any, margin: Any) -> Any:
    """The PFDavg of an interval that begins `margin` under the limit."""
    return failed_by(np.multiply.outer(hours, _MOMENTS), np.asarray(margin)[..., None]) @ _WEIGHTS


@frozen(eq=False)
class Life:
    """What is expected in each year, the test at its end included."""

    preventive: Floats
    corrective: Floats
    #: PFD(t), by year and then by `_MOMENTS` of it.
    down: Floats

    @property
    def yearly(self) -> Floats:
        return self.down @ _WEIGHTS

    def group(self, needed: int, channels: int) -> Floats:
        """The PFDavg of each year, for independent valves."""
        return np.asarray(bdtrc(channels - needed, channels, self.down) @ _WEIGHTS)

    def costs(self, pm_cost: float = PM_COST, price: float = STATED_PRICE) -> Floats:
        work = TEST_COST + pm_cost * self.preventive + CM_COST * self.corrective
        return work + price * YEAR * self.yearly

    def totals(self) -> dict[str, float]:
        """By the names of the net's measures."""
        return {
            "test": TESTS,
            "preventive": float(self.preventive.sum()),
            "corrective": float(self.corrective.sum()),
            "pfd_avg": float(self.yearly.mean()),
            "cost": float(self.costs().sum()),
        }


@cache
def life(policy: Policy) -> Life:
    preventive, corrective = np.zeros(TESTS), np.zeros(TESTS)
    down = np.zeros((TESTS, len(_MOMENTS)))
    as_new, set_back = _cycle(policy, policy.new), _cycle(policy, policy.omega_b)
    for year in range(TESTS):
        begun = (corrective[year - 1], preventive[year - 1]) if year else (1.0, 0.0)
        for chance, cycle in zip(begun, (as_new, set_back), strict=True):
            preventive[year:] += chance * cycle.preventive[: TESTS - year]
            corrective[year:] += chance * cycle.corrective[: TESTS - year]
            down[year:] += chance * cycle.down[: TESTS - year]
    return Life(preventive, corrective, down)


def _cycle(policy: Policy, start: float) -> Life:
    """From the wear `start`, which is under omega_a, to the first maintenance."""
    room, margin = (policy.omega_a - start) * policy.limit, (1 - start) * policy.limit
    # Nodes crowd at both ends, where the density and Q have infinite slopes.
    u, weights = _gauss(128)
    total = u**4 + (1 - u) ** 4
    rise, rest = room * u**4 / total, room * (1 - u) ** 4 / total
    weights = weights * room * 4 * (u * (1 - u)) ** 3 / total**2

    shapes = ALPHA * YEAR * np.arange(1, TESTS + 1)
    shape = shapes[:-1, None]
    density = BETA * np.exp((shape - 1) * np.log(BETA * rise) - BETA * rise - gammaln(shape))
    hours = YEAR * np.append(_MOMENTS, 1)
    later = (density * weights) @ failed_by(hours, (margin - room + rest)[:, None])
    failed = np.vstack([failed_by(hours, margin), later])
    ended = -np.diff(gammainc(shapes, BETA * room), prepend=1)
    preventive = ended - failed[:, -1] if policy.omega_a < 1 else np.zeros(TESTS)
    return Life(preventive, failed[:, -1], failed[:, :-1])
