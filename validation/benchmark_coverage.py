"""How often the 95% interval of `rare=True` holds the exact value, pilots and stopping included."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import petrisis as ps
from petrisis.engines.scheduling import cores

from .rare_models import MODELS, RareModel
from .timing import show

SEEDS, LEAST_COVERAGE = 500, 0.92


def _estimate(model: RareModel, seed: int) -> ps.Estimate:
    result = ps.simulate(
        model.net, seed=seed, rare=True, precision={model.measure: 0.05}, workers=1
    )
    estimate: ps.Estimate = result[model.measure]
    return estimate


def main() -> int:
    rows, least = [], 1.0
    for name, build in MODELS.items():
        model = build()
        with ThreadPoolExecutor(cores()) as pool:
            found = list(pool.map(partial(_estimate, model), range(SEEDS)))
        coverage = sum(e.low <= model.exact <= e.high for e in found) / SEEDS
        bias = sum(e.mean for e in found) / SEEDS / model.exact - 1
        least = min(least, coverage)
        rows.append([name, f"{model.exact:.4g}", f"{coverage:.1%}", f"{bias:+.2%}"])
    headings = ["model", "exact", "coverage", "mean of the runs against exact"]
    show(f"{SEEDS} seeds, each run to a precision of 5%", headings, rows)
    return int(least < LEAST_COVERAGE)
