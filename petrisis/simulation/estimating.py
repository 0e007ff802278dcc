"""From a tally of cells to the estimates of a model's measures."""

import math
from functools import partial

from petrisis.errors import FiringError
from petrisis.results.estimate import Estimate, Series
from petrisis.simulation.evidence import Evidence
from petrisis.simulation.stopping import share_done
from petrisis.simulation.tally import Tally

#: What it takes to work out one interval, which counts where a curve has thousands.
_SECONDS_FOR_AN_ESTIMATE = 5e-5


class Estimator:
    """`targets` has the precision that is asked of some measures, within so many seconds."""

    def __init__(
        self, evidence: Evidence, confidence: float, targets: dict[str, float], seconds: float
    ) -> None:
        self.evidence, self.model, self.confidence = evidence, evidence.model, confidence
        self._targets = targets
        closing = min(self.model.cells * _SECONDS_FOR_AN_ESTIMATE, seconds / 2)
        self.seconds = evidence.run.seconds + closing

    def measures(self, tally: Tally) -> dict[str, Estimate | Series]:
        measures: dict[str, Estimate | Series] = {}
        for index, output in enumerate(self.model.outputs):
            points = tuple(self._estimate(tally, index, cell) for cell in output.cells)
            is_series = output.times or output.intervals
            measures[output.name] = (
                Series(points, output.times, output.intervals) if is_series else points[0]
            )
        return measures

    def progress(self, tally: Tally) -> float:
        """A series goes by its peak."""
        self.evidence.follow(tally)
        done = self.evidence.run.readiness(tally.work) if self._targets else 0.0
        for index, output in enumerate(self.model.outputs):
            if done and output.name in self._targets:
                cell = max(output.cells, key=lambda cell: abs(tally.moments.mean[cell]))
                estimate = self._estimate(tally, index, cell, cut=False)
                done = min(done, share_done(estimate, tally.moments.n, self._targets[output.name]))
        return done

    def check(self, tally: Tally, seconds: float) -> None:
        self.evidence.check(tally.moments, range(len(self.model.outputs)), seconds)

    def _estimate(self, tally: Tally, index: int, cell: int, *, cut: bool = True) -> Estimate:
        """Without `cut` it is as if the horizon were its end: no more histories would undo that."""
        moments, output = tally.moments.column(cell), self.model.outputs[index]
        if not all(map(math.isfinite, moments)):
            raise FiringError(
                "overflows: its values are infinite, or too large to take their variance.",
                "Measure it in larger units.",
            ).at(*output.culprit)
        censored = None
        if output.reached is not None and output.end in (None, math.inf):
            censored = min(1.0, max(0.0, 1 - float(tally.moments.mean[output.reached])))
        if censored and math.isinf(self.model.horizon):
            return Estimate.never(censored, moments)
        unmet, doubt = self.evidence.doubt(index, cell, moments)
        return Estimate.of(
            moments._replace(unmet=unmet),
            self.confidence,
            partial(self.evidence.range, index, cell, moments.mean),
            censored if cut else None,
            tally.distributions.get(cell),
            doubt,
        )
