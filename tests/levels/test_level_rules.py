"""Rule 12, case by case, on both engines."""

import math

import pytest
import simpy
from pytest import approx

import petrisis as ps
from petrisis import limits


@pytest.fixture(params=["compiled", "simpy"])
def values(request):
    """Those of some measures in the one history of a net."""

    def values(net, *measures):
        for number, measure in enumerate(measures):
            net.measure(f"m{number}", measure)
        result = ps.simulate(net, histories=1, engine=request.param)
        return [result[f"m{number}"].mean for number in range(len(measures))]

    return values


def controlled(horizon=40):
    """It fills from 5 to 8, drains to 2, and so on."""
    net = ps.Net("tank", horizon)
    net.variable("pump", 1)
    net.level("h", 5, rate="1.5 * pump - 0.5")
    net.transition("stop", ps.Immediate(), when="pump and h >= 8", then="pump = 0")
    net.transition("start", ps.Immediate(), when="not pump and h <= 2", then="pump = 1")
    return net


def test_a_level_that_is_turned_back_has_reached_its_threshold_and_not_passed_it(values):
    reached = ps.Reached("h >= 8"), ps.FirstTime("h <= 2"), ps.Reached("h > 8")
    seen = ps.Maximum("h"), ps.Minimum("h"), ps.At("h >= 8", 3), ps.Integral("h >= 8.5")
    assert values(controlled(), *reached, *seen) == [1, 15, 0, 8, 2, 1, 0]


def test_entries_into_what_a_controller_undoes_at_once_are_asked_about():
    net = controlled()
    net.replace("stop", when="h >= 8")
    net.measure("high", ps.Entries("h >= 8"))
    with pytest.raises(ps.UnclearError, match="holds only between firings"):
        ps.simulate(net)


def test_two_crossings_at_one_instant_are_made_before_anything_is_enabled_or_disabled(values):
    net = ps.Net("two", 10)
    net.level("a", rate=0.1)
    net.level("b", 0.7, rate=-0.2)
    net.place("waiting", 1)
    net.transition("between", ps.Immediate(), "waiting", when="(a >= 0.3) != (b <= 0.1)")
    net.transition("through", ps.Deterministic(4), when="a < 0.3 or b <= 0.1")
    assert values(net, ps.Count("between"), ps.Count("through")) == [0, 2]


def test_a_crossing_at_the_date_of_a_test_comes_first(values):
    net = ps.Net("tested", 1)
    net.level("wear", rate=0.1 * 3)
    net.variable("found", -1)
    net.transition("test", ps.Periodic(0.1, priority=99), when="wear >= 0.09", then="found += 1")
    assert values(net, ps.FirstTime("found == 0"), ps.Count("test")) == approx([0.3, 8])


def test_a_crossing_at_the_horizon_happens(values):
    net = ps.Net("last", 0.3)
    net.level("h", rate=10 / 3)
    net.variable("alarm")
    net.transition("ring", ps.Immediate(), when="h >= 1 and not alarm", then="alarm = 1")
    assert values(net, ps.At("alarm"), ps.At("h")) == [1, 1]


def test_a_level_that_is_set_at_or_past_its_bound_is_held_there(values):
    net = ps.Net("topped up", 9)
    net.variable("seen")
    net.level("h", 1, rate=1, low=0, high=4)
    net.transition("top_up", ps.Deterministic(1), when="time < 1.5", then="h += 10; seen = h")
    net.transition("drain", ps.Periodic(99, first=6), then="h = 0")
    measures = ps.Integral("h >= 4"), ps.Integral("h > 4"), ps.At("seen"), ps.Integral("h <= 0")
    assert values(net, *measures, ps.At("h")) == [5, 0, 4, 0, 3]


def test_a_rate_may_turn_to_zero_at_its_threshold(values):
    net = ps.Net("battery", 10)
    net.level("charge", 0.7, rate="-0.1 if charge > 0 else 0")
    measures = ps.Integral("charge <= 0"), ps.Integral("charge < 0"), ps.Minimum("charge")
    assert values(net, *measures) == [approx(3), 0, 0]


def test_flows_that_cancel_but_for_rounding_leave_a_tank_empty(values):
    net = ps.Net("balanced", 10)
    net.variable("a", 0.1)
    net.variable("b", 0.2)
    net.level("h", rate="a + b - 0.3", low=0)
    assert values(net, ps.Average("h <= 0")) == [1]


def test_two_levels_that_meet_and_go_on_together_stay_equal(values):
    net = ps.Net("together", 1000)
    net.variable("speed", 0.1)
    net.level("ahead", 0.7, rate="speed")
    net.level("behind", rate="0.3 if behind < ahead else speed")
    net.transition("change", ps.Periodic(7), then="speed = 0.21 - speed")
    assert values(net, ps.Integral("behind < ahead"), ps.Integral("behind > ahead")) == approx(
        [3.5, 0]
    )


def test_a_jump_is_seen_from_both_sides_by_an_extreme_but_not_what_lasts_no_time(values):
    net = ps.Net("jumps", 5)
    net.level("h", rate=1)
    net.transition("spike", ps.Periodic(3), then="h = 100")
    net.transition("cut", ps.Immediate(), when="h > 50", then="h = -1")
    assert values(net, ps.Maximum("h"), ps.Minimum("h"), ps.Maximum("time - h")) == [3, -1, 4]


def test_what_is_read_at_an_instant_may_be_any_function_of_a_level(values):
    net = ps.Net("read", 10)
    net.level("h", 1, rate=1)
    net.variable("root")
    net.transition("look", ps.Deterministic("h * h"), then="root = sqrt(h)", on_change="keep")
    measures = ps.Count("look", weight="h ** 2"), ps.At("root"), ps.At("h == 11")
    assert values(net, *measures) == approx([2**2 + 6**2, 6**0.5, 1])


def test_a_comparison_in_a_law_is_an_argument_that_changes(values):
    net = ps.Net("redrawn", 10)
    net.level("h", rate=1)
    net.place("up", 1)
    net.transition("end", ps.Deterministic("1 if h > 2 else 5"), "up", on_change="redraw")
    assert values(net, ps.FirstTime("up == 0")) == [3]


def test_a_threshold_that_has_no_value_is_no_fault_while_it_is_guarded(values):
    net = ps.Net("guarded", 10)
    net.variable("load")
    net.level("h", rate=1)
    net.transition("load_up", ps.Periodic(99, first=2), then="load = 0.25")
    assert values(net.copy(), ps.FirstTime("load > 0 and h > 1 / load")) == [4]
    with pytest.raises(ps.FiringError, match='measure "m0", at time 0 .* divides by zero'):
        values(net, ps.FirstTime("h > 1 / load"))


def test_a_rate_that_switches_for_ever_is_told_to_use_a_bound(values):
    net = ps.Net("sliding", 10)
    net.level("h", 2, rate="-1 if h > 0 else 1")
    with pytest.raises(ps.FiringError, match=r'level "h", at time 2 .* switches for ever.*low='):
        values(net, ps.At("h"))


def test_crossings_that_come_ever_sooner_end_in_an_error(values):
    net = ps.Net("spiral", 100)
    net.level("x", 1, rate="(1 if y < 0 else -1) - (0.5 if x > 0 else -0.5)")
    net.level("y", 0, rate="1 if x > 0 else -1")
    with pytest.raises(ps.FiringError, match="switches for ever"):
        values(net, ps.At("x"))


def test_a_controller_with_one_threshold_is_told_to_use_two(values, monkeypatch):
    monkeypatch.setattr(limits, "FIRINGS_AT_ONE_INSTANT", 1000)
    net = controlled()
    net.replace("start", when="not pump and h < 8")
    with pytest.raises(ps.FiringError, match="two thresholds"):
        values(net, ps.At("h"))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"law": ps.Exponential("h / 100")}, 'level "h" in its rate, which must hold still'),
        ({"when": "h == 3"}, "compare it with <= or >="),
        ({"when": "h"}, 'as in "h > 5"'),
        ({"when": "not h"}, 'as in "h > 5"'),
        ({"when": "h * h > 4"}, r"where h \* h is not linear"),
        ({"when": "sqrt(h) > 2"}, r"sqrt\(h\) is not linear"),
        ({"when": "1 / time > 2"}, 'reads "time" in its predicate, where'),
        ({"speed": "h"}, "in its speed"),
        ({"outputs": {"p": "floor(h)"}}, "not linear"),
        ({"law": ps.Deterministic("8 - h")}, 'on_change="keep"'),
        ({"law": ps.Deterministic("8 - h"), "on_change": "redraw"}, 'on_change="keep"'),
    ],
)
def test_other_uses_of_a_level_are_refused_by_name(keys, words):
    net = controlled()
    net.place("p")
    net.transition("t", **{"law": ps.Deterministic(1), **keys})
    with pytest.raises(ps.InputError, match=words) as caught:
        net.check()
    assert caught.value.subject == 'transition "t"'


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"rate": "-h"}, "in its rate, which must hold still"),
        ({"rate": "time"}, 'reads "time" in its rate'),
        ({"rate": "uniform(0, 1)"}, "random draw"),
        ({"rate": lambda state: 1}, "Python callable"),
        ({"rate": math.inf}, "infinite rate"),
        ({"high": 3}, "starts at 5, with the bounds -inf and 3"),
        ({"low": "pump"}, "must be fixed before the run"),
    ],
)
def test_a_level_that_cannot_be_followed_is_refused(keys, words):
    net = controlled()
    net.replace("h", **keys)
    with pytest.raises(ps.InputError, match=words) as caught:
        net.check()
    assert caught.value.subject == 'level "h"'


def test_check_finds_a_threshold_beyond_a_bound_and_a_level_that_nothing_reads():
    net = controlled()
    assert net.check() == []
    net.replace("h", high=7)
    net.level("hours", rate="pump")
    found = {each.name: each.message for each in net.check()}
    assert 'can never fire: "h - 8" is always below 0' in found["stop"]
    assert "never read" in found["hours"]


def test_check_finds_a_measure_that_waits_for_a_level_to_pass_its_bound():
    net = controlled()
    net.replace("h", low=0)
    net.measure("at", ps.Average("h <= 0"))
    net.measure("under", ps.Entries("pump and h < 0"))
    assert [(each.kind, each.name) for each in net.check()] == [("never holds", "under")]


@pytest.mark.filterwarnings("ignore:.*Python callable")
def test_a_python_callable_reads_and_sets_a_level_at_an_instant_only():
    net = controlled(4)
    net.transition("halve", ps.Periodic(99, first=1), then=lambda s: setattr(s, "h", s.h / 2))
    net.measure("end", ps.At("h"))
    assert ps.simulate(net, histories=1)["end"].mean == 6
    net.replace("halve", when=lambda state: state.h > 1)
    with pytest.raises(ps.InputError, match='reads "h" where a value must hold still'):
        ps.simulate(net, histories=1)


def test_a_stepper_follows_a_level_and_stops_at_any_threshold():
    stepper = ps.Stepper(controlled())
    assert stepper.run(until="h > 6.5").stopped_at == "condition"
    assert (stepper.time, stepper.state) == (1.5, {"pump": 1, "h": 6.5})
    assert stepper.why_not("stop")[-1] == "h >= 8 is false: h = 6.5."
    assert repr(stepper.run(until="h >= 8")) == "[3: stop (pump = 0, h = 8)]"
    stepper.set("h", 3)
    assert stepper.step().time == 5
    stepper.back(2)
    assert (stepper.time, stepper["h"], stepper.step().time) == (1.5, 6.5, 3)
    assert (stepper.run(until="time >= 40").stopped_at, stepper.time) == ("condition", 40)


def test_a_trace_has_the_corners_of_a_level_and_no_row_for_a_crossing():
    net = controlled(20)
    net.replace("h", low=3)
    trace = ps.trace(net, start=1)
    assert [(firing.time, firing.transition) for firing in trace] == [(3, "stop")]
    assert trace.levels["h"] == [(1, 6), (3, 8), (13, 3), (20, 3)]
    assert ps.trace(net, reaching="h < 4").end == 11


def test_a_simpy_process_waits_for_a_level():
    env, seen = simpy.Environment(), []
    tank = ps.attach(controlled(), env)

    def watch():
        yield env.timeout(4)
        yield tank.until("h <= 6")
        seen.append((env.now, tank["h"]))
        seen.append((yield tank.fired()))

    env.process(watch())
    env.run()
    assert seen == [(7, 6), "start"]


def test_the_solver_takes_levels_that_no_firing_bears_on():
    net = ps.Net("declining", 100)
    net.place("up", 1)
    net.level("pressure", 50, rate="-1 if pressure > 30 else -0.5", low=10)
    net.level("hours", rate="up")  # which no measure needs
    net.transition("fail", ps.Exponential("0.02 if pressure > 20 else 0.001"), "up")
    net.transition("close", ps.Immediate(), "up", when="pressure <= 10")
    net.measure("flow", ps.At("pressure * up", 30))
    net.measure("lasted", ps.Reached("up and pressure <= 10"))
    result = ps.solve(net)
    assert result["flow"].mean == approx(25 * math.exp(-0.6))
    assert result["lasted"].mean == approx(math.exp(-0.8 - 0.02))


@pytest.mark.parametrize(
    ("measure", "words"),
    [
        (ps.Reached("h > 7"), 'level "h" depends on the firings of "stop"'),
        (ps.Average("time"), 'measure "m" follows a level or the time'),
    ],
)
def test_the_solver_refuses_the_others_by_name(measure, words):
    net = controlled()
    net.measure("m", measure)
    with pytest.raises(ps.MethodError, match=words):
        ps.solve(net)


@pytest.mark.filterwarnings("ignore:.*Other tools")
@pytest.mark.parametrize("ending", ["pnml", "py"])
def test_a_saved_net_keeps_its_levels(ending, tmp_path):
    net = controlled()
    net.parameter("floor", 3)
    part = net.component("side")
    part.level("h", "floor + 1", rate="-pump if h > 3.5 else -0.1", low="floor")
    net.measure("mean", ps.Average("h + side.h"))
    net.save(path := tmp_path / f"tank.{ending}")
    assert ps.simulate(ps.load(path), histories=1).digest == ps.simulate(net, histories=1).digest


@pytest.mark.parametrize("ending", ["jani", "pnpro"])
@pytest.mark.parametrize("name", ["h", "time"])
def test_other_formats_refuse_levels_and_the_clock(ending, name, tmp_path):
    net = ps.Net("n", 10)
    net.place("p", 1)
    net.transition("t", ps.Exponential(1), "p", when=f"{name} > 5")
    if name == "h":
        net.level("h", rate=1)
    with pytest.raises(ps.MethodError, match=f'"{name}"'):
        net.save(tmp_path / f"n.{ending}")


def test_whoever_waits_for_a_threshold_sees_an_arrival_that_is_undone_at_once():
    net = ps.Net("sawtooth", 30)
    net.level("h", rate=1)
    net.place("emptied")
    net.transition("empty", ps.Immediate(), outputs="emptied", when="h >= 8", then="h = 0")
    net.transition("note", ps.Immediate(), "emptied")
    stepper = ps.Stepper(net)
    stops = [(stepper.run("h >= 8", limit=1).stopped_at, stepper.time) for _ in range(4)]
    assert stops == [("limit", 8), ("condition", 8), ("limit", 16), ("condition", 16)]
    assert stepper.run("h > 8").stopped_at == "horizon"
    env = simpy.Environment()
    env.run(ps.attach(net, env).until("h >= 8"))
    assert env.now == 8


def test_definitions_that_compare_a_level_are_shared_at_any_size(values):
    """Written out, the last would have 2 ** 300 terms. It is 1 from time 4 on."""
    net = ps.Net(horizon=10)
    net.level("h", 0, rate=1)
    net.place("one", tokens=1)
    net.define("d0", "h >= 4")
    for k in range(300):
        net.define(f"d{k + 1}", f"min(d{k}, one) * (d{k} > 0)")
    assert values(net, ps.Average("d300"), ps.At("d5", 4)) == approx([0.6, 1])
    net.measure("instant", ps.At("d300", 4))
    with pytest.raises(ps.LimitError, match="written out"):
        net.check()
