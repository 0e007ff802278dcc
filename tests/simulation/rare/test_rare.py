"""Rare events: each estimate is held against a closed form, a quadrature or an exact method."""

import math
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import linalg, special, stats

import petrisis as ps
from petrisis import sis
from petrisis.net.freezing import freeze
from petrisis.results.statistics import Moments, interval
from petrisis.simulation.compiled.engine import CompiledEngine
from petrisis.simulation.conditions import Conditions
from petrisis.simulation.rare import parts
from petrisis.simulation.rare.engine import RareEngine
from petrisis.simulation.rare.planning import plan
from petrisis.simulation.rare.search import Search
from petrisis.validation.benchmarks import workloads
from petrisis.validation.benchmarks.adversary.problems import problem
from petrisis.validation.benchmarks.rare_models import MODELS
from tests.random_nets import MOST, all_rows, nets


def rare(net, measure="m", **options):
    result = ps.simulate(net, seed=1, rare=True, precision={measure: 0.03}, **options)
    assert (result.rare, result.stopped, result[measure].dependable) == (True, "precision", True)
    return result


def assert_agrees(estimate, exact):
    assert estimate.mean == approx(exact, abs=4 * estimate.error, rel=0)


@pytest.mark.parametrize("name", MODELS)
def test_a_rare_event_is_found_in_few_histories(name):
    net, measure, exact = MODELS[name]()
    result = rare(net, measure)
    assert_agrees(result[measure], exact)
    assert result.histories < 500_000
    assert result[measure].effective > min(500, result.histories / 2)
    assert result.notes == ()


LAWS = {
    "weibull": (ps.Weibull(2.5, scale=4e4), stats.weibull_min(2.5, scale=4e4)),
    "infant": (ps.Weibull(0.4, scale=1e18), stats.weibull_min(0.4, scale=1e18)),
    "lognormal": (ps.Lognormal(mu=12, sigma=1.5), stats.lognorm(1.5, scale=math.exp(12))),
    "gamma": (ps.Gamma(3, rate=1e-4), stats.gamma(3, scale=1e4)),
    "uniform": (ps.Uniform(40, 1e8), stats.uniform(40, 1e8 - 40)),
    "rising": (ps.Triangular(10, 1e4, 1e6), stats.triang(9990 / 999990, 10, 999990)),
    "falling": (ps.Triangular(0, 20, 1e9), stats.triang(2e-8, 0, 1e9)),
}


@pytest.mark.parametrize("name", LAWS)
def test_each_law_is_forced_at_its_own_hazard_through_pauses_and_speeds(name):
    law, twin = LAWS[name]
    net = ps.Net(horizon=100)
    net.variable("day", 1)
    net.transition("turn", ps.Periodic(25), then="day = 1 - day")
    for unit in "ab":
        net.place(unit, 1)
        net.transition(f"fail {unit}", law, unit, when="day", speed=3, memory="resume")
    net.measure("m", ps.Reached("a + b == 0"))
    assert_agrees(rare(net)["m"], twin.cdf(150) ** 2)


def test_a_unit_that_is_not_new_is_forced_at_the_hazard_of_its_age():
    net = ps.Net(horizon=100)
    net.transition("fail", ps.Weibull(3, scale=1e5, age=400), net.place("up", 1))
    net.measure("m", ps.At("up == 0", 100))
    assert_agrees(rare(net)["m"], -math.expm1(-(5e-3**3) + 4e-3**3))


@pytest.mark.parametrize("choice", ["lot", "outcome", "bernoulli"])
def test_a_rare_failure_to_start_is_not_lost_beside_a_rare_failure_to_run(choice):
    net = ps.Net(horizon=1e5)
    for place, tokens in {"well": 1, "called": 0, "running": 0, "dead": 0}.items():
        net.place(place, tokens)
    net.variable("stuck", 0)
    net.transition("fail", ps.Exponential(1e-5), "well", "called")
    if choice == "lot":
        net.transition("start", ps.Immediate(1), "called", "running")
        net.transition("refuse", ps.Immediate(1e-7), "called", "dead")
    elif choice == "outcome":
        outcomes = [ps.Outcome(1e-7, outputs="dead"), ps.Outcome(outputs="running")]
        net.transition("start", ps.Immediate(), "called", outcomes=outcomes)
    else:
        net.transition("start", ps.Immediate(), "called", "running", then="stuck = bernoulli(1e-7)")
        net.transition("refuse", ps.Immediate(), "running", "dead", when="stuck", then="stuck = 0")
    net.transition("stall", ps.Exponential(1e-8), "running", "dead")
    for place in ("running", "dead"):
        net.transition(f"mend {place}", ps.Exponential(0.1), place, "well")
    net.measure("m", ps.Average("dead"))
    # One call in the mission; two ways of 1e-7 each; ten hours down. Terms of 1e-4 are left out.
    assert_agrees(rare(net)["m"], 1 * 2e-7 * 10 / 1e5)


def pair():
    net = ps.Net(horizon=1e4)
    up, down = net.place("up", 2), net.place("down")
    net.transition("fail", ps.Exponential(1e-6 * up), up, down)
    net.transition("repair", ps.Exponential(0.1), down, up)
    net.transition("tick", ps.Periodic(1000))
    return net


def test_every_kind_of_measure_is_weighted_and_a_common_one_is_left_alone():
    net = pair()
    net.measure("m", ps.Average("down == 2"))
    net.measure("available", ps.Average("down < 2"))
    net.measure("at", ps.At("down == 2", 5000))
    net.measure("halves", ps.Averages("down == 2", [0, 5000, 1e4]))
    net.measure("entries", ps.Entries("down == 2"))
    net.measure("seconds", ps.Count("fail", weight="down == 2"))
    net.measure("when", ps.FirstTime("down == 2"))
    net.measure("ticks", ps.Count("tick"))
    result = ps.simulate(net, seed=1, rare=True, histories=400_000)
    exact = dict(ps.solve(net).estimates())
    for label, estimate in result.estimates():
        assert estimate.mean == approx(exact[label].mean, abs=4 * estimate.error, rel=1e-14), label
    assert result["available"].error == approx(result["m"].error, rel=1e-3, abs=0)
    assert result["m"].precision < 0.02
    assert (result["ticks"].mean, result["ticks"].sigma) == (10, 0)


def test_a_queue_in_which_nothing_is_rare_overflows_as_seldom_as_the_solver_says():
    net = ps.Net(horizon=200)
    net.place("queue")
    net.transition("arrive", ps.Exponential(0.2), outputs="queue", inhibitors={"queue": 10})
    net.transition("serve", ps.Exponential(1), "queue")
    net.measure("m", ps.Average("queue == 10"))
    assert_agrees(rare(net)["m"], ps.solve(net)["m"].mean)


def with_any_plan(net, weighted):
    """Each state and option that a short search meets gets an oversampling from its hash."""
    plain = CompiledEngine(freeze(net), 1, MOST)
    model = plain.model
    outputs = range(len(model.outputs))
    search = Search(plain, dict.fromkeys(outputs, 1.0), 0.1, math.inf)
    search.run(parts.parts_of(model, outputs, [0.0] * len(model.probes)), 4e5)
    assume(search.graphs)
    keys = np.concatenate([graph.nodes["key"][1:] for graph in search.graphs])
    baselines = dict.fromkeys(range(len(model.probes) * weighted), 0.0)
    oversampling = 2.0 ** (keys >> np.uint64(20) & np.uint64(3))
    searched = [graph.part for graph in search.graphs]
    return plain, RareEngine(plain, searched, baselines, keys, oversampling, 1e9)


@settings(max_examples=100)
@given(nets(), st.booleans())
def test_on_random_nets_any_plan_keeps_the_means_of_trunks_and_of_trees(net, weighted):
    try:
        plain, branching = with_any_plan(net, weighted)
        expected, found = all_rows(plain, 1500), all_rows(branching, 1500)
    except ps.PetrisisError:
        return
    # Gamma and beta draws are made by inversion in a tree, and by rejection in a plain history.
    draws = {draw for transition in plain.model.transitions for draw in transition.draws()}
    if not (weighted or draws & {"gamma", "beta"}):
        assert found == approx(expected, rel=1e-9, abs=1e-9)
    # Beside the standard error, the allowance is for what these few histories have not met.
    gaps = found - expected
    allowance = 5 * gaps.std(axis=0) / len(gaps) ** 0.5 + 8 * abs(found).max(axis=0) / len(gaps)
    assert (abs(gaps.mean(axis=0)) <= allowance + 1e-9).all()


def test_intervals_cover_the_truth():
    net, measure, exact = MODELS["1oo3, monthly tests"]()
    plain = CompiledEngine(model := freeze(net), 1, conditions=Conditions(model))

    rows = all_rows(plan(plain, {measure: 0.05}, math.inf, 10**9).engine, 400 * 500)[:, :1]
    rows = rows.reshape(400, 500, 1)
    ends = [interval(Moments.of(run).column(0), 0.95, (0, 1))[:2] for run in rows]
    covered = np.mean([low <= exact <= high for low, high in ends])
    assert covered >= 0.95 - 3 * math.sqrt(0.95 * 0.05 / 400)


def test_the_result_is_the_same_on_any_workers_and_can_be_extended():
    net = workloads.valves()
    options = {"seed": 3, "rare": True, "histories": 60_000}
    whole = ps.simulate(net, workers=1, **options)
    assert ps.simulate(net, workers=3, **options) == whole
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as executor:
        assert ps.simulate(net, executor=executor, **options) == whole
    options["histories"] = 30_000
    merged = ps.simulate(net, **options).merge(ps.simulate(net, first_history=30_000, **options))
    assert merged["pfd"].mean == approx(whole["pfd"].mean, rel=1e-12, abs=0)


def test_a_common_event_is_played_plainly():
    options = {"seed": 1, "histories": 200}
    result = ps.simulate(workloads.crews(), rare=True, **options)
    assert not result.rare
    assert result["busy"] == ps.simulate(workloads.crews(), **options)["busy"]
    assert "common enough" in result.notes[0]


def test_an_impossible_event_falls_back_to_an_honest_bound():
    net = pair()
    net.measure("m", ps.Average("down == 3"))
    result = ps.simulate(net, seed=1, rare=True, histories=1000)
    assert (result.rare, result["m"].mean) == (False, 0)
    assert result["m"].high == approx(-math.log(0.025) / 1000)
    assert "found no way" in result.notes[0]
    assert not result["m"].dependable


def test_a_failure_that_is_enabled_for_moments_only_is_forced_too():
    net = pair()
    net.variable("open")
    net.transition("start", ps.Periodic(900), then="open = 1")
    net.transition("started", ps.Deterministic(1e-3), when="open", then="open = 0")
    net.transition("surge", ps.Exponential(2e-5), {"up": 2}, {"down": 2}, when="open")
    net.measure("m", ps.Reached("down == 2"))
    assert_agrees(rare(net)["m"], ps.solve(net)["m"].mean)


@pytest.mark.parametrize("way", ["drawn", "listed"])
def test_a_far_tail_of_a_draw_or_of_a_record_is_found_beside_an_easy_way(way):
    net = ps.Net(horizon=1e4)
    up, _ = net.place("up", 1), net.variable("open")
    net.transition("direct", ps.Exponential(1e-14), up)
    if way == "drawn":
        net.transition("odd", ps.Periodic(1000), then="open = normal(0, 1) > 6")
        net.transition("burst", ps.Immediate(), up, when="open")
    else:
        net.transition("odd", ps.Empirical([5, 1e9], weights=[1e-9, 1]), up)
    net.measure("m", ps.Reached("up == 0"))
    assert_agrees(rare(net)["m"], 1e-10 + (10 * stats.norm.sf(6) if way == "drawn" else 1e-9))


def test_a_battery_that_few_repairs_outlast_is_found_beside_an_easy_way():
    net = pair()
    net.variable("flat")
    net.transition("drain", ps.Deterministic(150), when="down and not flat", then="flat = 1")
    net.transition("short", ps.Exponential(1e-13), then="flat = 1")
    net.measure("m", ps.Reached("flat"))
    # A second failure in the 150 hours draws them out, so the chain of one outage is solved.
    outage = np.array([[-0.1 - 1e-6, 1e-6], [0.1, -0.1]])
    assert_agrees(rare(net)["m"], 2e-6 * 9850 * linalg.expm(150 * outage)[0].sum() + 1e-9)


def test_a_job_that_is_nearly_always_done_in_time_is_weighted_from_its_usual_end():
    net = ps.Net(horizon=100)
    net.transition("work", ps.Exponential(0.2), net.place("waiting", 1))
    net.measure("m", ps.At("waiting", 100))
    net.measure("done", ps.Reached("not waiting"))
    result = rare(net)
    assert_agrees(result["m"], math.exp(-20))
    assert 1 - result["done"].mean == approx(math.exp(-20), abs=4 * result["done"].error)
    assert result["done"].error < 1e-3


def test_a_way_that_the_search_cannot_reach_is_named_and_ends_no_run():
    net = ps.Net(horizon=10)
    net.transition("direct", ps.Exponential(1e-14), net.place("up", 1))
    unit = net.add(ps.components.wearing, "valve", shape=1, rate=1, limit=50)
    net.measure("m", ps.Reached(f"{unit.down} or not up"))
    result = ps.simulate(net, seed=1, rare=True, precision=0.05, histories=2000, max_seconds=2)
    assert result.stopped != "precision"
    assert not result["m"].dependable
    assert result["m"].high > special.gammaincc(10, 50) + 1e-13


def test_the_rare_part_of_a_cost_is_not_lost_behind_its_common_part():
    net = pair()
    net.measure("m", ps.Cost(rate="1e12 * (down == 2)", firings={"repair": 100, "tick": 1}))
    assert_agrees(rare(net)["m"], ps.solve(net)["m"].mean)


@pytest.mark.parametrize("outage", [1e-7, 1])
def test_an_unavailability_with_planned_outages_keeps_an_honest_interval(outage):
    net = pair()
    net.place("tested")
    net.transition("start", ps.Periodic(900), outputs="tested")
    net.transition("end", ps.Deterministic(outage), "tested")
    net.measure("m", ps.Average("tested or down == 2"))
    result = ps.simulate(net, seed=1, rare=True, precision=0.02)
    assert result.stopped == "precision"
    assert ps.study.agreement(result["m"], ps.solve(net)["m"])


def test_a_fault_in_a_branch_does_not_offer_a_replay_that_would_not_show_it():
    net = pair()
    net.measure("m", ps.Average("down == 2"))
    net.measure("load", ps.Average("down / up"))
    with pytest.raises(ps.FiringError, match="divides by zero.*cannot be replayed"):
        ps.simulate(net, seed=1, rare=True)


def test_the_simpy_engine_says_that_it_played_plain_histories():
    net = pair()
    net.measure("m", ps.Average("down == 2"))
    result = ps.simulate(net, histories=5, rare=True, engine="simpy")
    assert not result.rare
    assert "need the compiled engine" in result.notes[0]


def test_a_safety_function_is_simulated_with_rare_events_by_default():
    keys = {
        "voting": "1oo3",
        "beta": 0,
        "lambda_du": 8.4e-8,
        "tests": {"full": {"interval": "1 y"}},
    }
    function = sis.Function(mission="20 y", blocks={"valves": keys})
    found = sis.assess(function, "simulation", seed=1, precision=0.02)
    x = 8.4e-8 * 8760
    assert found.details["rare"]
    assert found.pfd_avg.precision <= 0.02
    assert_agrees(found.pfd_avg, x**3 / 4 * (1 - 1.2 * x))
    assert_agrees(found.pfh, (-math.expm1(-x)) ** 3 / 8760)


@pytest.mark.parametrize("seed", [20139, 20161, 20367, 30052, 30426])
def test_a_way_that_counts_only_just_before_a_date_is_found_or_else_doubted(seed):
    known = problem(seed)
    found = known.estimate(seed, precision=0.1, histories=500)
    assert not found.dependable or found.mean == approx(known.value, abs=4 * found.error, rel=0)
