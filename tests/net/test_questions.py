"""Mistakes that would give a plausible wrong answer, and are asked about."""

import math
from pathlib import Path

import pytest
import simpy
from pytest import approx

import petrisis as ps
from petrisis import sis, study

FILES = Path(__file__).parent / "files"


def asked(net, **options):
    """What `check` asks about, which both methods must ask too."""
    said = []
    for method in (ps.solve, lambda net, **more: ps.simulate(net, histories=20, seed=1, **more)):
        try:
            method(net, **options)
            said.append([])
        except ps.UnclearError as error:
            said.append([each.subject for each in (error, *error.others)])
    assert said[0] == said[1]
    if said[0] and not options:
        with pytest.raises(ps.UnclearError):
            net.check()
    return said[0]


def unit(crew=False):
    net = ps.Net(horizon=1000)
    team = net.add(ps.components.crew, "crew") if crew else None
    laws = {"failure": ps.Exponential(0.01), "repair": ps.Exponential(1)}
    net.add(ps.components.repairable, "u", **laws, crew=team)
    net.measure("down", ps.Average("u.down"))
    return net


@pytest.mark.parametrize("crew", [False, True])
def test_a_second_repair_beside_a_components_own_points_to_replace(crew):
    net = unit(crew)
    assert asked(net) == []
    net.transition("slow", ps.Exponential(0.04), "u.failed", "u.working")
    assert asked(net) == ['transition "slow"']
    with pytest.raises(ps.UnclearError, match=r'net.replace.*net.component\("u"\)'):
        net.check()


def test_a_second_repair_that_is_declared_on_the_component_races_with_its_own():
    net = unit()
    net.component("u").transition("also", ps.Exponential(3), "failed", "working")
    assert ps.solve(net, math.inf)["down"].mean == approx(0.01 / 4.01)


def test_a_second_repair_is_found_in_a_generated_net():
    block = {"lambda_du": 0, "lambda_dd": 1e-4, "mttr": 8, "repair": "exponential"}
    net = sis.Function(mission=1000, blocks={"a": block}).net()
    net.transition("slow", ps.Exponential(0.01), "a.1.detected.repairing", "a.1.detected.working")
    assert asked(net) == ['transition "slow"']


def test_a_second_way_to_fail_and_an_overhaul_are_no_mistakes():
    net = unit()
    net.transition("shock", ps.Exponential(0.001), "u.working", "u.failed")
    net.transition("overhaul", ps.Periodic(100), "u.failed", "u.working")
    assert asked(net) == []


def alarm(measure, **clearing):
    net = ps.Net("alarm", horizon=10)
    net.place("quiet", tokens=1)
    net.place("alarm")
    net.variable("night")
    net.transition("turn", ps.Periodic(3), then="night = 1 - night")
    net.transition("raise_it", ps.Exponential(0.5), "quiet", "alarm")
    for name, when in clearing.items():
        net.transition(name, ps.Immediate(), "alarm", "quiet", when=when)
    net.measure("nights", ps.Average("night"))
    net.measure("m", measure)
    return net


@pytest.mark.parametrize(
    "measure",
    [
        ps.FirstTime("alarm > 0"),
        ps.Reached("alarm == 1 and night"),
        ps.Average("alarm"),
        ps.Entries("alarm or night"),
        ps.At("alarm", 5),
    ],
    ids=repr,
)
@pytest.mark.parametrize("clearing", [{"clear": None}, {"a": "night", "b": "not night"}], ids=str)
def test_a_condition_that_holds_only_within_an_instant_is_asked_about(measure, clearing):
    assert asked(alarm(measure, **clearing)) == ['measure "m"']


def test_a_condition_that_can_last_and_a_count_are_no_mistakes():
    assert asked(alarm(ps.Reached("alarm > 0"), clear="night")) == []
    assert asked(alarm(ps.Count("raise_it", weight="alarm"), clear=None)) == []


def test_a_flag_that_an_immediate_transition_clears_is_a_passing_state():
    net = ps.Net(horizon=10)
    net.variable("demand")
    net.transition("come", ps.Exponential(1), then="demand = 1")
    net.transition("meet", ps.Immediate(), when="demand", then="demand = 0")
    net.measure("ever", ps.Reached("demand == 1"))
    assert asked(net) == ['measure "ever"']


@pytest.mark.parametrize(
    ("rate", "text"), [(2e-10, "0.9999999998"), (1.234e-7, "0.9999998766"), (0, "1")]
)
def test_a_solved_value_near_one_shows_how_near(rate, text):
    net = ps.Net()
    laws = {"failure": ps.Exponential(rate), "repair": ps.Exponential(1)}
    net.add(ps.components.repairable, "u", **laws)
    net.measure("up", ps.Average("not u.down"))
    result = ps.solve(net, horizon=math.inf)
    assert str(result["up"]) == text
    assert result.summary().parts[0].rows[0][1] == text
    swept = ps.study.sweep(lambda x: net, {"x": [1]}, method="exact")
    assert text in swept.summary().parts[0].rows[0]


def with_parameters():
    net = ps.Net("unit", horizon=1)
    for name in ("idle", "mean", "stock", "aside"):
        net.parameter(name, 1)
    net.parameter("rate", "1 / mean")
    net.define("unused", "2 * aside")
    net.place("up", "stock")
    net.transition("fail", ps.Exponential("rate"), "up")
    net.measure("up", ps.Average("up"))
    return net


@pytest.mark.parametrize(
    ("values", "unread"),
    [
        ({"mean": 2, "stock": 2}, None),
        ({"idle": 1}, None),
        ({"mean": 2, "rate": 0.5}, None),
        ({"idle": 2}, "idle"),
        ({"aside": 2}, "aside"),
        ({"mean": 2, "rate": 3}, "mean"),
    ],
    ids=str,
)
def test_another_value_for_a_parameter_that_nothing_reads_is_asked_about(values, unread):
    assert asked(with_parameters(), parameters=values) == [f'parameter "{unread}"'] * bool(unread)


def test_a_study_and_a_file_ask_about_such_a_value_too(tmp_path):
    net = with_parameters()
    with pytest.raises(ps.UnclearError, match='"idle" is given a value, but nothing reads it'):
        study.compare(net, {"idle": 2}, histories=100, seed=1)
    with pytest.raises(ps.UnclearError, match="At idle = 2"):
        study.sweep(net, {"idle": [1, 2]}, method="exact")
    net.save(path := tmp_path / "net.pnml")
    assert asked(ps.load(path, parameters={"idle": 1, "mean": 2})) == []
    loaded = ps.load(path, parameters={"idle": 2})
    assert asked(loaded) == ['parameter "idle"']
    loaded.measure("it", ps.Average("idle"))
    assert ps.solve(loaded)["it"].mean == approx(2)


def test_an_accident_that_no_measure_sees_is_asked_about_and_a_variable_shows_it():
    net = ps.load(FILES / "never_seen.py")
    assert asked(net) == ['measure "chance"']
    net.variable("happened")
    net.replace("hit", then="happened = 1")
    net.replace("chance", measure=ps.Reached("happened"))
    assert ps.solve(net)["chance"].mean == approx(-math.expm1(-0.876))


@pytest.mark.parametrize(
    ("condition", "clearing"), [("x > 0", "x >= 0.3"), ("x + y >= 10", "x >= 8 or y >= 8")]
)
def test_a_condition_that_lasts_between_the_numbers_that_are_written_is_seen(condition, clearing):
    net = ps.Net(horizon=2)
    net.variable("x")
    net.variable("y")
    net.transition(
        "set",
        ps.Periodic(5, first=1),
        then="x = 0.1; y = 0.1" if "0.3" in clearing else "x = 5; y = 5",
    )
    net.transition("clear", ps.Immediate(), when=clearing, then="x = 0; y = 0")
    net.measure("ever", ps.Reached(condition))
    assert ps.solve(net)["ever"].mean == 1


def test_a_part_that_takes_no_time_adds_nothing_to_an_average():
    assert ps.solve(alarm(ps.Average("alarm or night"), clear=None))["m"].mean == approx(0.4)


def test_a_transition_that_is_always_second_is_asked_about_and_the_lines_give_lots():
    net = ps.load(FILES / "always_second.py")
    assert asked(net) == ['transition "to_bad"']
    with pytest.raises(ps.UnclearError) as caught:
        ps.solve(net)
    exec(*caught.value.lines.values(), {"net": net, "ps": ps})
    assert ps.solve(net, math.inf)["bad"].mean == approx(1 / 22)


def choice(*ways):
    net = ps.Net(horizon=10)
    net.place("idle", 1)
    net.place("choose")
    net.variable("x")
    net.transition("go", ps.Exponential(1), "idle", "choose", then="x = (x + 1) % 3")
    for number, keys in enumerate(ways):
        keys = {"law": ps.Immediate(), "inputs": "choose", "outputs": "idle", **keys}
        net.transition(f"way{number}", **keys)
    net.measure("last", ps.Count(f"way{len(ways) - 1}"))
    return net


@pytest.mark.parametrize(
    ("ways", "is_asked"),
    [
        (({}, {}), True),
        (({}, {"when": "x == 1"}), True),
        (({"when": "x > 0"}, {"when": "x > 1"}), True),
        (({}, {"inputs": {"choose": 2}}), True),
        (({"when": "x == 1"}, {"when": "x != 1"}, {}), True),
        (({"when": "x == 1"}, {}), False),
        (({"when": "x > 1"}, {"when": "x > 0"}), False),
        (({"law": ps.Immediate(weight=2)}, {}), False),
        (({}, {"law": ps.Immediate(weight=2)}, {}), False),
        (({}, {"law": ps.Immediate(priority=-1)}), False),
    ],
    ids=str,
)
def test_only_a_transition_that_the_order_alone_keeps_from_firing_is_asked_about(ways, is_asked):
    assert asked(choice(*ways)) == [f'transition "way{len(ways) - 1}"'] * is_asked


def test_a_second_transition_that_does_the_same_and_is_not_counted_changes_no_figure():
    net = choice({}, {})
    net.replace("last", measure=ps.Count("go"))
    assert ps.solve(net)["last"].mean == approx(10)


@pytest.fixture
def unclear():
    net = ps.load(FILES / "always_second.py")
    net.questions = (ps.UnclearError("is unclear.", subject="its file"),)
    return net


@pytest.mark.parametrize(
    "figure",
    [
        ps.simulate,
        ps.solve,
        ps.Net.check,
        lambda net: ps.sequences(net, "bad"),
        lambda net: ps.attach(net, simpy.Environment()),
        lambda net: study.compare(net, net),
        lambda net: net.save("never_written.pnml"),
    ],
)
def test_whatever_gives_a_figure_asks_every_question_at_once(unclear, figure):
    with pytest.raises(ps.UnclearError, match=r'(?s)its file is unclear.*"to_bad" can never fire'):
        figure(unclear)


def test_a_net_with_questions_is_drawn_traced_and_stepped_through(unclear, tmp_path):
    assert "to_bad" in unclear.draw(tmp_path / "net.dot").read_text()
    assert ps.Stepper(unclear).step().transition == ps.trace(unclear)[0].transition == "go"
    assert "to_bad" in ps.reachability(unclear).dead_transitions
