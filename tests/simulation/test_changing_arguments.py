"""Rule 11: what becomes of a delay whose arguments change, by every method."""

import math
from pathlib import Path

import pytest
from pytest import approx
from scipy import stats

import petrisis as ps
from petrisis.net.freezing import freeze
from petrisis.simulation.compiled.engine import CompiledEngine
from tests.random_nets import all_rows

FILES = Path(__file__).parents[1] / "net" / "files"

METHODS = {
    "compiled": lambda net: ps.simulate(net, histories=2, seed=1, engine="compiled"),
    "simpy": lambda net: ps.simulate(net, histories=2, seed=1, engine="simpy"),
    "solver": ps.solve,
}
EVERY = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


@EVERY
def test_a_tank_whose_leak_doubles_must_say_what_becomes_of_its_delay(method):
    net = ps.load(FILES / "drain.py")
    with pytest.raises(ps.FiringError, match=r'"dry".* arguments have changed.*"redraw".*speed'):
        method(net)
    for choice, date in (("redraw", 5.5), ("keep", 10)):
        net.replace("dry", on_change=choice)
        assert method(net)["dry_at"].mean == approx(date)


def test_a_delay_that_is_drawn_before_its_scale_is_an_error_until_it_is_redrawn():
    net = ps.load(FILES / "drawn_too_soon.py")
    with pytest.raises(ps.FiringError, match='"fail", at time 0 of history 0'):
        ps.simulate(net, seed=1)
    net.replace("fail", on_change="redraw")
    scales = stats.lognorm(math.log(5) / stats.norm.ppf(0.95), scale=1000)
    expected = scales.expect(lambda scale: -math.expm1(-((200 / scale) ** 2)), lb=1e-3)
    found = ps.simulate(net, histories=40_000, seed=1)["failed"]
    assert found.mean == approx(expected, abs=4 * found.error)


def job(law, change="x = 3", at=2, **keys):
    """x is 4 at first."""
    net = ps.Net(horizon=20)
    net.variable("x", 4)
    net.variable("paused")
    net.place("jobs", keys.get("servers", 1))
    net.place("planned", 1)
    net.transition("change", ps.Deterministic(at), "planned", then=change)
    net.transition("work", law, "jobs", **keys)
    net.measure("done", ps.FirstTime("jobs == 0"))
    return net


@EVERY
@pytest.mark.parametrize(
    ("net", "date"),
    [
        (job(ps.Deterministic("x"), on_change="redraw", servers=3), 5),
        (job(ps.Deterministic("x"), on_change="redraw", speed=0.5), 8),
        (job(ps.Deterministic("x"), at=4, on_change="redraw"), 7),
        (job(ps.Deterministic("4 - x"), at=0, on_change="redraw"), 1),
        (job(ps.Deterministic("x + 4 - time"), on_change="redraw"), 7),
        (job(ps.Deterministic("max(x, 5)")), 5),
        (job(ps.Deterministic("max(x, 5) - time")), 5),
        (job(ps.Deterministic("x"), change="paused = 1"), 4),
    ],
    ids=["servers", "speed", "due", "no delay", "a date", "same", "only time", "another"],
)
def test_a_delay_starts_anew_only_if_the_state_changes_its_arguments(method, net, date):
    assert method(net)["done"].mean == approx(date)


def paused(law, during, **keys):
    """It is disabled from 2 to 3."""
    net = job(law, f"paused = 1; {during}", when="not paused", memory="resume", **keys)
    net.transition("go_on", ps.Deterministic(1), when="paused", then="paused = 0; x = max(x, 3)")
    return net


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_a_paused_delay_is_compared_when_it_goes_on(engine):
    def done(*args, **keys):
        return METHODS[engine](paused(ps.Deterministic("12 / x"), *args, **keys))["done"].mean

    assert done("x = 0", on_change="redraw") == approx(3 + 4)
    assert done("x = 0", on_change="keep") == done("x = 4") == approx(3 + 1)
    with pytest.raises(ps.FiringError, match="at time 3"):
        done("x = 0")


@pytest.mark.parametrize(
    ("law", "before", "after"),
    [
        (ps.Gamma(2, scale="x"), stats.gamma(2, scale=4), stats.gamma(2, scale=3)),
        (ps.Weibull(2, scale="x"), stats.weibull_min(2, scale=4), stats.weibull_min(2, scale=3)),
    ],
    ids=["phases", "ages"],
)
def test_the_solver_redraws_a_random_delay(law, before, after):
    net = job(law, on_change="redraw")
    net.replace("done", measure=ps.At("jobs", 5))
    assert ps.solve(net)["done"].mean == approx(before.sf(2) * after.sf(3), rel=1e-6)


def test_the_solver_redraws_a_delay_at_a_random_date():
    net = job(ps.Deterministic("x"), on_change="redraw")
    net.replace("change", law=ps.Exponential(0.5))
    net.replace("done", measure=ps.FirstTime("jobs == 0", end=math.inf))
    # The change comes first with the chance p, and the lesser of it and 4 has the mean 2 p.
    p = -math.expm1(-2)
    assert ps.solve(net)["done"].mean == approx(2 * p + 3 * p, rel=1e-6)


def test_rare_events_and_the_skip_over_quiet_histories_follow_a_redraw():
    net = job(ps.Weibull(2, scale="1000 * x"), "x = 0.5", 10, on_change="redraw")
    net.replace("done", measure=ps.Reached("jobs == 0"))
    found = ps.simulate(net, histories=5000, seed=1, rare=True)
    expected = -math.expm1(-((10 / 4000) ** 2) - (10 / 500) ** 2)
    assert found.rare
    assert found["done"].mean == approx(expected, abs=4 * found["done"].error)
    skipping, playing = (CompiledEngine(freeze(net), 1, skip=skip) for skip in (True, False))
    assert skipping.quiet is not None
    assert (all_rows(skipping, 50_000) == (rows := all_rows(playing, 50_000))).all()
    assert rows.any()
    net.replace("work", on_change=None)
    with pytest.raises(ps.FiringError, match="arguments have changed"):
        ps.simulate(net, histories=100, seed=1, rare=True)


@pytest.mark.filterwarnings("ignore::petrisis.PetrisisWarning")
def test_a_python_law_is_judged_by_what_it_read():
    def law(state):
        return state.x + state.rng.uniform(0, 1e-9)

    assert METHODS["simpy"](job(law, "paused = 1"))["done"].mean == approx(4)
    assert METHODS["simpy"](job(law, on_change="redraw"))["done"].mean == approx(5)
    with pytest.raises(ps.FiringError, match="arguments have changed"):
        METHODS["simpy"](job(law))


def test_a_stepper_redraws_goes_back_and_is_left_whole_by_the_error():
    stepper = ps.Stepper(job(ps.Deterministic("x"), on_change="redraw"))
    stepper.step()
    assert stepper.enabled() == {"work": 5}
    stepper.back()
    stepper.set("paused", 1)
    assert stepper.enabled() == {"change": 2, "work": 4}
    stepper = ps.Stepper(net := job(ps.Deterministic("x")))
    with pytest.raises(ps.FiringError):
        stepper.set("x", 9)
    assert (stepper["x"], stepper.enabled()["work"]) == (4, 4)
    assert "arguments have changed" in str(ps.trace(net).error)


def test_check_says_where_it_may_happen_and_not_where_the_places_rule_it_out():
    for name, transition in (("drain", "dry"), ("drawn_too_soon", "fail")):
        net = ps.load(FILES / f"{name}.py")
        assert [(x.kind, x.name) for x in net.check()] == [("changing arguments", transition)]
        net.replace(transition, on_change="keep")
        assert net.check() == []
    net = ps.Net(horizon=10)
    net.place("up", 1)
    net.place("down")
    net.variable("scale", 1)
    net.transition("fail", ps.Weibull(2, scale="scale"), "up", "down")
    net.transition("stop", ps.Exponential(1), "up", "down", then="scale *= 2")
    net.transition("mend", ps.Exponential(1), "down", "up", then="scale *= 0.9")
    assert net.check() == []
    net.replace("fail", memory="resume")
    assert [each.name for each in net.check()] == ["fail"]


def test_components_pass_it_on_to_the_laws_that_can_take_it():
    net = job(ps.Deterministic(1))
    crew = net.add(ps.components.crew, "crew", mobilisation=ps.Deterministic("x"), on_change="keep")
    laws = {"failure": ps.Deterministic("x"), "repair": ps.Exponential(1e9)}
    net.add(ps.components.repairable, "u", **laws, crew=crew, on_change="redraw")
    net.transition("later", ps.Periodic(100, first=6), then="x = 9")
    dates = {each.transition: each.time for each in ps.trace(net, end=10)}
    assert (dates["u.fail"], dates["u.repair.arrive"]) == (5, 8)


@pytest.mark.parametrize(
    ("law", "choice", "said"),
    [
        (ps.Exponential("x"), "keep", "always followed"),
        (ps.Periodic(1), "redraw", "keeps no arguments"),
        (ps.Deterministic("x"), "redrew", 'Did you mean "redraw"'),
    ],
)
def test_a_choice_that_cannot_be_followed_is_refused(law, choice, said):
    with pytest.raises(ps.InputError, match=said):
        job(law, on_change=choice)


@pytest.mark.parametrize("suffix", ["pnml", "py"])
def test_a_saved_net_keeps_its_choice_or_its_want_of_one(suffix, tmp_path):
    for choice in (None, "keep", "redraw"):
        job(ps.Deterministic("x"), on_change=choice).save(path := tmp_path / f"net.{suffix}")
        assert ps.load(path)["work"].on_change == choice
