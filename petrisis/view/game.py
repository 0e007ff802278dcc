"""The token game: a stepper, and the timeline of its moves, along which it can go either way."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import Literal, NamedTuple

from petrisis import limits
from petrisis.errors import LimitError, PetrisisError
from petrisis.simulation.debugging.stepper import Stepper
from petrisis.simulation.debugging.tracing import Firing
from petrisis.view.source import Shown
from petrisis.view.task import Task
from petrisis.view.tracks import Track, line_of

Kind = Literal["step", "fired", "wait", "end"]


class Move(NamedTuple):
    """A "step" is the net's own next firing, and one that the user chose is "fired". In a "wait"
    only the clock moves, and the "end" comes when nothing fires before the horizon."""

    kind: Kind
    time: float
    firing: Firing | None = None


class Game:
    def __init__(self, subject: Shown, seed: int, history: int, task: Task) -> None:
        self.subject, self.seed, self.history, self._task = subject, seed, history, task
        #: The expressions that change between firings, and their values on the way of this move.
        self._lines: set[str] = set()
        self._passed: list[tuple[str, float, float]] = []
        self._since = 0.0
        self.stepper = self._new_stepper()
        #: The stepper has made the first `position` of them.
        self.moves: list[Move] = []
        self.position = 0
        self.tracks: dict[str, Track] = {}

    @property
    def over(self) -> bool:
        return self.position > 0 and self.moves[self.position - 1].kind == "end"

    def value(self, expression: str, time: float | None = None) -> float:
        """NaN where it has none, as after a division by zero."""
        try:
            return self.stepper.value_at(expression, self.stepper.time if time is None else time)
        except PetrisisError:
            return math.nan

    def step(self) -> None:
        """Along the timeline, and past its end by the net's own rules."""
        if self.position < len(self.moves):
            self.seek(self.position + 1)
        elif not self.over:
            self._make(Move("step", math.nan))

    def fire(self, transition: str) -> None:
        self._make(Move("fired", math.nan, Firing(math.nan, transition, {})))

    def run(self, until: float | str) -> str:
        """Returns what it stopped at, as `Stepper.run` does: "limit" if the user stopped it."""
        while True:
            self._check_room()
            self._begin_move()
            before, run = self.stepper.time, self.stepper.run(until, limit=1)
            if run:
                before = run[0].time
                self._record(Move("step", run[0].time, run[0]))
            if run.stopped_at == "horizon" and not self.over:
                self._record(Move("end", self.stepper.time))
            elif run.stopped_at in ("date", "condition") and self.stepper.time > before:
                self._record(Move("wait", self.stepper.time))
            if run.stopped_at != "limit" or self._task.stop[0]:
                return run.stopped_at
            self._task.doing = f"Running, at {self.stepper.time:.6g}"

    def seek(self, position: int) -> None:
        position = max(0, min(position, len(self.moves)))
        if position < self.position:
            # A stepper goes back to just before a firing, so any waits after that are made again.
            first = next((k for k in range(position, -1, -1) if self.moves[k].firing), None)
            if first is None:
                self.stepper = self._new_stepper()
            else:
                self.stepper.back(sum(bool(m.firing) for m in self.moves[first : self.position]))
            self.position = first or 0
        while self.position < position and not self._task.stop[0]:
            self._repeat(self.moves[self.position])
            self.position += 1
            self._task.doing = "Playing the timeline"
            self._task.share = self.position / len(self.moves)

    def position_at(self, time: float) -> int:
        return bisect_right(self.moves, time, key=lambda move: move.time)

    def watch(self, expressions: Iterable[str]) -> None:
        """Add their tracks, which takes one pass along the timeline."""
        wanted, now = [each for each in expressions if each not in self.tracks], self.position
        new = {each: Track(is_line=self.stepper.moves(each)) for each in wanted}
        if len(self.tracks) + len(new) > limits.WATCHED:
            raise LimitError(f"At most {limits.WATCHED} can be watched.", "Remove one first.")
        self._lines.update(each for each, track in new.items() if track.is_line)
        for position in range(len(self.moves) + 1 if new else 0):
            self.seek(position)
            if self.position < position:
                raise PetrisisError("Stopped.")
            self._sample(new)
        self.seek(now)
        self.tracks |= new

    def unwatch(self, expression: str) -> None:
        self.tracks.pop(expression, None)
        self._lines.discard(expression)

    def follow(self, earlier: "Game") -> list[str]:
        """Make the moves that were played on another revision, for as long as they can be made.

        Returns what is lost, in sentences.
        """
        lost = []
        self.keep_tracks(earlier)
        if gone := [expression for expression in earlier.tracks if expression not in self.tracks]:
            lost.append(f"No longer watched: {', '.join(gone)}.")
        for number, move in enumerate(earlier.moves[: earlier.position], start=1):
            try:
                if self.over or self._task.stop[0]:
                    raise PetrisisError("The horizon is reached." if self.over else "Stopped.")
                if move.kind == "wait":
                    self.run(move.time)
                else:
                    self._make(move)
            except PetrisisError as error:
                return [
                    *lost,
                    f"Move {number} of {earlier.position} is not made again: {error.cause}",
                ]
        return lost

    def keep_tracks(self, earlier: "Game") -> None:
        """Those whose names are still there."""
        for expression in earlier.tracks:
            with suppress(PetrisisError):
                self.stepper[expression]
                self.watch([expression])

    def _new_stepper(self) -> Stepper:
        stepper = self.subject.stepper(self.seed, self.history)
        stepper.before_each = self._pass_time
        return stepper

    def _begin_move(self) -> None:
        self._passed, self._since = [], self.stepper.time

    def _pass_time(self) -> None:
        start, self._since = self._since, self.stepper.time
        for each in self._lines if start < self._since < math.inf else ():
            points = line_of(partial(self.value, each), start, self._since)
            self._passed += [(each, *point) for point in points]

    def _make(self, move: Move) -> None:
        self._check_room()
        firing = self._repeat(move)
        kind: Kind = "fired" if move.kind == "fired" else "step" if firing else "end"
        self._record(Move(kind, self.stepper.time, firing))

    def _repeat(self, move: Move) -> Firing | None:
        self._begin_move()
        if move.kind == "wait":
            self.stepper.run(move.time)
            return None
        if move.kind == "fired" and move.firing:
            return self.stepper.fire(move.firing.transition)
        return self.stepper.step()

    def _record(self, move: Move) -> None:
        """What lay ahead is kept only if this is the move that led there."""
        self.position += 1
        if self.moves[self.position - 1 : self.position] != [move]:
            self.moves[self.position - 1 :] = [move]
            for track in self.tracks.values():
                track.cut(self.position - 1)
            self._sample(self.tracks)

    def _sample(self, tracks: dict[str, Track]) -> None:
        self._pass_time()
        for expression, time, value in self._passed if self.position else ():
            if expression in tracks:
                tracks[expression].add(self.position, time, value)
        self._passed.clear()
        for expression, track in tracks.items():
            track.add(self.position, self.stepper.time, self.value(expression))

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
