"""The two engines are written apart, and must make the same firings."""

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

import petrisis as ps
from petrisis.net.freezing import freeze
from petrisis.simulation.compiled.engine import CompiledEngine
from petrisis.simulation.reference.engine import SimpyEngine
from petrisis.validation.benchmarks import workloads
from tests.random_clocks import nets_with_clocks
from tests.random_nets import MOST, all_rows, nets


@settings(max_examples=300)
@given(nets())
def test_random_nets_fire_and_measure_alike_on_both_engines(net):
    model = freeze(net)
    compiled, reference = CompiledEngine(model, 1, MOST), SimpyEngine(model, 1, MOST)
    finished = True
    for history in range(3):
        firings, error = compiled.log(history, MOST + 1)
        expected, expected_error = reference.log(history, MOST + 1)
        assert firings == expected
        assert str(error) == str(expected_error)
        finished &= error is None
    if finished:
        assert all_rows(compiled, 3) == pytest.approx(all_rows(reference, 3), rel=1e-9, abs=1e-9)


@settings(max_examples=200)
@given(nets_with_clocks())
def test_random_nets_with_clocks_fire_and_measure_alike_on_both_engines(net):
    model = freeze(net)
    compiled, reference = CompiledEngine(model, 1, skip=False), SimpyEngine(model, 1)
    assert compiled.log(0, 5000)[0] == reference.log(0, 5000)[0]
    (ours,), (theirs,) = compiled.batches(0, 3), reference.batches(0, 3)
    assert ours.rows == pytest.approx(theirs.rows, rel=1e-9, abs=1e-9)
    assert ours.firings == theirs.firings
    assert ours.counts.tolist() == theirs.counts.tolist()


@settings(max_examples=150)
@given(nets())
def test_skipping_quiet_histories_changes_no_history(net):
    model = freeze(net)
    try:
        expected = all_rows(CompiledEngine(model, 2, MOST, skip=False), 2000)
    except ps.PetrisisError as error:
        message = str(error)
    else:
        assert np.array_equal(all_rows(CompiledEngine(model, 2, MOST), 2000), expected)
        return
    with pytest.raises(ps.PetrisisError) as caught:
        all_rows(CompiledEngine(model, 2, MOST), 2000)
    assert str(caught.value) == message


LAWS = [
    ps.Exponential("0.02 * (1 + day)"),
    ps.Weibull(1.7, scale=30, age=3),
    ps.Lognormal(median=30, error_factor=8),
    ps.Normal(10, 30),
    stats.invgauss(0.5, scale=100),
    ps.Uniform(2, 40),
    ps.Triangular(0, 20, 30),
    ps.Empirical([4, 50], weights=[1, 5]),
]


@pytest.mark.parametrize("memory", ["restart", "resume"])
@pytest.mark.parametrize("law", LAWS, ids=lambda law: type(law).__name__)
def test_the_skip_follows_pauses_and_speeds_and_a_quiet_value_that_is_not_zero(law, memory):
    net = ps.Net(horizon=20)
    net.place("up", 1)
    net.variable("day", 1)
    net.variable("load", 1)
    net.transition("turn", ps.Periodic(5), then="day = 1 - day")
    net.transition("surge", ps.Periodic(2), then="load = 2 - load")
    net.transition("fail", law, "up", when="day", speed="load + 0.5 * day", memory=memory)
    net.measure("output", ps.Average("up * day"))
    skipping, playing = (CompiledEngine(freeze(net), 3, skip=skip) for skip in (True, False))
    assert np.array_equal(all_rows(skipping, 20_000), rows := all_rows(playing, 20_000))
    skipped = sum(batch.skipped for batch in skipping.batches(0, 20_000))
    assert 0.9 * (rows == 0.5).sum() < skipped < 20_000


def test_a_net_of_many_transitions_fires_alike_on_both_engines():
    model = freeze(workloads.ring(400, horizon=3))
    firings, _ = CompiledEngine(model, 1).log(0, 10**4)
    assert len(firings) > 400
    assert firings == SimpyEngine(model, 1).log(0, 10**4)[0]
