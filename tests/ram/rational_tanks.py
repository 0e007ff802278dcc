"""A line of units and tanks with planned stops, by the manual's rules in exact fractions."""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

DEMAND, MISSION = 100, 400


class Stage(NamedTuple):
    """Two items that stop in turn: one at `first`, and the other half an interval earlier."""

    capacity: int
    first: int
    interval: int
    duration: int

    def starts(self):
        firsts = self.first, Fraction(2 * self.first - self.interval, 2)
        return [x + k * self.interval for x in firsts for k in range(MISSION // self.interval + 1)]

    def capacity_at(self, time):
        return self.capacity * (2 - sum(x <= time < x + self.duration for x in self.starts()))


class Line(NamedTuple):
    """With as many tanks as stages, the last tank delivers. A tank is (hours, percent at first)."""

    stages: list[Stage]
    tanks: list[tuple[int, int]]
    metered: int | None
    #: The start and the end of a stop of every item.
    stop: tuple[int, int]

    def keys(self):
        units = {
            f"u{k}": {
                "after": [f"t{k - 1}"] if k else [],
                "count": 2,
                "capacity": x.capacity,
                "maintenance": {
                    "wash": {
                        "first": f"{x.first} h",
                        "interval": f"{x.interval} h",
                        "duration": x.duration,
                        "strategy": "staggered",
                    }
                },
            }
            for k, x in enumerate(self.stages)
        }
        tanks = {
            f"t{k}": {"after": [f"u{k}"], "holds": hours, "initial": f"{percent}%"}
            for k, (hours, percent) in enumerate(self.tanks)
        }
        start, end = self.stop
        stop = {"first": f"{start} h", "interval": 1000, "duration": end - start}
        metered = None if self.metered is None else f"t{self.metered}"
        whole = {"mission": MISSION, "demand": DEMAND, "maintenance": {"stop": stop}}
        return whole | {"units": units, "tanks": tanks, "metered_at": metered}


def followed(line):
    """The loss by name, and (name, "level" | "empty" | "full"), each as a mean share."""
    sizes = [hours * DEMAND for hours, _ in line.tanks]
    levels = [Fraction(size * x, 100) for size, (_, x) in zip(sizes, line.tanks, strict=True)]
    meter = len(sizes) if line.metered is None else line.metered
    dates = {x + d for each in line.stages for x in each.starts() for d in (0, each.duration)}
    dates |= {*line.stop, MISSION}
    time, sums = Fraction(0), Counter()
    while time < MISSION:
        stopped = line.stop[0] <= time < line.stop[1]
        capacities = [0 if stopped else each.capacity_at(time) for each in line.stages]
        flows = _flows([*capacities, DEMAND][: len(sizes) + 1], meter, levels, sizes)
        rates = [flows[k] - flows[k + 1] for k in range(len(sizes))]
        step = min(x for x in dates if x > time) - time
        for level, rate, size in zip(levels, rates, sizes, strict=True):
            step = min(step, ((size if rate > 0 else 0) - level) / rate) if rate else step
        middles = [level + rate * step / 2 for level, rate in zip(levels, rates, strict=True)]
        for k, (level, size) in enumerate(zip(middles, sizes, strict=True)):
            shares = {"level": size and level / size, "empty": level == 0, "full": level == size}
            sums.update({(f"t{k}", word): step * x for word, x in shares.items()})
        tied = [
            k
            for k in range(len(capacities))
            if all(middles[i] == 0 for i in range(k, meter))
            and all(middles[i] == sizes[i] for i in range(meter, k))
        ]
        possible = min([DEMAND, *(2 * line.stages[k].capacity for k in tied)])
        sums["design"] += step * (DEMAND - possible) / DEMAND
        if lost := possible - flows[meter]:
            sums["stop" if stopped else f"u{min(tied, key=capacities.__getitem__)}"] += (
                step * lost / DEMAND
            )
        levels = [level + rate * step for level, rate in zip(levels, rates, strict=True)]
        time += step
    return {key: float(x / MISSION) for key, x in sums.items()}


def _flows(capacities, meter, levels, sizes):
    flows = list(capacities)
    flows[meter] = min(flows[meter], DEMAND)
    for _ in flows:
        for k, (level, size) in enumerate(zip(levels, sizes, strict=True)):
            if level == 0:
                flows[k + 1] = min(flows[k : k + 2])
            if level == size:
                flows[k] = min(flows[k : k + 2])
    return flows
