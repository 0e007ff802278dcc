"""A function's calendar of tests: its intervals, and what in it deserves a second look."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from petrisis.inputs.quantities import in_words, roughly
from petrisis.sis.description.blocks import Block, Part
from petrisis.sis.description.function import Function, every_part
from petrisis.sis.logic.modes import Calendar, Floats, Logic, SeriesGroup, inputs_first, instants
from petrisis.sis.logic.rates import calendar_of, coverage_of
from petrisis.sis.logic.structure import resolve, turns_of
from petrisis.wording import Recurring


def interval_edges(function: Function) -> Floats:
    """The mission, cut at the dates of the test with the longest interval."""
    parts = [part for block in function.blocks.values() for part in block.equipment().values()]
    calendars = [calendar_of(test) for part in parts for test in part.tests.values()]
    mission = function.mission
    held = [calendar for calendar in calendars if calendar.count(mission)]
    longest = max(held, key=lambda each: each.period, default=Calendar(mission, mission))
    edges = instants(np.concatenate([[0.0, mission], longest.dates(mission)]))
    edges[-1] = mission
    return edges


def mid_cycle(function: Function) -> Iterator[str]:
    """Tests whose last interval the mission cuts short, which lowers the average."""
    cut: dict[float, list[str]] = {}
    for place, block, part in every_part(function):
        for name, test in part.tests.items():
            dates = calendar_of(test)
            cycle = dates.period * (block.vote.channels if test.strategy == "alternating" else 1)
            cycles = function.mission / cycle
            if cycles < 20 and not math.isclose(cycles, round(cycles), rel_tol=1e-6):
                cut.setdefault(cycle, []).append(f"{place}.tests.{name}")
    for cycle, places in cut.items():
        whole = math.ceil(function.mission / cycle) * cycle
        yield Recurring(
            f"The mission of {in_words(function.mission)} ends in mid-cycle of "
            f"{', '.join(places)} ({in_words(cycle)}), so the average is not that of whole "
            f"cycles. A mission of {in_words(whole)}{roughly(whole)} would be."
        )


def worn_out(function: Function) -> Iterator[str]:
    """Equipment that passes its useful life with no renewal."""
    lives = [
        (place, part.useful_life, _longest_service(block, part, function.mission))
        for place, block, part in every_part(function)
        if part.useful_life
    ]
    for name, block in function.blocks.items():
        if block.certified and block.useful_life:
            lives.append((f"blocks.{name}", block.useful_life, function.mission))
    for place, life, service in lives:
        if service > life * (1 + 1e-9):
            yield (
                f"{place} serves {in_words(service)} with no renewal, past its useful_life of "
                f"{in_words(life)}."
            )


def _longest_service(block: Block, part: Part, mission: float) -> float:
    """From the start of one overhaul to the next, of any channel."""
    channels = block.vote.channels
    overhauls = [
        turns_of(name, test, channels)
        for name, test in part.tests.items()
        if test.renews and coverage_of(test) == 1
    ]
    longest = 0.0
    for k in range(channels):
        # A sequential test is late by the others' durations, which is no part of a service life.
        own = [each[k] for each in overhauls if each[k].turn is None]
        dates = [np.array([0.0, mission]), *(each.starts.dates(mission) for each in own)]
        slack = max((k * each.duration for each in own), default=0.0)
        longest = max(longest, float(np.diff(np.sort(np.concatenate(dates))).max()) - slack)
    return longest


def whole_outages(function: Function) -> Iterator[str]:
    """Redundant blocks that tests alone take down."""
    tests = (test for _, _, part in every_part(function) for test in part.tests.values())
    if not any(test.duration and not test.available for test in tests):
        return
    structure = resolve(function)
    for name, block in function.blocks.items():
        if block.vote.fault_tolerance and _is_ever_out(
            structure.block_down[name], function.mission
        ):
            way = 'Use strategy = "sequential" or "staggered"'
            yield (
                f"blocks.{name} is redundant, but its tests take the whole of it out at once. "
                f"{'Give its members other first dates' if block.of else way}, or "
                "available = true if it can act meanwhile."
            )


def _is_ever_out(down: Logic, mission: float) -> bool:
    order = list(inputs_first(down))
    chains = [logic for logic in order if isinstance(logic, SeriesGroup)]
    outages = {each for chain in chains for each in chain.outages if each.turn is None}
    if not outages:
        return False
    starts = instants(np.concatenate([each.starts.dates(mission) for each in outages]))
    times = starts + min(each.duration for each in outages) / 1000
    holds: dict[Logic, NDArray[np.bool_]] = {}
    for logic in order:
        if isinstance(logic, SeriesGroup):
            inputs = [each.is_under_way(times) for each in logic.outages if each in outages]
            needed, negated = 1, False
        else:
            inputs, needed, negated = [holds[x] for x in logic.inputs], logic.needed, logic.negated
        holds[logic] = (sum(inputs, np.zeros(len(times))) >= needed) != negated
    return bool(holds[down].any())
