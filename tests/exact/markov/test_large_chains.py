"""The long run of grids, long queues and irregular chains, against product and closed forms."""

import math
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx
from scipy.sparse import csr_array

import petrisis as ps
from petrisis import limits
from petrisis.exact.estimates import Accuracy
from petrisis.exact.markov.elimination import eliminate
from petrisis.exact.markov.ordering import by_minimum_degree, ending_in
from petrisis.exact.markov.stationary import stationary
from petrisis.validation.benchmarks.solver import kanban, tandem, two_queues


def assert_holds(estimate, true):
    assert estimate.low <= true <= estimate.high
    assert estimate.high - estimate.low <= 1e-7 * true


def queues(*each):
    """Independent queues q0, q1..., each given by its room and its rates of arrival and service."""
    net = ps.Net()
    for i, (room, come, go) in enumerate(each):
        queue = net.place(f"q{i}")
        net.transition(f"come{i}", ps.Exponential(come), outputs=queue, inhibitors={f"q{i}": room})
        net.transition(f"go{i}", ps.Exponential(go), queue)
    return net


def chance(length, room, come, go):
    load = Fraction(come) / Fraction(go)
    return load**length * (1 - load) / (1 - load ** (room + 1))


def test_two_queues_in_a_row_have_jacksons_product_form():
    net = two_queues(100)
    net.measure("rare", ps.Average("first == 10 and second == 15"))
    result = ps.solve(net)
    assert_holds(result["customers"], 1 / 3)
    assert_holds(result["rare"], 0.5**11 * 0.75 * 0.25**15)


def test_the_tandem_queue_holds_what_sparse_lu_finds():
    """The value is that of SciPy's `splu`, which the benchmark runs again."""
    assert ps.solve(tandem(127))["customers"].mean == approx(127.826291, abs=5e-7)


@pytest.mark.parametrize("rates", [(1, 1.01, 0.99), (1, 30, 1000), (1e-9, 1, 1e-3)])
def test_a_closed_ring_of_queues_has_the_product_form_of_gordon_and_newell(rates):
    """Unlike independent queues, it is not reversible."""
    net, jobs = ps.Net(), 90
    for i in range(3):
        net.place(f"q{i}", jobs if i == 2 else 0)
    for i, rate in enumerate(rates):
        net.transition(f"go{i}", ps.Exponential(rate), f"q{i}", f"q{(i + 1) % 3}")
    net.measure("state", ps.Average("q1 == 8 and q2 == 5"))
    b, c = rates[0] / rates[1], rates[0] / rates[2]
    total = math.fsum(b**j * c**k for j in range(jobs + 1) for k in range(jobs + 1 - j))
    assert_holds(ps.solve(net)["state"], b**8 * c**5 / total)


@pytest.mark.parametrize(
    ("each", "state"),
    [
        ([(120, 0.99, 1), (120, 1.01, 1)], (120, 0)),
        ([(100, 1, 1000), (100, 1000, 1)], (20, 80)),
        ([(80, 2, 3), (80, 1e-12, 2e-12)], (3, 70)),
        ([(17, 1, 1.1), (17, 1e-9, 3e-9), (17, 5, 1)], (17, 17, 0)),
    ],
    ids=["heavy load", "1e-120", "nearly decomposable", "three dimensions"],
)
def test_a_state_of_a_grid_has_the_product_of_its_queues_chances(each, state):
    net = queues(*each)
    net.measure("state", ps.Average(" and ".join(f"q{i} == {n}" for i, n in enumerate(state))))
    true = math.prod(chance(n, *queue) for n, queue in zip(state, each, strict=True))
    assert_holds(ps.solve(net)["state"], true)


@pytest.mark.parametrize(("come", "go"), [(1, 1), (3, 1), (1, 20), (1e-9, 2e-9)])
def test_the_time_to_fill_a_queue_is_the_same_beside_another(come, go):
    net = queues((80, come, go), (80, 1, 1.01))
    net.measure("full", ps.FirstTime("q0 == 80"))
    step = time = Fraction(0)
    for _ in range(80):
        step = (1 + Fraction(go) * step) / Fraction(come)
        time += step
    assert_holds(ps.solve(net, math.inf)["full"], time)


def test_a_walk_beside_a_queue_ends_as_the_gamblers_ruin_says():
    net = queues((60, 1, 1.01))
    net.variable("x", 5)
    net.transition("up", ps.Exponential(1), when="x > 0 and x < 100", then="x = x + 1")
    net.transition("down", ps.Exponential(10), when="x > 0 and x < 100", then="x = x - 1")
    net.measure("wins", ps.Reached("x == 100"))
    assert_holds(ps.solve(net, math.inf)["wins"], Fraction(10**5 - 1, 10**100 - 1))


def test_the_bound_covers_the_roundings_of_a_very_long_queue():
    room, load = 200_000, 1 - 2.0**-13
    net = queues((room, load, 1))
    net.measure("full", ps.Average(f"q0 == {room}"))
    assert_holds(ps.solve(net)["full"], load**room * (1 - load) / (1 - load ** (room + 1)))


def two_wells(half):
    """A walk that drifts away from the middle, to either end alike."""
    net = ps.Net()
    net.variable("x", -half)
    net.transition("up", ps.Exponential("1 + (x > 0)"), when=f"x < {half}", then="x = x + 1")
    net.transition("down", ps.Exponential("1 + (x < 0)"), when=f"x > {-half}", then="x = x - 1")
    net.measure("right", ps.Average("x > 0"))
    return net


@pytest.mark.parametrize("half", [400, 800])
def test_two_wells_share_the_long_run_across_a_very_unlikely_state(half):
    assert_holds(ps.solve(two_wells(half))["right"], 0.5)


def test_two_wells_are_refused_if_the_chance_to_cross_underflows():
    with pytest.raises(ps.LimitError, match="so rarely.*underflows"):
        ps.solve(two_wells(1500))


@pytest.mark.parametrize("limit", ["ELIMINATION_ENTRIES", "ELIMINATION_WORK"])
def test_a_slow_chain_that_is_too_large_to_eliminate_is_refused(monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 10_000)
    monkeypatch.setattr(limits, "SOLVER_WORK", 10**9)
    net = queues((40, 1, 2), (40, 1e-12, 2e-12))
    net.measure("length", ps.Average("q1"))
    with pytest.raises(ps.LimitError, match="1,681 states, too many.*Simulate"):
        ps.solve(net)


@pytest.mark.parametrize("rate", [1e-3, 1e-6])
def test_sweeps_solve_a_fast_line_beside_a_slow_unit(monkeypatch, rate):
    monkeypatch.setattr(limits, "ELIMINATION_WORK", 0)
    net = kanban(2)
    net.place("up", 1)
    net.transition("fail", ps.Exponential(rate / 8), "up")
    net.transition("repair", ps.Exponential(rate), outputs="up", inhibitors="up")
    net.measure("down", ps.Average("up == 0"))
    assert_holds(ps.solve(net)["down"], 1 / 9)


def test_sweeps_solve_a_lightly_loaded_grid_with_far_corners(monkeypatch):
    monkeypatch.setattr(limits, "ELIMINATION_WORK", 0)
    net = queues((100, 1, 6), (100, 1, 6))
    net.measure("far", ps.Average("q0 == 100"))
    assert_holds(ps.solve(net)["far"], chance(100, 100, 1, 6))


def chain_of_cycles(seed, size=1500):
    """Flows round cycles balance in every state, so flow / share is a rate with those shares."""
    rng = np.random.default_rng(seed)
    cycles, reach = [np.arange(size)], rng.choice([5, 50, size])
    for first in rng.integers(size, size=size):
        cycle = (first + rng.choice(reach, rng.integers(2, 5), replace=False)) % size
        cycles.append(np.union1d(cycle, [7]) if seed % 2 else cycle)
    flows = np.repeat(10 ** rng.uniform(-12, 0, len(cycles)), [len(cycle) for cycle in cycles])
    sources = np.concatenate(cycles)
    targets = np.concatenate([np.roll(cycle, 1) for cycle in cycles])
    shares = 10 ** rng.uniform(-60, 0, size)
    rates = csr_array((flows / shares[sources], (sources, targets)), (size, size))
    return rates, shares / shares.sum()


@pytest.mark.parametrize("seed", range(8))
def test_every_share_of_an_irregular_stiff_chain_is_within_the_bound(seed):
    (rates, true), accuracy = chain_of_cycles(seed), Accuracy()
    assert stationary(rates, accuracy) == approx(true, rel=accuracy.relative, abs=0)
    assert accuracy.relative < 1e-7
    assert accuracy.absolute < 1e-150


@pytest.mark.parametrize("position", [0, 1, 700, -2, -1])
def test_any_state_can_be_left_to_the_end_and_the_time_to_reach_it_is_bounded(position):
    """On a one-way ring with rates of 1/2, the longest way to a state takes 2 for every other."""
    size = 1200
    ring = csr_array((np.full(size, 0.5), (np.arange(size), np.roll(np.arange(size), 1))))
    fronts = by_minimum_degree(ring)
    shares, time = eliminate(ring, np.ones(size), ending_in(fronts.order[position], fronts))
    assert shares == approx(np.full(size, 1 / size), rel=1e-13, abs=0)
    assert 2 * (size - 1) <= time <= 2 * size**2
