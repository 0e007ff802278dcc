"""The timetables of a net's deterministic parts, which are recorded by playing those alone."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from attrs import evolve

from petrisis.kernel.arrays import Floats, Integers, Record
from petrisis.kernel.layout import PROGRAM
from petrisis.kernel.lowering import Program
from petrisis.kernel.tables import apart, bits_beyond, records
from petrisis.net.analysis.conditions import conjuncts
from petrisis.net.analysis.deterministic import DeterministicPart, Gain, Reader
from petrisis.net.expressions.trees import ONE, ZERO, Node, Slot
from petrisis.net.frozen import FrozenNet, FrozenTransition
from petrisis.net.laws import Kind
from petrisis.results.statistics import FEW_HITS
from petrisis.simulation.compiled import layout
from petrisis.simulation.compiled.layout import DATE, FIRED, INDEX, SLOTS, Timetables

#: The numbers in all timetables, which take 32 MB.
_ROOM = 2**22

#: It takes about as long to suspend a part and bring it up to date as to play so many firings,
#: and one more for so many of its columns and readers.
_FIRINGS_TO_SKIP, _COLUMNS_TO_A_FIRING = 4, 32


def with_loaders(model: FrozenNet, parts: Sequence[DeterministicPart]) -> FrozenNet:
    loaders = (FrozenTransition.loader(part.slots) for part in parts)
    return evolve(model, transitions=(*model.transitions, *loaders))


def expressions(part: DeterministicPart) -> Iterator[Node]:
    yield from (node for reader in part.readers for node in (reader.depends, reader.usual))
    yield from (gain.expr for gain in _gains(part))


def _gains(part: DeterministicPart) -> list[Gain]:
    return list(dict.fromkeys(gain for x in part.readers for gain in (x.gain, x.starts) if gain))


def blank(
    model: FrozenNet, parts: Sequence[DeterministicPart], programs: Mapping[Node, Program]
) -> Timetables:
    """With room to record them, for the model `with_loaders`."""
    count, rows = len(model.transitions), list[dict[str, Any]]()
    indices, gains, readers, dates = list[int](), list[Program](), list[Any](), list[float]()
    progress, room = np.zeros(len(parts), layout.PROGRESS), _ROOM // max(len(parts), 1)
    for number, part in enumerate(parts):
        timers = [t for t in part.transitions if model.transitions[t].kind != Kind.IMMEDIATE]
        own, column = _gains(part), SLOTS + len(part.slots) + layout.TIMER_WIDTH * len(timers)
        width = column + layout.GAIN_WIDTH * len(own)
        row = {"start": number * room, "width": width, "room": room // width - 2}
        row |= {"anchored": part.anchored, "loader": count + number}
        row["least"] = (width + len(part.readers)) // _COLUMNS_TO_A_FIRING
        row |= {"slots": len(indices), "timers": len(indices) + len(part.slots)}
        row |= {"gains": len(gains), "readers": len(readers)}
        indices += [*part.slots, *timers]
        gains += [programs[gain.expr] for gain in own]
        readers += [
            (*_programs(x, programs), 0, 0, 0, 0.0, 0)
            for x in part.readers
            if not (x.gain or x.depends == ZERO or x.usual == ONE)
        ]
        row["followers"] = len(readers)
        readers += [
            (
                *_programs(x, programs),
                x.who + len(parts) * (x.who >= count),
                column + layout.GAIN_WIDTH * own.index(x.gain),
                column + layout.GAIN_WIDTH * own.index(x.starts) if x.starts else 0,
                *(0.0, 0),
            )
            for x in part.readers
            if x.gain
        ]
        rows.append(
            row | {"timers_end": len(indices), "gains_end": len(gains), "readers_end": len(readers)}
        )
        progress["date"][number] = len(dates)
        dates += [*part.dates, np.inf]
    owners = np.zeros(count, np.uint32)
    for number, part in enumerate(parts, start=1):
        owners[list(part.transitions)] = number
    return Timetables(
        records(rows, layout.PART),
        np.array(indices, np.uint32),
        np.array(gains, PROGRAM),
        np.array(readers, layout.READER),
        np.array(dates, float),
        np.zeros(room * len(parts)),
        *_neighbours(count, dict(enumerate(parts))),
        owners,
        fresh=progress.view(np.uint64),
        state=progress.view(np.uint64),
        progress=progress,
        totals=np.zeros(1, layout.TOTALS),
    )


def _programs(reader: Reader, programs: Mapping[Node, Program]) -> tuple[int, Program, Program]:
    slots = (part for part in conjuncts(reader.depends) if isinstance(part, Slot))
    gate = next((slot.index for slot in slots), programs[ONE][2])
    return gate, programs[reader.depends], programs[reader.usual]


def _neighbours(count: int, parts: Mapping[int, DeterministicPart]) -> tuple[Any, Any]:
    pairs = sorted((t, number) for number, part in parts.items() for t in part.neighbours)
    transitions, numbers = np.array(pairs, np.uint32).reshape(-1, 2).T
    return np.searchsorted(transitions, range(count + 1)).astype(np.uint32), numbers.copy()


def for_a_thread(tables: Timetables) -> Timetables:
    state, totals = apart(len(tables.fresh), np.uint64), apart(1, layout.TOTALS)
    # The evidence needs no more than to see each firing a few times.
    totals["to_count"] = FEW_HITS * tables.parts["last"].sum()
    return tables._replace(state=state, progress=state.view(layout.PROGRESS), totals=totals)


def starters(tables: Timetables, enabled: Integers) -> Integers:
    """Those that are not in a part which is suspended from the start."""
    suspended = np.append(False, tables.fresh.view(layout.PROGRESS)["suspended"])
    return np.asarray(enabled[~suspended[tables.owners[enabled]]])


def finished(
    recorded: Timetables, parts: Sequence[DeterministicPart], model: FrozenNet, *, whole: bool
) -> Timetables:
    """Of the parts that have enough to skip. `whole` says that they were played to the horizon."""
    kept: dict[int, Floats] = {}
    for number, (part, own) in enumerate(zip(parts, recorded.parts.view(np.recarray), strict=True)):
        own.complete = whole and own.last < own.room
        if own.last >= _FIRINGS_TO_SKIP + own.least:
            table = _table(recorded.rows, own, part, model.horizon)
            for reader in recorded.readers[own.followers : own.readers_end]:
                if reader["starts"]:
                    reader["longest"] = _longest_spell(table, reader["column"], reader["starts"])
                    reader["late"] = bits_beyond(
                        model.transitions[reader["who"]], reader["longest"]
                    )
            own.start, own.last = sum(map(np.size, kept.values())), len(table) - 2
            kept |= {number: table} if own.last else {}
    numbers = np.zeros(len(parts) + 1, np.uint32)
    numbers[[number + 1 for number in kept]] = np.arange(len(kept)) + 1
    progress = recorded.progress[list(kept)]
    # One that has no follower and begins by waiting is suspended from the start.
    progress["suspended"] = [
        own["complete"] and table[1, DATE] > 0 and not (parts[n].dates or _gains(parts[n]))
        for (n, table), own in zip(kept.items(), recorded.parts[list(kept)], strict=True)
    ]
    offsets, neighbours = _neighbours(len(recorded.owners), dict(enumerate(parts[n] for n in kept)))
    return recorded._replace(
        parts=recorded.parts[list(kept)],
        rows=np.concatenate([np.zeros(0), *(table.ravel() for table in kept.values())]),
        offsets=offsets,
        neighbours=neighbours,
        owners=numbers[recorded.owners],
        fresh=progress.view(np.uint64),
    )


def _table(rows: Floats, own: Record, part: DeterministicPart, horizon: float) -> Floats:
    start, width = int(own.start), int(own.width)
    table = rows[start : start + (own.last + 2) * width].reshape(-1, width)
    if not own.complete:  # its last instant may be cut short
        table = table[: 1 + max(1, int(np.searchsorted(table[:-1, DATE], table[-2, DATE])))]
    dates = table[:, DATE]
    dates[-1] = max(horizon, dates[-2]) if own.complete else dates[-2]
    for i, gain in enumerate(reversed(_gains(part)), start=1):
        column = width - layout.GAIN_WIDTH * i
        table[:, column + 1] = _sums(gain, table, column)
    own.density = len(table) / dates[-2] if dates[-2] else 1.0
    dates[0], dates[-1] = -np.inf, np.inf
    table[:, INDEX] = np.searchsorted(dates, np.arange(len(table)) / own.density * (1 - 1e-9)) - 1
    return table


def _longest_spell(table: Floats, work: int, starts: int) -> float:
    """The most work from one start of a delay to the next."""
    if (total := table[-1, work + 1]) == np.inf:
        return np.inf
    begun = table[1:, work + 1][np.diff(table[:, starts + 1]) > 0]
    return float(np.diff(begun, prepend=0, append=total).max() + 1e-9 * total)


def _sums(gain: Gain, table: Floats, column: int) -> Floats:
    """Up to the date of each row. That of an integral is infinite from where it has no value."""
    dates, values, steps = table[:, DATE], table[:, column], np.zeros(len(table))
    if gain.transition is not None:
        steps[1:] = np.where(table[1:, FIRED] == gain.transition, values[1:], 0)
    elif gain.entries:
        seen = np.flatnonzero((np.diff(dates[:-1], append=np.inf) > 0) | gain.vanishing)
        steps[seen[1:]] = np.diff((values[seen] != 0).astype(int)) > 0
    else:
        with np.errstate(all="ignore"):
            lengths = np.diff(dates)
            if rate := gain.discount:
                lengths = np.exp(-rate * dates[:-1]) * -np.expm1(-rate * lengths) / rate
            steps[1:] = np.where((lengths > 0) & (values[:-1] != 0), values[:-1] * lengths, 0)
        if gain.is_work:  # at a pace that is impossible, the delay must be reviewed in time
            steps[1:][~((values[:-1] >= 0) & (values[:-1] < np.inf))] = np.inf
    return np.asarray(np.cumsum(steps, dtype=np.longdouble), float)
