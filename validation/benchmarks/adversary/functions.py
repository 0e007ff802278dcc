"""Hard ways for a safety function to fail. The exact method gives their values."""

import math
from collections.abc import Callable
from random import Random
from typing import Any

from .ways import log_uniform

YEAR = 8760.0

#: What a block of detected failures alone states, so that it takes no cautious default.
_INDEPENDENT: dict[str, Any] = {"lambda_du": 0, "mrt": 0, "beta": 0, "beta_d": 0}

Blocks = dict[str, dict[str, Any]]

#: Blocks that fail with about this chance in a mission of this length. The first is redundant.
FunctionForm = Callable[[Random, float, float], Blocks]


def _voting(rng: Random, least: int, most: int) -> tuple[str, int]:
    """A voting, and how many channels must fail to defeat it."""
    needed, failures = rng.choice([1, 1, 2]), rng.randint(least, most)
    return f"{needed}oo{needed + failures - 1}", failures


def _rate(chance: float, failures: int, downtime: float, mission: float) -> float:
    """The rate at which so many failures, each lasting so long, overlap with about this chance."""
    return float((chance * downtime / mission / failures) ** (1 / failures) / downtime)


def short_overlaps(rng: Random, mission: float, chance: float) -> Blocks:
    """Detected failures are under repair together."""
    (voting, failures), mttr = _voting(rng, 2, 4), rng.choice([8, 24, 72])
    block = {
        "voting": voting,
        "lambda_dd": f"{_rate(chance, failures, mttr, mission)}/h",
        **_INDEPENDENT,
        "mttr": mttr,
        "repair": rng.choice(["fixed", "exponential"]),
        "tests": {"full": {"interval": YEAR}},
    }
    return {"valves": block}


def broken_by_tests(rng: Random, mission: float, chance: float) -> Blocks:
    """One round of tests leaves every channel failed."""
    each = chance * YEAR / mission
    channels = min(8, max(2, round(math.log(each) / math.log(log_uniform(rng, 0.02, 0.15)))))
    test = {"interval": YEAR, "breaks": each ** (1 / channels)}
    return {"valves": {"voting": f"1oo{channels}", "lambda_du": 0, "tests": {"full": test}}}


def missed_by_tests(rng: Random, mission: float, chance: float) -> Blocks:
    """Hidden failures pile up, since staggered or partial tests overlook them."""
    voting, failures = _voting(rng, 3, 4)
    tests: dict[str, Any] = {
        "full": {
            "interval": YEAR,
            "miss": rng.uniform(0.05, 0.3),
            "strategy": rng.choice(["simultaneous", "staggered"]),
        }
    }
    if rng.random() < 0.5:
        tests["stroke"] = {"interval": YEAR / 4, "coverage": rng.uniform(0.5, 0.9)}
    rate = _rate(chance, failures, YEAR / 2, mission)
    return {"valves": {"voting": voting, "lambda_du": rate, "beta": 0, "mrt": 24, "tests": tests}}


def repairs_during_a_test(rng: Random, mission: float, chance: float) -> Blocks:
    """While one channel is out for its test, the others are under repair or fail."""
    (voting, failures), mttr = _voting(rng, 3, 4), rng.choice([8, 24, 72])
    test = {"interval": YEAR / 2, "duration": rng.choice([2, 8]), "strategy": "staggered"}
    rate = _rate(chance, failures - 1, mttr, 10 * mttr * mission / YEAR)
    block = {"voting": voting, "lambda_dd": f"{rate}/h", "mttr": mttr, **_INDEPENDENT}
    return {"valves": block | {"tests": {"full": test}}}


def diverse_channels(rng: Random, mission: float, chance: float) -> Blocks:
    """A vote over unlike blocks: one ages, and a pair has short repairs."""
    each, shape, mttr = chance ** (1 / 3), rng.uniform(1.5, 3), rng.choice([8, 24, 72])
    yearly = {"full": {"interval": YEAR}}
    rate = _rate(each**2, 2, mttr, mission)
    ageing = {"shape": shape, "scale": mission / (each * mission / YEAR) ** (1 / shape)}
    pair = {"voting": "1oo2", "lambda_dd": f"{rate}/h", "mttr": mttr, "tests": yearly}
    return {
        "either": {"voting": "1oo2", "of": ["transmitters", "relief"], "beta": 0},
        "transmitters": pair | _INDEPENDENT,
        "relief": {"weibull": ageing, "tests": yearly},
    }


def add_easy_way(blocks: Blocks, rng: Random, rate: float) -> str:
    """Let one hidden failure of this rate defeat the function, and say how."""
    block = next(iter(blocks.values()))
    if "of" in block or rng.random() < 0.4:
        blocks["logic"] = {"lambda_du": rate, "tests": {"full": {"interval": YEAR}}}
        return "a block in series"
    block["lambda_du"] = block.get("lambda_du") or rate / rng.choice([0.01, 0.02, 0.05, 0.1])
    block["beta"] = rate / block["lambda_du"]
    return "common cause"


FUNCTIONS: tuple[FunctionForm, ...] = (
    short_overlaps,
    broken_by_tests,
    missed_by_tests,
    repairs_during_a_test,
    diverse_channels,
)
