"""An estimate is right, or says that it may not be. Each input here once gave a tight interval
around a figure that was too low, or stands for such a kind."""

import math
from itertools import pairwise

import pytest
from pytest import approx
from scipy import stats

import petrisis as ps
from petrisis import sis, study
from petrisis.validation.benchmarks.adversary.problems import problem


def assert_right(estimate, value):
    assert estimate.dependable, estimate
    assert estimate.mean == approx(value, abs=4 * estimate.error, rel=0)


def with_a_direct_way(rate):
    net = ps.Net(horizon=1000)
    net.transition("direct", ps.Exponential(rate), net.place("ok", 1), net.place("lost"))
    return net


def test_six_moderately_unlikely_outcomes_in_a_row_are_found():
    net = with_a_direct_way(1e-11)
    outcomes = [ps.Outcome(0.1, outputs=net.place("bad")), ps.Outcome()]
    net.transition("start", ps.Deterministic(10), net.place("waiting", 6), outcomes=outcomes)
    net.measure("m", ps.Reached("lost or bad == 6"))
    assert_right(ps.simulate(net, seed=1, rare=True, precision=0.02)["m"], 0.1**6 + 1e-8)


def test_a_repair_that_outlasts_a_battery_is_found():
    net = with_a_direct_way(1e-12)
    out, battery = net.place("out"), net.place("battery")
    net.transition("cut", ps.Deterministic(100), net.place("grid", 1), [out, battery])
    net.transition("restore", ps.Exponential(2), out)
    net.transition("drain", ps.Deterministic(8), battery, net.place("flat"))
    net.measure("m", ps.Reached("lost or (out and flat)"))
    assert_right(ps.simulate(net, seed=1, rare=True, precision=0.02)["m"], math.exp(-16) + 1e-9)


def short_overlaps():
    rates = {"lambda_dd": "5000 FIT", "lambda_du": "0.1 FIT", "beta": "1%", "beta_d": 0}
    block = {"voting": "1oo3", **rates, "mttr": "72 h", "tests": {"full": {"interval": "1 y"}}}
    keys = {"mission": "10 y", "demand": "high", "target": 2e-12, "blocks": {"v": block}}
    return sis.Function.from_dict(keys)


@pytest.mark.parametrize("seed", range(5))
def test_overlaps_of_short_repairs_miss_a_target_that_lasting_failures_alone_would_meet(seed):
    found, exact = (
        sis.assess(short_overlaps(), "simulation", seed=seed),
        sis.assess(short_overlaps()),
    )
    assert found.verdict == exact.verdict == "missed"
    assert exact.pfh.mean == approx(2.946e-12, rel=1e-3)
    assert_right(found.pfh, exact.pfh.mean)
    assert_right(found.pfd_avg, exact.pfd_avg.mean)


def test_a_simulated_search_confirms_the_repair_time_that_the_exact_one_finds():
    keys = {"between": ("24 h", "96 h"), "step": "24 h"}
    found = study.largest(
        short_overlaps(), "blocks.v.mttr", method="simulation", seed=1, precision=0.05, **keys
    )
    assert found.confirmed
    assert found.value == study.largest(short_overlaps(), "blocks.v.mttr", **keys).value == 48


def test_six_channels_that_one_round_of_tests_breaks_are_found():
    tests = {"full": {"interval": "1 y", "breaks": "10%"}}
    block = {"voting": "1oo6", "lambda_du": "10 FIT", "beta": "1%", "tests": tests}
    function = sis.Function.from_dict({"mission": "2 y", "blocks": {"v": block}})
    assert_right(sis.assess(function, "simulation", seed=1, precision=0.03).pfd_avg, 9.389e-7)


def outage():
    net = ps.Net(horizon=87600)
    ok, bad, run, test = map(net.place, ("ok", "bad", "run", "test"), (1, 0, 1, 0))
    net.transition("fail", ps.Exponential(1e-8), ok, bad)
    net.transition("fix", ps.Periodic(8760), bad, ok)
    net.transition("start", ps.Periodic(730), run, test)
    net.transition("end", ps.Exponential(10), test, run)
    net.measure("m", ps.Average("bad or test"))
    return net


#: 119 tests of a tenth of an hour, and a hidden failure for half a year.
OUTAGE = 11.9 / 87600 + 1e-8 * 4380


@pytest.mark.parametrize("rare", [False, True])
def test_a_precision_does_not_end_a_run_that_has_seen_only_the_planned_outages(rare):
    result = ps.simulate(outage(), seed=1, rare=rare, precision=0.05)
    assert result.stopped == "precision"
    assert_right(result["m"], OUTAGE)


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_a_plain_run_names_the_failure_that_it_set_aside(engine):
    found = ps.simulate(outage(), seed=1, histories=30, engine=engine)["m"]
    assert not found.dependable
    assert found.low <= OUTAGE <= found.high
    assert 'not dependable: "fail" never fired in 30 histories' in str(found)
    assert "use rare=True" in found.note


def test_the_doubt_of_a_run_is_saved_and_merged_with_it(tmp_path):
    first, second = (ps.simulate(outage(), seed=seed, histories=100) for seed in (1, 2))
    loaded = ps.Result.load(first.save(tmp_path / "first.json"))
    assert loaded == first
    assert loaded.to_dict()["measures"]["m"]["dependable"] is False
    assert '"fail" never fired' in loaded.merge(second)["m"].remark


def pair(horizon=1e4):
    net = ps.Net(horizon=horizon)
    up, down = net.place("up", 2), net.place("down")
    net.transition("fail", ps.Exponential(1e-4 * up), up, down)
    net.transition("repair", ps.Exponential(1), down, up)
    return net


def test_a_plain_run_names_a_costly_overlap_of_failures_that_are_each_common():
    net = pair()
    net.measure("m", ps.Cost(rate="1e12 * (down == 2)", firings={"repair": 100}))
    found = ps.simulate(net, seed=1, histories=300)["m"]
    assert not found.dependable
    assert '"down == 2" never changed' in found.note


def test_a_plain_run_names_a_rare_outcome_of_a_common_firing():
    net = ps.Net(horizon=100)
    net.variable("price", 1)
    outcomes = [
        ps.Outcome(1e-9, then="price = 1e12"),
        ps.Outcome(0.5, then="price = 2"),
        ps.Outcome(then="price = 0"),
    ]
    net.transition("turn", ps.Exponential(1), outcomes=outcomes)
    net.measure("m", ps.Average("price"))
    found = ps.simulate(net, seed=1, histories=1000)["m"]
    assert not found.dependable
    assert '"turn"' in found.note


def test_what_cannot_happen_or_cannot_matter_casts_no_doubt():
    net = pair()
    net.transition("never", ps.Exponential(0), "up", net.place("lost"))
    net.transition("after_that", ps.Exponential(1), net.place("empty"), "up")
    net.transition("too_late", ps.Periodic(2e4), "up")
    net.transition("elsewhere", ps.Exponential(1e-12), net.place("other", 1))
    net.transition("tick", ps.Periodic(1000))
    net.measure("m", ps.Average("down"))
    net.measure("ticks", ps.Count("tick"))
    result = ps.simulate(net, seed=1, histories=500)
    assert result["m"].note == ""
    assert_right(result["m"], 2e-4)
    assert (result["ticks"].low, result["ticks"].high, result["ticks"].dependable) == (10, 10, True)


def test_what_comes_only_after_the_event_casts_no_doubt_on_its_time():
    net = ps.Net(horizon=1e12)
    net.transition("fail", ps.Exponential(0.01), net.place("up", 1), net.place("down"))
    net.transition("repair", ps.Exponential(1), "down", "up")
    net.measure("m", ps.FirstTime("down"))
    assert_right(ps.simulate(net, seed=1, histories=2000)["m"], 100)


def test_a_comparison_that_has_not_met_a_failure_names_no_winner():
    net = outage()
    other = outage()
    other.transition("more", ps.Exponential(1e-3), "run", "test")
    found = study.compare(net, other, seed=1, histories=200)
    assert found.second.mean > found.first.mean
    assert (found.difference.dependable, found.lower) == (False, None)


def test_pilot_runs_leave_time_for_the_histories_of_a_long_curve():
    net = ps.Net(horizon=8760)
    net.add(ps.components.repairable, "u", failure=ps.Exponential(1e-8), repair=ps.Exponential(0.1))
    net.measure("m", ps.Curve("u.down", [8760 * i / 9999 for i in range(10_000)]))
    result = ps.simulate(net, seed=1, rare=True, histories=100)
    middle = result["m"][5000]
    assert middle.mean == approx(1e-7, abs=4 * middle.error)
    assert not result["m"].dependable  # nothing is down at time 0, which no run can show


def test_the_time_of_pilot_runs_counts_against_max_seconds(monkeypatch):
    from petrisis.simulation.rare import planning

    plan = planning.plan
    monkeypatch.setattr(planning, "plan", lambda *args: plan(*args)._replace(seconds=3600))
    result = ps.simulate(outage(), seed=1, rare=True, max_seconds=3600)
    assert (result.stopped, result.histories) == ("time", 1)


@pytest.mark.parametrize("seed", range(18))
def test_the_adversary_gets_a_right_figure_or_a_warning(seed):
    known = problem(seed)
    found = known.estimate(seed, precision=0.1, histories=20_000)
    if found.dependable:
        assert found.mean == approx(known.value, abs=5 * found.error, rel=0), known
    else:
        assert known.form in ("bounded_stages", "uniform_steps", "gamma_process"), (known, found)


def test_a_store_that_must_run_out_before_the_horizon_is_found_beside_a_fire():
    net = ps.Net(horizon=8760)
    net.transition("use", ps.Exponential(30 / 8760), net.place("store", 62))
    net.transition("fire", ps.Exponential(1e-8 / 8760), resets="store")
    net.measure("m", ps.Reached("store == 0"))
    found = ps.simulate(net, seed=1, rare=True, precision=0.1)["m"]
    assert_right(found, stats.poisson.sf(61, 30) + 1e-8)


def test_bounded_delays_that_are_never_seen_to_overrun_a_date_are_not_ruled_out():
    net = with_a_direct_way(1e-11)
    places = [net.place(f"stage{number}", int(number == 0)) for number in range(7)]
    for number, (before, after) in enumerate(pairwise(places)):
        net.transition(f"work{number}", ps.Uniform(0, 100), before, after)
    net.measure("m", ps.At("lost or stage6 == 0", 570))
    found = ps.simulate(net, seed=1, rare=True, histories=2000)["m"]
    assert found.low <= 0.3**6 / 720 + 5.7e-9 <= found.high or not found.dependable


def stock_out():
    """Every transition is common. To be down with an empty store is rare, and lasts long."""
    net = ps.Net(horizon=8760)
    up, down, store, ordered = map(net.place, ("up", "down", "store", "ordered"), (1, 0, 3, 0))
    net.transition("fail", ps.Exponential(2e-5), up, [down, ordered])
    net.transition("swap", ps.Exponential(4), [down, store], up)
    net.transition("deliver", ps.Exponential(1 / 4000), ordered, store, servers=4)
    net.measure("m", ps.Average("down"))
    return net


def test_a_rare_combination_of_common_failures_is_weighted_or_else_doubted():
    exact = ps.solve(stock_out())["m"].mean
    weighted = ps.simulate(stock_out(), seed=1, rare=True, precision=0.02)
    assert weighted.rare
    assert_right(weighted["m"], exact)
    plain = ps.simulate(stock_out(), seed=1, histories=50_000)["m"]
    assert plain.low <= exact <= plain.high
    assert plain.error > plain.sigma / 50_000**0.5
