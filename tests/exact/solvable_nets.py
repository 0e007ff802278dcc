"""Small random nets with every kind of measure, of which the solver takes a fair share."""

import random

import petrisis as ps

PLACES = "pqr"
CONDITIONS = ["p > 0", "q == 0", "r >= 2", "x == 1", "p + x > q", "x == 0 or r", "p == q"]
VALUES = [*CONDITIONS, "p", "q - r", "x + 2 * r"]
ASSERTIONS = ["x = 1 - x", "x = p > q", "x = bernoulli(0.3)", "x = bernoulli(0.5) and bernoulli(x)"]


def markov_law(pick):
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


def random_net(seed, random_law=markov_law, paused=True):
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
            if not paused and not isinstance(law, ps.Exponential):
                more = {"speed": sometimes([2, 0.5])}
            if law.kind.keeps_arguments:
                more["on_change"] = ["keep", "redraw"][(seed + len(net.transitions)) % 2]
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
        ps.FirstTime(pick(CONDITIONS), end=2.2),
    ]
    for number, measure in enumerate(measures):
        net.measure(f"m{number}", measure)
    return net
