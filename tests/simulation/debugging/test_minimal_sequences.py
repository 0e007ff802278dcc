"""Minimal sequences are the cut sets of a system, in order."""

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.integrate import quad

import petrisis as ps
from petrisis.simulation.debugging import reduction
from tests.random_nets import conditions, nets
from tests.trees.random_trees import random_tree


def system(repair):
    net = ps.Net(horizon=300)
    for name in "abcd":
        net.add(ps.components.repairable, name, failure=ps.Exponential(0.02), repair=repair)
    return net


def counts(found):
    return {route.transitions: route.count for route in found.routes}


@pytest.mark.parametrize("followed", [None, [f"{name}.fail" for name in "abcd"]])
@pytest.mark.parametrize("repair", [ps.Deterministic(8), ps.Exponential(1 / 8)], ids=repr)
def test_what_is_left_is_the_failures_that_stand_at_the_event(repair, followed):
    net, event = system(repair), "a.down and (b.down or c.down)"
    expected, history = {}, 0
    found = ps.sequences(net, event, followed, histories=40, minimal=True)
    while (trace := ps.trace(net, history=history, reaching=event)).history < 40:
        standing = []
        for name in (firing.transition for firing in trace if firing.transition[0] != "d"):
            if name.endswith("fail"):
                standing.append(name)
            else:
                standing.remove(f"{name[0]}.fail")
        route = tuple(standing[-2:])
        expected[route], history = expected.get(route, 0) + 1, trace.history + 1
    assert counts(found) == expected


def test_a_firing_keeps_its_outcome_when_earlier_ones_go():
    net = ps.Net(horizon=20)
    net.variable("lost")
    outcomes = [ps.Outcome(0.2, then="lost = 1"), ps.Outcome()]
    net.transition("demand", ps.Exponential(1), outcomes=outcomes)
    assert set(counts(ps.sequences(net, "lost", histories=50, minimal=True))) == {("demand",)}


def test_a_repair_stays_if_the_event_needs_it_and_so_does_the_time_after_the_last_firing():
    net = system(ps.Exponential(1 / 8))
    net.variable("failures")
    net.place("scrapped")
    net.replace("a.fail", then="failures += 1")
    net.transition("scrap", ps.Deterministic(20), None, "scrapped", when="failures >= 2")
    found = ps.sequences(net, "scrapped", histories=30, minimal=True)
    assert set(counts(found)) == {("a.fail", "a.repair", "a.fail")}


def tree(tmp_path, text):
    (path := tmp_path / "tree.dft").write_text(text)
    return ps.load(path)


def test_thirty_pairs_give_their_sixty_orders_with_the_right_chances(tmp_path, monkeypatch):
    rates, horizon, histories = 1e-5 * (1 + np.arange(60) % 7), 8760, 5000
    lines = ["toplevel T;", f"T or {' '.join(f'G{i}' for i in range(30))};"]
    lines += [f"G{i} and E{2 * i} E{2 * i + 1};" for i in range(30)]
    lines += [f"E{i} lambda={rate:g};" for i, rate in enumerate(rates)]
    replayed, reduced = [], reduction.Reduction._reduced
    monkeypatch.setattr(
        reduction.Reduction, "_reduced", lambda *x: replayed.append(1) or reduced(*x)
    )
    net = tree(tmp_path, "\n".join(lines))
    found = counts(
        ps.sequences(net, "T.failed", horizon=horizon, histories=histories, minimal=True)
    )

    def density(time, last):
        """That it fails then, after its twin, while every other pair still works."""
        failed = -np.expm1(-rates * time)
        others = np.delete(1 - failed[::2] * failed[1::2], last // 2).prod()
        return rates[last] * (1 - failed[last]) * failed[last ^ 1] * others

    for last in range(60):
        expected = histories * quad(density, 0, horizon, args=(last,))[0]
        seen = found.pop((f"E{last ^ 1}.fail", f"E{last}.fail"), 0)
        assert seen == pytest.approx(expected, abs=4 * expected**0.5)
    assert not found
    assert len(replayed) <= 60


def assert_same_with_every_firing_replayed(net, event, **options):
    found = ps.sequences(net, event, minimal=True, **options)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reduction, "Relevance", lambda *_: None)
        assert counts(ps.sequences(net, event, minimal=True, **options)) == counts(found)


@pytest.mark.filterwarnings("ignore::petrisis.PetrisisWarning")
@pytest.mark.usefixtures("unasked")
def test_setting_firings_aside_changes_no_sequence_of_a_random_tree(tmp_path):
    compared = 0
    for seed in range(60):
        try:
            net = tree(tmp_path, random_tree(seed))
        except ps.InputError:
            continue
        assert_same_with_every_firing_replayed(net, "Top.failed", horizon=1, histories=30)
        compared += 1
    assert compared > 20


@pytest.mark.usefixtures("unasked")
@settings(max_examples=60)
@given(nets(), conditions)
def test_nor_of_a_random_net(net, condition):
    net.measures.clear()
    net.measure("all", ps.Average("p"))
    try:
        event = f"({condition}) and p != {ps.Stepper(net)['p']}"
        ps.simulate(net, histories=5, seed=0, max_firings=300, workers=1)
        ps.sequences(net, event, histories=5)
    except ps.PetrisisError:
        return
    assert_same_with_every_firing_replayed(net, event, histories=5)


@pytest.mark.parametrize("minimal", [False, True])
def test_ctrl_c_keeps_the_ranking_of_the_histories_that_were_finished(minimal):
    def press(done):
        if done >= 0.1:
            raise KeyboardInterrupt

    net, options = system(ps.Deterministic(8)), {"event": "a.down and b.down", "minimal": minimal}
    with pytest.raises(ps.Interrupted) as caught:
        ps.sequences(net, histories=1000, progress=press, **options)
    part = caught.value.result
    assert 100 <= part.histories < 1000
    assert part.table(None) == ps.sequences(net, histories=part.histories, **options).table(None)
