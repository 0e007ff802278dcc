"""The firings of any one history."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from attrs import field, frozen

from petrisis import arguments, limits
from petrisis.errors import FiringError, InputError, PetrisisError, suggest
from petrisis.net.elements import Element
from petrisis.net.expressions.trees import TIMED, Value
from petrisis.net.freezing import freeze, with_event
from petrisis.net.frozen import TOLERANCE, FrozenNet
from petrisis.net.net import Net
from petrisis.render.document import MOST_ROWS, Plot
from petrisis.simulation import settings
from petrisis.simulation.batches import Engine
from petrisis.simulation.debugging.replay import Replay
from petrisis.simulation.scheduling import interruptibly

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Firings that are kept of an instant that never ends.
_OF_A_LOOP = 40


@frozen(repr=False)
class Firing:
    time: float
    transition: str
    #: The new value of each place and variable that it changed, and of a trace's definitions. A
    #: level is among them if it was set, or now has another rate.
    changes: dict[str, float]

    def effect(self) -> str:
        return ", ".join(f"{name} = {value:.10g}" for name, value in self.changes.items())

    def __repr__(self) -> str:
        return f"{self.time:.10g}: {self.transition}" + (
            f" ({self.effect()})" if self.changes else ""
        )


@frozen(repr=False)
class Trace(Sequence[Firing]):
    net: str
    seed: int
    history: int
    #: The places, variables and definitions that it shows, before its first firing.
    initial: dict[str, float]
    firings: tuple[Firing, ...]
    #: The time up to which it tells the history, and why it ends there.
    end: float
    ending: str
    #: What stopped the history, if it could not go on.
    error: PetrisisError | None = None
    #: The time from which it tells the history.
    start: float = 0.0
    #: For each level that it shows, the (time, value) points between which that is a straight line.
    levels: dict[str, list[tuple[float, float]]] = field(factory=dict)
    #: The value that each variable with a law was drawn.
    drawn: dict[str, float] = field(factory=dict)

    @overload
    def __getitem__(self, index: int) -> Firing: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Firing]: ...
    def __getitem__(self, index: int | slice) -> Firing | Sequence[Firing]:
        return self.firings[index]

    def __len__(self) -> int:
        return len(self.firings)

    def table(self, rows: int | None = 100) -> str:
        """The firings as text: the first and the last, if there are more than `rows`."""
        left_out = 0 if rows is None else max(0, len(self) - rows)
        head = (len(self) - left_out + 1) // 2 if left_out else len(self)
        shown = [*self[:head], *self[head + left_out :]]
        width = max(len(name) for name in ["transition", *(f.transition for f in shown)])
        lines = [f"{f.time:>14.10g}  {f.transition:<{width}}  {f.effect()}".rstrip() for f in shown]
        if left_out:
            lines.insert(head, f"{'...':>14}  {left_out:,} more firings")
        title = f"{self.net}: history {self.history} of seed {self.seed}"
        title += f", from {self.start:.10g}" if self.start else ""
        if self.drawn:
            title += f"\ndrawn: {Firing(0.0, '', self.drawn).effect()}"
        headings = f"{'time':>14}  {'transition':<{width}}  changes"
        return "\n".join([title, headings, *lines, self.ending])

    def main_plot(self) -> Plot:
        draw = "petrisis.simulation.debugging.timeline:timeline"
        return Plot(draw, self, "One history.", min(len(tracks(self)), MOST_ROWS))

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        from petrisis.render.figures import plot

        return plot(self, ax, **options)

    def __repr__(self) -> str:
        return self.table()


def trace(
    net: Net,
    seed: int = 0,
    history: int = 0,
    *,
    reaching: Value | None = None,
    search: float = 10**7,
    horizon: Value | None = None,
    parameters: Mapping[str, float] | None = None,
    engine: str = "auto",
    limit: int = limits.FIRINGS_IN_A_TRACE,
    only: str | Element | Iterable[str | Element] | None = None,
    start: float = 0.0,
    end: float = math.inf,
    definitions: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Trace:
    """The firings that `simulate` makes in one history, up to `limit` of them.

    With `reaching`, it is the first history from `history` on in which that condition is ever true,
    among `search` of them, and it ends then. An error that stops the history is returned with the
    firings that led to it, not raised.

    It shows the firings from `start` to `end`, both included. With `only`, it shows those of the
    transitions and components named there, and those that change what is named there. With
    `definitions`, the changes of those are shown too. `progress` is given the share of the search
    that is done.
    """
    seed, history = arguments.whole("seed", seed, 0, 2**128), arguments.whole("history", history)
    limit = arguments.whole("limit", limit, 1, limits.FIRINGS_IN_A_TRACE)
    _check_span(start, end)
    if reaching is not None:
        model = freeze(with_event(net, reaching), horizon, parameters)
    else:
        # A measure can stop a history too, but may not fit another horizon.
        whole = horizon is None and end == math.inf and getattr(net, "horizon", None) is not None
        model = freeze(net if whole else with_event(net, None), horizon, parameters, endless=True)
    selection = _selection(net, model, only, definitions)
    name, stop = settings.chosen_engine(model, engine)[0], np.zeros(1, np.int64)
    most, searched = arguments.whole("search", search, 1), 0

    def passed(count: int) -> None:
        nonlocal searched
        searched = count
        if progress is not None:
            progress(count / most)

    def play() -> Trace:
        player = settings.make_engine(name, model, seed, limits.FIRINGS_IN_A_HISTORY, stop)
        number, last, ending = history, model.horizon, ""
        if reaching is not None:
            found = next(occurrences(player, history, most, passed), None)
            if found is None:
                raise PetrisisError(
                    f'Net "{model.name}" does not reach that in {search:,.0f} histories.',
                    "Search more of them, or raise a failure rate with a parameter.",
                )
            number, last = found
            ending = f"The condition is true at {last:.10g}."
        until = math.inf if reaching is None else last
        if end < last:
            last, until = end, min(until, end * (1 + TOLERANCE))
            ending = f"The trace ends at {end:.10g}, as asked. {ending}".rstrip()
        room = limit + sum(bool(t.variable) for t in model.transitions)
        log, error = player.log(number, room, until)
        if error is not None or len(log) == room:
            last, ending = log[-1][0] if log else 0.0, f"The trace ends at its limit of {limit:,}."
        if error is not None:
            ending = str(error.changed(replay=""))
            at_the_end = sum(time == last for time, _ in log)
            if isinstance(error, FiringError) and at_the_end >= limits.FIRINGS_AT_ONE_INSTANT:
                del log[len(log) - at_the_end + _OF_A_LOOP :]
        replay = Replay(model, seed, number, (n for n in net.definitions if n in selection.values))
        draws = [model.transitions[i].variable for _, i in log if model.transitions[i].variable]
        for time, index in log[: len(draws)]:
            replay.fire(time, index)
        state = replay.state()
        drawn = {key: state[key] for key in draws if key in selection.values}
        del log[: len(draws)]
        earlier = sum(time * (1 + TOLERANCE) < start for time, _ in log)
        for time, index in log[:earlier]:
            replay.fire(time, index)
        state = replay.state() | replay.note_levels(min(start, last))
        initial = {key: x for key, x in state.items() if key in selection.values}
        made = (Firing(t, model.transitions[i].name, replay.fire(t, i)) for t, i in log[earlier:])
        firings = tuple(_selected((x for x in made if x.transition in net.transitions), selection))
        if last < math.inf:
            replay.note_levels(last)
        lines = {name: line for name, line in replay.lines.items() if name in selection.values}
        if not ending:
            dead = math.isinf(last) or replay.is_dead()
            ending = "Nothing else fires." if dead else f"The horizon is reached at {last:.10g}."
        told = initial, firings, last, ending, error, start
        return Trace(model.name, seed, number, *told, levels=lines, drawn=drawn)

    try:
        return interruptibly(play, stop)
    except KeyboardInterrupt as interrupt:
        if searched:
            interrupt.add_note(
                f"{searched:,} histories do not reach that. "
                f"The search can go on from history {history + searched}."
            )
        raise


def occurrences(
    engine: Engine, first: int, count: int, passed: Callable[[int], object] = bool
) -> Iterator[tuple[int, float]]:
    """The number and the time of each history that has the event of `with_event`, in order.

    `passed` is told now and then how many histories are behind it.
    """
    start, end, size = first, first + count, 1
    while first < end and not engine.stop[0]:
        size = min(size, end - first)
        for batch in engine.batches(first, size):
            if batch.quiet is not None and batch.quiet[1]:
                played = dict(zip(batch.numbers.tolist(), batch.rows.tolist(), strict=True))
                numbers = range(batch.first, batch.first + batch.skipped + len(played))
                rows = ((number, played.get(number, batch.quiet)) for number in numbers)
                yield from ((number, float(row[0])) for number, row in rows if row[1])
            else:
                hit = batch.rows[:, 1] > 0
                yield from zip(
                    batch.numbers[hit].tolist(), batch.rows[hit, 0].tolist(), strict=True
                )
            passed(batch.first + batch.skipped + len(batch.rows) - start)
        first, size = first + size, min(2 * size, 2**20)


def _check_span(start: float, end: float) -> None:
    if not (isinstance(start, Real) and isinstance(end, Real) and 0 <= start <= end):
        raise InputError(
            f"The trace is to run from {start!r} to {end!r}.",
            "Give dates of 0 or more, with the start no later than the end.",
        )


@frozen
class _Selection:
    """Which names a trace shows."""

    #: Those whose firings are shown with all that they change.
    transitions: frozenset[str]
    #: The places, variables and definitions of which every change is shown.
    values: frozenset[str]


def _selection(
    net: Net, model: FrozenNet, only: Iterable[object] | object | None, definitions: bool
) -> _Selection:
    """A trace cannot follow a definition that reads a level or the time, between firings."""
    timed = {name for name in net.definitions if model.definitions[name].traits & TIMED}
    values = {*net.places, *net.variables, *net.levels, *(net.definitions if definitions else ())}
    values -= timed
    if only is None:
        return _Selection(frozenset(net.transitions), frozenset(values))
    given = only if isinstance(only, Iterable) and not isinstance(only, str) else [only]
    known = [*net.transitions, *net.places, *net.variables, *net.levels, *net.definitions]
    transitions, chosen = set[str](), set[str]()
    for name in (str(getattr(each, "name", each)) for each in given):
        inside = {each for each in known if each.startswith(f"{name}.")}
        if name in timed:
            raise InputError(
                f'"{name}" reads a level or the time, so it changes between firings.',
                "Name what it is defined from, or measure it with ps.Curve.",
            )
        if name not in known and not inside:
            components = (each.rpartition(".")[0] for each in known if "." in each)
            raise InputError(
                f'Net "{net.name}" has no transition, place, variable, definition or component '
                f'"{name}".',
                suggest(name, [*known, *components]),
            )
        transitions |= {name, *inside} & net.transitions.keys()
        chosen |= (inside & values) | ({name} & net.names.keys())
    return _Selection(frozenset(transitions), frozenset(chosen))


def _selected(firings: Iterable[Firing], selection: _Selection) -> Iterator[Firing]:
    for firing in firings:
        if firing.transition in selection.transitions:
            yield firing
        elif changes := {k: x for k, x in firing.changes.items() if k in selection.values}:
            yield Firing(firing.time, firing.transition, changes)


def tracks(trace: Trace) -> list[str]:
    """The levels, and the places and variables that change, or else all of them."""
    changed = {name for firing in trace for name in firing.changes} | trace.levels.keys()
    return [name for name in trace.initial if name in changed or not changed]
