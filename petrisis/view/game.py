"""The token game: a stepper, and the timeline of its moves, along which it can go either way."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Literal, NamedTuple, TypeAlias

from petrisis import limits
from petrisis.errors import InputError, LimitError, PetrisisError
from petrisis.net.frozen import TOLERANCE
from petrisis.simulation.debugging.stepper import Stop
from petrisis.simulation.debugging.tracing import Firing
from petrisis.view.shown import Shown
from petrisis.view.task import Task
from petrisis.view.tracks import Cursor, Track, polyline

#: Besides a stepper's: that the condition holds only within an "instant", and that a net with no
#: horizon is "dead", with nothing more to fire.
Ending: TypeAlias = Stop | Literal["instant", "dead"]


class Move(NamedTuple):
    """A "step" is the net's own next firing, and one that the user chose is "fired". The "end"
    comes when nothing fires before the horizon."""

    kind: Literal["step", "fired", "end"]
    time: float
    firing: Firing | None = None


class Game:
    """Only `fire` replaces moves. All else goes along the timeline, and may add to its end."""

    def __init__(self, subject: Shown, seed: int, history: int, task: Task) -> None:
        self.subject, self.seed, self.history, self._task = subject, seed, history, task
        self.stepper = subject.stepper(seed, history)
        #: The stepper has made the first `position` of them. Its clock may have gone on since.
        self.moves: list[Move] = []
        self.position = 0
        #: The date at which the timeline ends.
        self.end = 0.0
        self.tracks: dict[str, Track] = {}

    @property
    def cursor(self) -> Cursor:
        return Cursor(self.position, self.stepper.time)

    @property
    def over(self) -> bool:
        return self.position > 0 and self.moves[self.position - 1].kind == "end"

    @property
    def is_between_moves(self) -> bool:
        return self.stepper.time > (self.moves[self.position - 1].time if self.position else 0)

    @property
    def last_firing(self) -> Firing | None:
        """That of the last move, unless time has passed since."""
        is_at_move = self.position and not self.is_between_moves
        return self.moves[self.position - 1].firing if is_at_move else None

    def value(self, expression: str, time: float | None = None) -> float:
        """NaN where it has none, as after a division by zero."""
        try:
            return self.stepper.value_at(expression, self.stepper.time if time is None else time)
        except PetrisisError:
            return math.nan

    def holds(self, condition: str, time: float | None = None) -> bool:
        return abs(self.value(condition, time)) > 0

    def step(self) -> bool:
        """Returns whether there was a move to make."""
        position = self.position
        if self._next:
            self.seek(position + 1)
        elif not self.over:
            self._run_on(math.inf)
        return self.position > position

    def fire(self, transition: str) -> int:
        """Returns how many moves it has replaced."""
        move, ahead = self._next, len(self.moves) - self.position
        planned = move and move.firing and (move.kind, move.time, move.firing.transition)
        if planned == ("fired", self.stepper.time, transition):
            self.step()
            return 0
        self._check_room()
        with self._sampling(self.tracks):
            self._record(Move("fired", self.stepper.time, self.stepper.fire(transition)))
        return ahead

    def run_to_date(self, date: float) -> Ending:
        """In either direction. Returns what it stopped at: "limit" if the user stopped it."""
        if not date >= 0:
            raise InputError(f"{date:g} is not a date.", "Give a date from 0 on, or a condition.")
        self.go_to(date)
        stop: Ending = "date" if date < self.end else "limit"
        while stop == "limit" and not self._is_stopped():
            stop = self._run_on(date)
        return "limit" if self._task.stop[0] else stop

    def run_to_condition(self, condition: str) -> Ending:
        """If it holds only within instants, this ends in the first of those."""
        self.subject.varies(condition)  # refuses a name that the net does not have
        brief, held = None, self.holds(condition)
        try:
            while (stop := self._run_along(condition)) == "limit" and not self._is_stopped():
                if brief is None:
                    before, held = held, self.stepper.is_within_instant and self.holds(condition)
                    brief = self.position if held and not before else None
        except LimitError:
            if brief is None:
                raise
            stop = "horizon"
        if stop == "condition" and not self.holds(condition):
            self._cross_threshold(condition)
        if stop not in ("horizon", "dead") or brief is None:
            return stop
        self.seek(brief)
        return "instant"

    def seek(self, position: int) -> None:
        """To just after that move."""
        position = max(0, min(position, len(self.moves)))
        while self.position > position or (self.position == position and self.is_between_moves):
            self._go_back_before(min(position, self.position - 1))
        while self.position < position and not self._task.stop[0]:
            self._repeat_next()
            self._task.doing = "Playing the timeline"
            self._task.share = self.position / len(self.moves)

    def go_to(self, time: float) -> None:
        """To the end of that instant, or of the timeline."""
        position = bisect_right(self.moves, time * (1 + TOLERANCE), key=lambda move: move.time)
        if position != self.position or (time < self.stepper.time and self.is_between_moves):
            self.seek(position)
        if self.position == position and min(time, self.end) > self.stepper.time:
            self.stepper.run(min(time, self.end))

    def go_to_change(self, expressions: Iterable[str], *, forward: bool) -> bool:
        """To the nearest change of any of their tracks. Returns whether there is one."""
        sign, (position, time) = 1 if forward else -1, self.cursor
        found = [
            change
            for each in expressions
            for change in self.tracks[each].changes()
            if sign * (change.position - position) > 0
            or sign * (change.time - time) > 2 * TOLERANCE * change.time
        ]
        if found:
            self.return_to((min if forward else max)(found))
        return bool(found)

    def return_to(self, cursor: Cursor) -> None:
        self.seek(cursor.position)
        if self.position == cursor.position and cursor.time > self.stepper.time * (1 + TOLERANCE):
            self.stepper.run(cursor.time)

    def watch(self, expression: str) -> None:
        """Add its track, which takes one pass along the timeline."""
        if expression in self.tracks:
            return
        new = {expression: Track(is_line=self.subject.varies(expression))}
        if len(self.tracks) >= limits.WATCHED:
            raise LimitError(f"At most {limits.WATCHED} can be watched.", "Remove one first.")
        if self.moves or self.end:
            twin = Game(self.subject, self.seed, self.history, self._task)
            twin.moves, twin.end = self.moves, self.end
            twin._sample_all(new)
        else:
            self._sample_all(new)
        self.tracks |= new

    @property
    def _next(self) -> Move | None:
        return self.moves[self.position] if self.position < len(self.moves) else None

    def _sample_all(self, tracks: dict[str, Track]) -> None:
        """From the start of the timeline, where this game is, to its end."""
        for expression, track in tracks.items():
            track.add(self.cursor, self.value(expression))
        while self._next:
            if self._is_stopped():
                raise PetrisisError("Stopped.")
            with self._sampling(tracks):
                self._repeat_next()
        with self._sampling(tracks):
            self.go_to(self.end)

    def _cross_threshold(self, condition: str) -> None:
        """A run stops on a threshold, where `h < 4` is false. It is true a rounding error later."""
        later = self.stepper.time * (1 + 4 * TOLERANCE)
        if not self.over and self.holds(condition, later):
            self.run_to_date(later)

    def _is_stopped(self) -> bool:
        self._task.doing, self._task.share = f"Running, at {self.stepper.time:.6g}", None
        return bool(self._task.stop[0])

    def _go_back_before(self, index: int) -> None:
        """To before the last firing up to that move. The clock is then as that firing found it."""
        while index >= 0 and not self.moves[index].firing:
            index -= 1
        if index < 0:
            self.stepper = self.subject.stepper(self.seed, self.history)
        else:
            self.stepper.back(sum(bool(move.firing) for move in self.moves[index : self.position]))
        self.position = max(index, 0)

    def _repeat_next(self) -> None:
        kind, time, firing = self.moves[self.position]
        if kind == "fired" and firing:
            if time > self.stepper.time:
                self.stepper.run(time)
            self.stepper.fire(firing.transition)
        else:
            self.stepper.step()
        self.position += 1

    def _run_along(self, condition: str) -> Ending:
        """By one move at most, which is the timeline's own if it has any."""
        move, time = self._next, self.stepper.time
        if move is None and time >= self.end:
            return self._run_on(condition)
        if move and move.kind != "fired":
            run = self.stepper.run(condition, limit=1)
            self.position += bool(run) or self.stepper.is_over
            return run.stopped_at
        latest = move.time if move else self.end
        if self.stepper.run_before(condition, latest):
            return "condition"
        if move:
            self._repeat_next()
        return "limit"

    def _run_on(self, until: float | str) -> Ending:
        """Past the last move, by one more at most."""
        self._check_room()
        start = self.cursor
        with self._sampling(self.tracks):
            run = self.stepper.run(until, limit=1)
            if run:
                self._record(Move("step", run[0].time, run[0]))
            elif self.stepper.is_over and self.stepper.time < math.inf and not self.over:
                self._record(Move("end", self.stepper.time))
        if math.isinf(self.stepper.time):  # where no level has a value
            self.return_to(start)
            return "dead"
        self.end = self.stepper.time
        return run.stopped_at

    def _record(self, move: Move) -> None:
        self.moves[self.position :] = [move]
        self.position += 1
        self.end = move.time

    @contextmanager
    def _sampling(self, tracks: dict[str, Track]) -> Iterator[None]:
        """What the stepper does meanwhile, in one move at most, replaces their future."""
        start = self.cursor
        lines = {x: [(start.time, self.value(x))] for x, track in tracks.items() if track.is_line}

        def pass_time() -> None:
            for each, points in lines.items():
                if points[-1][0] < self.stepper.time < math.inf:
                    points += polyline(partial(self.value, each), points[-1][0], self.stepper.time)

        with self.stepper.calling_before_each(pass_time):
            yield
        pass_time()
        end = self.cursor
        for each, track in tracks.items() if end.time < math.inf else ():
            track.cut(start)
            for time, value in lines.get(each, ()):
                position = end.position if time * (1 + TOLERANCE) >= end.time else start.position
                track.add(Cursor(position, time), value)
            track.add(end, self.value(each))

    def _check_room(self) -> None:
        if self.position >= limits.FIRINGS_UNDONE:
            if self.moves[self.position // 2].time == self.stepper.time:
                last = self.moves[max(self.position - 20, 0) : self.position]
                names = sorted({f'"{m.firing.transition}"' for m in last if m.firing})
                raise LimitError(
                    f"The net seems to fire for ever at time {self.stepper.time:g}, by "
                    f"{', '.join(names)}.",
                    "Make their predicates exclude each other, or give one of them a delay.",
                )
            raise LimitError(
                f"The timeline ends at its limit of {limits.FIRINGS_UNDONE:,} moves.",
                "For a longer history, use petrisis trace.",
            )
