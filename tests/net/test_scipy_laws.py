"""SciPy's laws in the compiled engine, to the accuracy that the manual states."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import petrisis as ps
from petrisis.net.digest import net_digest
from petrisis.net.freezing import freeze
from petrisis.net.quantiles import hazard_at_value, value_above, value_at_hazard


class Rayleigh(stats.rv_continuous):
    """A user's own law, of which SciPy knows only the density."""

    def _pdf(self, x):
        return x * np.exp(-x * x / 2)


GAP = stats.rv_histogram(([0, 3, 0, 0, 1], [0, 1, 2, 3, 5, 9]), density=False)
MIXTURE = stats.Mixture(
    [stats.Normal(mu=20, sigma=1), stats.Normal(mu=900, sigma=0.01)], weights=[0.999, 0.001]
)
#: Each with the absolute error that the manual allows it.
LAWS = {
    "light tails": (stats.invgauss(0.5, scale=100), 1e-30),
    "no mean": (stats.lomax(0.4, scale=1e-3), 1e-30),
    "a pole at 0": (stats.gamma(0.02, scale=1e6), 1e-30),
    "two poles": (stats.beta(0.3, 0.4, loc=2, scale=5), 1e-30),
    "narrow and far": (stats.norm(1e9, 1), 1e-30),
    "a kink": (stats.triang(0.3, 1, 4), 1e-13),
    "a gap": (GAP, 1e-13),
    "a far peak": (MIXTURE, 1e-30),
    "the newer interface": (stats.exp(stats.Normal(mu=1, sigma=2)), 1e-30),
    "only a density": (Rayleigh(a=0)(), 1e-30),
}


def unit(law, horizon=1e9):
    net = ps.Net(horizon=horizon)
    net.transition("fail", law, net.place("up", 1))
    net.measure("life", ps.FirstTime("up == 0", end=horizon))
    net.measure("failed", ps.Reached("up == 0"))
    return net


def close(estimate, expected):
    allowed = 4 * estimate.error + 1e-6 * abs(expected)
    return estimate.dependable and estimate.mean == approx(expected, abs=allowed)


@pytest.mark.parametrize("name", LAWS)
def test_every_quantile_is_as_accurate_as_the_manual_says(name):
    law, floor = LAWS[name]
    table, random = freeze(unit(law)).transitions[0].table, np.random.default_rng(1)
    exact = stats.rayleigh() if name == "only a density" else law
    below, above = exact.cdf, getattr(exact, "sf", None) or exact.ccdf
    chances = np.sort([*10 ** random.uniform(-32, -1, 1000), *random.uniform(0, 0.5, 1000)])
    early = np.array([value_at_hazard(table, 0, -math.log1p(-p)) for p in chances])
    late = np.array([value_above(table, 0, p) for p in chances])
    for values, tail, sign in ((early, below, 1), (late, above, -1)):
        rounding = sign * (1e-13 * values + 1e-299)
        assert (tail(values - rounding) <= chances * (1 + 1e-6) + floor).all()
        assert (tail(values + rounding) >= chances * (1 - 1e-6) - floor).all()
        assert (sign * np.diff(values) >= -1e-15 * values[1:]).all()
    for x in (*early[::10], *late[::10]):
        found = math.exp(-hazard_at_value(table, 0, x))
        assert above(x * (1 + 1e-13) + 1e-299) * (1 - 1e-6) - floor <= found
        assert found <= above(x * (1 - 1e-13) - 1e-299) * (1 + 1e-6) + floor


@pytest.mark.parametrize(
    ("law", "mean"),
    [
        (stats.invgauss(0.5, scale=100), 50),
        (GAP, 0.75 * 1.5 + 0.25 * 7),
        (stats.norm(10, 2), 10),
        (stats.poisson(3.5), 3.5),
        (stats.nbinom(3, 0.01, loc=0.5), 297.5),
        (stats.rv_discrete(values=([1.5, 4], [0.2, 0.8]))(loc=1), 4.5),
    ],
)
def test_delays_have_their_mean_in_the_compiled_engine(law, mean):
    result = ps.simulate(unit(law, 30 * mean), histories=10**5, seed=1)
    assert result.engine == "compiled"
    assert close(result["life"], mean)


def test_rare_events_reach_both_tails():
    law = stats.invgauss(0.5, scale=100)
    early = ps.simulate(unit(law, 2), histories=10**4, seed=1, rare=True)["failed"]
    assert close(early, law.cdf(2))
    net = unit(law, 1200)
    net.measure("late", ps.At("up"))
    assert close(ps.simulate(net, histories=10**4, seed=1, rare=True)["late"], law.sf(1200))


def test_the_solver_takes_a_discrete_law_and_names_a_continuous_one():
    assert ps.solve(unit(stats.randint(1, 7), 10))["life"].mean == approx(3.5)
    with pytest.raises(ps.MethodError, match='"fail" has a continuous SciPy law'):
        ps.solve(unit(stats.invgauss(0.5), 10))


@pytest.mark.parametrize("law", [stats.norm(-3, 2), stats.skellam(1, 3)])
def test_a_variable_may_be_drawn_negative_but_a_delay_may_not(law):
    with pytest.raises(ps.InputError, match=r'"fail" has the law .* negative delay'):
        unit(law).check()
    net = ps.Net(horizon=1)
    net.variable("x", law)
    net.measure("square", ps.At("x * abs(x)"))
    assert close(
        ps.simulate(net, histories=10**5, seed=1)["square"], law.expect(lambda x: x * abs(x))
    )


@pytest.mark.parametrize("law", [stats.gamma(-1), stats.expon(scale=[1, 2]), Rayleigh(a=0, b=-1)])
def test_impossible_arguments_are_refused(law):
    with pytest.raises(ps.InputError, match="SciPy gives no single value"):
        unit(law).check()


def test_a_law_that_no_table_fits_is_drawn_by_scipy_and_says_so():
    with pytest.warns(ps.PetrisisWarning, match="no table fits"):
        result = ps.simulate(unit(stats.geom(1e-6)), histories=300, seed=1)
    assert close(result["life"], 1e6)


@pytest.mark.parametrize("suffix", ["pnml", "py"])
def test_a_named_law_is_saved_and_another_is_refused(suffix, tmp_path):
    net, path = unit(stats.truncnorm(0, math.inf, 3, scale=2.5)), tmp_path / f"net.{suffix}"
    net.variable("n", stats.binom(4, 0.5))
    net.save(path)
    assert net_digest(freeze(ps.load(path))) == net_digest(freeze(net))
    with pytest.raises(ps.MethodError, match='"fail" has the SciPy distribution rv_histogram'):
        unit(GAP).save(path)


@pytest.mark.parametrize("suffix", ["jani", "pnpro"])
def test_other_formats_refuse_it_by_name(suffix, tmp_path):
    with pytest.raises(ps.MethodError, match='"fail" has the law SciPy'):
        unit(stats.expon(), 10).save(tmp_path / f"net.{suffix}")


@pytest.mark.parametrize("name", ["test", "describe", "rv_continuous", "norm.rvs"])
def test_a_file_can_name_nothing_of_scipy_but_a_law(name, tmp_path):
    unit(stats.expon()).save(path := tmp_path / "net.pnml")
    path.write_text(path.read_text().replace('"expon"', f'"{name}"'))
    with pytest.raises(ps.InputError, match="which this SciPy does not have"):
        ps.load(path)
