"""Random nets with levels, on both engines and in exact fractions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import petrisis as ps
from petrisis.net.freezing import freeze
from petrisis.simulation.compiled.engine import CompiledEngine
from petrisis.simulation.reference.engine import SimpyEngine
from tests.levels.random_levels import clocks_and_levels, with_levels
from tests.levels.rational_levels import Endless, RationalNet
from tests.random_nets import MOST, all_rows, nets


def check_against_fractions(seed):
    """Returns whether the history has an end."""
    rational = RationalNet(seed)
    model = freeze(rational.net())
    engine = CompiledEngine(model, 1, 5000)
    log, error = engine.log(0, 10**4)
    try:
        firings, values = rational.play()
    except Endless:
        assert error is not None
        return False
    assert error is None
    ours = [(time, t.name) for time, i in log if not (t := model.transitions[i]).group]
    assert [name for _, name in ours] == [name for _, name in firings]
    assert [time for time, _ in ours] == approx([float(time) for time, _ in firings], abs=1e-9)
    cells = all_rows(engine, 1)[0, [output.cells[0] for output in model.outputs]]
    assert cells.tolist() == approx(list(map(float, values)), abs=1e-8)
    return True


def test_levels_in_floats_do_what_they_do_in_fractions():
    assert sum(map(check_against_fractions, range(200))) > 150


def check_engines(net, most=MOST):
    model = freeze(net)
    compiled, reference = CompiledEngine(model, 1, most), SimpyEngine(model, 1, most)
    for history in range(2):
        (firings, error), (expected, other) = (
            engine.log(history, most + 1) for engine in (compiled, reference)
        )
        assert firings == expected
        assert str(error) == str(other)
        if error:
            return
    assert all_rows(compiled, 2) == approx(all_rows(reference, 2), rel=1e-9, abs=1e-9)


@settings(max_examples=100)
@given(nets(), st.integers(0, 10**9))
def test_random_nets_with_levels_fire_and_measure_alike_on_both_engines(net, seed):
    check_engines(with_levels(net, seed, ["p", "q", "x", "total"]))


def check_skips(seed):
    model = freeze(clocks_and_levels(seed))
    try:
        expected = all_rows(CompiledEngine(model, 1, 3000, skip=False, suspend=False), 100)
    except ps.PetrisisError:
        return False
    skipping = CompiledEngine(model, 1, 3000)
    assert np.allclose(all_rows(skipping, 100), expected, rtol=1e-8, atol=1e-8)
    return len(skipping.timetables.parts) > 0


def test_skipping_clocks_and_quiet_histories_changes_no_history_with_levels():
    assert sum(map(check_skips, range(40))) > 5


@pytest.mark.parametrize("seed", range(6))
def test_a_stepper_and_a_trace_have_the_same_firings_and_can_go_back(seed):
    net = clocks_and_levels(seed)
    trace, stepper = ps.trace(net, limit=150), ps.Stepper(net)
    made = stepper.run(limit=len(trace))
    assert list(made) == list(trace)
    stepper.back(len(made) // 2)
    assert list(stepper.run(limit=len(made) // 2)) == made[len(made) - len(made) // 2 :]
