"""What a run has met is counted over all its histories, and the laws bound what it has not."""

import math

import numpy as np
import pytest
from pytest import approx

import petrisis as ps
from petrisis import ram
from petrisis.net.freezing import freeze
from petrisis.simulation.compiled.engine import CompiledEngine
from petrisis.simulation.conditions import Conditions
from petrisis.simulation.reference.engine import SimpyEngine
from petrisis.validation.benchmarks import workloads
from tests.random_clocks import net_with_clocks

LOGNORMAL_MEAN = 8 * math.exp((math.log(3) / 1.6448536) ** 2 / 2)


def pump(common, then="down"):
    net = ps.Net("pump", horizon=876000)
    for place in ("up", "down", "wrecked"):
        net.place(place, int(place == "up"))
    net.transition("fail", ps.Exponential(1e-3), "up", "down")
    net.transition("common", common, "up", then)
    net.transition("repair", ps.Lognormal(median=8, error_factor=3), "down", "up")
    net.transition("rebuild", ps.Deterministic(5e4), "wrecked", "up")
    net.measure("availability", ps.Average("up and not wrecked"))
    return net


@pytest.mark.parametrize("then", ["down", "wrecked"])
@pytest.mark.parametrize("law", [ps.Exponential(1e-9), ps.Weibull(2, rate=3e-8)], ids=repr)
def test_a_transition_that_never_fired_takes_no_more_than_its_law_allows(law, then):
    found = ps.simulate(pump(law, then), histories=200, seed=1)["availability"]
    most = 876000e-9 if isinstance(law, ps.Exponential) else (876000 * 3e-8) ** 2
    assert found.dependable
    assert found.mean - found.low == approx(math.hypot(most, 2 * found.sigma / 200**0.5), rel=0.01)
    assert found.low < 1000 / (1000 + LOGNORMAL_MEAN) < found.high


def test_a_hazard_that_falls_with_age_bounds_nothing_when_its_delay_starts_anew():
    """In one life it would have a hazard of 0.001, but it starts 867 lives."""
    found = ps.simulate(pump(ps.Weibull(0.5, rate=1e-12)), histories=20, seed=1)["availability"]
    assert not found.dependable


def test_a_law_bounds_only_what_needs_its_transition():
    net = pump(ps.Exponential(1e-9))
    net.transition("overdue", ps.Deterministic(400), "down", "wrecked")
    found = ps.simulate(net, histories=200, seed=1)["availability"]
    assert not found.dependable
    assert "never fired in 200 histories" in found.note


def test_a_law_does_not_bound_a_count_that_its_transition_sets_going():
    net = ps.Net(horizon=8760)
    net.transition("trip", ps.Exponential(0.03 / 8760))
    net.transition(
        "crack", ps.Exponential(2e-5 / 8760), net.place("sound", 1), net.place("cracked")
    )
    net.transition("leak", ps.Exponential(1 / 24), when="cracked")
    net.measure("cost", ps.Cost(firings={"trip": 1, "leak": 8}))
    assert not ps.simulate(net, histories=4000, seed=1)["cost"].dependable


def test_an_overlap_with_a_clock_is_not_met_because_a_timetable_has_it():
    net = ps.Net(horizon=8760)
    down, up, idle, peak = map(net.place, ("down", "up", "idle", "peak"), (1, 0, 1, 0))
    net.transition("start", ps.Exponential(1), down, up)
    net.transition("fail", ps.Exponential(1 / 8760), up, down)
    net.transition("begin", ps.Deterministic(720), idle, peak)
    net.transition("end", ps.Deterministic(0.01), peak, idle)
    net.measure("cost", ps.Integral("down + 1e6 * (down and peak)"))
    assert '"down and peak"' in ps.simulate(net, histories=500, seed=4)["cost"].note


def test_merged_runs_keep_the_bound_of_the_law(tmp_path):
    net = pump(ps.Exponential(1e-9))
    first, *others = (ps.simulate(net, histories=100, seed=seed) for seed in range(4))
    merged = ps.Result.load(first.save(tmp_path / "first.json"))
    assert merged == first
    for other in others:
        merged = merged.merge(other)
    found = merged["availability"]
    assert found.mean - found.low == approx(876000e-9, rel=0.01)


def test_a_failure_is_counted_over_all_the_histories_of_a_long_run():
    net = workloads.crews(horizon=1e5)
    net.transition("strike", ps.Uniform(0, 1e7), net.place("grievance", 1))
    net.measure("strikes", ps.Count("strike"))
    net.measure("cost", ps.Average("(free == 0) + 1000 * (not grievance)", end=1))
    result = ps.simulate(net, histories=600, seed=1)
    times = round(600 * result["strikes"].mean)
    assert 1 < times < 10
    assert f"only {times} times in 600 histories" in result["cost"].doubt.cause


@pytest.mark.parametrize("seed", range(30))
def test_both_engines_count_the_same_changes_of_conditions(seed):
    model = freeze(net_with_clocks(seed))
    conditions = Conditions(model)
    compiled = CompiledEngine(model, 1, conditions=conditions, suspend=False, skip=False)
    reference = SimpyEngine(model, 1, conditions=conditions)
    parts = len(model.transitions) + len(conditions.parts)
    ours, theirs = (next(engine.batches(0, 5)).counts for engine in (compiled, reference))
    assert ours[:parts].tolist() == theirs[:parts].tolist()
    met = np.arange(len(conditions)) % 2 == 0
    compiled.stop_counting(met)
    later = next(compiled.batches(0, 5)).counts[len(model.transitions) :]
    assert later.tolist() == (ours[len(model.transitions) :] * ~met).tolist()


def plant(**keys):
    def unit(mttf, hours, **more):
        repair = f"exponential(mean={hours} h)"
        return {"failures": {"stop": {"mttf": mttf, "repair": repair}}, "capacity": 100, **more}

    units = {
        "compressor": unit("0.2 y", 100),
        "pumps": unit("2 y", 30, count=2, after=["compressor"]),
        "valve": unit("3000 y", 400, after=["pumps"]),
    }
    return ram.Plant.from_dict({"mission": "10 y", "demand": 100, "units": units, **keys})


def test_the_small_losses_of_a_dependable_total_are_not_marked_and_cover_their_values():
    exact, covered = ram.assess(plant(), "exact").losses, {"pumps": 0, "valve": 0}
    for seed in range(60):
        found = ram.assess(plant(), histories=300, seed=seed)
        assert all(each.dependable for each in (*found.losses.values(), *found.yearly))
        for name in covered:
            covered[name] += found.losses[name].low <= exact[name].mean <= found.losses[name].high
            assert found.losses[name].high < found.loss.high - found.loss.low
    assert min(covered.values()) >= 60 * 0.95 - 3 * math.sqrt(60 * 0.95 * 0.05)


def test_a_small_loss_allows_for_its_own_outage_though_the_total_has_seen_only_short_ones():
    inlet = {"failures": {"trip": {"rate": "20 /y", "repair": "1 h"}}}
    wreck = {"rate": "0.04 /y", "repair": "300 h"}
    pump = {"after": ["inlet"], "count": 2, "capacity": 100, "failures": {"wreck": wreck}}
    keys = {"mission": "1 y", "demand": 100, "units": {"inlet": inlet, "pump": pump}}
    found = ram.assess(ram.Plant.from_dict(keys), histories=8000, seed=1).losses["pump"]
    assert found.low <= (0.04 * 300 / 8760) ** 2 <= found.high


def test_the_small_losses_of_a_doubtful_total_are_marked():
    found = ram.assess(plant(), histories=2, seed=1)
    assert not found.loss.dependable
    assert not found.losses["valve"].dependable


@pytest.mark.parametrize(
    ("target", "precision"), [("80%", 0.05), ("93%", 0.01), (None, 0.01)], ids=str
)
def test_a_loss_far_under_what_its_target_allows_is_found_to_five_percent(target, precision):
    keys = {"mission": "0.5 y"} | ({"target": target} if target else {})
    loss = ram.assess(plant(**keys), seed=1, workers=1).loss
    assert loss.dependable
    assert precision / 5 < loss.precision <= precision
