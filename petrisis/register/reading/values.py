"""Each cell of a register, read by the reader that its key has in a function's file."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from attrs import evolve

from petrisis.errors import InputError, nearest
from petrisis.inputs import quantities
from petrisis.inputs.keys import is_quantity
from petrisis.inputs.toml_files import typed
from petrisis.register.reading import columns
from petrisis.register.reading.cells import Address, Fault, name_key
from petrisis.register.reading.contents import Contents, value_name
from petrisis.register.reading.tables import RENAME, CellValue, SheetRow, is_bare

#: Entries that have been read, by key.
Data = dict[str, CellValue]


class RecordKeys(NamedTuple):
    """What a device's records add to each of its tags that has no rate of its own."""

    data: Data
    faults: Sequence[Fault]
    questions: Sequence[Fault]


class CellReader:
    """It reads a row when it is first asked for, so that one function costs only its own rows."""

    def __init__(self, contents: Contents) -> None:
        self.contents = contents
        #: By device, once its records have been read.
        self.record_keys: dict[str, RecordKeys] = {}
        self._rows: dict[Address, Data] = {}

    def row(self, row: SheetRow) -> Data:
        if row.at not in self._rows:
            self._rows[row.at] = {key: self.entry(key, x) for key, x in row.entries.items()}
        return self._rows[row.at]

    def entry(self, key: str, entry: CellValue) -> CellValue:
        """With its `value`, or else its `fault`. A named value's text takes the place of a name."""
        read = self._read(key, entry)
        if read.fault and columns.may_be_the_users(key) and entry.at.row and not entry.is_setting:
            fix = f"{read.fault.fix} {RENAME}".strip()
            return evolve(read, fault=None, question=evolve(read.fault, fix=fix, is_question=True))
        return read

    def _read(self, key: str, entry: CellValue) -> CellValue:
        named = None if entry.fault else self._named(key, entry)
        if named is not None:
            fault = named.fault
            if entry.unit and is_bare(named.text):
                fault = fault or named.refusal(
                    f"has no unit, and is used under a header that has {entry.unit}.",
                    "Give it its unit.",
                )
            question = entry.question or named.question
            entry = evolve(entry, text=named.text, name=named.name, fault=fault, question=question)
        if entry.fault:
            return entry
        try:
            value = columns.reader(key)(_as_in_a_file(key, entry.text))
        except InputError as error:
            if named is not None:
                header = columns.header_of(key)
                cause = f"{error.cause.removesuffix('.')}, where it stands for {header}."
                return evolve(entry, fault=named.refusal(cause, error.fix))
            fault = Fault.of(error, entry.at, entry.subject)
            if is_quantity(columns.reader(key)) and entry.text[:1].isalpha():
                close = nearest(entry.text, (each.name for each in self.contents.values.values()))
                fix = f'Did you mean "{close}"?' if close else "A name must stand in settings."
                if (meant := columns.key_of(entry.text)) in self.contents.settings.entries:
                    label = columns.header_of(meant or "")
                    fix = f'In settings that is the key "{label}", so give the value another name.'
                fault = evolve(fault, fix=fix)
            return evolve(entry, fault=fault)
        doubt = quantities.doubt_of(value)
        question = entry.question or (doubt and (named or entry).asking(doubt.cause, doubt.fix))
        return evolve(entry, value=value, question=question)

    def _named(self, key: str, entry: CellValue) -> CellValue | None:
        """The value that a cell names, through any others that it leads to."""
        values, name = self.contents.values, value_name(entry.text)
        if name not in values or self._means_itself(key, entry.text):
            return None
        passed = {name}
        while (further := value_name(values[name].text)) in values and not values[name].fault:
            if further in passed:
                fault = values[name].refusal("leads round in a cycle.", "Give it a value.")
                return evolve(values[name], fault=fault)
            passed.add(name := further)
        return values[name]

    def _means_itself(self, key: str, text: str) -> bool:
        """A tag, a device or a choice such as "low" wins over a value of the same name."""
        if key == "device" or key in columns.SUBSYSTEMS:
            return name_key(text) in self.contents.rows["devices" if key == "device" else "tags"]
        try:
            columns.reader(key)(_as_in_a_file(key, text))
        except InputError:
            return False
        return columns.reader(key) not in (quantities.text, quantities.label)


def _as_in_a_file(key: str, text: str) -> object:
    if key.rpartition(".")[2] in ("accept", "tags", "members"):
        return [item.strip() for item in re.split(r"[,;\n]", text) if item.strip()]
    if key.endswith(".crew") or key == "crew":
        return name_key(text)  # as the name of a crew is in a header
    return typed(text) if key.endswith(".shift") else text


def keeps_its_name(key: str, entry: CellValue) -> bool:
    """Whether a function's file would name the value too, and not write it out."""
    return bool(entry.name) and is_quantity(columns.reader(key))


def for_a_file(key: str, entry: CellValue) -> object:
    return entry.name if keeps_its_name(key, entry) else _as_in_a_file(key, entry.text)


def comparable(entry: CellValue) -> object:
    """The same for "900 FIT" and "9e-7/h", which differ by rounding."""
    if isinstance(entry.value, float):
        return float(f"{entry.value:.12g}")
    return entry.text if entry.value is None else entry.value
