import pytest

import petrisis as ps
from petrisis.validation.benchmarks.solver import kanban
from petrisis.validation.benchmarks.workloads import valves


def philosophers(count, law):
    """As in the Model Checking Contest: either fork may be taken first. 3 ** count markings."""
    net = ps.Net("philosophers")
    for i in range(count):
        for place, tokens in (("think", 1), ("fork", 1), ("left", 0), ("right", 0), ("eat", 0)):
            net.place(f"{place}{i}", tokens)
    for i in range(count):
        forks = {"left": f"fork{i}", "right": f"fork{(i + 1) % count}"}
        for hand, other in (("left", "right"), ("right", "left")):
            net.transition(f"take_{hand}{i}", law, [f"think{i}", forks[hand]], f"{hand}{i}")
            net.transition(f"add_{other}{i}", law, [f"{hand}{i}", forks[other]], f"eat{i}")
        net.transition(f"end{i}", law, f"eat{i}", [f"think{i}", *forks.values()])
    return net


def workshop(repair=None):
    net = ps.Net("workshop")
    for place, tokens in (("up", 2), ("waiting", 0), ("repairing", 0), ("crew", 1), ("never", 0)):
        net.place(place, tokens)
    net.transition("fail", ps.Exponential("0.5 * up"), "up", "waiting")
    net.transition("start", ps.Immediate(), ["waiting", "crew"], "repairing")
    net.transition("repair", repair or ps.Exponential(3), "repairing", ["up", "crew"])
    net.transition("unused", ps.Exponential(1), "never")
    return net


def test_philosophers_have_their_known_markings_and_two_deadlocks():
    graph = ps.reachability(philosophers(5, ps.Exponential(1)))
    assert (graph.markings, graph.tangible, graph.states) == (243, 243, 243)
    held = [
        {name[:-1] for name, tokens in marking.items() if tokens} for marking in graph.deadlocks
    ]
    assert sorted(held, key=min) == [{"left"}, {"right"}]
    assert sorted(graph.path_to("left0 + left1 + left2 + left3 + left4 == 5")) == [
        f"take_left{i}" for i in range(5)
    ]
    assert graph.path_to("eat0 and eat1") is None
    assert graph.path_to("think0") == []


def test_timing_can_be_ignored_and_time_need_not_pass():
    net = philosophers(3, ps.Immediate())
    assert ps.reachability(net, timed=False).markings == 27
    timed = ps.reachability(net)
    assert (timed.markings, timed.tangible) == (3, 0)
    with pytest.raises(ps.FiringError, match="for ever"):
        timed.generator()


def test_vanishing_markings_are_counted_and_can_be_reached():
    graph = ps.reachability(workshop())
    assert (graph.markings, graph.tangible) == (4, 3)
    assert graph.bounds == {"up": 2, "waiting": 1, "repairing": 1, "crew": 1, "never": 0}
    assert (graph.dead_transitions, graph.deadlocks) == (["unused"], [])
    assert graph.path_to("waiting") == ["fail"]
    assert graph.path_to("waiting", tangible=True) == ["fail", "start", "fail"]
    assert "4 markings, 3 of them tangible" in repr(graph)


def test_the_generator_comes_with_its_labels():
    matrix, labels = ps.reachability(workshop()).generator()
    assert [label["up"] for label in labels] == [2, 1, 0]
    assert matrix.toarray().tolist() == [[-1, 1, 0], [3, -3.5, 0.5], [0, 3, -3]]


def test_phases_are_states_but_not_markings_or_firings():
    graph = ps.reachability(workshop(ps.Gamma(4, rate=1)))
    assert (graph.states, graph.tangible, graph.markings) == (9, 3, 4)
    assert graph.generator()[0].shape == (9, 9)


@pytest.mark.parametrize("law", [ps.Weibull(2, rate=1), ps.Deterministic(1)])
def test_any_law_has_a_graph_but_not_a_generator(law):
    graph = ps.reachability(workshop(law))
    assert graph.markings == 4
    assert '"repair"' in graph.notes[0]
    with pytest.raises(ps.MethodError, match='"repair"'):
        graph.generator()


def test_a_path_follows_the_calendar():
    net = ps.Net(horizon=100)
    net.place("open")
    net.place("done")
    net.transition("start", ps.Periodic(10), outputs="open")
    net.transition("end", ps.Periodic(10, first=11), "open")
    net.transition("last", ps.Deterministic(25), outputs="done", inhibitors="done")
    graph = ps.reachability(net)
    assert graph.bounds == {"open": 1, "done": 1}
    assert graph.path_to("done") == ["start", "end", "start", "end", "last"]
    assert len(graph.deadlocks) == 0
    assert ps.reachability(net, 24).dead_transitions == ["last"]


def test_larger_graphs_have_their_known_size():
    assert ps.reachability(kanban(2)).markings == 4600
    assert ps.reachability(valves()).bounds["a.full.repairing"] == 1


def test_a_wrong_name_in_a_goal_is_reported():
    with pytest.raises(ps.InputError, match='test_reachability.py.*Did you mean "waiting"'):
        ps.reachability(workshop()).path_to("wating")
