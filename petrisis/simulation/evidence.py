"""What a run has not ruled out, for each of its measures."""

import math
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve

from petrisis.net.analysis.bounds import Bounds
from petrisis.results.estimate import Estimate
from petrisis.results.statistics import (
    REACH,
    Doubt,
    Moments,
    is_within_reach,
    unmet_events,
)
from petrisis.simulation.occurrences import Occurrences
from petrisis.simulation.scheduling import interruptibly
from petrisis.simulation.settings import RunEngine
from petrisis.simulation.tally import Tally

if TYPE_CHECKING:
    from petrisis.simulation.rare.graph import Ranking

_LONGER = "run for longer, or check it by another method"
_OTHERWISE = "use another method, or a simpler net"


class Evidence:
    """Judges the estimates of a run."""

    def __init__(self, run: RunEngine) -> None:
        self.model, self.bounds = run.plain.model, Bounds(run.plain.model)
        self.run, self._plan, self._cut = run, run.plan, False
        self._weighted = set(run.plan.risks if run.plan else ())
        self.occurrences = Occurrences(run.plain)
        self._met = np.zeros(len(run.plain.conditions), np.bool_)
        plain = {x.name: i for i, x in enumerate(self.model.outputs) if i not in self._weighted}
        pairs = (
            (plain.get(part), plain.get(total)) for part, (total, _) in self.model.details.items()
        )
        #: For each plain output that is a detail of a total, that total.
        self.totals = {a: b for a, b in pairs if a is not None and b is not None}
        #: The plain outputs that have been searched, and the risks that were found.
        self._checked: set[int] = set()
        self._found: dict[int, Ranking] = {}

    def follow(self, tally: Tally, *, final: bool = False) -> None:
        """To be told how far the run has come.

        To judge the counts of a large net takes longer than a chunk of histories, so until the end
        that waits for a fifth more histories. Earlier counts can only leave more in doubt.
        """
        self._cut, counted = tally.cut, self.occurrences.histories
        if tally.moments.n > counted * (1 if final else 1.2):
            self.occurrences.follow(tally.moments.n, tally.counts)
            weighted = len(self._weighted) == len(self.model.outputs)
            if not np.array_equal(met := self.occurrences.met | weighted, self._met):
                self._met = met
                self.run.engine.stop_counting(met)

    def range(self, output: int, cell: int, mean: float) -> tuple[float, float]:
        """Of one history."""
        return (mean, mean) if output in self.occurrences.constant else self.bounds.cell(cell)

    def check(self, moments: Moments, outputs: Iterable[int], seconds: float) -> None:
        """Search the net for what plain histories may have missed, where that could matter.

        To have met each source of chance is not to have met them together. This is for the end of a
        run, since it needs the kernel for rare events, and most runs are long enough without it.
        """
        spared = self._checked | self._weighted | self.totals.keys()
        due = [i for i in outputs if i not in spared and self._needs_search(i, moments)]
        if due and self.run.is_compiled and self.model.horizon < math.inf:
            from petrisis.simulation.rare.planning import plain_risks

            stop, firings = np.zeros(1, np.int64), self.occurrences.firings
            make = partial(self.run.plain_engine, self.model, stop)
            search = partial(plain_risks, self.model, make, due, moments, firings, seconds)
            self._checked.update(due)
            self._found |= interruptibly(search, stop)

    def _needs_search(self, output: int, every: Moments) -> bool:
        """Whether the largest event that the net permits is far beyond the largest seen."""
        cell = every.peak(self.model.outputs[output].cells)
        moments, size = every.column(cell), self.bounds.one_event(cell)
        unmet = self.occurrences.unmet.get(output)
        by_count = unmet and self._unmet_event(output, cell, unmet.chance, moments.n)[1] == 1
        if moments.is_sparse or by_count:
            return False  # the largest event is allowed for already
        # One that would move the mean by under half its error cannot matter.
        matters = not moments.error or moments._replace(unmet=size).allowance > moments.error / 2
        return matters and not is_within_reach(moments, size)

    def doubt(self, output: int, cell: int, moments: Moments) -> tuple[Moments, Doubt]:
        """Those of one cell with their `unmet`, and what that stands for.

        With `rare`, a run that has too few hits for their skewness can still pass, if events ten
        times its largest hit would be minor. Its interval then allows for them. A figure is also
        doubted if the search found a way only with the finest bins that it could afford.
        """
        plain = Doubt(remedy=_LONGER) if self._plan else Doubt()
        if self._cut:
            return moments, Doubt("a history branched too much, and was cut off", _OTHERWISE, False)
        size, chance, cause = 0.0, 1.0, ""
        if self._plan and output in self._plan.risks:
            excess = abs(moments.mean - self._plan.usual[cell])
            # Bins hide what makes a path worth much, so a way may be harder to go than it seems.
            if 2 * (excess + 3 * moments.error) < self._plan.expected.get(output, 0):
                return moments, Doubt("a search of the net saw far more of it", _LONGER, False)
            size, cause = self._worst(self._plan.risks[output], moments)
            # A trunk that goes a rare way by itself loses its weight, and all that it would add.
            size = max(size, excess)
            heavy = moments._replace(unmet=REACH * (moments.most - moments.least))
            if not moments.is_normal and heavy.is_minor:
                size = max(size, heavy.unmet)
            cause = self._plan.unseen.get(output, cause)
        elif output in self.totals:  # which is not worth a search
            size = self._largest_detail(output, cell) * (output not in self.occurrences.constant)
        elif unmet := self.occurrences.unmet.get(output):
            size, chance = self._unmet_event(output, cell, unmet.chance, moments.n)
            span = "one history" if moments.n == 1 else f"{moments.n:,} histories"
            cause = f"{unmet} in {span}, and its effect is not ruled out"
        elif output in self._found:
            size, cause = self._worst(self._found[output], moments)
            size = size if size / moments.n > moments.error / 10 else 0.0
        if not (self.run.weighted or moments._replace(unmet=size, chance=chance).allowance):
            size = 0.0
        if not size:
            return moments, Doubt() if moments.is_normal else plain
        if bounded := math.isfinite(size):
            moments = moments._replace(unmet=float(size), chance=chance)
        return moments, Doubt(cause, plain.remedy, bounded)

    def _unmet_event(
        self, output: int, cell: int, chance: float, count: int
    ) -> tuple[float, float]:
        """Its size and its chance: by the count of histories, or by the laws if that says more.

        A law bounds the chance of a history with the event, in which anything may then follow.
        """
        (low, high), size = self.bounds.cell(cell), self.bounds.one_event(cell)
        events = unmet_events(0.95) / count
        lack = (high - low) * chance if high - low < math.inf else math.inf
        if output in self._found:
            lack = max(lack, self._found[output].worst(events)[0])
        return (high - low, lack / (high - low)) if 0 < lack < size * events else (size, 1.0)

    def of_a_detail(self, output: int, cell: int, moments: Moments, confidence: float) -> Estimate:
        """The estimate of a detail, such as one unit's loss, of a total that is dependable.

        What its histories have missed, those of the total have missed too, so it could not matter
        to the total. The detail is then dependable as well, with its largest event allowed for.
        """
        moments, size = self.doubt(output, cell, moments)[0], self._largest_detail(output, cell)
        low, high = self.range(output, cell, moments.mean)
        reach = max(low, moments.least - size), min(high, moments.most + size)
        found = Estimate.of(moments, confidence, lambda: reach)
        return evolve(found, bounds=(low, high), dependable=True, note="")

    def _largest_detail(self, output: int, cell: int) -> float:
        """The most that one event can add to it."""
        model = self.model
        _, hours = model.details[model.outputs[output].name]
        usual = min(model.longest_event, model.horizon)
        return self.bounds.one_event(cell) * (
            1.0 if hours is None else min(hours, model.horizon) / usual
        )

    def _worst(self, risks: "Ranking", moments: Moments) -> tuple[float, str]:
        events = unmet_events(0.95) / moments.n
        lack, transition = risks.worst(events)
        way = f' through "{self.model.transitions[transition].name}"' if transition >= 0 else ""
        return lack / events, f"a rare way{way} may weigh more than these histories show"
