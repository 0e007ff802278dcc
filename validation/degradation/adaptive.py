"""Test dates that adapt to the wear found. Wear is a share of the limit, and times are in hours."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.integrate import cumulative_simpson
from scipy.optimize import brentq
from scipy.special import gammainc, gammaincinv

import petrisis as ps

from ..checking import YEAR
from .exact import Floats, failed_by, mean_failed
from .model import (
    ALPHA,
    BETA,
    CM_COST,
    LIFE,
    PM_COST,
    STATED_PRICE,
    TEST_COST,
    Policy,
    valve_net,
)

POLICY = Policy(0.75, 0.05)
LONGEST = 3 * YEAR

#: What each rule watches over the coming interval, and how far it lets that go.
RULES = {"one": (failed_by, 0.05), "two": (mean_failed, 1e-3)}


def wait(rule: str, wear: float) -> float:
    """The time to the next test, before the cap."""
    risk, most = RULES[rule]
    return float(brentq(lambda hours: risk(hours, (1 - wear) * POLICY.limit) - most, 1e-3, LIFE))


def capped(rule: str) -> Callable[[float], float]:
    return lambda wear: min(LONGEST, wait(rule, wear))


@cache
def wait_expression(rule: str) -> str:
    """`wait` as a polynomial of `share`, since expressions have no incomplete gamma function."""
    waits = np.vectorize(lambda wear: wait(rule, wear))
    fit = Chebyshev.interpolate(waits, 14, domain=[0, POLICY.omega_a])
    highest, *others = Chebyshev(fit.coef).convert(kind=Polynomial).coef[::-1]
    text = f"{highest:.6f}"
    for coefficient in others:
        text = f"({text}) * (share * {2 / POLICY.omega_a!r} - 1) + {coefficient:.6f}"
    return text


def adaptive_net(rule: str, longest: float = LONGEST) -> ps.Net:
    net = valve_net(POLICY, f"min({longest}, wait)")
    net.define("wait", wait_expression(rule))
    return net


def totals(
    waits: Callable[[float], float], life: float = LIFE, cells: int = 600, step: float = YEAR / 100
) -> dict[str, float]:
    """The expected values of the net's measures, to about four digits, with no random number.

    The chance of leaving a test with a given wear at a given date is carried forward on a grid.
    A date between two steps is shared between them, and so is one at the very end of the life.
    """
    # Cells narrow towards the threshold, where the chance of passing it has an infinite slope.
    edges = POLICY.omega_a * (1 - np.linspace(1, 0, cells + 1) ** 2)
    wear = np.concatenate([(edges[:-1] + edges[1:]) / 2, [POLICY.omega_b, POLICY.new]])
    hours, margin = np.array([waits(x) for x in wear]), (1 - wear) * POLICY.limit
    rises = (edges - wear[:, None]).clip(0) * POLICY.limit
    under = gammainc(ALPHA * hours[:, None], BETA * rises)
    failed = failed_by(hours, margin)
    moves = np.column_stack([np.diff(under), 1 - under[:, -1] - failed, failed])

    steps, reach = round(life / step), int(hours.max() / step) + 2
    downtime = cumulative_simpson(
        failed_by(step * np.arange(reach)[:, None], margin), dx=step, axis=0, initial=0
    ).clip(max=hours * mean_failed(hours, margin))
    whole, part = np.divmod(hours / step, 1)
    due, column = np.zeros((steps + reach + 1, len(wear))), np.arange(len(wear))
    tested, down = np.zeros(len(wear)), 0.0
    for now in range(steps + 1):
        leaving: Floats = due[now] @ moves if now else np.eye(len(wear))[-1]
        tested += due[now] * (0.5 if now == steps else 1)
        down += leaving @ downtime[min(steps - now, reach - 1)]
        due[now + whole.astype(int), column] += leaving * (1 - part)
        due[now + whole.astype(int) + 1, column] += leaving * part
    tests, (preventive, corrective) = tested.sum(), tested @ moves[:, -2:]
    cost = TEST_COST * tests + PM_COST * preventive + CM_COST * corrective + STATED_PRICE * down
    found = {"test": tests, "preventive": preventive, "corrective": corrective}
    return {name: float(x) for name, x in (found | {"pfd_avg": down / life, "cost": cost}).items()}


def planned_dates(percentile: float, count: int) -> list[float]:
    """Rule one along the path whose wear grows by this percentile of each increment."""
    dates, wear = [0.0], POLICY.new
    for _ in range(count):
        hours = capped("one")(wear)
        dates.append(dates[-1] + hours)
        wear += gammaincinv(ALPHA * hours, percentile) / BETA / POLICY.limit
        wear = POLICY.new if wear >= 1 else POLICY.omega_b if wear >= POLICY.omega_a else wear
    return dates[1:]
