from pytest import approx

import petrisis as ps
from petrisis import study


def test_a_simulation_is_held_against_the_exact_solution_at_the_values_given():
    net = ps.Net("arrivals", horizon=1)
    net.measure("n", ps.Count(net.transition("t", ps.Exponential(net.parameter("rate", 1)))))
    check = study.verify(net, 2, parameters={"rate": 3}, histories=2000, seed=1)
    assert check.exact["n"].mean == approx(6)
    assert check.simulated.histories == 2000
    assert check.agree
    assert str(check).endswith("The simulation and the exact solution agree.")
