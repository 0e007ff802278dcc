import json
import math

import numpy as np
import pytest
from scipy.stats import binom

import petrisis as ps
from petrisis import study
from petrisis.results.ratio import Comoments, simulated_ratio
from petrisis.results.statistics import Moments

DOWN_TIME = ps.Ratio(ps.Integral("down"), ps.Count("mend"))
UP_TIME = ps.Ratio(ps.Integral("up"), ps.Count("fail"))


def unit(fails=0.01, horizon=1000, measure=DOWN_TIME):
    """Repairs end at the rate 0.1 while it is down, so the ratio is 10 at any horizon."""
    net = ps.Net("unit", horizon=horizon)
    net.place("up", 1)
    net.place("down")
    net.transition("fail", ps.Exponential(net.parameter("fails", fails)), "up", "down")
    net.transition("mend", ps.Exponential(net.parameter("mends", 0.1)), "down", "up")
    net.measure("r", measure)
    return net


def ratio_of(above, below):
    moments = Moments.of(np.column_stack([above, below]).astype(float))
    terms = (ps.Estimate.of(moments.column(i), 0.95, lambda: (0, math.inf)) for i in (0, 1))
    return simulated_ratio(*terms, Comoments.of(above[:, None], below[:, None]).column(0), 0.95)


def repairs(rng, rate, n):
    counts = rng.poisson(rate, n)
    return rng.gamma(counts, 10.0), counts


def successes(rng, chance, n):
    demands = rng.poisson(10, n)
    return demands - rng.binomial(demands, chance), demands


@pytest.mark.parametrize(
    ("draw", "truth", "most"),
    [
        (lambda rng: repairs(rng, 10, 1000), 10, 0.975),
        (lambda rng: repairs(rng, 0.15, 2000), 10, 1),
        (lambda rng: repairs(rng, 0.01, 500), 10, 1),
        (lambda rng: successes(rng, 0.3, 1000), 0.7, 0.975),
        (lambda rng: successes(rng, 1e-4, 1000), 1 - 1e-4, 1),
    ],
    ids=["many repairs", "300 repairs", "5 repairs", "a share", "a share with about one miss"],
)
def test_the_interval_covers_the_true_ratio(draw, truth, most):
    rng, runs = np.random.default_rng(1), 1000
    covered = sum(x.low <= truth <= x.high for x in (ratio_of(*draw(rng)) for _ in range(runs)))
    assert binom.ppf(1e-4, runs, 0.95) <= covered <= most * runs


def test_the_error_is_that_of_the_delta_method_however_the_run_is_cut_up():
    net = unit(1e-4)  # most histories are quiet, and skipped
    whole = ps.simulate(net, histories=30_000, seed=1, keep=True)["r"]
    first = ps.simulate(net, histories=7000, seed=1)
    merged = first.merge(ps.simulate(net, histories=23_000, seed=1, first_history=7000))["r"]
    a, b = whole.above.values, whole.below.values
    sigma = np.std(a - a.sum() / b.sum() * b, ddof=1) / b.mean()
    for found in (whole, merged):
        assert (found.mean, found.sigma) == pytest.approx((a.sum() / b.sum(), sigma))
        assert found.comoments.aab == pytest.approx(((a - a.mean()) ** 2 * (b - b.mean())).sum())
        assert found.comoments.abb == pytest.approx(((a - a.mean()) * (b - b.mean()) ** 2).sum())
    assert (merged.low, merged.high) == pytest.approx((whole.low, whole.high))
    assert whole.precision < 0.6 * (whole.above.precision + whole.below.precision)


@pytest.mark.parametrize(
    ("fails", "options"),
    [(0.01, {"engine": "simpy", "histories": 200}), (0.01, {}), (1e-9, {"rare": True})],
)
def test_a_simulated_mean_down_time_is_that_of_a_repair(fails, options):
    result = ps.simulate(unit(fails), seed=1, **options)
    assert (result["r"].dependable, result.rare) == (True, "rare" in options)
    assert result["r"].mean == pytest.approx(10, abs=4 * result["r"].error)
    assert result["r"].precision < 0.06


def test_a_run_stops_on_the_precision_of_the_ratio():
    result = ps.simulate(unit(1e-5), seed=1, precision=0.02)
    assert (result.stopped, result["r"].dependable) == ("precision", True)
    assert result["r"].precision <= 0.02
    assert result["r"].mean == pytest.approx(10, abs=4 * result["r"].error)


@pytest.mark.parametrize("horizon", [1000, math.inf])
def test_the_solver_gives_it_to_a_horizon_and_in_the_long_run(horizon):
    found = ps.solve(unit(horizon=horizon))["r"]
    assert (found.mean, found.note) == (pytest.approx(10, rel=1e-9), "")
    assert found.low <= 10 <= found.high


def test_the_mean_down_time_of_a_parallel_system_is_solved_by_parts():
    net = ps.Net()
    for i in range(1, 31):
        up, down = net.place(f"up{i}", 1), net.place(f"down{i}")
        net.transition(f"fail{i}", ps.Exponential(20), up, down)
        net.transition(f"mend{i}", ps.Exponential(i), down, up)
    net.define("lost", " and ".join(f"down{i}" for i in range(1, 31)))
    net.measure("r", ps.Ratio(ps.Integral("lost"), ps.Entries("lost")))
    assert ps.solve(net)["r"].mean == pytest.approx(1 / sum(range(1, 31)), rel=1e-8)


@pytest.mark.parametrize("units", [1, 2])
def test_in_the_long_run_of_a_net_that_stops_it_is_the_ratio_of_the_totals(units):
    net = ps.Net()
    for i in range(units):
        net.transition(f"fail{i}", ps.Exponential(0.25), net.place(f"up{i}", 1))
    running = ps.Integral(" + ".join(net.places))
    net.measure("r", ps.Ratio(running, ps.Count(list(net.transitions))))
    net.measure("rate", ps.Count("fail0"))
    result = ps.solve(net)
    assert (result["r"].mean, result["rate"].mean) == pytest.approx((4, 0))


def test_a_rate_beside_what_is_none_is_called_a_rate():
    found = ps.solve(unit(horizon=None, measure=ps.Ratio(ps.Average("down"), ps.Count("mend"))))
    assert found["r"].mean == pytest.approx(10)
    assert "its denominator is per unit of time" in found["r"].note


def test_series_are_divided_point_by_point_or_by_a_single_number():
    spans = [0, 100, 400, 1000]
    down, mends = ps.Integral("down", intervals=spans), ps.Count("mend", intervals=spans)
    net = unit(measure=ps.Ratio(down, mends))
    net.measure("share", ps.Ratio(mends, ps.Count("mend")))
    net.measure("mends", mends)
    check = study.verify(net, seed=1)
    assert check.agree
    assert check.exact["r"].mean == pytest.approx([10] * 3)
    counts = check.simulated["mends"].mean
    assert check.simulated["share"].mean == pytest.approx(counts / counts.sum())
    assert check.simulated["share"].intervals == ((0, 100), (100, 400), (400, 1000))


@pytest.mark.parametrize("run", [ps.solve, lambda net: ps.simulate(net, histories=100, seed=1)])
@pytest.mark.parametrize(("above", "mean"), [("down", "nan"), ("up", "inf"), ("-up", "-inf")])
def test_a_denominator_of_0_gives_no_figure_to_rely_on(run, above, mean, tmp_path):
    result = run(unit(0, measure=ps.Ratio(ps.Integral(above), ps.Count("mend"))))
    for ending in ("html", "csv", "json"):
        path = result.save(tmp_path / f"r.{ending}")
    for found in (result["r"], ps.Result.load(path)["r"]):
        assert (str(found.mean), found.dependable) == (mean, False)
        assert "not dependable: its denominator is 0" in str(found)


def test_a_denominator_that_is_seldom_hit_is_not_dependable_and_refutes_nothing_wrongly():
    for fails in (1e-12, 1e-6):
        check = study.verify(unit(fails), histories=5000, seed=1)
        assert (check.undecided, check.disagreeing) == (["r"], [])
        assert "its denominator" in check.simulated["r"].note


def test_a_campaign_refutes_a_wrong_ratio_and_bears_out_the_right_one():
    cases = [study.Case("a", unit(), exact=x) for x in (10, 10.3)]
    assert [row.verdict for row in study.campaign(cases, seed=1).rows] == ["agrees", "FAILS"]
    unseen = study.Case("a", unit(1e-12, measure=UP_TIME), printed=(0.9e12, 1.1e12))
    assert not study.campaign([unseen], seed=1).rows[0].failures


def test_a_saved_ratio_is_the_same_and_can_be_extended(tmp_path):
    first, second = (ps.simulate(unit(), histories=500, seed=seed) for seed in (1, 2))
    for result in (ps.solve(unit()), first):
        loaded = ps.Result.load(result.save(path := tmp_path / "r.json"))
        assert loaded == result
    assert loaded.merge(second) == first.merge(second)
    record = json.loads(path.read_text())
    record["measures"]["r"]["ratio"]["sums"] = None
    path.write_text(json.dumps(record))
    with pytest.raises(ps.InputError, match="damaged"):
        ps.Result.load(path)


@pytest.mark.parametrize("ending", ["pnml", "py"])
def test_a_ratio_in_a_component_passes_through_a_saved_net(ending, tmp_path):
    net = ps.Net(horizon=5)
    part = net.component("pump")
    part.transition("fail", ps.Exponential(0.25), part.place("up", 1))
    part.measure("r", ps.Ratio(ps.Integral("up"), ps.Count("fail")))
    net.save(path := tmp_path / f"net.{ending}")
    assert ps.solve(ps.load(path))["pump.r"].mean == pytest.approx(4)


def test_jani_leaves_a_ratio_out_and_says_so(tmp_path):
    with pytest.warns(ps.PetrisisWarning) as caught:
        unit().save(path := tmp_path / "net.jani")
    assert any('"r"' in str(each.message) for each in caught)
    assert json.loads(path.read_text())["properties"] == []


def test_a_stepper_gives_the_two_terms_of_its_history():
    stepper = ps.Stepper(unit(), seed=1)
    stepper.run()
    found = ps.simulate(unit(), histories=1, seed=1, keep=True)["r"]
    assert stepper.measures()["r"] == pytest.approx((found.above.mean, found.below.mean))


def test_studies_read_a_ratio():
    change = study.compare(unit(), {"mends": 0.2}, seed=1)
    assert change.difference.low < -5 < change.difference.high < -4.5
    assert "[" in str(change.difference)
    swept = study.sweep(unit(), {"mends": [0.1, 0.2]}, seed=1, differences=True)
    assert swept.differences[0].mean == pytest.approx(change.difference.mean)
    best = study.smallest(unit(), "mends", (0.05, 0.5), at_most=5, histories=2000, seed=1)
    assert best.confirmed
    assert 0.2 < best.inputs["mends"] < 0.22


def test_a_ratio_before_it_does_not_hide_the_measure_whose_cut_sets_are_asked():
    net = unit()
    net.measure("out", ps.At("down"))
    assert float(study.importance(net).probability) == pytest.approx(1 / 11)


@pytest.mark.parametrize(
    ("above", "below", "advice"),
    [
        ("down", ps.Count("mend"), "is a Ratio of 'down'. Write out two measures"),
        (DOWN_TIME, ps.Count("mend"), "of another Ratio"),
        (ps.FirstTime("down"), ps.Count("mend"), "no finite end"),
        (ps.At("up"), ps.FirstTime("down", end=math.inf), "no finite end"),
        (ps.Curve("up", [1, 2]), ps.Curve("up", [1, 3]), "dates differ"),
        (ps.Integral("down"), ps.Count("mnd"), 'measure "r" counts "mnd".*Did you mean "mend"'),
    ],
)
def test_a_ratio_that_has_no_meaning_is_refused(above, below, advice):
    with pytest.raises(ps.InputError, match=advice):
        unit(measure=ps.Ratio(above, below)).check()
