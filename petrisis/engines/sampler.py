"""The engine of a run, and what the run has not ruled out for each of its measures."""

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from petrisis.engines import settings
from petrisis.engines.batches import Engine
from petrisis.engines.coverage import Coverage
from petrisis.engines.statistics import Doubt, Moments, unmet_events
from petrisis.engines.tally import Tally
from petrisis.net.bounds import Bounds
from petrisis.net.model import Model

if TYPE_CHECKING:
    from petrisis.engines.rare.planning import Plan

_LONGER = "run for longer, or check it by another method"
_OTHERWISE = "use another method, or a simpler net"


class Sampler:
    """The engine that plays a run, with what it takes to judge the run's estimates."""

    def __init__(
        self, name: str, model: Model, seed: int, max_firings: int, first: int = 0, stop: Any = None
    ) -> None:
        self.model, self.bounds, self.notes = model, Bounds(model), tuple[str, ...]()
        self.stop = np.zeros(1, np.int64) if stop is None else stop
        #: What pilot runs took, apart from any compiling.
        self.seconds = 0.0
        self._make: Callable[..., Engine] = lambda model, stop: settings.make_engine(
            name, model, seed, max_firings, stop
        )
        # The count goes on after the run has set its own `stop`.
        self.coverage = Coverage(model, lambda own: self._make(own, np.zeros(1, np.int64)), first)
        self._plan: Plan | None = None
        self._cut = False

    def prepare(self, rare: bool, precisions: Mapping[str, float], seconds: float) -> None:
        """Make the engine, for a run to these precisions in so many seconds."""
        self.engine = plain = self._make(self.model, self.stop)
        if not rare:
            return
        from petrisis.engines.compiled.engine import CompiledEngine

        if not isinstance(plain, CompiledEngine):
            self.notes = ("Rare events need the compiled engine, so plain histories were played.",)
            return
        from petrisis.engines.rare.planning import plan

        self._plan = plan(plain, precisions, seconds)
        self.engine, self.notes = self._plan.engine, self._plan.notes
        self.seconds = self._plan.seconds

    @property
    def weighted(self) -> bool:
        return bool(self._plan and self._plan.risks)

    def readiness(self, tally: Tally) -> float:
        """The share that is done of the work before which a precision may not end the run."""
        least = self._plan.least_work if self._plan else 0
        return min(1.0, tally.work / least) if least else 1.0

    def follow(self, tally: Tally) -> None:
        """To be told how far the run has come."""
        risks = self._plan.risks if self._plan else {}
        self.coverage.follow(tally.moments.n, tally.work, ignored=risks.keys())
        self._cut = tally.cut

    def range(self, output: int, cell: int, mean: float) -> tuple[float, float]:
        """Of one history."""
        return (mean, mean) if output in self.coverage.constant else self.bounds.cell(cell)

    def doubt(self, output: int, cell: int, moments: Moments) -> tuple[float, Doubt]:
        """`Moments.unmet` of one cell, and what it stands for."""
        plain = Doubt(remedy=_LONGER) if self._plan else Doubt()
        if self._cut:
            return 0.0, Doubt("a history branched too much, and was cut off", _OTHERWISE, False)
        if self._plan and output in self._plan.risks:
            # A trunk that goes a rare way by itself loses its weight, and all that it would add.
            own = abs(moments.mean - self._plan.usual[cell])
            events = unmet_events(0.95) / moments.n
            lack, transition = self._plan.risks[output].worst(events)
            size = lack / events
            way = f' through "{self.model.transitions[transition].name}"' if transition >= 0 else ""
            cause = f"a rare way{way} may weigh more than these histories show"
            size, cause = max(size, own), self._plan.unseen.get(output, cause)
        elif unmet := self.coverage.unmet.get(output):
            size, counted = self.bounds.one_event(cell), self.coverage.histories
            span = "history" if counted == 1 else f"{counted:,} histories"
            cause = f"{unmet} in the first {span}, and its effect is not ruled out"
        else:
            return 0.0, plain
        bounded = math.isfinite(size)
        return float(size) if bounded else 0.0, Doubt(cause, plain.remedy, bounded)
