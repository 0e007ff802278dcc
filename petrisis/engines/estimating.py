"""From a tally of cells to the estimates of a model's measures."""

import math
from functools import partial

from petrisis.engines.results import Estimate, Series
from petrisis.engines.tally import Tally
from petrisis.errors import FiringError
from petrisis.net.bounds import Bounds
from petrisis.net.model import Model, Output

#: Fewer histories than this say too little about sigma for a run to stop on its precision.
_LEAST_HISTORIES = 50

#: A run stops on an interval that is not the normal one only if it is this many times too narrow.
_MARGIN = 5


class Estimator:
    def __init__(self, model: Model, confidence: float) -> None:
        self.model, self.confidence = model, confidence
        self._bounds, self._random = Bounds(model), model.is_random()

    def measures(self, tally: Tally) -> dict[str, Estimate | Series]:
        measures: dict[str, Estimate | Series] = {}
        for output in self.model.outputs:
            points = tuple(self._estimate(tally, output, cell) for cell in output.cells)
            is_series = output.times or output.intervals
            measures[output.name] = (
                Series(points, output.times, output.intervals) if is_series else points[0]
            )
        return measures

    def progress(self, tally: Tally, targets: dict[str, float]) -> float:
        """The share of the histories that these precisions need. A series goes by its peak."""
        done = 1.0
        for output in (o for o in self.model.outputs if o.name in targets):
            cell = max(output.cells, key=lambda cell: abs(tally.moments.mean[cell]))
            moments = tally.moments.column(cell)
            if moments.hits == 0 and len(set(self._range(tally, cell))) == 1:
                continue
            if moments.n < _LEAST_HISTORIES or not moments.mean:
                return 0.0
            # A cautious interval can still be far narrower than asked, around a steady mean.
            wanted = targets[output.name] / (1 if moments.is_normal else _MARGIN)
            ratio = wanted / (self._estimate(tally, output, cell).precision or wanted)
            done = min(done, ratio * ratio)
        return done

    def _estimate(self, tally: Tally, output: Output, cell: int) -> Estimate:
        moments = tally.moments.column(cell)
        if not all(map(math.isfinite, moments)):
            raise FiringError(
                f'{output.origin}: measure "{output.name}" overflows: its values are infinite, or '
                "too large to take their variance. Measure it in larger units."
            )
        censored = None
        if output.reached is not None:
            censored = min(1.0, max(0.0, 1 - float(tally.moments.mean[output.reached])))
        bounds = partial(self._range, tally, cell)
        return Estimate.of(
            moments, self.confidence, bounds, censored, tally.distributions.get(cell)
        )

    def _range(self, tally: Tally, cell: int) -> tuple[float, float]:
        if self._random:
            return self._bounds.cell(cell)
        return (float(tally.moments.mean[cell]),) * 2
