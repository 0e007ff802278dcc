"""A FirstTime that the horizon cuts, one with an end of its own, and one with none."""

import math
from pathlib import Path

import pytest
from pytest import approx

import petrisis as ps
from petrisis import study
from petrisis.study.verification import verify

METHODS = {
    "compiled": lambda net: ps.simulate(net, histories=4000, seed=1),
    "simpy": lambda net: ps.simulate(net, histories=300, seed=1, engine="simpy"),
    "solver": ps.solve,
}
EVERY = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


def pump(**end):
    net = ps.load(Path(__file__).parents[1] / "net" / "files" / "cut_short.py")
    net.replace("fail", law=ps.Exponential(net.parameter("rate", 1e-5)))
    net.replace("mttf", measure=ps.FirstTime("up == 0", **end))
    return net


def near(value, estimate):
    return estimate.mean == approx(value, abs=4 * estimate.error + 1e-9 * value)


@EVERY
def test_a_time_that_the_horizon_cuts_is_a_lower_bound(method, tmp_path):
    result = method(pump())
    for found in (result["mttf"], ps.Result.load(result.save(tmp_path / "result.json"))["mttf"]):
        assert near(-1e5 * math.expm1(-0.0876), found)
        assert (found.high, found.dependable) == (math.inf, False)
        assert "end=math.inf" in found.note


@EVERY
@pytest.mark.parametrize("end", [4000, 8760, math.inf])
def test_a_time_with_an_end_is_its_mean_up_to_there(method, end):
    net = pump(end=end)
    net.measure("up", ps.Average("up"))
    result = method(net)
    assert near(-1e5 * math.expm1(-1e-5 * end), result["mttf"])
    assert near(-math.expm1(-0.0876) / 0.0876, result["up"])
    assert result["mttf"].high < math.inf
    assert result["mttf"].dependable or result.engine == "simpy"
    assert list(result) == ["mttf", "up"]


def test_a_slight_cut_only_widens_the_interval():
    found = ps.solve(pump(), 2e6)["mttf"]
    assert found.dependable
    assert found.mean < 1e5 < found.high < 1e5 + 0.1
    assert not ps.solve(pump(), 1e6)["mttf"].dependable


def test_a_run_to_a_precision_does_not_wait_for_a_cut_to_go_away():
    result = ps.simulate(pump(), seed=1, precision=0.01, histories=10**7)
    assert (result.stopped, result["mttf"].dependable) == ("precision", False)
    more = ps.simulate(pump(), seed=2, histories=100)
    assert result.merge(more)["mttf"].high == math.inf


def escaping():
    net = pump(end=math.inf)
    net.place("safe")
    net.transition("escape", ps.Exponential(1e-5), outputs="safe", inhibitors="safe")
    net.replace("fail", inhibitors="safe")
    return net


@EVERY
def test_a_time_that_may_never_come_has_an_infinite_mean(method, tmp_path):
    found = ps.Result.load(method(escaping()).save(tmp_path / "result.json"))["mttf"]
    assert found.mean == found.low == math.inf
    assert found.censored == approx(0.5, abs=4 * math.sqrt(0.25 / 300))


def test_infinite_means_merge_and_agree_and_are_not_compared():
    a, b = (ps.simulate(escaping(), histories=100, seed=seed) for seed in (1, 2))
    assert a.merge(b)["mttf"].mean == math.inf
    assert verify(escaping(), histories=100, seed=1).agree
    with pytest.raises(ps.MethodError, match="second design, so its mean is infinite"):
        study.compare(pump(end=math.inf), escaping(), histories=100, seed=1)


def test_a_mean_that_a_method_cannot_have_is_left_out_unless_it_is_all():
    net = pump(end=math.inf)
    net.replace("fail", law=ps.Weibull(2, scale=1e9))
    net.transition("tick", ps.Periodic(1000))
    with pytest.raises(ps.MethodError, match="not in the long run"):
        ps.solve(net)
    with pytest.raises(ps.LimitError, match="still firing"):
        ps.simulate(net, seed=1, max_firings=1000)
    net.measure("ticks", ps.Count("tick"))
    for result in (ps.solve(net), ps.simulate(net, histories=10, seed=1)):
        assert {name: each.mean for name, each in result.items()} == approx({"ticks": 8})
        assert result.notes[0].startswith("mttf is left out")


def test_long_histories_beside_short_ones_are_fewer_unless_the_run_is_for_them():
    net = pump(end=math.inf)
    net.transition("tick", ps.Exponential(0.01))
    net.measure("up", ps.At("up", 50))
    result = ps.simulate(net, 50, histories=10**6, seed=1)
    assert near(1e5, result["mttf"])
    assert result["mttf"].moments.n < result["up"].moments.n == result.histories == 10**6
    assert f"first {result['mttf'].moments.n:,} histories were played for mttf" in result.notes[0]
    result = ps.simulate(net, 50, seed=1, precision={"mttf": 0.05})
    assert result["mttf"].precision <= 0.05
    assert result["mttf"].moments.n == result["up"].moments.n


def test_designs_are_compared_by_their_true_means_and_not_by_lower_bounds():
    options = {"histories": 4000, "seed": 1}
    assert near(-5e4, study.compare(pump(end=math.inf), {"rate": 2e-5}, **options).difference)
    for cut in (
        study.compare(pump(), {"rate": 2e-5}, **options),
        study.compare(pump(), {"rate": 2e-5}, method="exact"),
    ):
        assert (cut.lower, cut.difference.dependable) == (None, False)


def test_rare_events_weight_a_time_with_an_end():
    net = pump(end=4000)
    found = ps.simulate(net, histories=4000, seed=1, rare=True, parameters={"rate": 1e-8})
    assert near(-1e8 * math.expm1(-4e-5), found["mttf"])
    assert found["mttf"].error < 0.01


def test_a_stepper_leaves_out_a_time_with_no_end_that_has_not_come():
    stepper = ps.Stepper(pump(end=math.inf), parameters={"rate": 0})
    stepper.run()
    assert stepper.measures() == {}


def test_an_end_past_the_horizon_is_refused():
    with pytest.raises(ps.InputError, match="not between 0 and the horizon"):
        ps.solve(pump(end=1e6))
