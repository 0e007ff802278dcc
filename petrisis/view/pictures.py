"""The picture that a tab shows, and what the present state marks in it."""

from functools import lru_cache
from typing import Any

from petrisis.net.drawing.hierarchy import is_within
from petrisis.net.drawing.pictures import net_picture
from petrisis.render.inline_svg import InlineDrawing, Shape
from petrisis.view.game import Game
from petrisis.view.shown import Shown
from petrisis.view.simulating import DRAWING

NO_PICTURE = InlineDrawing("", {})


@lru_cache(maxsize=64)
def picture_of(
    subject: Shown, component: str | None, diagram: bool, gate: str | None
) -> InlineDrawing:
    if diagram and subject.model.has_diagram:
        model = subject.model if gate is None else subject.model.drawn_from(gate)
        with DRAWING:
            return model.inline_diagram()
    return net_picture(subject.net, component, subject.parameters)


def marks_of(picture: InlineDrawing, game: Game) -> dict[str, Any]:
    """Shapes go by their ids, and components by their names."""

    def mark(shape: Shape) -> str:
        conditions = {"down": shape.down, "idle": shape.idle, "degraded": shape.degraded}
        return next((word for word, x in conditions.items() if x and game.holds(x)), "")

    shapes, shown = picture.elements.items(), picture.component or ""
    is_of_net = any(shape.kind not in ("equipment", "gate") for _, shape in shapes)
    return {
        "shapes": {key: word for key, shape in shapes if (word := mark(shape))},
        "levels": {key: game.value(shape.level) for key, shape in shapes if shape.level},
        "down": [
            name
            for name, condition in (game.subject.marked.down.items() if is_of_net else ())
            if (name == shown or is_within(name, shown)) and game.holds(condition)
        ],
        "readings": [[name, game.value(name)] for name in picture.readings],
        "notes": [words for condition, words in picture.notes if game.holds(condition)],
    }
