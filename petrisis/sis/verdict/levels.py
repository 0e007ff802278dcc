"""Safety integrity levels: their bands, and the caps of architecture and capability."""

import math
from collections import Counter
from collections.abc import Collection, Mapping

from attrs import evolve, frozen

from petrisis.inputs.quantities import Voting
from petrisis.sis.description.blocks import Part
from petrisis.sis.description.function import Function, every_part
from petrisis.sis.logic.decisions import ChainLogic
from petrisis.sis.logic.modes import Gate, Logic, SeriesGroup, any_of
from petrisis.sis.logic.rates import sources

# IEC 61508-1, tables 2 and 3: SIL 1 to 4 lie below these.
BOUNDS = {"low": (1e-1, 1e-2, 1e-3, 1e-4), "high": (1e-5, 1e-6, 1e-7, 1e-8)}

# IEC 61508-2, tables 2 and 3: by safe failure fraction, the SIL with no fault tolerance.
# Each fault that is tolerated adds one.
_FRACTIONS = (0.6, 0.9, 0.99)
_ROUTE_1H = {"A": (1, 2, 3, 3), "B": (0, 1, 2, 3)}

# IEC 61508-2, 7.4.4.3, and IEC 61511-1, table 6: the SIL with a fault tolerance of 0, 1 and 2.
_ROUTE_2H = {"low": (2, 3, 4), "high": (1, 3, 4)}

# IEC 61508-2, 7.4.4.3.4: the least diagnostic coverage of a part of type B under route 2H.
LEAST_COVERAGE = 0.6


def level(value: float, demand: str) -> int:
    """The SIL, from 0 to 4, of a PFDavg (low demand) or a PFH (high)."""
    # A value that is on a bound but for rounding belongs to the worse band.
    return sum(value * (1 + 1e-12) < bound for bound in BOUNDS[demand])


@frozen
class Architecture:
    """A block's fault tolerance, its least safe failure fraction, and the SIL that they allow.

    A vote over blocks has no `sff`. `part` is the dotted name of what sets `sil`, and `cause` says
    why. All three are None when the function names no route.
    """

    fault_tolerance: int
    sff: float | None
    sil: int | None
    part: str | None = None
    cause: str | None = None


def architecture(function: Function, readings: Collection[str] = ()) -> dict[str, Architecture]:
    """That of each block, as written or on some cautious readings."""
    function, route = function.at_higher_rates(), route_of(function, readings)
    tabled = "fault_tolerance" in readings and function.route == "1H"
    own = {name: block.vote.fault_tolerance for name, block in function.blocks.items()}
    own = {name: min(faults, 2) for name, faults in own.items()} if tabled else own
    found: dict[str, Architecture] = {}
    within: dict[str, Counter[str]] = {}  # how many ways lead to each block of channels
    for name, tolerance in _tolerances(function, own).items():
        block = function.blocks[name]
        within[name] = sum((within[each] for each in block.of), Counter()) or Counter([name])
        parts = {place: part for place, _, part in every_part(function, within[name])}
        fractions = {place: _safe_fraction(x, function.mission) for place, x in parts.items()}
        sff = None if block.of else min(fractions.values(), default=None)
        if route is None:
            found[name] = Architecture(tolerance, sff, None)
        elif route != "1H" or block.certified:
            found[name] = Architecture(tolerance, sff, *_by_tolerance(function, name, tolerance))
            if place := next((x for x in parts if _allows_none(function, parts[x], readings)), ""):
                cause = (
                    f"a diagnostic coverage of {floor_percent(coverage(parts[place], function))}"
                )
                found[name] = Architecture(tolerance, sff, 0, place, f"{cause}, under 60%")
        elif block.of and max(within[name].values()) == 1:
            # IEC 61508-2, 7.4.4.2.4: the best of the channels needed, plus the faults tolerated.
            best = sorted((found[each] for each in block.of), key=lambda each: -(each.sil or 0))
            needed = best[block.vote.needed - 1]
            cap = min((needed.sil or 0) + own[name], 4)
            found[name] = evolve(needed, fault_tolerance=tolerance, sff=None, sil=cap)
        else:
            place = min(parts, key=lambda x: (_alone(parts[x], fractions[x]), fractions[x]))
            cap = min(_alone(parts[place], fractions[place]) + tolerance, 4)
            cause = (
                f"type {parts[place].type}, a safe failure fraction of "
                f"{floor_percent(fractions[place])} and a fault tolerance of {tolerance}"
            )
            found[name] = Architecture(tolerance, sff, cap, place, cause)
    return {name: found[name] for name in function.blocks}


def route_of(function: Function, readings: Collection[str] = ()) -> str | None:
    """On the cautious reading, a target that is a SIL is held to some route's fault tolerance."""
    held = "architecture" in readings and isinstance(function.target, str)
    return function.route or ("61511" if held else None)


def bearing_on_caps(function: Function, readings: Collection[str]) -> frozenset[str]:
    """Those of these readings that can change its architecture."""
    if function.route is None:
        return frozenset({"architecture"} if route_of(function, readings) else ())
    return frozenset({"fault_tolerance" if function.route == "1H" else "diagnostics"} & {*readings})


def weakest(function: Function, blocks: Mapping[str, Architecture]) -> Architecture:
    """That of the block in series which caps the function."""
    return min((blocks[name] for name in function.in_series), key=lambda each: each.sil or 0)


def _tolerances(function: Function, own: Mapping[str, int]) -> dict[str, int]:
    """The faults that each block tolerates as a whole, from those of each vote. Members first."""
    faults: dict[str, Logic] = {}
    for name in function.members_first():
        block = function.blocks[name]
        inputs = tuple(faults[each] for each in block.of) or tuple(
            SeriesGroup(name, name, "channel", ()) for _ in range(block.vote.channels)
        )
        faults[name] = any_of(Gate(own[name] + 1, inputs))
    fewest = ChainLogic(list(faults.values())).fewest_channels()
    found = {name: int(failures) - 1 for name, failures in zip(faults, fewest, strict=True)}
    certified = {name: x.certified for name, x in function.blocks.items() if x.certified}
    return found | {name: each.fault_tolerance or 0 for name, each in certified.items()}


def _by_tolerance(function: Function, name: str, tolerance: int) -> tuple[int, str, str]:
    cap = _ROUTE_2H[function.demand or "low"][min(tolerance, 2)]
    return cap, f"blocks.{name}", f"a fault tolerance of {tolerance}"


def _allows_none(function: Function, part: Part, readings: Collection[str]) -> bool:
    if not lacks_diagnostics(part, function):
        return False
    return (function.route, part.type) == ("2H", "B") or "diagnostics" in readings


def lacks_diagnostics(part: Part, function: Function) -> bool:
    """Whether its route may ask a higher diagnostic coverage of it."""
    asked = (function.route, part.type) in (("2H", "B"), ("2H", None), ("61511", "B"))
    return asked and coverage(part, function) < LEAST_COVERAGE - 1e-7


def coverage(part: Part, function: Function) -> float:
    hidden, detected, _ = mean_rates(part, function.mission)
    return detected / (hidden + detected) if hidden else 1.0


def floor_percent(share: float) -> str:
    """Rounded down, since 89.96% must not look as if it reached 90%."""
    return f"{math.floor(share * 1000 + 1e-9) / 10:g}%"


def capabilities(function: Function) -> dict[str, int | None]:
    """The systematic capability of each part and certified block, by its dotted name.

    That of a block stands for all that is in or under it, where it is the lower or the only one.
    """
    found: dict[str, int | None] = {}
    covered = {
        x for name, b in function.blocks.items() if b.of and b.sc for x in function.under(name)
    }
    for name, block in function.blocks.items():
        if block.certified or block.sc:
            found[f"blocks.{name}"] = block.sc
        for place, _, part in every_part(function, [name]):
            if part.sc or name not in covered:
                found[place] = part.sc
    return found


def mean_rates(part: Part, mission: float) -> list[float]:
    """The hidden, detected and safe rates. One that ages counts by its mean over the mission."""
    wholes = [source.whole for source in sources(part, Voting(1, 1)).values()]
    return [(whole.rate * mission) ** whole.shape / mission for whole in wholes]


def _safe_fraction(part: Part, mission: float) -> float:
    hidden, *others = mean_rates(part, mission)
    return sum(others) / (hidden + sum(others)) if hidden else 1.0


def _alone(part: Part, fraction: float) -> int:
    return _ROUTE_1H[part.type or "B"][sum(fraction >= least - 1e-12 for least in _FRACTIONS)]


def bands(demand: str) -> dict[str, float]:
    """The upper end of each band, by its name."""
    return {"no SIL": 1.0} | {f"SIL {sil}": x for sil, x in enumerate(BOUNDS[demand], start=1)}
