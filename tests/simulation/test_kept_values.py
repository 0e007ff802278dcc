"""`simulate(..., keep=True)`."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import petrisis as ps
from petrisis import limits
from tests.closed_forms import valve_net


def valve():
    net = valve_net()  # nine histories in ten are quiet
    net.measure("curve", ps.Curve("working", [100, 8000]))
    return net


def test_each_value_is_that_of_the_history_with_its_number():
    result = ps.simulate(valve(), histories=50, seed=1, first_history=7, keep=True)
    failures = [[*ps.trace(valve(), 1, number)] for number in range(7, 57)]
    times = np.array([fired[0].time if fired else 8760 for fired in failures])
    assert 0 < sum(times < 8760) < 50
    assert result["pfd"].values == pytest.approx(1 - times / 8760)
    assert result["curve"].values.tolist() == (times[:, None] > [100, 8000]).tolist()
    slow = ps.simulate(valve(), histories=50, seed=1, first_history=7, keep=True, engine="simpy")
    assert slow["pfd"].values == pytest.approx(result["pfd"].values)


def test_the_order_depends_neither_on_the_workers_nor_on_merging():
    def run(histories, **options):
        return ps.simulate(valve(), histories=histories, seed=1, keep="pfd", **options)

    whole = run(2e6, workers=1)["pfd"]
    assert whole.values.mean() == pytest.approx(whole.mean, rel=1e-12)
    with ThreadPoolExecutor(3) as executor:
        merged = run(1e5).merge(run(1.9e6, first_history=10**5, executor=executor))
    assert np.array_equal(merged["pfd"].values, whole.values)
    assert not hasattr(merged["curve"], "values")


def test_a_time_that_never_comes_is_infinite_also_once_it_is_saved(tmp_path):
    net = ps.Net(horizon=1)
    net.place("lost")
    outcomes = [ps.Outcome(0.5, outputs="lost"), ps.Outcome()]
    net.transition("toss", ps.Deterministic(3), net.place("coin", 1), outcomes=outcomes)
    net.measure("when", ps.FirstTime("lost", end=math.inf))
    net.measure("coin", ps.At("coin"))
    result = ps.simulate(net, histories=40, seed=1, keep=True)
    assert set(result["when"].values) == {3, math.inf}
    assert ps.Result.load(result.save(tmp_path / "r.json")) == result


def test_a_run_keeps_no_more_than_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "KEPT_VALUES", 3000)
    with pytest.raises(ps.LimitError, match="3,003 values"):
        ps.simulate(valve(), histories=1001, keep=True)
    result = ps.simulate(valve(), precision=1e-4, seed=1, keep=True)
    assert len(result["pfd"].values) == result.histories == 1000
    assert "the most whose values can be kept" in str(result)


def test_values_that_there_are_not_are_refused():
    with pytest.raises(ps.InputError, match="Leave out rare or keep"):
        ps.simulate(valve(), rare=True, keep=True)
    kept, bare = (ps.simulate(valve(), seed=seed, keep=seed == 1) for seed in (1, 2))
    for result in (bare, kept.merge(bare), ps.solve(valve())):
        with pytest.raises(ps.InputError, match="keep=True"):
            _ = result["pfd"].values
