"""With rare=True, histories branch only where that pays, and wherever plain ones could mislead."""

import math

import pytest
from pytest import approx

import petrisis as ps
from petrisis.net.freezing import freeze
from petrisis.simulation.compiled.engine import CompiledEngine
from petrisis.simulation.conditions import Conditions
from petrisis.simulation.rare import parts, planning, search
from petrisis.validation.benchmarks import rare_models, workloads


@pytest.fixture(autouse=True)
def stopped_clock(monkeypatch):
    """All but stopped, so that only counted work ends a search."""
    ticks = (1e-9 * tick for tick in range(10**9))
    for module in planning, search:
        monkeypatch.setattr(module, "working_time", lambda: next(ticks))


def planned(net, seed=1, seconds=6, histories=10**15, **precisions):
    plain = CompiledEngine(model := freeze(net), seed, conditions=Conditions(model))
    return planning.plan(plain, precisions, seconds, histories)


def is_plain(plan):
    return isinstance(plan.engine, CompiledEngine)


def with_a_costly_overlap(price):
    """The same pump, beside two units whose overlap no pilot of plain histories would meet."""
    net = rare_models.pump()
    spare, out = net.place("spare", 2), net.place("out")
    net.transition("stop", ps.Exponential(1e-8 * spare), spare, out)
    net.transition("start", ps.Exponential(0.1), out, spare)
    net.measure("cost", ps.Cost(rate=f"down + {price} * (out == 2)"))
    return net


@pytest.mark.parametrize("seed", range(3))
def test_a_variance_that_common_failures_make_is_left_to_plain_histories(seed):
    plan = planned(rare_models.pump(), seed)
    assert is_plain(plan)
    assert "would gain nothing" in plan.notes[0]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("build", [workloads.valves, lambda: rare_models.small_loss().net()])
def test_histories_branch_where_that_gains_much_though_plain_ones_get_hits(build, seed):
    assert not is_plain(planned(build(), seed))


def test_plain_histories_that_win_go_on_until_they_have_met_the_rare_failure():
    plan = planned(rare_models.pump(), seconds=60, availability=3e-6)
    # It comes once in 1,150 histories, which have 1,730 firings each.
    assert is_plain(plan)
    assert plan.least_work > 10 * 1150 * 1730


def test_histories_branch_where_they_reach_a_precision_before_plain_ones_could_stop():
    assert not is_plain(planned(rare_models.pump(), seconds=60, availability=1e-3))


def test_a_run_too_short_to_meet_a_rare_failure_branches_and_so_rules_it_out():
    result = ps.simulate(rare_models.pump(), seed=1, rare=True, histories=200)
    assert result.rare
    assert result["availability"].precision < 1e-3


def test_a_hidden_way_is_weighted_however_cheap_plain_histories_look():
    result = ps.simulate(with_a_costly_overlap(1e13), seed=1, rare=True, precision={"cost": 0.02})
    repair = 8 * math.exp((math.log(3) / 1.645) ** 2 / 2)
    share = repair / (1000 + repair) + 1e13 * 2 * (1e-8 / 0.1) ** 2
    assert result.rare
    assert result["cost"].mean == approx(876_000 * share, abs=4 * result["cost"].error)


def test_a_net_too_large_for_a_first_round_is_given_up_after_one_history():
    plain = CompiledEngine(freeze(workloads.plant(10)), 1)
    found = search.Search(plain, {0: 1.0}, 0.005, math.inf)
    found.run(parts.parts_of(plain.model, [0], [1.0]), 4e6)
    assert not found.rounds
    assert found.work < 4e6 / 6


def test_a_search_takes_half_the_work_where_plain_histories_get_hits(monkeypatch):
    budgets = []
    monkeypatch.setattr(search.Search, "run", lambda _, parts, budget: budgets.append(budget))
    planned(workloads.valves())
    planned(rare_models.MODELS["five of ten ever down"]().net)
    assert budgets[0] == budgets[1] / 2
