"""The cautious reading. The files in `files` once had verdicts that a convention bought."""

import json
from math import exp, expm1
from pathlib import Path

import pytest
from pytest import approx

import petrisis as ps
from petrisis import sis, study
from petrisis.cli import execute
from petrisis.render.text import as_text

FILES = Path(__file__).parent / "files"
INTERVAL = "blocks.v.tests.proof.interval"
YEAR = 8760


def load(name, **changes):
    return sis.load(FILES / f"{name}.toml").with_values(changes)


def printed(result):
    return " ".join(as_text(result.printout()).split())


def area(rate, time):
    """The time for which something new is down, if nothing reveals its failure."""
    return time + expm1(-rate * time) / rate


MID_CYCLE = area(505e-9, 5 * YEAR) / (5 * YEAR)
ALL_NEEDED = area(4 * 600e-9, YEAR) / YEAR
ONE_CYCLE = (area(1e-7, YEAR) + 8 - 8 * expm1(-1e-7 * (YEAR + 8))) / (YEAR + 16)
RAISED = [
    ("one_cycle", 4.379e-4, ONE_CYCLE, (2, 3), "mission"),
    ("mid_cycle", 9.884e-3, MID_CYCLE, (1, 2), "mission"),
    ("all_needed", 9.661e-3, ALL_NEEDED, (1, 2), "common_cause"),
]


@pytest.mark.parametrize(("name", "written", "cautious", "sils", "reading"), RAISED)
def test_a_verdict_that_rests_on_a_convention_is_undecided(name, written, cautious, sils, reading):
    result = sis.assess(load(name))
    assert result.pfd_avg.mean == approx(written, rel=2e-4)
    assert result.cautious.pfd_avg.mean == approx(cautious, rel=1e-6)
    assert (result.verdict, result.sil, result.sil_range) == ("undecided", sils[0], sils)
    record = result.to_dict()["cautious"]
    assert list(record) == ["pfd_avg", "pfh", "sil", "readings"]
    assert (record["sil"], record["readings"]) == (sils[0], [reading])
    assert f'accept = ["{reading}"]' in printed(result)[:700]

    taken = sis.assess(load(name, accept=[reading]))
    assert (taken.verdict, taken.sil, taken.cautious) == ("met", sils[1], None)
    assert f'Accepted as written ("{reading}")' in printed(taken)
    other = "mission" if reading != "mission" else "common_cause"
    assert sis.assess(load(name, accept=other)).verdict == "undecided"


@pytest.mark.parametrize(("name", "written", "cautious", "sils", "reading"), RAISED)
def test_the_exact_method_sizes_the_rise_of_a_simulation(name, written, cautious, sils, reading):
    result = sis.assess(load(name), "simulation", histories=2 * 10**6, seed=1, rare=False)
    assert (result.verdict, result.cautious.readings) == ("undecided", (reading,))
    rise = result.cautious.pfd_avg.mean - result.pfd_avg.mean
    assert rise == approx(cautious - written, abs=1e-6)


def test_the_formula_counts_what_no_test_covers_to_the_end_of_the_cycle():
    tests = {"proof": {"interval": "5 y", "coverage": 0.5}}
    block = {"lambda_du": 2.5e-7, "tests": tests}
    result = sis.assess(sis.Function(mission="12 y", target=0.01, blocks={"v": block}), "formula")
    assert result.pfd_avg.mean == approx(1.25e-7 * (5 + 12) * YEAR / 2)
    assert result.cautious.pfd_avg.mean == approx(1.25e-7 * (5 + 15) * YEAR / 2)
    assert result.verdict == "undecided"


def test_a_lower_sil_that_keeps_the_target_is_still_met():
    result = sis.assess(load("mid_cycle", target="SIL 1"))
    assert (result.verdict, result.sil, result.sil_range) == ("met", 1, (1, 2))
    assert sis.assess(load("mid_cycle", target=None)).sil == 1


def test_a_lost_target_needs_no_lower_sil_and_a_harmless_rise_is_not_shown():
    lower = {"blocks.v.lambda_du": "250 FIT"}
    result = sis.assess(load("mid_cycle", target="RRF 200", **lower))
    assert (result.verdict, result.sil, result.sil_range) == ("undecided", 2, (2, 2))
    assert sis.assess(load("mid_cycle", **lower)).to_dict()["cautious"] is None


def test_each_block_in_series_runs_on_to_its_own_test_and_the_rises_add():
    rates = {"a": (2e-7, 5), "b": (1e-7, 7), "c": (1e-7, 4)}
    blocks = {
        name: {"lambda_du": rate, "tests": {"t": {"interval": years * YEAR}}}
        for name, (rate, years) in rates.items()
    }
    function = sis.Function(mission="12 y", blocks=blocks)
    written = sis.assess(function).pfd_avg.mean
    rise = sum(
        area(rate, years * YEAR) / (years * YEAR)
        - (12 // years * area(rate, years * YEAR) + area(rate, 12 % years * YEAR)) / (12 * YEAR)
        for rate, years in rates.values()
    )
    result = sis.assess(function.with_values({"target": written * 1.001}))
    assert result.cautious.pfd_avg.mean == approx(written + rise, rel=1e-7)


def test_the_mission_runs_on_through_the_test_of_the_last_channel():
    tests = {"t": {"interval": 1000, "duration": 10, "strategy": "sequential"}}
    block = {"voting": "3oo3", "lambda_du": 0, "tests": tests}
    result = sis.assess(sis.Function(mission=1000, target="SIL 2", blocks={"b": block}))
    assert (result.pfd_avg.mean, result.cautious.pfd_avg.mean) == approx((0, 30 / 1030))


def test_the_mission_runs_on_through_the_repair_of_a_votes_common_cause():
    channel = {"lambda_du": 1e-8, "tests": {"full": {"interval": 1000}}}
    vote = {"voting": "1oo2", "of": ["a", "b"], "beta": 0.5, "mrt": 400}
    blocks = {"a": channel, "b": channel, "vote": vote}
    result = sis.assess(sis.Function(mission=1000, target=5e-9 * 510, blocks=blocks))
    waits = (1000 * (500 + 400) + 400 * 200) / 1400
    assert result.cautious.pfd_avg.mean == approx(5e-9 * waits, rel=1e-3)


def test_both_readings_apply_together():
    function = load("all_needed", mission="9.5 y", **{"blocks.burners.lambda_du": "585 FIT"})
    cautious = sis.assess(function).cautious
    assert cautious.readings == ("mission", "common_cause")
    assert cautious.pfd_avg.mean == approx(area(4 * 585e-9, YEAR) / YEAR, rel=1e-7)


def test_in_high_demand_the_reading_goes_by_pfh():
    changes = {"demand": "high", "target": "SIL 2", "blocks.burners.lambda_du": "260 FIT"}
    result = sis.assess(load("all_needed", **changes))
    assert result.cautious.pfh.mean == approx(-expm1(-4 * 260e-9 * YEAR) / YEAR)
    assert (result.verdict, result.sil_range) == ("undecided", (1, 2))


def with_a_crew(**changes):
    """A test of 50 h begins as the mission ends, and the crew comes at once."""
    tests = {"t": {"interval": 1000, "duration": 50}}
    block = {"lambda_du": 1e-4, "mrt": 100, "crew": "c", "tests": tests}
    function = sis.Function(mission=1000, target="SIL 1", crews={"c": {}}, blocks={"b": block})
    return function.with_values({"target": 0.07} | changes)


WITH_A_CREW = (area(1e-4, 1000) + 50 - 100 * expm1(-0.105) + exp(-0.105) * area(1e-4, 100)) / 1150


def test_the_solver_gives_the_cautious_reading_of_a_function_with_a_crew():
    result = sis.assess(with_a_crew())
    assert (result.method, result.verdict) == ("exact", "undecided")
    assert result.cautious.pfd_avg.mean == approx(WITH_A_CREW, rel=1e-6)


@pytest.mark.parametrize("demand", ["low", "high"])
def test_a_crew_that_is_never_short_changes_no_rise(demand):
    changes = {"blocks.b.voting": "2oo2", "blocks.b.beta": 0.3, "crews.c.size": 3}
    changes |= {"blocks.b.tests.t.duration": 0, "blocks.b.tests.t.breaks": 0.1, "demand": demand}
    function = with_a_crew(**changes)
    alone = sis.assess(function.with_values({"blocks.b.crew": None, "crews": None}))
    assert sis.assess(function).rises == approx(alone.rises, rel=1e-5)


def test_a_second_simulation_gives_it_where_nothing_else_can():
    result = sis.assess(with_a_crew(), "simulation", histories=100_000, seed=1, rare=False)
    assert result.verdict == "undecided"
    assert result.cautious.pfd_avg.mean == approx(WITH_A_CREW, abs=4 * result.pfd_avg.error)
    found = study.sweep(
        with_a_crew(), {"crews.c.size": [1]}, method="simulation", histories=20_000, seed=1
    )
    assert found.points[0].conclusion.verdict == "undecided"


def test_the_tables_of_route_1h_end_at_a_fault_tolerance_of_two():
    for method in ("exact", "formula"):
        result = sis.assess(load("past_the_tables"), method)
        assert (result.verdict, result.sil, result.sil_range) == ("undecided", 2, (2, 4))
        assert result.cautious.readings == ("fault_tolerance",)
    assert sis.assess(load("past_the_tables", accept=["fault_tolerance"])).verdict == "met"


@pytest.mark.parametrize(
    ("route", "kind", "accept", "verdict", "sils"),
    [
        ("2H", "B", [], "missed", (0, 0)),
        ("2H", "B", ["diagnostics"], "missed", (0, 0)),
        ("2H", None, [], "undecided", (0, 2)),
        ("2H", None, ["diagnostics"], "met", (2, 2)),
        ("2H", "A", [], "met", (2, 2)),
        ("61511", "B", [], "undecided", (0, 2)),
        ("61511", None, [], "met", (2, 2)),
    ],
)
def test_a_part_without_diagnostics(route, kind, accept, verdict, sils):
    function = load(
        "no_diagnostics", route=route, accept=accept, **{"blocks.controller.type": kind}
    )
    result = sis.assess(function)
    assert (result.verdict, result.sil_range) == (verdict, sils)
    if verdict != "met":
        assert any("blocks.controller" in warning for warning in result.warnings)


def test_a_coverage_of_sixty_percent_is_enough():
    function = load(
        "no_diagnostics", **{"blocks.controller.lambda_dd": "750 FIT", "blocks.controller.mttr": 8}
    )
    assert sis.assess(function).verdict == "met"


def test_a_cap_names_its_part():
    result = sis.assess(load("impulse_line"))
    assert (result.sil, result.architecture["PT"].part) == (1, "blocks.PT.parts.impulse")
    assert "blocks.PT.parts.impulse" in printed(result)


def test_two_makes_of_valve_share_a_cause():
    result = sis.assess(load("two_makes"))
    assert result.pfd_avg.mean == approx(5.226923e-4, rel=1e-6)
    assert (result.sil, result.verdict) == (3, "met")


def test_a_test_that_takes_a_whole_redundant_block_out_draws_a_warning():
    def warned(result):
        return any("whole of it out" in warning for warning in result.warnings)

    together = sis.assess(load("bypass"))
    assert together.pfd_avg.mean == approx(4.83e-4, rel=2e-3)
    assert warned(together)
    changes = {"blocks.PT.tests.proof.strategy": "sequential"}
    in_turn = sis.assess(load("bypass", **changes))
    assert in_turn.pfd_avg.mean == approx(7.49e-5, rel=2e-3)
    assert not warned(in_turn)


def test_high_demand_asks_what_a_detected_failure_does():
    silent = sis.assess(load("high_demand"))
    tripping = sis.assess(load("high_demand", **{"blocks.relay.on_detected": "trip"}))
    assert (silent.pfh.mean, tripping.pfh.mean) == approx((6e-7, 6e-8), rel=1e-3)
    assert any("on_detected" in warning for warning in silent.warnings)
    assert not tripping.warnings


def test_a_1oo2d_is_sent_to_its_certificate():
    with pytest.raises(ps.InputError) as refused:
        load("logic_solver")
    assert refused.value.subject == "blocks.logic.voting"
    assert "certified" in refused.value.fix
    assert "degrade" not in refused.value.fix


@pytest.mark.parametrize("method", ["exact", "simulation"])
def test_a_sweep_has_the_cautious_verdict_also_when_it_is_resumed(method, tmp_path, monkeypatch):
    options = {"histories": 10**6, "seed": 1, "rare": False} if method == "simulation" else {}
    function = load("mid_cycle", target=0.0104)

    def verdicts():
        over = {INTERVAL: ["4 y", "5 y", "6 y"]}
        found = study.sweep(function, over, method=method, resume=tmp_path / "j.jsonl", **options)
        assert 'accept = ["mission"]' in " ".join(str(found).split())
        return [point.conclusion.verdict for point in found.points]

    assert verdicts() == ["met", "undecided", "missed"]
    monkeypatch.setattr("petrisis.study.runner.jobs.Job.run", None)
    assert verdicts() == ["met", "undecided", "missed"]


def test_a_search_takes_no_interval_that_only_the_end_of_the_mission_allows():
    found = study.largest(load("mid_cycle"), INTERVAL)
    assert area(505e-9, found.value) / found.value == approx(0.01, rel=1e-5)
    assert study.largest(load("mid_cycle", accept="mission"), INTERVAL).value > 5 * YEAR
    best = study.cheapest(load("mid_cycle"), {INTERVAL: ["4 y", "5 y"]}, f"1 / {INTERVAL}")
    assert best.value == 4 * YEAR
    assert any("passed over" in note for note in best.notes)
    assert not any("Noise" in note for note in best.notes)


def test_an_uncertainty_study_counts_only_samples_that_meet_it_on_both_readings():
    # Every rate in this range meets the target as written, and none over whole cycles.
    rates = {"blocks.v.lambda_du": ps.Uniform(470e-9, 505e-9)}
    assert study.uncertainty(load("mid_cycle"), rates, 8, seed=1).probability.mean == 0
    accepted = load("mid_cycle", accept="mission")
    assert study.uncertainty(accepted, rates, 8, seed=1).probability.mean == 1


def test_the_command_checks_and_searches_by_the_cautious_verdict(capsys):
    command = ["sil", str(FILES / "mid_cycle.toml")]
    assert execute([*command, "--check", "--workers", "2"]) == 1
    assert execute([*command, "--check", "--set", "accept=mission"]) == 0
    assert execute([*command, "--method", "formula", "--workers", "1"]) == 0
    capsys.readouterr()
    assert execute([*command, "--longest", INTERVAL, "--step", "1 y", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["inputs"] == {INTERVAL: 4 * YEAR}


@pytest.mark.parametrize("released", [False, True])
@pytest.mark.parametrize("name", ["one_cycle", "all_needed", "past_the_tables"])
def test_a_saved_assessment_keeps_its_cautious_reading(name, released, tmp_path):
    result = sis.assess(load(name))
    path = result.save(tmp_path / "saved.json")
    if released:  # version 0.1 knew of no cautious reading
        record = json.loads(path.read_text("utf-8")) | {"verdict": "met", "format_version": 1}
        del record["rises"], record["as_typed"], record["readings"], record["deciding_defaults"]
        path.write_text(json.dumps(record), "utf-8")
    assert sis.Assessment.load(path).to_dict() == result.to_dict()
