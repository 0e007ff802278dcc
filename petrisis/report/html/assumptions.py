"""What the model of a net, a safety function or a plant takes for granted."""

from collections.abc import Iterator

from petrisis.sis import Function
from petrisis.sis.description.function import every_part
from petrisis.sis.verdict.levels import capabilities

OF_A_NET = (
    "Every history starts from the initial marking, and times are in the net's own unit.",
    "A transition draws its delay when it becomes enabled, and forgets it if it is disabled, "
    "unless it resumes. Draws are independent.",
    "At one instant the higher priority fires first, then immediate before timed, then the one "
    "declared first, unless weights draw lots. Firings at the horizon happen.",
)

OF_A_PLANT = (
    "Everything is new at the start, and every store has its stock.",
    "The output is the maximum flow through the units, up to the demand. Nothing is stored, and "
    "what is lost is not made up later.",
    "Failure modes are independent. A mode ages only while its item runs, and its repair renews "
    "it alone. A standby is cold, and takes over at once. The items that can give most run.",
    "A unit passes nothing while its utilities give less than it needs, or during its restart "
    "after that. A stop of the whole plant includes its own restart.",
    "A job gets its spare, then waits for its crew, and is never interrupted by another. "
    "Maintenance needs no crew.",
    "A loss is charged to the narrowest cut of the diagram, so removing one unit's failures may "
    "gain less than its loss.",
)


def of_a_function(function: Function) -> Iterator[str]:
    yield "Everything is new at the start. Averages and rates are over the whole mission."
    blocks = function.blocks.values()
    if not all(block.certified for block in blocks):
        yield from _of_failure_modes(function)
    if any(block.certified for block in blocks):
        yield (
            "A certified block's figures are constant, and are added to the function's. They hold "
            "only under the conditions of its certificate, which are not checked. Its spurious "
            "trips are not counted."
        )
    if function.demand_rate is not None:
        yield (
            "Demands come at random, at a constant rate. One that finds the function down is a "
            "hazardous event, and reveals the hidden failures of the blocks in series that are "
            "down. One that is met reveals nothing. PFDavg and PFH take no credit for demands."
        )
    if any(each.useful_life for each in (*blocks, *(part for *_, part in every_part(function)))):
        yield (
            "A useful life changes no figure. One that passes with no renewal allows no SIL, "
            "unless that is accepted."
        )
    capability = "Systematic capability is not assessed."
    if any(capabilities(function).values()):
        capability = "Systematic capability is taken as stated, and the lowest caps the SIL."
    yield f"The figures count only random hardware failures. {capability}"


def _of_failure_modes(function: Function) -> Iterator[str]:
    coupled = "the common causes that are stated"
    coupled += " and the crews that they share" if function.has_crews else ""
    yield f"Failure modes are independent of each other, but for {coupled}."
    if function.common:
        yield (
            "A common cause across blocks fails every channel of its members, which keep their "
            "whole rates. Each member stays down until a test of its own, and its repair."
        )
    yield (
        "A hidden failure lasts until a test that covers it, and its repair. A detected one lasts "
        "for its repair. A repair renews its own mode alone."
    )
    if function.has_crews:
        yield (
            "Each repair of a block that has a crew waits its turn for a team. A crew mobilises "
            "when a repair finds it away, and stays until none is left. Other repairs begin at "
            "once. A test needs no crew, and no repair waits for a spare."
        )
    else:
        yield "A repair never waits for a crew or a spare."
    yield "Tests keep their dates, whatever is under repair."
