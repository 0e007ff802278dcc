"""A valve inside a SimPy model, whose own processes make the demands and the yearly tests.

Run it with Python. Demands come at random, so the share that finds the valve failed is its PFDavg,
1 - (1 - exp(-x)) / x with x = rate * 8760. With `petrisis run`, nobody ever tests the valve.
"""

import random
from collections.abc import Generator

import simpy

import petrisis as ps

net = ps.Net("valve in a plant", horizon=175200)
net.parameter("rate", 2e-5)  # hidden failures per hour
net.place("working", tokens=1)
net.place("failed")
net.place("work_order")
net.transition("fail", ps.Exponential("rate"), "working", "failed")
net.transition("repair", ps.Immediate(), ["failed", "work_order"], "working")
net.measure("pfd", ps.Average("failed"))


def plant(seed: int) -> list[bool]:
    """Twenty years of one plant: whether the valve was failed at each demand."""
    env, missed, dice = simpy.Environment(), [], random.Random(seed)
    valve = ps.attach(net, env, seed=seed)

    def demands() -> Generator[simpy.Event, None, None]:
        while True:
            yield env.timeout(dice.expovariate(1 / 2000))
            missed.append(valve["failed"] > 0)

    def inspector() -> Generator[simpy.Event, None, None]:
        while True:
            yield env.timeout(8760)
            if valve["failed"]:
                valve.put("work_order")
                yield valve.fired("repair")

    env.process(demands())
    env.process(inspector())
    env.run(until=175200)
    return missed


if __name__ == "__main__":
    outcomes = [missed for seed in range(200) for missed in plant(seed)]
    print(f"The valve was failed at {sum(outcomes):,} of {len(outcomes):,} demands.")
