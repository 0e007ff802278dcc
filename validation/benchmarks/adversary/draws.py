"""Hard ways that go by lot: outcomes in a row, draws in assertions, and steps of wear."""

import math
from random import Random
from typing import Any

import numpy as np
from scipy import optimize, special, stats

import petrisis as ps
from petrisis.net.components import wearing

from .ways import (
    Form,
    Way,
    calendar,
    lasting,
    lasting_at_dates,
    lasting_at_rate,
    lasting_by,
    log_uniform,
    redrawn,
    solved,
)


def _run(rng: Random, chance: float) -> tuple[int, float]:
    """How many moderately unlikely outcomes have this chance together, and the chance of each."""
    length = max(2, round(math.log(chance) / math.log(log_uniform(rng, 0.03, 0.35))))
    return length, chance ** (1 / length)


def failed_starts(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """All or nearly all of a series of starts fail."""
    needed, each = _run(rng, chance)
    starts = needed + rng.randint(0, 3)
    period = horizon / starts / rng.uniform(1.1, 10)
    net.place("waiting", starts)
    net.place("bad")
    outcomes = [ps.Outcome(each, outputs="bad"), ps.Outcome()]
    net.transition("start", ps.Deterministic(period), "waiting", outcomes=outcomes)
    chances = stats.binom.sf(needed - 1, np.arange(1, starts + 1), each)
    return lasting_at_dates(f"bad >= {needed}", chances, period, horizon)


def barriers(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """An event tree: at one instant, a demand passes barriers that each draw lots."""
    rate = log_uniform(rng, 0.5, 20) / horizon
    count, each = _run(rng, chance / (rate * horizon))
    net.transition("demand", ps.Exponential(rate), outputs=net.place("past0"))
    for barrier in range(count):
        failing = min(0.9, each * log_uniform(rng, 0.6, 1.6))
        before, after = f"past{barrier}", net.place(f"past{barrier + 1}")
        net.transition(f"fail{barrier}", ps.Immediate(weight=failing), before, after)
        net.transition(f"hold{barrier}", ps.Immediate(weight=1 - failing), before)
        rate *= failing
    return lasting_at_rate(f"past{count} > 0", rate, horizon)


def one_assertion(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """At each demand one assertion draws for every unit, and too many of them fail."""
    dates, period = calendar(rng, horizon, 1, 20)
    needed, each = _run(rng, chance / dates)
    units = needed + rng.randint(0, 2)
    net.variable("failed")
    draws = " + ".join([f"bernoulli({each})"] * units)
    net.transition("demand", ps.Periodic(period), then=f"failed = {draws}")
    too_many = float(stats.binom.sf(needed - 1, units, each))
    return redrawn(f"failed >= {needed}", too_many, dates, period, horizon)


def streak(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """So many messages in a row are lost. One that arrives starts the count again."""
    dates, period = calendar(rng, horizon, 40, 100)
    length, each = _run(rng, chance / dates)
    law = rng.choice([ps.Periodic(period), ps.Exponential(1 / period)])
    net.variable("missed")
    net.transition("send", law, then=f"missed = min(missed + 1, {length}) * bernoulli({each})")
    return solved(net, f"missed == {length}")


def retries(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """A failed unit is restarted again and again, and is given up when no tries are left."""
    failures = log_uniform(rng, 0.5, 10)
    tries, each = _run(rng, chance / failures)
    net.place("up", 1)
    net.place("stopped")
    net.place("tried")
    net.transition("fail", ps.Exponential(failures / horizon), "up", "stopped", resets="tried")
    law = rng.choice([ps.Immediate(), ps.Exponential(500 / horizon)])
    outcomes = [ps.Outcome(1 - each, outputs="up"), ps.Outcome(outputs=["stopped", "tried"])]
    net.transition("restart", law, "stopped", inhibitors={"tried": tries}, outcomes=outcomes)
    return solved(net, f"tried == {tries}")


def races(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """A fire spreads from room to room, each time before it is put out."""
    fires, speed = log_uniform(rng, 0.5, 10), log_uniform(rng, 300, 3000) / horizon
    rooms, each = _run(rng, chance / fires)
    net.place("burning")
    net.transition("ignite", ps.Exponential(fires / horizon), None, "burning", inhibitors="burning")
    spreading = f"0 < burning <= {rooms}"
    net.transition("spread", ps.Exponential(speed * each), outputs="burning", when=spreading)
    net.transition("put_out", ps.Exponential(speed * (1 - each)), "burning", resets="burning")
    return solved(net, f"burning > {rooms}")


def _draw(rng: Random) -> tuple[str, Any]:
    """A continuous draw as an assertion writes it, and as a SciPy distribution."""
    size, shape, spread = log_uniform(rng, 1, 100), rng.uniform(1.2, 4), rng.uniform(0.1, 0.5)
    draws = [
        (f"normal({size}, {size * spread})", stats.norm(size, size * spread)),
        (f"lognormal(mu={math.log(size)}, sigma={spread})", stats.lognorm(spread, scale=size)),
        (f"exponential({1 / size})", stats.expon(scale=size)),
        (f"gamma({shape}, scale={size})", stats.gamma(shape, scale=size)),
        (f"weibull({shape}, scale={size})", stats.weibull_min(shape, scale=size)),
        (f"{size} * beta({shape}, {4 * shape})", stats.beta(shape, 4 * shape, scale=size)),
    ]
    return rng.choice(draws)


def extreme_load(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """One of a series of loads is far in the tail of its law."""
    (dates, period), (draw, distribution) = calendar(rng, horizon, 1, 40), _draw(rng)
    net.variable("load")
    net.transition("storm", ps.Periodic(period), then=f"load = {draw}")
    limit = float(distribution.isf(chance / dates))
    return redrawn(f"load > {limit}", float(distribution.sf(limit)), dates, period, horizon)


def later_draws(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """An assertion's first draw is harmless. Its second and third must both be unlucky."""
    rate, (draw, distribution) = log_uniform(rng, 0.5, 20) / horizon, _draw(rng)
    each = min(0.5, chance / (rate * horizon))
    ignition = each ** rng.uniform(0.1, 0.7)
    limit = float(distribution.isf(each / ignition))
    for name in ("wind", "size", "ignited", "fire"):
        net.variable(name)
    assertion = (
        f"wind = uniform(0, 20); size = {draw}; ignited = bernoulli({ignition}); "
        f"fire = fire or (ignited and size > {limit})"
    )
    net.transition("leak", ps.Exponential(rate), then=assertion)
    return lasting_at_rate("fire", rate * ignition * float(distribution.sf(limit)), horizon)


def stress_and_strength(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """Both are drawn at each lift, and their difference or their ratio has a normal law."""
    dates, period = calendar(rng, horizon, 1, 20)
    first, second = rng.uniform(0.05, 0.3), rng.uniform(0.05, 0.3)
    margin = float(stats.norm.isf(chance / dates)) * math.hypot(first, second)
    draw = rng.choice(["100 * normal({}, {})", "lognormal(mu={}, sigma={})"])
    net.variable("stress")
    net.variable("strength")
    stress, strength = draw.format(3, first), draw.format(3 + margin, second)
    net.transition("lift", ps.Periodic(period), then=f"stress = {stress}; strength = {strength}")
    return redrawn("stress > strength", chance / dates, dates, period, horizon)


def weak_part(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """A strength is drawn once, and meets loads that come at random dates."""
    loads, sigma, shape = log_uniform(rng, 1, 30), rng.uniform(0.05, 0.2), rng.uniform(1.5, 3)
    scores = np.linspace(-12, 12, 961)
    weights = stats.norm.pdf(scores) * (scores[1] - scores[0])

    def broken(mu: float, time: float) -> float:
        exceeding = np.exp(-np.exp(shape * (mu + sigma * scores)))
        return float(weights @ -np.expm1(-loads * time / horizon * exceeding))

    mu = optimize.brentq(lambda mu: broken(mu, horizon) - chance, -2, 6)
    net.place("new", 1)
    net.place("fitted")
    net.variable("strength")
    net.variable("broken")
    fitting = f"strength = lognormal(mu={mu}, sigma={sigma})"
    net.transition("fit", ps.Immediate(), "new", "fitted", then=fitting)
    loading = f"broken = weibull({shape}, scale=1) > strength"
    net.transition(
        "load", ps.Exponential(loads / horizon), when="fitted and not broken", then=loading
    )
    return lasting_by("broken", lambda time: broken(mu, time), horizon)


def tolerances(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """Several small errors, drawn at once, add up to too much on either side."""
    dates, period = calendar(rng, horizon, 1, 10)
    sigmas = [rng.uniform(0.5, 2) for _ in range(rng.randint(2, 6))]
    net.variable("offset")
    errors = " + ".join(f"normal(0, {sigma})" for sigma in sigmas)
    net.transition("calibrate", ps.Periodic(period), then=f"offset = {errors}")
    limit = float(stats.norm.isf(chance / dates / 2)) * math.hypot(*sigmas)
    return redrawn(f"abs(offset) > {limit}", chance / dates, dates, period, horizon)


def gamma_steps(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """Wear grows at each date by a step of a gamma or an exponential law."""
    (dates, period), rate = calendar(rng, horizon, 4, 60), log_uniform(rng, 0.1, 10)
    shape = rng.choice([1, log_uniform(rng, 0.3, 4)])
    step = f"exponential({rate})" if shape == 1 else f"gamma({shape}, rate={rate})"
    net.variable("wear")
    net.transition("cycle", ps.Periodic(period), then=f"wear += {step}")
    limit = float(special.gammainccinv(dates * shape, chance))
    chances = special.gammaincc(shape * np.arange(1, dates + 1), limit)
    return lasting_at_dates(f"wear > {limit / rate}", chances, period, horizon)


def uniform_steps(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """A wall loses a bounded amount at each date, so most steps must be large."""
    (dates, period), most = calendar(rng, horizon, 12, 40), rng.uniform(0.1, 1)
    wall = dates - optimize.brentq(lambda x: stats.irwinhall.cdf(x, dates) - chance, 0, dates)
    net.variable("wall", wall * most)
    net.transition("corrode", ps.Periodic(period), then=f"wall -= uniform(0, {most})")
    # The law is symmetric, and its lower tail keeps its digits.
    chances = [stats.irwinhall.cdf(steps - wall, steps) for steps in range(1, dates + 1)]
    return lasting_at_dates("wall < 0", chances, period, horizon)


def shocks(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """Shocks at random dates each add some damage, and a transition fires at the limit."""
    rate, shape = log_uniform(rng, 2, 30) / horizon, rng.choice([1, 2, 5])
    counts = np.arange(1, 300)

    def cdf(limit: float, time: float) -> float:
        return float(
            stats.poisson.pmf(counts, rate * time) @ special.gammaincc(shape * counts, limit)
        )

    limit = optimize.brentq(lambda x: cdf(x, horizon) - chance, 0, 1000)
    net.variable("damage")
    net.place("whole", 1)
    net.place("cracked")
    net.transition("shock", ps.Exponential(rate), then=f"damage += gamma({shape}, rate=1)")
    net.transition("crack", ps.Immediate(), "whole", "cracked", when=f"damage >= {limit}")
    return lasting_by("cracked", lambda time: cdf(limit, time), horizon)


def crack_growth(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """A crack grows by a lognormal factor at each date, and is measured once, after the last."""
    (dates, period), sigma = calendar(rng, horizon, 4, 40), rng.uniform(0.01, 0.04)
    limit = math.exp(0.1 * dates + float(stats.norm.isf(chance)) * sigma * math.sqrt(dates))
    net.variable("crack", 1)
    net.variable("rejected")
    net.transition("grow", ps.Periodic(period), then=f"crack *= lognormal(mu=0.1, sigma={sigma})")
    inspection = ps.Deterministic(horizon - period / 4)
    net.transition("inspect", inspection, then=f"rejected = crack > {limit}")
    return lasting("rejected", chance, chance * period / 4)


def gamma_process(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """The ready-made wearing unit, whose wear may be read at tests."""
    shape, rate = log_uniform(rng, 1, 20) / horizon, log_uniform(rng, 0.5, 5)
    limit = float(special.gammainccinv(shape * horizon, chance))
    valve = net.add(wearing, "valve", shape=shape, rate=rate, limit=limit / rate)
    if rng.random() < 0.75:
        net.transition("test", ps.Periodic(calendar(rng, horizon, 2, 20)[1]), then=valve.read)
    return lasting_by("valve.down", lambda time: special.gammaincc(shape * time, limit), horizon)


OUTCOMES: tuple[Form, ...] = (failed_starts, barriers, one_assertion, streak, retries, races)
DRAWS: tuple[Form, ...] = (extreme_load, later_draws, stress_and_strength, weak_part, tolerances)
WEAR: tuple[Form, ...] = (gamma_steps, uniform_steps, shocks, crack_growth, gamma_process)
