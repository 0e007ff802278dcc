"""The firing rules, on histories that can be worked out by hand."""

import math

import pytest
from pytest import approx

import petrisis as ps


@pytest.fixture(params=["compiled", "simpy"])
def engine(request):
    return request.param


def make(horizon=10, **places):
    net = ps.Net("test", horizon)
    for name, tokens in places.items():
        net.place(name, tokens)
    return net


def fired(net, engine, only=None):
    trace = ps.trace(net, engine=engine)
    assert trace.error is None
    return [(f.time, f.transition) for f in trace if only in (None, f.transition)]


def value(net, measure, engine):
    net = net.copy()
    net.measure("m", measure)
    return ps.simulate(net, histories=1, engine=engine)["m"].mean


def test_arcs_inhibitors_and_the_predicate_all_gate_a_transition(engine):
    for p, stop, when, times in [
        (5, 0, "1", 2),
        (5, 1, "1", 2),
        (5, 2, "1", 0),
        (5, 0, "p > 3", 1),
    ]:
        net = make(p=p, stop=stop)
        net.transition("t", ps.Deterministic(1), {"p": 2}, inhibitors={"stop": 2}, when=when)
        assert len(fired(net, engine)) == times


def test_one_transition_is_one_server(engine):
    net = make(p=3)
    net.transition("t", ps.Deterministic(2), "p")
    assert fired(net, engine) == [(2, "t"), (4, "t"), (6, "t")]


@pytest.mark.parametrize(("servers", "times"), [(2, [5, 6, 10, 11]), (math.inf, [5, 6, 7, 8])])
def test_each_server_keeps_its_own_delay(engine, servers, times):
    net = make(20, source=3, p=1)
    net.transition("arrive", ps.Deterministic(1), "source", "p")
    net.transition("t", ps.Deterministic(5), "p", servers=servers)
    assert [time for time, _ in fired(net, engine, "t")] == times


def test_a_token_that_is_taken_away_stops_the_server_that_started_last(engine):
    net = make(20, source=1, p=1, thief=1)
    net.transition("arrive", ps.Deterministic(1), "source", "p")
    net.transition("steal", ps.Periodic(2), ["p", "thief"])
    net.transition("t", ps.Deterministic(5), "p", servers=2)
    assert fired(net, engine, "t") == [(5, "t")]


@pytest.mark.parametrize(
    ("how", "time"),
    [
        ({"when": "on"}, 9),
        ({"when": "on", "memory": "resume"}, 7),
        ({"speed": "on"}, 7),
        ({"speed": "1 if on else 0.5"}, 5.5),
    ],
)
def test_a_delay_is_forgotten_kept_or_slowed(engine, how, time):
    net = make(job=1)
    net.variable("on", 1)
    net.transition("off", ps.Periodic(100, first=2), then="on = 0")
    net.transition("on", ps.Periodic(100, first=5), then="on = 1")
    net.transition("t", ps.Deterministic(4), "job", **how)
    assert fired(net, engine, "t") == [(time, "t")]


def test_work_that_ends_with_its_shift_does_not_wait_for_the_next(engine):
    net = make(48, job=1)
    day = net.add(ps.components.shifts, "day", [(8, 20)])
    net.transition("t", ps.Deterministic(12), "job", speed=day)
    assert fired(net, engine, "t") == [(20, "t")]


def test_a_loop_on_a_place_does_not_restart_others(engine):
    net = make(p=1)
    net.transition("poll", ps.Deterministic(1), "p", "p")
    net.transition("t", ps.Deterministic(3.5), "p")
    assert fired(net, engine, "t") == [(3.5, "t")]


def test_a_firing_takes_resets_gives_and_then_asserts_in_order(engine):
    net = make(go=1, p=5)
    net.variable("x")
    net.variable("y")
    net.transition("t", ps.Immediate(), ["go", "p"], {"p": 2}, resets="p", then="x = p; y = x + 1")
    assert ps.trace(net, engine=engine)[0].changes == {"go": 0, "p": 2, "x": 2, "y": 3}


def test_priority_comes_first_then_immediate_then_the_order_of_declaration(engine):
    net = make(a=1, b=1, c=1, d=1, e=1)
    net.transition("low", ps.Immediate(priority=-1), "a")
    net.transition("timed", ps.Deterministic(0), "b")
    net.transition("first", ps.Immediate(), "c")
    net.transition("second", ps.Immediate(), "d")
    net.transition("high", ps.Deterministic(0, priority=1), "e")
    assert [name for _, name in fired(net, engine)] == ["high", "first", "second", "timed", "low"]


def test_tied_immediates_draw_lots_and_a_missing_weight_counts_one(engine):
    net = make(p=1)
    net.transition("a", ps.Immediate(), "p")
    net.transition("b", ps.Immediate(weight=3), "p")
    net.transition("never", ps.Immediate(weight=99, priority=-1), "p")
    net.measure("a", ps.Count("a"))
    share = ps.simulate(net, histories=3000, seed=1, engine=engine)["a"]
    assert share.mean == approx(0.25, abs=4 * share.error)


def test_six_tests_of_a_sixth_of_a_year_fall_with_the_yearly_one(engine):
    net = make(40, clock=1)
    net.transition("yearly", ps.Periodic(1))
    net.transition("calendar", ps.Periodic(1 / 6))
    net.transition("loop", ps.Deterministic(1 / 6), "clock", "clock")
    firings = fired(net, engine)
    assert len({time for time, _ in firings}) == 240
    assert [name for _, name in firings[-3:]] == ["yearly", "calendar", "loop"]


def test_a_loop_of_fixed_delays_does_not_drift():
    net = make(1e6)
    net.variable("last")
    net.transition("tick", ps.Deterministic(0.1), then="last = time")
    assert value(net, ps.Count("tick"), "compiled") == 10**7
    assert value(net, ps.At("last", 1e6), "compiled") == approx(1e6, rel=1e-15)


def test_a_calendar_fires_once_at_a_date_when_it_is_enabled_and_loses_the_others(engine):
    net = make(source=1, p=0)
    net.transition("test", ps.Periodic(2), "p")
    net.transition("fill", ps.Deterministic(6), "source", {"p": 2})
    assert fired(net, engine, "test") == [(6, "test"), (8, "test")]


def test_a_tiny_random_delay_keeps_its_place_in_a_race(engine):
    net = make(2e4, source=1, p=0)
    net.transition("start", ps.Deterministic(1e4), "source", "p")
    net.transition("slow", ps.Exponential(1e9), "p")
    net.transition("fast", ps.Exponential(3e9), "p")
    net.measure("slow", ps.Count("slow"))
    share = ps.simulate(net, histories=2000, seed=1, engine=engine)["slow"]
    assert share.mean == approx(0.25, abs=4 * share.error)


@pytest.mark.parametrize(
    ("measure", "expected"),
    [
        (ps.Average("down"), 0.3),
        (ps.Average("down", 4.5, 9), 2 / 4.5),
        (ps.Integral("2 * down"), 6),
        (ps.At("down", 2), 1),
        (ps.At("down", 3), 0),
        (ps.At("time + down", 2.5), 3.5),
        (ps.Count("fail"), 3),
        (ps.Count("fail", start=2, end=8), 2),
        (ps.Count({"fail": 10, "mend": 1}, weight="time"), 10 * (2 + 5 + 8) + (3 + 6 + 9)),
        (ps.Count("flash"), 1),
        (ps.Cost(rate="100 * down", firings={"mend": 7}), 321),
        (ps.Entries("down"), 3),
        (ps.Entries("up"), 3),
        (ps.Entries("down", by="mend"), 0),
        (ps.Entries("passing"), 0),
        (ps.Reached("passing"), 0),
        (ps.Reached("ended"), 1),
        (ps.FirstTime("down"), 2),
        (ps.FirstTime("passing"), 10),
    ],
    ids=repr,
)
@pytest.mark.usefixtures("unasked")
def test_measures_see_lasting_states_and_the_final_one(engine, measure, expected):
    net = make(up=1, down=0, once=1, passing=0, ended=0)
    net.transition("fail", ps.Deterministic(2), "up", "down")
    net.transition("mend", ps.Deterministic(1), "down", "up")
    net.transition("last", ps.Deterministic(10), "once", "passing")
    net.transition("flash", ps.Immediate(), "passing", "ended")
    assert value(net, measure, engine) == approx(expected, rel=1e-14)


def test_series_have_a_value_for_each_date_or_interval(engine):
    net = make(n=0)
    net.transition("tick", ps.Periodic(2), outputs="n")
    net.measure("curve", ps.Curve("n", [10, 0, 2, 3]))
    net.measure("means", ps.Averages("n", [0, 4, 10]))
    net.measure("guarded", ps.At("1 / n", 4))
    result = ps.simulate(net, histories=1, engine=engine)
    assert list(result["curve"].mean) == [5, 0, 1, 1]
    assert list(result["means"].mean) == approx([0.5, 3])
    assert result["guarded"].mean == 0.5


def test_a_rate_follows_the_state_without_a_new_draw(engine):
    def failure_time(rate):
        net = make(1e4, up=1)
        net.variable("load", 1)
        net.transition("raise", ps.Periodic(1e9, first=0.001), then="load = 2")
        net.transition("fail", ps.Exponential(rate), "up")
        return fired(net, engine, "fail")[0][0]

    steady = failure_time(0.01)
    assert failure_time("0.01 * load") == approx(0.001 + (steady - 0.001) / 2)


def test_ready_made_statistics_cover_every_place_and_transition(engine):
    net = make(p=2)
    net.transition("t", ps.Deterministic(4), "p")
    net.measure_all()
    result = ps.simulate(net, histories=1, engine=engine)
    means = {name: estimate.mean for name, estimate in result.items()}
    assert means == approx({"tokens(p)": 1.2, "time_marked(p)": 8, "firings(t)": 2})
