"""Variables that are drawn once in each history, against closed forms."""

import math

import pytest
from pytest import approx
from scipy import integrate, stats

import petrisis as ps

ENGINES = ["compiled", "simpy"]


def pair(law, horizon=1):
    """Two units that share an uncertain rate."""
    net = ps.Net(horizon=horizon)
    net.variable("rate", law)
    net.place("up", 2)
    net.transition("fail", ps.Exponential("rate"), "up", servers=2)
    net.measure("lost", ps.Reached("up == 0"))
    return net


def close(estimate, expected):
    return estimate.dependable and estimate.mean == approx(expected, abs=4 * estimate.error)


def test_units_that_share_a_gamma_rate_fail_together():
    lost = ps.simulate(pair(ps.Gamma(2, rate=3)), histories=10**5, seed=1)["lost"]
    assert close(lost, 1 - 2 * (3 / 4) ** 2 + (3 / 5) ** 2)


def test_rare_events_follow_the_tail_of_an_uncertain_rate():
    law = stats.lognorm(math.log(10) / stats.norm.ppf(0.95), scale=1e-5)
    expected = integrate.quad(
        lambda z: math.expm1(-law.isf(stats.norm.sf(z))) ** 2 * stats.norm.pdf(z), -5, 12, epsabs=0
    )[0]
    net = pair(ps.Lognormal(median=1e-5, error_factor=10))
    assert close(ps.simulate(net, histories=10**5, seed=1, rare=True)["lost"], expected)


def test_the_solver_mixes_the_values_of_an_empirical_law_and_names_a_continuous_one():
    net = pair(ps.Empirical([1, 3, 1], weights=[1, 2, 5]))
    expected = 0.75 * math.expm1(-1) ** 2 + 0.25 * math.expm1(-3) ** 2
    assert ps.solve(net)["lost"].mean == approx(expected)
    net.replace("rate", value=ps.Uniform(1, 2))
    with pytest.raises(ps.MethodError, match='variable "rate" has a continuous law'):
        ps.solve(net)
    net.replace("rate", value=1)
    assert ps.solve(net)["lost"].mean == approx(math.expm1(-1) ** 2)


@pytest.mark.parametrize(("shared", "count"), [(True, 3), (False, 40)])
def test_units_are_independent_parts_only_if_each_has_its_own_draw(shared, count):
    net = ps.Net(horizon=math.inf)
    for unit in range(count):
        if not (shared and unit):
            rate = net.variable(f"rate{unit}", ps.Empirical([0.01, 0.1]))
        laws = {"failure": ps.Exponential(rate), "repair": ps.Exponential(1)}
        net.add(ps.components.repairable, f"u{unit}", **laws)
    net.measure("up", ps.Average(" and ".join(f"u{unit}.working" for unit in range(count))))
    good, bad = 1 / 1.01, 1 / 1.1
    expected = (good**count + bad**count) / 2 if shared else ((good + bad) / 2) ** count
    assert ps.solve(net)["up"].mean == approx(expected)


def test_a_delay_waits_for_the_draw_that_it_reads():
    net = ps.Net(horizon=10)
    net.variable("life", ps.Empirical([2, 4, 9]))
    net.transition("fail", ps.Deterministic("life"), net.place("up", 1), memory="resume")
    net.measure("uptime", ps.Integral("up"))
    assert net.check() == []
    assert ps.solve(net)["uptime"].mean == approx(5)
    assert close(ps.simulate(net, histories=1000, seed=1)["uptime"], 5)


def test_a_clock_with_a_drawn_period_is_no_calendar():
    net = ps.Net(horizon=1200.5)
    net.variable("period", ps.Empirical([1, 2, 3]))
    net.transition("tick", ps.Deterministic("period"))
    net.transition("day", ps.Periodic(1), then="open = 1 - open")
    net.variable("open")
    net.measure("ticks", ps.Count("tick"))
    net.measure("late", ps.Integral("open * period", end=1200))
    result = ps.simulate(net, histories=2000, seed=1)
    assert close(result["ticks"], (1200 + 600 + 400) / 3)
    assert close(result["late"], 1200)


@pytest.mark.parametrize("method", [*ENGINES, "rare", "solve"])
def test_entries_start_from_what_was_drawn(method):
    net = ps.Net(horizon=10)
    net.variable("x", ps.Empirical([0, 1, 2], weights=[5, 3, 2]))
    net.transition("at_once", ps.Immediate(), net.place("p", 1), then="x += 1")
    net.transition("clear", ps.Deterministic(1), net.place("q", 1), then="x -= 9")
    net.transition("back", ps.Deterministic(2), net.place("r", 1), then="x += 9")
    net.measure("high", ps.Entries("x >= 2"))
    net.measure("low", ps.Entries("x <= 1"))
    net.measure("at_once", ps.Entries("x >= 2", by="at_once"))
    net.measure("later", ps.Entries("x >= 2", start=0.5))
    expected = {"high": 0.3 + 0.5, "low": 0.5, "at_once": 0.3, "later": 0.5}
    if method == "solve":
        assert {name: x.mean for name, x in ps.solve(net).items()} == approx(expected)
    else:
        how = {"rare": True} if method == "rare" else {"engine": method}
        result = ps.simulate(net, histories=1500, seed=1, **how)
        assert all(close(result[name], value) for name, value in expected.items())


def test_parts_and_their_observer_start_from_the_draws_as_in_a_simulation():
    net = ps.Net(horizon=3)
    for name in "ab":
        laws = {"failure": ps.Exponential(1), "repair": ps.Exponential(2)}
        net.add(ps.components.repairable, name, **laws)
        net.variable(f"spare_{name}", ps.Empirical([0, 1], weights=[1, 2]))
    net.define("short", "a.working + b.working + spare_a + spare_b < 3")
    net.transition("go_down", ps.Immediate(), net.place("up", 1), "down", when="short")
    net.transition("go_up", ps.Immediate(), net.place("down"), "up", when="not short")
    for name in ("go_down", "go_up"):
        net.measure(name, ps.Count(name))
    net.measure("short", ps.Entries("short"))
    net.measure("down", ps.Entries("down"))
    exact, simulated = ps.solve(net), ps.simulate(net, histories=10**5, seed=1)
    assert all(close(simulated[name], exact[name].mean) for name in net.measures)
    assert exact["down"].mean - exact["short"].mean == approx(1 / 9)


def test_a_law_may_read_another_drawn_variable_whichever_is_declared_first():
    net = ps.Net(horizon=1)
    net.variable("unit", ps.Uniform(0, "batch"))
    net.variable("batch", ps.Exponential("1 / mean"))
    net.parameter("mean", 1)
    net.measure("product", ps.At("unit * batch"))
    result = ps.simulate(net, histories=10**5, seed=1, parameters={"mean": 3})
    assert close(result["product"], 9)


def test_a_value_that_is_never_drawn_leaves_its_measure_in_doubt():
    net = pair(ps.Empirical([1e-2, 10], weights=[1, 1e-5]))
    lost = ps.simulate(net, histories=1000, seed=1)["lost"]
    assert not lost.dependable
    assert lost.high > 1e-4 + 1e-5


def test_the_stepper_and_a_trace_start_with_the_draws_of_that_history():
    net = pair(ps.Uniform(1, 2), horizon=100)
    stepper, trace = ps.Stepper(net, seed=4, history=7), ps.trace(net, seed=4, history=7)
    assert trace.drawn == {"rate": stepper["rate"]} != ps.trace(net, seed=4).drawn
    assert f"drawn: rate = {stepper['rate']:.10g}" in trace.table()
    assert list(stepper.enabled()) == ["fail"]
    assert stepper.run() == list(trace) != []
    stepper.back(9)
    assert stepper.state == trace.initial


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (ps.Periodic(1), "cannot be drawn from Periodic"),
        (ps.Uniform, "without its brackets"),
        (ps.Uniform(0, "up"), "must be known before the history starts"),
        (ps.Uniform(0, "time"), "must be known before the history starts"),
        (ps.Uniform(0, "rate"), "depends on itself: rate -> rate"),
        (ps.Empirical(range(10_001)), "more than 10,000 values"),
    ],
)
def test_mistakes_name_the_variable(law, message):
    with pytest.raises(ps.PetrisisError, match=f'variable "rate" .*{message}'):
        pair(law).check()


@pytest.mark.parametrize("suffix", ["jani", "pnpro"])
def test_other_formats_refuse_it_by_name(suffix, tmp_path):
    with pytest.raises(ps.MethodError, match='variable "rate"'):
        pair(ps.Empirical([1, 2])).save(tmp_path / f"net.{suffix}")
