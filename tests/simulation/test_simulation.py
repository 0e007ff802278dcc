import json
import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from pytest import approx
from scipy import stats

import petrisis as ps
from petrisis.results.records import from_record
from petrisis.validation.benchmarks import workloads


def test_both_workloads_give_their_exact_values():
    busy = ps.simulate(workloads.crews(), histories=2000, seed=1)["busy"]
    pfd = ps.simulate(workloads.valves(), histories=10**8, seed=1)["pfd"]
    assert busy.mean == approx(workloads.CREWS_BUSY, abs=4 * busy.error)
    assert pfd.mean == approx(workloads.VALVES_PFD, abs=4 * pfd.error)


def test_a_result_records_what_it_takes_to_make_it_again():
    first = ps.simulate(workloads.crews(100), histories=1e3)
    again = ps.simulate(workloads.crews(100), histories=first.histories, seed=first.seed)
    assert (first.engine, first.version, first.histories) == ("compiled", ps.__version__, 1000)
    assert again == first
    assert ps.simulate(workloads.crews(100), histories=1e3, seed=first.seed + 1) != first


@pytest.mark.parametrize("options", [{"histories": 1500}, {"precision": 0.004}])
def test_the_result_is_the_same_to_the_bit_for_any_workers(options):
    def run(**how):
        return ps.simulate(workloads.crews(), seed=1, **options, **how)

    alone = run(workers=1)
    assert run(workers=5) == alone
    with ThreadPoolExecutor(3) as threads:
        assert run(executor=threads) == alone


def test_spawned_processes_give_the_same_result():
    net = workloads.valves()
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
        for options in ({"histories": 3e7}, {"histories": 2e5, "rare": True}):
            expected = ps.simulate(net, seed=1, **options)
            assert ps.simulate(net, seed=1, executor=pool, **options) == expected


def test_a_run_to_a_precision_stops_there_and_says_so():
    result = ps.simulate(workloads.crews(1000), seed=1, precision=0.002)
    assert result.stopped == "precision"
    assert 0.0015 < result["busy"].precision <= 0.002


@pytest.mark.parametrize(("cap", "reason"), [("histories", "histories"), ("max_seconds", "time")])
def test_a_cap_ends_a_run_that_cannot_reach_its_precision(cap, reason):
    caps = {"histories": 100, "max_seconds": 0.05}
    result = ps.simulate(workloads.crews(100), seed=1, precision=1e-7, **{cap: caps[cap]})
    assert result.stopped == reason
    assert "precision was not reached" in result.notes[0]


def test_no_hit_is_not_mistaken_for_precision():
    result = ps.simulate(workloads.valves(), seed=1, precision=0.5, histories=1000)
    assert (result.stopped, result["pfd"].hits) == ("histories", 0)


def test_an_interrupted_run_hands_over_the_histories_that_were_finished():
    def impatient(done):
        if done > 1e-5:
            raise KeyboardInterrupt

    with pytest.raises(ps.Interrupted) as caught:
        ps.simulate(workloads.crews(100), histories=1e9, seed=1, progress=impatient)
    partial = caught.value.result
    assert partial.stopped == "interrupt"
    whole = ps.simulate(workloads.crews(100), histories=partial.histories, seed=1)
    assert partial["busy"] == whole["busy"]


def test_a_run_is_extended_by_merging_even_after_a_trip_through_json():
    net = workloads.crews(100)
    net.measure("curve", ps.Curve("free", [10, 50]))
    net.measure("first", ps.FirstTime("free == 0"))
    options = {"seed": 1, "distribution": True}
    first, whole = (ps.simulate(net, histories=n, **options) for n in (300, 1000))
    stored = from_record(json.loads(json.dumps(first.to_dict(), allow_nan=False)))
    assert stored == first
    merged = stored.merge(ps.simulate(net, histories=700, first_history=300, **options))
    assert merged.histories == 1000
    for (_, ours), (_, expected) in zip(merged.estimates(), whole.estimates(), strict=True):
        assert (ours.low, ours.high) == approx((expected.low, expected.high), rel=1e-12)
        assert ours.censored == approx(expected.censored)
        assert ours.distribution == expected.distribution


def test_results_that_overlap_or_differ_are_not_merged():
    first = ps.simulate(workloads.crews(100), histories=300, seed=1)
    with pytest.raises(ps.InputError, match="first_history=300"):
        first.merge(first)
    with pytest.raises(ps.InputError, match="horizons"):
        first.merge(ps.simulate(workloads.crews(200), histories=300, seed=2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"histories": 0}, "histories is 0"),
        ({"histories": 2.5}, "whole number"),
        ({"seed": -1}, "seed is -1"),
        ({"confidence": 95}, "give 0.95"),
        ({"precision": {"bussy": 0.1}}, 'Did you mean "busy"'),
        ({"engine": "simpi"}, 'Did you mean "simpy"'),
        ({"parameters": {"free": 3}}, "That is a place"),
        ({"horizon": math.inf}, "use ps.solve"),
        ({"executor": 4}, "Dask client"),
    ],
)
def test_bad_arguments_are_refused_with_the_fix(options, message):
    with pytest.raises(ps.InputError, match=message):
        ps.simulate(workloads.crews(), **options)


def with_callables():
    def wear(state):
        state.wear += state.rng.exponential(2)

    net = ps.Net(horizon=1e3)
    net.place("p", 1)
    net.place("q")
    net.variable("wear")
    net.transition("a", stats.uniform(1, 2), "p", "q", when=lambda state: state.p > 0, then=wear)
    net.transition("b", lambda state: state["wear"], "q")
    net.measure("end", ps.FirstTime(lambda state: state.p + state.q == 0))
    return net


def test_callables_and_scipy_laws_run_on_simpy_and_auto_says_why():
    with pytest.warns(ps.PetrisisWarning, match='transition "a" uses a Python callable'):
        result = ps.simulate(with_callables(), histories=1000, seed=1)
    assert result.engine == "simpy"
    assert "SimPy engine is used" in result.notes[0]
    assert result["end"].mean == approx(2 + 2, abs=4 * result["end"].error)
    assert (
        ps.simulate(with_callables(), histories=1000, seed=1, engine="simpy")["end"]
        == result["end"]
    )
    with pytest.raises(ps.MethodError, match="compiled engine cannot run"):
        ps.simulate(with_callables(), engine="compiled")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"when": lambda state: state.time > 3}, "must hold still"),
        ({"when": lambda state: state.rng.random() > 0.5}, "only laws and assertions"),
        ({"when": lambda state: state.pp}, 'Did you mean "p"'),
        ({"when": lambda state: None}, "returns None"),
        ({"then": lambda state: setattr(state, "p", 3)}, "only variables"),
    ],
)
def test_callables_are_held_to_the_same_rules(keys, message):
    net = ps.Net(horizon=5)
    net.place("p", 1)
    net.transition("t", ps.Deterministic(1), "p", **keys)
    net.measure("m", ps.Average("p"))
    with pytest.raises(ps.InputError, match=f'transition "t" .*{message}'):
        ps.simulate(net, engine="simpy")


def test_a_cautious_interval_that_is_far_narrower_than_asked_ends_the_run():
    net = ps.Net(horizon=10)
    net.transition("fail", ps.Exponential(1e-12), net.place("up", 1))
    net.measure("available", ps.Average("up"))
    result = ps.simulate(net, seed=1, precision=0.01, histories=1e9)
    assert (result.stopped, result["available"].hits) == ("precision", 0)
    assert 0.998 <= result["available"].low < 1
