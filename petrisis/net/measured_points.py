"""Which cells make up each point of each measure."""

from collections import defaultdict
from itertools import product

from attrs import frozen

from petrisis.net.frozen import FrozenNet, Output


@frozen
class MeasuredPoints:
    """A measure has one output, and a Ratio two of its name: the one above, and the one below."""

    name: str
    #: The outputs, and their positions among those of the model.
    terms: tuple[Output, ...]
    positions: tuple[int, ...]

    @property
    def is_ratio(self) -> bool:
        return len(self.terms) == 2

    @property
    def series(self) -> Output | None:
        """The output that has its times or intervals, if it is a series."""
        return next((term for term in self.terms if term.times or term.intervals), None)

    @property
    def points(self) -> list[tuple[int, ...]]:
        """For each, a cell of each term. A single number goes with every point of a series."""
        cells = [term.cells for term in self.terms]
        return list(product(*cells) if min(map(len, cells)) == 1 else zip(*cells, strict=True))


def measured_points(model: FrozenNet) -> list[MeasuredPoints]:
    positions: dict[str, list[int]] = defaultdict(list)
    for position, output in enumerate(model.outputs):
        positions[output.name].append(position)
    return [
        MeasuredPoints(name, tuple(model.outputs[i] for i in own), tuple(own))
        for name, own in positions.items()
    ]
