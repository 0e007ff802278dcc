"""The formula method: IEC 61508-6 generalised to MooN, with PDS factors or the ageing formula.

A mode with the test interval T is down on average for T/m + MRT as the (m - 1)th of several
failures. With t(m) the mean of that over a channel's failures, L the channel's rate without
common cause, and k = N - M + 1,

    MooN:  PFH = N!/(M-1)! L^k t(2) ... t(k),  PFDavg = PFH t(k + 1),  plus the common cause
    NooN:  PFH = N lambda_d,                   PFDavg = PFH t(2)
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from attrs import evolve

from petrisis.errors import MethodError
from petrisis.inputs.quantities import in_words
from petrisis.results.estimate import Estimate, exactly
from petrisis.sis.description.blocks import Block, Part, Test
from petrisis.sis.description.function import Function
from petrisis.sis.logic.common_causes import shared_parts
from petrisis.sis.logic.rates import (
    Source,
    calendar_of,
    layers,
    longest_repair,
    repair_time,
    sources,
)
from petrisis.sis.methods import ageing
from petrisis.sis.verdict.assessment import Assessment
from petrisis.sis.verdict.figures import BlockResult


class _Event(NamedTuple):
    """How likely something is to hold, and how often it begins."""

    chance: float
    rate: float


class _Term(NamedTuple):
    """The failures that one test finds, or that are detected at once (`interval` 0)."""

    source: Source
    rate: float
    interval: float
    repair: float

    def downtime(self, m: int) -> float:
        return self.interval / m + self.repair


def estimate(function: Function, formula: str | None, mission: float) -> Assessment:
    """Assess a function without its certified blocks, by the formula named or those that fit."""
    used = {name: _formula_of(block, formula) for name, block in function.blocks.items()}
    if obstacles := list(dict.fromkeys(_obstacles(function, used))):
        random = any('"random"' in obstacle for obstacle in obstacles)
        raise MethodError(
            f"the formulas cannot treat {'; '.join(obstacles)}.",
            f'Use the method "{"simulation" if random else "exact"}".',
        )
    down: dict[str, _Event] = {}
    trips: dict[str, _Event] = {}
    notes, uncovered = [], dict[str, str]()
    for name in function.members_first():
        block = function.blocks[name]
        if block.of:
            down[name], trips[name] = _vote(function, name, down, trips, mission)
            if block.vote.fault_tolerance:
                notes.append(
                    f"The formula multiplies the averages of the blocks in blocks.{name}, which "
                    "is too low when they are tested at the same dates."
                )
            continue
        parts = block.equipment().values()
        terms = [
            term
            for part in parts
            for source in sources(part, block.vote).values()
            for term in _terms(source, part.tests, mission)
        ]
        trips[name] = _trips(block, [term for term in terms if term.source.effect == "tripped"])
        if used[name] == "ageing":
            pfd, tau = _ageing(block, *parts)
            down[name] = _Event(pfd, math.nan)
            covered = (tau + longest_repair(*parts)) * (1 + 1e-9)
            if mission > covered and _ages(*parts) and not _overhauled(*parts):
                uncovered[name] = f"it covers only the first {in_words(tau)} of blocks.{name}"
            if block.vote.channels == 2 and any(len(part.tests) > 1 for part in parts):
                notes.append(
                    f"The ageing formula leaves out the channels of blocks.{name} failing in ways "
                    "that different tests find, so it can be too low. Use the exact method."
                )
        else:
            down[name] = _group(block, [term for term in terms if term.source.effect == "down"])
    whole = _sum([down[name] for name in function.in_series])
    if whole.chance > 0.1:
        notes.append("The formulas are of first order, and do not hold for so large a PFDavg.")
    if demands := function.demand_rate:
        notes.append(
            "The formula's hazard rate is demand_rate times PFDavg. That is too high where demands "
            "come about as often as tests, since they reveal failures too."
        )

    def doubted(figure: float, names: Iterable[str]) -> Estimate:
        note = next((uncovered[name] for name in names if name in uncovered), "")
        return evolve(exactly(figure), dependable=not note, note=note)

    blocks = {
        name: BlockResult(doubted(down[name].chance, function.under(name)), _pfh(down[name]))
        for name in function.blocks
    }
    return Assessment(
        function=function,
        method="formula",
        pfd_avg=doubted(whole.chance, uncovered),
        pfh=_pfh(whole),
        trip_rate=exactly(_sum([trips[name] for name in function.in_series]).rate),
        hazard_rate=None if demands is None else doubted(demands * whole.chance, uncovered),
        blocks=blocks,
        details={"formulas": used},
        notes=tuple(notes),
    )


def _formula_of(block: Block, asked: str | None) -> str:
    if block.certified:
        return "certified"
    parts = block.equipment().values()
    if parts and (asked == "ageing" or (asked is None and any(map(_ages, parts)))):
        return "ageing"
    return "pds" if any(part.ccf == "pds" for part in (block, *parts)) else "iec"


def _ages(part: Part) -> bool:
    return part.weibull is not None and part.weibull.shape != 1


def _overhauled(part: Part) -> bool:
    return any(test.renews for test in part.tests.values())


def _obstacles(function: Function, used: Mapping[str, str]) -> Iterator[str]:
    uses = Counter(member for block in function.blocks.values() for member in block.of)
    yield from (f"blocks.{name}, which is shared" for name, count in uses.items() if count > 1)
    yield from (f"common.{name}" for name, cause in function.common.items() if cause.beta)
    for name, block in function.blocks.items():
        place = f"blocks.{name}"
        if block.crew is not None:
            yield f"{place}.crew"
        shared = shared_parts(function, name) if block.of else []
        if any(each.whole.shape != 1 for part in shared for each in part.sources):
            yield f"{place}.beta over blocks that age"
        for part in block.equipment().values():
            if part.on_detected == "degrade":
                yield f'{place}.on_detected = "degrade"'
            for label, test in part.tests.items():
                if keys := ", ".join(_beyond(test, block, part)):
                    yield f"{place}.tests.{label} with {keys}"
            if used[name] == "ageing":
                if others := ", ".join(_beyond_ageing(function, block, part)):
                    yield f"{place} as ageing (weibull) together with {others}"
            elif _ages(part):
                yield f"{place}.weibull by the IEC formula"


def _beyond(test: Test, block: Block, part: Part) -> Iterator[str]:
    yield from (key for key in ("miss", "breaks") if getattr(test, key))
    if test.duration and not test.available:
        yield "duration"
    if test.first not in (None, test.interval):
        yield "first"
    if test.strategy not in (None, "simultaneous") and block.vote.channels > 1:
        yield f'strategy = "{test.strategy}"'
    if test.renews and _ages(part) and test.coverage not in (None, 1):
        yield "renews"


def _beyond_ageing(function: Function, block: Block, part: Part) -> Iterator[str]:
    if block.vote.needed > 1 or block.vote.channels > 2:
        yield f"the voting {block.vote}"
    if len(block.parts) > 1:
        yield "several parts"
    if part.beta:
        yield "beta"
    if (detected := sources(part, block.vote)["detected"]).whole.rate and detected.effect == "down":
        yield "detected failures"
    if [len(own) for _, own, _ in layers(part.tests)] not in ([1], [1, 1]):
        yield "tests other than one full test and at most one partial test"
    if function.demand == "high":
        yield 'demand = "high"'


def _terms(source: Source, tests: Mapping[str, Test], mission: float) -> Iterator[_Term]:
    whole = source.whole
    if whole.kind != "hidden":
        yield _Term(source, whole.rate, 0.0, whole.repair_time)
        return
    for share, own, covering in layers(tests):
        interval = min((calendar_of(tests[name]).period for name in covering), default=mission)
        rate = whole.rate * share ** (1 / whole.shape)
        yield _Term(source, rate, interval, repair_time(tests, own, whole.repair_time))


def _ageing(block: Block, part: Part) -> tuple[float, float]:
    """PFDavg, and the full test interval that it is over."""
    hidden = sources(part, block.vote)["hidden"]
    *partial, full = ((t.rate, t.interval, t.repair) for t in _terms(hidden, part.tests, math.inf))
    return ageing.cycle_pfd(block.vote.channels, hidden.whole.shape, full, partial), full[1]


def _common(terms: Sequence[_Term]) -> _Event:
    return _sum(
        [_Event(t.source.common * t.rate * t.downtime(2), t.source.common * t.rate) for t in terms]
    )


def _group(block: Block, terms: Sequence[_Term]) -> _Event:
    channels, fatal = block.vote.channels, block.vote.fault_tolerance + 1
    if not (total := sum(term.rate for term in terms)):
        return _Event(0.0, 0.0)

    def t(m: int) -> float:
        return sum(term.rate * term.downtime(m) for term in terms) / total

    if fatal == 1:
        return _Event(channels * total * t(2), channels * total)
    own = sum(term.source.kept * term.rate for term in terms)
    rate = channels * own * math.prod((channels - j) * own * t(j + 1) for j in range(1, fatal))
    return _sum([_Event(rate * t(fatal + 1), rate), _common(terms)])


def _trips(block: Block, terms: Sequence[_Term]) -> _Event:
    own = [(term.source.kept * term.rate, term.repair) for term in terms]
    channel = _sum([_Event(rate * repair, rate) for rate, repair in own])
    return _sum([_at_least(block.vote.needed, [channel] * block.vote.channels), _common(terms)])


def _vote(
    function: Function,
    name: str,
    down: Mapping[str, _Event],
    trips: Mapping[str, _Event],
    mission: float,
) -> tuple[_Event, _Event]:
    block = function.blocks[name]
    terms = [
        term
        for part in shared_parts(function, name)
        for source in part.sources
        for term in _terms(source, part.tests, mission)
    ]

    def event(effect: str, needed: int, members: Mapping[str, _Event]) -> _Event:
        common = _common([term for term in terms if term.source.effect == effect])
        return _sum([_at_least(needed, [members[each] for each in block.of]), common])

    fatal = block.vote.fault_tolerance + 1
    return event("down", fatal, down), event("tripped", block.to_trip, trips)


def _at_least(needed: int, events: Sequence[_Event]) -> _Event:
    """To first order: the sum, over every choice of `needed` events, of their holding together."""
    sums = [_Event(1.0, 0.0)] + [_Event(0.0, 0.0)] * needed
    for event in events:
        for k in range(needed, 0, -1):
            fewer = sums[k - 1]
            rate = fewer.rate * event.chance + fewer.chance * event.rate
            sums[k] = _sum([sums[k], _Event(fewer.chance * event.chance, rate)])
    return sums[needed]


def _sum(events: Sequence[_Event]) -> _Event:
    return _Event(sum(event.chance for event in events), sum(event.rate for event in events))


def _pfh(event: _Event) -> Estimate | None:
    # The ageing formula has no PFH, nor has anything that contains it.
    return None if math.isnan(event.rate) else exactly(event.rate)
