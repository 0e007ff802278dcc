"""From a tally of cells to the estimates of a model's measures."""

import math
from functools import partial

from petrisis.errors import FiringError
from petrisis.results.estimate import Estimate, Series
from petrisis.simulation.sampler import Sampler
from petrisis.simulation.tally import Tally

#: Fewer histories than this say too little about sigma for a run to stop on its precision.
_LEAST_HISTORIES = 50


class Estimator:
    def __init__(self, sampler: Sampler, confidence: float) -> None:
        self.sampler, self.model, self.confidence = sampler, sampler.model, confidence

    def measures(self, tally: Tally) -> dict[str, Estimate | Series]:
        measures: dict[str, Estimate | Series] = {}
        for index, output in enumerate(self.model.outputs):
            points = tuple(self._estimate(tally, index, cell) for cell in output.cells)
            is_series = output.times or output.intervals
            measures[output.name] = (
                Series(points, output.times, output.intervals) if is_series else points[0]
            )
        return measures

    def progress(self, tally: Tally, targets: dict[str, float]) -> float:
        """The share of the histories that these precisions need. A series goes by its peak."""
        done = self.sampler.readiness(tally)
        for index, output in enumerate(self.model.outputs):
            if output.name not in targets:
                continue
            cell = max(output.cells, key=lambda cell: abs(tally.moments.mean[cell]))
            estimate = self._estimate(tally, index, cell)
            if estimate.low == estimate.high and estimate.dependable:
                continue
            if tally.moments.n < _LEAST_HISTORIES or not estimate.mean:
                return 0.0
            ratio = targets[output.name] / (estimate.precision or targets[output.name])
            done = min(done, ratio * ratio, 1.0 if estimate.dependable else 0.9)
        return done

    def _estimate(self, tally: Tally, index: int, cell: int) -> Estimate:
        moments, output = tally.moments.column(cell), self.model.outputs[index]
        if not all(map(math.isfinite, moments)):
            raise FiringError(
                f'{output.origin}: measure "{output.name}" overflows: its values are infinite, or '
                "too large to take their variance. Measure it in larger units."
            )
        censored = None
        if output.reached is not None:
            censored = min(1.0, max(0.0, 1 - float(tally.moments.mean[output.reached])))
        unmet, doubt = self.sampler.doubt(index, cell, moments)
        return Estimate.of(
            moments._replace(unmet=unmet),
            self.confidence,
            partial(self.sampler.range, index, cell, moments.mean),
            censored,
            tally.distributions.get(cell),
            doubt,
        )
