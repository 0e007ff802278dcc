"""Definitions that are stored and kept up to date mean what they would if written out."""

import pickle

import pytest
from hypothesis import given, settings
from pytest import approx

import petrisis as ps
from petrisis.net.expressions import graph
from petrisis.net.freezing import freeze
from petrisis.simulation.compiled.engine import CompiledEngine
from petrisis.simulation.reference.engine import SimpyEngine
from tests.random_nets import MOST, all_rows, nets

ENGINES = ["compiled", "simpy"]


def made(engine, model, sizes):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(graph, "_WATCHED", sizes)
        patch.setattr(graph, "_SELDOM_READ", sizes)
        built = engine(model, 1, MOST)
        return built, built.log(0, MOST + 1)


@settings(max_examples=150)
@given(nets())
def test_storing_every_node_changes_no_firing_fault_or_measure(net):
    model = freeze(net)
    plain, (expected, fault) = made(SimpyEngine, model, (10**9,) * 3)
    for engine in (CompiledEngine, SimpyEngine):
        storing, (firings, error) = made(engine, model, (0, 0, 0))
        assert (firings, str(error)) == (expected, str(fault))
        if fault is None:
            assert all_rows(storing, 1) == approx(all_rows(plain, 1), rel=1e-9, abs=1e-9)


def chain(stages, backwards=False):
    """Each stage reads the one before twice, so written out it would double each time."""
    net = ps.Net("chain", horizon=10)
    net.place("up", 1)
    net.variable("seen")
    net.transition("fail", ps.Exponential(0.1), "up", then=f"seen = flow{stages}")
    for n in sorted(range(1, stages + 1), reverse=backwards):
        net.define(f"flow{n}", f"flow{n - 1} if flow{n - 1} < 5000 else 5000")
    net.define("flow0", "1 + 2 * up")
    net.measure("flow", ps.Average(f"flow{stages}"))
    net.measure("seen", ps.At("seen", 10))
    return net


@pytest.mark.parametrize("method", [*ENGINES, "rare", "exact"])
def test_a_chain_of_a_thousand_definitions_has_its_closed_form(method):
    net = chain(1000, backwards=True)
    options = {"rare": True} if method == "rare" else {"engine": method}
    if method == "exact":
        result = ps.solve(net)
    else:
        result = ps.simulate(net, histories=100 if method == "simpy" else 2000, seed=1, **options)
    failed = 1 - 2.718281828459045**-1
    for name, value in (("flow", 1 + 2 * failed), ("seen", failed)):
        assert result[name].mean == approx(value, abs=4 * result[name].error + 1e-9)


def test_a_long_chain_can_be_checked_stepped_pickled_and_saved(tmp_path):
    net = chain(1000)
    assert net.check() == []
    assert ps.Stepper(net)["flow1000 + flow999"] == 6
    assert pickle.loads(pickle.dumps(freeze(net))).cells == 2
    net.save(tmp_path / "chain.pnml")
    again = ps.load(tmp_path / "chain.pnml")
    assert len({ps.simulate(each, histories=9, seed=1).digest for each in (net, again)}) == 1
    assert ps.simulate(chain(999), histories=9, seed=1).digest != ps.solve(net).digest
    with pytest.raises(ps.LimitError, match="written out"):
        net.save(tmp_path / "chain.jani")


@pytest.mark.parametrize("engine", ENGINES)
def test_a_long_sum_comes_back_to_exactly_nothing(engine):
    net = ps.Net(horizon=30)
    for n in range(100):
        net.place(f"up{n}", 1)
        net.place(f"down{n}")
        net.transition(f"fail{n}", ps.Exponential(1), f"up{n}", f"down{n}", when="not over")
        net.transition(f"mend{n}", ps.Deterministic(1), f"down{n}", f"up{n}")
    net.variable("over")
    net.transition("end", ps.Periodic(20), then="over = 1")
    net.define("loss", " + ".join(f"{0.1 * 1.7**n!r} * down{n}" for n in range(100)))
    net.define("many", f"at_least(30, {', '.join(f'down{n}' for n in range(100))})")
    net.measure("late", ps.Average("loss != 0 or many", start=21.5))
    net.measure("early", ps.Average("loss != 0 and many", start=5, end=20))
    result = ps.simulate(net, histories=1, seed=1, engine=engine)
    assert (result["late"].mean, result["early"].mean) == (0, approx(1))


@pytest.mark.parametrize("engine", ENGINES)
def test_a_stored_node_with_no_value_fails_only_its_reader(engine):
    def net(guard):
        net = ps.Net(horizon=5)
        net.place("a", 2)
        net.transition("take", ps.Deterministic(1), "a")
        net.define("ratio", "(a + 1) * (a + 2) * (a + 3) / a")
        net.measure("one", ps.Integral("ratio if a else 0"))
        net.measure("two", ps.Integral(f"2 * ratio if {guard} else 0"))
        return net

    assert ps.simulate(net("a"), histories=1, engine=engine)["two"].mean == 2 * (30 + 24)
    with pytest.raises(ps.FiringError, match=r'"two", at time 2.*divides by zero'):
        ps.simulate(net("a < 3"), histories=1, engine=engine)
