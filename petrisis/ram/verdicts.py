"""Whether a plant meets its target: as written, and on the cautious reading."""

from attrs import evolve, frozen

from petrisis.inputs.conventions import on_both_readings
from petrisis.ram.plant import MISSION, Plant
from petrisis.results.estimate import Estimate

#: The name of the `fall` among the unlisted numbers of a result.
FALL = f"{MISSION.name}.availability"


@frozen
class Readings:
    """The availability as written, and its `fall` on the cautious reading."""

    plant: Plant
    availability: Estimate
    fall: float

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
        written = self.availability
        mean, low, high = (
            max(x - self.fall, 0.0) for x in (written.mean, written.low, written.high)
        )
        return evolve(written, mean=mean, low=low, high=high, distribution=None)

    def _verdict(self, availability: Estimate) -> str | None:
        """By the whole interval."""
        if (target := self.plant.target) is None:
            return None
        if availability.dependable and availability.low >= target:
            return "met"
        return "missed" if availability.dependable and availability.high < target else "undecided"
