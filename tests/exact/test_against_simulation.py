"""Random nets, solved and simulated. The two share the meaning of a firing and nothing else."""

import math

import pytest

import petrisis as ps
from petrisis.study.verification import agreement
from tests.exact.solvable_nets import random_net

pytestmark = pytest.mark.usefixtures("unasked")


def solved_nets(seeds):
    for seed in seeds:
        try:
            yield (net := random_net(seed)), ps.solve(net)
        except (ps.MethodError, ps.FiringError):
            continue


def test_the_solver_agrees_with_the_simulator_on_random_nets():
    pairs = []
    for net, exact in solved_nets(range(200)):
        simulated = dict(ps.simulate(net, histories=4000, seed=1, workers=1).estimates())
        pairs += [(f"{net.name} {label}", simulated[label], e) for label, e in exact.estimates()]
    assert sum(simulated.sigma > 0 for _, simulated, _ in pairs) > 500
    assert [label for label, *both in pairs if not agreement(*both, len(pairs))] == []


def test_the_long_run_is_what_a_long_horizon_tends_to():
    """A whole number of turns of any of the calendars, long after the start."""
    compared = 0
    for net, _ in solved_nets(range(200, 230)):
        net.measures.clear()
        net.measure("mean", ps.Average("p + 2 * x", start=2400))
        net.measure("count", ps.Count("t0", start=2400))
        net.measure("reached", ps.Reached("r >= 2 and x"))
        late, endless = ps.solve(net, 2448), ps.solve(net, math.inf)
        for name, length in (("mean", 1), ("count", 48), ("reached", 1)):
            assert abs(late[name].mean / length - endless[name].mean) < 1e-4, (net.name, name)
        compared += endless["count"].mean > 0
    assert compared >= 3
