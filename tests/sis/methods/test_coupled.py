"""Crews and demands, against independent values and closed forms."""

import csv
from math import exp, expm1
from pathlib import Path

import pytest
from pytest import approx

import petrisis as ps
from petrisis import sis, study
from petrisis.cli import execute

DATA = Path(__file__).parents[3] / "validation" / "data"
ROWS = list(csv.DictReader((DATA / "coupled.csv").read_text().splitlines()))


def load(name, changes=None):
    return sis.load(DATA / "coupled" / name).with_values(changes or {})


@pytest.mark.parametrize("name", sorted({row["file"] for row in ROWS}))
def test_both_methods_meet_the_reference(name):
    function = load(name, {"accept": "mission"})
    exact = sis.assess(function)
    simulated = sis.assess(function, "simulation", histories=100_000, seed=1, rare=False)
    assert exact.method == "exact"
    for row in (row for row in ROWS if row["file"] == name):
        value, estimate = float(row["value"]), getattr(simulated, row["quantity"])
        assert getattr(exact, row["quantity"]).mean == approx(value, rel=1e-6, abs=0)
        assert estimate.mean == approx(value, abs=4 * estimate.error)


#: It fails for certain at the test at 100 h, and the test at 200 h finds that.
BROKEN = {"lambda_du": 0, "crew": "c"} | {
    "tests": {
        "harm": {"interval": 10**4, "first": 100, "breaks": 1, "coverage": 1},
        "find": {"interval": 10**4, "first": 200, "coverage": 1},
    }
}


def back_at(blocks, method="simulation", **crew):
    """The time at which each block works again."""
    function = sis.Function(mission=1000, accept="mission", crews={"c": crew}, blocks=blocks)
    options = {"histories": 10, "seed": 1, "rare": False} if method == "simulation" else {}
    found = sis.assess(function, method, **options).blocks
    return [100 + 1000 * found[name].pfd_avg.mean for name in blocks]


@pytest.mark.parametrize("method", ["exact", "simulation"])
@pytest.mark.parametrize(
    ("crew", "ends"),
    [
        ({}, [230, 230, 240]),
        ({"size": 2}, [230, 200, 210]),
        ({"mobilisation": 50}, [280, 280, 290]),
        ({"mobilisation": 50, "size": 3}, [280, 250, 260]),
    ],
)
def test_jobs_wait_in_the_order_of_their_blocks_even_if_they_take_no_time(method, crew, ends):
    blocks = {name: BROKEN | {"mrt": mrt} for name, mrt in (("z", 30), ("a", 0), ("m", 10))}
    assert back_at(blocks, method, **crew) == approx(ends)


def test_a_repair_takes_working_hours_and_a_mobilisation_does_not():
    # The crew comes at 222 h, 6 o'clock. Its shifts are from 224 to 228 and from 248 to 252.
    blocks = {"a": BROKEN | {"mrt": 6}, "b": BROKEN | {"mrt": 0}}
    assert back_at(blocks, mobilisation="22 h", shift=[[8, 12]]) == approx([250, 250])


def test_within_a_block_jobs_go_by_channel_and_then_by_part():
    block = {"tests": BROKEN["tests"], "crew": "c", "voting": "1oo2"}
    parts = {"z": {"lambda_du": 0, "mrt": 30}, "a": {"lambda_du": 0, "mrt": 10}}
    assert back_at({"b": block | {"parts": parts}}) == approx([240])


def test_a_crew_that_has_left_is_called_again():
    def found_at(date):
        tests = BROKEN["tests"] | {"find": {"interval": 10**4, "first": date, "coverage": 1}}
        return BROKEN | {"mrt": 10, "tests": tests}

    blocks = {"a": found_at(200), "b": found_at(260), "c": found_at(271)}
    assert back_at(blocks, mobilisation=50) == approx([260, 270, 331])


def test_a_votes_common_cause_waits_for_the_crew_of_its_members():
    member = {"lambda_dd": 1e-8, "lambda_du": 0, "mttr": 0, "crew": "c"}
    vote = {"voting": "1oo2", "of": ["a", "b"], "beta_d": 0.5}
    crews = {"c": {"mobilisation": "exponential(mean=100 h)"}}
    function = sis.Function(mission=1000, crews=crews, blocks={"a": member, "b": member, "v": vote})
    waited = 5e-9 * 100 * (1 + expm1(-10) / 10)
    assert sis.assess(function).pfd_avg.mean == approx(waited, rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"blocks.a.repair": "fixed", "crews.fitters.size": 2}, "fixed"),
        ({"blocks.a.lambda_du": None, "blocks.a.weibull": {"shape": 2, "scale": 4000}}, "solver"),
        ({"blocks.a.voting": "1oo20"}, "states"),
    ],
)
def test_what_the_solver_cannot_treat_is_simulated_with_the_reason(changes, reason):
    function = load("one_crew.toml", changes)
    with pytest.raises(ps.MethodError, match=rf"blocks\.a\.crew.*{reason}") as refused:
        sis.assess(function, "exact")
    assert "simulation" in refused.value.fix
    result = sis.assess(function, histories=200, seed=1, rare=False)
    assert result.method == "simulation"
    assert any("This is simulated" in each and reason in each for each in result.warnings)


@pytest.mark.parametrize("mobilisation", ["24 h", "lognormal(median=24 h, error_factor=3)"])
def test_what_is_no_markov_chain_is_solved_only_if_that_is_asked_for(mobilisation):
    block = {"lambda_dd": 1e-3, "lambda_du": 0, "mttr": 0, "crew": "c"}
    crews = {"c": {"mobilisation": mobilisation}}
    function = sis.Function(mission=2000, crews=crews, blocks={"a": block})
    simulated = sis.assess(function, histories=20_000, seed=1, rare=False)
    assert simulated.method == "simulation"
    assert any("This is simulated" in warning for warning in simulated.warnings)
    solved, pfd = sis.assess(function, "exact").pfd_avg.mean, simulated.pfd_avg
    assert solved == approx(pfd.mean, abs=4 * pfd.error)


def test_a_net_that_is_slow_to_solve_is_simulated_unless_the_solver_is_asked_for(monkeypatch):
    monkeypatch.setattr("petrisis.limits.STATES_BY_DEFAULT", 20)
    function, options = load("one_crew.toml"), {"histories": 200, "seed": 1, "rare": False}
    result = sis.assess(function, **options)
    assert any('Ask for the method "exact"' in warning for warning in result.warnings)
    assert sis.cross_check(function, **options).assessments[0].method == "simulation"
    assert sis.assess(function, "exact").method == "exact"


def test_the_command_and_the_studies_fall_back_too(capsys):
    path, fixed = str(DATA / "coupled" / "one_crew.toml"), {"blocks.a.repair": "fixed"}
    assert execute(["sil", path, "--set", "blocks.a.repair=fixed", "--histories", "2000"]) == 0
    assert "fixed repair" in " ".join(capsys.readouterr().out.split())
    options = {"histories": 2000, "seed": 1, "rare": False}
    found = study.sweep(load("one_crew.toml", fixed), {"crews.fitters.size": [1, 2]}, **options)
    assert [point.result.method for point in found.points] == ["simulation"] * 2
    assert "This is simulated" in str(found)


@pytest.mark.parametrize("repairs", [["exponential", "fixed"], ["fixed", "exponential"]])
def test_one_point_that_the_solver_cannot_treat_does_not_stop_a_study(repairs):
    function = load("one_crew.toml", {"accept": "mission"})
    found = study.sweep(function, {"blocks.a.repair": repairs}, seed=1)
    assert [point.result.method for point in found.points] == ["simulation"] * 2
    assert "This is simulated" in str(found)
    first, second = (function.with_values({"blocks.a.repair": each}) for each in repairs)
    for other in (
        second.with_values({"blocks.a.mrt": 500}),
        {"blocks.a.repair": repairs[1], "blocks.a.mrt": 500},
    ):
        assert any(
            "This is simulated" in note for note in study.compare(first, other, seed=1).notes
        )


def test_a_search_that_meets_such_a_point_is_simulated_from_the_start():
    block = {"lambda_dd": 1e-5, "lambda_du": 0, "crew": "fitters"}
    function = sis.Function(
        mission="10 y", crews={"fitters": {}}, blocks={"a": block | {"mttr": 0}}
    )
    found = study.smallest(function, "blocks.a.mttr", (0, 2000), at_least=0.009, step=1000, seed=1)
    assert (found.value, found.confirmed) == (1000, True)
    assert {point.result.method for point in found.tried.points} == {"simulation"}


def test_a_journal_tells_apart_two_orders_of_the_blocks_of_a_crew(tmp_path):
    function = load("crew_order.toml", {"accept": "mission"})
    table = function.to_dict()
    swapped = sis.Function.from_dict(table | {"blocks": dict(reversed(table["blocks"].items()))})
    over, journal = {"crews.fitters.size": [1]}, tmp_path / "points.jsonl"
    first, second = (study.sweep(x, over, resume=journal).means()[0] for x in (function, swapped))
    assert second == approx(sis.assess(swapped).pfd_avg.mean)
    assert second < 0.9 * first


def test_the_formula_and_importance_refuse_a_crew_by_name():
    function = load("one_crew.toml")
    for refuses in (lambda: sis.assess(function, "formula"), lambda: study.importance(function)):
        with pytest.raises(ps.MethodError, match=r"blocks\.a\.crew"):
            refuses()


def test_a_demand_reveals_nothing_in_a_block_that_works():
    # The pair works on one channel from 100 h on, and demands find the other block down.
    rate, demands = 1e-4, 1e-2
    harm = {"interval": 10**4, "first": 100, "breaks": 1, "coverage": 1}
    blocks = {
        "broken": {"lambda_du": 0, "tests": {"harm": harm}},
        "spare": {"lambda_du": 0, "tests": {"harm": harm | {"first": 900}}},
        "pair": {"voting": "1oo2", "of": ["broken", "spare"]},
        "single": {"lambda_du": rate},
    }
    function = sis.Function(mission=1000, demand_rate=f"{demands}/h", blocks=blocks)
    both = rate + demands
    single = rate / both * (1000 + expm1(-both * 1000) / both)
    # From 900 h the pair is down until a demand, which has left the other block its own course.
    steady = rate / both
    pair = (1 - steady) * (1 - exp(-demands * 100)) / demands
    assert sis.assess(function).hazard_rate.mean == approx(
        demands * (single + pair) / 1000, rel=5e-3
    )


def test_pfd_avg_and_pfh_take_no_credit_for_demands():
    function = load("demands_pair.toml")
    without = sis.assess(function.with_values({"demand_rate": None}))
    result = sis.assess(function)
    assert (result.pfd_avg, result.pfh, without.hazard_rate) == (without.pfd_avg, without.pfh, None)
    hazards = ps.solve(function.net())["hazards"].mean
    assert hazards == approx(1.04678026e-06 * function.mission, rel=1e-6)


def test_a_hazard_rate_that_is_not_quickly_solved_is_bounded_unless_it_is_asked_for(tmp_path):
    function = load("demands_single.toml", {"blocks.a.mrt": 24, "blocks.a.repair": "fixed"})
    found, plain = (sis.assess(x) for x in (function, function.with_values({"demand_rate": None})))
    assert (found.method, found.pfd_avg, found.pfh) == ("exact", plain.pfd_avg, plain.pfh)
    bound = sis.Assessment.load(found.save(tmp_path / "saved.json")).hazard_rate
    assert (bound.low, bound.high) == (0, approx(function.demand_rate * plain.pfd_avg.mean))
    assert "upper bound" in bound.note
    assert f"at most {bound.mean:.3e}" in str(sis.cross_check(function))
    simulated = sis.assess(function, "simulation", histories=20_000, seed=1, rare=False).hazard_rate
    assert 0 < simulated.low < simulated.high < bound.mean


def test_a_function_that_is_simulated_for_its_crew_is_so_without_its_demands():
    function = load("one_crew.toml", {"blocks.a.repair": "fixed", "accept": "mission"})
    options, demanded = {"histories": 2000, "seed": 1}, function.with_values({"demand_rate": "1/y"})
    plain = sis.assess(function, **options)
    for found in (
        sis.assess(demanded, **options),
        sis.cross_check(demanded, **options).assessments[0],
    ):
        assert (found.method, found.pfd_avg.mean) == ("simulation", plain.pfd_avg.mean)
        assert found.hazard_rate.high == approx(plain.pfd_avg.high / 8760)


def test_the_formulas_hazard_rate_is_demands_times_pfd_avg():
    result = sis.assess(load("demands_single.toml"), "formula")
    assert result.hazard_rate.mean == approx(1e-4 * 2e-6 * 8760 / 2)


@pytest.mark.parametrize(
    ("rate", "target", "verdict"),
    [
        ("0/y", "SIL 2", "met"),
        ("1/y", "SIL 2", "met"),
        ("2/y", "SIL 2", "undecided"),
        ("2/y", "SIL 3", "missed"),
    ],
)
def test_over_one_demand_a_year_no_target_of_low_demand_is_met(rate, target, verdict):
    function = load("demands_single.toml", {"demand_rate": rate, "target": target})
    assert sis.assess(function).verdict == verdict
    found = study.sweep(function, {"blocks.a.mrt": [0]})
    assert found.points[0].conclusion.verdict == verdict
    assert ("high demand" in " ".join(str(found).split())) == (rate == "2/y")


def test_a_saved_assessment_keeps_its_hazard_rate_and_its_crew(tmp_path):
    result = sis.assess(load("crew_travels.toml", {"demand_rate": "1/y", "mission": 2000}))
    again = sis.Assessment.load(result.save(tmp_path / "saved.json"))
    assert again.to_dict() == result.to_dict()
    assert again.function == result.function
