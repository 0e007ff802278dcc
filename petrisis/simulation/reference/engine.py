"""The SimPy engine: a history as a process in a `simpy.Environment`."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import simpy
from attrs import evolve
from numpy.typing import NDArray

from petrisis import limits
from petrisis.errors import FiringError, LimitError
from petrisis.net.expressions.trees import Node
from petrisis.net.frozen import Entry, FrozenNet
from petrisis.simulation.batches import Batch, Log
from petrisis.simulation.reference.changes import NEVER, Date
from petrisis.simulation.reference.evaluation import Evaluators
from petrisis.simulation.reference.history import History


class NetProcess:
    """Fires what is due, then sleeps until the next date. Its clock starts at 0 when it does.

    A co-simulation listens through the callbacks, and interrupts it after a change of state.
    The second returns a date at which it wants to be called again.
    """

    def __init__(
        self,
        env: simpy.Environment,
        history: History,
        after_firing: Callable[[int], Iterable[simpy.Event]] = lambda _: (),
        after_instant: Callable[[], float] = lambda: math.inf,
        before_instant: Callable[[], None] = lambda: None,
    ) -> None:
        self.env, self.history, self.start = env, history, env.now
        self.after_firing, self.after_instant = after_firing, after_instant
        self.before_instant = before_instant
        self.process = env.process(self._live())

    def _live(self) -> Generator[simpy.Event, Any, None]:
        env, history = self.env, self.history
        with history.explaining():
            while not history.over:
                with suppress(simpy.Interrupt):
                    while (transition := history.next_due()) is not None:
                        history.fire(transition)
                        yield from self.after_firing(transition)
                    wanted, date = self.after_instant(), history.upcoming()
                    date = Date(wanted) if wanted < date.time else date
                    wait = min(date.time, history.model.horizon) - (env.now - self.start)
                    yield env.timeout(max(wait, 0)) if wait < math.inf else env.event()
                    history.advance(date)
                    self.before_instant()


class SimpyEngine:
    chunk_work = 3000

    def __init__(
        self,
        model: FrozenNet,
        seed: int,
        max_firings: int = limits.FIRINGS_IN_A_HISTORY,
        stop: NDArray[Any] | None = None,
        conditions: Sequence[Node] = (),
    ) -> None:
        self.model, self.seed, self.max_firings = model, seed, max_firings
        self.stop = np.zeros(1, np.int64) if stop is None else stop
        self.conditions, self.foregone = conditions, np.zeros(len(conditions), np.bool_)
        self._counted = list(range(len(conditions)))

    def stop_counting(self, met: NDArray[Any]) -> None:
        self._counted = np.flatnonzero(~met).tolist()
        vars(self).pop("_evaluators", None)

    @cached_property
    def _evaluators(self) -> Evaluators:
        """With a probe for each condition, whose cell comes after those of the measures."""
        model = self.model
        more = (
            Entry(self.conditions[i], None, 0, math.inf, model.cells + i) for i in self._counted
        )
        cells = model.cells + len(self.conditions)
        return Evaluators(evolve(model, probes=(*model.probes, *more), cells=cells), self.seed)

    def __getstate__(self) -> dict[str, Any]:
        """Closures cannot be pickled."""
        return {name: value for name, value in vars(self).items() if name != "_evaluators"}

    def batches(self, first: int, count: int) -> Iterator[Batch]:
        evaluators, rows, cells = self._evaluators, [], self.model.cells
        fired = [0] * len(self.model.transitions)

        def note(transition: int) -> tuple[()]:
            fired[transition] += not history.observer.satisfied  # it goes on for one more instant
            return ()

        for number in range(first, first + count):
            env, history = simpy.Environment(), History(evaluators, number, self.max_firings)
            NetProcess(env, history, note)
            while not (history.over or history.observer.satisfied):
                if self.stop[0]:
                    return
                if env.peek() < math.inf:
                    env.step()
                else:  # with no horizon, nothing is left to wait for
                    with history.explaining():
                        history.advance(NEVER)
            rows.append(history.observer.cells)
        table, numbers, firings = np.array(rows), np.arange(first, first + count), sum(fired)
        counts = np.append(fired, table[:, cells:].sum(axis=0)).astype(np.int64)
        work = firings + count * (2 + len(self.model.transitions) // 4)
        yield Batch(first, table[:, :cells], numbers, 0, None, firings, work, counts=counts)

    def log(self, history: int, most: int, until: float = math.inf) -> Log:
        """Up to `most` firings of a history, none after `until`."""
        firings: list[tuple[float, int]] = []
        try:
            played = History(self._evaluators, history, self.max_firings)
            with played.explaining():
                while len(firings) != most and not self.stop[0]:
                    if (transition := played.next_firing(until)) is None:
                        break
                    firings.append((played.now.time, transition))
                    played.fire(transition)
        except (FiringError, LimitError) as error:
            return firings, error
        return firings, None
