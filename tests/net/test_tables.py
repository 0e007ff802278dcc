"""Tables, against NumPy's interpolation and closed forms."""

import itertools
import math
import pickle

import numpy as np
import pytest
from pytest import approx

import petrisis as ps
from petrisis.net.digest import net_digest
from petrisis.net.freezing import freeze

ENGINES = ["compiled", "simpy"]


def wearing(rates=(0, 3e-3, "rate")):
    """Two units, of which the last one left fails at a rate of its own."""
    net = ps.Net(horizon=100)
    net.parameter("rate", 1e-3)
    up, table = net.place("up", 2), net.table("rates", rates)
    net.transition("fail", ps.Exponential(table[up]), up)
    net.measure("lost", ps.Reached("up == 0"))
    return net


def both_within(first, second, time=100):
    return (first * math.expm1(-second * time) - second * math.expm1(-first * time)) / (
        second - first
    )


@pytest.mark.parametrize("engine", ENGINES)
def test_points_are_joined_by_straight_lines_and_are_flat_beyond_their_ends(engine):
    random = np.random.default_rng(1)
    keys, values = random.uniform(1, 9, 50), random.normal(size=50)
    times = sorted([*np.linspace(0, 10, 41), *keys])
    net = ps.Net(horizon=10)
    net.table("curve", dict(zip(keys, values, strict=True)))
    net.measure("curve", ps.Curve("curve[time]", times))
    found = ps.simulate(net, histories=1, seed=1, engine=engine)["curve"].mean
    assert found == approx(np.interp(times, np.sort(keys), values[keys.argsort()]), abs=1e-13)


def test_a_rate_from_a_list_is_solved_and_simulated_and_follows_its_parameter():
    assert ps.solve(wearing())["lost"].mean == approx(both_within(1e-3, 3e-3))
    lost = ps.simulate(wearing(), histories=10**5, seed=1, parameters={"rate": 0.01})["lost"]
    assert lost.mean == approx(both_within(0.01, 3e-3), abs=4 * lost.error)
    rare = ps.simulate(wearing([0, 3e-7, 1e-7]), histories=10**4, seed=1, rare=True)["lost"]
    assert rare.dependable
    assert rare.mean == approx(both_within(1e-7, 3e-7), abs=4 * rare.error)


def test_a_table_of_independent_parts_is_solved_by_parts():
    net = ps.Net(horizon=1)
    for unit in range(30):
        net.transition(f"fail{unit}", ps.Exponential(1), net.place(f"up{unit}", 1))
    net.table("squares", [n * n for n in range(31)])
    net.measure("m", ps.At(f"squares[{' + '.join(net.places)}]"))
    p = math.exp(-1)
    assert ps.solve(net)["m"].mean == approx(30 * p * (1 - p) + (30 * p) ** 2)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("index", ["-1", "3", "0.5", "1e999"])
def test_an_index_that_a_list_lacks_is_an_error_in_that_history(index, engine):
    net = ps.Net(horizon=10)
    net.table("t", [1, 2, 3])
    net.variable("i", "0.1 * 3 / 0.3")
    net.transition("move", ps.Deterministic(4), then=f"i = {index}")
    net.measure("m", ps.Average("t[i]"))
    assert ps.simulate(net, horizon=3, histories=1, engine=engine)["m"].mean == 2
    with pytest.raises(ps.FiringError, match=r'"m", at time 4 .* reads a table at an index'):
        ps.simulate(net, histories=1, engine=engine)


@pytest.mark.parametrize(
    ("values", "expr", "message"),
    [
        ([], "1", 'table "t" is empty'),
        (3, "1", "as its values"),
        ({1, 2}, "1", "a set as its values"),
        ([[1, 2]], "1", "where a number"),
        (itertools.count(), "1", "more than 100,000 entries"),
        (["p"], "t[0]", "fixed before the run"),
        (["t[0]"], "t[0]", "depends on itself"),
        ({1: 2, "2 - 1": 3}, "t[p]", "two points at 1"),
        ({0: 1, 1: math.inf}, "t[p]", "at infinity"),
        ([1], "t + 1", "without an index"),
        ([1], "p[0]", "which is a place"),
        ([1], "other[0]", '"other", which is not defined'),
        ([1], "t[0:1]", "cannot be read"),
    ],
)
def test_mistakes_are_named(values, expr, message):
    def build():
        net = ps.Net(horizon=1)
        net.place("p")
        net.table("t", values)
        net.measure("m", ps.Average(expr))
        net.check()

    with pytest.raises(ps.PetrisisError, match=message):
        build()


def test_a_table_can_be_replaced_and_its_values_are_in_the_digest():
    net = wearing()
    before = freeze(net)
    net.replace("rates", values={1: 5e-3, 2: 1e-3})
    assert net_digest(freeze(net)) != net_digest(before)
    assert net_digest(pickle.loads(pickle.dumps(before))) == net_digest(before)
    assert ps.solve(net)["lost"].mean == approx(both_within(1e-3, 5e-3))


def test_the_stepper_and_python_callables_read_tables():
    net = wearing()
    net.transition("call", ps.Immediate(), "up", when="rates[up] > 1")
    net.define("by_python", lambda state: state.rates[state.up])
    stepper = ps.Stepper(net)
    assert stepper["rates[up]"] == stepper["by_python"] == 1e-3
    assert "rates[up] = 0.001" in " ".join(stepper.why_not("call"))


@pytest.mark.parametrize("suffix", ["jani", "pnpro"])
def test_other_formats_refuse_a_table_by_name(suffix, tmp_path):
    with pytest.raises(ps.MethodError, match='table "rates"'):
        wearing().save(tmp_path / f"net.{suffix}")


def test_a_drawing_shows_the_ends_of_a_long_table(tmp_path):
    text = wearing(range(100)).draw(tmp_path / "net.dot").read_text()
    assert "rates = [0, 1, 2, 3, (95 more)," in text
