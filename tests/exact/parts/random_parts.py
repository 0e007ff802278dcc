"""Small random nets of several parts, some of which only look independent."""

import math
import random
from unittest import mock

import petrisis as ps
from petrisis.exact import solving
from petrisis.exact.whole import solve_whole


def as_one(net, *args, **options):
    """By the chain of all its states."""
    with mock.patch.object(solving, "solve_by_parts", solve_whole):
        return ps.solve(net, *args, **options)


def _unit(part, pick, aged, teams):
    part.place("up", 1)
    part.place("hidden")
    part.place("found")
    part.variable("out")
    life = pick([ps.Exponential(0.4), ps.Exponential("0.2 + shift.on"), ps.Gamma(2, rate=1.5)])
    repair = pick([ps.Exponential(2), ps.Exponential(30), ps.Immediate(priority=pick([-1, 0, 2]))])
    if aged:
        life = pick([life, ps.Weibull(pick([0.7, 2, 2.6]), scale=2.5), ps.Uniform(0.5, 3)])
        repair = pick([repair, ps.Deterministic(0.25), ps.Lognormal(mu=-1.5, sigma=0.5)])
    part.transition(
        "fail", life, "up", "hidden", then=pick(["out = 1", "out = 1; total = 1 - total"])
    )
    rank = pick([0, 0, 1, 2])
    match pick(["at once", "lot", "clock", "calendar", "tokens", "order"]):
        case "at once":
            part.transition("find", ps.Immediate(priority=rank), "hidden", "found")
        case "lot":
            part.transition("find", ps.Immediate(2, priority=rank), "hidden", "found")
            law = ps.Immediate(pick([1, None]), priority=rank)
            part.transition("clear", law, "hidden", "up", then="out = 0")
        case "clock":
            law = ps.Immediate(pick([None, None, 3]), priority=rank)
            part.transition("find", law, "hidden", "found", when="clock.testing")
        case "calendar":
            law = ps.Periodic(pick([0.5, 1, 1.5]), priority=rank)
            outcomes = [ps.Outcome(0.8, outputs="found"), ps.Outcome(outputs="hidden")]
            part.transition("find", law, "hidden", outcomes=outcomes)
        case "tokens":
            part.place("due")
            part.transition("find", ps.Immediate(priority=rank + 1), ["due", "hidden"], "found")
            part.transition("pass", ps.Immediate(priority=rank), "due")
        case "order":
            law, when = ps.Immediate(priority=rank), "clock.testing"
            part.transition("find", law, "hidden", "found", when=when)
            part.transition("clear", law, "hidden", "up", when=when, then="out = 0")
    if teams is not None and not isinstance(repair, ps.Immediate):
        part.place("mended")
        teams.serve(part, "repair", repair, "found", "mended")
        part.transition("restart", ps.Immediate(), "mended", "up", then="out = 0")
    else:
        part.transition("repair", repair, "found", "up", then="out = 0")
    if pick(range(5)) == 0:
        part.place("new", 1)
        broken = [ps.Outcome(0.3, outputs="hidden", then="out = 1"), ps.Outcome(outputs="up")]
        part.transition("start", ps.Immediate(priority=rank), ["new", "up"], outcomes=broken)


def _observer(net, pick):
    net.place("fine", 1)
    net.place("down")
    law, back = ps.Immediate(priority=pick([-2, 0, 0, 3])), "not lost"
    match pick(["plain"] * 4 + ["other words", "memory", "delay", "variable"]):
        case "other words":
            back = "lost < 1"
        case "memory":
            back = "a.up and b.up and c.up"
        case "delay":
            law = ps.Exponential(3)
        case "variable":
            net.variable("level")
            net.transition("follow", law, when="level != flow", then="level = flow")
            net.measure("level", ps.Average("level"))
    net.transition("go_down", law, "fine", "down", when="lost")
    net.transition("go_up", ps.Immediate(), "down", "fine", when=back)


def random_parts(seed, *, aged=False, horizon=4):
    pick = random.Random(seed).choice
    net = ps.Net(f"parts {seed}", horizon=horizon)
    net.variable("total")
    clock = net.component("clock")
    clock.place("waiting", 1)
    clock.place("testing")
    clock.transition("start", ps.Deterministic(pick([1, 2])), "waiting", "testing")
    ending = pick([ps.Immediate(priority=pick([-1, 0])), ps.Deterministic(0.5)])
    clock.transition("end", ending, "testing", "waiting")
    net.add(ps.components.shifts, "shift", [(0, 1)], period=2)
    teams = net.add(ps.components.crew, "crew") if pick(range(4)) == 0 else None
    for name in "abc":
        _unit(
            net.component(name), pick, aged and pick([True, False]), None if name == "c" else teams
        )
    if due := [name for name in net.places if name.endswith(".due")]:
        net.transition("round", ps.Periodic(1, pick([0, 0.5]), priority=5), outputs=due)
    conditions = [
        "a.out and b.out or c.out",
        "at_least(2, a.out, b.hidden, not c.up)",
        "a.up + b.up + c.up < 2",
        "a.out and not b.out or c.found and shift.on",
        "(a.out != b.out) and c.up",
        "a.out and b.out and c.out",
    ]
    net.define("lost", pick(conditions))
    net.define("flow", "min(0.3 * a.up + 0.6 * b.up, 0.7 * c.up + 0.1 * shift.on)")
    _observer(net, pick)
    states = ["lost", "down", "fine", "a.hidden", "down and not c.up", "total and c.up"]
    values = [*states, "flow", "a.up - 2 * b.out", "c.up / (a.up + b.up) if a.up or b.up else 0"]
    end, start = (None, 0) if horizon == math.inf else (pick([None, 3]), pick([0, 1]))
    counted = ["a.fail", "b.find", "go_down", "go_up", "clock.start"]
    measures = [
        ps.Average(pick(values), start, end),
        ps.Count(pick(counted), start=start, end=end),
        ps.Count(pick(counted), weight=pick(values)),
        ps.Cost(rate=pick(values), firings={"go_down": -2, "c.fail": "c.out"}, discount=1.5),
        ps.Entries(pick(states), start=start),
        ps.Entries(pick(states), by=pick([["a.fail", "c.fail"], "b.find", "clock.start"])),
        ps.Curve(pick(values), [0, 1 / 3, 2, 4]),
        ps.Averages(pick(values), [(1, 3), (0, 2), (2, 4)]),
        ps.Reached(pick(states)),
    ]
    for number, measure in enumerate(measures):
        net.measure(f"m{number}", measure)
    return net


def each_measure(net):
    """A copy for each, since one that joins an observer to its parts does so for all."""
    for name in net.measures:
        own = net.copy()
        own.measures = {name: net.measures[name]}
        yield own
