"""What a SciPy law costs beside one of ours, in a net that does nothing but draw from it."""

from functools import partial
from typing import Any

from scipy import stats

import petrisis as ps
from petrisis.net.freezing import freeze

from .timing import in_turns, show, timed

HISTORIES, DRAWS = 10_000, 2_000

OURS = {"Weibull": ps.Weibull(1.5, mean=1), "Exponential": ps.Exponential(1)}

SCIPYS = {
    "fatiguelife": stats.fatiguelife(0.7),
    "gompertz": stats.gompertz(0.05),
    "burr12": stats.burr12(2.5, 1.7),
    "nakagami": stats.nakagami(0.3),
    "histogram": stats.rv_histogram(([5, 9, 0, 2, 1], [0, 1, 2, 4, 8, 16]), density=False),
    "truncated Normal": stats.truncate(stats.Normal(mu=1, sigma=1), lb=0),
    "nbinom": stats.nbinom(4, 0.1, loc=1),
}


def renewals(law: Any, mean: float) -> ps.Net:
    net = ps.Net("renewals", horizon=DRAWS * mean)
    net.measure("count", ps.Count(net.transition("renew", law)))
    return net


def _count(net: ps.Net) -> float:
    return float(ps.simulate(net, histories=HISTORIES, seed=1, workers=1)["count"].mean)


def main() -> int:
    nets = {name: renewals(law, 1) for name, law in OURS.items()}
    nets |= {name: renewals(law, float(law.mean())) for name, law in SCIPYS.items()}
    _count(nets["Weibull"])  # which loads the kernel
    tables = [timed(partial(freeze, net))[1] for net in nets.values()]
    runs = in_turns([partial(_count, net) for net in nets.values()], 3)
    totals = [table + seconds for table, (_, seconds) in zip(tables, runs, strict=True)]
    show(
        f"{HISTORIES * DRAWS:,} draws on one core, with the time to make the table",
        ["law", "table, ms", "ns a draw", *(f"over {name}" for name in OURS)],
        (
            [name, f"{table * 1e3:.0f}", f"{total / HISTORIES / DRAWS * 1e9:.1f}"]
            + [f"{total / ours:.2f}" for ours in totals[: len(OURS)]]
            for name, table, total in zip(nets, tables, totals, strict=True)
        ),
    )
    # By the renewal theorem. For these laws the offset is under 1, and the error under 0.7.
    return int(any(abs(count - DRAWS) > 4 for count, _ in runs))
