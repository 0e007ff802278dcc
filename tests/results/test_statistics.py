import math
from functools import reduce

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import petrisis as ps
from petrisis.net.freezing import freeze
from petrisis.results.statistics import Moments, quantile
from petrisis.simulation.compiled.engine import CompiledEngine


def hidden_failure(x, measure=None):
    """One test interval of a valve whose cumulative hazard over it is x."""
    net = ps.Net("valve", horizon=1)
    net.place("working", 1)
    net.place("failed")
    net.transition("fail", ps.Exponential(x), "working", "failed")
    net.measure("m", measure or ps.Average("failed"))
    return net


def coverage(x, histories, runs=2000):
    engine, covered = CompiledEngine(freeze(hidden_failure(x)), seed=1, skip=False), 0
    for run in range(runs):
        (batch,) = engine.batches(run * histories, histories)
        estimate = ps.Estimate.of(Moments.of(batch.rows).column(0), 0.95, lambda: (0, 1))
        covered += estimate.low <= 1 + math.expm1(-x) / x <= estimate.high
    return covered / runs


@pytest.mark.parametrize(("x", "histories"), [(0.5, 1000), (2, 30), (0.05, 5000)])
def test_a_95_percent_interval_covers_a_common_event_93_to_97_times_in_100(x, histories):
    assert 0.93 <= coverage(x, histories) <= 0.97


@pytest.mark.parametrize("hits", [0.3, 3, 12, 40, 90])
def test_a_95_percent_interval_covers_a_rare_event_at_least_93_times_in_100(hits):
    assert coverage(hits / 2000, 2000) >= 0.93


def test_mean_sigma_and_interval_are_those_that_the_study_prints():
    x = 0.3
    m = ps.simulate(hidden_failure(x), histories=10**6, seed=1)["m"]
    mean = 1 + math.expm1(-x) / x
    assert m.mean == approx(mean, abs=4 * m.error)
    assert m.sigma == approx(math.sqrt(1 - 2 * mean / x - mean**2), rel=0.01)
    assert m.error == approx(m.sigma / 1000)
    assert (m.low, m.high) == approx((m.mean - 1.96 * m.error, m.mean + 1.96 * m.error), rel=1e-6)
    assert m.note == ""


@pytest.mark.parametrize(
    ("measure", "low", "high"),
    [
        (ps.Average("failed"), 0, 3.689e-3),
        (ps.Average("5 * (failed > 0)"), 0, 5 * 3.689e-3),
        (ps.Average("working"), 1 - 3.689e-3, 1),
        (ps.Reached("failed"), 0, 3.689e-3),
        (ps.Count("fail"), 0, math.inf),
    ],
    ids=repr,
)
def test_with_no_hit_the_bound_is_poissons_for_the_largest_possible_hit(measure, low, high):
    m = ps.simulate(hidden_failure(1e-12, measure), histories=1000, seed=1)["m"]
    assert (m.low, m.high) == approx((low, high), rel=1e-4)
    assert m.hits == 0
    assert m.note.startswith("no hit in 1,000 histories")


def test_a_few_hits_give_garwoods_interval():
    rows = (np.arange(5000) < 4).astype(float)[:, None]
    m = ps.Estimate.of(Moments.of(rows).column(0), 0.95, lambda: (0, 1))
    assert m.hits == 4
    expected = stats.gamma.ppf([0.025, 0.975], [m.hits, m.hits + 1]) / 5000
    assert (m.low, m.high) == approx(tuple(expected))
    assert "too few" in m.note


def test_a_place_that_nothing_bounds_has_no_upper_bound_and_a_net_without_chance_needs_none():
    for law, high in [(ps.Exponential(1e-12), math.inf), (ps.Deterministic(5), 0)]:
        net = ps.Net(horizon=1)
        net.place("queue")
        net.transition("arrive", law, outputs="queue")
        net.measure("m", ps.Average("queue"))
        assert ps.simulate(net, seed=1)["m"].high == high


def test_merged_moments_are_those_of_all_the_values_despite_a_large_offset():
    values = 1e9 + np.random.default_rng(1).exponential(size=(5000, 1))
    merged = reduce(Moments.merge, map(Moments.of, np.split(values, [1, 30, 3000]))).column(0)
    assert merged.sigma == approx(np.std(values - 1e9, ddof=1), rel=1e-7)
    assert merged.skewness == approx(stats.skew(values[:, 0] - 1e9), rel=1e-5)


@pytest.mark.parametrize("n", [5, 500, 501, 10**9])
def test_the_quantile_is_students(n):
    assert quantile(0.99, n) == approx(stats.t.ppf(0.995, n - 1), rel=1e-7)


def test_a_first_time_reports_its_censored_share():
    m = ps.simulate(hidden_failure(1.0, ps.FirstTime("failed")), histories=10**5, seed=1)["m"]
    assert m.mean == approx(-math.expm1(-1), abs=4 * m.error)
    assert m.censored == approx(math.exp(-1), abs=4 * math.sqrt(0.25 / 10**5))
    assert "cut at the horizon" in m.note


def test_the_distribution_over_histories_has_the_right_quantiles_in_bounded_memory():
    n, x = 10**6, 0.5
    m = ps.simulate(hidden_failure(x), histories=n, seed=1, distribution=True)["m"]
    for share in (0.7, 0.95):
        error = math.sqrt(share * (1 - share) / n) / (x * share)
        assert m.quantile(share) == approx(1 + math.log(share) / x, abs=4 * error + 3e-4)
    assert m.quantile(0.5) == 0
    counts, edges = m.histogram(4)
    assert (counts.sum(), len(edges)) == (n, 5)
    assert len(m.distribution.values) < 30_000


def test_a_single_history_is_not_said_to_have_no_hit():
    m = ps.simulate(hidden_failure(100), histories=1, seed=1)["m"]
    assert m.mean > 0
    assert not m.dependable
    assert m.note.startswith("a single history shows no spread")
