"""A tab's timeline, held against new steppers that make its moves with no going back."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import petrisis as ps
from petrisis import limits
from petrisis.view.tab import Tab
from petrisis.view.tracks import Track

MOVES = st.one_of(
    st.just(("step",)),
    st.tuples(st.just("fire"), st.sampled_from(["a.fail", "b.fail", "a.repair", "ring"])),
    st.tuples(st.just("run"), st.sampled_from(["20", "900", "5000", "", "down", "b.failed"])),
    st.tuples(st.just("seek"), st.integers(0, 12)),
    st.tuples(st.just("watch"), st.sampled_from(["down", "a.failed + b.failed"])),
)


def played(code):
    exec(code, names := {})
    return names["stepper"]


@settings(max_examples=60)
@given(moves=st.lists(MOVES, max_size=12))
def test_the_code_leads_to_the_state_that_is_shown(source_of, moves):
    tab = Tab(source := source_of(), 1)
    for name, *arguments in moves:
        getattr(tab, name)(*arguments)
    state, net = tab.look(), source.revision.subject.net
    stepper = played(state["code"])
    assert state["time"] == stepper.time
    assert state["values"] == [stepper[name] for name in net.names]
    assert state["over"] or dict(state["enabled"]) == stepper.enabled()
    tracks = state["tracks"]
    for expression, *_ in tracks:
        tab.unwatch(expression)
        tab.watch(expression)
    assert tab.look()["tracks"] == tracks


def test_a_track_has_the_changes_of_the_trace(source_of):
    tab = Tab(source := source_of(), 1)
    tab.watch("b.failed")
    ((_, _, points, _),) = tab.run("")["tracks"]
    trace = ps.trace(source.revision.subject.net, seed=1, only="b.failed")
    assert len(trace) > 1
    assert points == [[0, 0], *([firing.time, firing.changes["b.failed"]] for firing in trace)]


def test_a_long_track_keeps_its_shortest_peak():
    track = Track()
    for position in range(20_000):
        track.add(position, position, 9 if position == 7777 else position % 2)
    points = track.points()
    assert len(points) < 2000
    assert [time for time, value in points if value == 9] == [pytest.approx(7777, abs=40)]
    assert points[-1][1] == 1


def test_another_move_replaces_what_lay_ahead(source_of):
    tab = Tab(source_of(), 1)
    length = tab.run("")["length"]
    tab.seek(1)
    assert tab.step()["length"] == length > 3
    assert tab.fire("a.fail")["length"] == 3


def test_asked_again_the_search_goes_on_to_the_next_history(source_of):
    tab = Tab(source := source_of(), 1)
    first = ps.trace(net := source.revision.subject.net, 1, reaching="down")
    for trace in (first, ps.trace(net, 1, first.history + 1, reaching="down")):
        state = tab.reach("down")
        assert (state["history"], state["time"]) == (trace.history, trace.end)


@pytest.mark.parametrize(
    ("request_", "text", "words"),
    [
        ("run", "dwon", 'That reads "dwon", which is not defined. Did you mean "down"?'),
        ("run", "__import__('os').getpid()", "That"),
        ("run", "-5", "after -5"),
        ("run", "nan", "Give a date"),
        ("reach", "", "Type a condition"),
        ("reach", "100", "always 100"),
        ("watch", "a.", "That"),
        ("fire", "ring", "cannot fire"),
    ],
)
def test_what_is_typed_wrongly_is_refused_and_changes_nothing(source_of, request_, text, words):
    state = getattr(Tab(source_of(), 1), request_)(text)
    assert words in state["refusal"]
    assert "The page" not in state["refusal"]
    assert (state["length"], state["tracks"]) == (0, [])


def test_an_error_in_a_history_leaves_the_moves_before_it(source_of):
    source = source_of(
        'import petrisis as ps\nnet = ps.Net("n", horizon=9)\nnet.variable("x", 2)\n'
        'net.variable("y")\nnet.define("share", "1 / (x - 1)")\n'
        'net.transition("t", ps.Deterministic(1), then="x = x - 1; y = 1 / x")\n'
    )
    state = Tab(source, 0).run("")
    assert 'pair.py:6: transition "t"' in state["refusal"]
    assert (state["position"], state["time"], state["values"][:2]) == (1, 1, [1, 1])
    assert math.isnan(state["values"][2])


def test_an_endless_run_ends_at_the_limit(source_of, monkeypatch):
    monkeypatch.setattr(limits, "FIRINGS_UNDONE", 50)
    text = 'import petrisis as ps\nnet = ps.Net("n")\nnet.transition("t", ps.Exponential(1))\n'
    tab = Tab(source_of(text), 0)
    assert "limit of 50 moves" in tab.run("")["refusal"]
    assert tab.seek(0)["time"] == 0
    tab = Tab(source_of(text.replace("Exponential(1)", "Immediate()")), 0)
    assert 'for ever at time 0, by "t"' in tab.run("")["refusal"]


def test_a_condition_is_still_read_at_the_horizon(source_of):
    tab = Tab(source_of(), 1)
    length = tab.run("")["length"]
    assert "holds already" in tab.run("a.working or a.down")["remark"]
    assert "not defined" in tab.run("dwon")["refusal"]
    assert "the rest of this history" in tab.run("a.working > 1")["remark"]
    assert tab.run("")["length"] == length


def test_the_code_of_a_description_has_its_settings(source_of):
    text = 'mission = "1 y"\n[blocks.valve]\nlambda_du = 1e-6\ntests.full.interval = "1 y"\n'
    tab = Tab(source_of(text, "it's.toml", ["blocks.valve.lambda_du=1e-2"]), 3)
    state = tab.step()
    assert played(state["code"]).time == state["time"] < 8760
    assert tab.element("valve.down", False)["excerpt"]["line"] == 2


LEVEL = """\
import petrisis as ps

net = ps.Net("tank", horizon=20)
net.variable("pump", 1)
net.level("h", 5, rate="1.5 * pump - 0.5", low=3)
net.transition("stop", ps.Immediate(), when="pump and h >= 8", then="pump = 0")
"""


@pytest.mark.parametrize("watched_first", [True, False])
def test_a_track_follows_a_level_and_a_comparison_of_it_between_moves(source_of, watched_first):
    tab = Tab(source_of(LEVEL), 0)
    if not watched_first:
        tab.run("")
    tab.watch("h")
    tab.watch("h > 6.5")
    (_, _, level, is_line), (_, _, above, _) = tab.run("")["tracks"]
    assert is_line
    assert sorted(set(map(tuple, level))) == [(0, 5), (3, 8), (13, 3), (20, 3)]
    dates = [1, 1.49, 1.51, 5.99, 6.01, 19]
    assert np.interp(dates, *np.array(above).T).tolist() == [0, 0, 1, 1, 0, 0]


def test_a_run_to_a_threshold_is_a_move_that_can_be_made_again(source_of):
    tab = Tab(source_of(LEVEL), 0)
    assert (tab.run("h < 4")["time"], tab.seek(0)["time"], tab.seek(2)["time"]) == (11, 0, 11)
