"""A timeline as the commands that make it, by which it outlives an edit or another timeline."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal, NamedTuple

from petrisis import limits
from petrisis.errors import PetrisisError
from petrisis.view.game import Game, Move
from petrisis.view.messages import REMARKS, as_error
from petrisis.view.shown import Shown
from petrisis.view.task import Task, UsersCodeStopped


class Command(NamedTuple):
    """To "fire" a transition, to "step" so many times, or to "run" until a date."""

    kind: Literal["fire", "step", "run"]
    argument: Any


def commands(moves: Sequence[Move], start: float, end: float) -> Iterator[Command]:
    """Those that make these moves, and take the clock from `start` to `end`."""
    steps, time = 0, start

    def to(date: float) -> list[Command]:
        if date > time:
            return [Command("run", date)]
        return [Command("step", steps)] if steps else []

    for move in moves:
        if move.kind == "end":
            yield Command("run", math.inf)
            return
        if move.kind == "fired" and move.firing:
            yield from (*to(move.time), Command("fire", move.firing.transition))
        steps, time = 0 if move.kind == "fired" else steps + 1, move.time
    yield from to(end)


class Play(NamedTuple):
    seed: int
    history: int
    #: Up to the cursor, and from there on.
    behind: tuple[Command, ...] = ()
    ahead: tuple[Command, ...] = ()

    @staticmethod
    def of(game: Game) -> "Play":
        position, time = game.cursor
        behind = commands(game.moves[:position], 0, time)
        ahead = commands(game.moves[position:], time, game.end)
        return Play(game.seed, game.history, tuple(behind), tuple(ahead))


class Plays:
    """The present game, and the plays that were replaced. `follow` and `undo` return what they
    could not carry over, in sentences."""

    def __init__(self, subject: Shown, seed: int, task: Task) -> None:
        self.game, self._task = Game(subject, seed, 0, task), task
        self.earlier = deque[Play](maxlen=limits.PLAYS_UNDONE)
        self.later = deque[Play](maxlen=limits.PLAYS_UNDONE)
        #: What an edit has cut short, with the moves that it left. The next edit may allow it all.
        self._cut: tuple[Play, list[Move]] | None = None
        self._unknown: list[str] = []

    def fire(self, transition: str) -> int:
        """Returns how many moves it has replaced."""
        play = Play.of(self.game)
        if replaced := self.game.fire(transition):
            self._keep(play)
        return replaced

    def begin(self, seed: int, history: int) -> None:
        play = Play.of(self.game)
        self._make(Play(seed, history), self.game.subject)
        self._keep(play)

    def follow(self, subject: Shown) -> list[str]:
        """Make the same moves on another revision of the model."""
        cut = self._cut
        play = cut[0] if cut and cut[1] == self.game.moves else Play.of(self.game)
        lost = self._make(play, subject)
        if self._cut:
            self._keep(play)
        return lost

    def undo(self, *, again: bool = False) -> list[str]:
        """Bring back the play that was last replaced or, `again`, that was last undone."""
        source, target = (self.later, self.earlier) if again else (self.earlier, self.later)
        if not source:
            raise PetrisisError(f"There is nothing to {'redo' if again else 'undo'}.")
        target.append(Play.of(self.game))
        lost = self._make(play := source.pop(), self.game.subject)
        if self._cut:
            source.appendleft(play)  # for when the file allows it, and out of the others' way
        return lost

    def _keep(self, play: Play) -> None:
        if (play.behind or play.ahead) and not (self.earlier and self.earlier[-1] == play):
            self.earlier.append(play)

    def _make(self, play: Play, subject: Shown) -> list[str]:
        watched, lost = self.game.tracks, []
        self.game = game = Game(subject, play.seed, play.history, self._task)
        wanted, self._unknown, self._cut = [*watched, *self._unknown], [], None
        for expression in wanted:
            try:
                game.watch(expression)
            except PetrisisError:
                self._unknown.append(expression)
        if gone := [expression for expression in watched if expression not in game.tracks]:
            lost.append(f"No longer watched: {', '.join(gone)}.")
        cursor = None
        try:
            self._repeat(play.behind)
            cursor = game.cursor
            self._repeat(play.ahead)
        except (Exception, UsersCodeStopped) as error:
            why = as_error(error).reason
            lost.append(f"The moves after {game.stepper.time:.7g} are not made again: {why}")
            self._cut = play, list(game.moves)
        game.return_to(cursor or game.cursor)
        return lost

    def _repeat(self, given: Iterable[Command]) -> None:
        game, is_whole = self.game, True
        for kind, argument in given:
            if kind == "fire":
                game.fire(argument)
            elif kind == "step":
                is_whole = all(not self._task.stop[0] and game.step() for _ in range(argument))
            elif argument > game.stepper.time:
                game.run_to_date(argument)
                is_whole = math.isinf(argument) or argument <= game.stepper.horizon
            if self._task.stop[0]:
                raise PetrisisError("You have stopped it.")
            if not is_whole:
                raise PetrisisError(REMARKS["horizon" if game.over else "dead"])
