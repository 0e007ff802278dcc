"""Rule 9: a history that cannot go on says where, when, why and how to see it again."""

import re

import pytest

import petrisis as ps
from petrisis.nets import valve_1oo2_partial

BOTH = pytest.mark.parametrize("engine", ["compiled", "simpy"])


def overlapping_valves():
    """The study's 1oo2 net with an up predicate that can hold together with the down one."""
    net = valve_1oo2_partial.net.copy()
    del net.transitions["go_up"]
    either_mode_is_clear = "a_FT.fail == 0 or a_PT.fail == 0 or b_FT.fail == 0 or b_PT.fail == 0"
    net.transition("go_up", ps.Immediate(), "down", "up", when=either_mode_is_clear)
    return net


@BOTH
def test_overlapping_up_and_down_predicates_are_shown_undoing_each_other(engine):
    with pytest.raises(ps.FiringError) as caught:
        ps.simulate(overlapping_valves(), seed=1, engine=engine, parameters={"rate_PT": 1e-4})
    head, down, up, fix, _ = str(caught.value).splitlines()
    assert "fires for ever at one instant" in head
    assert head.endswith("These two undo each other:")
    assert re.match(r'  valve_1oo2_partial.py:\d+: "go_down": up -> down, when both_failed', down)
    assert re.match(r'  test_faults.py:\d+: "go_up": down -> up, when a_FT.fail == 0 or', up)
    assert "exclude each other" in fix


def test_the_history_that_an_error_names_replays_it():
    net = overlapping_valves()
    with pytest.raises(ps.FiringError) as caught:
        ps.simulate(net, histories=10**7, seed=1)
    history = int(re.search(r"seed=1, history=(\d+)", str(caught.value))[1])
    trace = ps.trace(net, seed=1, history=history)
    assert history > 100
    assert str(trace.error) == str(caught.value)
    assert {firing.transition for firing in trace[-10:]} == {"go_down", "go_up"}
    assert len(trace) < 100


@BOTH
@pytest.mark.parametrize(
    ("law", "keys", "cause"),
    [
        (ps.Deterministic("x - 1"), {}, "has delay -1. A delay must be 0 or more"),
        (ps.Deterministic("sqrt(x - 1)"), {}, "has no value"),
        (ps.Deterministic("log(x)"), {}, "has no value"),
        (ps.Weibull("x", rate=1), {}, "has shape 0, rate 1, age 0"),
        (ps.Uniform(2, "x"), {}, "has low 2, high 0"),
        (ps.Exponential("x - 2"), {}, "has the speed or rate -2"),
        (ps.Immediate(weight="x"), {}, "all the weights are 0"),
        (ps.Immediate(weight="x - 1"), {}, "has weight -1"),
        (ps.Immediate(), {"when": "1 / x > 0"}, "divides by zero"),
        (ps.Immediate(), {"then": "x = 1 % x"}, "divides by zero"),
        (ps.Immediate(), {"then": "x = x ** -1"}, "divides by zero"),
        (ps.Immediate(), {"then": "x = exp(1000 + x)"}, "overflows"),
        (ps.Immediate(), {"then": "x = (1e200 + x) * 1e200"}, "overflows"),
        (ps.Immediate(), {"then": "x = bernoulli(x + 2)"}, "has chances that are not from 0 to 1"),
        (ps.Immediate(), {"then": "x = gamma(1, rate=x)"}, "has shape 1, rate 0"),
    ],
)
def test_bad_arithmetic_names_the_transition_the_time_and_the_history(engine, law, keys, cause):
    net = ps.Net(horizon=10)
    net.place("p")
    net.variable("x")
    net.transition("arm", ps.Periodic(100, first=3), outputs="p")
    net.transition("bad", law, "p", **keys)
    net.measure("m", ps.Average("x"))
    with pytest.raises(ps.FiringError) as caught:
        ps.simulate(net, seed=7, engine=engine)
    message = str(caught.value)
    assert re.match(r'test_faults.py:\d+: transition "bad", at time 3 of history 0, ', message)
    assert cause in message
    assert message.endswith("ps.trace(net, seed=7, history=0).")


@BOTH
def test_a_guarded_division_is_no_error_and_an_unguarded_measure_is(engine):
    net = ps.Net(horizon=10)
    net.place("p")
    net.place("never")
    net.transition("fill", ps.Periodic(4), outputs="p")
    net.transition("a", ps.Deterministic(99), when="p > 0 and 1 / p > 0")
    net.transition("b", ps.Immediate(), "never", when="1 / (p - 1) > 0")
    net.measure("m", ps.Average("1 / p if p else 0"))
    assert ps.simulate(net, engine=engine, histories=1)["m"].mean == pytest.approx(0.5)
    net.measure("bad", ps.Average("1 / p"))
    with pytest.raises(ps.FiringError, match='measure "bad", at time 0 of history 0, divides'):
        ps.simulate(net, engine=engine)


@BOTH
def test_a_history_with_too_many_firings_names_the_busy_transition(engine):
    net = ps.Net(horizon=1e6)
    net.transition("tick", ps.Exponential(1e6))
    net.measure("n", ps.Count("tick"))
    with pytest.raises(ps.LimitError, match='"tick" is still firing .* limit of 500 firings'):
        ps.simulate(net, engine=engine, max_firings=500)


def test_an_immediate_transition_that_stays_enabled_is_told_so():
    net = ps.Net(horizon=1)
    net.transition("spin", ps.Immediate())
    net.measure("n", ps.Count("spin"))
    with pytest.raises(ps.FiringError, match="still enabled after it fires"):
        ps.simulate(net)
