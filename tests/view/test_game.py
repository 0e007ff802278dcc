"""A tab's timeline, held against new steppers that make its moves with no going back."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import petrisis as ps
from petrisis import limits
from petrisis.view.tab import Tab
from petrisis.view.tracks import Cursor, Track
from tests.view.conftest import gallery

MOVES = st.one_of(
    st.just(("step",)),
    st.tuples(st.just("fire"), st.sampled_from(["a.fail", "b.fail", "a.repair", "ring"])),
    st.tuples(st.just("run"), st.sampled_from(["20", "900", "5000", "", "down", "b.failed"])),
    st.tuples(st.just("seek"), st.integers(0, 12)),
    st.tuples(st.just("seek"), st.just(0), st.just(-1)),
    st.tuples(st.just("seek"), st.just(0), st.just(0), st.floats(0, 9000)),
    st.tuples(st.sampled_from(["change", "undo"]), st.booleans()),
    st.tuples(st.just("watch"), st.sampled_from(["down", "a.failed + b.failed", "wear"])),
    st.just(("run", "wear > 700")),
)

WEAR = 'net.level("wear", rate="a.working - 2 * b.failed", low=0, high=2000)\n'


def played(code):
    exec(code, names := {})
    return names["stepper"]


def worn(source_of):
    return source_of(source_of().path.read_text() + WEAR)


@settings(max_examples=150)
@given(moves=st.lists(MOVES, max_size=14))
def test_the_code_leads_to_the_state_that_is_shown(source_of, moves):
    tab = Tab(source := worn(source_of), 1)
    for name, *arguments in moves:
        before, end = list(tab.game.moves), tab.game.end
        refusal = getattr(tab, name)(*arguments).get("refusal", "")
        assert not refusal or any(x in refusal for x in ("cannot fire", "nothing to", "Watch a"))
        if name not in ("fire", "undo"):
            assert (tab.game.moves[: len(before)], tab.game.end >= end) == (before, True)
    state, net = tab.look(), source.revision.subject.net
    stepper = played(state["code"])
    assert state["time"] == stepper.time
    assert state["values"] == [stepper[name] for name in net.names]
    assert state["over"] or dict(state["enabled"]) == stepper.enabled()
    tracks = state["tracks"]
    for expression, *_ in tracks:
        tab.unwatch(expression)
        tab.watch(expression)
    for before, after in zip(tracks, tab.look()["tracks"], strict=True):
        assert np.array(after[2]) == pytest.approx(np.array(before[2]), abs=1e-6)


@settings(max_examples=60)
@given(moves=st.lists(MOVES, max_size=10), last=st.sampled_from(["fire", "restart", "save"]))
def test_whatever_replaces_moves_can_be_undone(source_of, moves, last):
    tab = Tab(source := worn(source_of), 1)
    for name, *arguments in [("run", "6000"), ("seek", 1), *moves]:
        getattr(tab, name)(*arguments)
    before, cursor = list(tab.game.moves), tab.game.cursor
    if last == "save":
        source.path.write_text(source.path.read_text() + "\n")
        source.refresh()
        assert tab.model()["lost"] == []
    elif last == "restart":
        tab.restart("2", "3")
    else:
        tab.fire(next(iter(tab.game.stepper.enabled())))
    if tab.game.moves[: len(before)] != before:
        replacement = list(tab.game.moves)
        tab.undo()
        assert tab.undo(again=True)["length"] == len(replacement)
        tab.undo()
        assert (tab.game.moves, tab.game.cursor, tab.game.seed) == (before, cursor, 1)
    assert last != "save" or (tab.game.moves, tab.game.cursor) == (before, cursor)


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
        track.add(Cursor(position, position), 9 if position == 7777 else position % 2)
    points = track.points()
    assert len(points) < 2100
    assert [7777, 9] in track.points(7700, 7800)
    assert [time for time, value in points if value == 9] == [pytest.approx(7777, abs=40)]
    assert points[-1][1] == 1


def test_another_move_replaces_what_lay_ahead(source_of):
    tab = Tab(source_of(), 1)
    length = tab.run("")["length"]
    tab.seek(1)
    assert tab.step()["length"] == length > 3
    state = tab.fire("a.fail")
    assert (state["length"], f"replaced {length - 2} moves" in state["remark"]) == (3, True)


def test_a_run_follows_what_was_fired_by_hand(source_of):
    tab = Tab(source_of(), 1)
    for request, argument in (("run", "30"), ("fire", "a.fail"), ("fire", "b.fail"), ("run", "")):
        getattr(tab, request)(argument)
    assert tab.run("10")["time"] == 10
    assert (tab.run("time > 20")["time"], tab.run("down")["time"]) == pytest.approx((20, 30))
    assert (tab.run("0")["position"], tab.run("31")["fired"]) == (0, "ring")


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
        ("run", "-5", "-5 is not a date"),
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
    tab.watch("h < 4")
    state = tab.run("h < 4")
    assert (state["tracks"][0][1], played(state["code"])["h < 4"]) == (1, 1)
    assert "assert stepper['h < 4']\n" in state["code"]
    dates = state["time"], tab.seek(0)["time"], tab.seek(time=99)["time"]
    assert dates == pytest.approx((11, 0, 11))


def test_with_no_horizon_the_clock_stays_when_nothing_more_can_fire(source_of):
    tab = Tab(source_of(LEVEL.replace(", horizon=20", "")), 0)
    tab.watch("h")
    assert tab.run("")["remark"] == tab.step()["refusal"] == "Nothing more can fire."
    assert (tab.look()["time"], tab.look()["tracks"][0][1:3]) == (3, [8, [[0, 5], [3, 8]]])
    assert "does not come" in tab.run("h > 9")["remark"]
    assert tab.run("30")["tracks"][0][2][-2:] == [[13, 3], [30, 3]]
    assert tab.step()["time"] == 30


def test_watching_a_name_again_leaves_the_cursor(source_of):
    tab = Tab(source_of(), 1)
    tab.watch("down")
    assert tab.run("")["length"] > 2
    assert tab.seek(2)["time"] == tab.watch("down")["time"]


def test_watching_leaves_the_cursor_before_firings_by_hand_at_its_date(source_of):
    tab = Tab(source_of(), 1)
    for request, argument in (
        ("run", "30"),
        ("fire", "a.fail"),
        ("seek", 0),
        ("run", "time >= 30"),
    ):
        getattr(tab, request)(argument)
    tab.watch("a.failed")
    tab.restart("1", "1")
    assert (tab.undo()["tracks"][0][1], tab.game.cursor) == (0, (0, 30))


@pytest.mark.parametrize(
    ("watched", "dates"), [("h", [3, 13]), ("h > 6.5", [1.5, 6]), ("pump", [3])]
)
def test_each_change_is_landed_on_in_both_directions(source_of, watched, dates):
    tab = Tab(source_of(LEVEL), 0)
    tab.run("")
    tab.watch(watched)
    assert [tab.change(False)["time"] for _ in dates] == pytest.approx(dates[::-1])
    assert tab.change(False)["remark"] == "There is no earlier change."
    tab.seek(0)
    assert [tab.change(True)["time"] for _ in dates] == pytest.approx(dates)
    assert tab.change(True)["remark"] == "There is no later change."


def test_a_condition_that_holds_only_within_an_instant_is_shown_there(source_of):
    tab = Tab(source_of(gallery("valve_1oo2_partial.py")), 0)
    first = tab.step()["time"]
    tab.seek(0)
    for date in (first, 2 * first):
        state = tab.run("PT == 1")
        assert "only within an instant" in state["remark"]
        assert (state["time"], state["withinInstant"]) == (date, True)
        assert played(state["code"])["PT"] == 1
        assert "assert stepper['PT == 1']" in state["code"]


def test_the_code_takes_an_infinite_parameter(source_of):
    text = source_of().path.read_text() + 'net.parameter("limit", 5)\n'
    code = Tab(source_of(text, settings=["limit=inf"]), 1).step()["code"]
    assert played(code)["limit"] == math.inf


def test_every_stop_of_a_plant_is_landed_on_and_has_a_cause(source_of):
    source = source_of(gallery("offshore_gas.toml"), "gas.toml", ['mission="5 y"'])
    stepper, stops = ps.Stepper(source.revision.subject.net, 0), []
    while stepper.run("output == 0").stopped_at == "condition":
        stops.append(stepper.time)
        stepper.run("output > 0")
    tab, landed = Tab(source, 0), []
    tab.watch("output == 0")
    tab.run("")
    tab.picture(None, True)
    while not (state := tab.change(False))["remark"]:
        if state["tracks"][0][1]:
            landed.append(state["time"])
            assert state["marks"]["notes"]
    assert len(stops) > 3
    assert all(any(math.isclose(x, stop) for x in landed) for stop in stops)


@pytest.mark.parametrize(
    ("histories", "precision", "words"),
    [
        ("", "100", "is 100%, but .* For 1%, type 1"),
        ("0", "", "Histories is 0"),
        ("x", "", "number"),
    ],
)
def test_a_field_is_refused_in_its_own_unit(source_of, histories, precision, words):
    with pytest.raises(ps.InputError, match=words):
        Tab(source_of(), 1).simulate(histories, precision, False)
