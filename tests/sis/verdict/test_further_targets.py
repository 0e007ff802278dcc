"""What certificates and LOPAs say: safe rates, a second target, trips and a certified interval."""

import pytest
from pytest import approx

import petrisis as ps
from petrisis import sis, study
from petrisis.cli import execute
from petrisis.inputs.toml_files import toml_text
from petrisis.render.text import as_text

VALVE = {"lambda_du": "500 FIT", "tests": {"proof": {"interval": "1 y"}}}


def valve(block=(), **keys):
    return sis.Function(mission="10 y", **keys, blocks={"valve": VALVE | dict(block)})


def test_the_two_safe_rates_add_up():
    keys = {"voting": "2oo3", "mttr": 8, "type": "A"}
    split = sis.assess(valve(keys | {"lambda_sd": "300 FIT", "lambda_su": "900 FIT"}, route="1H"))
    whole = sis.assess(valve(keys | {"lambda_s": "1200 FIT"}, route="1H"))
    assert split.trip_rate.mean == approx(whole.trip_rate.mean)
    assert split.architecture["valve"].sff == approx(1200 / 1700)
    assert sis.assess(valve({"lambda_su": "900 FIT"})).trip_rate.mean == approx(9e-7)
    with pytest.raises(ps.InputError, match="lambda_s and lambda_su"):
        valve({"lambda_s": 1e-6, "lambda_su": 1e-6})


@pytest.mark.parametrize(
    ("rate", "sil", "factor", "route", "verdict"),
    [
        ("500 FIT", "SIL 2", 400, "61511", "met"),
        ("500 FIT", "SIL 2", 500, "61511", "missed"),
        ("500 FIT", "SIL 3", 400, "61511", "missed"),
        ("50 FIT", "SIL 3", 400, "61511", "missed"),
        ("50 FIT", "SIL 3", 400, None, "undecided"),
        ("50 FIT", "SIL 2", 2000, "61511", "missed"),
    ],
)
def test_a_sil_and_a_factor_must_both_be_met(rate, sil, factor, route, verdict, tmp_path):
    """At 500 FIT its factor is 457, and one valve allows SIL 2."""
    found = sis.assess(valve({"lambda_du": rate}, target=sil, target_rrf=factor, route=route))
    assert found.verdict == verdict
    assert f"{sil} and RRF {factor} is {verdict}" in as_text(found.printout())
    assert sis.Assessment.load(found.save(tmp_path / "saved.json")).verdict == verdict


@pytest.mark.parametrize(("least", "verdict"), [("11 y", "met"), ("12 y", "missed")])
@pytest.mark.parametrize("method", ["exact", "formula"])
def test_a_trip_target_has_a_verdict_of_its_own(least, verdict, method, tmp_path, capsys):
    """10,000 FIT is one trip in 11.4 years."""
    function = valve({"lambda_s": "10000 FIT"}, target="SIL 2", trip_target=least)
    found = sis.assess(function, method)
    assert (found.verdict, found.to_dict()["trip_verdict"]) == ("met", verdict)
    swept = study.sweep(function, {"mission": ["5 y"]})
    assert swept.points[0].conclusion.verdict == verdict
    assert ("trip_target is missed" in str(swept)) == (verdict == "missed")
    for each in (function, function.with_values({"target": None})):
        (tmp_path / "f.toml").write_text(toml_text(each, []), encoding="utf-8")
        assert execute(["sil", str(tmp_path / "f.toml"), "--check"]) == (verdict != "met")
        assert f"The trip target of {least} is {verdict}." in capsys.readouterr().out


@pytest.mark.parametrize(
    ("block", "words"),
    [({}, "trip_target would be met by default"), ({"voting": "2oo2", "lambda_s": 1e-6}, "mttr")],
)
def test_a_trip_target_is_not_met_by_what_is_left_out(block, words):
    with pytest.raises(ps.UnclearError, match=words):
        sis.assess(valve(block, trip_target="10 y"))


def test_a_default_that_loses_the_trip_target_is_named():
    block = {"voting": "2oo2", "lambda_s": "10000 FIT", "mttr": 8}
    found = sis.assess(valve(block, target="SIL 1", trip_target="200 y"))
    assert (found.trip_verdict, found.deciding_defaults) == ("missed", ("blocks.valve.beta_s",))


def logic(tolerance, interval, **keys):
    figures = {"pfd_avg": 9e-4, "pfh": 9e-8, "fault_tolerance": tolerance, "interval": "2 y"}
    tests = {"proof": {"interval": interval}} if interval else {}
    blocks = {"logic": {"certified": figures, "tests": tests}}
    return sis.Function(**{"mission": "10 y", "target": 1e-3} | keys, blocks=blocks)


@pytest.mark.parametrize(
    ("tolerance", "interval", "ratio"), [(0, "3 y", 1.5), (1, "3 y", 1.5), (2, None, 5)]
)
@pytest.mark.parametrize("method", ["exact", "formula", "simulation"])
def test_a_certificate_grows_beyond_its_interval(tolerance, interval, ratio, method, tmp_path):
    options = {"seed": 1, "histories": 100} if method == "simulation" else {}
    found = sis.assess(logic(tolerance, interval), method, **options)
    for each in (found, sis.Assessment.load(found.save(tmp_path / "saved.json"))):
        assert (each.pfd_avg.mean, each.verdict) == (approx(9e-4), "undecided")
        assert each.cautious.readings == ("certificate",)
        assert each.cautious.pfd_avg.mean == approx(9e-4 * ratio ** (tolerance + 1))
        assert each.cautious.pfh.mean == approx(9e-8 * ratio**tolerance)


def test_it_holds_within_its_interval_or_if_that_is_accepted():
    for function in (logic(1, "2 y"), logic(1, "1 y"), logic(1, None, accept=["certificate"])):
        found = sis.assess(function)
        assert (found.pfd_avg.mean, found.cautious, found.verdict) == (9e-4, None, "met")


def test_the_longest_interval_follows_a_certificate_or_names_it():
    found = study.largest(logic(1, "1 y"), "blocks.logic.tests.proof.interval")
    assert found.value == approx(2 * 8760 * (1e-3 / 9e-4) ** 0.5)
    assert "not moved" not in str(found)
    blocks = {"valve": VALVE, "logic": {"certified": {"pfd_avg": 1e-4}}}
    function = sis.Function(mission="10 y", target=1e-2, blocks=blocks)
    found = study.largest(function, "blocks.valve.tests.proof.interval", step="1 y")
    assert "not moved: blocks.logic" in " ".join(str(found).split())


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"certified.fault_tolerance": None}, "certified.fault_tolerance is missing"),
        ({"certified.interval": None}, "tests stands beside.*certified.interval"),
        ({"tests.proof.coverage": "90%"}, "tests.proof.coverage stands beside"),
        ({"tests.stroke": {"interval": "1 month"}}, "tests.stroke stands beside"),
        ({"tests": {"partial": {"interval": "1 month"}}}, "named like a partial test"),
    ],
)
def test_a_certified_interval_needs_its_tolerance_and_one_full_test(changes, words):
    values = {f"blocks.logic.{key}": value for key, value in changes.items()}
    with pytest.raises(ps.InputError, match=words):
        sis.assess(logic(1, "1 y").with_values(values))
