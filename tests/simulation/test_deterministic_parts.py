"""The compiled engine skips what a clock does while nothing needs it, and no result shows that."""

import math
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from pytest import approx

import petrisis as ps
from petrisis.net.freezing import freeze
from petrisis.nets import valve_1oo2_partial
from petrisis.simulation.compiled.engine import CompiledEngine
from petrisis.validation.benchmarks import workloads
from tests.random_clocks import net_with_clocks
from tests.random_nets import all_rows


def share_played(net, histories=50, **parameters):
    """Of the firings, after a check that the histories are those of an engine that plays all."""
    model = freeze(net, parameters=parameters)
    engines = [CompiledEngine(model, 1, skip=False, suspend=each) for each in (True, False)]
    (skipping,), (playing,) = (engine.batches(0, histories) for engine in engines)
    assert skipping.rows == approx(playing.rows, rel=1e-9, abs=1e-12)
    assert skipping.firings == playing.firings
    return (skipping.work - histories * engines[0].overhead) / playing.firings


def test_many_histories_of_random_nets_with_clocks_are_those_of_an_engine_that_plays_all():
    shares = [share_played(net_with_clocks(seed), 200) for seed in range(150)]
    assert sum(share < 0.8 for share in shares) > 50


@pytest.mark.parametrize("tests", ["clocks", "calendars"])
def test_a_function_has_its_exact_value_however_its_tests_are_drawn(tests):
    pfd = ps.simulate(workloads.function(tests), histories=500_000, seed=1)["pfd"]
    assert pfd.dependable
    assert pfd.mean == approx(workloads.FUNCTION_PFD, abs=4 * pfd.error)


@pytest.mark.parametrize("tests", ["clocks", "postponed"])
def test_a_function_plays_only_the_tests_that_find_something(tests):
    assert share_played(workloads.function(tests), 2000) < 0.04


def test_the_valves_of_the_gallery_skip_their_postponed_tests():
    assert share_played(valve_1oo2_partial.net, 2000, tau_PT=168, mrt=100, rate_PT=3e-5) < 0.1


def unit_tested_by(clock, when="clock.on"):
    net = ps.Net(horizon=87600)
    part = net.component("clock")
    part.variable("on")
    part.variable("n")
    clock(part)
    working, failed, found = map(net.place, ("working", "failed", "found"), (1, 0, 0))
    net.transition("fail", ps.Exponential(2e-5), working, failed)
    net.transition("detect", ps.Immediate(priority=1), failed, found, when=when)
    net.transition("repair", ps.Deterministic(20), found, working)
    net.measure("pfd", ps.Average("not working"))
    return net


def loop(start, end, then="", when=None, **more):
    def build(part):
        waiting, testing = part.place("waiting", 1), part.place("testing")
        part.transition("start", start, waiting, testing, then=f"on = 1{then}", **more)
        part.transition("end", end, testing, waiting, when=when, then="on = 0")

    return build


def toggle(part):
    part.transition("start", ps.Periodic(84), then="on = not on")


def inspection_round(part):
    stops = [part.place(f"at{number}", int(not number)) for number in range(5)]
    for number, name in enumerate(["start", *"bcde"]):
        law, then = ps.Deterministic(24 + number), f"on = {int(not number)}"
        part.transition(name, law, stops[number], stops[(number + 1) % 5], then=then)


WEEKLY, AT_ONCE = ps.Deterministic(168), ps.Immediate()
CLOCKS = {
    "with a duration": loop(WEEKLY, ps.Deterministic(2)),
    "on a calendar": loop(ps.Periodic(168, first=0), AT_ONCE),
    "on a calendar, and held": loop(ps.Periodic(168), AT_ONCE, when="not found"),
    "that counts": loop(WEEKLY, AT_ONCE, "; n += 1"),
    "that counts, and is held": loop(WEEKLY, AT_ONCE, "; n += 1", "not found"),
    "that notes the date": loop(WEEKLY, AT_ONCE, "; n = time"),
    "that begins early": loop(
        ps.Deterministic("168 if n else 50"), AT_ONCE, "; n = 1", on_change="redraw"
    ),
    "that toggles": toggle,
    "that goes round": inspection_round,
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_a_clock_is_skipped_with_the_measures_that_it_adds_to(clock):
    net = unit_tested_by(CLOCKS[clock])
    assert share_played(net) < 0.03
    net.measure("tests", ps.Count("clock.start"))
    net.measure("out", ps.Averages("clock.on or not working", [0, 8760, 87600]))
    net.measure("outages", ps.Entries("clock.on or not working"))
    assert share_played(net) < 0.06


def test_a_test_that_is_full_every_fourth_time_is_skipped():
    clock = loop(WEEKLY, AT_ONCE, "; n = (n + 1) % 4")
    assert share_played(unit_tested_by(clock, "clock.on and clock.n == 0")) < 0.04


def machine_on_shifts(**how):
    net = ps.Net(horizon=8760)
    net.add(ps.components.shifts, "day", [(8, 16)])
    net.transition("fail", inputs=net.place("up", 1), **how)
    net.measure("failed", ps.At("not up", 8760))
    net.measure("hours", ps.Integral("up * day.on"))
    return net


@pytest.mark.parametrize(
    "how",
    [
        {"law": ps.Exponential(2e-4), "speed": "day.on"},
        {"law": ps.Exponential(2e-4), "when": "day.on", "memory": "resume"},
        {"law": ps.Exponential("2e-4 * day.on")},
        {"law": ps.Exponential(2e-4), "when": "day.on"},
    ],
    ids=["speed", "resume", "rate", "restart"],
)
def test_a_machine_that_ages_only_on_its_shift_skips_the_shifts(how):
    net = machine_on_shifts(**how)
    result, chance = ps.simulate(net, histories=50_000, seed=1), -math.expm1(-2e-4 * 2920)
    assert result["failed"].mean == approx(chance, abs=4 * result["failed"].error)
    assert result["hours"].mean == approx(chance / 2e-4, abs=4 * result["hours"].error)
    assert share_played(net) < 0.03


def test_a_unit_that_each_test_renews_skips_the_tests():
    net = ps.Net(horizon=168 * 500)
    up, out = net.place("up", 1), net.place("out")
    net.transition("take", ps.Periodic(168), up, out)
    net.transition("return", ps.Immediate(), out, up)
    net.transition("fail", ps.Weibull(2, scale=5000), up, net.place("failed"))
    net.measure("failed", ps.Reached("failed"))
    found = ps.simulate(net, histories=50_000, seed=1)["failed"]
    assert found.mean == approx(-math.expm1(-500 * (168 / 5000) ** 2), abs=4 * found.error)
    assert share_played(net) < 0.03


def test_a_delay_that_is_kept_over_a_night_is_drawn_again_in_the_morning():
    wear = ps.Weibull(3, scale="6000 / load")
    net = machine_on_shifts(law=wear, when="day.on", memory="resume", on_change="redraw")
    net.variable("load", 1)
    net.transition("uprate", ps.Uniform(17, 23), net.place("mild", 1), then="load = 2")
    found = ps.simulate(net, histories=5000, seed=1)["failed"]
    assert found.mean == approx(-math.expm1(-((2912 / 3000) ** 3)), abs=4 * found.error)


def test_a_rate_with_a_part_that_has_no_value_at_the_start_still_follows_its_shift():
    net = machine_on_shifts(law=ps.Exponential("1 / men if men and day.on else 2e-4 * day.on"))
    net.transition("hire", ps.Exponential(1e-15), outputs=net.place("men"))
    found = ps.simulate(net, histories=5000, seed=1)["failed"]
    assert found.mean == approx(-math.expm1(-2e-4 * 2920), abs=4 * found.error)


def test_histories_that_only_a_clock_adds_to_are_no_hits():
    net = unit_tested_by(loop(ps.Deterministic(7.3), ps.Deterministic(0.1)))
    net.replace("fail", law=ps.Exponential(1e-12))
    net.transition("elsewhere", ps.Exponential(1e-5), net.place("other", 1), then="clock.n = 0")
    net.measure("out", ps.Average("clock.on or not working"))
    assert ps.simulate(net, histories=2000, seed=1)["out"].hits == 0


def errors_of(net, **options):
    for engine in ("compiled", "simpy"):
        with pytest.raises(ps.PetrisisError) as caught:
            ps.simulate(net, histories=20, seed=1, engine=engine, **options)
        yield str(caught.value)


def test_skipped_firings_count_against_the_limit_of_a_history():
    compiled, simpy = errors_of(unit_tested_by(loop(WEEKLY, AT_ONCE)), max_firings=1043)
    assert compiled == simpy


def test_an_error_names_its_measure_and_its_date_while_a_clock_is_skipped():
    net = unit_tested_by(loop(WEEKLY, AT_ONCE))
    net.measure("m", ps.Average("1 / working"))
    compiled, simpy = errors_of(net)
    assert compiled == simpy
    assert 'measure "m", at time' in compiled


def test_a_clock_that_fails_late_is_not_skipped_past_its_error():
    net = unit_tested_by(loop(WEEKLY, AT_ONCE, "; n += 1; on = 1 + 0 / (500 - n)"))
    compiled, simpy = errors_of(net)
    assert compiled == simpy
    assert "divides by zero" in compiled


def test_a_clock_is_skipped_past_the_end_of_its_timetable():
    net = unit_tested_by(loop(ps.Deterministic(0.5), AT_ONCE))
    net.horizon = 1e9
    net.remove("pfd")
    net.measure("found", ps.FirstTime("found"))
    assert share_played(net, 10) < 0.01
    found = ps.simulate(net, histories=5000, seed=1)["found"]
    assert found.mean == approx(0.5 / -math.expm1(-1e-5), abs=4 * found.error)


def test_quiet_histories_are_skipped_in_a_net_with_clocks():
    model = freeze(valve_1oo2_partial.net, parameters={"rate_PT": 3e-5})
    skipping, playing = (CompiledEngine(model, 3, skip=skip) for skip in (True, False))
    assert np.array_equal(all_rows(skipping, 20_000), all_rows(playing, 20_000))
    assert sum(batch.skipped for batch in skipping.batches(0, 20_000)) > 10_000


def test_timetables_travel_to_other_processes():
    net, options = workloads.function("postponed"), {"histories": 100_000, "seed": 1}
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        assert ps.simulate(net, executor=executor, **options) == ps.simulate(net, **options)
