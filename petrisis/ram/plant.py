"""A plant as its user describes it: its units, and what holds for them all."""

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property

from attrs import frozen

from petrisis import limits
from petrisis.inputs import quantities
from petrisis.inputs.conventions import Convention, accept_key
from petrisis.inputs.crews import DescribedCrew
from petrisis.inputs.descriptions import FORMAT_VERSION, Description, version
from petrisis.inputs.keys import check_known, inside, key, key_error, quantity, tables_of
from petrisis.inputs.quantities import doubt_of, refusal
from petrisis.inputs.questions import Question
from petrisis.net.analysis.traversal import reachable, strong_components, topological_order
from petrisis.ram.equipment import (
    Amount,
    Failure,
    Maintenance,
    Spare,
    Steps,
    Tank,
    Unit,
    amount,
    steps,
)
from petrisis.ram.questions import idle_changes, plant_questions
from petrisis.ram.sections import check_tanks
from petrisis.results.targets import Bound

#: The name under which a plant loses what it lacks even when it is whole.
DESIGN = "design"

MISSION = Convention(
    "mission",
    as_written="the mission ends before the next planned stop is over",
    cautious="the plant runs on through the next date of each stop",
    remedy="give a mission that ends after that stop",
)


def _target(value: object) -> float:
    if not (share := quantities.share(value)):
        raise refusal(value, 'it is the share of the demand to deliver, like "95%".')
    return share


@frozen(kw_only=True)
class Plant(Description):
    """Units through which a product flows to meet a `demand`, over a `mission`."""

    name: str = key(quantities.text, default="Plant")
    demand: Amount = key(amount)  # noqa: RUF009
    metered_at: str | None = key(quantities.text)
    target: float | None = quantity(_target)
    accept: tuple[str, ...] = accept_key([MISSION.name])
    maintenance: Mapping[str, Maintenance] = key(tables_of(Maintenance), default={})
    crews: Mapping[str, DescribedCrew] = key(tables_of(DescribedCrew), default={})
    spares: Mapping[str, Spare] = key(tables_of(Spare), default={})
    units: Mapping[str, Unit] = key(tables_of(Unit), default={})
    tanks: Mapping[str, Tank] = key(tables_of(Tank), default={})
    version: int = key(version, default=FORMAT_VERSION)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.demand is None:
            raise key_error("demand", "is missing.", "Give it in any unit, as in demand = 100.")
        if not self.mean_demand(0, self.mission):
            raise key_error(
                "demand", "is 0 for the whole mission.", "Give what is to be delivered."
            )
        if not self.units:
            raise key_error("units", "is missing.", "Add a table like [units.separator].")
        modes = sum(
            x.items * max(len(x.failures) + len(x.maintenance), 1) for x in self.units.values()
        )
        if modes > limits.PLANT_MODES:
            cause = f"hold {modes:,} modes and maintenances. The limit is {limits.PLANT_MODES:,}."
            raise key_error("units", cause)
        for name, unit in self.units.items():
            with inside(f"units.{name}"):
                self._check_unit(unit)
        self._check_names()
        self._check_maintenance()
        self._check_loops()
        check_tanks(self)

    @property
    def measure(self) -> str:
        """The name of the figure on which its target is set."""
        return "availability"

    @property
    def bound(self) -> Bound | None:
        return None if self.target is None else Bound(float(self.target), upper=False)

    def _questions(self) -> Iterator[Question]:
        yield from super()._questions()
        yield from plant_questions(self)

    def _idle_changes(self, keys: Collection[str]) -> Iterator[Question]:
        return idle_changes(self, keys)

    def _check_unit(self, unit: Unit) -> None:
        if unknown := [name for name in unit.fed_by if name not in self.units]:
            check_known("after", unknown, [*self.units, *self.tanks], "unit")
        if tanks := [name for name in unit.needs if name in self.tanks]:
            fix = "To draw from it, name it in after. For a utility's own reserve, give it a grace."
            raise key_error(f"needs.{tanks[0]}", "is a tank, and only a unit can be needed.", fix)
        check_known("needs", unit.needs, self.units, "unit")
        for name, count in unit.needs.items():
            if count > (most := self.units[name].duty):
                cause = f"is {count}, but no more than {most} of that unit's items ever run."
                raise key_error(f"needs.{name}", cause, "Change this, or that unit's count.")
        for name, failure in unit.failures.items():
            for word, known in (("crew", self.crews), ("spare", self.spares)):
                if (wanted := getattr(failure, word)) is not None:
                    check_known(f"failures.{name}.{word}", [wanted], known, word)

    def _check_names(self) -> None:
        for table in ("units", "maintenance"):
            if DESIGN in getattr(self, table):
                cause = "has the name of what the plant lacks when it is whole."
                raise key_error(f"{table}.{DESIGN}", cause, "Choose another.")
        for name in self.maintenance.keys() & self.units.keys():
            cause = "has the name of a unit, so their losses could not be told apart."
            raise key_error(f"maintenance.{name}", cause, "Rename one of them.")
        for name in self.tanks.keys() & self.units.keys():
            raise key_error(f"tanks.{name}", "has the name of a unit.", "Rename one of them.")

    def _check_maintenance(self) -> None:
        for name, stop in self.maintenance.items():
            if stop.postpone or stop.strategy == "staggered":
                word = "postpone" if stop.postpone else "strategy"
                cause = "is for the items of a unit, but this maintenance stops them all at once."
                raise key_error(f"maintenance.{name}.{word}", cause, "Move it into a unit.")
        for place, each in self.every_maintenance():
            count = 0 if doubt_of(each.interval) else round(self.mission / each.interval)
            if count > limits.TEST_DATES:
                cause = f"has {count:,} dates in the mission. The limit is {limits.TEST_DATES:,}."
                raise key_error(place, cause, "Check its interval.")

    def _check_loops(self) -> None:
        utilities = set(self.utilities)
        carrying = (name for name in self.units if name not in utilities)
        served = reachable(carrying, lambda name: self.units[name].needs)
        for loop in (loop for loop in self.loops[::-1] if loop[0] not in served):
            raise key_error(
                f"units.{loop[0]}.needs",
                f"is in a loop that has no part in the flow: {', '.join(loop)}.",
                "Give an after to the unit that carries the product: after = [] if it is the "
                "first. If they are all utilities, name one in the needs of another unit.",
            )

    @cached_property
    def feeds(self) -> Mapping[str, tuple[str, ...]]:
        """What feeds each unit and each tank that the flow goes through."""
        utilities = set(self.utilities)
        found = {name: x.fed_by for name, x in self.units.items() if name not in utilities}
        return found | {name: tank.after for name, tank in self.tanks.items()}

    def in_flow_order(self) -> tuple[str, ...]:
        """Those units and tanks, each after all that feed it."""
        return self._flow_order

    @cached_property
    def _flow_order(self) -> tuple[str, ...]:
        def refusal(loop: list[str]) -> Exception:
            cause = f"leads round in a loop: {' -> '.join(loop)}."
            return key_error(f"{self.key_of(loop[0])}.after", cause, "Take one of these out.")

        return topological_order(self.feeds, refusal)

    def key_of(self, name: str) -> str:
        return f"{'tanks' if name in self.tanks else 'units'}.{name}"

    @cached_property
    def by_needs(self) -> list[list[str]]:
        """Each unit by itself or with its loop of needs, after all the others that it needs."""
        return strong_components({name: list(unit.needs) for name, unit in self.units.items()})

    @property
    def loops(self) -> list[list[str]]:
        """The groups of units that all need each other."""
        return [x for x in self.by_needs if x[1:] or x[0] in self.units[x[0]].needs]

    @property
    def needed(self) -> set[str]:
        return {name for unit in self.units.values() for name in unit.needs}

    @property
    def only_needed(self) -> set[str]:
        """The units that others need, and that feed nothing."""
        fed = [*(x.fed_by for x in self.units.values()), *(x.after for x in self.tanks.values())]
        return self.needed.difference(*fed)

    @property
    def utilities(self) -> list[str]:
        """The units through which nothing flows. In a loop, an empty `after` says that it does."""
        sources = {name for loop in self.loops for name in loop if self.units[name].after == ()}
        needed = self.only_needed - sources
        return [name for name, unit in self.units.items() if name in needed and not unit.after]

    @property
    def highest_demand(self) -> float:
        return float(max(number for _, number in steps(self.demand)))

    def capacity(self, name: str) -> Steps:
        """That of one item of a unit."""
        given = self.units[name].capacity
        return steps(self.highest_demand if given is None else given)

    def mean_demand(self, start: float, end: float) -> float:
        dates = [date for date, _ in steps(self.demand)]
        spans = zip(dates, [*dates[1:], end], steps(self.demand), strict=True)
        shares = ((min(b, end) - max(a, start)) / (end - start) * x for a, b, (_, x) in spans)
        return float(sum(max(share, 0.0) for share in shares))

    def every_failure(self) -> Iterator[tuple[str, Unit, Failure]]:
        """Each after its dotted place and its unit."""
        for name, unit in self.units.items():
            yield from ((f"units.{name}.failures.{x}", unit, f) for x, f in unit.failures.items())

    def every_maintenance(self) -> Iterator[tuple[str, Maintenance]]:
        """Each after its dotted place."""
        yield from ((f"maintenance.{name}", each) for name, each in self.maintenance.items())
        for name, unit in self.units.items():
            yield from ((f"units.{name}.maintenance.{x}", m) for x, m in unit.maintenance.items())
