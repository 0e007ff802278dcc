"""Nets with levels, beside the same nets with that bookkeeping written into their assertions."""

import math
from functools import partial

import petrisis as ps
from petrisis.results.result import Result

from ..checking import example
from .timing import in_turns, show


def _kept_by_hand(net: ps.Net, level: str, value: float, rate: str, first_rate: float) -> str:
    """Turns a level into variables. Returns the assertion that brings it up to date."""
    net.remove(level)
    net.variable(level, value)
    net.variable("rate", first_rate)
    net.variable("since")
    net.define("new_rate", rate)
    return f"{level} += rate * (time - since); since = time"


def fluid_queue(*, by_hand: bool) -> ps.Net:
    net = ps.Net("fluid queue", 10_000)
    net.place("on", 1)
    net.place("off")
    net.level("h", rate="1 if on else -1.5", low=0)
    net.transition("stop", ps.Exponential(2), "on", "off")
    net.transition("start", ps.Exponential(1), "off", "on")
    net.measure("empty", ps.Average("rate == 0" if by_hand else "h <= 0"))
    if by_hand:
        update = _kept_by_hand(net, "h", 0, "1 if on else -1.5", 1)
        for name in ("stop", "start"):
            net.replace(name, then=f"{update}; rate = new_rate")
        empties = ps.Deterministic("h / 1.5")
        net.transition("empty", empties, when="rate < 0", then="h = 0; rate = 0")
    return net


def reservoir(*, by_hand: bool) -> ps.Net:
    """Case 3, in which it is full again as soon as both units are up."""
    net = example("gas_reservoir")
    net.replace("harshness", value=10)
    net.replace("overload", value=10)
    for name in ("dry", "all_lost"):
        net.remove(net.measures[name])
    if by_hand:
        update = _kept_by_hand(net, "stock", 220_000, "0 if both or dry else supply - demand", 0)
        net.remove("dry")
        net.variable("dry")
        net.replace("pushed", expr="not both")
        refill = "stock = volume if both else stock; dry = dry and not both"
        for unit in ("small", "large"):
            net.replace(f"{unit}.fail", then=f"{update}; rate = new_rate")
            net.replace(f"{unit}.repair", then=f"{update}; {refill}; rate = new_rate")
        empties, then = ps.Deterministic("stock / -rate"), "stock = 0; rate = 0; dry = 1"
        net.transition("empty", empties, when="rate < 0", then=then, on_change="redraw")
    return net


def tank(*, by_hand: bool) -> ps.Net:
    net = example("hold_up_tank")
    net.remove("dry")
    if not by_hand:
        return net
    update = _kept_by_hand(net, "h", 0, "0.6 * (pump1.on + pump2.on - valve.on)", 0)
    for unit in ("pump1", "pump2", "valve"):
        sticks = [f"{update}; {unit}.stuck_on = {on}; rate = new_rate" for on in (1, 0)]
        outcomes = [ps.Outcome(0.5, then=sticks[0]), ps.Outcome(then=sticks[1])]
        net.replace(f"{unit}.fail", outcomes=outcomes)
        net.replace(f"{unit}.mend", then=f"{update}; rate = new_rate")
    net.variable("over")
    net.remove("lose")

    def comes_to(level: str) -> ps.Deterministic:
        return ps.Deterministic(f"max(0, ({level} - h) / rate)")

    for name, end, sign in (("drain", "over", 1), ("fill", "lost", -1)):
        acts = [ps.Outcome("miss"), ps.Outcome(then=f"order = {-sign}; rate = new_rate")]
        when, then = f"rate * {sign} > 0", f"h = {sign}; since = time; last = {sign}"
        keys = {"when": f"{when} and last != {sign}", "then": then, "outcomes": acts}
        net.replace(name, law=comes_to(str(sign)), on_change="redraw", **keys)
        ends, then = comes_to(f"{sign} * limit"), f"{end} = 1; lost = 1"
        net.transition(
            f"{name}s", ends, when=f"{when} and not {end}", then=then, on_change="redraw"
        )
    net.replace("overflow", measure=ps.Reached("over"))
    return net


def running_hours(*, by_hand: bool) -> ps.Net:
    """Fifty machines, each overhauled after so many hours of running."""
    net = ps.Net("running hours", 87_600)
    for number in range(50):
        unit = net.component(f"m{number}")
        unit.place("running", 1)
        unit.place("standing")
        fail = unit.transition("fail", ps.Exponential(1 / 300), "running", "standing")
        unit.transition("restart", ps.Exponential(1 / 20), "standing", "running")
        if by_hand:
            unit.variable("hours")
            unit.variable("since")
            unit.replace(fail, then="hours += time - since")
            unit.replace("restart", then="since = time")
            due = ps.Deterministic("max(0, 2000 - hours)")
            unit.transition("overhaul", due, "running", "standing", then="hours = 0")
        else:
            unit.level("hours", rate="running")
            keys = {"when": "hours >= 2000", "then": "hours = 0"}
            unit.transition("overhaul", ps.Immediate(), "running", "standing", **keys)  # type: ignore[arg-type]
    net.measure("running", ps.Average(" + ".join(f"m{n}.running" for n in range(50))))
    return net


def battery(*, by_hand: bool) -> ps.Net:
    """It carries a load while the grid is lost, and is then charged."""
    net, rate = ps.Net("battery", 87_600), "0.1 if grid else -0.25"
    net.place("grid", 1)
    net.place("lost")
    net.level("charge", 1, rate=rate, low=0, high=1)
    net.transition("fail", ps.Exponential(1 / 100), "grid", "lost")
    net.transition("restore", ps.Lognormal(median=2, error_factor=4), "lost", "grid")
    net.measure("dark", ps.Average("lost and rate == 0" if by_hand else "charge <= 0"))
    net.measure("mean", ps.Average("charge"))
    if by_hand:
        update = _kept_by_hand(net, "charge", 1, rate, 0)
        net.variable("area")
        piece = "(charge + rate * (time - since) / 2) * (time - since)"
        update = f"area += {piece}; {update}"
        for name in ("fail", "restore"):
            net.replace(name, then=f"{update}; rate = new_rate")
        ends = ps.Deterministic("max(0, ((rate > 0) - charge) / rate)")
        then = f"{update}; charge = rate > 0; rate = 0"
        net.transition("end", ends, when="rate != 0", then=then, on_change="redraw")
        net.replace("mean", measure=ps.At(f"(area + {piece}) / time"))
    return net


def erosion(*, by_hand: bool) -> ps.Net:
    """A pipe wears at the pace of its flow, and is replaced if a monthly test finds it thin."""
    net, rate = ps.Net("erosion", 175_200), "1e-4 * (1 + 3 * sand)"
    net.variable("sand")
    net.level("wear", rate=rate)
    update = f"{_kept_by_hand(net, 'wear', 0, rate, 1e-4)}; " if by_hand else ""
    then = f"{update}sand = 1 - sand" + ("; rate = new_rate" if by_hand else "")
    net.transition("change", ps.Exponential(1 / 500), then=then)
    net.variable("thin")
    net.transition("test", ps.Periodic(730), then=f"{update}thin = wear > 1")
    net.transition("replace", ps.Immediate(), when="thin", then="wear = 0; thin = 0")
    net.measure("replaced", ps.Count("replace"))
    return net


WORKLOADS = {fluid_queue: 1500, reservoir: 2000, tank: 30_000, running_hours: 500}
WORKLOADS |= {battery: 5000, erosion: 30_000}


def main() -> int:
    rows, wrong = [], False
    for build, histories in WORKLOADS.items():
        nets = [build(by_hand=by_hand) for by_hand in (False, True)]
        ps.simulate(nets[0], histories=1)  # which loads the kernel
        runs = (partial(ps.simulate, net, histories=histories, seed=1, workers=1) for net in nets)
        (ours, seconds), (theirs, by_hand) = in_turns(list(runs), 3)
        wrong |= _differ(ours, theirs)
        rows.append([nets[0].name, f"{seconds:.2f}", f"{by_hand:.2f}", f"{seconds / by_hand:.2f}"])
    show("Seconds on one core", ["net", "with levels", "by hand", "ratio"], rows)
    return int(wrong)


def _differ(ours: Result, theirs: Result) -> bool:
    pairs = ((ours[name], theirs[name]) for name in ours.measures)
    return any(abs(a.mean - b.mean) > 4 * math.hypot(a.error, b.error) for a, b in pairs)
