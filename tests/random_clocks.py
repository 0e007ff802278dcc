"""Random nets of test clocks, shifts and rounds, and of units that read them and hold them back.

Their dates are small multiples of a few steps, so that many firings share an instant.
"""

import random

from hypothesis import strategies as st

import petrisis as ps

UNITS = ["u", "v", "w"]


def _priority(rng):
    return rng.choice([0, 0, 0, 1, -1])


def _fixed(rng, *values):
    return ps.Deterministic(rng.choice(values), priority=_priority(rng))


def _loop(rng, net, part):
    period, unit = rng.choice([1, 2, 3, 1 / 3, 0.7]), rng.choice(UNITS)
    start = rng.choice([
        _fixed(rng, period),
        _fixed(rng, f"{period} if n else 0.5", f"{period} + n % 2"),
        ps.Periodic(period, rng.choice([None, 0, 0.5]), priority=_priority(rng)),
    ])  # fmt: skip
    end = rng.choice([ps.Immediate(priority=_priority(rng)), _fixed(rng, 0.25, 0, 1)])
    part.place("waiting", 1)
    part.place("busy")
    more = rng.choice(["", "", "; n += 1", "; n = (n + 1) % 3", "; last = time"])
    held = rng.choice([None, None, f"not {unit}.found", f"not {unit}.out"])
    keeps = {"on_change": rng.choice(["keep", "redraw"])} if "n" in str(start.given()) else {}
    keeps = keeps if isinstance(start, ps.Deterministic) else {}
    stopped = rng.choice([None, None, None, f"{unit}.working"])
    part.transition("start", start, "waiting", "busy", when=stopped, then=f"on = 1{more}", **keeps)
    part.transition("end", end, "busy", "waiting", when=held, then="on = 0")


def _toggle(rng, net, part):
    law = rng.choice([ps.Periodic(rng.choice([1, 0.5])), _fixed(rng, 1, 1.5)])
    part.transition("start", law, then="on = 1 - on")


def _shifts(rng, net, part):
    period = rng.choice([2, 3])
    part.transition("start", ps.Periodic(period, rng.choice([0, 1])), then="on += 1")
    part.transition("end", ps.Periodic(period, 1.5, priority=_priority(rng)), then="on -= 1")


def _round(rng, net, part):
    stops = [part.place(f"at{number}", int(number == 0)) for number in range(3)]
    for name, here, there in zip(("start", "b", "c"), stops, stops[1:] + stops, strict=False):
        then = f"on = {int(name == 'start')}"
        part.transition(name, _fixed(rng, 0.5, 1, 0.1), here, there, then=then)


def _unit(rng, net, name, clocks):
    part, clock, other = net.component(name), rng.choice(clocks), rng.choice(clocks)
    for place in ("working", "failed", "found"):
        part.place(place, int(place == "working"))
    part.variable("out")
    usual = [ps.Exponential(0.05), ps.Weibull(2, scale=25), ps.Empirical([3, 6, 7.5, 12, 90])]
    worn = ps.Weibull(2, scale=f"10 / (1 + {rng.choice(UNITS)}.out)")
    law, how = rng.choice([
        *[(rng.choice(usual), {})] * 8,
        (ps.Exponential(f"0.03 * (1 + 2 * {clock}.on)"), {}),
        (rng.choice(usual), {"speed": f"{clock}.on * (1 + {rng.choice(UNITS)}.out)"}),
        (rng.choice(usual), {"when": f"{clock}.on", "memory": "resume"}),
        (rng.choice(usual), {"when": f"{clock}.on", "speed": f"1 + {other}.on"}),
        (ps.Weibull(2, scale=2), {"when": f"not {clock}.on"}),
        (worn, {"when": f"{clock}.on", "memory": "resume", "on_change": "redraw"}),
        (rng.choice(usual), {"when": f"not {clock}.on and {rng.choice(UNITS)}.working"}),
    ])  # fmt: skip
    then = rng.choice(["out = 1", "out = 1", f"out = 1 + {other}.on"])
    part.transition("fail", law, "working", "failed", then=then, **how)
    when = rng.choice([
        *[f"{clock}.on == 1"] * 3,
        f"{clock}.on and {clock}.n % 3 == 0",
        f"{clock}.on or {other}.on",
        f"out and {clock}.on or out > 1 and not {other}.on",
    ])  # fmt: skip
    law = rng.choice([ps.Immediate(priority=rng.choice([1, 1, 2, 0, -1])), _fixed(rng, 0, 0.1)])
    part.transition("detect", law, "failed", "found", when=when)
    law = rng.choice([_fixed(rng, 1, 2, 0.3, 0), ps.Exponential(1)])
    how = rng.choice([{}, {}, {"speed": f"1 - {other}.on / 2"}])
    then = rng.choice(["out = 0", "out = 0", "out = 0", f"out = 0; {other}.n = 0"])
    arcs = {}
    if f"{other}.waiting" in net.places and rng.random() < 0.2:  # it starts that clock anew
        arcs, then = {"resets": [f"{other}.waiting", f"{other}.busy"]}, f"out = 0; {other}.on = 0"
        part.place("restarting")
        part.transition("restart", ps.Immediate(), "restarting", f"{other}.waiting")
    outputs = ["working", *["restarting"] * bool(arcs)]
    part.transition("repair", law, "found", outputs, then=then, **how, **arcs)


def _measure(rng, net, clocks):
    clock, other, unit = rng.choice(clocks), rng.choice(clocks), rng.choice(UNITS)
    condition = rng.choice([
        "down",
        f"{unit}.out and {clock}.on",
        f"{unit}.out or {clock}.on",
        f"lost or {clock}.on or {other}.on",
    ])  # fmt: skip
    value = rng.choice([
        *(condition, f"(3 - u.out - v.out) * {clock}.on"),
        *(f"{unit}.out * {clock}.n", f"{clock}.last - {unit}.out"),
    ])  # fmt: skip
    start, discount = f"{clock}.start", rng.choice([0, 0.1])
    return rng.choice([
        *[ps.Average(value)] * 3,
        ps.Average(value, 7, 20),
        ps.Averages(value, [0, 10, 12.2, 30]),
        ps.Curve(value, [0, 6, 17.3, 30]),
        ps.Count(start),
        ps.Count(start, weight=value, start=6, end=24),
        ps.Count(f"{unit}.fail", weight=f"{clock}.on"),
        ps.Cost(rate=value, firings={start: 2}, discount=discount),
        ps.Entries(condition, end=rng.choice([None, 18])),
        ps.Entries(condition, by=rng.choice([start, f"{unit}.fail"])),
        ps.Reached(condition),
        ps.FirstTime(condition),
        ps.Maximum(value),
    ])  # fmt: skip


def net_with_clocks(seed):
    rng, net = random.Random(seed), ps.Net(f"clocks {seed}", horizon=30)
    clocks = ["a", "b", "c"][: rng.randint(1, 3)]
    for name in clocks:
        part = net.component(name)
        part.variable("on")
        part.variable("n")
        part.variable("last")  # for measures alone: a test of a date would turn on its last bit
        rng.choice([_loop, _loop, _loop, _toggle, _shifts, _round])(rng, net, part)
    for name in UNITS:
        _unit(rng, net, name, clocks)
    net.define("lost", rng.choice(["u.out and v.out or w.out"] * 3 + ["u.out or a.on"]))
    net.place("up", 1)
    net.place("down")
    net.transition("go_down", ps.Immediate(), "up", "down", when="lost")
    net.transition("go_up", ps.Immediate(), "down", "up", when="not lost")
    for number in range(rng.randint(1, 3)):
        net.measure(f"m{number}", _measure(rng, net, clocks))
    return net


def nets_with_clocks():
    return st.integers(0, 10**9).map(net_with_clocks)
