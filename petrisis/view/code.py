"""What was played, as the lines of a test."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

from petrisis.view.game import Game, Move

#: The most changes of the last firing that are asserted.
_CHANGES = 6


def code_of(game: Game, path: Path) -> str:
    """Users' text goes in only through `repr`."""
    subject, moves = game.subject, game.moves[: game.position]
    options = {"seed": game.seed, "history": game.history or None, "horizon": subject.horizon}
    given = [f"{key}={_literal(value)}" for key, value in options.items() if value is not None]
    given += [f"parameters={dict(subject.parameters)!r}"] if subject.parameters else []
    last = next((move.firing.changes for move in reversed(moves) if move.firing), {})
    values = {name: game.value(name) for name in [*game.tracks, *list(last)[:_CHANGES]]}
    lines = [
        "import petrisis as ps",
        *subject.model.opening(path, subject.values),
        f"stepper = ps.Stepper(net, {', '.join(given)})",
        *_moves(moves),
        *(
            f"assert stepper[{k!r}] == {_literal(x)}"
            for k, x in values.items()
            if not math.isnan(x)
        ),
    ]
    return "\n".join(lines) + "\n"


def _moves(moves: Sequence[Move]) -> Iterator[str]:
    for chosen, group in groupby(moves, lambda move: move.kind == "fired"):
        own = list(group)
        if chosen:
            yield from (f"stepper.fire({m.firing.transition!r})" for m in own if m.firing)
            continue
        # One run makes all the firings up to the last wait.
        waits = [k for k, move in enumerate(own) if move.kind == "wait"]
        if waits:
            yield f"stepper.run(until={_literal(own[waits[-1]].time)})"
        if steps := len(own) - 1 - max(waits, default=-1):
            yield "stepper.step()" if steps == 1 else f"stepper.run(limit={steps})"


def _literal(number: float) -> str:
    if math.isinf(number):
        return f"float({str(number)!r})"
    return repr(number).removesuffix(".0")
