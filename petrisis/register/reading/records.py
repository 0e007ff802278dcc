"""What a site's records say of each device, and the rate that follows."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from attrs import frozen

from petrisis.errors import InputError, nearest
from petrisis.inputs.quantities import YEAR, shown
from petrisis.register.reading import columns
from petrisis.register.reading.cells import Fault, name_key
from petrisis.register.reading.diagram import Diagram
from petrisis.register.reading.equipment import (
    Equipment,
    equipment,
    gives_the_hidden_rate,
    with_settings,
)
from petrisis.register.reading.tables import CellValue, SheetRow
from petrisis.register.reading.values import CellReader, Data, RecordKeys
from petrisis.sis.description.updating import UpdatedRate, stated_rate
from petrisis.wording import counted

#: In years.
_LONGEST_SERVICE = 50


class DeviceTags(NamedTuple):
    """The coverages that the proof tests of its tags give, and the tags with their own rate."""

    coverages: list[CellValue]
    own_rates: list[str]


@frozen
class DeviceRecords:
    """With no `update` if a fault or a question stands in its way."""

    device: str
    rows: Sequence[SheetRow]
    faults: Sequence[Fault]
    questions: Sequence[Fault]
    update: UpdatedRate | None = None
    #: The hours in service of all its units together, and the coverage by which they count.
    time: float = 0.0
    coverage: float = 1.0
    sources: Sequence[str] = ()
    own_rates: Sequence[str] = ()

    @property
    def seen(self) -> str:
        failures = counted(self.update.failures if self.update else 0, "failure")
        return f"{failures} in {self.time / YEAR:,.6g} unit-years"

    @property
    def record_keys(self) -> RecordKeys:
        texts = {}
        if update := self.update:
            at, numbers = self.rows[0].at, ", ".join(str(row.at.row) for row in self.rows)
            origin = f"{at.sheet}, {'rows' if self.rows[1:] else 'row'} {numbers}: {self.seen}"
            texts = {
                "failures": str(update.failures),
                "exposure": f"{update.exposure / YEAR:.15g} y",
                "source": "; ".join(
                    [f"{origin}, at a test coverage of {100 * self.coverage:.6g}%", *self.sources]
                ),
            }
        data = {
            f"records.{key}": CellValue(self.rows[0].at, f"records.{self.device}", text)
            for key, text in texts.items()
        }
        return RecordKeys(data, self.faults, self.questions)


def tags_by_device(reader: CellReader) -> dict[str, DeviceTags]:
    """A tag that has no test adds no time to the records, and so no coverage."""
    found: dict[str, DeviceTags] = defaultdict(lambda: DeviceTags([], []))
    for each in _every_use(reader) if reader.contents.rows["records"] else ():
        if coverage := _proof_coverage(each.data):
            found[each.device].coverages.append(coverage)
        if each.has_own_rate and each.tag.name not in found[each.device].own_rates:
            found[each.device].own_rates.append(each.tag.name)
    return dict(found)


def _every_use(reader: CellReader) -> Iterator[Equipment]:
    """Each tag by itself, and in the functions whose votes may give it a coverage or a rate."""
    rows = reader.contents.rows
    yield from (equipment(reader, tag, {}) for tag in rows["tags"].values())
    for row in rows["functions"].values():
        texts = (x.text for key, x in reader.row(row).items() if key in columns.SUBSYSTEMS)
        words = (x for text in texts for x in re.findall(r"([^,;()=]+)=", text))
        keys = filter(None, (columns.key_of(each.strip()) for each in words))
        if any(key.endswith(".coverage") or gives_the_hidden_rate(key) for key in keys):
            yield from Diagram(reader, row).equipment


def _proof_coverage(data: Data) -> CellValue | None:
    """With no proof test, that of its best other test. None for a full test."""
    tests = [x.removesuffix("interval") for x in data if re.fullmatch(r"tests\..*\.interval", x)]
    given = [
        data.get(f"{x}coverage") for x in (["tests.proof."] if "tests.proof." in tests else tests)
    ]
    return max(filter(None, given), key=_number) if given and all(given) else None


def _number(entry: CellValue | None) -> Any:
    return (entry and entry.value) or 0


def read_records(
    reader: CellReader, tags: Mapping[str, DeviceTags]
) -> tuple[dict[str, DeviceRecords], list[Fault]]:
    """By device, in the order of the rows; and the faults of the rows that name none."""
    rows, faults = defaultdict[str, list[SheetRow]](list), defaultdict[str, list[Fault]](list)
    contents, above = reader.contents, list[str]()
    for row in contents.rows["records"].values():
        try:
            above = [contents.row("devices", row.name).name]
            rows[above[0]].append(row)
        except InputError as error:
            meant, fix = _devices_meant(reader, row.name, above)
            cause = f"is {shown(row.name)}, which is not a device."
            for device in ["", *meant] if row.entries else ():
                faults[device].append(Fault(row.at, "records.device", cause, fix or error.fix))
    devices = filter(None, {**rows, **faults})
    found = {x: _of_a_device(reader, x, rows[x], faults[x], tags.get(x)) for x in devices}
    return found, faults[""]


def _devices_meant(reader: CellReader, text: str, above: list[str]) -> tuple[list[str], str]:
    """Those that a row may be of, since its failures must not go uncounted; and any advice."""
    rows = reader.contents.rows
    words = set(re.split(r"[\s,;+&/]+", name_key(text)))
    if tags := [rows["tags"][x] for x in sorted({name_key(text), *words}) if x in rows["tags"]]:
        meant = list(dict.fromkeys(equipment(reader, tag, {}).device for tag in tags))
        return meant, f"It names a tag. Write its device: {', '.join(map(shown, meant))}."
    if not any(map(str.isalnum, text)):  # a ditto mark
        return above, ""
    names = [each.name for each in rows["devices"].values()]
    close = nearest(text, names)
    return [x for x in names if x == close or words <= set(name_key(x).split())], ""


def _of_a_device(
    reader: CellReader,
    name: str,
    rows: list[SheetRow],
    faults: list[Fault],
    tags: DeviceTags | None,
) -> DeviceRecords:
    device = reader.contents.row("devices", name)
    data, read = with_settings(reader, reader.row(device)), [reader.row(row) for row in rows]
    coverages = tags.coverages if tags else list(filter(None, [data.get("tests.proof.coverage")]))
    rates = [entry for key, entry in data.items() if gives_the_hidden_rate(key) or key == "dc"]
    entries = [*(entry for each in read for entry in each.values()), *coverages, *rates]
    faults = [*faults, *(fault for row in rows for fault in row.faults), *_gaps(reader, rows)]
    faults += filter(None, (entry.fault for entry in entries))
    questions = [
        *(x for row in rows for x in row.questions),
        *filter(None, (x.question for x in entries)),
    ]
    questions += filter(None, map(_doubt_of_time, read))
    stated = stated_rate(*(_number(data.get(key)) for key in ("lambda_du", "lambda_d", "dc")))
    ages = any(key.startswith("weibull.") for key in data)
    if any(read) and (ages or not stated) and not (device.faults or any(x.fault for x in rates)):
        cause = (
            "ages, and records update a constant rate" if ages else "has no hidden rate to update"
        )
        fix = "Take these records out" + ("." if ages else ", or give it its lambda_du.")
        faults.append(Fault(rows[0].at, f"records.{name}", f"is of a device that {cause}.", fix))
    if faults or questions or not stated:
        return DeviceRecords(
            name, rows, tuple(dict.fromkeys(faults)), tuple(dict.fromkeys(questions))
        )
    time = sum(_number(each["units"]) * _number(each["time"]) for each in read)
    coverage = float(min(map(_number, coverages), default=1.0))
    update = UpdatedRate(float(stated), sum(_number(x["failures"]) for x in read), time * coverage)
    sources = tuple(dict.fromkeys(each["source"].text for each in read if "source" in each))
    return DeviceRecords(
        name, rows, (), (), update, time, coverage, sources, tags.own_rates if tags else ()
    )


def _doubt_of_time(row: Data) -> Fault | None:
    """With one unit it may be a total, but not a year of the calendar."""
    years, units = _number(row.get("time")) / YEAR, _number(row.get("units"))
    if years > _LONGEST_SERVICE and (units > 1 or 1950 <= years <= 2100):
        fix = "Give the time of each unit. For the total of them all, write 1 under units."
        return row["time"].asking(
            f"is {years:,.6g} years, which is longer than a unit serves.", fix
        )
    return None


def _gaps(reader: CellReader, rows: list[SheetRow]) -> Iterator[Fault]:
    """Blank cells, and merged ones that would count twice."""
    seen = set()
    for row in (row for row in rows if not (row.faults or row.questions)):
        for key in columns.SEEN:
            at, subject = reader.contents.address("records", row, key), f"records.{row.name}.{key}"
            if key not in row.entries:
                fix = "Write 0 for none." if key == "failures" else "Fill it in."
                yield Fault(at, subject, "is blank.", fix)
            elif at in seen and key != "units":
                fix = "Give each row its own."
                yield Fault(at, subject, "is merged over rows that add up.", fix)
            seen.add(at)
