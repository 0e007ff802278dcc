"""The modes and test dates that a description resolves to, in words."""

from collections.abc import Iterator

from petrisis.inputs.quantities import in_words
from petrisis.sis.description.function import Function
from petrisis.sis.logic.modes import Calendar, Mode, SeriesGroup, Turn, Visit
from petrisis.sis.logic.structure import resolve

_LEFT_OUT = "is left out of the vote"
_EFFECTS = {"down": "is down", "tripped": "votes to trip", "out": _LEFT_OUT, "bypassed": _LEFT_OUT}


def explain(function: Function) -> str:
    """What the methods are given: each mode's law, repair and tests, and each planned outage."""
    lines = [f"In series: {', '.join(function.in_series)}."]
    structure = resolve(function)
    for name, block in function.blocks.items():
        kind = "certified" if block.certified else str(block.vote)
        members = f" of {', '.join(block.of)}" if block.of else ""
        members += ", and trips when any of them does" if block.series else ""
        crew = f", and its repairs wait for {crew}" if (crew := structure.crews[name]) else ""
        lines.append(f"{name} is {kind}{members}{crew}.")
    for chain in structure.chains:
        if chain.modes or chain.outages:
            lines += ["", *_chain(chain)]
    return "\n".join(lines)


def _chain(chain: SeriesGroup) -> Iterator[str]:
    subject, _, effect = chain.name.rpartition(".")
    if chain.role == "common":
        subject = f"Every channel of {chain.block}"
    yield f"{subject} {_EFFECTS[effect]} during:"
    for mode in chain.modes:
        yield f"  {mode.name}: {mode.kind}, {_law(mode)}, {_repair(mode)}"
        yield from (f"    {_visit(visit)}" for visit in mode.visits)
    for outage in chain.outages:
        dates = _dates(outage.starts, outage.turn)
        yield f"  {outage.name}: a test of {in_words(outage.duration)}, starting {dates}"


def _law(mode: Mode) -> str:
    ages = "" if mode.shape == 1 else f"Weibull of shape {mode.shape:g} and "
    together = f" together with the rest of {mode.shock}" if mode.shock else ""
    return f"{ages}rate {mode.rate:.4g}/h{together}"


def _repair(mode: Mode) -> str:
    if mode.kind == "hidden" and not mode.visits:
        return "never found"
    if not mode.repair_time:
        return "repaired in no time"
    words = f"repaired in {in_words(mode.repair_time)}"
    return f"{words} on average" if mode.exponential_repair else words


def _visit(visit: Visit) -> str:
    words = [f"found by {visit.test} {_dates(visit.ends, visit.turn)}"]
    if visit.miss:
        words.append(f"missed with chance {visit.miss:g}")
    if visit.breaks:
        words.append(f"broken with chance {visit.breaks:g}")
    if visit.renews:
        words.append("renewed")
    return ", ".join(words)


def _dates(dates: Calendar, turn: Turn | None) -> str:
    by_lot = f" if the lot (1 in {turn.lot.channels}) falls on it" if turn else ""
    return f"at {in_words(dates.first)} and every {in_words(dates.period)}{by_lot}"
