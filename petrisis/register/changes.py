"""What differs between two revisions of a register: in the inputs, and in the results."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress

from attrs import evolve, frozen

from petrisis.errors import InputError
from petrisis.inputs import quantities
from petrisis.register.assessing import RegisterAssessment
from petrisis.register.loading import Register
from petrisis.register.reading import columns
from petrisis.register.reading.cells import name_key, trimmed
from petrisis.register.reading.contents import LISTS, value_name
from petrisis.register.reading.tables import CellValue, SheetRow
from petrisis.register.reading.values import comparable
from petrisis.sis.verdict.assessment import Assessment

NOT_ASSESSED, ABSENT = "not assessed", "absent"

#: A figure that moves by less than this share of itself counts as unchanged.
_UNSEEN = 1e-5


@frozen
class InputChange:
    """None stands for a blank cell, or for a row that is not there."""

    key: str
    before: str | None
    after: str | None


@frozen
class FunctionResult:
    """A function in one revision."""

    #: "met", "missed", "undecided", "no target", "not assessed" or "absent".
    verdict: str
    assessment: Assessment | None = None

    @property
    def sil(self) -> int | None:
        return self.assessment.sil if self.assessment else None

    @property
    def trip_verdict(self) -> str | None:
        return self.assessment.trip_verdict if self.assessment else None

    @property
    def figure(self) -> float | None:
        return self.assessment.measure.mean if self.assessment else None


@frozen
class ResultChange:
    function: str
    before: FunctionResult
    after: FunctionResult

    @property
    def changes_verdict(self) -> bool:
        old, new = self.before, self.after
        return (old.verdict, old.trip_verdict) != (new.verdict, new.trip_verdict)


@frozen
class Changes:
    inputs: tuple[InputChange, ...]
    #: Of the functions whose verdict, SIL or figure changed. Those of the verdict come first.
    results: tuple[ResultChange, ...]


def changes(before: RegisterAssessment, after: RegisterAssessment) -> Changes:
    return Changes(tuple(_inputs(before.register, after.register)), changed_results(before, after))


def changed_results(
    before: RegisterAssessment, after: RegisterAssessment
) -> tuple[ResultChange, ...]:
    old, new = _outcomes(before), _outcomes(after)
    names = {name_key(name): name for name in (*after.assessments, *after.names)}
    names |= {name_key(name): name for name in before.names if name_key(name) not in names}
    absent = FunctionResult(ABSENT)
    pairs = (
        ResultChange(x, old.get(key, absent), new.get(key, absent)) for key, x in names.items()
    )
    return tuple(sorted(filter(_is_a_change, pairs), key=lambda each: not each.changes_verdict))


def _outcomes(found: RegisterAssessment) -> dict[str, FunctionResult]:
    outcomes = {name: FunctionResult(NOT_ASSESSED) for name in found.stopped}
    outcomes |= {
        name: FunctionResult(x.verdict or "no target", x) for name, x in found.assessments.items()
    }
    return {name_key(name): outcome for name, outcome in outcomes.items()}


def _is_a_change(change: ResultChange) -> bool:
    old, new = change.before, change.after
    moved = not math.isclose(old.figure or 0, new.figure or 0, rel_tol=_UNSEEN)
    return change.changes_verdict or old.sil != new.sil or moved


def _inputs(before: Register, after: Register) -> Iterator[InputChange]:
    old, new = before.contents, after.contents
    yield from _cells(before.reader.row(old.settings), after.reader.row(new.settings))
    yield from _cells(*({k: _read(x) for k, x in each.values.items()} for each in (old, new)))
    for sheet in LISTS:
        for name in {**new.rows[sheet], **old.rows[sheet]}:
            was, now = old.rows[sheet].get(name), new.rows[sheet].get(name)
            if was and now:
                yield from _cells(before.reader.row(was), after.reader.row(now))
            elif row := was or now:
                yield InputChange(f"{sheet}.{row.name}", _whole(was), _whole(now))
    earlier, later = (
        {k: x.seen for k, x in each.recorded.items() if x.update} for each in (before, after)
    )
    for name in (name for name in later | earlier if earlier.get(name) != later.get(name)):
        yield InputChange(f"records.{name}", earlier.get(name), later.get(name))


def _cells(old: Mapping[str, CellValue], new: Mapping[str, CellValue]) -> Iterator[InputChange]:
    for key in {**new, **old}:
        was, now = old.get(key), new.get(key)
        if _meaning(key, was) != _meaning(key, now):
            yield InputChange((now or old[key]).subject, _typed(was), _typed(now))


def _meaning(key: str, entry: CellValue | None) -> object:
    """A cell that names a value is the same while it names the same one."""
    if entry is None or entry.name:
        return entry and value_name(entry.name)
    if key == "device" or key in columns.SUBSYSTEMS:
        return name_key(entry.text).replace(" ", "")
    return comparable(entry), entry.fault is None, getattr(entry.value, "unit", "")


def _read(value: CellValue) -> CellValue:
    """A named value as a cell by itself, in which "24 months" is "2 y"."""
    for reader in (quantities.duration, quantities.frequency, quantities.share):
        with suppress(InputError):
            return evolve(value, name="", value=reader(value.text))
    return evolve(value, name="")


def _typed(entry: CellValue | None) -> str | None:
    return trimmed(entry.name or entry.text) if entry else None


def _whole(row: SheetRow | None) -> str | None:
    if row is None:
        return None
    return ", ".join(
        f"{columns.header_of(key)} = {trimmed(x.text)}" for key, x in row.entries.items()
    )
