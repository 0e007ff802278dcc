"""`components.crew(stays=True)`, against a Markov chain and against known dates."""

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

import petrisis as ps
from petrisis import components

FAILS, REPAIRS, COMES, UNITS = 0.01, 0.05, 0.02, 3


def chance_of_all_down(size, time):
    """The state is the number of units that are down, and whether the crew is there."""
    states = [
        (0, False),
        *((down, there) for down in range(1, UNITS + 1) for there in (False, True)),
    ]
    rates = np.zeros((len(states), len(states)))
    for row, (down, there) in zip(rates, states, strict=True):
        if down < UNITS:
            row[states.index((down + 1, there))] = (UNITS - down) * FAILS
        if there:
            row[states.index((down - 1, down > 1))] = min(down, size) * REPAIRS
        elif down:
            row[states.index((down, True))] = COMES
    return expm((rates - np.diag(rates.sum(axis=1))) * time)[0, -2:].sum()


@pytest.mark.parametrize("size", [1, 2])
def test_all_teams_come_together_and_leave_when_the_work_is_done(size):
    net = ps.Net("units", horizon=300)
    crew = net.add(components.crew, "crew", size, mobilisation=ps.Exponential(COMES), stays=True)
    laws = {"failure": ps.Exponential(FAILS), "repair": ps.Exponential(REPAIRS)}
    for number in range(UNITS):
        net.add(components.repairable, f"u{number}", **laws, crew=crew)
    net.measure("out", ps.Curve("u0.down and u1.down and u2.down", [300]))
    expected = chance_of_all_down(size, 300)
    assert ps.solve(net)["out"][0].mean == approx(expected, rel=1e-6)
    simulated = ps.simulate(net, histories=20_000, seed=1)["out"][0]
    assert simulated.mean == approx(expected, abs=4 * simulated.error)


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_it_chooses_by_priority_and_stays_for_a_job_that_comes_as_the_last_one_ends(engine):
    net = ps.Net("jobs", horizon=100)
    crew = net.add(components.crew, "crew", mobilisation=ps.Deterministic(10), stays=True)
    # The date of each job, its priority, and when it is done.
    jobs = {"a": (1, 0, 21), "b": (11, 1, 16), "c": (21, 0, 26), "d": (27, 0, 42)}
    for name, (date, priority, _) in jobs.items():
        new, due, done = (net.place(f"{name}_{x}", int(x == "new")) for x in ("new", "due", "done"))
        net.transition(f"{name}_arises", ps.Deterministic(date), new, due)
        crew.serve(net, name, ps.Deterministic(5), due, done, priority)
        net.measure(name, ps.Integral(f"{name}_done == 0"))
    result = ps.simulate(net, histories=2, seed=1, engine=engine)
    assert [result[name].mean for name in jobs] == approx([done for *_, done in jobs.values()])
