"""`crews` on other open tools, each written as its own users would. The `peers` extra has them."""

import random
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import simpy

import petrisis as ps

from . import workloads
from .timing import show, timed

HORIZON, MACHINES, CREWS, FAILURE, REPAIR = 1e4, 10, 2, 0.01, 0.1

#: Given a number of histories, each one's share of time with no crew free.
Player = Callable[[int], list[float]]


def by_simpy() -> Player:
    chance = random.Random(1)

    def history() -> float:
        env = simpy.Environment()
        crews, busy, since = simpy.Resource(env, CREWS), 0.0, 0.0

        def note() -> None:
            nonlocal busy, since
            busy, since = busy + (env.now - since) * (crews.count == CREWS), env.now

        def machine() -> Iterator[simpy.Event]:
            while True:
                yield env.timeout(chance.expovariate(FAILURE))
                note()
                with crews.request() as crew:
                    yield crew
                    yield env.timeout(chance.expovariate(REPAIR))
                    note()

        for _ in range(MACHINES):
            env.process(machine())  # type: ignore[arg-type]
        env.run(HORIZON)
        note()
        return busy / HORIZON

    return lambda histories: [history() for _ in range(histories)]


def by_gillespy() -> Player:
    """It has no time averages, so the state is read every ten hours."""
    import gillespy2 as g

    model = g.Model(name="crews")
    up, down = g.Species("up", MACHINES), g.Species("down", 0)
    model.add_species([up, down])
    busy = f"({CREWS} + down - abs({CREWS:.1f} - down)) / 2"
    for name, source, target, rate in (
        ("fail", up, down, f"{FAILURE} * up"),
        ("repair", down, up, f"{REPAIR} * {busy}"),
    ):
        model.add_reaction(g.Reaction(name, {source: 1}, {target: 1}, propensity_function=rate))
    model.timespan(g.TimeSpan.linspace(HORIZON, 1001))
    solver = g.SSACSolver(model=model)

    def play(histories: int) -> list[float]:
        paths = model.run(solver=solver, number_of_trajectories=histories, seed=1)
        return [float((path["down"][1:] >= CREWS).mean()) for path in paths]

    return play


def by_storm() -> Player:
    """Its simulator steps through the jump chain, so the sojourns are drawn here."""
    import stormpy
    import stormpy.simulator

    text = f"""ctmc
        module crews
        down : [0..{MACHINES}] init 0;
        <> down < {MACHINES} -> {FAILURE} * ({MACHINES} - down) : (down' = down + 1);
        <> down > 0 -> {REPAIR} * min(down, {CREWS}) : (down' = down - 1);
        endmodule
        label "busy" = down >= {CREWS};"""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "crews.sm").write_text(text)
        chain = stormpy.build_model(stormpy.parse_prism_program(str(path)))
    rates, chance = list(chain.exit_rates), random.Random(1)
    jumps = stormpy.transformations.transform_to_discrete_time_model(chain, [])[0]
    simulator: Any = stormpy.simulator.create_simulator(jumps, seed=1)

    def history() -> float:
        (state, _, labels), now, busy = simulator.restart(), 0.0, 0.0
        while now < HORIZON:
            stay = min(chance.expovariate(rates[state]), HORIZON - now)
            now, busy = now + stay, busy + stay * ("busy" in labels)
            state, _, labels = simulator.step()
        return busy / HORIZON

    return lambda histories: [history() for _ in range(histories)]


PEERS: dict[str, tuple[Callable[[], Player], int]] = {
    "SimPy, by hand": (by_simpy, 200),
    "GillesPy2, C++ solver, machines lumped": (by_gillespy, 2000),
    "Storm's simulator, machines lumped": (by_storm, 200),
}


def main() -> int:
    rates, rows, right = {}, [], True
    for name, net in (("petrisis", workloads.crews()), ("petrisis, machines lumped", _lumped())):
        run = partial(ps.simulate, net, histories=10_000, seed=1, workers=1)
        result, seconds = timed(run, 2, time.perf_counter)
        rates[name] = result.histories / seconds, result["busy"].mean, result["busy"].error
    for name, (prepare, histories) in PEERS.items():
        try:
            shares, seconds = timed(partial(prepare(), histories), 2, time.perf_counter)
        except Exception as error:  # not installed, or without the compiler that it needs
            rows.append([name, f"not run: {error!r}"[:100], "", ""])
            continue
        spread = statistics.stdev(shares) / histories**0.5
        rates[name] = histories / seconds, statistics.mean(shares), spread
    for name, (rate, mean, spread) in reversed(rates.items()):
        right &= abs(mean - workloads.CREWS_BUSY) < 4 * spread
        ratio = rate / rates["petrisis"][0]
        rows.insert(0, [name, f"{mean:.4f} ± {spread:.4f}", f"{rate:,.0f}", f"{ratio:.3f}"])
    headings = ["tool", "no crew free", "histories in a second", "/ petrisis"]
    show(f"`crews` on one core. The exact value is {workloads.CREWS_BUSY}", headings, rows)
    return int(not right)


def _lumped() -> ps.Net:
    net = ps.Net("crews", horizon=HORIZON)
    up, down = net.place("up", MACHINES), net.place("down")
    net.transition("fail", ps.Exponential(FAILURE * up), up, down)
    net.transition("repair", ps.Exponential(REPAIR), down, up, servers=CREWS)
    net.measure("busy", ps.Average(f"down >= {CREWS}"))
    return net
