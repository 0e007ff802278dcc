"""What was played, as the lines of a test."""

import math
from pathlib import Path

from petrisis.view.game import Game
from petrisis.view.plays import Command, commands

#: The most changes of the last firing that are asserted.
_CHANGES = 6


def code_of(game: Game, path: Path, condition: str) -> str:
    """The `condition` is asserted if it holds. Users' text goes in only through `repr`."""
    subject, moves = game.subject, game.moves[: game.position]
    options = {"seed": game.seed, "history": game.history or None, "horizon": subject.horizon}
    given = [f"{key}={_literal(value)}" for key, value in options.items() if value is not None]
    given += [f"parameters={dict(subject.parameters)!r}"] if subject.parameters else []
    last = next((move.firing.changes for move in reversed(moves) if move.firing), {})
    values = {name: game.value(name) for name in [*game.tracks, *list(last)[:_CHANGES]]}
    lines = [
        *subject.model.opening(path, subject.values),
        f"stepper = ps.Stepper(net, {', '.join(given)})",
        *map(_call, commands(moves, 0, game.stepper.time)),
        *([f"assert stepper[{condition!r}]"] if condition and game.holds(condition) else []),
        *(
            f"assert stepper[{k!r}] == {_literal(x)}"
            for k, x in values.items()
            if not math.isnan(x)
        ),
    ]
    body = "\n".join(lines) + "\n"
    # The `repr` of infinity is a name that Python does not know.
    infinity = "from math import inf\n\n" if "inf" in compile(body, "", "exec").co_names else ""
    return f"{infinity}import petrisis as ps\n{body}"


def _call(command: Command) -> str:
    kind, argument = command
    if kind == "fire":
        return f"stepper.fire({argument!r})"
    if kind == "step":
        return "stepper.step()" if argument == 1 else f"stepper.run(limit={argument})"
    return "stepper.run()" if math.isinf(argument) else f"stepper.run(until={_literal(argument)})"


def _literal(number: float) -> str:
    return repr(number).removesuffix(".0")
