"""Rare events: pilot runs that choose whether histories should branch.

`compiled.branching` has the method. Nothing chosen here can bias a result, only slow it. The pilots
play histories that no run uses, and count work in firings, so the choice follows from the seed.
"""

import math
from collections.abc import Iterable
from functools import reduce

import numpy as np

from petrisis.engines.batches import Engine
from petrisis.engines.compiled.engine import CompiledEngine
from petrisis.engines.compiled.layout import Array
from petrisis.engines.compiled.rare_engine import RareEngine
from petrisis.engines.evaluation import Context, Evaluators
from petrisis.engines.settings import MOST_HISTORIES
from petrisis.engines.tally import Tally, tallies_of
from petrisis.engines.tuning import Tuning, peak
from petrisis.net.arithmetic import NoAnswer
from petrisis.net.bounds import Bounds
from petrisis.net.expressions import slots
from petrisis.net.model import Area, FrozenTransition, Model, Sample

#: Firings, or the like, in the plain pilot.
_PLAIN_WORK = 100_000

#: The effective sample size from which a pilot's variance is believed.
_ENOUGH = 30

#: A measure is common if one history in this many is worth a hit.
_COMMON = 20

#: It can hide no rare and costly event if its bounds are within this many of its sigmas.
_NARROW = 100

#: The work that pilots may do: in a look for such events, in all, and for each second of a run.
_LOOK, _BUDGET, _WORK_IN_A_SECOND = 2e6, 3e7, 5e6

#: Bounds cost a linear programme for each place, so they are not sought for more measures.
_MOST_BOUNDED = 100


def for_rare_events(
    plain: Engine, targets: Iterable[str], seconds: float = math.inf
) -> tuple[Engine, tuple[str, ...]]:
    """The engine to use for these measures (or for all), and what to say about it."""
    if not isinstance(plain, CompiledEngine):
        return plain, ("Rare events need the compiled engine, so plain histories were played.",)
    model, names = plain.model, set(targets)
    aims = [i for i, output in enumerate(model.outputs) if output.name in names or not names]
    pilot = _Pilot(plain, aims)
    lurking = pilot.lurking()
    if not lurking and all(map(pilot.is_common, aims)):
        return plain, ("The measures are common enough for plain histories, which were played.",)

    weighted = [i for i in range(len(model.outputs)) if i in lurking or not pilot.is_usual(i)]
    wanted = [i for i in aims if i in weighted]
    budget = min(_BUDGET, max(_LOOK, seconds * _WORK_IN_A_SECOND))
    tuning = pilot.tuning(weighted, wanted, budget)
    tuned = tuning.run()
    found = [i for i in wanted if tuned and peak(model, i, tuned).effective >= _ENOUGH]
    if tuned is None or not found:
        note = (
            "Forcing failures found no dependable way to the measured events, so plain histories "
            "were played. The events may be impossible, or be rare for another reason."
        )
        return plain, (note, *_unmet(model, lurking))
    plain_cost, cost = (max(_cost(model, i, run) for i in found) for run in (pilot.tally, tuned))
    if plain_cost < cost and all(pilot.has_met(i, tuning) for i in found):
        return plain, ("Plain histories were played, since they are the faster here.",)
    # A trunk that fails by itself stops counting what is usual, and a run may have no such trunk.
    usual = abs(pilot.tally.moments.mean - pilot.resting) * pilot.usual
    cells = [cell for i in weighted for cell in model.outputs[i].cells]
    # And a fixed delay that has never won its race might, at the weight at which it runs.
    racing = (tuning.dated * ~tuning.met)[tuning.engine.relevant].max() * tuning.largest
    tuning.engine.unmet[cells] = np.maximum.reduce([usual, tuning.spread, racing])[cells]
    return tuning.engine, _cautions(model, tuning, [i for i in wanted if i not in found])


class _Pilot:
    """What plain histories show of the measures."""

    def __init__(self, plain: CompiledEngine, aims: list[int]) -> None:
        self.plain, self.model, self.aims = plain, plain.model, aims
        self.baselines, self.resting = _at_rest(plain.model, plain.tables.cells)
        self._bounds, self._parts = Bounds(plain.model), list[Tally]()
        self._moved = np.zeros(plain.model.cells)
        self._play(0, _ENOUGH + 2)
        while self.tally.work < _PLAIN_WORK and not all(
            self.is_common(i) and self._is_narrow(i) for i in aims
        ):
            played, work = self.tally.moments.n, max(self.tally.work, 1)
            self._play(played, min(8 * played, 1 + played * (_PLAIN_WORK - work) // work))

    def _play(self, first: int, count: int) -> None:
        for batch in self.plain.batches(MOST_HISTORIES + first, count):
            self._parts += tallies_of(batch)
            self._moved += (~np.isclose(batch.rows, self.resting, 1e-11, 0)).sum(axis=0)
            if batch.quiet is not None:
                self._moved += batch.skipped * ~np.isclose(batch.quiet, self.resting, 1e-11, 0)
        if self.plain.stop[0]:
            raise KeyboardInterrupt
        self.tally = reduce(Tally.merge, self._parts)
        #: The cells that most histories move from their rest. Weights only add noise to those.
        self.usual = self._moved > self.tally.moments.n / 2

    def is_usual(self, output: int) -> bool:
        return bool(self.usual[list(self.model.outputs[output].cells)].any())

    def is_common(self, output: int) -> bool:
        least = max(_ENOUGH, self.tally.moments.n / _COMMON)
        return self.is_usual(output) or peak(self.model, output, self.tally).effective >= least

    def _is_narrow(self, output: int) -> bool:
        if len(self.aims) > _MOST_BOUNDED:
            return False
        least, most = self._bounds.cell(self.model.outputs[output].cells[0])
        return most - least <= _NARROW * peak(self.model, output, self.tally).sigma

    def has_met(self, output: int, tuning: Tuning) -> bool:
        """Whether these histories have met the events that make up the measure's variance."""
        hidden = tuning.hidden[list(self.model.outputs[output].cells)].max()
        return bool(hidden <= 3 * peak(self.model, output, self.tally).sigma ** 2)

    def lurking(self) -> list[int]:
        """The aims that look common, but in which forced failures bring out far larger values."""
        if not (doubtful := [i for i in self.aims if self.is_common(i) and not self._is_narrow(i)]):
            return []
        tuning = self.tuning(doubtful, doubtful, _LOOK)
        tuning.search()
        return [i for i in doubtful if not self.has_met(i, tuning)]

    def tuning(self, weighted: list[int], wanted: list[int], budget: float) -> Tuning:
        moments, sizes = self.tally.moments, np.zeros(self.model.cells)
        if len(wanted) <= _MOST_BOUNDED:
            for cell in (cell for i in wanted for cell in self.model.outputs[i].cells):
                sizes[cell] = self._bounds.one_event(cell)
        seen = np.maximum(abs(moments.most - self.resting), abs(moments.least - self.resting))
        engine = RareEngine(self.plain, weighted, wanted, self.baselines, self.resting)
        return Tuning(engine, wanted, 2 * seen, sizes, budget)


def _unmet(model: Model, lurking: list[int]) -> list[str]:
    return [
        f'Rare failures can make "{model.outputs[i].name}" far larger than in most histories. '
        "Unless the run has met them, its estimate and its interval are too low."
        for i in lurking[:5]
    ]


def _cautions(model: Model, tuning: Tuning, weak: list[int]) -> tuple[str, ...]:
    notes = []
    missed = [
        model.transitions[i]
        for i in tuning.engine.relevant
        if (tuning.dated[i] and not tuning.met[i]) or _draws_unforced(model.transitions[i])
    ]
    if names := list(dict.fromkeys(f'"{transition.name}"' for transition in missed))[:5]:
        notes.append(
            f"Not all that {', '.join(names)} can do was forced. If a firing or a draw that no "
            "history met is a way to the measured events, the estimates are too low."
        )
    if names := [f'"{model.outputs[i].name}"' for i in weak if i in tuning.chances][:5]:
        notes.append(
            f"A few heavy weights carried {', '.join(names)} in the pilot runs. Trust an interval "
            f"only if its effective sample size is in the hundreds."
        )
    return tuple(notes)


def _draws_unforced(transition: FrozenTransition) -> bool:
    """Of a firing's draws only the first choice is forced, and no value of an empirical law."""
    forced = [] if transition.outcomes else ["bernoulli"]
    chances = np.diff([0, *transition.table[len(transition.table) // 2 :]])
    return transition.draws() not in ([], forced) or any(chances < 1e-3)


def _at_rest(model: Model, cells: Array) -> tuple[Array, Array]:
    """The initial value of each area and sample, and the cells of a history that keeps them."""
    evaluators, baselines, cells = Evaluators(model, 0), np.zeros(len(model.probes)), cells.copy()
    for index, probe in enumerate(model.probes):
        if isinstance(probe, Area | Sample) and 0 not in slots(probe.expr):
            try:
                value = evaluators[probe.expr](Context(evaluators, 0))
            except NoAnswer:
                continue
            baselines[index] = value if math.isfinite(value) else 0.0
            if isinstance(probe, Area):
                for window in probe.windows:
                    cells[window.cell] += (
                        baselines[index] * (window.end - window.start) / window.divisor
                    )
            else:
                cells[[cell for _, cell in probe.points]] += baselines[index]
    return baselines, cells


def _cost(model: Model, output: int, tally: Tally) -> float:
    """Variance times work."""
    return peak(model, output, tally).error ** 2 * tally.work
