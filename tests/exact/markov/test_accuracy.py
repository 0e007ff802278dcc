"""Small probabilities and stiff chains, against arithmetic of eighty digits and closed forms."""

import math

import mpmath
import numpy as np
import pytest
from pytest import approx

import petrisis as ps
from petrisis import limits
from petrisis.validation.benchmarks.solver import groups, kanban

YEARS = 30 * 8760


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(80):
        yield


def assert_holds(estimate, true, within=1e-7):
    """The stated bound covers the true value, and is tight."""
    assert estimate.low <= true <= estimate.high
    assert estimate.high - estimate.low <= 2 * within * true


def random_chain(seed, size=6):
    """Rates over twelve orders of magnitude, on a ring and across it."""
    rng, net, generator = np.random.default_rng(seed), ps.Net(), mpmath.zeros(size)
    for i in range(size):
        net.place(f"s{i}", int(i == 0))
    for i in range(size):
        for j in {(i + 1) % size, int(rng.integers(size))} - {i}:
            rate = float(10 ** rng.uniform(-10, 2))
            net.transition(f"t{i}_{j}", ps.Exponential(rate), f"s{i}", f"s{j}")
            generator[i, j], generator[i, i] = rate, generator[i, i] - rate
    return net, generator


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_covers_the_true_value_of_a_stiff_chain(seed):
    net, q = random_chain(seed)
    horizon = [0.01, 50, YEARS][seed % 3]
    net.measure("at", ps.At("s5", horizon))
    net.measure("mean", ps.Average("s5"))
    net.measure("reached", ps.Reached("s5"))
    net.measure("first", ps.FirstTime("s5", end=horizon))
    net.measure("mttf", ps.FirstTime("s5", end=math.inf))
    result, endless = ps.solve(net, horizon), ps.solve(net, math.inf)

    bordered = mpmath.zeros(7)
    bordered[:6, :6], bordered[5, 6] = q, 1
    exponential = mpmath.expm(bordered * horizon)
    assert_holds(result["at"], exponential[0, 5])
    assert_holds(result["mean"], exponential[0, 6] / horizon)
    bordered[5, :6] = mpmath.zeros(1, 6)
    exponential = mpmath.expm(bordered * horizon)
    assert_holds(result["reached"], exponential[0, 5])
    assert_holds(result["first"], horizon - exponential[0, 6])

    for each in (result, endless):
        assert_holds(each["mttf"], mpmath.lu_solve(-q[:5, :5], mpmath.ones(5, 1))[0])
    q[:, 0] = mpmath.ones(6, 1)
    assert_holds(endless["mean"], (q**-1)[0, 5])


def units(count, failure, repair, horizon=YEARS):
    """Independent units, each with its own places, so 2 ** count states."""
    net = ps.Net(horizon=horizon)
    for i in range(count):
        up, down = net.place(f"up{i}", 1), net.place(f"down{i}")
        net.transition(f"fail{i}", ps.Exponential(failure), up, down)
        if repair(i):
            net.transition(f"repair{i}", ps.Exponential(repair(i)), down, up)
    return net


def down(failure, repair, time):
    total = mpmath.mpf(failure) + repair
    return failure / total * -mpmath.expm1(-total * time)


@pytest.mark.parametrize("count", [3, 9, 13])
def test_tiny_chances_keep_their_digits_however_many_the_states(count):
    net = units(count, 1e-9, lambda i: 1)
    net.measure("at", ps.At("down0 and down1 and down2", YEARS))
    net.measure("mean", ps.Average("down0 and down1 and down2"))
    assert_holds(ps.solve(net)["at"], down(1e-9, 1, YEARS) ** 3)
    assert_holds(ps.solve(net, math.inf)["mean"], down(1e-9, 1, mpmath.inf) ** 3)


def test_a_stiff_chain_that_never_settles_keeps_its_digits():
    net = units(9, 1e-9, lambda i: i > 2)
    times = [0.5, 1000.3, 8760, YEARS]
    net.measure("curve", ps.Curve("down0 and down1 and down8", times))
    for time, point in zip(times, ps.solve(net)["curve"], strict=True):
        assert_holds(point, down(1e-9, 0, time) ** 2 * down(1e-9, 1, time))


def test_first_passage_in_a_large_stiff_chain_is_that_of_the_units_that_matter():
    net = units(13, 1e-9, lambda i: 1)
    net.measure("reached", ps.Reached("down0 and down1"))
    net.measure("mttf", ps.FirstTime("down0 and down1"))
    rate = mpmath.mpf(1e-9)
    pair = mpmath.matrix([[-2 * rate, 2 * rate, 0], [1, -1 - rate, rate], [0, 0, 0]])
    assert_holds(ps.solve(net)["reached"], mpmath.expm(pair * YEARS)[0, 2])
    assert_holds(ps.solve(net, math.inf)["mttf"], (3 * rate + 1) / (2 * rate**2))


def test_a_stiff_model_under_tests_repeats_its_first_year():
    """The repaired groups forget their start within hours, and the test renews the third."""
    net = groups(1e-9, 1.0, "tested")
    net.measure("third", ps.Average("down_c"))
    x = mpmath.mpf(1e-9) * 8760
    assert_holds(ps.solve(net)["third"], 9 * (1 + mpmath.expm1(-x) / x))


@pytest.mark.parametrize("load", [0.5, 2.0])
def test_a_long_queue_does_not_overflow(load):
    net = ps.Net()
    net.place("queue")
    net.transition("come", ps.Exponential(load), outputs="queue", inhibitors={"queue": 5000})
    net.transition("go", ps.Exponential(1), "queue")
    net.measure("far", ps.Average(f"queue == {100 if load < 1 else 4900}"))
    assert_holds(ps.solve(net)["far"], 0.5**101)


def test_sweeps_are_not_trusted_where_parts_are_nearly_separate(monkeypatch):
    """They would seem settled with the slow unit still wherever they started it."""
    net = kanban(2)
    net.place("up", 1)
    net.transition("fail", ps.Exponential(1e-15), "up")
    net.transition("repair", ps.Exponential(9e-15), outputs="up", inhibitors="up")
    net.measure("down", ps.Average("up == 0"))
    assert_holds(ps.solve(net)["down"], mpmath.mpf(1e-15) / (mpmath.mpf(1e-15) + 9e-15))
    monkeypatch.setattr(limits, "ELIMINATION_WORK", 10**6)
    monkeypatch.setattr(limits, "SOLVER_WORK", 10**10)
    with pytest.raises(ps.LimitError, match="9,200 states.*mixes too slowly"):
        ps.solve(net)


def test_slow_stages_of_a_large_chain_are_solved_one_by_one():
    net = units(14, 1e-9, lambda i: i > 3)
    net.measure("mttf", ps.FirstTime("down0 + down1 + down2 + down3 == 4"))
    assert_holds(ps.solve(net, math.inf)["mttf"], mpmath.mpf(25) / 12 / 1e-9)


def test_a_stiff_periodic_regime_keeps_its_digits():
    """Each of three hidden failures is missed by half of the yearly tests."""
    net = units(6, 1e-9, lambda i: i > 2)
    for i in range(3):
        outcomes = [ps.Outcome(0.5, outputs=f"up{i}"), ps.Outcome(outputs=f"down{i}")]
        net.transition(f"test{i}", ps.Periodic(8760), f"down{i}", outcomes=outcomes)
    net.measure("all", ps.Average("down0 and down1 and down2"))
    q = down(1e-9, 0, 8760)
    after = q / (1 + q)  # a = (a + (1 - a) q) / 2
    mean = mpmath.quad(lambda t: (after + (1 - after) * down(1e-9, 0, t)) ** 3, [0, 8760]) / 8760
    assert_holds(ps.solve(net, math.inf)["all"], mean)


def test_a_loop_of_immediates_that_is_rarely_left_keeps_its_digits():
    net = ps.Net(horizon=1)
    for place in ("a", "b", "left", "right"):
        net.place(place, int(place == "a"))
    net.transition("there", ps.Immediate(1), "a", "b")
    net.transition("back", ps.Immediate(1), "b", "a")
    net.transition("go_left", ps.Immediate(1e-12), "a", "left")
    net.transition("go_right", ps.Immediate(1e-24), "b", "right")
    net.measure("right", ps.At("right", 0))
    net.measure("turns", ps.Count("there"))
    result = ps.solve(net)
    assert result["right"].mean == approx(1e-12, rel=1e-10)
    assert result["turns"].mean == approx(1e12, rel=1e-10)
