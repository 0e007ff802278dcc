"""The solver by parts: nets beside their simulation, and fault trees beside SCRAM.

The trees are generated. Set PETRISIS_TREES to a folder of Open-PSA files to add those.
"""

import math
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import petrisis as ps

from . import workloads
from .timing import peak_memory, show, timed

_timed = partial(timed, clock=time.perf_counter)

#: Seconds after which SCRAM is stopped.
_PATIENCE = 60


def vote(count: int, needed: int = 6, spread: float = 0.0) -> ps.Net:
    """Units that age and have lognormal repairs, over ten years. With a `spread` all differ."""
    net = ps.Net(f"vote of {count} {'unlike' if spread else 'like'} units", horizon=87600)
    repair = ps.Lognormal(median=24, error_factor=3)
    for k in range(count):
        life = ps.Weibull(1.7, scale=8000 + spread * k)
        net.add(ps.components.repairable, f"u{k}", failure=life, repair=repair)
    net.define("lost", f"at_least({needed}, {', '.join(f'u{k}.down' for k in range(count))})")
    net.measure("unavailability", ps.Average("lost"))
    net.measure("failures", ps.Entries("lost"))
    return net


def _nets() -> bool:
    ps.solve(workloads.function("calendars"))  # compiles, the first time
    ps.simulate(vote(2), histories=10, seed=1, workers=1)
    rows, right = [], True
    for net in (workloads.function("clocks"), vote(200), vote(200, spread=10)):
        solved, seconds = _timed(partial(ps.solve, net))
        value = solved[name := next(iter(solved.measures))]
        run, baseline = _timed(partial(ps.simulate, net, precision=0.01, seed=1, workers=1))
        right = right and abs(run[name].mean - value.mean) < 4 * run[name].error
        long_run = _timed(partial(ps.solve, net, math.inf))[1] if "vote" in net.name else None
        rows.append([net.name, f"{value.mean:.9g}", f"{value.precision:.0e}", f"{seconds:.2f}"])
        rows[-1] += [f"{baseline:.1f}", "" if long_run is None else f"{long_run:.2f}"]
    headings = ["net", "value", "error", "seconds", "to simulate to 1%", "to solve the long run"]
    show("Nets of independent parts", headings, rows)
    return right


def generated_tree(events: int, *, timed_laws: bool) -> str:
    """Gates that share their inputs with their neighbours, over events that all differ."""
    pick, gates, data = random.Random(events), list[str](), []
    for k in range(events):
        law = f'<float value="{10 ** pick.uniform(-4, -1.5)}"/>'
        if timed_laws:
            rate = f'<float value="{10 ** pick.uniform(-8, -5.5)}"/>'
            law = f"<exponential>{rate}<system-mission-time/></exponential>"
        data.append(f'<define-basic-event name="e{k}">{law}</define-basic-event>')
    level, op = [f"e{k}" for k in range(events)], "or"
    while len(level) > 1:
        above = []
        for start in range(0, len(level), 4):
            inputs = {*level[start : start + 4], pick.choice(level[max(start - 12, 0) : start + 1])}
            above.append(f"g{len(gates)}")
            named = "".join(f'<event name="{name}"/>' for name in sorted(inputs))
            body = f"<or>{named}</or>" if op == "or" else f'<atleast min="2">{named}</atleast>'
            body = (
                body
                if len(inputs) > 2
                else f"<or>{named}</or>"
                if inputs - {level[start]}
                else named
            )
            gates.append(f'<define-gate name="{above[-1]}">{body}</define-gate>')
        level, op = above, "vote" if op == "or" else "or"
    tree = f'<define-fault-tree name="T">{"".join(gates)}</define-fault-tree>'
    return f"<opsa-mef>{tree}<model-data>{''.join(data)}</model-data></opsa-mef>"


def _by_scram(scram: str, path: Path) -> float | None:
    command = [scram, "--bdd", "--probability", "true", "--ccf", "true", "-l", "1", str(path)]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=_PATIENCE)
    except subprocess.TimeoutExpired:
        return None
    found = re.search(r'<sum-of-products[^>]*probability="([^"]*)"', done.stdout)
    return float(found[1]) if found else None


def _by_us(path: Path) -> float | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            return float(ps.solve(ps.load(path))["probability"].mean)
    except ps.PetrisisError:
        return None


def _trees(title: str, paths: list[Path]) -> bool:
    scram, rows, right, totals = shutil.which("scram"), [], True, [0.0, 0.0, 0.0]
    for path in paths:
        value, seconds = _timed(partial(_by_us, path))
        command = [sys.executable, "-m", "petrisis.cli", "solve", str(path)]
        _, alone = _timed(partial(subprocess.run, command, capture_output=True))
        other, baseline = _timed(partial(_by_scram, scram, path)) if scram else (None, math.nan)
        times = seconds, alone, baseline
        if value is not None and (other is not None or not scram):
            totals = [total + own for total, own in zip(totals, times, strict=True)]
        if other is not None and path.stem != "event_tree":
            right = right and value is not None and math.isclose(value, other, rel_tol=1e-5)
        values = ("" if x is None else f"{x:.6g}" for x in (value, other))
        rows.append([path.stem, *values, *(f"{x:.2f}" for x in times)])
    rows.append(["all that both solve", "", "", *(f"{x:.2f}" for x in totals)])
    headings = ["tree", "probability", "SCRAM's", "seconds", "as a command", "SCRAM's seconds"]
    show(title, headings[: 6 if scram else 5], [row[: 6 if scram else 5] for row in rows])
    return right


def main() -> int:
    """Print the tables. Returns 1 if a value differs from its baseline's."""
    right = _nets()
    with tempfile.TemporaryDirectory() as folder:
        paths = []
        for events, timed_laws in ((400, False), (400, True), (2000, False)):
            paths.append(Path(folder) / f"{events} {'rates' if timed_laws else 'constants'}.xml")
            paths[-1].write_text(generated_tree(events, timed_laws=timed_laws))
        right = _trees("Generated fault trees, loaded and solved", paths) and right
    if given := os.environ.get("PETRISIS_TREES"):
        right = _trees("Open-PSA files", sorted(Path(given).rglob("*.xml"))) and right
    print(f"Peak memory: {peak_memory()} GB")
    return int(not right)
