"""What one tab of the browser can ask for. Each has a game and a simulation of its own."""

import math
from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec

from petrisis import arguments
from petrisis.errors import InputError, PetrisisError
from petrisis.net.analysis.checks import check
from petrisis.net.drawing.hierarchy import Hierarchy, natural_order
from petrisis.net.elements import Element, Transition
from petrisis.net.report import TRANSITION_HEADINGS, transition_row
from petrisis.net.wording import level_facts, value_text
from petrisis.view import excerpts, fields, simulating
from petrisis.view.code import code_of
from petrisis.view.game import Game
from petrisis.view.messages import REMARKS, as_error
from petrisis.view.pictures import NO_PICTURE, marks_of, picture_of
from petrisis.view.plays import Plays
from petrisis.view.shown import Shown
from petrisis.view.source import WatchedFile
from petrisis.view.task import Task, UsersCodeStopped
from petrisis.view.window import TimeWindow
from petrisis.wording import counted

P = ParamSpec("P")
Answer = dict[str, Any]

#: The moves that are listed on each side of the present one, without being asked for.
_AROUND = 30

#: Seconds after which work is worth a word.
_LONG = 0.4

#: JSON has no infinity, and null stands for no value.
_INFINITIES = {math.inf: "∞", -math.inf: "-∞"}

#: The names of the methods that the page may call.
REQUESTS: set[str] = set()


def _request(method: Callable[P, Answer]) -> Callable[P, Answer]:
    REQUESTS.add(method.__name__)
    return method


def _move(
    method: Callable[Concatenate["Tab", P], str | None],
) -> Callable[Concatenate["Tab", P], Answer]:
    """It answers with the state, and with a remark or the reason why it has failed."""

    @wraps(method)
    def answer(tab: "Tab", /, *given: P.args, **named: P.kwargs) -> Answer:
        with tab.playing.running():
            before = tab.game.cursor, tab.game.end
            try:
                said = {"remark": method(tab, *given, **named) or ""}
            except (Exception, UsersCodeStopped) as error:
                said = {"refusal": str(as_error(error))}
            if (tab.game.cursor, tab.game.end) != before:
                tab.window.include(tab.game.stepper.time, tab.game.end)
                tab.lost = []
            return tab.state() | said

    return _request(answer)


class Tab:
    def __init__(self, source: WatchedFile, seed: int) -> None:
        self._source, self._revision = source, source.revision
        self.playing, self.simulating, self.window = Task(), Task(), TimeWindow()
        self._plays = Plays(self._revision.subject, seed, self.playing)
        self._picture = NO_PICTURE
        #: What the last edit of the file has cost, until the next move.
        self.lost: list[str] = []
        #: The element that is looked at.
        self._selected: Element | None = None
        #: The last condition that was run to, and the last search with the history that it found.
        self._condition = ""
        self._reached: tuple[str, int, int] | None = None
        self._simulated: Shown | None = None
        self._measured = simulating.SimulationShown()

    @property
    def game(self) -> Game:
        return self._plays.game

    def state(self) -> Answer:
        game, stepper, selected = self.game, self.game.stepper, self._selected
        values, last, dates = stepper.state, game.last_firing, self.window.dates(game.end)
        return {
            "seed": str(game.seed),
            "history": game.history,
            "time": stepper.time,
            "over": game.over,
            "withinInstant": stepper.is_within_instant,
            "position": game.position,
            "length": len(game.moves),
            "end": game.end,
            "window": dates,
            "canUndo": bool(self._plays.earlier),
            "canRedo": bool(self._plays.later),
            "moves": self.moves(game.position - _AROUND, game.position + _AROUND),
            "fired": last and last.transition,
            "changed": list(last.changes) if last else [],
            "values": [
                _sent(values[x] if x in values else game.value(x)) for x in game.subject.net.names
            ],
            "enabled": [] if game.over else list(stepper.enabled().items()),
            "whyNot": stepper.why_not(selected) if isinstance(selected, Transition) else [],
            "marks": marks_of(self._picture, game),
            "tracks": [
                [x, _sent(game.value(x)), track.points(*dates), track.is_line]
                for x, track in game.tracks.items()
            ],
            "code": code_of(game, self._source.path, self._condition),
        }

    # The file, and work that is under way.

    @_request
    def status(self) -> Answer:
        revision, playing = self._source.revision, self.playing
        doing = [playing.doing or "Working", playing.share] if playing.seconds > _LONG else None
        reading = seconds if (seconds := self._source.reading.seconds) > _LONG else 0
        is_current = self._simulated is revision.subject and not (revision.error or reading)
        return {
            "revision": revision.number,
            "reading": reading,
            "playing": doing,
            "simulating": [self.simulating.doing, self.simulating.share],
            "outdated": self._simulated is not None and not is_current,
        }

    @_request
    def stop(self, playing: bool = True, simulating: bool = True) -> Answer:
        if playing:
            self.playing.halt()
        if simulating:
            self.simulating.halt()
        return {}

    @_request
    def model(self) -> Answer:
        """Go on to the latest revision of the file."""
        with self.playing.running():
            revision = self._source.revision
            subject, net = revision.subject, revision.subject.net
            if subject is not self.game.subject:
                self._selected, self._picture = None, NO_PICTURE
                self.lost = self._plays.follow(subject)
                self.window.include(self.game.stepper.time, self.game.end)
            self._revision, hierarchy = revision, Hierarchy(net)
            return {
                "revision": revision.number,
                "sound": revision.sound,
                "name": net.name,
                "file": self._source.path.name,
                "overrides": subject.overrides,
                "horizon": self.game.stepper.horizon,
                "hasDiagram": subject.model.has_diagram,
                "isRare": subject.model.is_rare,
                "names": [_listed(each, hierarchy) for each in net.names.values()],
                "transitions": [_listed(each, hierarchy) for each in net.transitions.values()],
                "components": sorted(hierarchy.components, key=natural_order),
                "gates": subject.model.gates,
                "error": revision.error,
                "excerpt": revision.excerpt,
                "lost": self.lost,
            }

    @_request
    def findings(self) -> Answer:
        subject = self.game.subject
        found = check(subject.net, subject.horizon, subject.parameters)
        findings = [[each.name, each.message] for each in subject.model.relevant(found)]
        return {"findings": findings + [["", note] for note in subject.notes]}

    # Looking.

    @_request
    def picture(self, component: str | None, diagram: bool, gate: str | None = None) -> Answer:
        self._picture = picture = picture_of(self.game.subject, component, diagram, gate)
        elements = {key: [x.kind, x.name] for key, x in picture.elements.items()}
        return {
            "svg": picture.svg,
            "elements": elements,
            "gates": picture.gates,
            "legend": picture.legend,
        }

    @_request
    def element(self, name: str, transition: bool) -> Answer:
        """Select it. A transition may have the name of a place."""
        net, parameters = self.game.subject.net, self.game.subject.parameters
        if name not in (net.transitions if transition else net.names):
            raise InputError(f'The net has no "{name}".')
        if transition:
            self._selected = net.transitions[name]
            facts = list(zip(TRANSITION_HEADINGS, transition_row(self._selected), strict=True))[1:]
        else:
            self._selected = net.names[name]
            starts = name in net.places or name in net.variables
            word = "at first" if starts else "without --set" if name in parameters else "is"
            facts = [(word, value_text(self._selected))]
            facts = level_facts(net.levels[name]) if name in net.levels else facts
        excerpt = excerpts.of_element(self._revision.texts, self._selected)
        return {"facts": [fact for fact in facts if fact[1]], "excerpt": excerpt}

    @_request
    def moves(self, first: int, last: int) -> Answer:
        rows = [
            [move.kind, move.time, *([f.transition, f.effect()] if (f := move.firing) else [])]
            for move in self.game.moves[max(first, 0) : last]
        ]
        return {"first": max(first, 0), "rows": rows}

    @_move
    def look(self) -> None:
        pass

    @_move
    def zoom(self, factor: float = 1, about: float | None = None, shift: float = 0) -> None:
        """The timeline, about a date or else about the clock's."""
        game = self.game
        if about is None:
            self.window.include(about := min(game.stepper.time, game.end), game.end)
        self.window.zoom(factor, about, shift, game.end)

    @_move
    def watch(self, expression: str) -> None:
        self.game.subject.varies(expression := expression.strip())
        self.game.stepper[expression]  # refuses what has no value
        self.game.watch(expression)

    @_move
    def unwatch(self, expression: str) -> None:
        self.game.tracks.pop(expression, None)

    # Simulating.

    @_request
    def simulate(self, histories: str, precision: str, rare: bool) -> Answer:
        options = fields.simulation_options(histories, precision)
        with self.simulating.running():
            self._simulated, self._measured = (
                self._source.revision.subject,
                simulating.SimulationShown(),
            )
            options |= {"seed": self.game.seed, "rare": rare}
            self._measured = simulating.measured(self._simulated, options, self.simulating)
            return self._measured._asdict()

    @_request
    def measured(self) -> Answer:
        """The last simulation, once it is over."""
        with self.simulating.running():
            return self._measured._asdict()

    # Playing.

    @_move
    def step(self, count: int = 1) -> None:
        game = self.game
        made = all(game.step() for _ in range(arguments.whole("count", count, 1, 1000)))
        if not (made or game.over or self.playing.stop[0]):
            raise PetrisisError(REMARKS["dead"])

    @_move
    def seek(self, position: int = 0, by: int = 0, time: float | None = None) -> None:
        game = self.game
        if time is not None:
            game.go_to(time)
        elif by:
            game.seek(game.position + by + (by < 0 and game.is_between_moves))
        else:
            game.seek(position)

    @_move
    def change(self, forward: bool, expression: str | None = None) -> str:
        """To the nearest of one track, or of any."""
        game = self.game
        if not game.tracks:
            raise InputError("Watch a name or an expression first.")
        if game.go_to_change([expression] if expression else game.tracks, forward=forward):
            return ""
        if forward and not (game.moves and game.moves[-1].kind == "end"):
            return "There is no later change on the timeline. Run until adds to it."
        return f"There is no {'later' if forward else 'earlier'} change."

    @_move
    def fire(self, name: str) -> str:
        if replaced := self._plays.fire(name):
            return (
                f"That has replaced {counted(replaced, 'move')}. Undo brings back what lay ahead."
            )
        return ""

    @_move
    def run(self, until: str) -> str:
        """To a date, to a condition or, with neither, to the horizon."""
        game, before = self.game, self.game.cursor
        if (date := fields.date(until)) is not None:
            return REMARKS[game.run_to_date(date)]
        stop, self._condition = game.run_to_condition(until.strip()), until.strip()
        if stop == "condition" and game.cursor == before:
            return "The condition holds already."
        if stop in ("horizon", "dead"):
            rest = "the rest of " if any(before) else ""
            advice = " Try Find a history." if stop == "horizon" else ""
            return f"The condition does not come in {rest}this history.{advice}"
        return REMARKS[stop]

    @_move
    def reach(self, condition: str) -> str:
        """Asked again, it goes on to the next such history."""
        game, condition = self.game, condition.strip()
        if not condition:
            raise InputError("Type a condition first, such as failed > 0.")
        game.subject.varies(condition)
        game.stepper.run(condition, limit=0)  # refuses what is no condition
        first = game.history + (self._reached == (condition, game.seed, game.history))
        history = simulating.history_reaching(
            game.subject, condition, game.seed, first, self.playing
        )
        self._plays.begin(game.seed, history)
        self._condition, self._reached = condition, (condition, game.seed, history)
        if self.game.run_to_condition(condition) != "condition":
            return REMARKS["limit"]
        return f"History {history} reaches it at {self.game.stepper.time:.10g}."

    @_move
    def restart(self, seed: str, history: str) -> None:
        self._plays.begin(fields.whole("The seed", seed), fields.whole("The history", history))

    @_move
    def undo(self, again: bool = False) -> None:
        if lost := self._plays.undo(again=again):
            raise PetrisisError("\n".join(lost))


def _sent(value: float) -> float | str:
    return _INFINITIES.get(value, value)


def _listed(element: Element, hierarchy: Hierarchy) -> list[str]:
    return [element.name, element.word, hierarchy.owner(element.name)]
