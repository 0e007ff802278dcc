"""What one tab of the browser can ask for. Each has a game and a simulation of its own."""

import math
from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, Concatenate, ParamSpec

from petrisis import arguments
from petrisis.errors import InputError, PetrisisError
from petrisis.net.analysis.checks import check
from petrisis.net.drawing.hierarchy import Hierarchy, natural_order
from petrisis.net.drawing.pictures import net_picture
from petrisis.net.elements import Element, Transition
from petrisis.net.origin import THE_PAGE
from petrisis.net.report import TRANSITION_HEADINGS, transition_row
from petrisis.net.wording import level_facts, value_text
from petrisis.render.inline_svg import InlineDrawing, Shape
from petrisis.view import excerpts, simulating
from petrisis.view.code import code_of
from petrisis.view.game import Game
from petrisis.view.source import Shown, WatchedFile, message
from petrisis.view.task import Task

P = ParamSpec("P")
Answer = dict[str, Any]

#: The moves that are listed before the present one, and after it.
_BEFORE, _AFTER = 5, 2

_STOPS = {
    "condition": "The condition holds.",
    "horizon": "The horizon is reached.",
    "limit": "Stopped.",
    "date": "",
}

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
            try:
                said = {"remark": method(tab, *given, **named) or ""}
            except Exception as error:  # a callable in the net may raise anything
                said = {"refusal": error_text(error)}
            return tab.state() | said

    return _request(answer)


def error_text(error: Exception) -> str:
    """What was typed on the page needs no place."""
    if isinstance(error, PetrisisError) and error.place == THE_PAGE:
        typed = error.subject in ("until", "this line", 'measure "event"')
        error = error.changed(place="", subject="That" if typed else error.subject)
    return message(error)


@lru_cache(maxsize=64)
def _picture(
    subject: Shown, component: str | None, diagram: bool, gate: str | None
) -> InlineDrawing:
    if diagram and subject.model.has_diagram:
        model = subject.model if gate is None else subject.model.drawn_from(gate)
        with simulating.DRAWING:
            return model.inline_diagram()
    return net_picture(subject.net, component, subject.parameters)


class Tab:
    def __init__(self, source: WatchedFile, seed: int) -> None:
        self._source, self._revision = source, source.revision
        self.playing, self.simulating = Task(), Task()
        self._game = Game(self._revision.subject, seed, 0, self.playing)
        #: The element that is looked at; and what the boxes of the picture stand for, by id.
        self._selected: Element | None = None
        self._shapes: dict[str, Shape] = {}
        self._reached: tuple[str, int, int] | None = None

    def state(self) -> Answer:
        game, net = self._game, self._game.subject.net
        first = max(game.position - _BEFORE, 0)
        moves = [
            [move.kind, move.time, *([f.transition, f.effect()] if (f := move.firing) else [])]
            for move in game.moves[first : game.position + _AFTER]
        ]
        values = game.stepper.state
        selected = self._selected
        return {
            "seed": str(game.seed),
            "history": game.history,
            "time": game.stepper.time,
            "over": game.over,
            "position": game.position,
            "length": len(game.moves),
            "end": max((m.time for m in game.moves[-2:] if math.isfinite(m.time)), default=0.0),
            "firstMove": first,
            "moves": moves,
            "values": [values[x] if x in values else game.value(x) for x in net.names],
            "enabled": [] if game.over else list(game.stepper.enabled().items()),
            "whyNot": game.stepper.why_not(selected) if isinstance(selected, Transition) else [],
            "down": [key for key, x in self._shapes.items() if x.down and game.value(x.down)],
            "levels": {key: game.value(x.level) for key, x in self._shapes.items() if x.level},
            "tracks": [
                [x, game.value(x), track.points(), track.is_line]
                for x, track in game.tracks.items()
            ],
            "code": code_of(game, self._source.path),
        }

    @_request
    def status(self) -> Answer:
        tasks = {"playing": self.playing, "simulating": self.simulating}
        progress = {name: [task.doing, task.share] for name, task in tasks.items()}
        return {"revision": self._source.revision.number, **progress}

    @_request
    def stop(self, playing: bool = True, simulating: bool = True) -> Answer:
        self.playing.stop[0] |= playing
        self.simulating.stop[0] |= simulating
        return {}

    @_request
    def model(self) -> Answer:
        """Go on to the latest revision of the file."""
        with self.playing.running():
            revision, earlier = self._source.revision, self._game
            subject, net, lost = revision.subject, revision.subject.net, []
            if subject is not earlier.subject:
                game = Game(subject, earlier.seed, earlier.history, self.playing)
                lost = game.follow(earlier)
                self._game, self._selected, self._shapes = game, None, {}
            self._revision, hierarchy = revision, Hierarchy(net)
            return {
                "revision": revision.number,
                "name": net.name,
                "file": self._source.path.name,
                "hasDiagram": subject.model.has_diagram,
                "isRare": subject.model.is_rare,
                "names": [_listed(each, hierarchy) for each in net.names.values()],
                "transitions": [_listed(each, hierarchy) for each in net.transitions.values()],
                "components": sorted(hierarchy.components, key=natural_order),
                "gates": subject.model.gates,
                "error": revision.error,
                "excerpt": revision.excerpt,
                "lost": lost,
                "changed": subject is not earlier.subject,
            }

    @_request
    def findings(self) -> Answer:
        subject = self._game.subject
        found = check(subject.net, subject.horizon, subject.parameters)
        findings = [[each.name, each.message] for each in subject.model.relevant(found)]
        return {"findings": findings + [["", note] for note in subject.notes]}

    @_request
    def picture(self, component: str | None, diagram: bool, gate: str | None = None) -> Answer:
        picture = _picture(self._game.subject, component, diagram, gate)
        self._shapes = picture.elements
        elements = {key: [x.kind, x.name] for key, x in picture.elements.items()}
        return {"svg": picture.svg, "elements": elements, "gates": picture.gates}

    @_request
    def element(self, name: str, transition: bool) -> Answer:
        """Select it. A transition may have the name of a place."""
        net = self._game.subject.net
        if name not in (net.transitions if transition else net.names):
            raise InputError(f'The net has no "{name}".')
        if transition:
            self._selected = net.transitions[name]
            facts = list(zip(TRANSITION_HEADINGS, transition_row(self._selected), strict=True))[1:]
        else:
            self._selected = net.names[name]
            starts = name in net.places or name in net.variables
            facts = [("at first" if starts else "is", value_text(self._selected))]
            facts = level_facts(net.levels[name]) if name in net.levels else facts
        excerpt = excerpts.of_element(self._revision.texts, self._selected)
        return {"facts": [fact for fact in facts if fact[1]], "excerpt": excerpt}

    @_request
    def simulate(self, histories: str, precision: str, rare: bool) -> Answer:
        options: dict[str, Any] = {"seed": self._game.seed, "rare": rare}
        if histories.strip():
            options["histories"] = _number("Histories", histories)
        if precision.strip():
            options["precision"] = _number("The precision", precision.removesuffix("%")) / 100
        with self.simulating.running():
            return {"html": simulating.measures_html(self._game.subject, options, self.simulating)}

    @_move
    def look(self) -> None:
        pass

    @_move
    def step(self, count: int = 1) -> None:
        for _ in range(arguments.whole("count", count, 1, 1000)):
            self._game.step()

    @_move
    def seek(self, position: int = 0, by: int = 0, time: float | None = None) -> None:
        game = self._game
        if by:
            position = game.position + by
        game.seek(position if time is None else game.position_at(time))

    @_move
    def fire(self, name: str) -> None:
        self._game.fire(name)

    @_move
    def run(self, until: str) -> str:
        """To a date, to a condition or, with neither, to the horizon."""
        try:
            goal: float | str = float(until.strip() or "inf")
        except ValueError:
            goal = until.strip()
        before = self._game.position
        stop = self._game.run(goal)
        if stop == "condition" and self._game.position == before:
            return "The condition holds already."
        if stop == "horizon" and isinstance(goal, str):
            rest = "the rest of " if before else ""
            return f"The condition does not come in {rest}this history. Try Find a history."
        return _STOPS[stop]

    @_move
    def reach(self, condition: str) -> str:
        """Asked again, it goes on to the next such history."""
        game, condition = self._game, condition.strip()
        if not condition:
            raise InputError("Type a condition first, such as failed > 0.")
        game.stepper.run(condition, limit=0)  # refuses what is no condition
        first = game.history + (self._reached == (condition, game.seed, game.history))
        history = simulating.history_reaching(
            game.subject, condition, game.seed, first, self.playing
        )
        self._begin(game.seed, history)
        self._reached = condition, game.seed, history
        if self._game.run(condition) != "condition":
            return _STOPS["limit"]
        return f"History {history} reaches it at {self._game.stepper.time:.10g}."

    @_move
    def restart(self, seed: str, history: str) -> None:
        self._begin(_whole("The seed", seed), _whole("The history", history))

    @_move
    def watch(self, expression: str) -> None:
        self._game.stepper[expression := expression.strip()]
        self._game.watch([expression])

    @_move
    def unwatch(self, expression: str) -> None:
        self._game.unwatch(expression)

    def _begin(self, seed: int, history: int) -> None:
        game = Game(self._game.subject, seed, history, self.playing)
        game.keep_tracks(self._game)
        self._game = game


def _listed(element: Element, hierarchy: Hierarchy) -> list[str]:
    return [element.name, element.word, hierarchy.owner(element.name)]


def _number(subject: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f'is "{text}", which is not a number.', subject=subject) from None


def _whole(subject: str, text: str) -> int:
    if not text.strip().isdecimal():
        raise InputError(f'is "{text}", which is not a whole number.', subject=subject)
    return int(text)
