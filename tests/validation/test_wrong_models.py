"""A campaign must fail when a model is wrong, in the ways in which such models go wrong."""

import pytest
from attrs import evolve

from petrisis import study
from petrisis.cli import execute
from petrisis.validation import checking
from petrisis.validation.degradation import adaptive as degradation_adaptive
from petrisis.validation.degradation import study as degradation
from petrisis.validation.degradation.model import Policy, valve_net
from petrisis.validation.hipps import markov as hipps_markov
from petrisis.validation.hipps import study as hipps
from petrisis.validation.reactor import study as reactor
from petrisis.validation.reproduction import Effort, read_table
from petrisis.validation.strategies import model as strategies_model
from petrisis.validation.strategies import study as strategies

QUICK = Effort(quick=True)


def assert_only_the_wrong_one_fails(right, words="the simulation is", **changes):
    first, second = study.campaign([right, evolve(right, **changes)], seed=1).rows
    assert first.verdict == "agrees"
    assert second.verdict == "FAILS"
    assert words in second.failures[0]


def test_the_command_exits_with_1_when_a_file_has_a_wrong_rate(tmp_path, monkeypatch, capsys):
    def load(name):
        function = checking.load(name)
        wrong = name == "hipps_pds"
        return function.with_values({"blocks.logic.lambda_du": 1.101e-7}) if wrong else function

    monkeypatch.setattr(hipps, "load", load)
    assert execute(["validate", "hipps", "--quick", "--output", str(tmp_path)]) == 1
    failures = [line for line in capsys.readouterr().out.splitlines() if line.startswith("FAILS")]
    assert [line.split(":")[1] for line in failures] == [" HIPPS, PDS common cause"] * 2


def test_a_reactor_whose_valve_tests_cover_a_little_more():
    more = {"blocks.valves.tests.proof.coverage": 0.35}
    wrong = checking.load("reactor_coverage").with_values(more).net()
    assert_only_the_wrong_one_fails(reactor.case("reactor_coverage", Effort()), net=wrong)


def test_a_markov_model_that_always_repairs_a_failure():
    cases = {case.label: case for case in hipps_markov.cases(QUICK)}
    right = cases["degrading, imperfect repair: PFDavg, 20 years"]
    assert_only_the_wrong_one_fails(right, parameters=right.parameters | {"failed_stays": 0})


def test_staggered_tests_taken_for_tests_in_turn():
    right = strategies.valve_case("alternating", 20, QUICK)
    assert_only_the_wrong_one_fails(right, net=strategies_model.valves("staggered").net())


def test_an_architecture_whose_sensor_tests_take_an_hour_longer(monkeypatch):
    row = read_table("architectures.csv")[0]
    right = evolve(strategies.architecture_case(row, QUICK), net=None)
    monkeypatch.setitem(strategies_model.DURATIONS, "pressure", 9)
    wrong = strategies.architecture_case(row, QUICK).exact
    assert_only_the_wrong_one_fails(right, "the reference has", exact=wrong)


@pytest.mark.parametrize("wrong", [Policy(0.8, 0.1), Policy(0.85, 0.1, new=0.1)])
def test_a_valve_with_another_start_or_threshold(wrong):
    right = degradation.lifetime_cases(read_table("degradation.csv")[1], QUICK)[0]
    assert_only_the_wrong_one_fails(right, net=valve_net(wrong))


def test_adaptive_tests_with_a_cap_that_is_a_month_short():
    exact = degradation_adaptive.totals(degradation_adaptive.capped("two"), cells=100)["test"]
    right = study.Case("", degradation_adaptive.adaptive_net("two"), measure="test", exact=exact)
    wrong = degradation_adaptive.adaptive_net("two", 35 * 730)
    assert_only_the_wrong_one_fails(right, net=wrong)
