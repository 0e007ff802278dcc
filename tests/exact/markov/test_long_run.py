"""The long run of random chains under two calendars, against dense matrices worked out here."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

import petrisis as ps

SIZE = 6

#: The first date and the period of each calendar. Together they repeat every 6.
CALENDARS = (1, 2), (3, 3)


def random_chain(seed):
    """Few rates, so that there are transient states, cycles and several closed classes."""
    rng, net = np.random.default_rng(seed), ps.Net()
    net.variable("s")
    rates = np.where(rng.random((SIZE, SIZE)) < 0.08, rng.uniform(0.1, 1, (SIZE, SIZE)), 0.0)
    rates[0, 1:3] = 0.3, 0.2
    np.fill_diagonal(rates, 0)
    for i, j in np.argwhere(rates):
        net.transition(f"t{i}{j}", ps.Exponential(rates[i, j]), when=f"s == {i}", then=f"s = {j}")
    jumps = []
    for first, period in CALENDARS:
        to = np.where(rng.random(SIZE) < 0.3, rng.integers(SIZE, size=SIZE), np.arange(SIZE))
        move = " + ".join(f"{j} * (s == {i})" for i, j in enumerate(to))
        net.transition(f"every{period}", ps.Periodic(period, first), then=f"s = {move}")
        jumps.append(np.eye(SIZE)[to])
    return net, rates - np.diag(rates.sum(axis=1)), jumps


def turn(generator, jumps, reward, stop=()):
    """From each state at time 0, or 6, 12...: the chances 6 later, and what is earned meanwhile.

    The states `stop` are never left once they are held at the end of an instant.
    """
    flow = np.zeros((SIZE + 1, SIZE + 1))
    flow[:SIZE, :SIZE], flow[:SIZE, SIZE], flow[list(stop)] = generator, reward, 0
    whole, step = np.eye(SIZE + 1), expm(flow)
    step[abs(step) < 1e-13] = 0  # rounding, through which a closed class would leak in the end
    for date in range(1, 7):
        instant = np.eye(SIZE + 1)
        for (first, period), jump in zip(CALENDARS, jumps, strict=True):
            if (date - first) % period == 0:
                instant[:SIZE, :SIZE] = instant[:SIZE, :SIZE] @ jump
        instant[list(stop)] = np.eye(SIZE + 1)[list(stop)]
        whole = whole @ step @ instant
    return whole[:SIZE, :SIZE], whole[:SIZE, SIZE]


def limit(chances):
    """Cesàro's, from state 0. A chain that rests half the time has the same, and no period."""
    lazy = (chances + np.eye(SIZE)) / 2
    for _ in range(40):
        lazy = lazy @ lazy
        lazy /= lazy.sum(axis=1, keepdims=True)
    return lazy[0]


@pytest.mark.parametrize("seed", range(40))
def test_averages_and_first_passages_in_the_long_run(seed):
    net, generator, jumps = random_chain(seed)
    net.measure("mean", ps.Average("s"))
    net.measure("reached", ps.Reached("s == 2"))
    net.measure("time", ps.FirstTime("s == 2"))
    result = ps.solve(net, math.inf)

    chances, earned = turn(generator, jumps, np.arange(SIZE))
    assert result["mean"].mean == approx(limit(chances) @ earned / 6, rel=1e-9, abs=1e-12)
    chances, waited = turn(generator, jumps, np.ones(SIZE), stop=[2])
    reached = limit(chances)[2]
    assert result["reached"].mean == approx(reached, rel=1e-9)
    time = math.inf
    if reached > 1 - 1e-9:
        time, power = waited, chances * (np.arange(SIZE) != 2)
        for _ in range(30):
            time, power = time + power @ time, power @ power
        time = time[0]
    assert result["time"].mean == approx(time, rel=1e-9)
