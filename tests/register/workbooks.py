"""A small plant as lists of rows, which a test changes and then saves."""

from copy import deepcopy
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import Workbook

from petrisis import sis

VALVES = "1oo2(SOV-1 + XV-1, SOV-2 + XV-2, beta=5%)"
PLANT = {
    "settings": [
        ["key", "value"],
        ["mission", "20 y"],
        ["route", 61511],
        ["mttr", "8 h"],
        ["mrt", "24 h"],
        ["turnaround", "2 y"],
    ],
    "devices": [
        ["device", "type", "lambda_du (FIT)", "lambda_dd (FIT)", "lambda_s (FIT)", "sc", "source"],
        ["transmitter", "B", 40, 300, 90, 3, "certificate 12"],
        ["logic solver", "B", 10, 900, 400, 3, None],
        ["solenoid", "A", 600, None, 1100, None, "site records"],
        ["ball valve", "A", 1300, None, None, None, "site records"],
    ],
    "tags": [
        ["tag", "device", "interval", "partial interval", "partial coverage"],
        ["PT-1A", "transmitter", "1 y"],
        ["PT-1B", "transmitter", "1 y"],
        ["PT-1C", "transmitter", "1 y"],
        ["PLC-A", "logic solver", "turnaround"],
        ["PLC-B", "logic solver", "turnaround"],
        ["SOV-1", "solenoid", "turnaround"],
        ["SOV-2", "solenoid", "turnaround"],
        ["XV-1", "ball valve", "turnaround", "3 months", "60%"],
        ["XV-2", "ball valve", "turnaround", "3 months", "60%"],
    ],
    "functions": [
        ["function", "description", "target", "sensors", "logic", "final elements"],
        [
            *("SIF-001", "High pressure", "SIL 3"),
            "2oo3(PT-1A, PT-1B, PT-1C, beta=5%, beta_d=2%)",
            *("1oo2(PLC-A, PLC-B, beta=2%, beta_d=1%)", VALVES),
        ],
        ["SIF-002", "Low pressure", "RRF 50", "PT-1A", "PLC-A", "SOV-1 + XV-1"],
    ],
}

#: PFDavg and the verdict of the same functions written by hand as files, by the turnaround.
FIGURES = {
    "2 y": {"SIF-001": (6.772504e-4, "met"), "SIF-002": (1.090424e-2, "met")},
    "4 y": {"SIF-001": (1.519554e-3, "missed"), "SIF-002": (2.059598e-2, "missed")},
}


def workbook(cells=None, sheets=PLANT):
    """`cells` are other values, as in {"devices!C2": 50}. A pair is a value and its format."""
    book = Workbook()
    book.remove(book.active)
    for name, rows in deepcopy(sheets).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for place, value in (cells or {}).items():
        sheet, _, address = place.partition("!")
        cell = book[sheet][address]
        cell.value = value[0] if isinstance(value, tuple) else value
        if isinstance(value, tuple):
            cell.number_format = value[1]
    return book


def saved(book, folder, name="plant.xlsx"):
    book.save(folder / name)
    return folder / name


def loaded(book, folder):
    return sis.load_register(saved(book, folder), partial=True)


def rewritten(path, member, change):
    """The file with one of its XML members changed."""
    with ZipFile(path) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    changed = change(members[member])
    assert changed != members[member]
    with ZipFile(path, "w", ZIP_DEFLATED) as archive:
        for name, text in (members | {member: changed}).items():
            archive.writestr(name, text)
    return path


def pfd(function):
    return sis.assess(function).pfd_avg.mean


def faults(register):
    """The functions that each fault stops, by its sheet and cell."""
    found = {}
    for fault, stopped in register.faults.items():
        found.setdefault(f"{fault.at.sheet}!{fault.at.cell}", []).extend(stopped)
    return {place: sorted(set(stopped)) for place, stopped in found.items()}
