import math

import pytest
from pytest import approx

import petrisis as ps
from petrisis import study
from tests.closed_forms import INTERVAL, pfd, valve_function, valve_net


def test_pairing_shows_a_difference_that_two_separate_runs_could_not():
    found = study.compare(valve_net(), {"rate": 1.01e-5}, histories=20_000, seed=1)
    truth = pfd(1.01e-5, 8760) - pfd(1e-5, 8760)
    assert found.difference.mean == approx(truth, abs=4 * found.difference.error)
    assert found.lower == "first"
    assert 10 * found.difference.error < truth < math.hypot(found.first.error, found.second.error)
    assert found.first.mean == approx(ps.simulate(valve_net(), None, 20_000, 1)["pfd"].mean)


def reached(rate, name="fail"):
    net = ps.Net(horizon=1)
    net.place("up", tokens=1)
    net.transition(name, ps.Exponential(rate), "up")
    net.measure("failed", ps.Reached("up == 0"))
    return net


@pytest.mark.parametrize(
    ("first", "second", "name"),
    [(0.5, 0.8, "fail"), (0.5, 0.505, "fail"), (0.002, 0.006, "other"), (0.02, 0.025, "other")],
)
def test_the_interval_keeps_its_coverage_however_few_histories_differ(first, second, name):
    truth, runs = math.exp(-first) - math.exp(-second), 100
    designs = reached(first), reached(second, name)
    found = [study.compare(*designs, histories=800, seed=s, workers=1) for s in range(runs)]
    covered = sum(each.difference.low <= truth <= each.difference.high for each in found)
    assert covered >= 0.95 * runs - 3 * math.sqrt(0.95 * 0.05 * runs)
    assert all(each.difference.high - each.difference.low < 0.1 for each in found)


def test_designs_that_no_history_tells_apart_are_not_called_equal():
    found = study.compare(reached(1e-9), reached(2e-9), histories=1000, seed=1)
    assert found.difference.low < 0 < 1e-9 < found.difference.high
    assert found.lower is None


def test_histories_that_are_skipped_as_quiet_count_with_their_own_values():
    def available(rate, outage):
        net = reached(rate)
        net.measure("uptime", ps.Integral("up", start=outage))
        return net

    designs = available(0.01, 0), available(0.02, 0.25)
    found = study.compare(*designs, measure="uptime", histories=10**5, seed=1)
    truth = (math.exp(-0.005) - math.exp(-0.02)) / 0.02 + math.expm1(-0.01) / 0.01
    assert found.difference.mean == approx(truth, abs=4 * found.difference.error)


@pytest.mark.parametrize("options", [{}, {"method": "simulation", "seed": 1, "precision": 0.03}])
def test_two_safety_functions_are_compared(options):
    found = study.compare(valve_function(), {INTERVAL: "6 months"}, **options)
    truth = pfd(2e-6, 4380) - pfd(2e-6, 8760)
    assert found.difference.mean == approx(truth, rel=1e-7, abs=4 * found.difference.error)
    assert found.difference.precision <= 0.03
    assert found.lower == "second"


def test_a_simulated_difference_of_pfh_is_per_hour():
    designs = valve_function(1e-6), valve_function(3e-6)
    found = study.compare(*designs, measure="pfh", method="simulation", histories=50_000, seed=1)
    truth = (math.expm1(-1e-6 * 8760) - math.expm1(-3e-6 * 8760)) / 8760
    assert found.difference.mean == approx(truth, abs=4 * found.difference.error)
