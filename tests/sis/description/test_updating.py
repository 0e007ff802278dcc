"""A hidden rate with records, against SciPy."""

import pytest
from pytest import approx
from scipy import integrate, stats

import petrisis as ps
from petrisis import sis, study
from petrisis.validation.benchmarks import records
from tests.closed_forms import pfd

YEAR = 8760


def test_the_example_of_the_manual():
    found = sis.updated_rate("700 FIT", units=12, time="5 y", failures=2)
    assert found.lambda_du == approx(1850.2e-9, abs=0.05e-9)


@pytest.mark.parametrize("failures", [0, 1, 2, 40])
@pytest.mark.parametrize(("units", "coverage"), [(40, 1), (300, 0.7)])
def test_it_is_the_70_percent_point_of_prior_times_likelihood(failures, units, coverage):
    found = sis.updated_rate(7e-7, units=units, time="5 y", failures=failures, coverage=coverage)
    expected = 7e-7 * units * 5 * YEAR * coverage

    def area(end):
        def density(x):
            return stats.expon.pdf(x) * stats.poisson.pmf(failures, x * expected)

        return integrate.quad(density, 0, end, points=[failures / (1 + expected)], epsabs=0)[0]

    assert area(found.lambda_du / 7e-7) / area(60) == approx(0.7)
    assert found.expected == approx(expected)
    assert found.chance == approx(stats.poisson.sf(failures - 1, expected))


def test_records_with_no_failure_never_raise_the_rate():
    assert sis.updated_rate(7e-7, units=1, time="1 y", failures=0).lambda_du == 7e-7


@pytest.mark.parametrize("prior", records.PRIORS)
@pytest.mark.parametrize("expected", [0.3, 3, 100])
def test_simulated_sites_fall_below_the_true_rate_as_often_as_the_laws_say(prior, expected):
    exact = records.summed(prior, expected)
    error = (exact * (1 - exact) / 20_000) ** 0.5
    assert records.simulated(prior, expected, 20_000)[0] == approx(exact, abs=4 * error + 1e-12)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"lambda_du": 0}, "lambda_du is 0"),
        ({"failures": 1.5}, "failures is 1.5"),
        ({"units": 0}, "units is 0"),
        ({"time": 5}, "time is 5.*hours"),
        ({"time": "5"}, "time is 5.*could be"),
        ({"coverage": 90}, "coverage is 90"),
    ],
)
def test_an_error_names_its_argument(keys, words):
    usual = {"lambda_du": "700 FIT", "units": 12, "time": "5 y", "failures": 2}
    with pytest.raises(ps.InputError, match=words):
        sis.updated_rate(**usual | keys)


def valve(failures, exposure, **keys):
    seen = {"failures": failures, "exposure": exposure}
    block = {"records": seen, "mttr": 0, "type": "A", "tests": {"proof": {"interval": "1 y"}}}
    return sis.Function(mission="4 y", route="1H", blocks={"valve": block | keys})


@pytest.mark.parametrize("rates", [{"lambda_du": 7e-7}, {"lambda_d": 3.5e-6, "dc": 0.8}])
@pytest.mark.parametrize("method", ["exact", "simulation"])
def test_a_block_is_assessed_at_its_updated_rate(rates, method, tmp_path):
    options = {"seed": 1, "histories": 20_000, "rare": False} if method == "simulation" else {}
    found = sis.assess(valve(2, "60 y", **rates), method, **options)
    assert found.pfd_avg.mean == approx(pfd(1850.2e-9, YEAR), abs=4 * found.pfd_avg.error + 3e-7)
    assert sis.Assessment.load(found.save(tmp_path / "saved.json")).to_dict() == found.to_dict()


@pytest.mark.parametrize(
    ("failures", "exposure", "hidden"), [(0, "50000 y", 700), (2, "60 y", 1850.2)]
)
def test_architectural_limits_go_by_the_higher_rate(failures, exposure, hidden):
    found = sis.assess(valve(failures, exposure, lambda_du="700 FIT", lambda_s="1400 FIT"))
    assert found.architecture["valve"].sff == approx(1400 / (1400 + hidden), rel=1e-4)
    assert found.sil_by_architecture == (2 if hidden == 700 else 1)


@pytest.mark.parametrize(
    ("keys", "words"),
    [({"weibull": {"shape": 2, "scale": "9 y"}}, "ages"), ({"lambda_du": 0}, "rate of 0")],
)
def test_records_need_a_constant_hidden_rate(keys, words):
    with pytest.raises(ps.InputError, match=f"blocks.valve.records.*{words}"):
        valve(1, "9 y", **keys)


def test_a_result_and_a_study_say_that_records_apply():
    function = valve(2, "60 y", lambda_du="700 FIT")
    assert "updated from 700 FIT to 1850.2 FIT" in str(sis.cross_check(function))
    swept = study.sweep(function, {"blocks.valve.lambda_du": [1e-6]})
    assert "moves only its prior" in " ".join(str(swept).split())
