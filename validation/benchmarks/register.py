"""`petrisis register` on 300 and on 3,000 functions, against assessing them one by one."""

import json
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from petrisis import sis
from petrisis.render.xlsx import CellContent, Worksheet, as_xlsx

from .timing import show, timed

_INTERVALS = ("6 months", "1 y", "1 y", "18 months", "turnaround", "turnaround")


class Site:
    """Functions of many shapes, from forty devices. Nearly all have tags of their own."""

    def __init__(self, count: int, seed: int) -> None:
        self.random = random.Random(seed)
        self.tags: list[list[CellContent]] = []
        self.devices = [
            *(self._device(f"sensor {k}", "B", 300, 1500) for k in range(20)),
            *(self._device(f"solver {k}", "B", 20, 2000) for k in range(4)),
            *(self._device(f"solenoid {k}", "A", 700, 0) for k in range(6)),
            *(self._device(f"valve {k}", "A", 2000, 0) for k in range(10)),
        ]
        self.solvers = [self._like("solver", 4, 2, "turnaround") for _ in range(count // 25 + 1)]
        self.functions = [self._function(f"SIF-{k + 1:04}") for k in range(count)]

    def save(self, path: Path) -> Path:
        settings = {"mission": "20 y", "route": "61511", "mttr": "8 h", "mrt": "24 h"}
        settings |= {"beta_d": "0", "beta_s": "0"}
        rates = [f"lambda_{kind} (FIT)" for kind in ("du", "dd", "s")]
        tests = ["interval", "coverage", "duration (h)", "partial interval", "partial coverage"]
        subsystems = ["sensors", "logic", "final elements"]
        sheets = [
            Worksheet("settings", ["key", "value"], [*settings.items(), ("turnaround", "4 y")]),
            Worksheet("devices", ["device", "type", *rates, "sc"], self.devices),
            Worksheet("tags", ["tag", "device", *tests], self.tags),
            Worksheet("functions", ["function", "target", *subsystems], self.functions),
        ]
        path.write_bytes(as_xlsx(sheets))
        return path

    def _device(self, name: str, kind: str, hidden: int, detected: int) -> list[CellContent]:
        rates = (round(rate * self.random.uniform(0.2, 1)) for rate in (hidden, detected, 800))
        return [name, kind, *(rate or None for rate in rates), self.random.choice([2, 3, 3])]

    def _like(self, kind: str, makes: int, count: int, interval: str) -> list[str]:
        """New tags with the same data."""
        draw = self.random
        data: list[CellContent] = [f"{kind} {draw.randrange(makes)}", interval]
        data += [draw.choice([None, draw.randint(80, 99) / 100]), draw.choice([None, None, 2, 4])]
        stroked = kind == "valve" and draw.random() < 0.5
        data += [draw.choice(["1 month", "3 months"]), 0.6] if stroked else [None, None]
        names = [f"{kind[:3].upper()}-{len(self.tags) + k}" for k in range(count)]
        self.tags += ([name, *data] for name in names)
        return names

    def _function(self, name: str) -> list[CellContent]:
        draw = self.random
        needed, count = draw.choice([(1, 1), (1, 2), (2, 2), (2, 3), (2, 3), (2, 4)])
        sensors = self._like("sensor", 20, count, draw.choice(_INTERVALS))
        keys = f"beta={draw.choice([2, 5, 10])}%"
        turns = draw.choice(["simultaneous", "sequential", "sequential", "staggered"])
        sensing = _voted(needed, sensors, f"{keys}, beta_d=2%, strategy={turns}")
        if draw.random() < 0.15:
            other = self._like("sensor", 20, 1, draw.choice(_INTERVALS))
            sensing = _voted(1, [sensing, *other], keys if count == 1 else "beta=0")
        solvers = draw.choice(self.solvers)[: draw.choice([1, 2, 2])]
        groups = []
        for _ in range(draw.choice([1, 1, 1, 2, 3])):
            count, interval = draw.choice([1, 2]), draw.choice(_INTERVALS)
            solenoids = self._like("solenoid", 6, count, interval)
            pairs = zip(solenoids, self._like("valve", 10, count, interval), strict=True)
            groups.append(_voted(1, [" + ".join(pair) for pair in pairs], keys))
        target = draw.choice(["SIL 1", "SIL 1", "SIL 2", "RRF 30"])
        return [name, target, sensing, _voted(1, solvers, "beta=2%, beta_d=1%"), " + ".join(groups)]


def _voted(needed: int, members: list[str], keys: str) -> str:
    return f"{needed}oo{len(members)}({', '.join(members)}, {keys})" if members[1:] else members[0]


def command(path: Path, *more: str) -> tuple[dict[str, float], float, float]:
    """Each PFDavg, and the seconds on the clock and of all processes, from start to exit."""
    before, began = os.times(), time.perf_counter()
    arguments = [sys.executable, "-m", "petrisis.cli", "register", str(path), "--json", *more]
    printed = subprocess.run(arguments, check=True, capture_output=True).stdout
    seconds, after = time.perf_counter() - began, os.times()
    found = {name: x["pfd_avg"]["mean"] for name, x in json.loads(printed)["functions"].items()}
    return found, seconds, sum(after[2:4]) - sum(before[2:4])


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        small, large = (Site(n, n).save(Path(folder) / f"{n}.xlsx") for n in (300, 3000))
        functions = dict(sis.load_register(small))
        expected, baseline = timed(lambda: {name: sis.assess(x) for name, x in functions.items()})
        runs = {"300": command(small), "3,000": command(large)}
        reported = command(small, "--report", str(Path(folder) / "report.html"))
    rows = [["300, by sis.assess in a loop", "", f"{baseline:.1f}", "", "1.00"]]
    for name, (found, seconds, cpu) in runs.items():
        same_work = baseline * len(found) / len(expected)
        ratios = (f"{seconds / same_work:.2f}", f"{cpu / same_work:.2f}")
        rows.append([f"{name}, by the command", f"{seconds:.1f}", f"{cpu:.1f}", *ratios])
    headings = ["functions", "seconds", "CPU seconds", "seconds over loop", "CPU over loop"]
    show("A register, from its workbook to its JSON", headings, rows)
    print(f"Ten times the functions take {runs['3,000'][1] / runs['300'][1]:.1f} times as long.")
    found, *usual = runs["300"]
    clock, cpu = (ours / plain for ours, plain in zip(reported[1:], usual, strict=True))
    print(f"With --report, 300 take {clock:.1f} times as long, and {cpu:.1f} times the CPU.")
    right = all(math.isclose(found[name], x.measure.mean) for name, x in expected.items())
    return int(not (right and len(runs["3,000"][0]) == 3000))
