"""Traces, sequences, the stepper and co-simulation."""

import math

import pytest
import simpy
from pytest import approx

import petrisis as ps
from petrisis.nets import repairable_pair


def valve(horizon=100):
    net = ps.Net("valve", horizon)
    net.place("working", 1)
    net.place("failed")
    net.variable("stress", 0)
    net.transition("fail", ps.Deterministic(10), "working", "failed", speed="stress")
    net.transition("repair", ps.Deterministic(5), "failed", "working")
    net.measure("down", ps.Integral("failed"))
    return net


def race():
    net = ps.Net("race", horizon=1)
    for name, rate in (("a", 0.02), ("b", 0.2)):
        net.place(name, 1)
        net.transition(f"{name}_fails", ps.Exponential(rate), name)
    net.measure("both", ps.Reached("a + b == 0"))
    return net


def test_a_trace_a_stepper_and_a_simulation_tell_the_same_history():
    net = repairable_pair.net
    trace, stepper = ps.trace(net, seed=4, history=17), ps.Stepper(net, seed=4, history=17)
    assert stepper.run() == list(trace)
    result = ps.simulate(net, histories=1, seed=4, first_history=17)
    assert stepper.measures() == approx({name: e.mean for name, e in result.items()})
    assert "more firings" in str(trace)


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_the_first_history_that_reaches_a_condition_is_the_first(engine):
    trace = ps.trace(race(), seed=1, reaching="a + b == 0", engine=engine)
    assert {firing.transition for firing in trace} == {"a_fails", "b_fails"}
    assert trace.end == trace[-1].time
    assert ps.simulate(race(), histories=trace.history, seed=1)["both"].mean == 0
    assert ps.simulate(race(), histories=trace.history + 1, seed=1)["both"].mean > 0


def test_a_condition_of_the_quiet_history_is_found_and_an_impossible_one_is_not():
    assert ps.trace(race(), reaching="a", history=5).history == 5
    with pytest.raises(ps.PetrisisError, match="does not reach that in 1,000 histories"):
        ps.trace(race(), reaching="a > 1", search=1000)


def test_sequences_are_ranked_with_their_closed_form_frequencies():
    def in_order(first, second):
        both = -math.expm1(-first - second) * first / (first + second)
        return both + math.exp(-second) * math.expm1(-first)

    ranked = ps.sequences(race(), "a + b == 0", histories=10**6, seed=1)
    expected = {
        ("a_fails", "b_fails"): in_order(0.02, 0.2),
        ("b_fails", "a_fails"): in_order(0.2, 0.02),
    }
    assert {route.transitions for route in ranked.routes} == set(expected)
    assert ranked.routes[0].count >= ranked.routes[1].count
    for route in ranked.routes:
        chance = route.probability
        assert chance.mean == approx(expected[route.transitions], abs=4 * chance.error)
        example = ps.trace(race(), seed=1, history=route.history)
        assert tuple(firing.transition for firing in example) == route.transitions
    only = ps.sequences(race(), "a + b == 0", ["a_fails"], histories=10**4)
    assert [route.transitions for route in only.routes] == [("a_fails",)]


def test_a_stepper_shows_dates_fires_on_request_and_takes_changes():
    stepper = ps.Stepper(valve())
    assert stepper.enabled() == {"fail": math.inf}
    stepper.run(until=3)
    stepper.set("stress", 2)
    assert stepper.enabled() == {"fail": 8}
    assert stepper.fire("fail").changes == {"working": 0, "failed": 1}
    assert (stepper.time, stepper["failed and time == 3"], stepper.enabled()) == (
        3,
        1,
        {"repair": 8},
    )
    with pytest.raises(ps.InputError, match='"fail" cannot fire at 3; enabled are: repair'):
        stepper.fire("fail")
    assert (stepper.step().time, stepper.state) == (8, {"working": 1, "failed": 0, "stress": 2})
    with pytest.raises(ps.InputError, match='"faild" is not a place. Did you mean "failed"'):
        stepper.put("faild")
    with pytest.raises(ps.InputError, match="cannot take 2"):
        stepper.take("working", 2)


def test_simpy_processes_wait_for_a_net_read_it_and_change_it():
    env, seen = simpy.Environment(initial_time=1000), []
    net = ps.attach(valve(), env, seed=1)

    def operator():
        yield env.timeout(20)
        net.set("stress", 1)
        seen.append(((yield net.fired("fail", "repair")), env.now, net["failed"]))
        yield env.timeout(1)
        net.put("failed")
        net.set("stress", 0)
        yield net.until("failed == 0")
        seen.append(("mended", env.now, net["time"]))

    env.process(operator())
    env.run(until=1100)
    assert seen == [("fail", 1030, 1), ("mended", 1040, 40)]
    assert net.measures() == {"down": approx(5 + 4 + 5)}


def test_a_listener_hears_every_firing_of_one_instant():
    net, env, heard = ps.Net(), simpy.Environment(), []
    net.place("p", 3)
    net.transition("t", ps.Immediate(), "p")

    def listener():
        while True:
            yield running.fired()
            heard.append(running["p"])

    env.process(listener())
    running = ps.attach(net, env)
    env.run()
    assert heard == [2, 1, 0]


@pytest.mark.parametrize("until", ["5", math.nan])
def test_a_date_to_run_until_is_a_number(until):
    with pytest.raises(ps.InputError, match="Give a date"):
        ps.Stepper(ps.Net(horizon=10)).run(until)
