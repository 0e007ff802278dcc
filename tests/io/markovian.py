"""Random nets of exponential and immediate transitions, with finitely many markings."""

import math

import numpy as np

import petrisis as ps

PLACES = ["a", "P 1", "Düse", "in"]
RATES = [0.7, "k", "2 * k", "0.3 + {} / 2", "k / (1 + {})", "1 + {} % 2", "sqrt(1 + {} // 2)"]
RATES += ["2 if {} else 0.5", "1 + ({} > 1)", "exp(-{})", "1e-1 * (1 + {}) ** 2", "n", "twice"]
PREDICATES = [None, None, "{} < n", "not {}", "at_least(1, {} == 1, a)", "{} != 1 or a > 0.5"]


def markovian_net(seed, *, immediate=True, rich=False):
    """With `rich`, it has variables, resets and outcomes too."""
    rng, net = np.random.default_rng(seed), ps.Net("random")

    def pick(choices):
        choice = choices[rng.integers(len(choices))]
        return choice.format(f"`{pick_place()}`") if isinstance(choice, str) else choice

    def pick_place():
        return PLACES[rng.integers(4)]

    net.parameter("k", 1.5)
    net.parameter("n", 2)
    net.parameter("twice", "2 * k")
    for place, tokens in zip(PLACES, ("n", 1, 0, 1), strict=True):
        net.place(place, tokens)
    if rich:
        net.variable("x")
        net.variable("y", 1)
    for index, place in enumerate(PLACES):
        servers = pick([None, 2, "n", math.inf])
        law = ps.Exponential(pick(RATES))
        net.transition(f"move {index}", law, place, PLACES[index - 1], servers=servers)
    for number in range(rng.integers(2, 7)):
        # Immediate transitions move tokens one way only, so that time passes in the end.
        source, target, other = (PLACES[i] for i in (*sorted(rng.permutation(4)[:2]), number % 4))
        more, weight = {"when": pick(PREDICATES), "inhibitors": pick([None, {other: 2}])}, 1
        if immediate and number < 4:
            law = ps.Immediate(pick([None, None, 3, "1 + {}"]), priority=pick([0, 0, 0, 1, -1]))
            source = pick([source, PLACES[0]])
        else:
            law, weight = ps.Exponential(pick(RATES)), pick([1, 2, "n"])
            more |= {"speed": pick([None, "{} < 2"]), "servers": pick([None, math.inf])}
        outputs = {target: weight}
        if rich:
            more["then"] = pick([None, "x = 1 - x; y = x", "y = min({}, 1); x = y > x"])
            if rng.random() < 0.4:
                ends = [(pick([0.3, "1 / (2 + {})"]), outputs), (None, {PLACES[3]: weight})]
                more["outcomes"], outputs = [ps.Outcome(p, outputs=to) for p, to in ends], None
            if rng.random() < 0.2:
                more["resets"] = other
        net.transition(f"t{number}", law, {source: weight}, outputs, **more)
    net.define("load", "`P 1` + 2 * Düse" + " + x + 3 * y" * rich)
    net.measure("load", ps.Average("load"))
    net.measure("firings", ps.Count({"t0": 1, "move 1": "1 + a"}))
    net.measure("full", ps.Reached("`P 1` >= 2"))
    return net
