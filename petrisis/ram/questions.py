"""What a plant must settle before it gives a figure, and the changes that would do nothing."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from decimal import ROUND_CEILING, Context
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from petrisis.inputs.keys import uses_of_values
from petrisis.inputs.questions import Question
from petrisis.ram.flow import Flow, Parallel, flow_of, parts_first, separate_lines
from petrisis.ram.sections import metered_section, tanks_in_order

if TYPE_CHECKING:
    from petrisis.ram.plant import Plant


def plant_questions(plant: "Plant") -> Iterator[Question]:
    # The rest is asked of the plant as these answers leave it: a unit in series needs no capacity.
    if links := list(_separate_lines(plant)):
        yield from links
        plant = plant.with_values({each.key: each.example for each in links})
    yield from _capacities(plant, flow_of(plant))
    yield from _tanks(plant)
    yield from _unread(plant)
    for word, table in (("crew", plant.crews), ("spare", plant.spares)):
        used = {getattr(failure, word) for _, _, failure in plant.every_failure()}
        for name in (name for name in table if name not in used):
            fix = f'Give the failures that wait for it {word} = "{name}", or take it out.'
            yield Question(f"{word}s.{name}", "does nothing: no failure names it.", fix)


def _tanks(plant: "Plant") -> Iterator[Question]:
    """A tank before the meter flatters the plant by starting full, and one after it empty."""
    metered = metered_section(plant)
    for number, name in enumerate(tanks_in_order(plant)):
        if plant.tanks[name].initial is None:
            fix, example = (
                "Say how full the tank is at the start.",
                "0%" if number < metered else "100%",
            )
            yield Question(f"tanks.{name}.initial", "is missing.", fix, example)


def _unread(plant: "Plant") -> Iterator[Question]:
    needed = plant.needed
    for name, unit in plant.units.items():
        if unit.grace and name not in needed:
            fix = "It is a key of the utility: move it there, or take it out."
            yield Question(f"units.{name}.grace", "does nothing: no needs names this unit.", fix)
    for place, _, failure in plant.every_failure():
        if failure.worsens and (failure.leaves is None or not failure.waits):
            lacks = "has no crew or spare to wait for" if failure.leaves else "leaves no capacity"
            yield Question(
                f"{place}.worsens",
                f"does nothing: a failure worsens only while its item runs, and this one {lacks}.",
                'Give it a crew or a spare, and what it leaves until the repair: leaves = "100%" '
                "if the item runs as before. Or take worsens out.",
            )


def _separate_lines(plant: "Plant") -> Iterator[Question]:
    """Each would have an unlimited source of its own, and make up for the others."""
    for before, line in pairwise(separate_lines(plant)):
        heads = [name for name in line if not plant.units[name].after]
        if all(plant.units[name].after is None for name in heads):
            feeding = {each for name in before for each in plant.units[name].fed_by}
            for name in heads:
                yield Question(
                    f"units.{name}.after",
                    f"is missing, and nothing joins this unit to units.{before[0]}.",
                    "Name the units that feed it. If it is a line of its own, write after = [] "
                    "and give the lines their capacities. If it is a utility, name it in a needs.",
                    [each for each in before if each not in feeding],
                )


def _capacities(plant: "Plant", flow: Flow) -> Iterator[Question]:
    """Only an item that carries the flow alone is sure to be as large as the demand."""
    sharing: dict[Flow, int] = defaultdict(int, {flow: 1})
    for part in reversed(parts_first(flow)):
        for each in () if isinstance(part, str) else part.parts:
            ways = len(part.parts) if isinstance(part, Parallel) else 1
            sharing[each] = max(sharing[each], sharing[part] * ways)
    utilities, only_needed = set(plant.utilities), plant.only_needed
    for name, unit in plant.units.items():
        key, count = f"units.{name}.capacity", sharing[name] * unit.duty
        if name in utilities and unit.capacity is not None:
            fix = "Take it out. It is the needs of other units that say how many items must run."
            yield Question(key, "does nothing: no flow goes through a utility.", fix)
        elif unit.capacity is None and count > 1 and name in only_needed:
            cause = "is missing. Others need this unit, but with its after it also delivers."
            yield Question(key, cause, "If it delivers nothing, write 0, or take its after out.", 0)
        elif unit.capacity is None and count > 1:
            beside = (
                f"{unit.duty} items are on duty" if unit.duty > 1 else "this and other units run"
            )
            yield Question(
                key,
                f"is missing, and {beside} side by side.",
                f"Say how much of the demand of {plant.highest_demand:g} one item can carry.",
                _rounded_up(plant.highest_demand / count),
            )


def _rounded_up(number: float) -> float:
    rounded = float(Context(4, ROUND_CEILING).create_decimal(repr(number)))
    return int(rounded) if rounded.is_integer() else rounded


class _Idle(NamedTuple):
    """Why nothing reads a key, and what the keys that would make it matter begin and end with."""

    reason: str
    within: str
    words: tuple[str, ...]


def idle_changes(plant: "Plant", keys: Collection[str]) -> Iterator[Question]:
    """A key that is varied together with one that can make it matter is let through."""
    if not (idle := dict(_idle_keys(plant))):
        return
    uses = defaultdict(list)
    for dotted, number in uses_of_values(plant).items():
        uses[f"values.{number.name}"].append(dotted.partition(".arguments.")[0])
    changed = [dotted for key in keys for dotted in uses.get(key, [key])]

    def is_idle(dotted: str) -> bool:
        return dotted in idle and not any(
            other.startswith(idle[dotted].within) and other.endswith(idle[dotted].words)
            for other in changed
        )

    for key in keys:
        if all(map(is_idle, named := uses.get(key, [key]))):
            fix = "Leave it out, or change that too."
            yield Question(key, f"changes nothing: {idle[named[0]].reason}.", fix)


def _idle_keys(plant: "Plant") -> Iterator[tuple[str, _Idle]]:
    ageing = ".weibull", ".shape"
    jobs = Counter(failure.crew for _, _, failure in plant.every_failure())
    if not any(failure.ages for _, _, failure in plant.every_failure()):
        for name in plant.maintenance:
            yield f"maintenance.{name}.renews", _Idle("no failure ages", "units.", ageing)
    for place, _, failure in plant.every_failure():
        if not failure.waits:
            reason = "with no crew or spare to wait for, the repair begins at once"
            yield f"{place}.leaves", _Idle(reason, place, (".crew", ".spare"))
        if jobs[failure.crew] == 1:
            yield f"{place}.priority", _Idle("its crew has no other work", "units.", (".crew",))
    for name in (name for name, tank in plant.tanks.items() if not tank.holds):
        yield (
            f"tanks.{name}.initial",
            _Idle("the tank holds nothing", f"tanks.{name}.", (".holds",)),
        )
    for name in plant.utilities:
        own = f"units.{name}."
        for label in plant.units[name].failures:
            reason = "an item under repair counts for no needs"
            yield f"{own}failures.{label}.during_repair", _Idle(reason, own, (".after",))
    for name, unit in plant.units.items():
        own = f"units.{name}."
        if not unit.can_stop:
            yield f"{own}restart", _Idle("the unit never stops", own, (".failures", ".needs"))
        for label in unit.maintenance:
            place = f"{own}maintenance.{label}"
            if not any(failure.ages for failure in unit.failures.values()):
                yield f"{place}.renews", _Idle("no failure of the unit ages", own, ageing)
            for word in ("strategy", "postpone") if unit.items == 1 else ():
                yield f"{place}.{word}", _Idle("the unit has one item", own, (".count",))
