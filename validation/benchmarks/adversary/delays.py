"""Hard ways that go by time: delays that are unusually long, and fixed delays that rarely win."""

import math
from collections.abc import Sequence
from itertools import pairwise
from random import Random

import numpy as np
from scipy import optimize, stats

import petrisis as ps
from petrisis.net.laws import Law

from .ways import (
    Form,
    Way,
    at_least_once,
    delay_beyond,
    delay_of_mean,
    integral,
    lasting,
    lasting_by,
    log_uniform,
    solved,
)


def battery(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """One of a few power cuts outlasts the battery. None lasts until the next."""
    cuts = rng.choice([1, 1, 3, 10])
    period = horizon / cuts
    autonomy = period / rng.uniform(60, 200)
    law, distribution = delay_beyond(rng, autonomy, chance / cuts)
    net.place("grid", 1)
    net.place("out")
    net.place("flat")
    net.transition("cut", ps.Periodic(period, first=period / 2), "grid", "out")
    net.transition("restore", law, "out", "grid", resets="flat")
    net.transition("drain", ps.Deterministic(autonomy), outputs="flat", when="out and not flat")
    downtime = cuts * integral(distribution.sf, autonomy, 30 * autonomy)
    return Way("out and flat", at_least_once(chance / cuts, cuts), None, downtime, chance)


def timed_job(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """An assertion reads the clock as a job ends, and finds that it took too long."""
    start, limit = horizon * rng.uniform(0.05, 0.5), horizon / rng.uniform(100, 500)
    law, distribution = delay_beyond(rng, limit, chance)
    net.place("planned", 1)
    net.place("working")
    net.variable("began")
    net.variable("took")
    net.transition("begin", ps.Deterministic(start), "planned", "working", then="began = time")
    net.transition("finish", law, "working", then="took = time - began")
    downtime = chance * (horizon - start - limit) - integral(distribution.sf, limit, 30 * limit)
    return lasting(f"took > {limit}", chance, downtime)


def _stages(net: ps.Net, laws: Sequence[Law], deadline: float) -> str:
    """Stages in a row from time 0, and the condition that they had not ended by the deadline."""
    for stage in range(len(laws) + 1):
        net.place(f"stage{stage}", int(stage == 0))
    for stage, law in enumerate(laws):
        net.transition(f"work{stage}", law, f"stage{stage}", f"stage{stage + 1}")
    net.place("late")
    done = f"stage{len(laws)}"
    net.transition("due", ps.Deterministic(deadline), outputs="late", inhibitors=["late", done])
    return "late"


def unlike_stages(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """A few stages, each of its own law, miss a deadline.

    P(X + Y > t) = P(Y > t) + ∫ P(X > t − y) dF(y), by the trapezoid rule. No term is negative, so
    the tail keeps its digits.
    """
    means = [horizon / 5000 * rng.uniform(0.5, 2) for _ in range(rng.randint(2, 5))]
    laws, distributions = zip(*(delay_of_mean(rng, mean) for mean in means), strict=True)
    # The sum exceeds the sum of these quantiles with no more than the chance that is asked for.
    times = np.linspace(0, sum(d.isf(chance / len(means)) for d in distributions), 8000)
    tail = distributions[0].sf(times)
    for distribution in distributions[1:]:
        survival = distribution.sf(times)
        both = np.convolve(-np.diff(survival), (tail[1:] + tail[:-1]) / 2)
        tail = survival + np.append(0, both[: len(times) - 1])
    index = np.argmax(tail <= chance)
    deadline, late = float(times[index]), float(tail[index])
    return lasting(_stages(net, laws, deadline), late, late * (horizon - deadline))


def bounded_stages(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """Many stages of a uniform law are nearly all slow. Their sum has Irwin and Hall's law."""
    stages, least, width = rng.randint(8, 16), horizon / 200, horizon / rng.uniform(50, 200)
    total = stats.irwinhall(stages)
    slack = optimize.brentq(lambda x: total.cdf(x) - chance, 0, stages)
    deadline = stages * (least + width) - slack * width
    event = _stages(net, [ps.Uniform(least, least + width)] * stages, deadline)
    late = float(total.cdf(slack))
    return lasting(event, late, late * (horizon - deadline))


def observed_durations(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """A batch of jobs, whose durations are drawn from a record, is not done in time."""
    unit, values = horizon / 2000, [1, 2, 3, rng.randint(4, 6), rng.randint(8, 20)]
    weights = [rng.randint(10, 30), rng.randint(10, 30), 10, rng.randint(2, 6), rng.randint(1, 3)]
    one = np.bincount(values, weights) / sum(weights)
    jobs = math.ceil(math.log(chance) / math.log(one[-1])) + rng.randint(1, 8)
    total = np.ones(1)
    for _ in range(jobs):
        total = np.convolve(total, one)
    at_least = np.cumsum(total[::-1])[::-1]
    units = int(np.argmax(at_least <= chance))
    deadline, late = (units - 0.5) * unit, float(at_least[units])
    net.place("jobs", jobs)
    net.place("early", 1)
    net.transition("work", ps.Empirical([unit * v for v in values], weights=weights), "jobs")
    net.transition("due", ps.Deterministic(deadline), "early")
    return Way(
        "jobs > 0 and not early", late, None, unit * at_least[units:].sum() - unit * late / 2, late
    )


def restoration(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """After a failure at a random date, mobilising and repairing take longer than is allowed.

    Both have gamma laws of one rate, and so has their sum.
    """
    rate, allowed = log_uniform(rng, 0.05, 3) / horizon, horizon / rng.uniform(50, 500)
    shapes = [rng.uniform(0.7, 4) for _ in range(rng.randint(2, 3))]
    late = min(0.5, chance / -math.expm1(-rate * horizon))
    scale = allowed / float(stats.gamma.isf(late, sum(shapes)))
    places = ["up", *(f"stage{stage}" for stage in range(len(shapes))), "restored"]
    laws = [ps.Exponential(rate), *(ps.Gamma(shape, scale=scale) for shape in shapes)]
    for place in places:
        net.place(place, int(place == "up"))
    for law, (before, after) in zip(laws, pairwise(places), strict=True):
        net.transition(f"leave_{before}", law, before, after)
    net.place("late")
    net.transition(
        "due", ps.Deterministic(allowed), None, "late", inhibitors=["up", "restored", "late"]
    )
    return lasting_by("late", lambda t: -late * math.expm1(-rate * (t - allowed)), horizon, allowed)


def watchdog(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """A timer that each of many random signals starts again.

    A Poisson process has a gap of d by the time t with the chance
    Σ (−1)^(k−1) exp(−k·rate·d) (x^(k−1) / (k−1)! + x^k / k!), where x = rate (t − k·d) > 0.
    """
    rate = log_uniform(rng, 40, 200) / horizon
    gap = math.log(rate * horizon / chance) / rate
    net.place("timing", 1)
    net.place("signalled")
    net.place("expired")
    net.transition("signal", ps.Exponential(rate), "timing", "signalled")
    net.transition("reset", ps.Immediate(), "signalled", "timing")
    net.transition("expire", ps.Deterministic(gap), "timing", "expired")

    def cdf(time: float) -> float:
        total = 0.0
        for k in range(1, math.ceil(time / gap)):
            x = rate * (time - k * gap)
            total += (
                (-x) ** (k - 1) / math.factorial(k - 1) * math.exp(-k * rate * gap) * (1 + x / k)
            )
        return total

    return lasting_by("expired", cdf, horizon, gap)


def timeouts(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """Each of a series of requests is answered, or times out. All end before the horizon."""
    requests = rng.randint(2, 40)
    timeout = horizon / requests / rng.uniform(2, 20)
    net.place("requests", requests)
    net.place("idle", 1)
    net.place("waiting")
    net.place("dropped")
    net.transition("send", ps.Immediate(), ["requests", "idle"], "waiting")
    net.transition("answer", delay_beyond(rng, timeout, chance / requests).law, "waiting", "idle")
    net.transition("time_out", ps.Deterministic(timeout), "waiting", ["idle", "dropped"])
    return lasting("dropped > 0", at_least_once(chance / requests, requests))


def rescues(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """A tank boils dry in a fixed time, unless one of several rescues comes first."""
    start, grace = horizon * rng.uniform(0.05, 0.8), horizon / rng.uniform(20, 500)
    shares = [rng.uniform(1, 3) for _ in range(rng.randint(2, 5))]
    net.place("cooled", 1)
    net.place("heating")
    net.place("dry")
    net.transition("stop", ps.Deterministic(start), "cooled", "heating")
    net.transition("boil", ps.Deterministic(grace), "heating", "dry")
    for number, share in enumerate(shares):
        law = delay_beyond(rng, grace, chance ** (share / sum(shares))).law
        net.transition(f"rescue{number}", law, "heating")
    return lasting("dry", chance, chance * (horizon - start - grace))


def escalation(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """Fixed delays in a row, each of which must beat a recovery that starts afresh."""
    delays = [horizon / rng.uniform(20, 200) for _ in range(rng.randint(2, 6))]
    net.place("level0", 1)
    for level, delay in enumerate(delays):
        here, above = f"level{level}", net.place(f"level{level + 1}")
        net.transition(f"worsen{level}", ps.Deterministic(delay), here, above)
        law = delay_beyond(rng, delay, chance ** (1 / len(delays))).law
        net.transition(f"recover{level}", law, here)
    return lasting(f"level{len(delays)}", chance, chance * (horizon - sum(delays)))


def allowance(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """A fixed delay that resumes at each outage, and so ends when they add up to too much."""
    outages, shape = rng.randint(2, 12), rng.choice([1, 1, 2, 3.5])
    allowed = horizon / rng.uniform(10, 100)
    scale = allowed / float(stats.gamma.isf(chance, outages * shape))
    law = ps.Exponential(1 / scale) if shape == 1 else ps.Gamma(shape, scale=scale)
    net.place("planned", outages)
    net.place("up", 1)
    net.place("out")
    net.place("spent")
    net.transition("stop", ps.Deterministic(0.8 * horizon / outages), ["planned", "up"], "out")
    net.transition("restart", law, "out", "up")
    spend = ps.Deterministic(allowed)
    net.transition("spend", spend, outputs="spent", when="out and not spent", memory="resume")
    return lasting("spent", chance)


def backlog(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """A calendar brings the next job before the last is done."""
    dates, phases = rng.randint(3, 30), rng.randint(1, 4)
    period = horizon / (dates + 0.5)
    rate = float(stats.gamma.isf(chance / dates, phases)) / period
    net.place("jobs")
    net.transition("order", ps.Periodic(period), outputs="jobs", inhibitors={"jobs": 2})
    net.transition("work", ps.Gamma(phases, rate=rate), "jobs")
    # The second job is done long before the horizon, which falls between two dates.
    return solved(net, "jobs == 2")._replace(at=None)


LONG_DELAYS: tuple[Form, ...] = (
    battery,
    timed_job,
    unlike_stages,
    bounded_stages,
    observed_durations,
    restoration,
)
FIXED_DELAYS: tuple[Form, ...] = (watchdog, timeouts, rescues, escalation, allowance, backlog)
