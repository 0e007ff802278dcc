"""What a few histories, which no run uses, show of the measures."""

from functools import reduce

import numpy as np

from petrisis.net.analysis.bounds import Bounds
from petrisis.net.frozen import Area, Extreme, First, FrozenNet, Sample
from petrisis.results.statistics import FEW_HITS, Moments, is_within_reach
from petrisis.simulation.batches import Engine
from petrisis.simulation.compiled.engine import CompiledEngine
from petrisis.simulation.occurrences import Occurrences
from petrisis.simulation.reference.evaluation import InitialState
from petrisis.simulation.settings import MOST_HISTORIES
from petrisis.simulation.tally import Tally, tallies_of

#: Plain firings, or the like: some milliseconds.
_WORK = 1e5

#: A branching history gets a hit for about this much work, so plain ones that do are as good. So
#: are those that reach their precision for the work that a search of a sizeable net takes.
_WORK_OF_A_HIT, _WORK_OF_A_SEARCH = 200, 4e7

#: Unless a run is too short to get so many.
_HITS_IN_A_RUN = 1000

#: So many hits give a variance to within a fifth or so, which is enough to choose an engine by.
_HITS_FOR_A_VARIANCE = 100


class PilotRun:
    """It starts with so many histories."""

    def __init__(self, engine: Engine, histories: int) -> None:
        self.engine, self.model = engine, engine.model
        self.tally = self._play(0, histories)

    @property
    def work_of_a_history(self) -> float:
        return max(self.tally.work, 1) / self.tally.moments.n

    def cell(self, output: int) -> int:
        return self.tally.moments.peak(self.model.outputs[output].cells)

    def moments(self, output: int) -> Moments:
        return self.tally.moments.column(self.cell(output))

    def hits(self, outputs: list[int]) -> float:
        """The effective number, for the output that has the fewest."""
        return min(self.moments(output).effective for output in outputs)

    def extend(self, outputs: list[int], work: float, hits: float = _HITS_FOR_A_VARIANCE) -> None:
        """Go on until these outputs have so many hits, or for so much work in all."""
        while self.hits(outputs) < hits and self._grow(work):
            pass

    def _grow(self, work: float) -> bool:
        """Play up to twice as many again, unless this much work in all would add under a tenth."""
        played = self.tally.moments.n
        count = int(min(2 * played, work / self.work_of_a_history - played))
        if count <= played / 10 or self.tally.cut:
            return False
        self.tally = self.tally.merge(self._play(played, count))
        return True

    def _play(self, first: int, count: int) -> Tally:
        batches = self.engine.batches(MOST_HISTORIES + first, count)
        parts = [part for batch in batches for part in tallies_of(batch)]
        if self.engine.stop[0]:
            raise KeyboardInterrupt
        return reduce(Tally.merge, parts)


class Pilot(PilotRun):
    """Of plain histories, for a run to this precision, of at most so many histories."""

    def __init__(self, plain: CompiledEngine, precision: float, most_histories: int) -> None:
        super().__init__(plain, 3 * FEW_HITS)
        self._precision, self._most_histories = precision, most_histories
        self.plain, self._bounds = plain, Bounds(plain.model)
        while self._grow(_WORK * (10 if self._is_promising else 1)):
            pass

    @property
    def _is_promising(self) -> bool:
        """A few hits say that plain histories may do, and it takes more to tell."""
        moments = self.tally.moments
        hits = moments.n - np.maximum(moments.at_least, moments.at_most).max()
        return bool(self._enough / FEW_HITS <= hits < 3 * FEW_HITS)

    @property
    def _enough(self) -> float:
        """The hits that make plain histories as good as branching ones."""
        histories = self.tally.moments.n
        rate = min(1 / _WORK_OF_A_HIT, (2 / self._precision) ** 2 / _WORK_OF_A_SEARCH)
        needed = _HITS_IN_A_RUN * histories / self._most_histories
        return max(FEW_HITS, min(max(rate * self.tally.work, needed), histories / 20))

    def one_event(self, output: int) -> float:
        """The most that it can add."""
        return self._bounds.one_event(self.model.outputs[output].cells[0])

    def within_reach(self, output: int) -> bool:
        """Whether it was hit, and nothing could add far more to it than the hits did."""
        return is_within_reach(self.moments(output), self.one_event(output))

    def common(self) -> tuple[set[int], set[int]]:
        """The outputs for which plain histories are surely good enough; and those for which they
        seem to be, since they are hit often and all that bears on them has been met."""
        outputs, histories = set(range(len(self.model.outputs))), self.tally.moments.n
        hit = {index for index in outputs if self.moments(index).effective >= self._enough}
        occurrences = Occurrences(self.plain)
        sure = occurrences.constant | set(filter(self.within_reach, hit))
        occurrences.follow(histories, self.tally.counts)
        return sure, hit - sure - occurrences.unmet.keys()


def baselines_of(model: FrozenNet, means: Moments) -> list[float]:
    """Each probe's usual value: that at the start, unless these histories are nearer to another."""
    start, baselines, mean = InitialState(model), [], means.mean
    for probe, owner in zip(model.probes, model.owners, strict=True):
        value = level = (
            start.value(probe.expr) if isinstance(probe, Area | Sample | Extreme) else 0.0
        )
        if isinstance(probe, Sample):
            level = np.mean([mean[cell] for _, cell in probe.points])
        elif isinstance(probe, Area) and model.owners.count(owner) == 1:
            level = np.mean([mean[w.cell] / (probe.of_one(w) or 1) for w in probe.windows])
        elif isinstance(probe, First) and probe.time_cell is None and not probe.dates:
            level = mean[probe.cell]
        baselines.append(min(value, float(np.round(level)), key=lambda x: abs(x - level)))
    return baselines
