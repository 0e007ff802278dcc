"""How often the 95% interval of `rare=True` holds the exact value, pilots and stopping included."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import petrisis as ps
from petrisis.simulation.scheduling import cores

from .rare_models import MODELS, RareModel
from .timing import show

#: The coverage of all the runs together has a standard error of 0.8%.
SEEDS, LEAST_COVERAGE = 100, 0.925


def _estimate(model: RareModel, seed: int) -> ps.Estimate:
    result = ps.simulate(
        model.net, seed=seed, rare=True, precision={model.measure: 0.05}, workers=1
    )
    estimate: ps.Estimate = result[model.measure]
    return estimate


def main() -> int:
    rows, overall = [], 0.0
    for name, build in MODELS.items():
        model = build()
        with ThreadPoolExecutor(cores()) as pool:
            found = list(pool.map(partial(_estimate, model), range(SEEDS)))
        coverage = sum(e.dependable and e.low <= model.exact <= e.high for e in found) / SEEDS
        bias = sum(e.mean for e in found) / SEEDS / model.exact - 1
        overall += coverage / len(MODELS)
        rows.append([name, f"{model.exact:.4g}", f"{coverage:.1%}", f"{bias:+.2%}"])
    rows.append(["all", "", f"{overall:.1%}", ""])
    headings = ["model", "exact", "coverage", "mean of the runs against exact"]
    show(f"{SEEDS} seeds, each run to a precision of 5%", headings, rows)
    return int(overall < LEAST_COVERAGE)
