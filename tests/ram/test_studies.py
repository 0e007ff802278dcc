import json
import math
import shlex
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import petrisis as ps
from petrisis import ram, study
from petrisis.cli import execute
from petrisis.errors import InputError, MethodError

TRAINS = """\
mission = 8760
demand = 100
target = "95%"
[units.separator]
failures.leak = { rate = 5e-4, repair = "exponential(mean=50 h)" }
[units.compressor]
after = ["separator"]
count = 2
capacity = 50
failures.trip = { rate = 1e-3, repair = "exponential(mean=50 h)" }
"""
PUMP = """\
mission = "5 y"
demand = 1
target = "98%"
spares.rotor = { stock = 0, lead_time = "exponential(mean=500 h)" }
[units.pump]
failures.wear = { rate = 1e-3, repair = "exponential(mean=10 h)", spare = "rotor" }
"""
COUNT, STOCK = "units.compressor.count", "spares.rotor.stock"
RATE = "units.compressor.failures.trip.rate"


def trains(count, rate=1e-3):
    """The items are independent, so the number that work is binomial at each time."""

    def up(rate, t):
        return (0.02 + rate * math.exp(-(rate + 0.02) * t)) / (rate + 0.02)

    def share(t):
        return up(5e-4, t) * stats.binom.sf([0, 1], count, up(rate, t)).mean()

    return integrate.quad(share, 0, 8760, points=[100, 500])[0] / 8760


def pump(stock):
    """In the long run. A state is what the pump does, and the number of spares on order."""
    states = [(x, n) for x in ("up", "repair") for n in range(stock + 1)] + [("wait", stock + 1)]
    rates = np.zeros((len(states), len(states)))
    for i, (x, n) in enumerate(states):
        if x == "up":
            rates[i, states.index(("repair" if n < stock else "wait", n + 1))] = 1e-3
        if x == "repair":
            rates[i, states.index(("up", n))] = 0.1
        if n:
            rates[i, states.index(("repair" if x == "wait" else x, n - 1))] = n / 500
    balance = (rates - np.diag(rates.sum(axis=1))).T
    balance[0] = 1
    return np.linalg.solve(balance, np.eye(len(states))[0])[: stock + 1].sum()


@pytest.fixture
def petrisis(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("trains.toml").write_text(TRAINS)
    Path("pump.toml").write_text(PUMP)

    def command(line):
        status = execute(shlex.split(line))
        out, err = capsys.readouterr()
        return status, out + err if status or "--json" not in line else json.loads(out)

    return command


def test_a_sweep_over_a_count_keeps_it_whole_and_gives_each_verdict():
    found = study.sweep(ram.loads(TRAINS), {COUNT: [2.0, 3.0]}, method="exact", differences=True)
    assert [repr(point.inputs[COUNT]) for point in found.points] == ["2", "3"]
    assert found.means() == approx([trains(2), trains(3)], rel=1e-7)
    assert found.means("loss") == approx([1 - trains(2), 1 - trains(3)], rel=1e-6)
    assert found.differences[0].mean == approx(trains(3) - trains(2), rel=1e-6)
    assert trains(2) < 0.95 < trains(3)
    assert [row[-1] for row in found.summary().parts[0].rows] == ["missed", "met"]


def test_a_plant_is_simulated_by_default_to_a_precision_of_its_loss():
    (point,) = study.sweep(ram.loads(TRAINS), {COUNT: [3]}, seed=1).points
    loss = point["loss"]
    assert point.result.method == "simulation"
    assert loss.high - loss.low <= 0.0201 * loss.mean
    assert loss.mean == approx(1 - trains(3), abs=4 * loss.error)


def test_designs_of_different_sizes_share_their_random_numbers():
    plant = ram.loads(TRAINS).with_values({COUNT: 3})
    found = study.compare(plant, {COUNT: 4}, histories=4000, seed=1)
    assert found.difference.mean == approx(trains(4) - trains(3), abs=4 * found.difference.error)
    assert found.difference.error**2 < (found.first.error**2 + found.second.error**2) / 20
    assert "The second design has the higher availability." in str(found)


def test_the_differences_of_a_sweep_are_paired(petrisis):
    _, found = petrisis(
        f"sweep trains.toml --over {COUNT}=3..4:2 --differences --histories 4000 --seed 2 --json"
    )
    (change,) = found["differences"]
    width = change["high"] - change["low"]
    assert change["mean"] == approx(trains(4) - trains(3), abs=width)
    assert width < 2e-4  # separate runs give 1.2e-3


@pytest.mark.parametrize("bound", [None, 0.9, 0.989])
def test_the_fewest_spares_are_those_of_a_chain_written_by_hand(bound):
    found = study.smallest(ram.loads(PUMP), STOCK, at_least=bound, method="exact", long_run=True)
    fewest = next(stock for stock in range(9) if pump(stock) >= (bound or 0.98))
    assert repr(found.value) == repr(fewest)
    assert found.point["availability"].mean == approx(pump(fewest), rel=1e-8)


def test_a_search_over_a_wide_range_tries_only_whole_numbers(petrisis):
    status, text = petrisis(
        f"find pump.toml --smallest {STOCK} --between 0..25 --histories 2000 --seed 1"
    )
    assert pump(2) < 0.9795 < 0.985 < pump(3)
    assert status == 0
    assert "that meets availability >= 0.98 is 3." in text


def test_a_tornado_and_an_uncertainty_move_a_rate():
    plant = ram.loads(TRAINS)
    (bar,) = study.tornado(plant, {RATE: ("5e-4 /h", "2e-3 /h")}, method="exact").bars
    assert bar.swing == approx(trains(2, 5e-4) - trains(2, 2e-3), rel=1e-6)
    found = study.uncertainty(plant, {RATE: ps.Uniform(1e-4, 1e-3)}, 8, method="exact", seed=1)
    expected = np.array([trains(2, point.inputs[RATE]) for point in found.samples.points])
    assert found.figures() == approx(expected, rel=1e-7)
    assert 0 < found.probability.mean == (expected >= 0.95).mean() < 1


def test_the_warnings_of_a_plant_are_shown():
    plant = ram.loads(TRAINS)
    for found in (
        study.sweep(plant, {COUNT: [1]}, method="exact"),
        study.compare(plant, {COUNT: 1}, histories=100, seed=1),
    ):
        assert "passes only 50 of the demand" in " ".join(found.notes)


def test_the_commands_of_a_net_take_a_plant_with_other_keys(petrisis):
    three = f"trains.toml --set {COUNT}=3"
    assert f"{trains(3):.4f}"[:-1] in petrisis(f"solve {three}")[1]
    assert "availability" in petrisis(f"run {three} --histories 100 --seed 1")[1]
    assert "compressor" in petrisis(f"trace {three}")[1]
    assert "no mistake" in petrisis(f"check {three}")[1]
    assert petrisis(f"draw {three} net.dot --net")[0] == 0
    assert "compressor" in Path("net.dot").read_text()
    petrisis(f"convert {three} net.pnml")
    assert ps.solve(ps.load("net.pnml"))["availability"].mean == approx(trains(3), rel=1e-7)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("sil trains.toml", "Use petrisis ram"),
        ("importance trains.toml", "this is a plant"),
        (f"sweep trains.toml --over {COUNT}=2.5", "whole number"),
        (f"sweep trains.toml --over {COUNT}=2 --method formula", "A plant has no formula"),
        (f"sweep trains.toml --over {COUNT}=2 --horizon 5", "takes no horizon"),
        ("run trains.toml --horizon 5 --set demand=[[0,100],[9000,50]]", "--set mission"),
        ("solve trains.toml --horizon inf --set demand=[[0,100],[9000,50]]", "--long-run"),
        ("sweep both.toml --over mission=5", "has both the blocks"),
        ("sweep neither.toml --over mission=5", "has neither the blocks"),
        ("compare trains.toml valve.toml", "not one of each"),
    ],
)
def test_a_refusal_names_its_cause(petrisis, line, words):
    Path("both.toml").write_text(TRAINS + "[blocks.valve]\n")
    Path("valve.toml").write_text('mission = "1 y"\n[blocks.valve]\nlambda_du = "9 FIT"')
    Path("neither.toml").write_text('mission = "1 y"\n')
    status, text = petrisis(line)
    assert status
    assert words in text


@pytest.mark.usefixtures("petrisis")
def test_python_refuses_a_plant_where_it_cannot_serve():
    with pytest.raises(MethodError, match="importance needs a condition"):
        study.importance(ram.loads(TRAINS))
    with pytest.raises(InputError, match="is a plant, not a net"):
        ps.load("trains.toml")


def test_a_comparison_of_designs_that_never_differ_ends():
    plant = ram.loads(PUMP).with_values({STOCK: 30, "mission": "1 y"})
    found = study.compare(plant, {STOCK: 31}, seed=1)
    assert (found.histories, found.difference.mean, found.lower) == (50_000, 0, None)
