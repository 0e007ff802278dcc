"""The SimPy engine: a history as a process in a `simpy.Environment`."""

import math
from collections.abc import Generator, Iterator
from typing import Any

import numpy as np
import simpy
from numpy.typing import NDArray

from petrisis import limits
from petrisis.engines.batches import Batch
from petrisis.engines.evaluation import Evaluators
from petrisis.engines.history import History
from petrisis.errors import FiringError, LimitError, PetrisisError
from petrisis.net.model import Model


class NetProcess:
    """Fires what is due, then sleeps until the next date. Its clock starts at 0 when it does."""

    def __init__(self, env: simpy.Environment, history: History) -> None:
        self.env, self.history, self.start = env, history, env.now
        self.process = env.process(self._live())

    def _live(self) -> Generator[simpy.Event, Any, None]:
        history = self.history
        with history.explaining():
            while not history.over:
                try:
                    while (transition := history.next_due()) is not None:
                        history.fire(transition)
                        yield from self.after_firing(transition)
                    self.after_instant()
                    date = history.upcoming()
                    wait = min(date.time, history.model.horizon) - (self.env.now - self.start)
                    yield self.env.timeout(max(wait, 0)) if wait < math.inf else self.env.event()
                    history.advance(date)
                except simpy.Interrupt:
                    pass  # the state was changed from outside: look again

    def after_firing(self, transition: int) -> Iterator[simpy.Event]:
        """For those who listen. What this yields is waited for."""
        return iter(())

    def after_instant(self) -> None:
        """For those who listen."""


class SimpyEngine:
    chunk_work = 3000

    def __init__(
        self,
        model: Model,
        seed: int,
        max_firings: int = limits.FIRINGS_IN_A_HISTORY,
        stop: NDArray[Any] | None = None,
    ) -> None:
        self.model, self.seed, self.max_firings = model, seed, max_firings
        self.stop = np.zeros(1, np.int64) if stop is None else stop

    def batches(self, first: int, count: int) -> Iterator[Batch]:
        evaluators, rows, firings = Evaluators(self.model, self.seed), [], 0
        for number in range(first, first + count):
            env, history = simpy.Environment(), History(evaluators, number, self.max_firings)
            NetProcess(env, history)
            while not (history.over or history.observer.satisfied):
                if self.stop[0]:
                    return
                env.step()
            rows.append(history.observer.cells)
            firings += history.firings
        work = (firings + 2 * count) * (1 + len(self.model.transitions) // 20)
        yield Batch(first, np.array(rows), np.arange(first, first + count), 0, None, firings, work)

    def log(self, history: int, most: int) -> tuple[list[tuple[float, int]], PetrisisError | None]:
        """The (time, transition) of up to `most` firings, and the error that ended them if any."""
        firings: list[tuple[float, int]] = []
        try:
            played = History(Evaluators(self.model, self.seed), history, self.max_firings)
            with played.explaining():
                while not played.over and len(firings) < most:
                    if (transition := played.next_due()) is None:
                        played.advance(played.upcoming())
                    else:
                        firings.append((played.now.time, transition))
                        played.fire(transition)
        except (FiringError, LimitError) as error:
            return firings, error
        return firings, None
