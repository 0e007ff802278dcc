import json
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import petrisis as ps
from petrisis import sis
from petrisis.results.distribution import Distribution
from petrisis.results.result import result_rows
from tests.closed_forms import valve_function, valve_net

SHARES = (0, 0.001, 0.1, 0.5, 0.9, 0.999, 1)
SAVED = Path(__file__).parents[1] / "render" / "saved" / "result_1.json"


def unit():
    net = ps.Net("unit", horizon=17520)
    net.add(ps.components.repairable, "u", failure=ps.Exponential(1e-3), repair=ps.Exponential(5))
    net.measure("availability", ps.Average("not u.down"))
    net.measure("yearly", ps.Averages("not u.down", [0, 8760, 17520]))
    return net


def assert_is_a_quantile_of_the_unit(value, share, span, histories):
    """The downtime is a Poisson sum of exponential repairs, but for a share of 2e-4."""
    failures = np.arange(1, 100)
    chances = stats.poisson.pmf(failures, span * 1e-3)
    longer = chances @ stats.gamma.sf((1 - value) * span, failures, scale=0.2)
    assert longer == approx(share, abs=4 * (share * (1 - share) / histories) ** 0.5)


def test_an_availability_has_its_quantiles_in_all_and_for_each_year():
    result = ps.simulate(unit(), histories=20_000, seed=1, distribution=True)
    for share in (0.1, 0.5, 0.9):
        whole, years = (result[name].quantile(share) for name in result)
        assert_is_a_quantile_of_the_unit(whole, share, 17520, 20_000)
        assert years.shape == (2,)
        for year in years:
            assert_is_a_quantile_of_the_unit(year, share, 8760, 20_000)
    headings, rows = result_rows(result)
    printed = [float(rows[0][headings.index(column)]) for column in ("5%", "50%", "95%")]
    kept = [result["availability"].quantile(share) for share in (0.05, 0.5, 0.95)]
    assert printed == approx(kept, abs=1e-6)


@pytest.mark.parametrize(("anchor", "sign"), [(0, 1), (0, -1), (1, -1), (1, 1)])
def test_the_distance_from_0_or_1_keeps_its_digits_over_many_decades(anchor, sign):
    values = anchor + sign * 10 ** np.random.default_rng(1).uniform(-11, -1, 200_000)
    found = Distribution.of(values)
    for share in SHARES:
        expected = np.quantile(values, share, method="inverted_cdf")
        assert found.quantile(share) - anchor == approx(expected - anchor, rel=2.5e-4, abs=0)
    assert len(found.values) < 2100 * np.log2(1e10)


@pytest.mark.parametrize(("level", "spread"), [(99.98, 1e-3), (-273.15, 1e-6), (4e9, 1)])
def test_a_steady_value_keeps_its_spread_in_spite_of_an_outlier(level, spread):
    values = np.append(np.random.default_rng(1).normal(level, spread, 200_000), 0)
    found = Distribution.of(values)
    for share in SHARES:
        expected = np.quantile(values, share, method="inverted_cdf")
        assert found.quantile(share) == approx(expected, rel=0, abs=spread / 50)
    assert len(found.values) <= 2048


@pytest.mark.parametrize("spread", [1e-9, 1e-3, 0.3, 50])
@pytest.mark.parametrize("level", [0.5, 1, 2, 100])
def test_a_merge_does_not_depend_on_the_parts_or_their_order(level, spread):
    rng = np.random.default_rng(1)
    values = rng.normal(level, spread, 20_000)
    for ordered in (values, np.sort(values)):
        parts = np.split(ordered, np.unique(rng.integers(1, len(values), 30)))
        for _ in range(2):
            shuffled = (Distribution.of(parts[i]) for i in rng.permutation(len(parts)))
            assert reduce(Distribution.merge, shuffled) == Distribution.of(values)


def test_a_merge_is_the_same_through_a_file(tmp_path):
    def run(**options):
        return ps.simulate(unit(), seed=1, distribution=True, **options)

    first = ps.Result.load(run(histories=6000).save(tmp_path / "first.json"))
    merged, whole = first.merge(run(histories=500, first_history=6000)), run(histories=6500)
    for (_, a), (_, b) in zip(merged.estimates(), whole.estimates(), strict=True):
        assert a.distribution == b.distribution


def test_a_distribution_of_version_0_1_keeps_its_values_and_merges():
    stored = json.loads(SAVED.read_text())["measures"]["pfd"]["distribution"]
    old = ps.Result.load(SAVED)["pfd"].distribution
    assert (old.values.tolist(), old.counts.tolist()) == (stored["values"], stored["counts"])
    values = np.random.default_rng(1).random(3000)
    a, b = Distribution.of(values[:1000]), Distribution.of(values[1000:])
    assert old.merge(a).merge(b) == b.merge(a).merge(old)
    pooled = np.append(np.repeat(stored["values"], stored["counts"]), values)
    expected = np.quantile(pooled, 0.7, method="inverted_cdf")
    assert old.merge(a).merge(b).quantile(0.7) == approx(expected, rel=2.5e-4)


def test_values_that_differ_by_rounding_have_a_histogram():
    counts, _ = Distribution.of(np.array([1 - 2**-53, 1, 1])).histogram(40)
    assert counts.max() == 3


def test_a_rate_of_an_assessment_has_the_quantiles_of_its_count():
    options = {"rare": False, "distribution": True, "histories": 2000, "seed": 1}
    found = sis.assess(valve_function(1e-5), "simulation", **options)
    assert found.pfh.quantile(0.9) == approx(stats.binom.ppf(0.9, 10, 1 - np.exp(-0.0876)) / 87600)


def test_a_measure_that_was_not_named_says_so():
    net = valve_net()
    net.measure("curve", ps.Curve("failed", [10, 8000]))
    with pytest.raises(ps.InputError, match="for the measures that it names"):
        ps.simulate(net, histories=10, distribution="pfd")["curve"].quantile(0.5)
