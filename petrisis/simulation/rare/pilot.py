"""What a few plain histories, which no run uses, show of the measures."""

from functools import reduce

import numpy as np

from petrisis.net.analysis.bounds import Bounds
from petrisis.net.frozen import Area, Extreme, First, FrozenNet, Sample
from petrisis.results.statistics import FEW_HITS, Moments, is_within_reach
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


class Pilot:
    """For a run to this precision, of at most so many histories."""

    def __init__(self, plain: CompiledEngine, precision: float, most_histories: int) -> None:
        self._precision, self._most_histories = precision, most_histories
        self.plain, self.model, self._bounds = plain, plain.model, Bounds(plain.model)
        parts, played, count = list[Tally](), 0, 1
        while count > played / 10:
            for batch in plain.batches(MOST_HISTORIES + played, count):
                parts += tallies_of(batch)
            if plain.stop[0]:
                raise KeyboardInterrupt
            self.tally, played = reduce(Tally.merge, parts), played + count
            # A few hits say that plain histories may do, and it takes more to tell.
            hits = np.minimum(
                played - self.tally.moments.at_least, played - self.tally.moments.at_most
            )
            work = _WORK * (10 if self._enough / FEW_HITS <= hits.min() < 3 * FEW_HITS else 1)
            affordable = int(played * (work / max(self.tally.work, 1) - 1))
            count = max(min(8 * played, affordable), 3 * FEW_HITS - played)

    @property
    def _enough(self) -> float:
        """The hits that make plain histories as good as branching ones."""
        histories = self.tally.moments.n
        rate = min(1 / _WORK_OF_A_HIT, (2 / self._precision) ** 2 / _WORK_OF_A_SEARCH)
        needed = _HITS_IN_A_RUN * histories / self._most_histories
        return max(FEW_HITS, min(max(rate * self.tally.work, needed), histories / 20))

    def moments(self, output: int) -> Moments:
        return self.tally.moments.column(self.tally.moments.peak(self.model.outputs[output].cells))

    def within_reach(self, output: int) -> bool:
        """Whether it was hit, and nothing could add far more to it than the hits did."""
        most = self._bounds.one_event(self.model.outputs[output].cells[0])
        return is_within_reach(self.moments(output), most)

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
