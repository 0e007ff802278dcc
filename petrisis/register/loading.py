"""A register as a mapping of ordinary safety functions, and the other values that it refuses."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

from attrs import evolve

from petrisis.errors import InputError, UnclearError, raise_any
from petrisis.files import PathLike
from petrisis.inputs.quantities import as_typed
from petrisis.register.reading import columns
from petrisis.register.reading.cells import Address, Fault, name_key
from petrisis.register.reading.contents import Contents, read_contents
from petrisis.register.reading.equipment import equipment
from petrisis.register.reading.functions import Built, build
from petrisis.register.reading.records import DeviceTags, read_records, tags_by_device
from petrisis.register.reading.tables import CellValue
from petrisis.register.reading.values import CellReader, comparable
from petrisis.sis.description.function import Function
from petrisis.sis.description.updating import UpdatedRate
from petrisis.wording import first_few


class Register(Mapping[str, Function]):
    """The functions that no fault stops. Each is built when it is first needed."""

    def __init__(
        self,
        contents: Contents,
        *,
        partial: bool = True,
        before: "Register | None" = None,
        tags: Mapping[str, DeviceTags] | None = None,
    ) -> None:
        """`before` is the one that it was made from, by giving other values. `tags` are those of
        its devices, if they are known."""
        self.contents, self.reader = contents, CellReader(contents)
        self._partial, self._before = partial, before
        self._built: dict[str, Built] = {}
        self._tags = tags_by_device(self.reader) if tags is None else tags
        self.recorded, self._unplaced = read_records(self.reader, self._tags)
        self.reader.record_keys = {name: each.record_keys for name, each in self.recorded.items()}

    @property
    def records(self) -> dict[str, UpdatedRate]:
        """By device, the rate that its records give."""
        return {name: each.update for name, each in self.recorded.items() if each.update}

    def without_records(self) -> "Register":
        rows = {**self.contents.rows, "records": {}}
        return Register(evolve(self.contents, rows=rows), before=self._before)

    @staticmethod
    def load(path: PathLike, *, partial: bool) -> "Register":
        register = Register(read_contents(path), partial=partial)
        if not partial:
            raise_any(fault.error() for fault in register.faults if not fault.is_question)
        return register

    @cached_property
    def names(self) -> list[str]:
        """Those of all its rows, stopped or not."""
        return [row.name for row in self.contents.rows["functions"].values()]

    def built(self, name: str) -> Built:
        if name not in self._built:
            before = None if self._before is None else self._before.built(name).function
            row = self.contents.rows["functions"][name_key(name)]
            self._built[name] = build(self.reader, row, before)
        return self._built[name]

    def __getitem__(self, name: str) -> Function:
        if name not in self:
            raise KeyError(name)
        if (built := self.built(name)).function is None:
            raise built.questions[0].error()
        return built.function

    def __contains__(self, name: object) -> bool:
        if not isinstance(name, str) or name_key(name) not in self.contents.rows["functions"]:
            return False
        built = self.built(name)
        return not built.faults and not (self._partial and built.questions)

    def __iter__(self) -> Iterator[str]:
        return (name for name in self.names if name in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return f"<Register of {len(self):,} functions>"

    @cached_property
    def faults(self) -> dict[Fault, list[str]]:
        """Every fault, in the order of the cells, with the functions that it stops."""
        found: dict[Fault | None, list[str]] = defaultdict(list)
        every: list[Fault | None] = [*self.contents.faults, *self._unplaced]
        every += (x for each in self.recorded.values() for x in (*each.faults, *each.questions))
        every += (entry.fault for entry in self.contents.values.values())
        for row in self.contents.every_row():
            every += [*row.faults, *(entry.fault for entry in self.reader.row(row).values())]
        for name in self.names:
            for fault in (*self.built(name).faults, *self.built(name).questions):
                found[fault].append(name)
        for row in self.contents.rows["tags"].values():
            if row.name not in self.uses:
                every += equipment(self.reader, row, {}).faults
        ordered = sorted(filter(None, dict.fromkeys([*every, *found])), key=lambda x: x.at)
        return {fault: found[fault] for fault in ordered}

    @property
    def errors(self) -> list[InputError]:
        return [fault.error() for fault in self.faults]

    @cached_property
    def uses(self) -> dict[str, list[str]]:
        """The functions that each tag serves."""
        found = defaultdict(list)
        for name in self.names:
            for tag in self.built(name).tags:
                found[tag].append(name)
        return dict(found)

    @property
    def shared_tags(self) -> dict[str, list[str]]:
        """Each tag that serves several functions, with them."""
        return {tag: names for tag, names in self.uses.items() if len(names) > 1}

    @property
    def notes(self) -> list[str]:
        """What was not read, and what was read though it is hidden."""
        idle = [x.name for x in self.contents.rows["tags"].values() if x.name not in self.uses]
        unused = [f"Tags that serve no function: {', '.join(idle)}."] if idle else []
        return [*self.contents.notes, *unused]

    @property
    def warnings(self) -> dict[str, tuple[str, ...]]:
        """By function, what its row leaves in doubt and the function itself cannot show."""
        return {name: found for name in self if (found := self.built(name).warnings)}

    def at(self, dotted: str, text: str, source: str) -> "Register":
        """A copy with one other time, for a search that has checked the key already."""
        contents = self.contents.with_value(dotted, text, source)
        return Register(contents, before=self, tags=self._tags)

    def with_values(self, values: Mapping[str, object], source: str = "with_values") -> "Register":
        """A copy with other values, as typed, for named values, settings or cells.

        register.with_values({"turnaround": "4 y", "devices.solenoid.lambda_du": "900 FIT"})

        A value that would be a fault, that a formula depends on, or that misses equipment which it
        seems to name, raises an `InputError`, whose place is `source`.
        """
        contents = self.contents
        for dotted, value in values.items():
            text = as_typed(value) if isinstance(value, float) else value
            contents = contents.with_value(dotted, str(text).strip(), source)
        _refuse_twice_given(contents, values, source)
        _refuse_stale_formulas(self.contents, contents, source)
        changed = Register(contents, partial=self._partial, before=self)
        raise_any(fault.error() for fault in changed.faults if fault not in self.faults)
        refuse_idle(self, changed, values, source)
        return changed


_MOST_NAMED = 5


def _refuse_twice_given(contents: Contents, keys: Iterable[str], source: str) -> None:
    first: dict[tuple[str, str, str], str] = {}
    for dotted in keys:
        if (other := first.setdefault(contents.locate(dotted), dotted)) != dotted:
            raise InputError(f"is the same as {other}.", "Keep one.", place=f"{source} {dotted}")


def _refuse_stale_formulas(before: Contents, after: Contents, source: str) -> None:
    """A formula's stored value would not follow a cell that is changed here."""
    from petrisis.register.reading.formulas import CellRange, dependents
    from petrisis.register.reading.workbook import Workbook

    def area(at: Address) -> CellRange:
        return CellRange(name_key(at.sheet), at.column, at.row, at.column, at.row)

    was, now = Counter(_cells(before)), Counter(_cells(after))
    kept = {area(at): at for at in now if at.row}
    # A merged cell is changed if it is so for any of its rows.
    changed = [area(at) for at in was - now if at.row]
    book, stale = Workbook(before.settings.at.source, before.stored), list[Address]()
    for each in dependents(book.formulas(), book.names_of_ranges(), changed):
        is_one_cell = (each.left, each.top) == (each.right, each.bottom)
        cells = [each] if is_one_cell else [x for x in kept if each.holds(x)]
        stale += (kept[cell] for cell in cells if cell in kept)
    if stale:
        listed = first_few([f"{at.sheet}!{at.cell}" for at in sorted(stale)], _MOST_NAMED)
        raise InputError(
            f"the formulas in {listed} may depend on what is changed, and would keep their "
            "stored values.",
            "Put a named value in their place, or set them too. Or change a copy of the workbook, "
            "and compare the two with --against.",
            place=source,
        )


def _cells(contents: Contents) -> Iterator[Address]:
    """Those that bear on a result, blank or not. One that was given another value has no row."""
    yield from (entry.at for entry in contents.values.values())
    yield from (
        x.at for key, x in contents.settings.entries.items() if columns.bears_on_a_result(key)
    )
    for (sheet, key), (column, _) in contents.headers.items():
        if key and columns.bears_on_a_result(key):
            for row in contents.rows[sheet].values():
                yield row.entries[key].at if key in row.entries else row.at._replace(column=column)


def refuse_idle(before: "Register", after: "Register", keys: Iterable[str], source: str) -> None:
    """A key must be read by some function, and a device's or a tag's must reach all its equipment.

    A setting holds only where no row says otherwise, so it does not seem to name such rows.
    """
    built = [after.built(name) for name in after.names]
    read = frozenset[str]().union(*(each.read for each in built))
    rows = (row for each in after.recorded.values() for row in each.rows)
    read |= {entry.name for row in rows for entry in after.reader.row(row).values()}
    errors = []
    for dotted in keys:
        sheet, name, key = after.contents.locate(dotted)
        old, new = (_entry(register, sheet, name, key) for register in (before, after))
        assert new is not None
        if (
            sheet == "functions"
            or (old and comparable(old) == comparable(new))
            or not columns.bears_on_a_result(key)
            or (key.endswith(".coverage") and sheet == "tags" and before.records != after.records)
        ):
            continue
        named = [
            x
            for each in built
            for x in each.equipment
            if sheet in ("devices", "tags")
            and name_key(x.device if sheet == "devices" else x.tag.name) == name
        ]
        cause = "would change nothing: no function reads it.", "Leave it out."
        if other := next(
            (x.data[key] for x in named if key in x.data and x.data[key].subject != new.subject),
            None,
        ):
            cause = (
                f"does not reach {other.subject}, which has its own value.",
                "Change that too, or give both one named value.",
            )
            if other.at.source == source:
                continue
        elif (new.name if sheet == "values" else new.subject) in read or (
            key == "device" and named
        ):
            continue
        errors.append(UnclearError(*cause, place=source, subject=dotted))
    raise_any(errors)


def _entry(register: "Register", sheet: str, name: str, key: str) -> CellValue | None:
    if sheet == "values":
        return register.contents.values[key]
    return register.reader.row(register.contents.located(sheet, name)).get(key)
