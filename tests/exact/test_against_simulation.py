"""Random nets, solved and simulated. The two share the meaning of a firing and nothing else."""

import math
import random

import petrisis as ps
from petrisis.study.verification import agreement

PLACES = "pqr"
CONDITIONS = ["p > 0", "q == 0", "r >= 2", "x == 1", "p + x > q", "x == 0 or r", "p == q"]
VALUES = [*CONDITIONS, "p", "q - r", "x + 2 * r"]
ASSERTIONS = ["x = 1 - x", "x = p > q", "x = bernoulli(0.3)", "x = bernoulli(0.5) and bernoulli(x)"]


def random_law(pick):
    priority = pick([0, 0, 1, -1])
    return pick(
        [
            *[ps.Exponential(pick([0.3, 1, "0.5 + q", "p"]), priority=priority)] * 4,
            *[ps.Immediate(pick([None, 1, 3, "1 + r"]), priority=priority)] * 2,
            *[ps.Periodic(pick([1 / 3, 1, 2]), pick([None, 0, 0.5]), priority=priority)] * 2,
            ps.Deterministic(pick([0, 2 / 3, 1, "0.5 + x"]), priority=priority),
            ps.Gamma(pick([2, 3, "1 + x"]), rate=pick([2, "1 + p"])),
            ps.Weibull(1, rate="1 + q"),
        ]
    )


def random_net(seed):
    pick = random.Random(seed).choice

    def sometimes(options):
        return pick([None, None, pick(options)])

    net = ps.Net(f"random {seed}", horizon=4)
    for place in PLACES:
        net.place(place, pick([0, 1, 2]))
    net.variable("x", pick([0, 1]))
    names = [f"t{number}" for number in range(pick([3, 4, 5, 6]))]
    for name in names:
        law, source, more = random_law(pick), pick(PLACES), {}
        outputs = pick([place for place in PLACES if place != source])
        if not isinstance(law, ps.Immediate | ps.Periodic):
            more = {"memory": pick(["restart", "resume"]), "servers": sometimes([1, 2])}
            more["speed"] = sometimes([2, 0.5, "1 + x", "q < 2"])
        if pick(range(4)) == 0:
            rest = ps.Outcome(outputs=outputs, then=sometimes(ASSERTIONS))
            more["outcomes"] = [ps.Outcome(pick([0.4, "x / 2"]), outputs=pick(PLACES)), rest]
            outputs = None
        net.transition(
            name, law, source, outputs, when=sometimes(CONDITIONS), then=sometimes(ASSERTIONS),
            inhibitors=sometimes([{"p": 3}, {"q": 2}]), resets=sometimes([None, None, "r"]), **more,
        )  # fmt: skip
    measures = [
        ps.Average(pick(VALUES), pick([0, 1]), pick([None, 3])),
        ps.Averages(pick(VALUES), [(1, 3), (0, 2), (2, 4)]),
        ps.Integral(pick(VALUES)),
        ps.At(f"time * ({pick(VALUES)})", pick([0, 1, 2.2])),
        ps.Curve(pick(VALUES), [0, 1 / 3, 2, 4]),
        ps.Count(pick(names), weight=pick([1, *VALUES]), start=pick([0, 1]), end=pick([None, 2])),
        ps.Cost(rate=pick(VALUES), firings={pick(names): 2, pick(names): "p"}),
        ps.Entries(pick(CONDITIONS), start=pick([0, 1])),
        ps.Entries(pick(CONDITIONS), by=pick(names)),
        ps.Reached(pick(CONDITIONS)),
        ps.FirstTime(pick(CONDITIONS)),
    ]
    for number, measure in enumerate(measures):
        net.measure(f"m{number}", measure)
    return net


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
