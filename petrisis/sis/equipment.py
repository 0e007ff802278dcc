"""What each box of a block diagram stands for in the net of its function."""

from collections.abc import Iterator
from os.path import commonprefix

from petrisis.net.drawing.hierarchy import Hierarchy
from petrisis.render.inline_svg import Shape
from petrisis.sis.description.function import Function
from petrisis.sis.diagram import Box
from petrisis.sis.logic.modes import Mode, Outage, SeriesGroup
from petrisis.sis.logic.structure import turns_of
from petrisis.sis.methods.nets import FunctionNet


class FunctionEquipment:
    """A box is down while it has a dangerous failure, or is left out of its vote or for a test."""

    def __init__(self, function: Function) -> None:
        self._function, self._generated = function, FunctionNet(function, certificates=True)
        self._hierarchy = Hierarchy(self._generated.net)
        self._chains = {(chain.block, chain.name): chain for chain in self._generated.causes}

    def of(self, box: Box) -> Shape:
        conditions, places = [], []
        for channel, chain in self._chains_of(box):
            for cause, condition, place in self._generated.causes[chain]:
                if not box.part or self._is_of_part(box, channel, cause):
                    conditions.append(condition)
                    places += [place] if place else []
        shared = commonprefix(places)  # noqa: RUF071 (`owner` goes by the dots in it)
        return Shape("equipment", self._hierarchy.owner(shared), " or ".join(conditions) or "0")

    def _chains_of(self, box: Box) -> Iterator[tuple[str, SeriesGroup]]:
        owners = [str(k) for k in box.channels] or [
            f"common.{box.cause}" if box.cause else "common"
        ]
        for owner in owners:
            for effect in ("down", "out", "bypassed"):
                if chain := self._chains.get((box.block, f"{box.block}.{owner}.{effect}")):
                    yield owner, chain

    def _is_of_part(self, box: Box, channel: str, cause: Mode | Outage) -> bool:
        block = self._function.blocks[box.block]
        parts = block.equipment()
        if isinstance(cause, Mode):
            name = cause.name.removeprefix(f"{box.block}.{channel}.")
            return box.part == max((x for x in parts if name.startswith(f"{x}.")), key=len)
        return any(
            turns_of(f"{box.block}.{name}", test, block.vote.channels)[int(channel) - 1] == cause
            for name, test in parts[box.part].tests.items()
            if not test.available
        )
