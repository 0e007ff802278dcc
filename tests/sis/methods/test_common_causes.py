"""Common causes of unlike equipment, against closed forms and sums over their dates."""

from math import exp, expm1, sqrt

import pytest
from pytest import approx
from scipy.integrate import quad

import petrisis as ps
from petrisis import sis, study

# So small that two independent failures never meet, and PFDavg is of first order.
TINY = 1e-11


def channel(rate, interval, **keys):
    return {"lambda_du": rate, "tests": {"full": {"interval": interval}}} | keys


def voted(members, **keys):
    vote = {"voting": f"1oo{len(members)}", "of": list(members)}
    return members | {"vote": vote | keys}


def across(members, beta=0.1, mission=12_000):
    common = {"c": {"members": list(members), "beta": beta}}
    return sis.Function(mission=mission, blocks=voted(members), common=common)


def pfd(function, method="exact"):
    return sis.assess(function, method).pfd_avg.mean


def test_a_cause_across_blocks_has_the_geometric_mean_and_takes_nothing_from_them():
    a, b, shock = 1e-5, 4e-5, 0.1 * 2e-5
    function = across({"a": channel(a, 1000), "b": channel(b, 3000)}, mission=3000)

    def down(t):
        # Both are down if the cause came since a's test, or else each by itself.
        since = t % 1000
        only_a, only_b = -expm1(-a * since), -expm1(-b * t - shock * (t - since))
        return 1 - exp(-shock * since) * (1 - only_a * only_b)

    result = sis.assess(function)
    assert result.pfd_avg.mean == approx(quad(down, 0, 3000, points=[1000, 2000])[0] / 3000)
    x = (b + shock) * 3000
    assert result.blocks["b"].pfd_avg.mean == approx(1 + expm1(-x) / x)
    assert "blocks.vote.beta" not in result.defaults


def test_it_fails_every_channel_and_is_one_failure_of_blocks_in_series():
    pair = channel(TINY, 1000, voting="1oo2", beta=0)
    common = {"c": {"members": ["a", "b"], "beta": 0.1}}
    function = sis.Function(
        mission=4000, route="61511", blocks={"a": pair, "b": pair}, common=common
    )
    result = sis.assess(function)
    assert result.pfh.mean == approx(0.1 * TINY, rel=1e-5, abs=0)
    assert result.pfd_avg.mean == approx(0.1 * TINY * 500, rel=1e-5, abs=0)
    assert result.sil_by_architecture == 3


def test_what_stays_longest_in_one_member_does_so_in_the_other():
    def valve(coverage):
        tests = {"full": {"interval": 4000}, "stroke": {"interval": 1000, "coverage": coverage}}
        return {"lambda_du": TINY, "tests": tests}

    function = across({"a": valve(0.6), "b": valve(0.8)})
    assert pfd(function) == approx(0.1 * TINY * (0.8 * 500 + 0.2 * 2000), rel=1e-5, abs=0)


def test_each_member_has_its_own_chance_to_miss_it():
    member = {"lambda_du": TINY, "tests": {"t": {"interval": 1000, "miss": 0.5}}}
    waits = 500 + (500 + 1000 * 0.25) + (500 + 1000 * (0.25 + 0.25**2))
    function = across({"a": member, "b": member}, mission=3000)
    assert pfd(function) == approx(0.1 * TINY * waits / 3, rel=1e-5, abs=0)


def test_channels_that_are_tested_together_have_one_chance_to_miss_their_own_cause():
    tests = {"t": {"interval": 1000, "miss": 0.5}}
    block = {"voting": "1oo2", "lambda_du": TINY, "beta": 0.1, "tests": tests}
    function = sis.Function(mission=2000, blocks={"b": block})
    assert pfd(function) == approx(0.1 * TINY * (500 + 1000) / 2, rel=1e-5, abs=0)


def test_exponential_repairs_of_a_cause_go_to_the_solver():
    member = channel(1e-7, 1000, mrt=100, repair="exponential")
    result = sis.assess(across({"a": member, "b": member}, beta=0.5, mission=2000))
    # It ends with the quicker of two repairs.
    assert result.pfd_avg.mean == approx(5e-8 * (500 + 50 / 2), rel=1e-3)
    assert result.method == "exact"


def test_what_cannot_treat_a_cause_across_blocks_names_it():
    function = across({"a": channel(1e-6, 1000), "b": channel(1e-6, 1000)})
    for refuses in (lambda: sis.assess(function, "formula"), lambda: study.importance(function)):
        with pytest.raises(ps.MethodError, match=r"common\.c"):
            refuses()


def valve(parts, stroked):
    """The part named `stroked` is wholly tested four times as often."""
    stroke = {"tests": {"stroke": {"interval": 1000, "coverage": 1}}}
    own = {x: {"lambda_du": TINY * n} | (stroke if x == stroked else {}) for x, n in parts.items()}
    return {"tests": {"full": {"interval": 4000, "coverage": 1}}, "parts": own}


@pytest.mark.parametrize("method", ["exact", "formula"])
@pytest.mark.parametrize(
    ("second", "share"),
    [
        ({"solenoid": 2, "body": 7}, 10 / 13),
        ({"body": 7, "solenoid": 2}, 10 / 13),
        ({"pilot": 2, "ball": 7}, 10 / 13),
        ({"ball": 7, "pilot": 2}, 5 / 13),
        ({"ball": 7, "solenoid": 2}, 10 / 13),
    ],
)
def test_a_stroke_reveals_only_the_share_of_its_own_part(method, second, share):
    members = {"a": valve({"solenoid": 1, "body": 3}, "body"), "b": valve(second, None)}
    function = sis.Function(mission=8000, blocks=voted(members, beta=0.1))
    expected = 0.1 * TINY * sqrt(4 * 9) * (share * 500 + (1 - share) * 2000)
    assert pfd(function, method) == approx(expected, rel=1e-4, abs=0)


def test_the_hazards_of_parts_that_age_alike_are_summed():
    def ageing(*rates, shape=2):
        parts = {f"p{i}": {"weibull": {"shape": shape, "rate": x}} for i, x in enumerate(rates)}
        return {"parts": parts}

    members = {"a": ageing(3e-8, 4e-8), "b": ageing(6e-8, 8e-8)}
    function = sis.Function(mission=1000, blocks=voted(members, beta=0.1))
    assert pfd(function) == approx(0.1 * 5e-8 * 10e-8 * 1000**2 / 3, rel=1e-5, abs=0)
    with pytest.raises(ps.InputError, match="shapes") as refused:
        sis.Function(mission=1000, blocks=voted(members | {"b": ageing(6e-8, shape=3)}, beta=0.1))
    assert refused.value.subject == "blocks.vote.beta"
