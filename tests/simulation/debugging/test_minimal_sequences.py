"""Minimal sequences are the cut sets of a system, in order."""

import pytest

import petrisis as ps


def system(repair):
    net = ps.Net(horizon=300)
    for name in "abcd":
        net.add(ps.components.repairable, name, failure=ps.Exponential(0.02), repair=repair)
    return net


def counts(found):
    return {route.transitions: route.count for route in found.routes}


@pytest.mark.parametrize("followed", [None, [f"{name}.fail" for name in "abcd"]])
@pytest.mark.parametrize("repair", [ps.Deterministic(8), ps.Exponential(1 / 8)], ids=repr)
def test_what_is_left_is_the_failures_that_stand_at_the_event(repair, followed):
    net, event = system(repair), "a.down and (b.down or c.down)"
    expected, history = {}, 0
    found = ps.sequences(net, event, followed, histories=40, minimal=True)
    while (trace := ps.trace(net, history=history, reaching=event)).history < 40:
        standing = []
        for name in (firing.transition for firing in trace if firing.transition[0] != "d"):
            if name.endswith("fail"):
                standing.append(name)
            else:
                standing.remove(f"{name[0]}.fail")
        route = tuple(standing[-2:])
        expected[route], history = expected.get(route, 0) + 1, trace.history + 1
    assert counts(found) == expected


def test_a_firing_keeps_its_outcome_when_earlier_ones_go():
    net = ps.Net(horizon=20)
    net.variable("lost")
    outcomes = [ps.Outcome(0.2, then="lost = 1"), ps.Outcome()]
    net.transition("demand", ps.Exponential(1), outcomes=outcomes)
    assert set(counts(ps.sequences(net, "lost", histories=50, minimal=True))) == {("demand",)}


def test_a_repair_stays_if_the_event_needs_it_and_so_does_the_time_after_the_last_firing():
    net = system(ps.Exponential(1 / 8))
    net.variable("failures")
    net.place("scrapped")
    net.replace("a.fail", then="failures += 1")
    net.transition("scrap", ps.Deterministic(20), None, "scrapped", when="failures >= 2")
    found = ps.sequences(net, "scrapped", histories=30, minimal=True)
    assert set(counts(found)) == {("a.fail", "a.repair", "a.fail")}
