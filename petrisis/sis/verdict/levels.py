"""Safety integrity levels: the bands of probability, and the caps that architecture sets."""

from collections import Counter

from attrs import frozen

from petrisis.inputs.quantities import Voting
from petrisis.sis.description.function import Function, Part
from petrisis.sis.logic.bdd import DecisionDiagram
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


def level(value: float, demand: str) -> int:
    """The SIL, from 0 to 4, of a PFDavg (low demand) or a PFH (high)."""
    # A value that is on a bound but for rounding belongs to the worse band.
    return sum(value * (1 + 1e-12) < bound for bound in BOUNDS[demand])


@frozen
class Architecture:
    """A block's fault tolerance, its least safe failure fraction, and the SIL that they allow.

    A vote over blocks has no `sff`, and `sil` is None when the function names no route.
    """

    fault_tolerance: int
    sff: float | None
    sil: int | None


def architecture(function: Function) -> dict[str, Architecture]:
    order = function.members_first()
    found: dict[str, Architecture] = {}
    faults: dict[str, Logic] = {}
    within: dict[str, Counter[str]] = {}  # how many ways lead to each block of channels
    for name in order:
        block = function.blocks[name]
        inputs = tuple(faults[each] for each in block.of) or tuple(
            SeriesGroup(name, "channel", ()) for _ in range(block.vote.channels)
        )
        faults[name] = any_of(Gate(block.vote.fault_tolerance + 1, inputs))
        within[name] = sum((within[each] for each in block.of), Counter()) or Counter([name])
    fewest = DecisionDiagram([faults[name] for name in order]).fewest_channels()
    for name, failures in zip(order, fewest, strict=True):
        block, tolerance = function.blocks[name], int(failures) - 1
        parts = [
            part for each in within[name] for part in function.blocks[each].equipment().values()
        ]
        fractions = [_safe_fraction(part, function.mission) for part in parts]
        if function.route is None:
            cap = None
        elif function.route != "1H":
            cap = _ROUTE_2H[function.demand or "low"][min(tolerance, 2)]
        elif block.of and max(within[name].values()) == 1:
            # IEC 61508-2, 7.4.4.2.4: the best of the channels needed, plus the faults tolerated.
            best = sorted((found[each].sil or 0 for each in block.of), reverse=True)
            cap = min(best[block.vote.needed - 1] + block.vote.fault_tolerance, 4)
        else:
            cap = min(min(map(_alone, parts, fractions)) + tolerance, 4)
        found[name] = Architecture(tolerance, None if block.of else min(fractions), cap)
    return {name: found[name] for name in function.blocks}


def mean_rates(part: Part, mission: float) -> list[float]:
    """The hidden, detected and safe rates. One that ages counts by its mean over the mission."""
    wholes = [source.whole for source in sources(part, Voting(1, 1)).values()]
    return [(whole.rate * mission) ** whole.shape / mission for whole in wholes]


def _safe_fraction(part: Part, mission: float) -> float:
    hidden, *others = mean_rates(part, mission)
    return sum(others) / (hidden + sum(others)) if hidden else 1.0


def _alone(part: Part, fraction: float) -> int:
    return _ROUTE_1H[part.type or "B"][sum(fraction >= least - 1e-12 for least in _FRACTIONS)]
