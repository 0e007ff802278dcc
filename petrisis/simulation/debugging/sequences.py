"""Which sequences of firings lead to an event, and how often."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from threading import Lock

import numpy as np
from attrs import frozen

from petrisis import arguments, limits
from petrisis.errors import InputError, Interrupted, LimitError, suggest
from petrisis.net.analysis.questions import freeze_clear
from petrisis.net.elements import Transition
from petrisis.net.expressions.trees import Value
from petrisis.net.freezing import with_event
from petrisis.net.net import Net
from petrisis.net.report import outcome_effect
from petrisis.results.estimate import Estimate
from petrisis.results.statistics import Doubt, Moments
from petrisis.simulation import settings
from petrisis.simulation.debugging.outcomes import OutcomeFinder
from petrisis.simulation.debugging.reduction import Reduction
from petrisis.simulation.debugging.tracing import occurrences
from petrisis.simulation.scheduling import interruptibly

#: Firings in all the different sequences that are kept.
_MOST_KEPT = 10_000_000

#: The name of each firing's transition, and its outcome.
_Steps = tuple[tuple[str, int | None], ...]


@frozen
class Route:
    transitions: tuple[str, ...]
    count: int
    #: The chance that a history reaches the event this way, and its share of all that do.
    probability: Estimate
    share: float
    #: The first history that did, for `trace`.
    history: int
    #: The outcome that each firing drew, from 1, or None if its transition has none.
    outcomes: tuple[int | None, ...]

    @property
    def steps(self) -> tuple[str, ...]:
        """Each firing with its outcome, as in `pump.fail[2]`."""
        return tuple(map(_label, self.transitions, self.outcomes))


def _label(transition: str, outcome: int | None) -> str:
    return transition if outcome is None else f"{transition}[{outcome}]"


@frozen(repr=False)
class Sequences:
    """The routes to an event, the most frequent first."""

    routes: tuple[Route, ...]
    histories: int
    seed: int
    #: What each outcome does, by its name among a route's `steps`.
    outcomes: dict[str, str]

    def table(self, rows: int | None = 20) -> str:
        reached = sum(route.count for route in self.routes)
        lines = [f"{reached:,} of {self.histories:,} histories of seed {self.seed} reach the event"]
        lines += ["   share     count  probability   history  sequence"] if self.routes else []
        for r in self.routes[:rows]:
            mark = " " if r.probability.dependable else "?"
            figures = (
                f"{r.share:8.1%}  {r.count:8,}  {r.probability.mean:11.3g}{mark} {r.history:8}"
            )
            lines.append(f"{figures}  {' > '.join(r.steps) or '(none of them)'}")
        if rows is not None and len(self.routes) > rows:
            lines.append(f"and {len(self.routes) - rows:,} rarer sequences")
        shown = {step for route in self.routes[:rows] for step in route.steps}
        lines += [f"{step}: {effect}" for step, effect in self.outcomes.items() if step in shown]
        if not all(route.probability.dependable for route in self.routes[:rows]):
            lines.append("? not dependable: too few histories came this way; play more histories")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return self.table()


def sequences(
    net: Net,
    event: Value,
    transitions: Iterable[str | Transition] | None = None,
    *,
    histories: float = 100_000,
    seed: int = 0,
    last: int | None = None,
    minimal: bool = False,
    horizon: Value | None = None,
    parameters: Mapping[str, float] | None = None,
    engine: str = "auto",
    progress: Callable[[float], None] | None = None,
) -> Sequences:
    """Rank the sequences of `transitions` that fire before `event` is first true.

    By default they are those with a random delay. With `minimal`, firings are dropped from each
    sequence, earliest first, as long as the rest still lead to the event. With `last`, only so many
    at the end are kept. Firings that drew different outcomes make different sequences.

    `progress` is given the share that is done. After Ctrl-C, `Interrupted` holds the ranking of the
    histories that were finished.
    """
    model = freeze_clear(with_event(net, event), horizon, parameters)
    count = arguments.whole("histories", histories, 1)
    seed = arguments.whole("seed", seed, 0, 2**128)
    kept = slice(None if last is None else -arguments.whole("last", last, 1), None)
    chosen = {t.name for t in model.transitions if t.kind.is_random}
    if transitions is not None:
        listed = [transitions] if isinstance(transitions, str | Transition) else transitions
        chosen = {str(getattr(transition, "name", transition)) for transition in listed}
    for unknown in sorted(chosen - set(net.transitions)):
        hint = suggest(unknown, net.transitions)
        raise InputError(f'Net "{net.name}" has no transition "{unknown}".', hint)
    name, stop = settings.chosen_engine(model, engine)[0], np.zeros(1, np.int64)
    effects = {
        _label(t.name, number): outcome_effect(outcome)
        for t in net.transitions.values()
        for number, outcome in enumerate(t.outcomes if t.name in chosen else (), start=1)
    }
    tally = _RouteCounts(effects)

    def passed(played: int, route: _Steps | None = None) -> None:
        if not stop[0]:  # a history that Ctrl-C has cut short does not count
            tally.advance(played, route)
            if progress is not None:
                progress(played / count)

    def collect() -> None:
        player = settings.make_engine(name, model, seed, limits.FIRINGS_IN_A_HISTORY, stop)
        reduction = Reduction(model, seed, chosen, stop) if minimal else None
        finder = OutcomeFinder(model, seed, chosen)
        for number, end in occurrences(player, 0, count, passed):
            log, _ = player.log(number, limits.FIRINGS_IN_A_TRACE, end)
            if len(log) == limits.FIRINGS_IN_A_TRACE or tally.size > _MOST_KEPT:
                raise LimitError(
                    f'Net "{net.name}" has sequences that are too long or too many to rank.',
                    "Choose fewer transitions, keep only the last few, or shorten the horizon.",
                )
            steps = reduction.needed(number, log, end) if reduction else finder.steps(number, log)
            passed(number + 1, tuple((model.transitions[i].name, x) for i, x in steps[kept]))
            if stop[0]:
                return

    try:
        interruptibly(collect, stop)
    except KeyboardInterrupt:
        if not tally.histories:
            raise
        raise Interrupted(tally.ranked(seed)) from None
    return tally.ranked(seed)


class _RouteCounts:
    """The routes of the first so many histories. One thread may rank them while another counts."""

    def __init__(self, effects: dict[str, str]) -> None:
        self._effects = effects
        #: `size` is the number of firings in all the different routes.
        self.histories = self.size = 0
        self._counts: Counter[_Steps] = Counter()
        self._examples: dict[_Steps, int] = {}
        self._lock = Lock()

    def advance(self, histories: int, route: _Steps | None) -> None:
        """`route` is that of the last of them, if it is yet to be counted."""
        with self._lock:
            self.histories = histories
            if route is not None:
                self.size += 0 if route in self._counts else len(route)
                self._counts[route] += 1
                self._examples.setdefault(route, histories - 1)

    def ranked(self, seed: int) -> Sequences:
        with self._lock:
            reached = self._counts.total()
            chances = {n: _probability(n, self.histories) for n in set(self._counts.values())}
            routes = (
                Route(
                    tuple(name for name, _ in route),
                    hits,
                    chances[hits],
                    hits / reached,
                    self._examples[route],
                    tuple(outcome for _, outcome in route),
                )
                for route, hits in self._counts.most_common()
            )
            return Sequences(tuple(routes), self.histories, seed, self._effects)


def _probability(hits: int, histories: int) -> Estimate:
    moments = Moments.repeated(np.ones(1), hits)
    if hits < histories:
        moments = moments.merge(Moments.repeated(np.zeros(1), histories - hits))
    return Estimate.of(
        moments.column(0), 0.95, lambda: (0.0, 1.0), doubt=Doubt(remedy="play more histories")
    )
