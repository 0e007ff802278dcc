import math

import pytest
from pytest import approx
from scipy import stats
from scipy.optimize import brentq

import petrisis as ps
from petrisis import study
from tests.closed_forms import INTERVAL, RATE, pfd, valve_function, valve_net

SIGMA = math.log(3) / stats.norm.ppf(0.95)
LAW, TRUTH = ps.Lognormal(median=2e-6, error_factor=3), stats.lognorm(SIGMA, scale=2e-6)


@pytest.mark.parametrize(
    ("law", "truth"),
    [
        (LAW, TRUTH),
        (ps.Uniform(2, 5), stats.uniform(2, 3)),
        (ps.Triangular(1, 2, 7), stats.triang(1 / 6, 1, 6)),
        (ps.Gamma(3, scale=2), stats.gamma(3, scale=2)),
        (ps.Gamma(3, rate=4), stats.gamma(3, scale=0.25)),
        (stats.beta(2, 5), stats.beta(2, 5)),
    ],
)
def test_each_stratum_of_a_distribution_has_one_sample(law, truth):
    found = study.uncertainty(lambda x: x, {"x": law}, 64, seed=1)
    assert sorted((64 * truth.cdf(found.figures())).astype(int)) == list(range(64))


def test_inputs_are_independent():
    laws = {"a": ps.Uniform(0, 1), "b": ps.Uniform(0, 1)}
    found = study.uncertainty(lambda a, b: a * b, laws, 256, seed=1)
    assert found.mean == approx(1 / 4, abs=math.sqrt(7 / 144 / 256))  # if they were one, 1/3


def test_percentiles_and_the_chance_of_the_target_follow_from_the_rate():
    found = study.uncertainty(valve_function(mission=8760), {RATE: LAW}, 128, seed=1)
    for percent in (5, 50, 95):
        low, high = (pfd(TRUTH.ppf(percent / 100 + step), 8760) for step in (-1 / 128, 1 / 128))
        assert low <= found.percentile(percent).mean <= high
    chance = TRUTH.cdf(brentq(lambda rate: pfd(rate, 8760) - 0.01, 1e-7, 1e-4))
    assert found.probability.mean == approx(chance, abs=1 / 128)
    met = round(128 * found.probability.mean)
    assert found.probability_range == approx(tuple(stats.binomtest(met, 128).proportion_ci()))
    assert found.noise == 0


def test_simulation_noise_is_kept_apart_from_the_spread_of_the_inputs():
    laws, count = {"rate": ps.Uniform(0.9e-4, 1.1e-4)}, 256
    found = study.uncertainty(valve_net(), laws, count, histories=500, seed=1, at_most=0.34)
    spread = (pfd(1.1e-4, 8760) - pfd(0.9e-4, 8760)) / math.sqrt(12)
    variance = found.figures().var()
    assert variance > 1.5 * spread**2
    assert found.spread**2 == approx(spread**2, abs=4 * variance * math.sqrt(2 / count))
    chance = (brentq(lambda rate: pfd(rate, 8760) - 0.34, 1e-5, 1e-3) - 0.9e-4) / 0.2e-4
    assert found.probability.low < chance < found.probability.high
    assert "noise blurs" in str(found)


def test_samples_that_all_meet_the_target_do_not_make_it_certain():
    found = study.uncertainty(lambda x: x, {"x": ps.Uniform(0, 1)}, 16, at_most=2, seed=1)
    assert found.probability_range == approx((0.025 ** (1 / 16), 1))


def test_samples_without_a_hit_are_not_said_to_meet_the_target():
    laws = {"rate": ps.Uniform(1e-10, 2e-10)}  # every one of which misses it
    found = study.uncertainty(valve_net(), laws, 4, at_most=1e-7, histories=100, seed=1)
    assert "is met in 0 of 4 samples, and undecided in 4." in str(found)


def test_a_tornado_ranks_inputs_by_their_swing():
    found = study.tornado(valve_function(), {INTERVAL: ("6 months", "2 y"), RATE: LAW})
    assert [bar.input for bar in found.bars] == [RATE, INTERVAL]
    assert found.base.mean == approx(pfd(2e-6, 8760))
    swings = [pfd(6e-6, 8760) - pfd(2e-6 / 3, 8760), pfd(2e-6, 17520) - pfd(2e-6, 4380)]
    assert [bar.swing for bar in found.bars] == approx(swings, rel=1e-6)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (3e-6, "Give ps.Lognormal"),
        (ps.Uniform("a", 1), "plain numbers"),
        (stats.gamma(-1), "gives no numbers"),
        (stats.norm(1e-6, 1e-6), "stays in its range"),
    ],
)
def test_what_is_no_distribution_is_refused(law, message):
    with pytest.raises(ps.InputError, match=message):
        study.uncertainty(valve_function(), {RATE: law})


def test_a_mean_time_that_the_horizon_cuts_is_pointed_out():
    net = ps.Net("unit", horizon=1)
    net.place("up", 1)
    net.transition("fail", ps.Exponential(net.parameter("rate", 1)), "up")
    net.measure("mttf", ps.FirstTime("not up"))
    found = study.uncertainty(net, {"rate": ps.Uniform(1, 2)}, 2, method="exact", seed=1)
    assert "only a lower bound" in found.notes[0]
