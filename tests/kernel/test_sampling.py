"""Each law against SciPy, and the generator against its published outputs."""

import math

import numba
import numpy as np
import pytest
from scipy import integrate, special, stats

import petrisis as ps
from petrisis.kernel.randomness import splitmix
from petrisis.kernel.sampling import normal_above, normal_excess, normal_hazard
from petrisis.net.freezing import freeze
from petrisis.net.laws import Kind
from petrisis.simulation.compiled.engine import CompiledEngine
from petrisis.simulation.rare.compiled import hazards

SIGMA = math.log(3) / stats.norm.ppf(0.95)
DELAYS = [
    (ps.Exponential(0.5), stats.expon(scale=2)),
    (ps.Weibull(2, rate=0.25), stats.weibull_min(2, scale=4)),
    (ps.Weibull(0.7, scale=3), stats.weibull_min(0.7, scale=3)),
    (ps.Weibull(3, scale=2, age=1.5), stats.truncweibull_min(3, 0.75, np.inf, loc=-1.5, scale=2)),
    (ps.Gamma(3, rate=2), stats.gamma(3, scale=0.5)),
    (ps.Gamma(0.2, scale=5), stats.gamma(0.2, scale=5)),
    (ps.Lognormal(median=8, error_factor=3), stats.lognorm(SIGMA, scale=8)),
    (ps.Lognormal(mu=-1, sigma=0.5), stats.lognorm(0.5, scale=math.exp(-1))),
    (ps.Normal(20, 2), stats.norm(20, 2)),
    (ps.Normal(1, 2), stats.truncnorm(-0.5, np.inf, 1, 2)),
    (ps.Normal(-12, 2), stats.truncnorm(6, np.inf, -12, 2)),
    (ps.Normal(-100, 2), stats.truncnorm(50, np.inf, -100, 2)),
    (ps.Uniform(2, 5), stats.uniform(2, 3)),
    (ps.Triangular(1, 2, 5), stats.triang(0.25, 1, 4)),
    (ps.Triangular(0, 0, 2), stats.triang(0, 0, 2)),
]
DRAWS = [
    ("exponential(4)", stats.expon(scale=0.25)),
    ("weibull(1.5, rate=2)", stats.weibull_min(1.5, scale=0.5)),
    ("gamma(0.89, rate=1.2e4)", stats.gamma(0.89, scale=1 / 1.2e4)),
    ("gamma(40, scale=2)", stats.gamma(40, scale=2)),
    ("lognormal(median=8, error_factor=3)", stats.lognorm(SIGMA, scale=8)),
    ("normal(-3, 2)", stats.norm(-3, 2)),
    ("uniform(-1, 1)", stats.uniform(-1, 2)),
    ("triangular(-1, 2, 3)", stats.triang(0.75, -1, 4)),
    ("beta(2, 5)", stats.beta(2, 5)),
    ("beta(0.2, 0.4)", stats.beta(0.2, 0.4)),
]
#: Over all the tests here, a right sampler fails about one time in a thousand.
ALPHA = 0.001 / 30


def samples(law, expression, count=100_000):
    net = ps.Net(horizon=1e9)
    net.place("p", 1)
    net.variable("x")
    net.transition("t", law, "p", then=f"x = {expression}")
    net.measure("x", ps.At("x", 1e9))
    batches = CompiledEngine(freeze(net), seed=1, skip=False).batches(0, count)
    return np.concatenate([batch.rows[:, 0] for batch in batches])


@pytest.mark.parametrize(("law", "expected"), DELAYS, ids=lambda x: repr(x).split(" object")[0])
def test_delays_follow_their_law(law, expected):
    assert stats.kstest(samples(law, "time"), expected.cdf).pvalue > ALPHA


def test_every_law_with_a_density_is_held_against_scipy():
    others = {Kind.PYTHON, Kind.NORMAL, Kind.BETA, Kind.SCIPY}  # the last is in test_scipy_laws.py
    assert {law.kind for law, _ in DELAYS} == {kind for kind in Kind if kind.is_continuous} - others


@numba.njit
def hazard_and_back(kind, a, b, c, x):
    hazard = hazards._cumulative(kind, a, b, c, x) - hazards._cumulative(kind, a, b, c, 0.0)
    return hazard, hazards._residual(kind, a, b, c, 0.0, hazard)


@pytest.mark.parametrize(("law", "expected"), DELAYS[1:], ids=lambda x: repr(x).split(" object")[0])
def test_rare_events_have_the_cumulative_hazard_of_a_law_and_its_inverse(law, expected):
    net = ps.Net(horizon=1)
    net.transition("t", law)
    numbers = [argument.value for argument in freeze(net).transitions[0].arguments]
    for x in expected.ppf([0.01, 0.5, 0.999]):
        found = hazard_and_back(int(law.kind), *[*numbers, 0.0][:3], x)
        assert found == pytest.approx((-math.log(expected.sf(x)), x), rel=1e-8)


@pytest.mark.parametrize(("draw", "expected"), DRAWS, ids=[draw for draw, _ in DRAWS])
def test_draws_in_assertions_follow_their_law(draw, expected):
    assert stats.kstest(samples(ps.Immediate(), draw), expected.cdf).pvalue > ALPHA


def test_an_empirical_law_takes_its_values_by_their_weights():
    values, counts = np.unique(
        samples(ps.Empirical([8, 1, 5, 3], weights=[1, 6, 0, 3]), "time"), return_counts=True
    )
    assert list(values) == [1, 3, 8]
    assert stats.chisquare(counts, [60_000, 30_000, 10_000]).pvalue > ALPHA


def test_a_bernoulli_draw_is_one_with_its_chance():
    ones = int(samples(ps.Immediate(), "bernoulli(0.03)").sum())
    assert stats.binomtest(ones, 100_000, 0.03).pvalue > ALPHA


def test_neighbouring_histories_and_successive_draws_are_uncorrelated():
    values = samples(ps.Immediate(), "uniform(0, 1)")
    assert stats.pearsonr(values[1:], values[:-1]).pvalue > ALPHA
    sums = samples(ps.Immediate(), "uniform(0, 1) + uniform(0, 1)")
    assert stats.kstest(sums, stats.triang(0.5, 0, 2).cdf).pvalue > ALPHA


def test_the_generator_is_splitmix64():
    # The first outputs for the seed 0, as Vigna's reference implementation gives them.
    expected = [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]
    assert [splitmix(0, n) for n in range(3)] == expected


@pytest.mark.parametrize("u", [2.0**-53, 1e-9, 0.025, 0.4999, 0.7, 1 - 1e-12])
def test_normal_quantiles_keep_their_digits_in_the_tails(u):
    assert normal_above(u) == pytest.approx(stats.norm.isf(u), rel=1e-11)


def test_a_transition_keeps_its_random_numbers_when_the_net_grows():
    def failures(extra):
        net = ps.Net(horizon=50)
        for name in [*extra, "pump"]:
            net.transition(name, ps.Exponential(0.2))
        return [f.time for f in ps.trace(net, seed=5, history=9) if f.transition == "pump"]

    assert failures([]) == failures(["valve", "motor"]) != []


@pytest.mark.parametrize("cut", [-30, -8, -1, 0, 3, 24.9, 25.1, 1e3, 1e8])
def test_a_normal_law_keeps_its_digits_wherever_it_is_cut(cut):
    def rate(excess):
        return math.sqrt(2 / math.pi) / special.erfcx((cut + excess) / math.sqrt(2))

    hazards = [1e-25, 1e-12, 1e-3, 0.02, 0.7, 5, 36]
    for hazard in hazards:
        excess = normal_excess(cut, hazard)
        exact = integrate.quad(rate, 0, excess, epsabs=0, epsrel=1e-12)[0]
        assert (hazard, normal_hazard(cut, excess)) == pytest.approx(
            (exact, exact), rel=1e-9, abs=0
        )
