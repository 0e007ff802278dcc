"""A repair crew as a file describes it."""

from attrs import frozen

from petrisis import limits
from petrisis.inputs import quantities
from petrisis.inputs.keys import key
from petrisis.inputs.laws import Delay, delay, delay_law
from petrisis.net import components
from petrisis.net.net import Component


def _hours_of_a_day(value: object) -> tuple[tuple[float, float], ...]:
    refused = quantities.refusal(value, "it is a list of hours from 0 to 24, like [[8, 20]].")
    if not isinstance(value, list | tuple) or not value:
        raise refused
    if not all(isinstance(each, list | tuple) and len(each) == 2 for each in value):
        raise refused
    hours = tuple((quantities.number(start), quantities.number(end)) for start, end in value)
    if any(max(each) > 24 or each[0] in (each[1], 24) for each in hours):
        raise refused
    return hours


@frozen(kw_only=True)
class DescribedCrew:
    """`size` teams that mobilise together, stay while there is work, and work on `shift`."""

    size: int | None = key(quantities.whole_between(1, limits.CHANNELS))
    mobilisation: Delay | None = key(delay)  # noqa: RUF009
    shift: tuple[tuple[float, float], ...] | None = key(_hours_of_a_day)

    def build(self, part: Component) -> components.Crew:
        return components.crew(
            part,
            self.size or 1,
            mobilisation=delay_law(self.mobilisation) if self.mobilisation else None,
            shift=part.add(components.shifts, "shift", self.shift) if self.shift else None,
            stays=True,
        )
