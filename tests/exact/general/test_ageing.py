"""Laws with a density that start at known dates, against integrals of their distributions."""

import mpmath as mp
import pytest
from pytest import approx

import petrisis as ps
from petrisis import nets
from petrisis.validation.reproduction import read_table
from petrisis.validation.valves.study import function_of
from tests.exact.general.bounds import holds


def weibull(shape, scale):
    return lambda time: -mp.expm1(-((mp.mpf(time) / scale) ** shape))


def independent(*laws, horizon):
    net = ps.Net("independent", horizon=horizon)
    for index, law in enumerate(laws):
        net.transition(f"fail{index}", law, net.place(f"up{index}", 1))
    net.define("down", " and ".join(f"not up{index}" for index in range(len(laws))))
    return net


@pytest.mark.parametrize(("shape", "scale"), [(0.3, 50), (1.5, 8), (2, 1e7), (12, 5)])
def test_two_units_that_age(shape, scale):
    net = independent(ps.Weibull(shape, scale=scale), ps.Uniform(2, 20), horizon=10)
    net.measure("mean", ps.Average("down"))
    net.measure("then", ps.At("down", 7))
    net.measure("first", ps.FirstTime("down", end=10))

    def down(time):
        return weibull(shape, scale)(time) * (time - 2) / 18

    result, area = ps.solve(net), mp.quad(down, [2, 4, 5, 6, 10])
    assert holds(result["mean"], area / 10, 1e-7)
    assert holds(result["then"], down(7), 1e-7)
    assert holds(result["first"], 10 - area, 1e-7)


def test_a_unit_that_a_test_replaces_only_if_it_has_failed():
    """So the date at which it was new is part of the state."""
    failed = weibull(2, 3)
    net = ps.Net("replaced", horizon=6)
    up, down = net.place("up", 1), net.place("down")
    net.transition("fail", ps.Weibull(2, scale=3), up, down)
    net.transition("test", ps.Periodic(2), down, up)
    net.measure("down", ps.At(down, 5))
    new = {0: 1, 2: failed(2), 4: failed(4) - failed(2) + failed(2) ** 2}
    value = sum(chance * (failed(5 - date) - failed(4 - date)) for date, chance in new.items())
    assert holds(ps.solve(net)["down"], value, 1e-7)


def test_ageing_beside_rates_a_million_times_quicker():
    net = independent(ps.Weibull(2, scale=1e5), horizon=1e4)
    net.add(ps.components.repairable, "u", failure=ps.Exponential(1), repair=ps.Exponential(9))
    net.measure("both", ps.At("down and u.down", 1e4))
    assert holds(ps.solve(net)["both"], weibull(2, 1e5)(1e4) / 10, 1e-7)


@pytest.mark.parametrize("row", read_table("valves.csv")[1::6])
def test_the_valve_study(row):
    solved = ps.solve(function_of(row).net())["pfd_avg"]
    assert solved.mean == approx(float(row["exact"]), rel=1e-6)


@pytest.mark.parametrize("name", ["1oo1", "1oo1_partial", "1oo2", "1oo2_partial"])
def test_the_valves_of_the_gallery_agree_with_their_simulation(name):
    net = ps.load(f"{nets.__path__[0]}/valve_{name}.py")
    solved = ps.solve(net)["pfd"]
    simulated = ps.simulate(net, rare=True, histories=20_000, seed=1, workers=1)["pfd"]
    assert solved.high - solved.low < 1e-6 * solved.mean
    assert simulated.error < 0.03 * solved.mean
    assert abs(simulated.mean - solved.mean) < 4 * simulated.error
