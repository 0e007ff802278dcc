"""Whether a plant meets its target: as written, and on the cautious reading."""

import math
from typing import NamedTuple

from attrs import evolve, frozen

from petrisis.ram.plant import MISSION, Plant
from petrisis.results.estimate import Estimate, cut_to
from petrisis.results.named_estimates import NamedEstimates
from petrisis.results.targets import on_both_readings

_UNLISTED = f"{MISSION.name}.fall", f"{MISSION.name}.margin"


class Fall(NamedTuple):
    """How much lower the availability is on the cautious reading, give or take a `margin`."""

    size: float = 0.0
    margin: float = 0.0

    @staticmethod
    def of(result: NamedEstimates) -> "Fall":
        return Fall(*(result.unlisted.get(name, 0.0) for name in _UNLISTED))

    def unlisted(self) -> dict[str, float]:
        """As a result takes it through a study."""
        return dict(zip(_UNLISTED, self, strict=True))


@frozen
class Readings:
    """The availability as written, and its `fall` on the cautious reading."""

    plant: Plant
    availability: Estimate
    fall: Fall

    @property
    def verdict(self) -> str | None:
        return on_both_readings(self._verdict(self.availability), self._verdict(self._lowered))

    @property
    def cautious(self) -> Estimate | None:
        """The availability on the cautious reading, if that loses the target."""
        return None if self.verdict == self._verdict(self.availability) else self._lowered

    def open_points(self) -> list[str]:
        return [MISSION.open_point] if self.cautious else []

    def accepted(self) -> list[str]:
        return [MISSION.accepted] if MISSION.name in self.plant.accept else []

    @property
    def _lowered(self) -> Estimate:
        written, (size, margin) = self.availability, self.fall
        if not size:
            return written
        mean = max(written.mean - size, 0.0)
        low = mean - math.hypot(written.mean - written.low, margin)
        high = mean + math.hypot(written.high - written.mean, margin)
        moved = evolve(written, mean=mean, low=low, high=high, distribution=None, kept=None)
        return cut_to(moved, (0.0, 1.0))

    def _verdict(self, availability: Estimate) -> str | None:
        return bound.verdict(availability) if (bound := self.plant.bound) else None
