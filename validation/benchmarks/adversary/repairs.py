"""Hard ways that take many events close together: overlapping repairs, and queues that overflow."""

import math
from random import Random

import numpy as np
from scipy import signal, stats

import petrisis as ps
from petrisis.net.components import repairable

from .ways import (
    Form,
    Way,
    delay_of_mean,
    integral,
    log_uniform,
    solved,
)


def _repair_time(rng: Random, horizon: float) -> float:
    return horizon / log_uniform(rng, 200, 3000)


def _failure_rate(chance: float, overlap: int, sets: float, repair: float, horizon: float) -> float:
    """The rate at which one of `sets` sets of units overlaps with about this chance."""
    return float((chance * repair / (horizon * overlap * sets)) ** (1 / overlap) / repair)


def unlike_units(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """k of n units, each with its own rates, are under repair together."""
    overlap = rng.randint(2, 4)
    units, repair = overlap + rng.randint(0, 2), _repair_time(rng, horizon)
    rate = _failure_rate(chance, overlap, math.comb(units, overlap), repair, horizon)
    for unit in range(units):
        failure = ps.Exponential(rate * log_uniform(rng, 0.3, 3))
        mending = ps.Exponential(log_uniform(rng, 0.5, 2) / repair)
        net.add(repairable, f"unit{unit}", failure=failure, repair=mending)
    downs = ", ".join(f"unit{unit}.down" for unit in range(units))
    return solved(net, f"at_least({overlap}, {downs})")


def pool_with_crews(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """Units as tokens in one place, and one or two crews."""
    overlap, crews, phases = rng.randint(3, 6), rng.randint(1, 2), rng.randint(1, 3)
    units, repair = overlap + rng.randint(0, 6), _repair_time(rng, horizon)
    rate = _failure_rate(chance, overlap, math.perm(units, overlap) / overlap, repair, horizon)
    net.place("up", units)
    net.place("down")
    net.transition("fail", ps.Exponential(f"{rate} * up"), "up", "down")
    if crews == 1:
        net.transition("repair", ps.Gamma(phases, rate=phases / repair), "down", "up")
    else:
        net.transition("repair", ps.Exponential(1 / repair), "down", "up", servers=crews)
    return solved(net, f"down >= {overlap}")


def general_repairs(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """k of n like units whose repairs are fixed, or of any law.

    One unit is down with the chance q(t) = rate ∫ (1 − q(t − u)) S(u) du, where S is the repair's
    survival function. After 30 mean repairs, q has its limit.
    """
    overlap = rng.randint(2, 4)
    units, repair = overlap + rng.randint(0, 2), _repair_time(rng, horizon)
    rate = _failure_rate(chance, overlap, math.comb(units, overlap), repair, horizon)
    step = repair / 100
    middles = step * (np.arange(3000) + 0.5)
    law, distribution = delay_of_mean(rng, repair)
    survival = distribution.sf(middles)
    if rng.random() < 0.5:
        law, survival = ps.Deterministic(repair), 1.0 * (middles < repair)
    for unit in range(units):
        net.add(repairable, f"unit{unit}", failure=ps.Exponential(rate), repair=law)

    kernel = rate * step * (survival + np.append(0, survival[:-1])) / 2
    early = signal.lfilter(kernel, np.append(1 + kernel[0], kernel[1:]), np.ones(len(middles)))
    q = np.append(early, rate * repair / (1 + rate * repair))
    lengths = np.append(np.full(len(early), step), horizon - step * len(early))
    down = stats.binom.sf(overlap - 1, units, q)
    frequency = stats.binom.pmf(overlap - 1, units, q) * (units - overlap + 1) * rate
    event = " + ".join(f"unit{unit}.down" for unit in range(units)) + f" >= {overlap}"
    return Way(event, None, float(down[-1]), float(down @ lengths), float(frequency @ lengths))


def two_modes(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """Channels with short repairs, and far rarer failures that stay hidden until a test."""
    channels, repair = rng.randint(2, 4), _repair_time(rng, horizon)
    rate = _failure_rate(chance, channels, 1, repair, horizon)
    interval = horizon / (rng.randint(1, 5) + 0.5)
    hidden = rate * repair / interval * log_uniform(rng, 0.02, 1)
    for channel in range(channels):
        part = net.component(f"channel{channel}")
        part.place("up", 1)
        part.place("detected")
        part.place("hidden")
        part.transition("fail", ps.Exponential(rate), "up", "detected")
        part.transition("repair", ps.Exponential(1 / repair), "detected", "up")
        part.transition("fail_unseen", ps.Exponential(hidden), "up", "hidden")
        part.transition("test", ps.Periodic(interval), "hidden", "up")
    return solved(net, " and ".join(f"not channel{channel}.up" for channel in range(channels)))


def cold_standby(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """Each unit runs only while all those before it are under repair."""
    units, repair, phases = rng.randint(2, 4), _repair_time(rng, horizon), rng.randint(1, 2)
    failure = ps.Exponential(_failure_rate(chance, units, 1 / units, repair, horizon))
    mending = ps.Gamma(phases, rate=phases / repair)
    downs: list[str] = []
    for unit in range(units):
        running = " and ".join(downs) or None
        net.add(repairable, f"pump{unit}", failure=failure, repair=mending, running=running)
        downs.append(f"pump{unit}.down")
    return solved(net, " and ".join(downs))


def _traffic(rng: Random, horizon: float, chance: float) -> tuple[float, float, int]:
    """An arrival rate, a larger service rate, and a room that fills with about this chance."""
    arrivals, load = log_uniform(rng, 20, 200), rng.uniform(0.2, 0.6)
    room = max(2, round(math.log(chance / arrivals) / math.log(load)))
    return arrivals / horizon, arrivals / horizon / load, room


def _arrivals(net: ps.Net, rate: float | str, room: int) -> None:
    net.place("queue")
    net.transition("arrive", ps.Exponential(rate), outputs="queue", inhibitors={"queue": room})


def several_servers(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """The M/M/c/K queue."""
    (arrival, service, room), servers = _traffic(rng, horizon, chance), rng.randint(1, 4)
    _arrivals(net, arrival, room + servers)
    net.transition("serve", ps.Exponential(service / servers), "queue", servers=servers)
    return solved(net, f"queue == {room + servers}")


def tandem(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """Two stations in a row, of which the second fills, or both together."""
    arrival, service, room = _traffic(rng, horizon, chance)
    first = ps.Exponential(service * rng.uniform(1.1, 2))
    _arrivals(net, arrival, min(room, 12))
    net.place("buffer")
    net.transition("first", first, "queue", "buffer", inhibitors={"buffer": room})
    net.transition("second", ps.Exponential(service), "buffer")
    return solved(net, rng.choice([f"buffer >= {room}", f"queue + buffer >= {room}"]))


def periodic_collection(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """A store from which a few items are taken at fixed dates. Its level is a variable."""
    dates, batch, load = rng.randint(10, 40), rng.randint(1, 4), rng.uniform(0.3, 0.7)
    period = horizon / (dates + 0.5)
    room = batch + max(1, round(math.log(chance / dates) / math.log(load) / 2))
    net.variable("level")
    arrival = ps.Exponential(load * batch / period)
    net.transition("arrive", arrival, when=f"level < {room}", then="level += 1")
    net.transition("collect", ps.Periodic(period), then=f"level = max(0, level - {batch})")
    return solved(net, f"level >= {room}")


def interrupted_server(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """A queue that builds up mostly while its server is under repair."""
    arrival, service, room = _traffic(rng, horizon, chance)
    failure = ps.Exponential(log_uniform(rng, 0.5, 10) / horizon)
    _arrivals(net, arrival, room)
    net.add(repairable, "server", failure=failure, repair=ps.Exponential(service - arrival))
    net.transition("serve", ps.Exponential(3 * service), "queue", when="not server.down")
    return solved(net, f"queue >= {room}")


def erlang_service(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """One server whose service is regular, and an arrival that finds no room and is lost."""
    (arrival, service, room), phases = _traffic(rng, horizon, chance), rng.randint(2, 4)
    room = max(2, round(room / 1.5))
    net.place("free", room)
    net.place("queue")
    net.place("spilt")
    net.transition("arrive", ps.Exponential(arrival), "free", "queue")
    net.transition("spill", ps.Exponential(arrival), outputs="spilt", inhibitors=["free", "spilt"])
    net.transition("serve", ps.Gamma(phases, rate=phases * service), "queue", "free")
    return solved(net, "spilt")


def spares_on_order(net: ps.Net, rng: Random, horizon: float, chance: float) -> Way:
    """Each spare that is used is ordered again, with a fixed lead time, and the stock runs out.

    This is the M/D/∞ queue: the orders under way are Poisson, of mean rate × min(t, lead time).
    """
    rate = log_uniform(rng, 10, 100) / horizon
    lead = rng.uniform(0.3, 3) / rate
    stock = 1
    while stats.poisson.pmf(stock, rate * lead) * rate * horizon > chance or stock < rate * lead:
        stock += 1
    net.place("ordered")
    net.transition("use", ps.Exponential(rate), outputs="ordered")
    # So many servers are as good as infinitely many.
    net.transition("deliver", ps.Deterministic(lead), "ordered", servers=stock + 10)

    def short(time: float) -> float:
        return float(stats.poisson.sf(stock, rate * time))

    def frequency(time: float) -> float:
        return rate * float(stats.poisson.pmf(stock, rate * time))

    downtime, entries = (
        integral(f, 0, lead) + (horizon - lead) * f(lead) for f in (short, frequency)
    )
    return Way(f"ordered > {stock}", None, short(lead), downtime, entries)


OVERLAPS: tuple[Form, ...] = (
    unlike_units,
    pool_with_crews,
    general_repairs,
    two_modes,
    cold_standby,
)
QUEUES: tuple[Form, ...] = (
    several_servers,
    tandem,
    periodic_collection,
    interrupted_server,
    erlang_service,
    spares_on_order,
)
