"""The equipment of a plant as its user describes it: units, their upkeep, and tanks."""

from collections.abc import Collection, Iterable, Mapping
from itertools import pairwise
from typing import TypeAlias

from attrs import evolve, frozen

from petrisis import limits
from petrisis.errors import InputError, suggest
from petrisis.inputs import quantities
from petrisis.inputs.descriptions import Described, Weibull
from petrisis.inputs.keys import by_name, check_given, key, key_error, quantity, table_of, tables_of
from petrisis.inputs.laws import Delay, delay, long_delay
from petrisis.inputs.quantities import Typed, doubt_of, refusal, shown
from petrisis.inputs.values import read_quantity
from petrisis.net.analysis.traversal import reachable

Steps: TypeAlias = tuple[tuple[float, float], ...]

#: A demand or a capacity: one number, or (date, number) steps from time 0.
Amount: TypeAlias = float | Steps

_WAYS_TO_FAIL = ("rate", "mttf", "weibull", "on_start")


def amount(value: object) -> Amount:
    if not isinstance(value, list | tuple):
        return read_quantity(quantities.number, value)
    example = '[["0 y", 100], ["12 y", 60]]'
    if not value or not all(isinstance(step, list | tuple) and len(step) == 2 for step in value):
        raise refusal(value, f"it is a number, or steps like {example}.")
    found = tuple(
        (read_quantity(quantities.date, date), read_quantity(quantities.number, number))
        for date, number in value
    )
    if float(found[0][0]) != 0 or any(a >= b for (a, _), (b, _) in pairwise(found)):
        raise refusal(value, f"steps begin at time 0, and each is later than the last: {example}.")
    return found


def steps(of: Amount) -> Steps:
    return of if isinstance(of, tuple) else ((0.0, of),)


def _priority(value: object) -> int:
    if isinstance(value, int | float) and value < 0:
        return -_priority(-value)
    return quantities.whole_between(0, 1000)(value)


def _needs(table: object) -> Mapping[str, int]:
    count = quantities.whole_between(1, limits.ITEMS_IN_A_UNIT)
    return by_name(lambda _, number: count(number), "numbers of items", "1", table)


def _grace(value: object) -> Delay:
    return delay(value, quantities.duration_with_unit)


def _holds(value: object) -> float:
    """A bare number may be a volume, so the line to paste does not repeat a large one."""
    fix = 'It is the volume divided by the highest demand, as a time like "24 h".'
    try:
        hours = quantities.duration_with_unit(value)
    except InputError as error:
        raise error.changed(fix=f"{error.fix} {fix}".strip()) from None
    if isinstance(hours, Typed) and hours.doubt:
        hours.doubt = hours.doubt._replace(fix=fix, example=f"{min(hours, 24):g} h")
    return hours


@frozen(kw_only=True)
class Worsening:
    """A failed mode turns into the mode `to` at this `rate`, while its item runs."""

    to: str = key(quantities.text)
    rate: float = quantity(quantities.plant_rate)

    def __attrs_post_init__(self) -> None:
        check_given(self, {"to": '"broken"', "rate": '"2 /y"'})


@frozen(kw_only=True)
class Failure(Described):
    """One mode of each item of a unit. It `leaves` a share of the capacity until its repair."""

    rate: float | None = quantity(quantities.plant_rate)
    mttf: float | None = quantity(quantities.period)
    weibull: Weibull | None = key(table_of(Weibull))  # noqa: RUF009
    on_start: float | None = quantity(quantities.share)
    leaves: float | None = quantity(quantities.share)
    during_repair: float | None = quantity(quantities.share)
    worsens: Worsening | None = key(table_of(Worsening))  # noqa: RUF009
    repair: Delay = key(delay)  # noqa: RUF009
    crew: str | None = key(quantities.text)
    priority: int | None = key(_priority)
    spare: str | None = key(quantities.text)

    def __attrs_post_init__(self) -> None:
        if len(ways := self.ways) > 1:
            raise InputError(f"has {ways[0]} and {ways[1]}.", "Keep one, or make two modes.")
        check_given(self, {"repair": '"8 h"'})
        if self.priority is not None and self.crew is None:
            raise key_error(
                "priority", "is for the queue of a crew, and there is none.", "Name one."
            )

    @property
    def ways(self) -> list[str]:
        """The keys by which it fails by itself."""
        return [name for name in _WAYS_TO_FAIL if getattr(self, name) is not None]

    @property
    def waits(self) -> bool:
        return self.crew is not None or self.spare is not None

    @property
    def derates(self) -> bool:
        """Whether an item can run with this mode failed."""
        return bool(self.leaves) and self.waits

    @property
    def law_rate(self) -> float:
        """The rate of its exponential or Weibull law, however that was given."""
        life = self.mttf or (self.weibull and self.weibull.scale)
        return 1 / life if life else float((self.weibull or self).rate or 0)

    @property
    def ages(self) -> bool:
        return self.weibull is not None and self.weibull.shape != 1


@frozen(kw_only=True)
class Maintenance(Described):
    """A planned stop, at `first` and then at each `interval`."""

    interval: float = quantity(quantities.period)
    duration: Delay = key(long_delay)  # noqa: RUF009
    first: float | None = quantity(quantities.date)
    strategy: str | None = key(quantities.one_of("simultaneous", "staggered"))
    postpone: bool | None = key(quantities.flag)
    renews: bool | None = key(quantities.flag)

    def __attrs_post_init__(self) -> None:
        check_given(self, {"interval": '"1 y"', "duration": '"8 h"'})
        if not isinstance(self.duration, Typed) or doubt_of(self.interval):
            return
        if (doubt := self.duration.doubt) and 24 * self.duration >= self.interval:
            self.duration.doubt = doubt._replace(example=f"{self.duration:g} h")
        if self.duration >= self.interval:
            cause = (
                f"is {self.duration:g} h, which fills the whole interval of {self.interval:g} h."
            )
            raise key_error("duration", cause, "Check their units.")

    @property
    def first_date(self) -> float:
        return float(self.interval if self.first is None else self.first)


@frozen(kw_only=True)
class Spare(Described):
    """A store. Each failure that needs a spare orders one at once."""

    stock: int = key(quantities.whole_between(0, 10**6))
    lead_time: Delay = key(long_delay)  # noqa: RUF009

    def __attrs_post_init__(self) -> None:
        check_given(self, {"stock": "1", "lead_time": '"6 months"'})


@frozen(kw_only=True)
class Unit(Described):
    """`count` identical items side by side, each of the `capacity`, fed by the units in `after`.

    An empty `after` says that it has a source of its own. One that is left out is None.
    """

    count: int | None = key(quantities.whole_between(1, limits.ITEMS_IN_A_UNIT))
    standby: int | None = key(quantities.whole_between(0, limits.ITEMS_IN_A_UNIT))
    capacity: Amount | None = key(amount)  # noqa: RUF009
    after: tuple[str, ...] | None = key(quantities.list_of(quantities.text))
    needs: Mapping[str, int] = key(_needs, default={})
    restart: Delay | None = key(delay)  # noqa: RUF009
    grace: Delay | None = key(_grace)  # noqa: RUF009
    failures: Mapping[str, Failure] = key(tables_of(Failure), default={})
    maintenance: Mapping[str, Maintenance] = key(tables_of(Maintenance), default={})

    def __attrs_post_init__(self) -> None:
        if self.duty < 1:
            cause = f"is {self.standby}, but count is {self.items}, which includes the standbys."
            raise key_error("standby", cause, f"Write count = {self.items + (self.standby or 0)}.")
        for name, failure in self.failures.items():
            if failure.on_start is not None and not self.standby:
                cause = "is for a standby that takes over, and the unit has none."
                raise key_error(f"failures.{name}.on_start", cause, "Give the unit a standby.")
            self._check_worsening(name, failure.worsens)
        reached = self.modes_after([name for name, x in self.failures.items() if x.ways])
        for name in (name for name in self.failures if name not in reached):
            cause = "has no rate, mttf, weibull or on_start."
            raise key_error(f"failures.{name}", cause, 'Add one, like rate = "2 /y".')

    def _check_worsening(self, name: str, worsens: Worsening | None) -> None:
        others = [other for other in self.failures if other != name]
        if worsens and worsens.to not in others:
            raise key_error(
                f"failures.{name}.worsens.to",
                f"names {shown(worsens.to)}, which is not another failure of this unit.",
                suggest(worsens.to, others) or "Add that failure, with its repair and no rate.",
            )

    def modes_after(self, modes: Iterable[str]) -> Collection[str]:
        """These, and all that they can worsen into."""
        return reachable(modes, lambda x: [w.to] if (w := self.failures[x].worsens) else [])

    def as_utility(self) -> "Unit":
        """With no `during_repair`, since nothing flows through it."""
        if not self.gives_under_repair:
            return self
        return evolve(
            self, failures={k: evolve(x, during_repair=None) for k, x in self.failures.items()}
        )

    @property
    def can_stop(self) -> bool:
        return bool(self.failures or self.maintenance or self.needs)

    @property
    def gives_under_repair(self) -> bool:
        return any(failure.during_repair for failure in self.failures.values())

    @property
    def fed_by(self) -> tuple[str, ...]:
        return self.after or ()

    @property
    def items(self) -> int:
        return self.count or 1

    @property
    def duty(self) -> int:
        """How many items run when all can."""
        return self.items - (self.standby or 0)


@frozen(kw_only=True)
class Tank(Described):
    """It `holds` the highest demand of so long a time, and starts with the share `initial`."""

    after: tuple[str, ...] = key(quantities.list_of(quantities.text), default=())
    holds: float = quantity(_holds)
    initial: float | None = quantity(quantities.share)

    def __attrs_post_init__(self) -> None:
        if not self.after:
            raise key_error("after", "names no unit.", 'Say what fills it: after = ["separator"].')
        check_given(self, {"holds": '"24 h"'})
