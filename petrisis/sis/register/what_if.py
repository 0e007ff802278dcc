"""Other values that would give a misleading answer, and so are refused."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from petrisis.errors import InputError, UnclearError, raise_any
from petrisis.net.wording import first_few
from petrisis.sis.register import columns
from petrisis.sis.register.cells import Address, fold
from petrisis.sis.register.contents import Contents
from petrisis.sis.register.tables import Entry
from petrisis.sis.register.values import comparable

if TYPE_CHECKING:
    from petrisis.sis.register.loading import Register

_MOST_NAMED = 5


def refuse_twice_given(contents: Contents, keys: Iterable[str], source: str) -> None:
    first: dict[tuple[str, str, str], str] = {}
    for dotted in keys:
        if (other := first.setdefault(contents.locate(dotted), dotted)) != dotted:
            raise InputError(f"is the same as {other}.", "Keep one.", place=f"{source} {dotted}")


def refuse_stale_formulas(before: Contents, after: Contents, source: str) -> None:
    """A formula's stored value would not follow a cell that is changed here."""
    from petrisis.sis.register.formulas import Area, dependents  # openpyxl is slow to import
    from petrisis.sis.register.workbook import Workbook

    def area(at: Address) -> Area:
        return Area(fold(at.sheet), at.column, at.row, at.column, at.row)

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
    errors = []
    for dotted in keys:
        sheet, name, key = after.contents.locate(dotted)
        old, new = (_entry(register, sheet, name, key) for register in (before, after))
        assert new is not None
        if (
            sheet == "functions"
            or (old and comparable(old) == comparable(new))
            or not columns.bears_on_a_result(key)
        ):
            continue
        named = [
            x
            for each in built
            for x in each.equipment
            if sheet in ("devices", "tags")
            and fold(x.device if sheet == "devices" else x.tag.name) == name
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


def _entry(register: "Register", sheet: str, name: str, key: str) -> Entry | None:
    contents = register.contents
    if sheet == "values":
        return contents.values[key]
    row = contents.settings if sheet == "settings" else contents.rows[sheet][name]
    return register.reader.row(row).get(key)
