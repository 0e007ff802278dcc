"""Which cells a spreadsheet program would calculate again, if others were changed.

No formula is evaluated. One whose references cannot be followed is taken to read every cell.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from openpyxl.formula.tokenizer import Token, Tokenizer, TokenizerError
from openpyxl.utils.cell import range_boundaries

from petrisis.register.reading.cells import LAST_COLUMN, LAST_ROW, name_key

#: What makes its reference while it runs: these functions, and a range that ends at a function.
_COMPUTED = re.compile(r"(?i)\b(INDIRECT|OFFSET)\(|:")
_THIS_ROW = re.compile(r"(?i)\[#This Row\]|\[@")


class CellRange(NamedTuple):
    """A rectangle of cells. Its sheet is folded, and is "" for every sheet."""

    sheet: str
    left: int = 1
    top: int = 1
    right: int = LAST_COLUMN
    bottom: int = LAST_ROW

    @classmethod
    def of(cls, sheet: str, cells: str) -> "CellRange":
        """From "B2", "$B$2:C9" or "B:C". Anything else raises a `ValueError`."""
        if not re.search(r"(?i):|[a-z]\$?\d", cells):
            raise ValueError(cells)
        left, top, right, bottom = range_boundaries(cells)
        return cls(name_key(sheet), left or 1, top or 1, right or LAST_COLUMN, bottom or LAST_ROW)

    def holds(self, other: "CellRange") -> bool:
        across = self.left <= other.left <= other.right <= self.right
        down = self.top <= other.top <= other.bottom <= self.bottom
        return self.sheet == other.sheet and across and down


class CellFormula(NamedTuple):
    #: The cells that it fills.
    area: CellRange
    #: None where the file does not give it.
    text: str | None


#: What each name of a range or a table stands for, as a formula: by its folded sheet, which is ""
#: for the whole workbook, and its folded name.
Names = Mapping[tuple[str, str], str]


def dependents(
    formulas: list[CellFormula], names: Names, changed: Iterable[CellRange]
) -> Iterator[CellRange]:
    """Those of the formulas that read a changed cell, be it through other formulas."""
    reads = [(k, x) for k, each in enumerate(formulas) for x in _read_by(each, names, frozenset())]
    if not reads:
        return
    readers, sheets = np.array([k for k, _ in reads]), np.array([x.sheet for _, x in reads])
    left, top, right, bottom = np.array([area[1:] for _, area in reads]).T
    on_sheet = {each: (sheets == each) | (sheets == "") for each in {"", *sheets.tolist()}}
    queue, found = list(changed), set[int]()
    for area in queue:
        across = (left <= area.right) & (right >= area.left)
        down = (top <= area.bottom) & (bottom >= area.top)
        touched = readers[on_sheet.get(area.sheet, on_sheet[""]) & across & down]
        for index in sorted(set(touched.tolist()) - found):
            found.add(index)
            queue.append(formulas[index].area)
            yield formulas[index].area


def _read_by(formula: CellFormula, names: Names, within: frozenset[str]) -> set[CellRange]:
    """`within` are the names that have led to it."""
    try:
        tokens = Tokenizer(formula.text).items if formula.text else None
    except (TokenizerError, IndexError):  # the second is of a bracket too many
        tokens = None
    if tokens is None or any(x.type == Token.FUNC and _COMPUTED.search(x.value) for x in tokens):
        return {CellRange("")}
    references = [token.value for token in tokens if token.subtype == Token.RANGE]
    # A name may be called, if it stands for a LAMBDA.
    called = (x.value[:-1] for x in tokens if x.type == Token.FUNC and x.subtype == Token.OPEN)
    references += (
        x for x in called if any(name_key(x.rpartition("!")[2]) == name for _, name in names)
    )
    return {area for each in references for area in _areas(each, formula.area, names, within)}


def _areas(reference: str, own: CellRange, names: Names, within: frozenset[str]) -> set[CellRange]:
    sheet, _, cells = reference.rpartition("!")
    sheet = name_key(sheet.removeprefix("'").removesuffix("'").replace("''", "'")) or own.sheet
    name = name_key(cells.partition("[")[0])
    meaning = names.get((sheet, name), names.get(("", name)))
    if meaning is not None and name not in within:
        found = _read_by(CellFormula(own, meaning), names, within | {name})
        if _THIS_ROW.search(cells):
            return {area._replace(top=own.top, bottom=own.bottom) for area in found}
        return found
    try:
        area = CellRange.of("" if ":" in sheet else sheet, cells)
    except ValueError:
        return {CellRange("")}
    # In a name, a reference without "$" moves with the cell that uses it.
    moves = within and not re.fullmatch(r"(\$\w+|:)+", cells)
    return {CellRange(area.sheet) if moves else area}
