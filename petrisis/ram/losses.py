"""Who is charged with what a plant does not deliver, and why, as expressions of its net.

The loss goes down the flow from the whole to the units: in a series to the first narrowest part,
and among parallel parts by the capacity that each has lost. So a change costs a few steps.
"""

from collections import defaultdict
from collections.abc import Sequence

from petrisis.ram.flow import Flow, Parallel, SectionFlow, SeriesFlow, parts_first
from petrisis.ram.items import Item, ItemMode, least, total
from petrisis.ram.nets import PlantNet, UnitNet
from petrisis.ram.plant import DESIGN
from petrisis.ram.supply import Culprits, Lack, Supply

CAUSES = ("repair", "crew", "spare", "maintenance", DESIGN)

# The last is a job in the hands of a crew with shifts. That is told apart into repair and crew for
# the whole plant at once, or else each change of shift would touch every item.
_REPAIR, _CREW, _SPARE, _MAINTENANCE, _ON_SHIFTS = range(5)

# Cuts that differ by less than this differ by rounding.
_EQUAL = 1 + 1e-9


class Losses:
    """`by_name` and `by_cause` have the expression of each, in the unit of the demand."""

    def __init__(self, built: PlantNet) -> None:
        self.built = built
        whole = built.through(
            {name: unit.whole for name, unit in built.units.items()}, "could pass"
        )
        possible = f"min(demand, {whole[built.flow]})"
        rest = self._define("rest", f"max({possible} - output, 0)")
        self.by_name: dict[str, str] = {}
        #: What restarts lose, each with the utility that was lacking, and why it was.
        self._restarts: list[tuple[str, Lack, str]] = []
        # If it does not read the output, a run can tell that no chance bears on a stop's loss.
        left = rest if built.tank_delivers else possible
        for name, busy in built.stops.items():
            self.by_name[name] = self._define(name, f"{left} if {busy} else 0")
            left = self._define(f"left by {name}", f"0 if {busy} else {left}")
            rest = self._define(f"without {name}", f"0 if {busy} else {rest}")
        causes: list[list[str]] = [[], [], [], list(self.by_name.values())]
        on_shifts: dict[str, list[str]] = defaultdict(list)
        charges, needed = self._charges(rest), built.plant.needed
        of_flow = {name: total(texts) for name, texts in charges.items()}
        for name, charge in self._passed_to_utilities(charges).items():
            self.by_name[name], unit, parts = charge, built.units[name], [(charge, False)]
            if name in needed and unit.items[0].unit.gives_under_repair:
                own = self._define(
                    f"flow of {name}", f"{of_flow.get(name, 0)} * {unit.supply.supplied}"
                )
                parts = [(own, False), (self._define(f"need of {name}", f"{charge} - {own}"), True)]
            shift = _first_shift(unit.items[-1])
            for part, of_needs in parts:
                for cause, text in self._by_cause(unit, part, shift, of_needs).items():
                    (on_shifts[shift] if cause == _ON_SHIFTS else causes[cause]).append(text)
        for name, lack, text in self._restarts:
            self.by_name[name] += f" + {text}"
            causes[_MAINTENANCE if lack == Lack.MAINTENANCE else _REPAIR].append(text)
        for shift, texts in on_shifts.items():
            in_hand = self._define("in hand", total(texts))
            causes[_REPAIR].append(f"{in_hand} * {shift}")
            causes[_CREW].append(f"{in_hand} * (1 - {shift})")
        self.by_name[DESIGN] = f"(demand - {possible})"
        self.by_cause = dict(zip(CAUSES, [*map(total, causes), self.by_name[DESIGN]], strict=True))

    def _define(self, name: str, text: str) -> str:
        return self.built.define("loss", name, text)

    def _charges(self, rest: str) -> dict[str, list[str]]:
        """For each unit, what it gets from each cut in which it may stand."""
        flows, order = self.built.flows, parts_first(self.built.flow)
        narrowest: dict[Flow, str] = {}
        lost: dict[Flow, str] = {}
        for number, part in enumerate(order):
            if isinstance(part, str):
                unit = self.built.units[part]
                text = f"{unit.whole} - {unit.capacity}"
            elif isinstance(part, Parallel | SectionFlow):
                text = total(lost[each] for each in part.parts)
            else:
                tests = [f"{flows[each]} <= {flows[part]} * {_EQUAL!r}" for each in part.parts]
                narrowest[part] = self._define(
                    f"narrowest {number}", _first(tests, range(len(tests)))
                )
                picks = [f"{narrowest[part]} == {i}" for i in range(len(tests))]
                text = _first(picks, [lost[each] for each in part.parts])
            lost[part] = self._define(f"capacity {number}", text)
        charges: dict[Flow, list[str]] = defaultdict(list, {self.built.flow: [rest]})
        for number, part in reversed(list(enumerate(order))):
            if not isinstance(part, str):
                own = self._define(f"part {number}", total(charges.pop(part)))
                if isinstance(part, SectionFlow):
                    shares = [own]
                elif isinstance(part, SeriesFlow):
                    # It stays 0 while there is no charge, and so wakes none of its readers.
                    pick = self._define(
                        f"charged {number}", f"1 + {narrowest[part]} if {own} else 0"
                    )
                    shares = [
                        f"({own} if {pick} == {i + 1} else 0)" for i in range(len(part.parts))
                    ]
                else:
                    shares = [_share(own, lost[each], lost[part]) for each in part.parts]
                for each, share in zip(part.parts, shares, strict=True):
                    charges[each].append(share)
        return defaultdict(list, {str(name): own for name, own in charges.items()})

    def _passed_to_utilities(self, charges: dict[str, list[str]]) -> dict[str, str]:
        """What each unit keeps."""
        kept, restarts = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
        for group in reversed(self.built.plant.by_needs):
            passed: dict[int, tuple[Culprits, list[str]]] = {}
            for name in group:
                supply = self.built.units[name].supply
                own = self._define(f"passed to {name}", total(charges[name]))
                kept[name].append(f"{own} * {supply.supplied}" if supply.needs else own)
                if culprits := supply.culprits:
                    texts = passed.setdefault(id(culprits), (culprits, []))[1]
                    texts.append(f"{own} * (1 - {supply.supplied})")
                    continue
                lacking = total(f"1 - {met}" for met in supply.needs.values())
                for other, met in supply.needs.items():
                    charges[other].append(_share(own, f"(1 - {met})", lacking))
                if supply.restarting:
                    restarts[name].append(f"{own} * {supply.restarting}")
            for culprits, texts in passed.values():
                own = self._define("loop", total(texts))
                count = self._define(
                    "culprits", total(x for kind in culprits for x in kind.values())
                )
                for table, blamed in zip((kept, restarts), culprits, strict=True):
                    for name, text in blamed.items():
                        table[name].append(_share(own, text, count))
        for name, texts in restarts.items():
            self._charge_restart(
                self.built.units[name].supply, self._define("restart", total(texts))
            )
        return {name: self._define(name, total(kept[name])) for name in self.built.units}

    def _charge_restart(self, supply: Supply, charge: str) -> None:
        count = total(f"({each} > 0)" for each in supply.lacked.values())
        for other, lacked in supply.lacked.items():
            for lack in (Lack.FAILURE, Lack.MAINTENANCE):
                share = _share(charge, f"({lacked} == {lack})", count)
                self._restarts.append((other, lack, self._define(f"restart after {other}", share)))

    def _by_cause(self, unit: UnitNet, charge: str, shift: str, of_needs: bool) -> dict[int, str]:
        """To those that need the unit, an item under repair is wholly lost."""
        if len(possible := _possible_causes(unit.items[-1])) <= 1:
            return dict.fromkeys(possible, charge)
        left = {x: x.while_it_can_run(x.share) if of_needs else x.share for x in unit.items}
        name = "cause of lack" if of_needs else "cause"
        items = [
            (f"(1 - {text})", str(x.part.define(name, _cause(x, shift, text))))
            for x, text in left.items()
        ]
        whole = total(lost for lost, _ in items)
        return {
            cause: _share(
                charge, total(f"{lost} * ({own} == {cause})" for lost, own in items), whole
            )
            for cause in sorted(possible)
        }


def _share(charge: str, part: str, whole: str) -> str:
    """Most often there is no charge, and the rest is then not read."""
    return f"({charge} * {part} / max({whole}, 1e-300) if {charge} else 0)"


def _first(conditions: Sequence[str], values: Sequence[object]) -> str:
    """The value of the first condition that holds, or else the last value."""
    choices = (f"{value} if {x} else " for x, value in zip(conditions, values[:-1], strict=False))
    return f"({''.join(choices)}{values[-1]})"


def _possible_causes(item: Item) -> set[int]:
    failures = [mode.failure for mode in item.modes]
    present = {
        _REPAIR: failures,
        _CREW: [each for each in failures if each.crew is not None],
        _SPARE: [each for each in failures if each.spare is not None],
        _MAINTENANCE: item.under_way,
        _ON_SHIFTS: _first_shift(item),
    }
    return {cause for cause, some in present.items() if some}


def _shifts(item: Item) -> list[str]:
    """For each mode, what is 1 while its job may be worked on."""
    teams = (item.around.teams.get(mode.failure.crew or "") for mode in item.modes)
    return [team.on_shift if team else "1" for team in teams]


def _first_shift(item: Item) -> str:
    return next((shift for shift in _shifts(item) if shift != "1"), "")


def _cause(item: Item, shift: str, left: str) -> str:
    """Maintenance first, then the mode that leaves least: one being worked on, or the earliest."""

    def in_hand(mode: ItemMode) -> str:
        during = float(mode.failure.during_repair or 0)
        counts = f" * ({left} >= {during!r})" if during and left == item.share else ""
        return f"{mode.in_hand}{counts}"

    jobs = [(in_hand(mode), on) for mode, on in zip(item.modes, _shifts(item), strict=True)]
    restarts = {cause: [str(place)] for cause, place in item.restarting.items()}
    worked = [busy if on == "1" else f"{busy} * {on}" for busy, on in jobs if on != shift]
    cases: list[tuple[list[str], object]] = [
        (item.maintained, _MAINTENANCE),
        (worked + restarts.get("repair", []), _REPAIR),
        ([busy for busy, on in jobs if on == shift], _ON_SHIFTS),
        ([busy for busy, on in jobs if on not in ("1", shift)], _CREW),
        (_awaiting_spare(item), _SPARE),
    ]
    cases = [(terms, cause) for terms, cause in cases if terms]
    return _first([total(terms) for terms, _ in cases], [*(cause for _, cause in cases), _CREW])


def _awaiting_spare(item: Item) -> list[str]:
    """For each mode with a spare: that it waits for one, and no failed mode counts before it."""

    def rank(numbered: tuple[int, ItemMode]) -> float:
        return numbered[1].failure.leaves or 0.0

    found = []
    waiting = [(number, mode) for number, mode in enumerate(item.modes) if mode.failure.waits]
    for own in (each for each in waiting if each[1].failure.spare is not None):
        factors = [str(own[1].failed)]
        for other in (each for each in waiting if each is not own and rank(each) <= rank(own)):
            pair = min(own[0], other[0]), max(own[0], other[0])
            # A repair that leaves least has been taken as the cause already.
            apart = str(other[1].working)
            apart += f" + {other[1].in_hand}" if other[1].failure.during_repair else ""
            if pair in item.earlier:
                earlier = item.earlier[pair] if own[0] < other[0] else f"1 - {item.earlier[pair]}"
                factors.append(f"max({apart}, {earlier})")
            elif rank(other) < rank(own) or other[0] < own[0]:
                factors.append(apart)
        found.append(least(factors))
    return found
