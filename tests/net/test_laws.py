"""Laws by their means, and the normal law in every method."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

import petrisis as ps
from petrisis.inputs.laws import delay, delay_law
from petrisis.net.expressions.arithmetic import gamma_function
from petrisis.ram.outages import _longest_and_mean

BY_MEAN = [
    ps.Exponential(mean="mean"),
    ps.Weibull("shape", mean="mean"),
    ps.Gamma("shape", mean="mean"),
    ps.Lognormal(mean="mean", error_factor="shape"),
]


def unit(law, horizon=math.inf):
    net = ps.Net(horizon=horizon)
    net.transition("fail", law, net.place("up", 1))
    net.measure("life", ps.FirstTime("up == 0", end=horizon))
    net.measure("failed", ps.Reached("up == 0"))
    return net


@pytest.mark.parametrize("declare", [ps.Net.parameter, ps.Net.variable])
@pytest.mark.parametrize("law", BY_MEAN, ids=repr)
def test_a_law_has_the_mean_that_it_is_given(law, declare, tmp_path):
    net = unit(law, 1e4)
    declare(net, "mean", 40)
    declare(net, "shape", 2.6)
    net.save(tmp_path / "net.py")
    life = ps.simulate(ps.load(tmp_path / "net.py"), histories=10**5, seed=1)["life"]
    assert life.mean == approx(40, abs=4 * life.error)
    assert ps.solve(net)["life"].mean == approx(40, rel=1e-6)


def test_the_gamma_function_is_that_of_scipy():
    points = np.geomspace(1e-3, 170, 300).tolist()
    assert list(map(gamma_function, points)) == approx(special.gamma(points), rel=1e-12)
    assert [gamma_function(n) for n in (1.0, 2.0, 3.0, 5.0)] == [1, 1, 2, 24]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ps.Exponential(1, mean=1), "either a rate or a mean"),
        (lambda: ps.Exponential(mean=0), "A mean, .* must be above 0"),
        (lambda: ps.Weibull(2, scale=1, mean=1), "exactly one"),
        (lambda: ps.Lognormal(mean=24, sigma=6), "mean= and error_factor="),
        (lambda: ps.Lognormal(mean=2, median=1, error_factor=2), "needs either"),
        (lambda: ps.Normal(1, -1), "sigma above 0"),
        (lambda: ps.Normal(0, 0), "sigma above 0"),
    ],
)
def test_impossible_arguments_are_refused(make, message):
    with pytest.raises(ps.InputError, match=message):
        make()


@pytest.mark.parametrize(("mean", "sigma"), [(10, 1), (1, 2), (-20, 4)])
def test_the_solver_takes_a_normal_law(mean, sigma):
    law = stats.truncnorm(-mean / sigma, np.inf, mean, sigma)
    assert ps.solve(unit(ps.Normal(mean, sigma)))["life"].mean == approx(law.mean(), rel=1e-6)
    early = ps.solve(unit(ps.Normal(mean, sigma), law.ppf(0.2)))
    assert early["failed"].mean == approx(0.2, rel=1e-6)


def test_a_normal_law_with_no_spread_is_a_fixed_delay():
    assert ps.solve(unit(ps.Normal(3, 0), 5))["life"].mean == approx(3)
    assert ps.simulate(unit(ps.Normal(3, 0), 5), histories=9, seed=1)["life"].mean == 3


def test_rare_events_reach_both_tails_of_a_normal_law():
    early = ps.simulate(unit(ps.Normal(100, 10), 30), histories=10**4, seed=1, rare=True)["failed"]
    assert early.mean == approx(stats.norm.cdf(-7), abs=4 * early.error + 1e-20)
    net = unit(ps.Normal(-10, 5), 20)
    net.measure("late", ps.At("up"))
    late = ps.simulate(net, histories=10**4, seed=1, rare=True)["late"]
    assert late.mean == approx(stats.norm.sf(6) / stats.norm.sf(2), abs=4 * late.error + 1e-16)


SIGMA = math.log(3) / stats.norm.ppf(0.95)


@pytest.mark.parametrize(
    ("text", "mean"),
    [
        ("lognormal(error_factor=3, mean=1 d)", 24),
        ("lognormal(median=24 h, error_factor=3)", 24 * math.exp(SIGMA**2 / 2)),
        ("weibull(shape=0.7, mean=24 h)", 24),
        ("normal(mean=1 d, sigma=12 h)", stats.truncnorm(-2, np.inf, 24, 12).mean()),
    ],
)
def test_a_typed_law_has_its_mean_in_the_net_and_in_a_plant(text, mean):
    assert ps.solve(unit(delay_law(delay(text))))["life"].mean == approx(mean, rel=1e-6)
    assert _longest_and_mean(delay(text))[1] == approx(mean)
