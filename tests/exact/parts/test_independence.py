"""What is one part, and what only looks like several."""

import math

import pytest
from pytest import approx

import petrisis as ps
from petrisis.exact.parts import solving
from petrisis.net.analysis.parts import NetParts
from petrisis.net.analysis.slicing import sliced
from petrisis.net.freezing import freeze
from petrisis.study.verification import agreement
from tests.exact.parts.random_parts import as_one, each_measure, random_parts
from tests.exact.parts.test_closed_forms import units

E = ps.Exponential

pytestmark = pytest.mark.usefixtures("unasked")


@pytest.fixture
def joined(monkeypatch):
    """Gets a 1 whenever parts are solved as one."""
    calls, solve = [], solving._as_one
    monkeypatch.setattr(solving, "_as_one", lambda *given: calls.append(1) or solve(*given))
    return calls


def assert_same(net, horizon=None):
    ours, theirs = ps.solve(net, horizon).estimates(), as_one(net, horizon).estimates()
    for (label, one), (_, other) in zip(ours, theirs, strict=True):
        assert one.low - 1e-15 <= other.high, (net.name, label)
        assert one.high + 1e-15 >= other.low, (net.name, label)
        assert one.mean == approx(other.mean, rel=1e-8, abs=1e-12), (net.name, label)


@pytest.mark.parametrize(("horizon", "seeds"), [(4, range(12)), (math.inf, range(100, 105))])
def test_random_nets_have_the_values_of_one_chain(horizon, seeds, joined):
    nets = [own for seed in seeds for own in each_measure(random_parts(seed, horizon=horizon))]
    for net in nets:
        assert_same(net)
    assert len(nets) / 4 < len(joined) < len(nets) * 3 / 4


def test_random_nets_that_age_agree_with_the_simulator():
    pairs = []
    for seed in (200, 201, 202, 203):
        net = random_parts(seed, aged=True)
        simulated = dict(ps.simulate(net, histories=40_000, seed=1, workers=1).estimates())
        for own in each_measure(net):
            if own.measures.keys() & {"m0", "m4", "m5", "m6"}:
                try:
                    solved = ps.solve(own).estimates()
                except ps.MethodError:
                    continue
                pairs += [(f"{seed} {label}", simulated[label], x) for label, x in solved]
    assert len(pairs) > 15
    assert [label for label, *both in pairs if not agreement(*both, len(pairs))] == []


def pair(repair=None):
    net = units([(E(0.5), repair or E(2))] * 2, horizon=5)
    net.measure("both", ps.Average("failed == 2"))
    return net


def with_observer(net, law=None, back="failed < 2"):
    net.place("fine", 1)
    net.place("lost")
    net.transition("go_down", law or ps.Immediate(), "fine", "lost", when="failed == 2")
    net.transition("go_up", ps.Immediate(), "lost", "fine", when=back)
    net.measure("lost", ps.Average("lost"))
    net.measure("falls", ps.Count("go_down"))
    return net


def shared_crew():
    net = ps.Net(horizon=5)
    crew = net.add(ps.components.crew, "crew")
    for name in ("u0", "u1"):
        net.add(ps.components.repairable, name, failure=E(0.5), repair=E(2), crew=crew)
    net.measure("both", ps.Average("u0.down and u1.down"))
    return net


def shared_variable(read=True):
    net = pair()
    net.variable("wear")
    for name in ("u0", "u1"):
        law = E("0.5 + wear" if read else 0.5)
        net.replace(f"{name}.fail", law=law, then="wear = min(wear + 1, 3)")
    return net


def lot_at_a_date():
    """The weight in one part makes a lot of the other's declared order."""
    net = pair(ps.Periodic(1, priority=1))
    for name, law in (("a", ps.Immediate()), ("b", ps.Immediate()), ("c", ps.Immediate(5))):
        unit = "u1" if name == "c" else "u0"
        net.place(name)
        net.transition(f"choose_{name}", law, f"{unit}.found", [name, f"{unit}.up"], resets=name)
    for unit in ("u0", "u1"):
        net.place(f"{unit}.found")
        net.replace(f"{unit}.repair", outputs=f"{unit}.found")
    net.measure("second", ps.At("b", 5))
    return net


def glitch():
    """At a date, one unit goes down just before the other comes up."""
    net = with_observer(pair(ps.Periodic(1, priority=-2)), back="not failed == 2")
    net.transition("stop", ps.Periodic(1, priority=-1), "u0.up", "u0.down")
    net.replace("u0.repair", law=E(2))
    return net


def hidden_change():
    """A unit is renewed in no time, but not too quickly for the observer."""
    net = with_observer(pair())
    net.replace("u0.repair", law=ps.Immediate(priority=-1))
    return net


def in_step():
    """Each flips at every date, from a random start, so neither has a limit of its own."""
    net = ps.Net()
    for name in "ab":
        net.variable(name)
        net.transition(f"draw {name}", ps.Periodic(math.inf, 0), then=f"{name} = bernoulli(0.1)")
        net.transition(f"flip {name}", ps.Periodic(1), then=f"{name} = 1 - {name}")
    net.measure("both", ps.Average("a and b"))
    return net


DEPENDENT = {
    "a shared crew": shared_crew,
    "a shared variable": shared_variable,
    "a lot": lot_at_a_date,
    "an observer with a delay": lambda: with_observer(pair(), E(3)),
    "an observer with memory": lambda: with_observer(pair(), back="failed == 0"),
    "changes at one date": glitch,
    "a change within an instant": hidden_change,
    "cycles in step": in_step,
}


@pytest.mark.parametrize("name", DEPENDENT)
def test_what_only_looks_independent_is_solved_as_one(name, joined):
    assert_same(DEPENDENT[name]())
    assert joined


def test_the_lot_and_the_cycles_do_change_the_values():
    assert ps.solve(lot_at_a_date())["second"].mean > 0.01
    assert ps.solve(in_step())["both"].mean == approx((0.01 + 0.81) / 2)


INDEPENDENT = {
    "an observer": lambda: with_observer(pair()),
    "repairs at one date": lambda: with_observer(pair(ps.Periodic(1)), back="not failed == 2"),
    "a variable that is not measured": lambda: shared_variable(read=False),
}


@pytest.mark.parametrize("name", INDEPENDENT)
def test_what_only_looks_dependent_is_solved_apart(name, joined):
    assert_same(INDEPENDENT[name]())
    assert not joined


def test_clocks_are_calendars_and_the_loop_that_follows_the_logic_is_an_observer():
    from petrisis.validation.benchmarks.workloads import function

    parts = NetParts(sliced(freeze(function("clocks"))))
    assert (parts.count, len(parts.groups) - parts.count, len(parts.observers)) == (9, 4, 1)


def test_like_parts_are_searched_once(monkeypatch):
    from petrisis.exact.states import treatments

    calls, unfold = [], treatments.unfold
    monkeypatch.setattr(treatments, "unfold", lambda *x, **y: calls.append(1) or unfold(*x, **y))
    net = units([(E(1), E(2))] * 20 + [(E(1), E(3))], horizon=1)
    net.measure("many", ps.Average("failed > 3"))
    assert ps.solve(net).states == 42
    assert len(calls) == 2


def test_a_refusal_names_the_part_at_fault():
    net = pair()
    net.place("store.scrap")
    net.transition("store.waste", E(1), outputs="store.scrap")
    net.measure("scrap", ps.Average("store.scrap > 2 and failed"))
    with pytest.raises(ps.LimitError, match='part of net "units" with "store" has more than 50'):
        ps.solve(net, max_states=50)
    net = pair(ps.Uniform(1, 2))
    net.replace("u1.up", tokens=2)
    net.replace("u1.repair", servers=2)
    with pytest.raises(ps.MethodError, match='"u1.repair".*another of its servers'):
        ps.solve(net)


def test_a_refusal_says_why_a_measure_needs_the_parts_as_one():
    net = units([(E(1), E(2))] * 12, horizon=1)
    net.measure("ever", ps.Reached("failed > 9"))
    with pytest.raises(ps.LimitError, match='"ever" needs 12 parts.*can turn false again'):
        ps.solve(net, max_states=100)


def test_a_measure_with_no_value_in_some_state_is_an_error_as_before():
    net = pair()
    net.measure("share", ps.Average("u0.up / (u0.up + u1.up)"))
    with pytest.raises(ps.FiringError, match="divides by zero"):
        ps.solve(net)


def test_a_weight_is_read_before_an_observer_has_followed():
    net = pair()
    net.variable("price")
    net.transition("set", ps.Immediate(), when="price != 5", then="price = 5")
    net.transition("buy", ps.Immediate(priority=1), net.place("new", 1))
    net.measure("paid", ps.Count("buy", weight="price"))
    assert ps.solve(net)["paid"].mean == 0


def test_a_slow_discount_over_a_quick_calendar_goes_by_one_chain():
    net = units([(E(1e-4), ps.Periodic(168))] * 2)
    net.measure("cost", ps.Cost(rate="failed == 2", discount=0.03 / 8760))
    assert_same(net)
