"""Random nets of each class against the simulator, and what is said of nets that are outside."""

import math

import pytest

import petrisis as ps
from petrisis.study.verification import agreement
from tests.exact.solvable_nets import markov_law, random_net

DENSITIES = [
    ps.Weibull(2, scale=2),
    ps.Weibull(0.7, scale=3),
    ps.Gamma(1.5, rate=1),
    ps.Lognormal(mu=0, sigma=0.5),
    ps.Uniform(0.5, 2.5),
    ps.Triangular(0, 1, 3),
]


def ageing_net(seed):
    """Some laws begin at 0 or at a date of the calendar, and act on a random Markov net."""
    net = random_net(seed)
    for index in range(2):
        law, new = DENSITIES[(seed + 2 * index) % 6], net.place(f"new{index}", 1)
        net.transition(f"wear{index}", law, new, then="x = 1 - x")
    net.transition("renew", ps.Periodic(1.5), outputs="new0", inhibitors={"new0": 1})
    return net


def regenerative_net(seed):
    laws = iter([[*DENSITIES, ps.Deterministic(0.5), ps.Empirical([0.25, 1])][seed % 8]])

    def law(pick):
        return next(laws, None) or markov_law(pick)

    return random_net(seed, law, paused=False)


@pytest.mark.parametrize(("make", "seeds"), [(ageing_net, 20), (regenerative_net, 16)])
@pytest.mark.usefixtures("unasked")
def test_random_nets_agree_with_the_simulator(make, seeds):
    pairs = []
    for net in map(make, range(seeds)):
        try:
            exact = ps.solve(net)
        except (ps.MethodError, ps.FiringError):
            continue
        simulated = dict(ps.simulate(net, histories=4000, seed=1, workers=1).estimates())
        pairs += [(f"{net.name} {label}", simulated[label], e) for label, e in exact.estimates()]
    assert sum(simulated.sigma > 0 for _, simulated, _ in pairs) > 50
    assert [label for label, *both in pairs if not agreement(*both, len(pairs))] == []


def two_units(failure, repair, horizon=10):
    net = ps.Net("two", horizon=horizon)
    for name in "ab":
        net.add(ps.components.repairable, name, failure=failure, repair=repair)
    net.measure("down", ps.Average("a.down and b.down"))
    return net


def test_fixed_delays_that_overlap_are_named_and_offered_phases():
    net = two_units(ps.Exponential(0.1), ps.Deterministic(3), math.inf)
    with pytest.raises(
        ps.MethodError, match=r'"[ab].repair".*while that of "[ab].repair"'
    ) as error:
        ps.solve(net)
    assert "phases=20" in str(error.value)
    result = ps.solve(net, phases=5)
    assert result.approximate
    assert result["down"].mean == pytest.approx((3 / 13) ** 2)


def test_ageing_that_starts_again_at_random_is_named():
    with pytest.raises(ps.MethodError, match=r'"[ab].fail".*"[ab].fail".*known dates') as error:
        ps.solve(two_units(ps.Weibull(2, scale=5), ps.Exponential(1)))
    assert "phases" not in str(error.value)


def test_servers_that_overlap_are_refused():
    net = ps.Net("two servers", horizon=10)
    up, down = net.place("up", 2), net.place("down")
    net.transition("fail", ps.Exponential(1), up, down)
    net.transition("repair", ps.Uniform(1, 2), down, up, servers=2)
    net.measure("down", ps.Average(down))
    with pytest.raises(ps.MethodError, match='"repair".*another of its servers') as error:
        ps.solve(net)
    assert "`" not in str(error.value)


def test_ageing_under_a_calendar_has_no_long_run():
    net = ps.Net("tested")
    up, down = net.place("up", 1), net.place("down")
    net.transition("fail", ps.Weibull(2, scale=3), up, down)
    net.transition("test", ps.Periodic(2), down, up)
    net.measure("down", ps.Average(down))
    with pytest.raises(ps.MethodError, match='"fail".*"test" keeps a calendar.*\n?.*a horizon'):
        ps.solve(net)
