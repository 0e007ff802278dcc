"""The verdict: levels, targets, architectural limits, defaults and warnings."""

import attrs
import pytest
from pytest import approx

import petrisis as ps
from petrisis import sis
from petrisis.sis.methods.cross_checks import unsafe_side
from petrisis.sis.verdict.summary import margin_words

YEARLY = {"proof": {"interval": "1 y"}}
VALVE = sis.Function(mission="1 y", blocks={"valve": {"lambda_du": 2e-7, "tests": YEARLY}})


def assess(method="formula", **values):
    dotted = {key if hasattr(VALVE, key) else f"blocks.valve.{key}": values[key] for key in values}
    return sis.assess(VALVE.with_values(dotted), method)


@pytest.mark.parametrize(
    ("rate", "low", "high"), [(5e-9, 4, 4), (2e-8, 4, 3), (1e-7, 3, 2), (2e-6, 2, 1), (5e-5, 0, 0)]
)
def test_the_sil_goes_by_pfd_in_low_demand_and_by_pfh_in_high(rate, low, high):
    assert assess(lambda_du=rate).sil == low
    assert assess(lambda_du=rate, demand="high").sil == high


@pytest.mark.parametrize(
    ("target", "verdict", "limit"),
    [("SIL 3", "met", 1e-3), ("sil4", "missed", 1e-4), (5e-4, "missed", 5e-4)],
)
def test_the_margin_is_the_limit_over_the_measure(target, verdict, limit):
    result = assess(target=target, accept="architecture")
    assert (result.verdict, result.margin) == (verdict, approx(limit / 8.76e-4))
    assert result.risk_reduction == approx(1 / 8.76e-4)


def test_a_margin_just_under_one_is_not_shown_as_one():
    assert margin_words(assess(target=8.759e-4)) == "0.99"


def test_an_interval_across_a_boundary_is_undecided():
    result = assess(target="SIL 3", accept="architecture")
    wide = attrs.evolve(result, pfd_avg=attrs.evolve(result.pfd_avg, low=7e-4, high=1.1e-3))
    assert (wide.sil, wide.sil_range, wide.verdict) == (None, (2, 3), "undecided")


# IEC 61508-2, tables 2 and 3: the SIL for a fault tolerance of 0, 1 and 2.
@pytest.mark.parametrize(
    ("kind", "fraction", "caps"),
    [
        ("A", 0.59, [1, 2, 3]),
        ("A", 0.6, [2, 3, 4]),
        ("A", 0.9, [3, 4, 4]),
        ("A", 0.99, [3, 4, 4]),
        ("B", 0.59, [0, 1, 2]),
        ("B", 0.6, [1, 2, 3]),
        ("B", 0.9, [2, 3, 4]),
        ("B", 0.99, [3, 4, 4]),
    ],
)
def test_route_1h(kind, fraction, caps):
    rates = {"lambda_du": (1 - fraction) * 1e-8, "lambda_s": fraction * 1e-8}
    results = [assess(route="1H", type=kind, voting=v, **rates) for v in ("1oo1", "2oo3", "1oo3")]
    assert [result.sil for result in results] == caps
    assert results[0].architecture["valve"].sff == approx(fraction)


@pytest.mark.parametrize("route", ["2H", 61511])
@pytest.mark.parametrize(("demand", "caps"), [("low", [2, 3, 4]), ("high", [1, 3, 4])])
def test_routes_by_fault_tolerance_alone(route, demand, caps):
    keys = {"route": route, "demand": demand, "lambda_du": 1e-9, "type": "A"}
    assert [assess(voting=v, **keys).sil for v in ("2oo2", "1oo2", "2oo4")] == caps


def test_architecture_can_miss_a_target_that_probability_meets():
    assert assess(target="SIL 3", accept="architecture").verdict == "met"
    assert assess(target="SIL 3", route="2H").verdict == "missed"


def test_what_was_left_out_is_listed_and_what_was_given_is_not():
    defaults = assess(voting="1oo2", mrt=8).defaults
    assert defaults["blocks.valve.beta"] == 0.1
    assert defaults["blocks.valve.tests.proof.coverage"] == 1
    assert "blocks.valve.mrt" not in defaults


@pytest.mark.parametrize(
    ("risky", "cure", "key"),
    [
        ({"lambda_dd": 1e-6}, {"mttr": 0}, "mttr"),
        ({"lambda_dd": 1e-6}, {"on_detected": "trip"}, "mttr"),
        ({"lambda_du": None, "lambda_s": 1e-6}, {"lambda_du": 0}, "lambda_du"),
        ({"lambda_du": None}, {"lambda_du": 1e-6}, "lambda_du"),
        (
            {"tests": YEARLY | {"stroke": {"interval": 730}}},
            {"tests.stroke.coverage": 0.6},
            "tests.proof.coverage",
        ),
        (
            {"tests": YEARLY | {"stroke": {"interval": 730}}, "tests.proof.coverage": 0.95},
            {"tests.stroke.coverage": 0.6},
            "tests.stroke.coverage",
        ),
        (
            {"tests": YEARLY | {"own": {"interval": "1 y", "coverage": 0.7}}},
            {"tests.proof.coverage": 1},
            "tests.proof.coverage",
        ),
        (
            {"tests": {"partial_stroke": {"interval": 730}}},
            {"tests.partial_stroke.coverage": 0.6},
            "tests.partial_stroke.coverage",
        ),
        ({"lambda_du": "3e-6 FIT"}, {"lambda_du": "3e-15/h"}, "lambda_du"),
        ({"lambda_du": None, "lambda_d": 1e-6, "mttr": 8, "dc": 1}, {"dc": "100%"}, "dc"),
        ({"tests.proof.interval": "1999"}, {"tests.proof.interval": 1999}, "tests.proof.interval"),
    ],
)
def test_leaving_a_key_out_does_not_buy_a_sil(risky, cure, key):
    with pytest.raises(ps.UnclearError) as asked:
        assess(**risky)
    assert asked.value.subject == f"blocks.valve.{key}"
    assert assess(**risky | cure).sil is not None


@pytest.mark.parametrize(
    ("risky", "cure", "words"),
    [
        ({"mission": "18 months"}, {"mission": "2 y"}, "mid-cycle"),
        ({"tests": {}}, {"tests": YEARLY}, "no test"),
        ({"lambda_s": 1e-6, "mttr": "48 y"}, {"mttr": "48 h"}, "mttr is as long as the mission"),
        ({"tests.proof.mrt": "2 y"}, {"tests.proof.mrt": "2 d"}, "proof.mrt is as long"),
        ({"voting": "1oo2", "beta": "0.1%"}, {"beta": 0.1}, "beta is under 0.5%"),
        ({"tests.proof.interval": "1 h"}, {"tests.proof.interval": "1 y"}, "under a day"),
        ({"beta_d": 0.1}, {"lambda_dd": 1e-6, "mttr": 8}, "beta_d does nothing"),
    ],
)
def test_an_odd_value_draws_a_warning(risky, cure, words):
    assert any(words in warning for warning in assess(**risky).warnings)
    assert assess(**risky | cure).warnings == ()


def test_a_product_of_averages_is_reported_as_unsafe():
    valve = VALVE.blocks["valve"]
    blocks = {"a": valve, "b": valve, "pair": {"voting": "1oo2", "of": ["a", "b"], "beta": 0}}
    function = sis.Function(mission="1 y", target=9e-7, blocks=blocks)
    exact, formula = sis.assess(function), sis.assess(function, "formula")
    warnings = unsafe_side(exact, formula)
    assert "24.9% below" in warnings[0]  # a quarter of x^2, against a third
    assert "meets the target" in warnings[-1]
    assert exact.shares == {"pair": 1}
    assert unsafe_side(assess("exact"), assess()) == []


def test_explain_shows_each_mode_with_its_rate_and_dates():
    values = {"voting": "1oo2", "beta": 0.1, "tests.proof.strategy": "staggered"}
    text = sis.explain(VALVE.with_values({f"blocks.valve.{k}": v for k, v in values.items()}))
    assert "valve.1.proof: hidden, rate 1.8e-07/h" in text
    assert "valve.common.proof: hidden, rate 2e-08/h" in text
    assert text.count("found by proof at 6 months and every 1 y") == 2


@pytest.mark.parametrize("wrong", [{"rate": -1e-6}, {"mrt": -8}, {"shape": 0}, {"end": "1 y"}])
def test_the_ageing_formula_refuses_an_impossible_number(wrong):
    sound = {"shape": 2, "rate": 1e-6, "start": 0, "end": 8760}
    with pytest.raises(ValueError, match=f"^{next(iter(wrong))} is .*, but"):
        sis.interval_pfd("1oo2", **sound | wrong)
