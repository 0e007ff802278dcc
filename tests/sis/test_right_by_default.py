"""The files in `faults` each leave out something that would flatter them."""

import json
import re
import tomllib
from math import exp, expm1, sqrt
from pathlib import Path

import pytest
from pytest import approx
from scipy.integrate import quad

import petrisis as ps
from petrisis import sis, study
from petrisis.cli import execute
from petrisis.render.text import as_text
from petrisis.sis.methods.rises import rises
from petrisis.sis.verdict.readings import most_struck

FAULTS = Path(__file__).parent / "faults"
YEAR = 8760


def load(name, changes=None):
    return sis.load(FAULTS / f"{name}.toml").with_values(changes or {})


def printed(result):
    return " ".join(as_text(result.printout()).split())


def pair(a, b, common, interval):
    """PFDavg of two channels that are tested together and repaired in no time."""

    def down(t):
        return 1 - exp(-common * t) * (1 - expm1(-a * t) * expm1(-b * t))

    return quad(down, 0, interval)[0] / interval


LIKE = pair(2.25e-6, 2.25e-6, 2.5e-7, 2 * YEAR)
UNLIKE = pair(2.5e-6, 2.4e-6, 0.1 * sqrt(2.5e-6 * 2.4e-6), 2 * YEAR)


@pytest.mark.parametrize(
    ("name", "figure", "value", "named"),
    [
        ("no_beta", "pfd_avg", LIKE, "blocks.valves.beta = 10%"),
        ("one_part_has_beta", "pfd_avg", LIKE, "blocks.valves.parts.body.beta = 10%"),
        ("no_beta_unlike", "pfd_avg", UNLIKE, "blocks.valves.beta = 10%"),
        ("no_beta_d", "pfh", 2.6858e-7, "blocks.ch.beta_d = 5%"),
        ("no_mrt", "pfd_avg", 1.1512e-2, "blocks.subsea_valve.mrt = 720 h"),
    ],
)
def test_a_cautious_default_that_decides_the_verdict_is_named_first(name, figure, value, named):
    result = sis.assess(load(name))
    assert getattr(result, figure).mean == approx(value, rel=5e-5)
    assert result.verdict == "missed"
    assert named in printed(result)[:200]
    assert named.partition(" ")[0] in result.to_dict()["deciding_defaults"]


def test_every_method_and_the_net_take_the_default():
    function = load("no_beta")
    simulated = ps.simulate(function.net(), histories=50_000, seed=1)["pfd_avg"]
    assert simulated.mean == approx(LIKE, abs=4 * simulated.error)
    assert sis.assess(function, "formula").pfd_avg.mean == approx(LIKE, rel=0.01)
    swept = study.sweep(function, {"blocks.valves.mrt": [0]})
    assert "defaults are taken for blocks.valves.beta" in printed(swept)


@pytest.mark.parametrize("target", ["SIL 2", "RRF 100000"])
def test_a_default_that_decides_nothing_is_only_listed(target):
    result = sis.assess(load("no_beta", {"target": target}))
    assert (result.deciding_defaults, result.defaults["blocks.valves.beta"]) == ((), 0.1)


def test_safe_failures_share_the_beta_that_is_written():
    assert sis.assess(load("no_beta_s")).trip_rate.mean == approx(5.0043e-8, rel=5e-5)


@pytest.mark.parametrize(
    ("voting", "taken"),
    [("1oo2", {"beta", "beta_d"}), ("2oo2", {"beta_s"}), ("2oo3", {"beta", "beta_d", "beta_s"})],
)
def test_no_default_is_taken_where_common_cause_would_lower_a_figure(voting, taken):
    rates = dict.fromkeys(("lambda_du", "lambda_dd", "lambda_s"), 1e-6)
    function = sis.Function(mission=YEAR, blocks={"b": rates | {"voting": voting, "mttr": 0}})
    assert function.cautious_defaults == {f"blocks.b.{key}": 0.1 for key in taken}


AGEING = {"parts": {"x": {"lambda_du": 1e-6}, "y": {"weibull": {"shape": 2, "rate": 1e-6}}}}


@pytest.mark.parametrize(
    "changes",
    [
        {"blocks.a.voting": "1oo2"},
        {"blocks.a": AGEING},
        {"crews": {"x": {}, "y": {}}, "blocks.a.crew": "x", "blocks.b.crew": "y"},
        {"blocks.c": {"lambda_du": 0}, "blocks.valves": {"voting": "2oo3", "of": ["a", "b", "c"]}},
    ],
)
def test_a_vote_that_can_take_no_beta_asks_until_it_is_given_0(changes):
    function = load("no_beta_unlike", changes)
    assert [each.subject for each in function.questions()] == ["blocks.valves.beta"]
    assert function.with_values({"blocks.valves.beta": 0}).questions() == []


def test_a_cause_across_its_members_settles_a_vote():
    cause = {"common": {"c": {"members": ["a", "b"], "beta": 0.02}}}
    assert load("no_beta_unlike", cause | {"blocks.a.voting": "1oo2"}).questions() == []
    assert load("no_beta_unlike", cause).cautious_defaults == {}


def test_a_cause_that_a_reliable_member_dilutes_leaves_the_vote_its_default():
    cause = {"common": {"c": {"members": ["a", "b", "logic"], "beta": 0.1}}}
    for rate, taken in ((1e-8, {"blocks.valves.beta": 0.1}), (1e-5, {})):
        function = load("no_beta_unlike", cause | {"blocks.logic": {"lambda_du": rate}})
        assert function.cautious_defaults == taken


@pytest.mark.parametrize(("own", "taken"), [(0.2, 0.2), (0.02, 0.1)])
def test_a_votes_default_is_no_less_than_the_beta_of_a_member(own, taken):
    function = load("no_beta_unlike", {"blocks.a.beta": own})
    assert function.cautious_defaults == {"blocks.valves.beta": taken}


@pytest.mark.parametrize(("voting", "asked"), [("1oo2", ["blocks.b.mttr"]), ("2oo3", [])])
def test_a_vote_that_degrades_needs_an_mttr_where_it_loses_redundancy(voting, asked):
    block = {"voting": voting, "lambda_du": 0, "lambda_dd": 1e-6, "on_detected": "degrade"}
    assert [x.subject for x in sis.Function(mission=YEAR, blocks={"b": block}).questions()] == asked


@pytest.mark.parametrize(
    ("rate", "asked"),
    [("2.5e-6 per million hours", True), ("0.002 FPMH", False), ("5e-5/y", False)],
)
def test_a_rate_per_hour_under_another_small_unit_is_asked_about(rate, asked):
    assert bool(load("fit_twice", {"blocks.valves.lambda_du": rate}).questions()) == asked


ASKED = {
    "no_lambda_du": "blocks.valve.lambda_du=0",
    "no_mttr": "blocks.gas_detector.mttr=0",
    "no_coverage": "blocks.valve.tests.stroke.coverage=60%",
    "bare_interval": "blocks.valve.tests.full.interval=365 h",
    "fit_twice": "blocks.valves.lambda_du=2.5e-15/h",
    "bare_dc": "blocks.valves.dc=100%",
    "unused_crew": "blocks.valve.crew=vessel",
}


@pytest.mark.parametrize("name", ASKED)
def test_an_unclear_file_opens_and_gives_no_figure_until_it_is_completed(name, tmp_path, capsys):
    path, function = str(FAULTS / f"{name}.toml"), load(name)
    for work in (
        lambda: sis.assess(function),
        lambda: sis.assess(sis.Function.from_dict(function.to_dict()), "formula"),
        lambda: sis.cross_check(function),
        lambda: study.importance(function),
        lambda: study.sweep(function, {"mission": ["8 y"]}, method="simulation", histories=10),
        lambda: function.net().save(tmp_path / "net.pnml"),
    ):
        with pytest.raises(ps.UnclearError):
            work()
    assert execute(["sil", path, "--check"]) == 2
    assert re.match(rf"{re.escape(path)}:\d+: ", capsys.readouterr().err)
    assert execute(["draw", path, str(tmp_path / "diagram.svg")]) == 0
    assert [each.name for each in tmp_path.iterdir()] == ["diagram.svg"]
    assert execute(["sil", path, "--set", ASKED[name]]) == 0


def test_one_error_asks_for_every_key_with_lines_that_can_be_pasted():
    blocks = {f"v{k}": 'lambda_dd = "1e-6 FIT"\ntests.pst = { interval = 90 }' for k in range(12)}
    text = "mission = 20\n" + "".join(f"[blocks.{x}]\n{keys}\n" for x, keys in blocks.items())
    with pytest.raises(ps.UnclearError) as asked:
        sis.assess(sis.loads(text))
    assert len(asked.value.others) == 12 * 5
    lines = str(asked.value).partition("what it repeats:\n")[2]
    pasted = re.sub(r"# under (.*)", r"\1", lines)
    assert tomllib.loads(pasted)["blocks"]["v11"]["tests"] == {
        "pst": {"interval": "90 days", "coverage": "60%"}
    }
    assert sis.assess(sis.loads(pasted), "formula").pfd_avg.mean > 0


def test_a_bare_time_is_hours_from_python_and_asked_about_when_it_is_typed(capsys):
    key, path = "blocks.valves.tests.full.interval", str(FAULTS / "no_beta.toml")
    assert load("no_beta", {key: 365}).questions() == []
    named = sis.loads('mission = "T"\n[values]\nT = 1999\n[blocks.a]\nlambda_du = 0')
    assert [each.subject for each in named.with_values({"name": "x"}).questions()] == ["values.T"]
    assert named.with_values({"values.T": "2000"}).questions() == []
    for command in (
        ["sil", path, "--set", f"{key}=365"],
        ["sil", path, "--longest", key, "--step", "6"],
        ["sweep", path, "--over", f"{key}=90..365:3"],
    ):
        assert execute(command) == 2
        assert "could be hours" in capsys.readouterr().err


def test_a_key_that_misses_a_part_is_refused_unless_it_keeps_its_value(capsys):
    path, key = str(FAULTS / "overridden_key.toml"), "blocks.valve.tests.full.interval"
    own = "blocks.valve.parts.body.tests.full.interval"
    table = 'blocks.valve.tests.full={ interval = "2 y" }'
    for flags in (["--longest", key], ["--set", f"{key}=2 y"], ["--set", table]):
        assert execute(["sil", path, *flags]) == 2
        assert "does not reach the part body" in capsys.readouterr().err
    assert execute(["sil", path, "--set", f"{key}=12 months"]) == 0
    assert execute(["sil", path, "--set", f"{key}=2 y", "--set", f"{own}=2 y"]) == 0


@pytest.mark.parametrize(
    ("key", "value"),
    [("beta", 0.1), ("beta_s", 0.1), ("on_detected", "trip"), ("tests.full.available", True)],
)
def test_a_study_of_a_key_that_nothing_reads_is_refused(key, value):
    with pytest.raises(ps.UnclearError, match="would change nothing"):
        study.sweep(load("no_route"), {f"blocks.valve.{key}": [value]})


def test_a_vote_with_no_common_cause_reads_no_repair_time():
    load("no_beta_unlike").varied({"blocks.valves.mrt": 8})
    with pytest.raises(ps.UnclearError, match="there is none"):
        load("no_beta_unlike", {"blocks.valves.beta": 0}).varied({"blocks.valves.mrt": 8})


def test_a_study_may_vary_a_key_with_the_one_that_gives_it_a_meaning():
    over = {"blocks.valve.voting": ["1oo1", "1oo2"], "blocks.valve.beta": [0.05]}
    assert len(study.sweep(load("no_route"), over).points) == 2


@pytest.mark.parametrize(
    ("key", "value", "hours"), [("full.interval", "1 month", 730), ("stroke.coverage", 1, 2190)]
)
def test_a_full_test_stays_full_in_a_study(key, value, hours):
    function = load("no_coverage", {"blocks.valve.tests.stroke.coverage": 0.6})
    (point,) = study.sweep(function, {f"blocks.valve.tests.{key}": [value]}).points
    assert point["pfd_avg"].mean == approx(1 + expm1(-2.5e-6 * hours) / (2.5e-6 * hours))


@pytest.mark.parametrize(
    ("name", "reading", "sils"),
    [
        ("no_route", "architecture", (2, 3)),
        ("useful_life", "useful_life", (0, 2)),
        ("one_quick_test", "common_cause", (2, 3)),
    ],
)
def test_a_verdict_that_a_convention_buys_is_undecided(name, reading, sils, tmp_path):
    result = sis.assess(load(name))
    assert (result.verdict, result.sil_range) == ("undecided", sils)
    assert result.cautious.readings == (reading,)
    assert f'accept = ["{reading}"]' in printed(result)[:700]
    assert sis.Assessment.load(result.save(tmp_path / "a.json")).to_dict() == result.to_dict()
    assert sis.assess(load(name, {"accept": reading})).verdict == "met"


def test_only_a_target_that_is_a_sil_is_held_to_a_route():
    assert sis.assess(load("no_route", {"target": "RRF 1000"})).verdict == "met"


def test_a_useful_life_may_equal_the_mission_and_binds_any_target():
    assert sis.assess(load("useful_life", {"mission": "5 y"})).verdict == "met"
    assert sis.assess(load("useful_life", {"target": "RRF 5"})).verdict == "undecided"


def own_tests(t):
    """Two of three are down. The cause came since the quick test, or before it, or not at all."""
    since = t % (YEAR / 4)
    quick, slow = -expm1(-6e-7 * since), -expm1(-6e-7 * t)
    voted = slow**2 + 2 * quick * slow * (1 - slow)
    return 1 - exp(-6e-8 * t) * (1 - voted)


@pytest.mark.parametrize("changes", [{}, {"blocks.a.repair": "exponential"}])
def test_each_member_stays_down_until_a_test_of_its_own(changes):
    dates = [k * YEAR / 4 for k in range(1, 16)]
    expected = quad(own_tests, 0, 4 * YEAR, points=dates)[0] / (4 * YEAR)
    function = load("one_quick_test", changes)
    assert sis.assess(function).cautious.pfd_avg.mean == approx(expected, rel=1e-6)
    assert sis.assess(function, "formula").verdict == "undecided"


@pytest.mark.parametrize(
    "test", [{}, {"miss": 0.5}, {"coverage": 0.5}, {"first": "9 y", "mrt": "1 y"}]
)
def test_the_bound_that_spares_that_reading_is_above_its_rise(test):
    function = load(
        "one_quick_test", {f"blocks.{x}.tests.full.{k}": v for x in "bc" for k, v in test.items()}
    )
    rise = rises(function, "exact", {}, {})[0]["own_tests.pfd_avg"]
    assert rise < most_struck(function, "vote", function.mission) < 10 * rise


@pytest.mark.parametrize(
    ("key", "value", "uneven"),
    [("miss", 0.7, True), ("first", "10 y", True), ("first", "1 y", False)],
)
def test_members_are_unevenly_tested_if_one_is_missed_or_begins_late(key, value, uneven):
    function = load("no_beta_unlike", {f"blocks.a.tests.full.{key}": value})
    assert ("own_tests.pfd_avg" in rises(function, "exact", {}, {})[0]) == uneven


def test_members_that_age_are_held_to_their_own_tests_too():
    law = {"shape": 1.01, "rate": 6e-7}
    changes = {
        f"blocks.{x}.{k}": v for x in "abc" for k, v in (("lambda_du", None), ("weibull", law))
    }
    assert sis.assess(load("one_quick_test", changes)).verdict == "undecided"


def test_a_formula_that_does_not_cover_the_mission_gives_no_sil():
    result = sis.assess(load("first_interval_only"), "formula")
    assert (result.sil, result.verdict) == (None, "undecided")
    assert sis.assess(load("first_interval_only", {"mission": "1 y"}), "formula").sil == 2


def test_a_certificate_without_a_pfd_leaves_the_function_none(tmp_path, capsys):
    files = [str(tmp_path / name) for name in ("a.json", "a.csv", "a.html")]
    command = ["sil", str(FAULTS / "certified_without_pfd.toml"), "--json"]
    assert execute([*command, *(x for file in files for x in ("--output", file))]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["pfd_avg"], found["blocks"]["logic"]["pfd_avg"]) == (None, None)
    assert found["pfh"]["mean"] == approx(1.5e-7, rel=1e-3)
    assert sis.Assessment.load(files[0]).pfd_avg is None
    swept = study.sweep(load("certified_without_pfd"), {"mission": ["1 y"]})
    assert "pfd_avg" not in swept.points[0].result


def test_the_line_above_the_signatures_names_what_was_not_assessed(tmp_path):
    def line(changes):
        page = sis.assess(load("no_route", changes), "formula").save(tmp_path / "a.html")
        return page.read_text("utf-8").partition(">Signatures<")[2].partition("<table")[0]

    assert "the architectural limits; the systematic capability" in line({})
    assert "Not assessed: the evidence" in line({"route": "2H", "blocks.valve.sc": 3})


def test_a_saved_assessment_of_version_1_means_what_it_meant(tmp_path):
    path = FAULTS.parents[1] / "render" / "saved" / "assessment_with_omissions.json"
    stored, old = json.loads(path.read_text("utf-8")), sis.Assessment.load(path)
    assert (stored["format_version"], stored["verdict"], stored["sil"]) == (1, "met", 4)
    for each in (old, sis.Assessment.load(old.save(tmp_path / "again.json"))):
        assert (each.verdict, each.sil, list(each.warnings)) == ("met", 4, stored["warnings"])
        assert each.function.cautious_defaults == {}
    unused = {"crews": None, "values.spare": None, "blocks.b.lambda_du": 2.5e-15}
    again = sis.assess(old.function.with_values(unused), "formula")
    assert again.pfd_avg.mean == approx(old.pfd_avg.mean, rel=1e-12)
    assert again.verdict == "undecided"
