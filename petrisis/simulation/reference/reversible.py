"""A history that can be taken back, by an undo log.

Each of its containers logs what it overwrites, so the firing rules need not know of the log, and
the cost of a firing depends on what it changes and not on the size of the net.
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from operator import attrgetter
from typing import Any, NamedTuple

from attrs import fields

from petrisis import limits
from petrisis.simulation.reference.changes import Date
from petrisis.simulation.reference.evaluation import Evaluators
from petrisis.simulation.reference.history import Clock, History

_clock_fields = attrgetter(*(field.name for field in fields(Clock)))


class _LoggedList(list[Any]):
    def __init__(self, items: Iterable[float], log: list[Any]) -> None:
        super().__init__(items)
        self._log = log

    def __setitem__(self, index: Any, value: Any) -> None:
        old = self[index]
        if old != value or math.copysign(1, old) != math.copysign(1, value):
            self._log += self, index, old
            super().__setitem__(index, value)

    def restore(self, index: int, old: float) -> None:
        super().__setitem__(index, old)


class _LoggedDict(dict[Any, Any]):
    def __init__(self, items: dict[Any, Any], log: list[Any]) -> None:
        super().__init__(items)
        self._log = log

    def __setitem__(self, key: Any, value: Any) -> None:
        self._log += self, key, self.get(key)
        super().__setitem__(key, value)

    def restore(self, key: Any, old: Any) -> None:
        if old is None:
            self.pop(key, None)
        else:
            super().__setitem__(key, old)


class _LoggedSet(set[int]):
    def __init__(self, items: Iterable[int], log: list[Any]) -> None:
        super().__init__(items)
        self._log = log

    def add(self, member: int) -> None:
        if member not in self:
            self._log += self, member, False
            super().add(member)

    def update(self, *groups: Iterable[int]) -> None:
        for member in set[int]().union(*groups):
            self.add(member)

    def clear(self) -> None:
        for member in self:
            self._log += self, member, True
        super().clear()

    def restore(self, member: int, was_in: bool) -> None:
        if was_in:
            super().add(member)
        else:
            self.discard(member)


class _Record(NamedTuple):
    """The state before a transaction, as far as the transaction changes it."""

    now: Date
    over: bool
    firings: int
    firings_before_now: int
    #: A container, a key and its earlier value for each write, all in one list to save memory.
    writes: list[Any]


class ReversibleHistory(History):
    """Every change to it is made within a `transaction`, which has at most one firing that is
    no crossing."""

    def __init__(self, evaluators: Evaluators, history: int) -> None:
        self._log: list[Any] = []
        super().__init__(evaluators, history)
        log, observer = self._log, self.observer
        log.clear()
        self.values, self._drawn = _LoggedList(self.values, log), _LoggedDict(self._drawn, log)
        self._recent, self._has_fired = _LoggedList(self._recent, log), False
        observer._lines = _LoggedDict(observer._lines, log)
        observer.cells = _LoggedList(observer.cells, log)
        observer._was = _LoggedDict(observer._was, log)
        observer._fired = _LoggedSet(observer._fired, log)
        observer._met = _LoggedSet(observer._met, log)
        observer._outdated = _LoggedSet(observer._outdated, log)
        #: One for each firing, with what came after it and before the next one's transaction.
        self._records: deque[_Record] = deque(maxlen=limits.FIRINGS_UNDONE)

    def draw_variables(self) -> None:
        """They cannot be undone."""
        super().draw_variables()
        self._log.clear()
        self._has_fired = False

    @property
    def undoable(self) -> int:
        """How many firings can be undone."""
        return len(self._records)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """An error, or Ctrl-C, leaves the history as it was before."""
        before = self.now, self.over, self.firings, self._firings_before_now
        try:
            yield
        except BaseException:
            self._roll_back(_Record(*before, self._log))
            raise
        else:
            record = _Record(*before, self._log.copy())
            if self._has_fired:
                self._records.append(record)
            elif self._records:
                self._records[-1].writes.extend(record.writes)
        finally:
            self._log.clear()
            self._has_fired = False

    @contextmanager
    def at_date(self, time: float) -> Iterator[None]:
        """For reading only. It leaves nothing in the log."""
        now = self.values[0]
        list.__setitem__(self.values, 0, time)
        try:
            yield
        finally:
            list.__setitem__(self.values, 0, now)

    def undo(self) -> None:
        """Go back to before the transaction of the last firing."""
        self._roll_back(self._records.pop())

    def fire(self, index: int) -> dict[int, float]:
        self._log += self, index, _clock_fields(self.clocks[index])
        self._has_fired |= not self.is_crossing(index)
        return super().fire(index)

    def _give_date(self, crossing: int, date: Date) -> None:
        self._log += self, crossing, _clock_fields(self.clocks[crossing])
        super()._give_date(crossing, date)

    def _review_clock(self, index: int) -> None:
        before = _clock_fields(self.clocks[index])
        self._log += self, index, before
        super()._review_clock(index)
        if _clock_fields(self.clocks[index]) == before:
            del self._log[-3:]

    def restore(self, index: int, clock: tuple[Any, ...]) -> None:
        self.clocks[index] = Clock(*clock)
        self.agenda.move(index, self.clocks[index].date)

    def _roll_back(self, record: _Record) -> None:
        backwards = reversed(record.writes)
        for old, key, container in zip(backwards, backwards, backwards, strict=True):
            container.restore(key, old)
        self.now, self.over, self.firings, self._firings_before_now = record[:4]
        # What a firing that failed has left half done.
        self.changed, self._outdated, self.purpose, self.noted = {}, [], None, None
