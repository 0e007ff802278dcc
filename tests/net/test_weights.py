"""Arc weights that read the state."""

import math

import pytest
from pytest import approx

import petrisis as ps
from petrisis.net.analysis.bounds import Bounds
from petrisis.net.digest import net_digest
from petrisis.net.freezing import freeze

engines = pytest.mark.parametrize("engine", ["simpy", "compiled"])


def once(**keys):
    net = ps.Net(horizon=1)
    net.place("a", 3)
    net.place("b", 1)
    net.variable("x")
    net.transition("t", ps.Periodic(1), **keys)
    net.measure("a", ps.At("a", 1))
    net.measure("b", ps.At("b", 1))
    return net


@pytest.mark.parametrize(
    ("keys", "after"),
    [
        ({"inputs": {"a": "a", "b": "b"}, "outputs": {"a": "b", "b": "a"}}, (1, 3)),
        ({"inputs": "a", "resets": "b", "outputs": {"b": "a + b"}}, (2, 4)),
        (
            {
                "inputs": "a",
                "outcomes": [ps.Outcome(0, outputs={"b": "-a"}), ps.Outcome(outputs={"b": "a"})],
            },
            (2, 4),
        ),
        ({"inputs": {"b": "a"}, "outputs": "a"}, (3, 1)),
        ({"inputs": {"b": "x"}, "inhibitors": {"a": "x"}, "outputs": "a"}, (4, 1)),
        ({"inhibitors": {"a": "b + 2"}, "outputs": "a"}, (3, 1)),
        ({"inhibitors": {"a": "b + 3"}, "outputs": "a"}, (4, 1)),
        ({"inputs": {"a": "x - 1"}, "when": "x >= 1"}, (3, 1)),
        ({"outputs": {"b": "a * 0.1 * 10"}}, (3, 4)),
    ],
)
def test_weights_are_read_before_any_token_moves_and_zero_is_no_arc(keys, after):
    net = once(**keys)
    runs = [ps.simulate(net, histories=2, seed=1, engine=e) for e in ("simpy", "compiled")]
    for result in (*runs, ps.solve(net)):
        assert (result["a"].mean, result["b"].mean) == approx(after)


@pytest.mark.parametrize("key", ["inputs", "outputs", "inhibitors"])
@pytest.mark.parametrize("weight", ["a / 2", "b - a"])
def test_a_weight_that_is_negative_or_not_whole_is_an_error(key, weight):
    net, message = once(**{key: {"a": weight}}), '"t".*negative or not a whole number'
    for engine in ("simpy", "compiled"):
        with pytest.raises(ps.FiringError, match=message):
            ps.simulate(net, histories=2, seed=1, engine=engine)
    with pytest.raises(ps.FiringError, match=message):
        ps.solve(net)


@pytest.mark.parametrize("weight", ["floor(time)", "bernoulli(0.5)"])
def test_a_weight_cannot_read_the_clock_or_draw(weight):
    with pytest.raises(ps.InputError, match='weight of its arc to "a"'):
        once(outputs={"a": weight}).check()


def test_servers_need_fixed_inputs():
    net = once(inputs={"a": "b"})
    net.replace("t", law=ps.Exponential(1), servers=2)
    with pytest.raises(ps.InputError, match="several servers"):
        net.check()


def batch_repair(rate=0.3):
    """One visit, at the rate 1, repairs all that have failed."""
    net = ps.Net("batch", horizon=50)
    net.place("up", 3)
    net.place("down")
    net.transition("fail", ps.Exponential(rate), "up", "down")
    net.transition("visit", ps.Exponential(1), {"down": "down"}, {"up": "down"})
    net.measure("none", ps.Average("up == 0", start=30))
    return net


@pytest.mark.parametrize(("rate", "rare"), [(0.3, False), (1e-3, True)])
def test_all_are_down_if_three_failures_come_before_a_visit(rate, rare):
    net, exact = batch_repair(rate), (rate / (1 + rate)) ** 3
    assert ps.solve(net)["none"].mean == approx(exact)
    found = ps.simulate(net, histories=5000, seed=1, rare=rare)["none"]
    assert found.mean == approx(exact, abs=4 * found.error)
    assert found.error < exact / 10


def test_the_analysis_follows_the_tokens():
    net = batch_repair()
    net.place("log")
    net.variable("size", 2)
    net.transition("note", ps.Exponential(1), outputs={"log": "size"})
    net.transition("read", ps.Exponential(1), {"log": 5})
    net.measure("up", ps.Maximum("up"))
    net.measure("log", ps.Maximum("log"))
    bounds = Bounds(freeze(net))
    assert (bounds.cell(1), bounds.cell(2)) == ((0, 3), (0, math.inf))
    assert net.check() == []


def test_a_failure_behind_such_an_arc_is_not_ruled_out():
    net = once(outputs={"c": "a"})
    net.place("c")
    net.transition("slip", ps.Exponential(1e-9), "c", "b")
    net.measure("late", ps.At("b", 2))
    assert ps.simulate(net, horizon=2, histories=200, seed=1)["late"].high > 1


@engines
def test_such_an_arc_waits_its_turn_unless_its_weight_is_zero(engine):
    def order(need):
        net = ps.Net(horizon=1)
        net.place("team", 2)
        net.variable("need", need)
        for name in "ab":
            net.place(name, 1, waits_for="team")
        for name in "ba":
            net.transition(f"serve_{name}", ps.Immediate(), {name: 1, "team": "need"})
        return [firing.transition for firing in ps.trace(net, engine=engine)]

    assert order(1) == ["serve_a", "serve_b"]
    assert order(0) == ["serve_b", "serve_a"]


def test_a_file_keeps_them_or_refuses_them(tmp_path):
    net = batch_repair()
    with pytest.warns(ps.PetrisisWarning, match="will see 1 for the arc weights of.*visit"):
        net.save(tmp_path / "net.pnml")
    net.save(tmp_path / "net.py")
    for name in ("net.pnml", "net.py"):
        assert net_digest(freeze(ps.load(tmp_path / name))) == net_digest(freeze(net))
    with pytest.raises(ps.MethodError, match='"visit" has an arc weight that reads'):
        net.save(tmp_path / "net.pnpro")
