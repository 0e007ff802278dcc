"""Whether plain histories have met everything that can bear on a measure.

An engine counts the firings of each transition, and the times that each condition inside a measure
changes. What has come too seldom leaves the measures that it bears on in doubt.
"""

import math
from collections.abc import Iterable
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from petrisis.kernel.arrays import Integers
from petrisis.net.analysis.bounds import Bounds
from petrisis.net.analysis.influence import Influence
from petrisis.net.analysis.possibility import Possible
from petrisis.net.expressions.trees import Call, Number, draws
from petrisis.net.frozen import FrozenTransition
from petrisis.net.laws import Kind
from petrisis.results.statistics import FEW_HITS, unmet_events
from petrisis.simulation.batches import CountingEngine
from petrisis.simulation.conditions import Conditions, text_of


class Unmet(NamedTuple):
    """What a measure depends on, and how often the histories had it."""

    subject: str
    verb: str
    times: int
    #: The laws of the net keep the chance that a history has any such thing under this.
    chance: float = 1.0

    def __str__(self) -> str:
        if not self.times:
            return f'"{self.subject}" never {self.verb}'
        times = "once" if self.times == 1 else f"{self.times} times"
        return f'"{self.subject}" {self.verb} only {times}'


class Occurrences:
    """Of an engine that counts the `Conditions` of its model."""

    def __init__(self, engine: CountingEngine) -> None:
        assert isinstance(engine.conditions, Conditions)
        self.model, self.conditions, self._foregone = (
            engine.model,
            engine.conditions,
            engine.foregone,
        )
        self._opaque = self.model.uses_python() is not None
        self.histories = 0
        self.size = len(self.model.transitions) + len(self.conditions)
        self._counts: Integers = np.zeros(self.size, np.int64)

    def follow(self, histories: int, counts: Integers) -> None:
        """To be told the sums of `Batch.counts` over all the histories so far."""
        self.histories, self._counts = histories, counts
        self.__dict__.pop("unmet", None)

    @property
    def met(self) -> np.ndarray:
        """The conditions that need no more counting."""
        fired, changed = np.split(self._counts, [len(self.model.transitions)])
        parts, enabled = np.split(changed, [len(self.conditions.parts)])
        met = np.append(parts >= FEW_HITS, enabled + fired[: len(enabled)] > 0)
        return np.asarray(met | self._foregone)

    @property
    def firings(self) -> dict[int, float]:
        """Of each transition in a history."""
        counts = self._counts[: len(self.model.transitions)]
        return dict(enumerate((counts / max(self.histories, 1)).tolist()))

    @cached_property
    def constant(self) -> set[int]:
        """The outputs on which no chance bears."""
        transitions = self.model.transitions
        lots = any(t.is_weighted for t in transitions)
        random = [
            index
            for index, t in enumerate(transitions)
            if t.is_random() or (lots and t.kind == Kind.IMMEDIATE)
        ]
        causes = zip(self.model.owners, self._causes(random), strict=True)
        return set(range(len(self.model.outputs))) - {o for o, t in causes if t is not None}

    @cached_property
    def unmet(self) -> dict[int, Unmet]:
        """By output, the least seen of the things that were seen too seldom."""
        count, parts, met = len(self.model.transitions), self.conditions.parts, self.met
        seen = self._counts[:count] * self._shares
        seen[: len(self.model.groups)] = math.inf  # each threshold is counted by itself
        if self.histories >= FEW_HITS and len(met) > len(parts):
            # Histories that end at their event owe nothing to what could only come after it.
            seen[~(self.conditions.enabled | met[len(parts) :])] = math.inf
        seldom, unchanged = np.flatnonzero(seen < FEW_HITS), np.flatnonzero(~met[: len(parts)])
        if not (len(seldom) or len(unchanged)):
            return {}
        found = self._least_seen(self._possible, seen, seldom.tolist(), unchanged.tolist())
        chances = {i: self._chance(i) for i in self._possible.transitions.intersection(seldom)}
        rare = {i for i, x in chances.items() if x * self.histories < unmet_events(0.95)}
        if rare and found:
            # What needs one of these to fire is no likelier than that.
            others = Possible(self.model, self._possible.transitions - rare)
            doubted = self._least_seen(others, seen, seldom.tolist(), unchanged.tolist())
            chance = min(sum(chances[index] for index in rare & self._relevant), 1.0)
            found = {i: doubted.get(i) or x._replace(chance=chance) for i, x in found.items()}
        return found

    def _least_seen(
        self, possible: Possible, seen: np.ndarray, seldom: list[int], unchanged: list[int]
    ) -> dict[int, Unmet]:
        model, parts = self.model, self.conditions.parts
        # A source of chance explains more than what would only follow from it.
        ranked = sorted(
            possible.transitions.intersection(seldom),
            key=lambda index: (not model.transitions[index].is_random(), seen[index], index),
        )
        changes = np.full(len(parts), math.inf)
        unchanged = [i for i in unchanged if possible.constants.of(parts[i]) is None]
        changes[unchanged] = self._counts[len(model.transitions) :][unchanged]
        found: dict[int, Unmet] = {}
        text = cache(lambda index: text_of(parts[index], model))
        for probe, cause in enumerate(self._causes(ranked)):
            if (owner := model.owners[probe]) in found or owner in self.constant:
                continue
            options = []
            if cause is not None:
                whole = self._shares[cause] == 1
                verb = "fired" if whole else "could be expected to have its rarest outcome"
                options.append(Unmet(model.transitions[cause].name, verb, int(seen[cause])))
            if len(own := self.conditions.inside[probe]):
                least = int(own[changes[own].argmin()])
                if changes[least] < FEW_HITS:
                    options.append(Unmet(text(least), "changed", int(changes[least])))
            if options:
                found[owner] = min(options, key=lambda each: each.times)
        return found

    def _causes(self, transitions: Iterable[int]) -> list[int | None]:
        if self._opaque:  # a Python callable may read or set anything
            return [next(iter(transitions), None)] * len(self.model.probes)
        return self._influence.causes(transitions, self.model.probes)

    def _chance(self, index: int) -> float:
        """A bound on that of its firing in a history: the most hazard that it can go through.

        A delay that starts anew loses hazard, unless its hazard falls with its age.
        """
        transition = self.model.transitions[index]
        if transition.kind not in (Kind.EXPONENTIAL, Kind.WEIBULL) or self._opaque:
            return math.inf
        if not (work := self._bounds.of(transition.pace)[1] * self.model.horizon) < math.inf:
            return math.inf
        match transition.arguments:
            case (_,):
                return work
            case Number(shape), Number(rate), Number(age) if shape >= 1 or transition.resumes:
                start, end = rate * age, rate * (age + work)
                return math.inf if end >= 1 else end**shape - start**shape
        return math.inf

    @cached_property
    def _shares(self) -> np.ndarray:
        return np.array(list(map(_least_chance, self.model.transitions)))

    @cached_property
    def _relevant(self) -> set[int]:
        return self._influence.upstream(self.model.probes)[1]

    _influence = cached_property(lambda self: Influence(self.model))
    _possible = cached_property(lambda self: Possible(self.model))
    _bounds = cached_property(lambda self: Bounds(self.model))


def _least_chance(transition: FrozenTransition) -> float:
    """Of outcomes whose chances are numbers. An empirical value counts beside an average one."""
    chances = [o.chance.value for o in transition.outcomes if isinstance(o.chance, Number)]
    for node in (node for expression in transition.expressions() for node in draws(expression)):
        match node:
            case Call("bernoulli", (Number(p),)):
                chances += [p, 1 - p]
    if transition.kind == Kind.EMPIRICAL:
        size = len(transition.table) // 2
        chances += (size * np.diff([0, *transition.table[size:]])).round(15).tolist()
    return min((chance for chance in chances if 0 < chance < 1 - 1e-9), default=1.0)
