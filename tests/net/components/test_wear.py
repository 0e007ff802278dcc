"""The gamma process, against SciPy's incomplete gamma function and plain sums of increments."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats
from scipy.special import gammaincc

import petrisis as ps

wearing = ps.components.wearing


def unit(horizon, **keys):
    net = ps.Net(horizon=horizon)
    return net, net.add(wearing, "unit", **keys)


def assert_chances(found, expected, histories):
    expected = np.asarray(expected)
    assert np.all(abs(found - expected) <= 4 * np.sqrt(expected * (1 - expected) / histories))


@pytest.mark.parametrize(
    ("margin", "times"),
    [
        (1e-9, [1e-3, 0.02, 0.05, 0.2]),  # the first jumps of any size fail it
        (0.3, [1e-3, 0.1, 0.5, 1, 3]),
        (15, [6, 10, 14.5, 15, 20, 27]),
        (1e8, [1e8 - 2e4, 1e8, 1e8 + 1e4]),  # nearly a straight line
    ],
)
def test_the_crossing_date_has_the_law_of_the_closed_form(margin, times):
    net, valve = unit(times[-1] / 2, shape=2, rate=4, limit=(1 + margin) / 4, start=1 / 4)
    net.measure("down", ps.Curve(valve.down, [t / 2 for t in times]))
    found = ps.simulate(net, histories=60_000, seed=1)["down"].mean
    assert_chances(found, gammaincc(times, margin), 60_000)


def test_readings_before_and_after_the_failure_are_those_of_one_gamma_path():
    net, valve = unit(3, shape=1.5, rate=2, limit=1.2)
    net.variable("before")
    net.variable("rise")
    net.transition(
        "test", ps.Periodic(0.5), then=[valve.read, "rise = unit.wear - before; before = unit.wear"]
    )
    dates, histories = np.arange(1, 7) / 2, 100_000
    for name, condition in {
        "low": "unit.wear < 0.7",
        "high": "unit.wear < 2",
        "small rise": "rise < 0.1",
        "both": "rise > 0.4 and unit.wear - rise < 1",
        "mismatch": "unit.down != (unit.wear >= 1.2)",
    }.items():
        net.measure(name, ps.Curve(condition, dates))
    found = ps.simulate(net, histories=histories, seed=1)
    wear, rise = stats.gamma(1.5 * dates, scale=0.5), stats.gamma(0.75, scale=0.5)
    assert_chances(found["low"].mean, wear.cdf(0.7), histories)
    assert_chances(found["high"].mean, wear.cdf(2), histories)
    assert_chances(found["small rise"].mean, rise.cdf(0.1), histories)
    assert_chances(found["both"].mean[1:], rise.sf(0.4) * wear.cdf(1)[:-1], histories)
    assert not found["mismatch"].mean.any()


def test_after_a_reading_the_failure_depends_on_that_wear_alone():
    net, valve = unit(2, shape=2, rate=1, limit=4)
    net.transition("test", ps.Periodic(10, first=1), then=valve.read)
    net.measure("both", ps.At("unit.down and 1 < unit.wear < 3", 1.7))
    expected, _ = integrate.quad(lambda x: stats.gamma.pdf(x, 2) * gammaincc(1.4, 4 - x), 1, 3)
    assert_chances(ps.simulate(net, histories=10**5, seed=1)["both"].mean, expected, 10**5)


@pytest.mark.parametrize("level", [0, 1.5, 2, 5])
def test_a_restored_unit_forgets_its_past(level):
    net, valve = unit(3, shape=1, rate=1, limit=2)
    net.parameter("level", level)
    net.transition("mend", ps.Periodic(10, first=2), then=[valve.restore("level"), valve.read])
    net.measure("down", ps.Curve(valve.down, [2, 2.3, 3]))
    net.measure("wear", ps.At(valve.wear, 2))
    found = ps.simulate(net, histories=30_000, seed=1)
    expected = gammaincc([0, 0.3, 1], 2 - level) if level < 2 else [1, 1, 1]
    assert_chances(found["down"].mean, expected, 30_000)
    assert found["wear"].mean == level


@pytest.mark.parametrize(("needed", "channels"), [(1, 2), (2, 3), (2, 2)])
def test_a_group_that_is_overhauled_in_turn_has_the_product_of_its_closed_forms(needed, channels):
    net = ps.Net(horizon=6)
    valves = [net.add(wearing, f"v{k}", shape=1, rate=1, limit=2) for k in range(channels)]
    for k, valve in enumerate(valves):
        net.transition(f"overhaul{k}", ps.Periodic(3, first=k + 1), then=valve.restore())
    down = ", ".join(str(valve.down) for valve in valves)
    net.measure("pfd", ps.Average(f"at_least({channels - needed + 1}, {down})", start=3))

    def pfd(t):
        counts = [1.0]
        for k in range(channels):
            failed = gammaincc((t - k - 1) % 3, 2)
            counts = np.convolve(counts, [failed, 1 - failed])  # of those that work
        return counts[:needed].sum()

    found = ps.simulate(net, histories=40_000, seed=1)["pfd"]
    assert found.mean == approx(
        integrate.quad(pfd, 3, 6, points=[4, 5])[0] / 3, abs=4 * found.error
    )
    assert found.error < 0.01 * found.mean


def test_both_engines_make_the_same_firings():
    net, valve = unit(30, shape=1, rate=2, limit=3)
    net.transition("test", ps.Exponential(1), then=valve.read)
    net.transition("mend", ps.Deterministic(1), when="unit.wear > 2.8", then=valve.restore(0.5))
    for history in range(5):
        simpy, compiled = (ps.trace(net, 1, history, engine=e) for e in ("simpy", "compiled"))
        assert [f.transition for f in simpy] == [f.transition for f in compiled]
        assert [f.time for f in simpy] == approx([f.time for f in compiled], rel=1e-12)


def test_its_arguments_follow_the_parameters_of_a_run():
    net, valve = unit(2, shape="shape", rate="1 / scale", limit="limit", start="limit / 2")
    for name in ("shape", "scale", "limit"):
        net.parameter(name, 1)
    net.measure("down", ps.At(valve.down, 2))
    changed = {"shape": 2, "scale": 0.5, "limit": 3}
    found = ps.simulate(net, histories=20_000, seed=1, parameters=changed)["down"]
    assert_chances(found.mean, gammaincc(4, 3), 20_000)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"shape": 0}, "has the shape 0. Give a finite number, above 0"),
        ({"rate": -1}, "has the rate -1"),
        ({"limit": float("inf")}, "has the limit inf"),
        ({"start": -1}, "has the start -1. Give a finite number, 0 or more"),
        ({"limit": lambda state: 1}, "has a callable as its limit"),
    ],
)
def test_an_impossible_argument_is_refused_at_its_line(keys, words):
    with pytest.raises(ps.InputError, match=rf"test_wear.py:\d+: wearing {words}"):
        unit(1, **{"shape": 1, "rate": 1, "limit": 1} | keys)


def test_an_argument_that_changes_during_a_history_is_refused():
    net, valve = unit(1, shape="load", rate=1, limit=1)
    net.variable("load", 1)
    net.measure("down", ps.Average(valve.down))
    with pytest.raises(ps.InputError, match="unit.wear_shape.*load"):
        ps.simulate(net)


def test_the_solver_refuses_it():
    net, valve = unit(1, shape=1, rate=1, limit=1)
    net.measure("down", ps.Average(valve.down))
    with pytest.raises(ps.MethodError):
        ps.solve(net)
