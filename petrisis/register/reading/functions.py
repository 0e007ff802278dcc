"""One row of a register as the tables of a function's file, and then as a Function."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from attrs import evolve, frozen

from petrisis.errors import InputError, PetrisisError
from petrisis.inputs.descriptions import Origin
from petrisis.inputs.questions import Question, doubtful_numbers
from petrisis.register.reading import columns
from petrisis.register.reading.cells import Address, Fault, name_key
from petrisis.register.reading.contents import Contents
from petrisis.register.reading.diagram import Diagram, Draft
from petrisis.register.reading.equipment import DESCRIPTIVE, Equipment
from petrisis.register.reading.tables import CellValue, SheetRow
from petrisis.register.reading.values import (
    CellReader,
    Data,
    comparable,
    for_a_file,
    keeps_its_name,
)
from petrisis.sis.description.blocks import BETAS, SAFE_RATES, obstacle
from petrisis.sis.description.function import Function
from petrisis.sis.description.questions import omissions, still_full
from petrisis.wording import claim_name

#: Keys that a block takes and a part does not.
_OF_THE_BLOCK = ("bypass", "crew")

#: Keys that are written once, on the block, if all its parts have the same.
_SHARED = (*BETAS, "ccf", "mttr", "mrt", "repair", *_OF_THE_BLOCK)

#: The rates without which a beta has nothing to act on.
_ACTS_ON = {"beta_d": ("lambda_dd", "dc"), "beta_s": SAFE_RATES}


@frozen
class Built:
    """What became of a row: a function, or else the faults that stop it."""

    function: Function | None
    faults: tuple[Fault, ...]
    tags: tuple[str, ...]
    #: What the function itself cannot show.
    warnings: tuple[str, ...]
    #: What it leaves unclear. Its function asks these when it is assessed.
    questions: tuple[Fault, ...] = ()
    equipment: Sequence[Equipment] = ()
    #: The subjects of the cells that it reads, and the names of the values.
    read: frozenset[str] = frozenset()


def build(reader: CellReader, row: SheetRow, before: Function | None = None) -> Built:
    """`before` is its function in the workbook, if other values have been given."""
    if row.questions and not row.entries:  # it stands on a sheet that is not read
        return Built(None, (), (), (), row.questions)
    diagram, settings = Diagram(reader, row), reader.contents.settings
    given = reader.row(settings) | reader.row(row)
    keys = {key: entry for key, entry in given.items() if columns.is_of_a_function(key)}
    unclear = [x.question for x in keys.values() if x.question and x.value is None and not x.fault]
    keys = {key: entry for key, entry in keys.items() if entry.question not in unclear}
    file = _File(row, diagram.blocks, keys)
    faults = [*settings.faults, *row.faults, *diagram.faults, *file.faults]
    if "mission" not in given and not settings.faults:
        fix = 'Add it to the settings, like "20 y".'
        faults.append(Fault(settings.at, "settings.mission", "is missing.", fix))
    function = None
    if not faults:
        try:
            function = Function.from_dict(file.table)
            if any(draft.settings for draft in diagram.blocks):
                file = _File(row, [_with_settings(x, function) for x in diagram.blocks], keys)
                function = None if file.faults else Function.from_dict(file.table)
                faults += file.faults
        except PetrisisError as error:
            function = None
            faults.append(file.fault(error))
    if faults:
        faults += file.faults_by_block(faults)
    questions = [*settings.questions, *row.questions, *diagram.questions, *unclear]
    questions += filter(None, (entry.question for entry in file.entries))
    if function is not None:
        function = still_full(before, function)
        own = {each.key: file.question(each, reader.contents) for each in omissions(function)}
        asked = tuple(fault.question() for fault in dict.fromkeys(questions))
        reworded = {key: fault.question() for key, fault in own.items()}
        # A doubt about a number is among the first, at its cell.
        reworded |= {each.key: asked[0] for each in doubtful_numbers(function)}
        function.read_from(Origin(str(row.at), asked, reworded))
        questions += own.values()
    entries = [*file.entries, *(x for each in diagram.equipment for x in each.data.values())]
    return Built(
        function,
        tuple(dict.fromkeys(faults)),
        tuple(diagram.tags),
        tuple(dict.fromkeys(diagram.warnings)),
        tuple(dict.fromkeys(questions)),
        diagram.equipment,
        frozenset(name for entry in entries for name in (entry.subject, entry.name)),
    )


def _with_settings(draft: Draft, function: Function) -> Draft:
    """A vote with the common cause of the settings. One that can take none may still take a 0."""
    block, members = function.blocks[draft.name], function.members_of(draft.name)
    taken = {
        key: entry
        for key, entry in draft.settings.items()
        if not (entry.value and obstacle(block, members, hidden=key == "beta"))
    }
    return evolve(draft, keys=draft.keys | taken)


class _File:
    """The tables of a function's file, and the cell that each dotted key comes from."""

    def __init__(self, row: SheetRow, drafts: Sequence[Draft], keys: Data) -> None:
        self.drafts, self.faults = drafts, list[Fault]()
        self.values: dict[str, str] = {}
        self.entries: list[CellValue] = []
        #: The name of the device of each part, by its dotted key.
        self.devices: dict[str, str] = {}
        self.sources: dict[str, tuple[Address, str]] = {"": (row.at, f"functions.{row.name}")}
        blocks = {draft.name: self._block(draft) for draft in drafts}
        # The settings may describe crews that only some functions call on.
        crews = tuple(f"crews.{block['crew']}." for block in blocks.values() if "crew" in block)
        keys = {
            key: entry
            for key, entry in keys.items()
            if not (key.startswith("crews.") and entry.is_setting) or key.startswith(crews)
        }
        self.table = {"name": row.name, **self._tables("", keys)}
        self.table |= {"values": self.values, "blocks": blocks}
        votes = (entry for draft in drafts for entry in draft.keys.values())
        self.faults += filter(None, (entry.fault for entry in (*keys.values(), *votes)))
        for cause in self.table.get("common", {}).values():
            cause["members"] = list(dict.fromkeys(map(self._block_of, cause.get("members", ()))))

    def fault(self, error: PetrisisError) -> Fault:
        """The error at the cell of its key, or of the nearest table that holds that key."""
        dotted = error.subject
        known = max(
            (x for x in self.sources if f"{dotted}.".startswith(f"{x}.")), key=len, default=""
        )
        at, subject = self.sources[known]
        rest = columns.header_of(dotted.removeprefix(known).removeprefix("."))
        return Fault.of(error, at, f"{subject}: {rest}" if rest else subject)

    def question(self, asked: Question, contents: Contents) -> Fault:
        """At the cell that would answer it. A rate or a repair time is its device's."""
        place, _, key = asked.key.rpartition(".")
        inner = (x for x in self.sources if x.startswith(f"{asked.key}."))
        if device := self.devices.get(place):
            row = contents.row("devices", device)
            at, subject = contents.address("devices", row, key), f"devices.{row.name}.{key}"
        elif (known := next(inner, None)) is not None:
            at, subject = self.sources[known][0], asked.key
        else:
            fault = self.fault(InputError(subject=asked.key))
            at, subject = fault.at, fault.subject
        example = "" if asked.example is None else f" For example: {key}={asked.example}"
        return Fault(at, subject, asked.cause, asked.fix + example, is_question=True)

    def faults_by_block(self, known: Sequence[Fault]) -> Iterator[Fault]:
        """A function tells of its first fault only, so each sound block is tried by itself."""
        cells = {fault.at for fault in known}
        context: dict[str, Any] = {x: self.table.get(x) for x in ("route", "crews", "demand")}
        sound: dict[str, dict[str, Any]] = {}
        for draft in self.drafts:
            parts = [each for channel in draft.channels for each in channel]
            if draft.cell.at in cells or any(each.faults for each in parts):
                continue
            if all(member.name in sound for member in draft.members):
                blocks = {name: x for each in draft.members for name, x in sound[each.name].items()}
                blocks[draft.name] = self.table["blocks"][draft.name]
                table = context | {"mission": "1 y", "values": self.values, "blocks": blocks}
                try:
                    Function.from_dict(table)
                    sound[draft.name] = blocks
                except PetrisisError as error:
                    if (fault := self.fault(error)).at not in cells:
                        yield fault

    def _block_of(self, name: str) -> str:
        """The block that has this name, or holds this tag."""
        for draft in self.drafts:
            tags = (each.tag.name for channel in draft.channels for each in channel)
            if name_key(name) in map(name_key, [draft.name, *tags]):
                return draft.name
        return name

    def _block(self, draft: Draft) -> dict[str, Any]:
        place = f"blocks.{draft.name}"
        self.sources[place] = draft.cell.at, draft.cell.subject
        table: dict[str, Any] = {}
        if draft.members or draft.voting.channels > 1:
            table["voting"] = str(draft.voting)
        if not draft.channels:
            members = [member.name for member in draft.members]
            table |= {"series": True} if draft.is_series else {}
            return table | {"of": members} | self._tables(f"{place}.", draft.keys)
        roles = list(zip(*draft.channels, strict=True))
        data = _without_idle_settings([like[0].data for like in roles])
        if len(roles) == 1 and not self._is_matched_by_part(draft):
            return table | self._part(place, roles[0], data[0])
        shared = self._shared(data, draft)
        table |= self._tables(f"{place}.", shared) | {"parts": {}}
        taken: set[str] = set()
        for like, keys in zip(roles, data, strict=True):
            name = claim_name(like[0].device or like[0].tag.name, taken)
            own = {
                key: entry for key, entry in keys.items() if key not in (*shared, *_OF_THE_BLOCK)
            }
            table["parts"][name] = self._part(f"{place}.parts.{name}", like, own)
        return table

    def _is_matched_by_part(self, draft: Draft) -> bool:
        """Whether a vote's common cause needs the name of its device, to pair it with its like."""
        votes = (
            x for x in self.drafts if not x.is_series and draft.name in (y.name for y in x.members)
        )
        return any(len(parts) > 1 for x in votes for each in x.members for parts in each.channels)

    def _shared(self, parts: list[Data], draft: Draft) -> Data:
        found = {}
        for key in _SHARED:
            entries = [part[key] for part in parts if key in part]
            if len(entries) == len(parts) and len({(comparable(x), x.name) for x in entries}) == 1:
                found[key] = entries[0]
            elif key in _OF_THE_BLOCK and any(entry.value != "down" for entry in entries):
                cause = (
                    f"is for a whole channel, but the tags in {draft.cell.subject} differ in it."
                )
                self.faults.append(entries[0].refusal(cause, "Give them all the same."))
        return found

    def _part(self, place: str, like: Sequence[Equipment], data: Data) -> dict[str, Any]:
        """One part of every channel. They differ at most in what describes them."""
        tag = like[0].tag
        self.sources[place] = tag.at, f"tags.{tag.name}"
        self.devices[place] = like[0].device
        texts = {key: [x.data[key].text for x in like if key in x.data] for key in DESCRIPTIVE}
        named = _listed(each.device for each in like), _listed(texts["description"])
        described = {
            "description": ": ".join(filter(None, named)),
            "tags": [each.tag.name for each in like],
            "source": _listed(texts["source"]),
        }
        figures = {key: entry for key, entry in data.items() if key not in DESCRIPTIVE}
        return {key: x for key, x in described.items() if x} | self._tables(f"{place}.", figures)

    def _tables(self, prefix: str, data: Data) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, entry in data.items():
            *path, last = key.split(".")
            table = found
            for name in path:
                table = table.setdefault(name, {})
            table[last] = for_a_file(key, entry)
            self.sources[prefix + key] = entry.at, entry.subject
            self.entries.append(entry)
            if keeps_its_name(key, entry):
                self.values[entry.name] = entry.text
        return found


def _without_idle_settings(parts: list[Data]) -> list[Data]:
    """A beta of the settings is for the blocks that have such failures."""
    idle = [
        beta for beta, rates in _ACTS_ON.items() if not any(x in p for p in parts for x in rates)
    ]
    return [{k: x for k, x in part.items() if not (k in idle and x.is_setting)} for part in parts]


def _listed(texts: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(filter(None, texts)))
