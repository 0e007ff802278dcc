"""The exact method and the formulas against closed forms."""

from math import comb, exp, expm1, log1p

import mpmath
import numpy as np
import pytest
from pytest import approx

from petrisis import sis
from petrisis.errors import LimitError, MethodError
from petrisis.sis.logic.modes import Calendar, Mode, Visit
from petrisis.sis.methods.renewal import Ageing
from petrisis.sis.methods.unavailability import Hidden

YEARLY = {"proof": {"interval": 8760}}


def group(mission=8760, **keys):
    """With no common cause and no hidden failures, but for those that are given."""
    hidden = {} if keys.keys() & {"weibull", "parts"} else {"lambda_du": 0}
    return sis.Function(mission=mission, blocks={"group": {"beta": 0} | hidden | keys})


def close(value, rel=1e-7):
    return approx(value, rel=rel, abs=0)


def average(function, end=8760):
    with mpmath.workdps(30):
        scale = function(mpmath.mpf(end))  # quad's tolerance is absolute
        return float(scale * mpmath.quad(lambda t: function(t) / scale, [0, end / 2, end]) / end)


@pytest.mark.parametrize(
    ("needed", "channels"), [(1, 1), (2, 3), (1, 4), (3, 3), (1, 20), (15, 30)]
)
@pytest.mark.parametrize(("shape", "rate"), [(1, 1e-10), (1, 1e-4), (0.5, 1e-7), (2.5, 1e-5)])
def test_a_voted_group_is_binomial_however_small_the_chance(needed, channels, shape, rate):
    def down(t):
        q = -mpmath.expm1(-((rate * t) ** shape))
        fatal = range(channels - needed + 1, channels + 1)
        return sum(comb(channels, k) * q**k * (1 - q) ** (channels - k) for k in fatal)

    law = {"shape": shape, "rate": rate}
    tests = {"proof": {"interval": 8760, "renews": True}}
    result = sis.assess(group(26280, voting=f"{needed}oo{channels}", weibull=law, tests=tests))
    assert result.pfd_avg.mean == close(average(down))
    assert result.pfh.mean == close(float(down(8760)) / 8760, 1e-6)
    assert result.peak.pfd.mean == close(float(down(8760)))


@pytest.mark.parametrize("shape", [1, 20])
def test_a_life_far_shorter_than_the_test_interval_is_not_stepped_over(shape):
    function = group("5 y", weibull={"shape": shape, "scale": "1 h"}, mrt=100, tests=YEARLY)
    result = sis.assess(function)
    assert result.pfh.mean == close(1 / 8760)
    assert 1 - result.pfd_avg.mean == close(float(mpmath.gamma(1 + 1 / shape)) / 8760, 1e-4)


def test_the_pfh_formula_is_the_first_order_of_the_closed_form():
    function = group(voting="1oo3", lambda_du=1e-8, tests=YEARLY)
    assert sis.assess(function, "formula").pfh.mean == close((1e-8 * 8760) ** 3 / 8760)


@pytest.mark.parametrize("method", ["exact", "formula"])
@pytest.mark.parametrize(
    ("keys", "rate"),
    [
        ({"voting": "1oo3", "lambda_s": 1e-6, "mttr": 8}, 3e-6),
        ({"voting": "1oo3", "lambda_s": 1e-6}, 3e-6),
        ({"voting": "2oo3", "lambda_s": 1e-6, "mttr": 8}, 6 * 1e-12 * 8),
        ({"voting": "2oo3", "lambda_dd": 1e-6, "mttr": 8, "on_detected": "trip"}, 6 * 1e-12 * 8),
        ({"voting": "2oo3", "lambda_s": 1e-6, "beta_s": 0.1}, 1e-7),
        ({"voting": "2oo3", "lambda_s": 1e-6, "beta_s": 0.1, "ccf": "pds"}, 2e-7),
    ],
)
def test_spurious_trips(method, keys, rate):
    result = sis.assess(group("100 y", **keys), method)
    assert result.trip_rate.mean == close(rate, 1e-4)
    assert result.pfd_avg.mean == 0


@pytest.mark.parametrize("method", ["exact", "formula"])
def test_blocks_in_series_trip_when_any_of_them_does(method):
    blocks = {name: {"lambda_du": 0, "lambda_s": rate} for name, rate in (("a", 1e-6), ("b", 2e-6))}
    both = {"voting": "2oo2", "of": ["a", "b"], "series": True}
    function = sis.Function(mission=8760, blocks=blocks | {"both": both})
    assert sis.assess(function, method).trip_rate.mean == close(3e-6)
    with pytest.raises(ValueError, match="series is for blocks that are all needed"):
        function.with_values({"blocks.both.voting": "1oo2"})


def test_a_degraded_vote_trips_when_no_channel_is_left_and_is_never_down_for_it():
    result = sis.assess(
        group("100 y", voting="2oo3", lambda_dd=1e-5, mttr=8, on_detected="degrade")
    )
    assert result.trip_rate.mean == close(3 * 1e-5 * 8e-5**2, 1e-3)
    assert result.pfd_avg.mean == 0


def test_a_degraded_2oo3_is_a_1oo2_while_one_channel_is_out():
    def down(t):
        q, out = -mpmath.expm1(-1e-5 * t), -mpmath.expm1(-2e-3 * t) / 2
        by_number_out = [3 * q**2 - 2 * q**3, q**2, q]
        return sum(comb(3, d) * out**d * (1 - out) ** (3 - d) * by_number_out[d] for d in range(3))

    keys = {"lambda_dd": 1e-3, "mttr": 1000, "repair": "exponential", "on_detected": "degrade"}
    result = sis.assess(group(voting="2oo3", lambda_du=1e-5, tests=YEARLY, **keys))
    assert result.pfd_avg.mean == close(average(down))


def test_shared_equipment_is_counted_once():
    blocks = {name: {"lambda_du": 2e-5, "tests": YEARLY} for name in ("power", "a", "b")}
    blocks |= {f"leg {name}": {"voting": "2oo2", "of": [name, "power"]} for name in "ab"}
    blocks["legs"] = {"voting": "1oo2", "of": ["leg a", "leg b"], "beta": 0}
    function = sis.Function(mission=8760, blocks=blocks)

    def down(t):
        q = -mpmath.expm1(-2e-5 * t)
        return q + (1 - q) * q**2

    result = sis.assess(function)
    assert result.pfd_avg.mean == close(average(down))
    assert result.architecture["legs"].fault_tolerance == 0
    with pytest.raises(MethodError, match="blocks.power, which is shared"):
        sis.assess(function, "formula")


def test_unlike_channels_share_a_cause_at_the_geometric_mean_of_their_rates():
    blocks = {
        "a": {"lambda_du": 1e-6, "tests": YEARLY},
        "b": {"lambda_du": 4e-6, "tests": YEARLY},
        "both": {"voting": "1oo2", "of": ["a", "b"], "beta": 0.1},
    }

    def down(t):
        a, b, common = (-mpmath.expm1(-rate * t) for rate in (1e-6, 4e-6, 2e-7))
        return common + (1 - common) * a * b

    function = sis.Function(mission=17520, blocks=blocks)
    assert sis.assess(function).pfd_avg.mean == close(average(down))
    by_formula = sis.assess(function, "formula").pfd_avg.mean
    assert by_formula == close(2e-7 * 4380 + 1e-6 * 4380 * 4e-6 * 4380)


@pytest.mark.parametrize("method", ["exact", "formula"])
def test_parts_with_the_same_tests_add_their_rates(method):
    keys = {"voting": "2oo3", "beta": 0.1, "tests": YEARLY}
    parts = {"a": {"lambda_du": 1e-6}, "b": {"lambda_du": 3e-6}}
    whole = sis.assess(group(lambda_du=4e-6, **keys), method).pfd_avg.mean
    assert sis.assess(group(parts=parts, **keys), method).pfd_avg.mean == close(whole)


def test_the_curve_the_intervals_and_the_bands_of_one_untested_share():
    tests = {"proof": {"interval": 8760, "coverage": 0.5}}
    result = sis.assess(group(17520, lambda_du=2e-6, tests=tests))
    first = 1 + expm1(-2e-6 * 8760) / (2e-6 * 8760)
    second = 1 - exp(-1e-6 * 8760) * (1 - first)
    assert [each.pfd_avg.mean for each in result.intervals] == close([first, second])
    assert (result.peak.time, result.peak.pfd.mean) == close((17520, -expm1(-3e-6 * 8760)))
    assert np.interp(4000, result.curve.times, result.curve.mean) == close(-expm1(-8e-3), 1e-3)
    until = [-log1p(-bound) / 2e-6 for bound in (1e-4, 1e-3, 1e-2)]
    hours = [0, 0, 2 * until[2] - 4380 - until[1], until[1] - until[0], until[0]]
    hours[1] = 17520 - sum(hours)
    assert list(result.time_in_sil.values()) == approx(np.array(hours) / 17520, abs=1e-6)


def test_a_planned_outage_is_downtime_but_no_failure_and_a_tests_damage_is_one():
    test = {"interval": 1000, "duration": 10}
    planned = sis.assess(group(3500, lambda_du=0, tests={"proof": test}))
    assert (planned.pfd_avg.mean, planned.pfh.mean) == close((30 / 3500, 0))
    harmed = sis.assess(group(2500, lambda_du=0, tests={"proof": test | {"breaks": 0.1}}))
    assert harmed.pfh.mean == close((0.1 + 0.9 * 0.1) / 2500)


def test_a_fixed_repair_that_is_long_beside_the_life_follows_the_renewal_sum():
    # Within two repair times: down unless it never failed, or failed once and is back.
    def down(t):
        working = max(t - 1000, 0) * 1e-3
        return 1 - mpmath.exp(-1e-3 * t) - working * mpmath.exp(-working)

    result = sis.assess(group(2000, lambda_dd=1e-3, mttr=1000))
    assert result.pfd_avg.mean == close(average(down, 2000))


@pytest.mark.parametrize("repair_time", [0, 50, 1000, 2700])
@pytest.mark.parametrize("exponential", [False, True])
@pytest.mark.parametrize("second", [Calendar(3000, 3000), Calendar(1234, 2345)])
def test_the_renewal_sum_at_shape_one_is_the_markov_chain(repair_time, exponential, second):
    visits = (
        Visit("a", Calendar(1000, 1000), miss=0.3, breaks=0.05),
        Visit("b", second, miss=0.1, renews=True),
    )
    times = np.linspace(1, 19999, 777)
    for some in (visits[:1], visits):
        mode = Mode("m", "hidden", 2e-4, 1.0, repair_time, exponential, some)
        chain, renewal = Hidden(mode, 20000).at(times), Ageing(mode, 20000).at(times)
        np.testing.assert_allclose(renewal, chain, rtol=1e-7)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("tests.proof.miss", 0.1),
        ("tests.proof.breaks", 0.1),
        ("tests.proof.duration", 4),
        ("tests.proof.first", "2 y"),
        ("tests.proof.strategy", "staggered"),
        ("on_detected", "degrade"),
    ],
)
def test_the_formulas_name_what_they_cannot_treat(key, value):
    function = group(voting="1oo2", lambda_du=1e-6, lambda_dd=1e-6, mttr=0, tests=YEARLY)
    with pytest.raises(MethodError, match=f'{key.split(".")[-1]}.*"exact"'):
        sis.assess(function.with_values({f"blocks.group.{key}": value}), "formula")


def test_the_ageing_formula_says_where_it_ends():
    keys = {"weibull": {"shape": 2, "rate": 4e-6}, "tests": YEARLY}
    assert "first 1 y" in sis.assess(group("20 y", **keys), "formula").warnings[-1]
    with pytest.raises(MethodError, match="weibull.*2oo3, beta"):
        sis.assess(group(voting="2oo3", beta=0.1, **keys), "formula")
    with pytest.raises(MethodError, match="weibull by the IEC formula"):
        sis.assess(group(**keys), "formula", formula="iec")


def test_tests_by_lot_are_left_to_simulation():
    tests = {"proof": {"interval": 8760, "strategy": "random"}}
    for method in ("exact", "formula"):
        with pytest.raises(MethodError, match='"random".*"simulation"'):
            sis.assess(group(voting="1oo2", lambda_du=1e-6, tests=tests), method)


def test_too_many_test_dates_are_refused():
    with pytest.raises(LimitError, match="blocks.group.tests.proof"):
        sis.assess(group("20 y", lambda_du=1e-6, tests={"proof": {"interval": "1 min"}}))
