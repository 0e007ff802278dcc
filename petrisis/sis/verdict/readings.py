"""Conventions that can buy a verdict, and the function as it is read without them."""

import math
from collections.abc import Iterator
from typing import Any

from attrs import evolve

from petrisis.inputs.keys import given
from petrisis.results.estimate import Estimate, within
from petrisis.sis.description.blocks import Block
from petrisis.sis.description.function import Function
from petrisis.sis.logic.modes import INSTANT
from petrisis.sis.logic.structure import turns_of

#: The figures that a reading can raise.
FIGURES = ("pfd_avg", "pfh")

#: For each reading: the convention, its cautious reading, and how else to settle it.
WORDS = {
    "mission": (
        "the mission ends in mid-cycle, or just as a test begins",
        "each block runs on through its next tests and their repairs",
        "give a mission that ends after those",
    ),
    "common_cause": (
        "common cause lowers the figure of a block that needs all its channels",
        "those channels keep their whole rate",
        "take its beta out",
    ),
    "fault_tolerance": (
        "a fault tolerance above 2 counts in full, though the tables of route 1H end there",
        "it counts as 2",
        "choose parts with a higher safe failure fraction",
    ),
    "diagnostics": (
        "a part with a diagnostic coverage under 60% may be of type B",
        "that part allows no SIL",
        'give it type = "A" if it is one, or better diagnostics',
    ),
}


def later_ends(function: Function) -> dict[str, list[float]]:
    """For each block in series, the ends of its next tests and their repairs, if any is later."""
    found = {}
    for name in function.in_series:
        ends = {end for each in function.under(name) for end in _ends_of(function, each)}
        if later := sorted(end for end in ends if end > function.mission * (1 + 10 * INSTANT)):
            found[name] = later
    return found


def _ends_of(function: Function, name: str) -> Iterator[float]:
    block = function.blocks[name]
    yield from _next_ends(block, function.mission)
    # A vote's common cause is found by its members' tests, and may have a repair time of its own.
    for member in block.of if block.beta and block.mrt else ():
        yield from _next_ends(function.blocks[member], function.mission, block.mrt)


def _next_ends(block: Block, mission: float, mrt: float | None = None) -> Iterator[float]:
    for part in block.equipment().values():
        for label, test in part.tests.items():
            last = turns_of(label, test, block.vote.channels)[-1]
            first, period = last.starts.first, last.starts.period
            past = max(0, math.ceil((mission * (1 - INSTANT) - first) / period))
            repair = next(time for time in (mrt, test.mrt, part.mrt, 0.0) if time is not None)
            yield first + past * period + last.duration + repair


def without_common_credit(function: Function) -> Function:
    """With no common cause where one failure is enough. The same object if there is none."""
    changed: dict[str, Any] = {}
    for name, block in function.blocks.items():
        parts = block.equipment()
        if block.vote.needed == block.vote.channels > 1 and any(
            (part.beta or part.beta_d) and part.ccf != "pds" for part in parts.values()
        ):
            none = {"beta": None, "beta_d": None}
            own = {label: given(part) | none for label, part in block.parts.items()}
            changed[name] = given(block) | none | {"parts": own}
    return evolve(function, blocks={**function.blocks, **changed}) if changed else function


def raised(figure: Estimate, rise: float) -> Estimate:
    """The figure plus a constant. An infinite one stands for a rise of unknown size."""
    if not rise:
        return figure
    if math.isinf(rise):
        return evolve(figure, high=math.inf, dependable=False, note="its rise is not known")
    if sums := figure.moments:
        sums = sums._replace(**{x: getattr(sums, x) + rise for x in ("mean", "least", "most")})
    least, most = figure.bounds
    found = evolve(
        figure,
        **{name: getattr(figure, name) + rise for name in ("mean", "low", "high")},
        moments=sums,
        bounds=(least + rise, most if most == 1 else most + rise),  # a probability stays one
        distribution=None,
    )
    return within(found, found.bounds)
