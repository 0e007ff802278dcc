"""Other values that would give a misleading answer, and so are refused."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from petrisis.errors import InputError
from petrisis.net.wording import first_few
from petrisis.sis.register.cells import Address, fold
from petrisis.sis.register.contents import Contents
from petrisis.sis.register.equipment import DESCRIPTIVE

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
    yield from (x.at for key, x in contents.settings.entries.items() if _bears(key))
    for (sheet, key), (column, _) in contents.headers.items():
        if key and _bears(key):
            for row in contents.rows[sheet].values():
                yield row.entries[key].at if key in row.entries else row.at._replace(column=column)


def _bears(key: str) -> bool:
    return key not in DESCRIPTIVE and not key.startswith("document.")


def refuse_lost_common_cause(before: "Register", after: "Register", source: str) -> None:
    """Where a change makes channels differ, a worse input could give a better figure."""
    for name in before:
        for key in Counter(after.built(name).unreached) - Counter(before.built(name).unreached):
            if key in before.contents.settings.entries:
                raise InputError(
                    f"the members of a vote in {name} would differ, and so the {key} of the "
                    "settings would not reach it.",
                    f"Give that vote its own {key}, or change all its members alike.",
                    place=source,
                )
