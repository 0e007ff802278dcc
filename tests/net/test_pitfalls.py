"""Mistakes that would give a plausible wrong answer in silence."""

import math

import pytest

import petrisis as ps
from petrisis import sis, study


def found(net):
    """What `check` finds, which both methods must say too."""
    findings = net.check()
    for result in (ps.solve(net), ps.simulate(net, histories=20, seed=1)):
        said = [note for note in result.notes if note.startswith("test_pitfalls.py")]
        assert said == [finding.message for finding in findings]
    return [(finding.kind, finding.name) for finding in findings]


def unit(crew=False):
    net = ps.Net(horizon=1000)
    team = net.add(ps.components.crew, "crew") if crew else None
    laws = {"failure": ps.Exponential(0.01), "repair": ps.Exponential(1)}
    net.add(ps.components.repairable, "u", **laws, crew=team)
    net.measure("down", ps.Average("u.down"))
    return net


@pytest.mark.parametrize("crew", [False, True])
def test_a_second_repair_beside_a_components_own_points_to_replace(crew):
    net = unit(crew)
    assert found(net) == []
    net.transition("slow", ps.Exponential(0.04), "u.failed", "u.working")
    assert found(net) == [("second repair", "slow")]
    assert "net.replace" in net.check()[0].message


def test_a_second_repair_is_found_in_a_generated_net():
    block = {"lambda_du": 0, "lambda_dd": 1e-4, "mttr": 8, "repair": "exponential"}
    net = sis.Function(mission=1000, blocks={"a": block}).net()
    net.transition("slow", ps.Exponential(0.01), "a.1.detected.repairing", "a.1.detected.working")
    assert found(net) == [("second repair", "slow")]


def test_a_second_way_to_fail_and_an_overhaul_are_no_mistakes():
    net = unit()
    net.transition("shock", ps.Exponential(0.001), "u.working", "u.failed")
    net.transition("overhaul", ps.Periodic(100), "u.failed", "u.working")
    assert found(net) == []


@pytest.mark.parametrize(
    ("law", "stale"),
    [
        (ps.Weibull(1, rate="0.1 * load"), True),
        (ps.Weibull(1, scale="10 / load"), True),
        (ps.Gamma(1, rate="0.1 * load"), True),
        (ps.Weibull(1, rate="0.1 * up"), False),
        (ps.Exponential("0.1 * load"), False),
    ],
    ids=repr,
)
def test_a_rate_that_is_read_only_at_the_draw_is_pointed_out(law, stale):
    net = ps.Net(horizon=10)
    net.place("up", 1)
    net.variable("load", 1)
    net.transition("surge", ps.Periodic(2), then="load = 3 - load")
    net.transition("fail", law, "up")
    net.measure("up", ps.Average("up * (load > 0)"))
    assert found(net) == ([("stale rate", "fail")] if stale else [])


def alarm(measure, **clearing):
    net = ps.Net("alarm", horizon=10)
    net.place("quiet", tokens=1)
    net.place("alarm")
    net.variable("night")
    net.transition("turn", ps.Periodic(3), then="night = 1 - night")
    net.transition("raise_it", ps.Exponential(0.5), "quiet", "alarm")
    for name, when in clearing.items():
        net.transition(name, ps.Immediate(), "alarm", "quiet", when=when)
    net.measure("nights", ps.Average("night"))
    net.measure("m", measure)
    return net


@pytest.mark.parametrize(
    "measure",
    [
        ps.FirstTime("alarm > 0"),
        ps.Reached("alarm == 1 and night"),
        ps.Average("alarm"),
        ps.Entries("alarm or night"),
        ps.At("alarm", 5),
    ],
    ids=repr,
)
@pytest.mark.parametrize("clearing", [{"clear": None}, {"a": "night", "b": "not night"}], ids=str)
def test_a_condition_that_holds_only_within_an_instant_is_pointed_out(measure, clearing):
    assert found(alarm(measure, **clearing)) == [("passing state", "m")]


def test_a_condition_that_can_last_and_a_count_are_no_mistakes():
    assert found(alarm(ps.Reached("alarm > 0"), clear="night")) == []
    assert found(alarm(ps.Count("raise_it", weight="alarm"), clear=None)) == []


def test_a_flag_that_an_immediate_transition_clears_is_a_passing_state():
    net = ps.Net(horizon=10)
    net.variable("demand")
    net.transition("come", ps.Exponential(1), then="demand = 1")
    net.transition("meet", ps.Immediate(), when="demand", then="demand = 0")
    net.measure("ever", ps.Reached("demand == 1"))
    assert found(net) == [("passing state", "ever")]


@pytest.mark.parametrize(
    ("rate", "text"), [(2e-10, "0.9999999998"), (1.234e-7, "0.9999998766"), (0, "1")]
)
def test_a_solved_value_near_one_shows_how_near(rate, text):
    net = ps.Net()
    laws = {"failure": ps.Exponential(rate), "repair": ps.Exponential(1)}
    net.add(ps.components.repairable, "u", **laws)
    net.measure("up", ps.Average("not u.down"))
    result = ps.solve(net, horizon=math.inf)
    assert str(result["up"]) == text
    assert result.summary().parts[0].rows[0][1] == text
    swept = ps.study.sweep(lambda x: net, {"x": [1]}, method="exact")
    assert text in swept.summary().parts[0].rows[0]


def test_a_value_for_a_parameter_that_nothing_reads_is_pointed_out():
    net = ps.Net("unit", horizon=1)
    for name in ("idle", "mean", "stock"):
        net.parameter(name, 1)
    net.parameter("rate", "1 / mean")
    net.place("up", "stock")
    net.transition("fail", ps.Exponential("rate"), "up")
    net.measure("up", ps.Average("up"))
    assert ps.solve(net).notes == ps.solve(net, parameters={"mean": 2, "stock": 2}).notes == ()
    (note,) = ps.solve(net, parameters={"idle": 2}).notes
    assert 'parameter "idle" is given a value, but nothing reads it' in note
    assert note in study.compare(net, {"idle": 2}, histories=100, seed=1).notes
