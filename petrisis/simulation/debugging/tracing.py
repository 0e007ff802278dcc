"""The firings of any one history."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from attrs import frozen

from petrisis import arguments, limits
from petrisis.errors import FiringError, PetrisisError
from petrisis.net.expressions.arithmetic import NoAnswer
from petrisis.net.expressions.trees import Value
from petrisis.net.freezing import freeze
from petrisis.net.measures import FirstTime
from petrisis.net.model import Model
from petrisis.net.net import Net
from petrisis.simulation import settings
from petrisis.simulation.batches import Engine
from petrisis.simulation.reference.evaluation import Context, Evaluators
from petrisis.simulation.reference.history import apply
from petrisis.simulation.scheduling import interruptibly

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Firings that are kept of an instant that never ends.
_OF_A_LOOP = 40


@frozen(repr=False)
class Firing:
    time: float
    transition: str
    #: The new value of each place and variable that it changed.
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
    #: The places and variables at the start.
    initial: dict[str, float]
    firings: tuple[Firing, ...]
    #: The time up to which it tells the history, and why it ends there.
    end: float
    ending: str
    #: What stopped the history, if it could not go on.
    error: PetrisisError | None = None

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
        headings = f"{'time':>14}  {'transition':<{width}}  changes"
        return "\n".join([title, headings, *lines, self.ending])

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        from petrisis.report.plots.plotting import plot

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
) -> Trace:
    """The firings that `simulate` makes in one history, up to `limit` of them.

    With `reaching`, it is the first history from `history` on in which that condition is ever true,
    among `search` of them, and it ends then. An error that stops the history is returned with the
    firings that led to it, not raised.
    """
    seed, history = arguments.whole("seed", seed, 0, 2**128), arguments.whole("history", history)
    limit = arguments.whole("limit", limit, 1, limits.FIRINGS_IN_A_TRACE)
    if reaching is not None:
        model = freeze(with_event(net, reaching), horizon, parameters)
    else:
        # A measure can stop a history too, but may not fit another horizon.
        whole = horizon is None and getattr(net, "horizon", None) is not None
        model = freeze(net if whole else with_event(net, None), horizon, parameters, endless=True)
    name, stop = settings.chosen_engine(model, engine)[0], np.zeros(1, np.int64)

    def play() -> Trace:
        player = settings.make_engine(name, model, seed, limits.FIRINGS_IN_A_HISTORY, stop)
        number, end, ending = history, model.horizon, "Nothing else fires."
        if reaching is not None:
            found = next(occurrences(player, history, arguments.whole("search", search, 1)), None)
            if found is None:
                raise PetrisisError(
                    f'Net "{model.name}" does not reach that in {search:,.0f} histories.',
                    "Search more of them, or raise a failure rate with a parameter.",
                )
            number, end = found
            ending = f"The condition is true at {end:.10g}."
        log, error = player.log(number, limit, math.inf if reaching is None else end)
        if error is not None or len(log) == limit:
            end, ending = log[-1][0] if log else 0.0, f"The trace ends at its limit of {limit:,}."
        if error is not None:
            ending = str(error.changed(replay=""))
            at_the_end = sum(time == end for time, _ in log)
            if isinstance(error, FiringError) and at_the_end >= limits.FIRINGS_AT_ONE_INSTANT:
                del log[len(log) - at_the_end + _OF_A_LOOP :]
        initial = dict(zip(model.names[1:], model.initial[1:], strict=True))
        firings = tuple(_replay(model, seed, number, log))
        return Trace(model.name, seed, number, _declared(initial), firings, end, ending, error)

    return interruptibly(play, stop)


def with_event(net: Net, event: Value | None) -> Net:
    """The net with no measure but the first time of an event. Its histories are the same."""
    if not isinstance(net, Net):
        return net  # for `freeze` to refuse
    bare = net.copy()
    bare.measures.clear()
    if event is not None:
        bare.measure("event", FirstTime(event))
    return bare


def occurrences(engine: Engine, first: int, count: int) -> Iterator[tuple[int, float]]:
    """The number and the time of each history that has the event of `with_event`, in order."""
    end, size = first + count, 1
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
        first, size = first + size, min(2 * size, 2**20)


def _declared(values: dict[str, float]) -> dict[str, float]:
    """Without the slots that order a queue or a transition's servers."""
    return {name: value for name, value in values.items() if not name.startswith("`")}


def _replay(
    model: Model, seed: int, history: int, log: list[tuple[float, int]]
) -> Iterator[Firing]:
    context = Context(Evaluators(model, seed), history)
    for time, index in log:
        context.values[0], context.changed = time, {}
        with suppress(NoAnswer):  # the engine has reported it
            apply(context, index)
        before, values = context.changed, context.values
        changed = (s for s in before if s < len(model.names) and values[s] != before[s])
        changes = _declared({model.names[slot]: values[slot] for slot in changed})
        yield Firing(time, model.transitions[index].name, changes)
