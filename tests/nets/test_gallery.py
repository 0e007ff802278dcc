"""Each example net against a closed form or an independent value."""

import math
from importlib import import_module

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

import petrisis as ps
from petrisis import sis
from petrisis.io import gallery
from petrisis.nets import valve_in_simpy
from petrisis.validation.reproduction import read_table


def net(name):
    return import_module(f"petrisis.nets.{name}").net


def expect(name, histories=4000, **expected):
    result = ps.simulate(net(name), histories=histories, seed=1)
    for measure, value in expected.items():
        assert result[measure].mean == approx(value, abs=4 * result[measure].error)
        assert result[measure].error < 0.02 * value
    return result


VALVE_ROWS = [r for r in read_table("valves.csv") if r["mrt"] == "0" or not r["pt_interval"]]


@pytest.mark.parametrize("row", VALVE_ROWS, ids=lambda row: "-".join(list(row.values())[:8]))
def test_the_hand_written_valve_nets_give_the_exact_values(row):
    names = {"shape": "shape", "mrt": "mrt", "rate": "rate_ft", "tau": "ft_interval"}
    if row["pt_interval"]:
        names = {"shape": "shape", "rate_FT": "rate_ft", "rate_PT": "rate_pt"}
        names |= {"tau_FT": "ft_interval", "tau_PT": "pt_interval"}
    parameters = {name: float(row[column]) for name, column in names.items()}
    valves = net(f"valve_{row['voting']}" + ("_partial" if row["pt_interval"] else ""))
    pfd = ps.simulate(valves, parameters=parameters, seed=1, rare=True, precision=0.025)["pfd"]
    assert pfd.mean == approx(float(row["exact"]), abs=4 * pfd.error)
    assert pfd.precision <= 0.025


def test_a_pair_with_one_crew():
    r = 1e-3 / 0.05
    expect("repairable_pair", unavailability=2 * r**2 / (1 + 2 * r + 2 * r**2))


def test_a_cold_standby_that_may_not_start():
    def lasts(t):
        return np.exp(-1e-3 * t) * (1 + 0.95 * 1e-3 * t)

    curve = expect("cold_standby", 10**5, unreliability=1 - lasts(720))["powered"]
    assert np.all(abs(curve.mean - lasts(np.array(curve.times))) < 4 * curve.error)


def test_a_bridge_of_independent_blocks():
    def down(t):
        q = -math.expm1(-0.021 * t) / 21
        return 2 * q**2 + 2 * q**3 - 5 * q**4 + 2 * q**5

    expect("bridge", 10_000, unavailability=quad(down, 0, 8760)[0] / 8760)


def test_an_mmck_queue():
    weights = [2.5**n / (math.factorial(min(n, 3)) * 3 ** max(n - 3, 0)) for n in range(9)]
    chances = np.array(weights) / sum(weights)
    expect("mmck_queue", 300, jobs=chances @ np.arange(9), full=chances[-1])


def test_spares_follow_erlangs_loss_formula():
    terms = [1.46**n / math.factorial(n) for n in range(4)]
    expect("spares", stockout=terms[-1] / sum(terms))


def test_a_repair_of_16_hours_on_shifts_of_12():
    expect("shift_repair", 10**5, downtime=(8 * 28 + 4 * 40 + 12 * (28 + 6)) / 24)


def test_age_replacement_follows_the_renewal_reward_theorem():
    def survives(t):
        return math.exp(-((t / 1000) ** 2.5))

    cost = (survives(500) + 10 * (1 - survives(500))) / quad(survives, 0, 500)[0]
    expect("age_replacement", 500, cost_per_hour=cost)


def test_a_line_with_a_buffer_is_a_finite_queue():
    r = 10 / 12
    expect("production_line", 100, parts_per_hour=12 * (1 - (1 - r) / (1 - r**6)))


def test_demands_from_a_simpy_process_see_the_valves_pfd():
    shares = [np.mean(valve_in_simpy.plant(seed)) for seed in range(300)]
    x = 2e-5 * 8760
    assert np.mean(shares) == approx(1 + math.expm1(-x) / x, abs=4 * np.std(shares) / 300**0.5)


def test_the_subsea_function_with_a_vessel_is_solved_exactly_and_simulation_agrees():
    function = sis.load(gallery.find("subsea_isolation"))
    exact = sis.assess(function)
    assert (exact.method, exact.sil, exact.verdict, exact.warnings) == ("exact", 2, "met", ())
    simulated = sis.assess(function, "simulation", histories=200_000, seed=1, rare=False)
    for name in ("pfd_avg", "pfh", "hazard_rate"):
        found = getattr(simulated, name)
        assert found.mean == approx(getattr(exact, name).mean, abs=4 * found.error)
        assert found.error < 0.01 * found.mean
    # The wait for the vessel is large enough for that comparison to see it.
    prompt = sis.assess(function.with_values({"crews.vessel.mobilisation": None}))
    assert exact.pfd_avg.mean - prompt.pfd_avg.mean > 8 * simulated.pfd_avg.error


def test_the_examples_pass_their_own_check():
    names = [name for name, path in gallery.examples().items() if path.suffix == ".py"]
    doubtful = {name for name in names if net(name).check()}
    assert doubtful == {"valve_in_simpy"}  # its tokens come from outside the net
