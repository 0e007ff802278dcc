"""Storm loads what we write, and finds the values that our solver does."""

import math

import pytest
from pytest import approx

import petrisis as ps
from tests.io.markovian import markovian_net

pytestmark = pytest.mark.filterwarnings("ignore::petrisis.PetrisisWarning")


@pytest.fixture
def storm(tmp_path):
    stormpy = pytest.importorskip("stormpy", minversion="2.0")

    def values(net):
        net.save(tmp_path / "net.jani")
        model, properties = stormpy.parse_jani_model(str(tmp_path / "net.jani"))
        built = stormpy.build_model(model, properties)
        assert built.nr_choices == built.nr_states
        start = built.initial_states[0]
        return {p.get_name(): stormpy.model_checking(built, p).get_value(start) for p in properties}

    return values


def solved(net):
    # Storm's own precision is the limit.
    return approx({name: x.mean for name, x in ps.solve(net).items()}, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.usefixtures("unasked")
def test_the_long_run_of_a_net_with_lots_and_assertions(seed, storm):
    net = markovian_net(seed, rich=seed % 3 > 0)
    assert storm(net) == solved(net)


@pytest.mark.parametrize("seed", range(10))
def test_a_mission_of_a_net_without_immediate_transitions(seed, storm):
    net = markovian_net(seed, immediate=False, rich=True)
    net.horizon = 2
    net.measure("at", ps.At("load > 2", 1.5))
    net.measure("functions", ps.Average("log(1 + a) + 2 ** -a + ceil(a / 2) + (a - 2) % 3"))
    net.measure("integral", ps.Integral("Düse > 0", end=1))
    net.measure("cost", ps.Cost(rate="a", firings={"move 0": 3}))
    assert storm(net) == solved(net)


@pytest.mark.usefixtures("unasked")
def test_a_marking_in_which_no_time_passes_is_not_reached(storm):
    net = ps.Net(horizon=math.inf)
    for place, tokens in (("up", 1), ("tripped", 0), ("down", 0)):
        net.place(place, tokens)
    net.transition("fail", ps.Exponential(0.5), "up", "tripped")
    net.transition("recover", ps.Immediate(3), "tripped", "up")
    net.transition("stop", ps.Immediate(), "tripped", "down")
    net.measure("tripped", ps.Reached("tripped"))
    net.measure("life", ps.FirstTime("down"))
    net.measure("by 3", ps.At("down == 1", 3))
    expected = {"tripped": 0, "life": 4 / 0.5, "by 3": -math.expm1(-3 * 0.5 / 4)}
    assert storm(net) == approx(expected, rel=1e-4)


def valve(horizon, *, immediate=False):
    """It fails for good at the rate 0.1."""
    net = ps.Net(horizon=horizon)
    for place, tokens in (("working", 1), ("tripped", 0), ("failed", 0)):
        net.place(place, tokens)
    net.transition("fail", ps.Exponential(0.1), "working", "tripped" if immediate else "failed")
    if immediate:
        net.transition("stop", ps.Immediate(), "tripped", "failed")
    net.measure("pfd", ps.Average("failed"))
    net.measure("cost", ps.Cost(rate="5 * failed", firings={"fail": 2}))
    net.measure("at_10", ps.At("failed == 1", 10))
    net.measure("ever", ps.Reached("failed == 1"))
    return net


@pytest.mark.parametrize("paused", [False, True])
def test_time_in_a_deadlock_counts(storm, paused):
    net, failed = valve(10), -math.expm1(-1)
    net.measure("hours_down", ps.Integral("failed"))
    if paused:
        net.transition("repair", ps.Exponential("working"), "failed", "working")
    hours = 10 * math.exp(-1)
    expected = {"pfd": hours / 10, "hours_down": hours, "cost": 5 * hours + 2 * failed}
    assert storm(net) == approx(expected | {"at_10": failed, "ever": failed}, rel=1e-5)


@pytest.mark.parametrize("immediate", [False, True])
def test_the_long_run_may_be_a_deadlock(storm, immediate):
    expected = {"pfd": 1, "cost": 5, "at_10": -math.expm1(-1), "ever": 1}
    assert storm(valve(math.inf, immediate=immediate)) == approx(expected, rel=1e-4)


def test_a_net_may_start_in_a_deadlock(storm):
    net = ps.Net(horizon=4)
    net.measure("held", ps.Integral(net.place("p", 3)))
    assert storm(net) == approx({"held": 12}, rel=1e-5)


def test_weights_that_read_the_state_are_read_before_the_firing(storm):
    net = ps.Net(horizon=math.inf)
    net.place("spares", 4)
    net.place("used")
    net.transition("use", ps.Exponential(1), "spares", "used", inhibitors={"used": "3 - used // 2"})
    net.transition("fill", ps.Exponential(2), {"used": "used"}, {"spares": "0.1 * used * 10"})
    net.measure("spares", ps.Average("spares"))
    # The inhibitor holds from two used. The chances of 0, 1 and 2 are 2/3, 2/9 and 1/9.
    assert storm(net) == approx({"spares": 4 - 4 / 9}, rel=1e-4)


@pytest.mark.parametrize("ending", ["pnml", "pnpro"])
def test_a_net_that_storm_exports_has_its_value(tmp_path, mean, ending):
    gspn = pytest.importorskip("stormpy.gspn")
    builder = gspn.GspnBuilder()
    builder.set_gspn_name("desk")
    waiting = builder.add_place(4, 0, "waiting")
    arrive, serve = (builder.add_timed_transition(0, *t) for t in ((1e-5, "in"), (2e-5, "out")))
    builder.add_output_arc(arrive, waiting, 2)
    builder.add_input_arc(waiting, serve, 2)
    if ending == "pnpro":  # which has no capacities
        builder.add_inhibition_arc(waiting, arrive, 3)
    getattr(gspn, f"export_gspn_{ending}_file")(builder.build_gspn(), str(tmp_path / "net.xml"))
    assert mean(ps.load(tmp_path / "net.xml"), "waiting == 4") == approx(1 / 7)


def test_what_jani_cannot_hold_is_named(tmp_path):
    net = markovian_net(0, rich=True)
    net.horizon = 10
    net.measure("late", ps.Average("a", start=5))
    with pytest.warns(ps.PetrisisWarning, match='no property for the measures "late"'):
        net.save(tmp_path / "net.jani")
    net.transition("wear", ps.Weibull(2, rate=1), "a")
    net.transition("halve", ps.Exponential(1), "a", then="x = x / 2")
    with pytest.raises(ps.MethodError, match='(?s)"wear" has the law Weibull.*"halve" may assign'):
        net.save(tmp_path / "other.jani")
    assert not (tmp_path / "other.jani").exists()
