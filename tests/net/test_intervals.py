"""`intervals=` on Count, Entries, Integral and Cost."""

import math
from itertools import pairwise

import numpy as np
import pytest
from attrs import evolve

import petrisis as ps
from petrisis import study
from tests.exact.parts.random_parts import as_one, random_parts
from tests.random_clocks import net_with_clocks

EDGES, ENGINES = [0, 2, 5, 10], ("simpy", "compiled")


def unit(fails=0.5, mends=2.0, horizon=10):
    net = ps.Net("unit", horizon=horizon)
    net.place("up", 1)
    net.place("down")
    net.transition("fail", ps.Exponential(fails), "up", "down")
    net.transition("mend", ps.Exponential(mends), "down", "up")
    net.measure("time", ps.Integral("down", intervals=EDGES))
    net.measure("failures", ps.Count("fail", intervals=EDGES))
    net.measure("entries", ps.Entries("up", intervals=EDGES))
    net.measure("cost", ps.Cost(rate="3 * down", firings={"fail": 7}, intervals=EDGES))
    return net


def closed_forms(fails=0.5, mends=2.0):
    both = fails + mends
    decay = np.array([math.exp(-both * a) - math.exp(-both * b) for a, b in pairwise(EDGES)])
    down = fails / both * (np.diff(EDGES) - decay / both)
    failures = fails * (np.diff(EDGES) - down)
    cost = 3 * down + 7 * failures
    return {"time": down, "failures": failures, "entries": mends * down, "cost": cost}


def test_the_solver_gives_each_interval_its_closed_form():
    result = ps.solve(unit())
    for name, expected in closed_forms().items():
        assert result[name].intervals == tuple(pairwise(EDGES))
        assert result[name].mean == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("fails", "options"),
    [(0.5, {"engine": "simpy", "histories": 500}), (0.5, {}), (1e-7, {"rare": True})],
)
def test_simulation_gives_each_interval_its_closed_form(fails, options):
    result = ps.simulate(unit(fails), seed=1, **options)
    assert result.rare == ("rare" in options)
    for name, expected in closed_forms(fails).items():
        assert result[name].dependable
        assert all(abs(result[name].mean - expected) < 4 * result[name].error)


def test_a_firing_on_an_edge_counts_once_in_the_interval_that_it_ends():
    net = ps.Net(horizon=10)
    net.measure("n", ps.Count(net.transition("tick", ps.Periodic(1, 0)), intervals=EDGES))
    for result in (ps.solve(net), *(ps.simulate(net, engine=x, histories=2) for x in ENGINES)):
        assert result["n"].mean == pytest.approx([3, 3, 5])


def with_series(net, spans):
    """Each sum as a series, and as a measure of its own for each interval."""
    sums = [x.measure for x in net.measures.values() if hasattr(x.measure, "start")]
    net.measures.clear()
    for number, measure in enumerate(sums):
        if isinstance(measure, ps.Average):
            measure = ps.Integral(measure.expr)
        net.measure(f"s{number}", evolve(measure, start=0, end=None, intervals=spans))
        for point, (start, end) in enumerate(spans):
            net.measure(f"s{number}_{point}", evolve(measure, start=start, end=end))
    return len(sums)


def assert_series_are_their_points(result, others, count, spans):
    for number in range(count):
        apart = [others[f"s{number}_{point}"].mean for point in range(len(spans))]
        assert result[f"s{number}"].mean == pytest.approx(apart, rel=1e-6, abs=1e-9)


def test_overlapping_intervals_are_solved_alike_by_parts_and_as_one_chain():
    net, spans = random_parts(1), [(1, 3), (0, 2), (2, 4)]
    count = with_series(net, spans)
    assert_series_are_their_points(ps.solve(net), as_one(net), count, spans)


def test_clocks_that_are_skipped_give_each_interval_what_the_simpy_engine_does():
    for net in map(net_with_clocks, range(12)):
        spans = [(0, net.horizon / 4), (net.horizon / 2, net.horizon), (1, net.horizon / 2)]
        net.measure("every firing", ps.Count(list(net.transitions)))
        count = with_series(net, spans)
        simpy, compiled = (ps.simulate(net, histories=3, seed=1, engine=x) for x in ENGINES)
        assert_series_are_their_points(compiled, simpy, count, spans)


def test_a_last_interval_with_no_end_is_a_total_or_a_rate_as_a_single_measure_is():
    net = ps.Net()
    net.transition("fail", ps.Exponential(1), net.place("up", 1))
    net.measure("time", ps.Integral("up", intervals=[0, 1, math.inf]))
    assert ps.solve(net)["time"].mean == pytest.approx([1 - 1 / math.e, 1 / math.e])


@pytest.mark.parametrize("ending", ["pnml", "py"])
def test_intervals_pass_through_a_saved_net(ending, tmp_path):
    unit().save(path := tmp_path / f"unit.{ending}")
    assert ps.solve(ps.load(path)).digest == ps.solve(unit()).digest


def test_a_study_reads_one_interval():
    found = study.sweep(lambda fails: unit(fails), {"fails": [0.5]}, method="exact")
    assert found.means("failures 2 to 5") == pytest.approx([closed_forms()["failures"][1]])


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"intervals": EDGES, "start": 1}, "a start or an end too"),
        ({"intervals": EDGES, "end": 5}, "a start or an end too"),
        ({"intervals": [0, 20]}, "not between 0 and the horizon"),
        ({"intervals": [5]}, "two or more dates"),
    ],
)
def test_intervals_that_make_no_sense_are_refused(keys, advice):
    def check():
        net = unit()
        net.measure("bad", ps.Count("fail", **keys))
        net.check()

    with pytest.raises(ps.InputError, match=advice):
        check()
