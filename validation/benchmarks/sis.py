"""The exact method on 30 channels with monthly tests over 25 years, and on ten times as many."""

from functools import partial
from typing import Any

from petrisis import sis

from .timing import show, timed

MONTHLY = {"interval": "1 month", "coverage": 0.6}
WEIBULL = {"weibull": {"shape": 1.8, "rate": 4e-6}, "lambda_du": None}

#: What each workload changes in a 2oo3 block.
WORKLOADS: dict[str, dict[str, Any]] = {
    "constant rates": {},
    "ageing": WEIBULL,
    "staggered, imperfect": {
        "repair": "exponential",
        "tests": {
            "full": {"interval": "1 y", "strategy": "staggered", "duration": 4, "breaks": 1e-3},
            "stroke": MONTHLY | {"strategy": "staggered", "duration": 0.5, "miss": 0.1},
        },
    },
    "ageing, staggered": WEIBULL
    | {"tests": {"full": {"interval": "1 y"}, "stroke": MONTHLY | {"strategy": "staggered"}}},
}


def workload(changes: dict[str, Any], channels: int) -> sis.Function:
    """Blocks of three channels in series. No two are alike, so none is solved for free."""
    blocks = {}
    for index in range(channels // 3):
        keys = {
            "voting": "2oo3",
            "lambda_du": 1e-6,
            "lambda_dd": 2e-6,
            "lambda_s": 1e-6,
            "beta": 0.02 + index * 1e-4,
            "beta_d": 0.01 + index * 1e-4,
            "beta_s": 0,
            "mttr": 8,
            "mrt": 24,
            "tests": {"full": {"interval": "1 y"}, "stroke": MONTHLY},
        }
        blocks[f"block{index}"] = keys | changes
    return sis.Function.from_dict({"mission": "25 y", "blocks": blocks})


def main() -> int:
    rows = []
    for name, changes in WORKLOADS.items():
        _, usual = timed(partial(sis.assess, workload(changes, 30)), 3)
        _, large = timed(partial(sis.assess, workload(changes, 300)))
        rows.append([name, f"{usual:.2f}", f"{large:.2f}", f"{large / usual:.1f}"])
    title = "CPU seconds of the exact method: monthly tests over 25 years"
    show(title, ["workload", "30 channels", "300 channels", "ratio"], rows)
    return 0
