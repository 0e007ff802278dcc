"""Named values, targets, capability, useful life and the descriptive keys; and what is refused."""

import json
import pickle
from math import expm1

import pytest
from pytest import approx

import petrisis as ps
from petrisis import sis, study
from petrisis.cli import execute
from petrisis.sis.verdict.sentences import open_points

TEXT = """\
mission = "life"
target = "RRF 250"
description = "Closes the inlet"
tags = ["PSD-1", 17]

[document]
number = "SRS-7"
revision = 2
date = 2026-03-01

[values]
life = "12 y"
turnaround = "1 y"
sheet = "200 FIT"
share = "10%"

[blocks.a]
lambda_du = "sheet"
source = "Safety manual, table 3"
tests.full.interval = "turnaround"

[blocks.b]
beta = "share"
parts.body.lambda_du = "sheet"
tests.full.interval = "turnaround"
"""
NAMED = sis.loads(TEXT)


def pfd(rate=2e-7, years=1):
    x = 2 * rate * years * 8760
    return 1 + expm1(-x) / x


def warnings(function):
    return " ".join(sis.assess(function).warnings)


def test_a_named_value_moves_everywhere_at_once_in_every_copy():
    copies = [
        NAMED,
        pickle.loads(pickle.dumps(NAMED)),
        sis.Function.from_dict(json.loads(json.dumps(NAMED.to_dict()))),
        NAMED.with_values({"name": "other"}),
    ]
    for function in copies:
        assert sis.assess(function).pfd_avg.mean == approx(pfd())
        changed = function.with_values({"values.turnaround": "3 y", "values.sheet": 1e-7})
        assert sis.assess(changed).pfd_avg.mean == approx(pfd(1e-7, 3))


def test_a_key_that_is_set_leaves_its_name():
    changed = NAMED.with_values({"blocks.a.lambda_du": "100 FIT", "values.sheet": "500 FIT"})
    assert sis.assess(changed).pfd_avg.mean == approx(pfd(3e-7))


def test_a_saved_assessment_keeps_the_names_and_the_descriptive_keys(tmp_path):
    function = sis.Assessment.load(sis.assess(NAMED).save(tmp_path / "saved.json")).function
    assert (function.tags, function.document.date) == (("PSD-1", "17"), "2026-03-01")
    assert function.blocks["a"].source == "Safety manual, table 3"
    changed = function.with_values({"values.turnaround": "2 y"})
    assert sis.assess(changed).pfd_avg.mean == approx(pfd(years=2))


def test_every_study_moves_a_named_value():
    swept = study.sweep(NAMED, {"values.turnaround": ["2 y", 26280]})
    assert swept.means() == approx([pfd(years=2), pfd(years=3)])
    assert [point.inputs["values.turnaround"] for point in swept.points] == [17520, 26280]
    assert pfd(years=study.largest(NAMED, "values.turnaround").value / 8760) == approx(
        1 / 250, rel=2e-3
    )
    assert pfd(study.largest(NAMED, "values.sheet").value) == approx(1 / 250, rel=1e-5)
    assert study.largest(NAMED, "values.share").value > 0.9
    spread = study.uncertainty(NAMED, {"values.sheet": ps.Uniform(1e-7, 3e-7)}, 32, seed=1)
    assert spread.percentile(50).mean == approx(pfd(), rel=0.04)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["sil", "--set", "values.turnaround=2 y"], f"{pfd(years=2):.3e}"),
        (["sil"], "The target of RRF 250 is met"),
        (["sweep", "--over", "values.turnaround=1 y..3 y:3"], f"{pfd(years=3):.5g}"),
        (["tornado", "--vary", "values.sheet=100 FIT,400 FIT"], f"{pfd(4e-7):.5g}"),
        (["find", "--largest", "values.turnaround", "--step", "1 y"], "RRF 250 is 2 y"),
        (["compare", "--change", "values.sheet=100 FIT"], f"{pfd(1e-7):.5g}"),
        (
            ["uncertainty", "--vary", "values.sheet=uniform(1 FIT, 9 FIT)", "--samples", "8"],
            "RRF 250 is met in 8 of 8",
        ),
    ],
)
def test_every_command_moves_a_named_value(arguments, expected, tmp_path, capsys):
    (path := tmp_path / "named.toml").write_text(TEXT, "utf-8")
    assert execute([arguments[0], str(path), *arguments[1:]]) == 0
    assert expected in capsys.readouterr().out


def test_a_law_may_name_a_value():
    block = {"lambda_du": 0, "lambda_dd": 1e-3, "mttr": 0, "crew": "c"}
    crews = {"c": {"mobilisation": "exponential(mean=sailing)"}}
    function = sis.Function(mission=1000, values={"sailing": 1}, crews=crews, blocks={"b": block})
    point = study.sweep(pickle.loads(pickle.dumps(function)), {"values.sailing": ["100 h"]})
    assert point.means() == approx([1 / 11 * (1 + expm1(-11) / 11)])


def test_a_risk_reduction_factor_is_a_bound_on_pfd_avg():
    for factor, verdict in ((1 / pfd() - 1, "met"), (1 / pfd() + 1, "missed")):
        result = sis.assess(NAMED.with_values({"target": f"RRF {factor}"}))
        assert (result.verdict, result.limit) == (verdict, approx(1 / factor))


@pytest.mark.parametrize(
    ("changes", "cap", "unnamed"),
    [
        ({}, None, ""),
        ({"blocks.a.sc": 3, "blocks.b.sc": "SC 2"}, 2, ""),
        ({"blocks.a.sc": 3, "blocks.b.sc": 3, "blocks.b.parts.body.sc": 1}, 1, ""),
        ({"blocks.a.sc": 3, "blocks.b.sc": 1, "blocks.b.parts.body.sc": 3}, 1, ""),
        ({"blocks.a.sc": 1}, 1, "blocks.b.parts.body"),
    ],
)
def test_the_lowest_systematic_capability_caps_the_sil(changes, cap, unnamed):
    result = sis.assess(NAMED.with_values(changes | {"target": "SIL 2"}))
    assert (result.to_dict()["sil_by_capability"], result.sil) == (cap, min(cap or 2, 2))
    assert result.verdict == ("missed" if cap == 1 else "met")
    assert [f"no sc for {unnamed}" in each for each in result.warnings] == [True] * bool(unnamed)


@pytest.mark.parametrize(
    ("life", "test", "worn"),
    [
        ("12 y", {}, False),
        ("10 y", {}, True),
        ("1 y", {"renews": True}, False),
        ("6 months", {"renews": True}, True),
        ("10 y", {"renews": True, "coverage": 0.9}, True),
    ],
)
def test_a_useful_life_that_passes_with_no_renewal_allows_no_sil(life, test, worn):
    changes = {f"blocks.b.tests.full.{key}": value for key, value in test.items()}
    function = NAMED.with_values(changes | {"blocks.b.useful_life": life})
    result = sis.assess(function)
    assert (result.sil == 0, "blocks.b.parts.body serves" in " ".join(open_points(result))) == (
        worn,
        worn,
    )
    assert sis.assess(function.with_values({"accept": "useful_life"})).sil > 0


def test_a_table_that_nothing_uses_is_asked_about():
    function = sis.loads(TEXT.replace("[values]", "[crews.idle]\n[values]\nspare = 1"))
    with pytest.raises(
        ps.UnclearError, match="values.spare does nothing.*\ncrews.idle does nothing"
    ):
        sis.assess(function)


CERTIFIED = "[blocks.c]\ncertified = { pfd_avg = 1e-5 }\n"
COMMON = '[common.x]\nmembers = ["a", "b"]\nbeta = "2%"\n'


@pytest.mark.parametrize(
    ("added", "changes", "subject", "words"),
    [
        ("", {"demand": "high"}, "target", "PFH"),
        ("", {"target": "RRF 0.5"}, "target", "above 1"),
        ("", {"target": 250}, "target", '"RRF 250"'),
        ("", {"accept": ["mision"]}, "accept", '"mission"'),
        ("", {"demand_rate": 0.5}, "demand_rate", '"0.5/y"'),
        ("", {"values.turnround": "2 y"}, "values.turnround", '"turnaround"'),
        ("", {"blocks.a.lambda_du": "shet"}, "blocks.a.lambda_du", '"sheet"'),
        ("", {"values.sheet": "2 y"}, "blocks.a.lambda_du", '"sheet"'),
        ("", {"values.turnaround": 2}, "blocks.a.tests.full.interval", '"2 y"'),
        ("", {"values.life": ["1 y"]}, "values.life", "a time"),
        ("", {"blocks.a.sc": 5}, "blocks.a.sc", "1 to 4"),
        ("", {"blocks.a.bypass": "trip"}, "blocks.a.bypass", "degrade"),
        ("", {"blocks.a.crew": "ship"}, "blocks.a.crew", "[crews.ship]"),
        ("", {"document.autor": "A"}, "document.autor", '"author"'),
        ("[crews.c]\nsize = 0", {}, "crews.c.size", "whole number"),
        ("[crews.c]\nshift = [8, 20]", {}, "crews.c.shift", "[[8, 20]]"),
        ("[crews.c]\nshift = [[24, 0]]", {}, "crews.c.shift", "[[8, 20]]"),
        ('[crews.c]\nmobilisation = "exponential(200)"', {}, "crews.c.mobilisation", "mean="),
        ('[crews.c]\nmobilisation = "expo(mean=2)"', {}, "crews.c.mobilisation", "exponential"),
        ('[crews.c]\nmobilisation = "uniform(9 h, 2 h)"', {}, "crews.c.mobilisation", "uniform"),
        (CERTIFIED + 'voting = "1oo2"', {}, "blocks.c.voting", "certified"),
        (CERTIFIED, {"target": None, "demand": "high"}, "blocks.c.certified.pfh", "verdict"),
        (CERTIFIED + '[blocks.v]\nvoting = "1oo2"\nof = ["a", "c"]', {}, "blocks.v.of", "series"),
        (CERTIFIED + COMMON, {"common.x.members": ["a", "c"]}, "common.x.members", "series"),
        (COMMON, {"common.x.members": ["a"]}, "common.x.members", "two blocks"),
        (COMMON, {"common.x.members": ["a", "bb"]}, "common.x.members", '"b"'),
        (COMMON, {"common.x.beta": None}, "common.x.beta", "missing"),
        (
            COMMON,
            {"blocks.a.lambda_du": None, "blocks.a.weibull": {"shape": 2, "scale": "30 y"}},
            "common.x.members",
            "ages",
        ),
    ],
)
def test_a_refusal_names_the_key_and_the_way_out(added, changes, subject, words):
    with pytest.raises(ps.InputError) as refused:
        sis.loads(TEXT + added).with_values(changes)
    assert refused.value.subject == subject
    assert words in str(refused.value)
