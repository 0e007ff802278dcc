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
from .timing import in_turns, show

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


def by_rebop() -> Player:
    """It has no min, and is fastest with mass action. So a crew starts by a very quick reaction.

    A call costs more than a history, so one long run is read every 100 hours and cut up.
    """
    import rebop

    system = rebop.Gillespie()
    system.add_reaction(FAILURE, ["up"], ["waiting"])
    system.add_reaction(1e6, ["waiting", "free"], ["repairing"])
    system.add_reaction(REPAIR, ["repairing"], ["up", "free"])

    def play(histories: int) -> list[float]:
        start, readings = {"up": MACHINES, "free": CREWS}, 100
        run = system.run(
            start, histories * HORIZON, histories * readings, rng=1, var_names=["free"]
        )
        return list((run["free"].to_numpy()[1:] == 0).reshape(histories, readings).mean(axis=1))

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
    "rebop, machines lumped": (by_rebop, 10_000),
    "SimPy, by hand": (by_simpy, 200),
    "GillesPy2, C++ solver, machines lumped": (by_gillespy, 2000),
    "Storm's simulator, machines lumped": (by_storm, 200),
}


def _by_petrisis(net: ps.Net, histories: int) -> tuple[int, float, float]:
    busy = ps.simulate(net, histories=histories, seed=1, workers=1)["busy"]
    return histories, busy.mean, busy.error


def _summed_up(player: Player, histories: int) -> tuple[int, float, float]:
    shares = player(histories)
    return histories, statistics.fmean(shares), statistics.stdev(shares) / histories**0.5


def main() -> int:
    players = {
        "petrisis": partial(_by_petrisis, workloads.crews(), 10_000),
        "petrisis, machines lumped": partial(_by_petrisis, workloads.lumped_crews(), 10_000),
    }
    rows, right = [], True
    for name, (prepare, histories) in PEERS.items():
        try:
            players[name] = partial(_summed_up, prepare(), histories)
        except Exception as error:  # not installed, or without the compiler that it needs
            rows.append([name, f"not run: {error!r}"[:100], "", ""])
    runs = zip(players, in_turns(list(players.values()), 3, time.perf_counter), strict=True)
    rates = {name: (count / seconds, *figure) for name, ((count, *figure), seconds) in runs}
    for name, (rate, mean, spread) in reversed(rates.items()):
        right &= abs(mean - workloads.CREWS_BUSY) < 4 * spread
        ratio = rate / rates["petrisis"][0]
        rows.insert(0, [name, f"{mean:.4f} ± {spread:.4f}", f"{rate:,.0f}", f"{ratio:.3f}"])
    headings = ["tool", "no crew free", "histories in a second", "/ petrisis"]
    show(f"`crews` on one core. The exact value is {workloads.CREWS_BUSY}", headings, rows)
    return int(not right)
