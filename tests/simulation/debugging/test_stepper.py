"""Going back, running to a condition, and asking why not."""

import math
from contextlib import suppress

import pytest
from attrs import astuple
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import petrisis as ps
from petrisis import limits
from petrisis.validation.benchmarks.workloads import plant
from tests import random_nets

quickly = settings(
    max_examples=40, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
ACTIONS = {
    "step": lambda stepper: stepper.step(),
    "wait": lambda stepper: stepper.run(stepper.time + 0.2, limit=1),
    "fire": lambda stepper: stepper.fire([*stepper.enabled(), "t0"][0]),
    "put": lambda stepper: stepper.put("p"),
    "take": lambda stepper: stepper.take("q"),
    "set": lambda stepper: stepper.set("x", 2),
}


def act(stepper, action):
    with suppress(ps.PetrisisError):
        ACTIONS[action](stepper)


def everything(stepper):
    """All that its history holds, so that a new field which is not undone fails a test."""
    history = stepper._history
    held = vars(history) | {f"observer {k}": x for k, x in vars(history.observer).items()}
    held |= {"clocks": [astuple(c) for c in history.clocks], "agenda": history.agenda._ordered}
    fixed = ["evaluators", "model", "observer", "observer context", "observer model"]
    for name in [*fixed, "observer _counters", "culprit", "_records"]:
        del held[name]
    return repr({k: sorted(x) if isinstance(x, set) else x for k, x in held.items()})


def started(net):
    with suppress(ps.PetrisisError):
        return ps.Stepper(net, seed=3)


@quickly
@given(random_nets.nets(), st.randoms(use_true_random=False))
def test_going_back_gives_the_stepper_that_never_went_further(net, random):
    if (stepper := started(net)) is None:
        return
    fresh, before = started(net), []
    actions = random.choices(list(ACTIONS), [6, 2, 1, 1, 1, 1], k=60)
    for action in actions:
        state, count = everything(fresh), len(fresh.firings)
        act(fresh, action)
        act(stepper, action)
        if len(fresh.firings) > count:
            before.append(state)
            assert stepper.back() == fresh.firings[-1]
            assert everything(stepper) == state
            act(stepper, action)
        assert everything(stepper) == everything(fresh)
    while before:
        steps = min(random.randint(1, 9), len(before))
        assert stepper.back(steps) == fresh.firings[len(before) - steps]
        assert everything(stepper) == before[-steps]
        del before[-steps:]
    assert (stepper.back(), stepper.firings) == (None, ())


def test_measures_after_going_back_from_the_horizon_are_those_of_the_simulation():
    net = plant(10)
    net.horizon = 5000
    stepper = ps.Stepper(net, seed=2)
    firings = stepper.run()
    assert stepper.back(10**6) == firings[0]
    assert (stepper.time, stepper.run()) == (0, firings)
    simulated = ps.simulate(net, histories=1, seed=2, engine="simpy")["availability"]
    assert stepper.measures() == {"availability": simulated.mean}


def countdown(horizon=10):
    net = ps.Net("countdown", horizon)
    net.variable("n", 3)
    net.variable("inverse")
    net.transition("tick", ps.Deterministic(1), then="n -= 1; inverse = 1 / n")
    return net


def test_a_step_that_fails_changes_nothing_and_fails_again():
    stepper = ps.Stepper(countdown())
    for _ in range(2):
        with pytest.raises(ps.FiringError, match="at time 3"):
            stepper.run()
        assert (stepper.time, stepper["n"], stepper.enabled()) == (2, 1, {"tick": 3})
    assert (stepper.back().time, stepper["n"]) == (2, 2)


def test_only_so_many_firings_can_be_undone(monkeypatch):
    monkeypatch.setattr(limits, "FIRINGS_UNDONE", 1)
    stepper = ps.Stepper(countdown())
    stepper.run(2)
    with pytest.raises(ps.LimitError, match="only the last 1 firings"):
        stepper.back(2)
    assert (stepper.back().time, stepper.time) == (2, 1)


@quickly
@given(random_nets.nets(), random_nets.comparisons)
def test_a_run_to_a_condition_stops_when_a_measure_first_sees_it(net, condition):
    net.measures.clear()
    net.measure("first", ps.FirstTime(condition))
    net.measure("ever", ps.Reached(condition))
    try:
        whole, stepper = ps.Stepper(net), ps.Stepper(net)
        whole.run(limit=random_nets.MOST)
        measures = whole.measures()
        while (run := stepper.run(condition, limit=2)).stopped_at == "limit":
            assert stepper.time == run[-1].time
    except ps.PetrisisError:
        return
    assert run.stopped_at == ("condition" if measures["ever"] else "horizon")
    assert stepper.time == measures["first"]


def blinking(horizon):
    net = ps.Net("blinking", horizon)
    net.place("on")
    net.parameter("tau", 5)
    net.variable("n")
    net.transition("light", ps.Deterministic(1), outputs="on")
    net.transition("dim", ps.Immediate(), "on", then="n += 1")
    return net


def test_a_state_that_lasts_no_time_does_not_stop_a_run():
    stepper = ps.Stepper(blinking(5))
    assert (len(stepper.run("n == 2")), stepper.time) == (4, 2)
    assert stepper.run("n == 2") == []
    assert stepper.run(3.5).stopped_at == "date"
    assert (stepper.run("on").stopped_at, stepper["n"]) == ("horizon", 5)


def test_a_run_with_no_horizon_is_bounded(monkeypatch):
    monkeypatch.setattr(limits, "FIRINGS_TO_A_CONDITION", 50)
    stepper = ps.Stepper(blinking(None))
    with pytest.raises(ps.LimitError, match="has not held in 50 firings, up to time 25"):
        stepper.run("n < 0")
    assert (stepper.run(limit=4).stopped_at, stepper.time) == ("limit", 27)


@pytest.mark.parametrize(
    ("until", "message"),
    [
        ("time == 3 and on", 'reads "time"'),
        ("2 * tau", "is always 10"),
        (False, "Write it as text"),
        ("onn", 'Did you mean "on"'),
        (None, "where a number or an expression belongs"),
    ],
)
def test_what_is_neither_a_date_nor_a_condition_is_refused(until, message):
    with pytest.raises(ps.InputError, match=message):
        ps.Stepper(blinking(5)).run(until)


@quickly
@given(random_nets.nets())
def test_there_is_a_reason_just_when_a_transition_has_no_date(net):
    stepper = started(net)
    for _ in range(8 if stepper else 0):
        for name in net.transitions:
            reasons = stepper.why_not(name)
            assert bool(reasons) == (stepper.enabled().get(name, math.inf) == math.inf)
            assert "`" not in str(reasons)
            assert "<slot" not in str(reasons)
        act(stepper, "step")


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"inputs": {"p": 3}}, ['It needs 3 tokens in "p", which has 2.']),
        (
            {"inputs": {"p": "x + 2"}},
            ['It needs 3 tokens in "p", which has 2. The weight of the arc is x + 2, where x = 1.'],
        ),
        ({"inhibitors": "p"}, ['It is inhibited by "p", which has 2 tokens and must have none.']),
        ({"inhibitors": {"p": "x - 1"}}, []),
        (
            {"when": "p and x > 1 and 1 / (x - 1) > 0"},
            [
                "Its predicate is false: p and x > 1 and 1 / (x - 1) > 0.",
                "x > 1 is false: x = 1.",
            ],
        ),
        (
            {"when": lambda state: state.p > 2},
            ["Its predicate is false: <Python <lambda>>.", "<Python <lambda>> returns 0."],
        ),
        (
            {"speed": "not x"},
            ["It is enabled, but does not fire while its speed is 0: not x.", "x = 1."],
        ),
        ({"inputs": "p", "servers": 0}, ["It has 0 servers."]),
        ({"inputs": {"p": 3}, "servers": 2}, ['It needs 3 tokens in "p", which has 2.']),
    ],
)
def test_each_reason_is_given_with_its_values(keys, expected):
    net = ps.Net(horizon=1)
    net.place("p", 2)
    net.variable("x", 1)
    transition = net.transition("t", ps.Deterministic(1), **keys)
    assert ps.Stepper(net).why_not(transition) == expected


def test_a_unit_is_told_who_is_before_it_in_the_queue():
    stepper = ps.Stepper(plant(10))
    for unit in ["stage4.train0", "stage2.train1"]:
        stepper.fire(f"{unit}.fail")
    assert stepper.why_not("stage2.train1.repair.start") == [
        'It waits its turn for "crew.free": "stage2.train1.failed" is number 2 in the queue, and '
        '"stage4.train0.failed" is first.'
    ]


def test_of_a_long_sum_the_terms_that_differ_are_shown():
    net = ps.Net(horizon=1)
    terms = [net.variable(f"up{number}", int(number != 417)).name for number in range(600)]
    net.define("working", " + ".join(terms))
    net.transition("t", ps.Immediate(), when="working == 600")
    text = str(ps.Stepper(net).why_not("t"))
    assert "working = 599" in text
    assert "where up417 = 0" in text
    assert len(text) < 400
