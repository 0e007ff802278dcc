"""Levels added to the random nets of the other tests."""

import random

import petrisis as ps
from tests.random_clocks import net_with_clocks


def with_levels(net, seed, names):
    """`names` are some of its places and variables."""
    rng = random.Random(seed)

    def compared():
        left = rng.choice(["g", "g", "h", "h", "g - h", "time / 4", "abs(h)", "min(g, h)"] * 2 + [
            f"h * {rng.choice(names)}", f"g / (1 + abs({rng.choice(names)}))", "g + 1 * (h > 0.5)",
        ])  # fmt: skip
        right = rng.choice([0, 0.3, 0.5, 1, 1, 2, rng.choice(names)])
        text = f"{left} {rng.choice(['<', '<=', '>', '>='])} {right}"
        guard = rng.choice(names)
        return f"({guard} and g > 1 / {guard})" if rng.random() < 0.05 else f"({text})"

    def rate():
        a, b = rng.choice(names), rng.choice(names)
        return rng.choice([
            f"0.5 - {a}", f"{a} - 0.3 * {b}", f"0.4 if {a} else -0.2", 0.25,
            f"0.3 * {compared()} + 0.1", f"-0.5 if {compared()} and {a} else 0.2 * {b}",
        ])  # fmt: skip

    net.level("g", rng.choice([0, 0.5, 1]), rate(), *rng.choice([(), (0,), (0, 1), (0, 2)]))
    net.level("h", rng.choice([0, 1]), rate(), *rng.choice([(), (-1, 1)]))
    net.variable("mode")
    for number in range(rng.randint(1, 3)):
        law, when = rng.choice([
            (ps.Immediate(), f"mode == {number % 2} and {compared()}"),
            (ps.Deterministic(0.5), compared()),
            (ps.Exponential(f"0.2 + {compared()}"), None),
            (ps.Periodic(1), f"{compared()} or {rng.choice(names)}"),
        ])  # fmt: skip
        change = rng.choice(["", "", "; g = 1", "; h += 0.5", "; g = h / 2; h = g"])
        net.transition(f"level{number}", law, when=when, then=f"mode = 1 - mode{change}")
    if rng.random() < 0.3:
        net.transition("kept", ps.Deterministic("1 + abs(h)"), then="g -= 0.25", on_change="keep")
    if rng.random() < 0.4 and (free := [n for n, t in net.transitions.items() if t.when is None]):
        net.replace(rng.choice(free), when=compared())
    for number in range(rng.randint(1, 3)):
        line = rng.choice(["g", "h - g", f"g * {rng.choice(names)}", "max(g, 0.5)", "time + h"])
        condition = rng.choice([compared(), f"{compared()} and {rng.choice(names)}"])
        net.measure(f"of_levels{number}", rng.choice([
            ps.Average(line), ps.Averages(line, [0, 1, 2.5, 4]), ps.Cost(rate=line, discount=0.2),
            ps.Maximum(line), ps.Minimum(line), ps.Curve(line, [0, 1, 3.3, 4]),
            ps.Count("level0", weight=line), ps.Average(condition), ps.Entries(condition),
            ps.Reached(condition), ps.FirstTime(condition),
        ]))  # fmt: skip
    return net


def clocks_and_levels(seed):
    """Half of them leave their clocks alone, so that those can be skipped."""
    names = ["u.out", "v.out", "w.failed"] + ["a.on"] * (seed % 2)
    return with_levels(net_with_clocks(seed), seed, names)
