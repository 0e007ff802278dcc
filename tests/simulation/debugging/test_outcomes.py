"""`sequences` names the outcome that each firing drew."""

import math

import pytest

import petrisis as ps


def pump(chance, then=None):
    """It fails open or shut, and is mended. The event is the second failure that is open."""
    net = ps.Net("pump", horizon=6)
    net.variable("opened")
    net.variable("noise")
    up, down = net.place("up", 1), net.place("down")
    outcomes = [ps.Outcome(chance, then="opened += 1"), ps.Outcome()]
    net.transition("fail", ps.Exponential(1), up, down, outcomes=outcomes, then=then)
    net.transition("mend", ps.Immediate(), down, up)
    return net


@pytest.mark.parametrize(
    "net", [pump(0.3), pump("0.3 + 0.2 * opened"), pump(0.3, "noise = uniform(0, 1)")]
)
def test_the_outcomes_of_a_route_are_those_of_its_history(net):
    found = ps.sequences(net, "opened == 2", histories=200)
    assert len(found.routes) > 10
    for route in found.routes[:10]:
        trace = ps.trace(net, 0, route.history, reaching="opened == 2")
        drawn = [1 if "opened" in x.changes else 2 for x in trace if x.transition == "fail"]
        assert (list(route.outcomes), set(route.transitions)) == (drawn, {"fail"})


def test_each_outcome_has_a_route_with_its_own_probability():
    found = ps.sequences(pump(0.3), "opened == 1", histories=3000)
    chances = {route.steps: route.probability for route in found.routes}
    expected = {
        ("fail[1]",): 0.3 * (1 - math.exp(-6)),
        ("fail[2]", "fail[1]"): 0.7 * 0.3 * (1 - 7 * math.exp(-6)),
    }
    for steps, chance in expected.items():
        assert chances[steps].mean == pytest.approx(chance, abs=4 * chances[steps].error)
    assert "fail[2] > fail[1]" in found.table()
    assert "fail[2]: nothing" in found.table()


def test_a_minimal_sequence_keeps_the_outcomes_that_the_event_needs():
    found = ps.sequences(pump(0.3), "opened == 2", histories=60, minimal=True)
    assert [route.steps for route in found.routes] == [("fail[1]", "fail[1]")]
