"""From the equipment in a function's cells to the blocks that its file would have."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

from attrs import evolve, field, frozen

from petrisis.errors import InputError
from petrisis.inputs.quantities import Voting, shown
from petrisis.register.reading import columns
from petrisis.register.reading.cells import Fault, name_key
from petrisis.register.reading.equipment import DESCRIPTIVE, Equipment, equipment
from petrisis.register.reading.tables import CellValue, SheetRow
from petrisis.register.reading.values import CellReader, Data, comparable
from petrisis.register.reading.votes import TagsInSeries, Vote, parse_equipment
from petrisis.sis.description.blocks import BETAS
from petrisis.wording import claim_name

_COMMON_CAUSE = (*BETAS, "ccf")

#: Of a vote's keys, those that a block with `of` takes. The last three go to its members too.
_OF_A_VOTE = (*_COMMON_CAUSE, *DESCRIPTIVE, "mttr", "mrt", "repair")

_LONGEST_NAME = 40

#: Equipment in series.
Channel = Sequence[Equipment]


@frozen(eq=False)
class Draft:
    """A block, whose data still know their cells. It has either `channels` or `members`."""

    name: str
    #: The function's cell that it comes from.
    cell: CellValue
    voting: Voting
    channels: Sequence[Channel] = ()
    members: Sequence["Draft"] = ()
    #: Those of a vote over members.
    keys: Data = field(factory=dict)
    #: Whether it only joins its members with "+".
    is_series: bool = False
    #: The keys of common cause that it takes from the settings, if it can take any.
    settings: Data = field(factory=dict)

    def unvoted(self) -> list[Equipment | None]:
        """Its equipment that no vote of several channels is over. None stands for such a vote."""
        if self.voting.channels > 1 and not self.is_series:
            return [None]
        below = (each for member in self.members for each in member.unvoted())
        return [*chain.from_iterable(self.channels), *below]


class Diagram:
    """The blocks of one function, each after its members."""

    def __init__(self, reader: CellReader, function: SheetRow) -> None:
        self.reader = reader
        self.faults: list[Fault] = []
        self.warnings: list[str] = []
        self.questions: list[Fault] = []
        self.equipment: list[Equipment] = []
        self._blocks: dict[object, Draft] = {}
        self._taken: set[str] = set()
        cells = self._parsed(function)
        #: For each tag by its folded name, the series in which it stands.
        self._places: dict[str, list[TagsInSeries]] = defaultdict(list)
        every = [series for _, whole in cells.values() for series in whole.walk()]
        for series in every:
            for tag in dict.fromkeys(map(name_key, series.tags)):
                self._places[tag].append(series)
        self.tags = self._tags_named(every)
        tops = {name: self._series(whole, cell, {}, name) for name, (cell, whole) in cells.items()}
        self._keep_in_series(tops)
        self._ask_about_own_columns(function)

    @property
    def blocks(self) -> list[Draft]:
        return list(self._blocks.values())

    def _parsed(self, function: SheetRow) -> dict[str, tuple[CellValue, TagsInSeries]]:
        found, data = {}, self.reader.row(function)
        for column in columns.SUBSYSTEMS:
            if (cell := data.get(column)) is None and function.faults:
                continue  # it may be among what could not be read
            if cell is None or (name_key(cell.text) == "-" and not cell.fault):
                at = self.reader.contents.address("functions", function, column)
                cause = f"is {'a dash' if cell else 'blank'}."
                fix = 'Name its tags, or write "none".'
                subject = f"functions.{function.name}.{column}"
                self.questions.append(Fault(at, subject, cause, fix, is_question=True))
            elif cell.fault:
                self.faults.append(cell.fault)
            elif name_key(cell.text) != "none":
                try:
                    found[column] = cell, parse_equipment(cell.text)
                except InputError as error:
                    self.faults.append(Fault.of(error, cell.at, cell.subject))
        self.questions += filter(
            None, (x.question for k, x in data.items() if k in columns.SUBSYSTEMS)
        )
        if not (found or self.faults or function.faults):
            self.questions.clear()
            fix = "Name its tags under sensors, logic and final elements."
            subject = f"functions.{function.name}"
            self.faults.append(Fault(function.at, subject, "has no equipment.", fix))
        return found

    def _tags_named(self, every: Iterable[TagsInSeries]) -> list[str]:
        """With a warning for those that it names twice."""
        tags = self.reader.contents.rows["tags"]
        named = Counter(name_key(tag) for series in every for tag in series.tags)
        if twice := [tags[tag].name for tag in named if tag in tags and named[tag] > 1]:
            self.warnings.append(f"Named twice, and taken as one each: {', '.join(twice)}.")
        return [tags[tag].name for tag in named if tag in tags]

    def _ask_about_own_columns(self, function: SheetRow) -> None:
        """Those of its row, or of its tags' rows, which name a tag that it does not have."""
        tags = self.reader.contents.rows["tags"]
        for row in (function, *(tags[name_key(tag)] for tag in self.tags)):
            for cell in row.unread:
                words = dict.fromkeys(
                    map(name_key, [cell.text, *re.split(r"[(),;+&/\n]| and | or ", cell.text)])
                )
                if left := [tags[x].name for x in words if x in tags and x not in self._places]:
                    fix = (
                        'If that is a part of the function, join it to one of its cells with "+". '
                        'If not, begin the header with "#".'
                    )
                    cause = f"names {', '.join(left)}, but its column is not read."
                    self.questions.append(Fault(cell.at, "this cell", cause, fix, is_question=True))

    def _keep_in_series(self, tops: Mapping[str, list[Draft]]) -> None:
        """In a file, a block that another names is no longer in series by itself."""
        members = {member for block in self.blocks for member in block.members}
        for column, blocks in tops.items():
            for block in blocks:
                if block in members:
                    self._in_series([block], block.cell, column)
                for key, entry in _entries(block.unvoted()):
                    turns = key.endswith(".strategy") and entry.value in ("alternating", "random")
                    if turns and not entry.is_setting:
                        fix = "Write it like 1oo1(TAG, strategy=simultaneous, interval=2 y)."
                        cause = "shares the tests among channels, but the tag stands in no vote."
                        self.faults.append(entry.refusal(cause, fix))

    def _channel(self, series: TagsInSeries, cell: CellValue, voted: Data) -> list[Equipment]:
        found = {}
        for tag in series.tags:
            try:
                row = self.reader.contents.row("tags", tag)
            except InputError as error:
                self.faults.append(
                    cell.refusal(f"names {shown(tag)}, which is not a tag.", error.fix)
                )
            else:
                found[row.name] = each = equipment(self.reader, row, voted)
                self.faults += each.faults
                self.questions += each.questions
                self.equipment.append(each)
                if each.lacks_a_proof_test:
                    self.warnings.append(
                        f"{row.name} has a partial test and no interval, so what that test misses "
                        "is never found."
                    )
        return list(found.values())

    def _series(
        self, series: TagsInSeries, cell: CellValue, voted: Data, name: str = ""
    ) -> list[Draft]:
        """Tags that stand together wherever they stand are the parts of one block."""
        groups: dict[object, list[Equipment]] = defaultdict(list)
        for each in self._channel(series, cell, voted):
            places = self._places[name_key(each.tag.name)]
            groups[each.tag.name if each.is_certified else tuple(places)].append(each)
        name = name if len(groups) + len(series.votes) == 1 else ""
        found = [self._lone(parts, cell, name) for parts in groups.values()]
        return list(
            dict.fromkeys([*found, *(self._vote(x, cell, voted, name) for x in series.votes)])
        )

    def _lone(self, parts: Channel, cell: CellValue, name: str) -> Draft:
        name = "" if self._is_shared(parts) else name
        draft = Draft(name or _name_of(parts), cell, Voting(1, 1), [parts])
        block = self._add(frozenset(each.tag.name for each in parts), draft)
        if _signature(block.channels[0]) != _signature(parts):
            cause = (
                f"gives {block.name} other data by a vote's key than it has elsewhere in its row."
            )
            self.faults.append(
                cell.refusal(cause, "It is one piece of equipment: give it to the tag.")
            )
        return block

    def _vote(self, vote: Vote, cell: CellValue, outer: Data, name: str) -> Draft:
        own = self._keys(vote, cell)
        if channels := self._identical(vote, cell, outer | own):
            name = name or ", ".join(map(_name_of, channels))
            return self._add(vote, Draft(name, cell, vote.voting, channels))
        passed = outer | {k: x for k, x in own.items() if k not in (*_COMMON_CAUSE, *DESCRIPTIVE)}
        members = [
            self._in_series(blocks, cell) if len(blocks) != 1 else blocks[0]
            for blocks in (self._series(member, cell, passed) for member in vote.members)
        ]
        keys = {key: entry for key, entry in (outer | own).items() if key in _OF_A_VOTE}
        name = name or f"{vote.voting}({', '.join(member.name for member in members)})"
        settings: Data = {}
        if vote.voting.channels > 1:
            unvoted = [each for member in members for each in member.unvoted()]
            self._refuse_what_needs_one_block([*own.items(), *_entries(unvoted)], cell)
            keys |= self._common_cause(unvoted, keys, name)
            usual = self.reader.row(self.reader.contents.settings)
            settings = {
                key: usual[key] for key in _COMMON_CAUSE if key in usual and key not in keys
            }
        # The same vote in two places is one block, or it would have two independent common causes.
        values = frozenset((key, comparable(entry)) for key, entry in keys.items())
        identity = vote.voting, frozenset(members), values
        return self._add(
            identity, Draft(name, cell, vote.voting, (), members, keys, settings=settings)
        )

    def _in_series(self, blocks: Sequence[Draft], cell: CellValue, name: str = "") -> Draft:
        name = name or " + ".join(block.name for block in blocks)
        draft = Draft(name, cell, Voting(len(blocks), len(blocks)), (), blocks, is_series=True)
        return self._add(frozenset(blocks), draft)

    def _add(self, identity: object, draft: Draft) -> Draft:
        if identity not in self._blocks:
            name = draft.name
            if len(name) > _LONGEST_NAME:
                name = f"{name[: _LONGEST_NAME - 3].rstrip(' ,+')}..."
            self._blocks[identity] = evolve(draft, name=claim_name(name, self._taken))
        return self._blocks[identity]

    def _is_shared(self, parts: Iterable[Equipment]) -> bool:
        return any(len(self._places[name_key(each.tag.name)]) > 1 for each in parts)

    def _keys(self, vote: Vote, cell: CellValue) -> Data:
        found: Data = {}
        for words, text in vote.keys:
            key = columns.key_of(words)
            if key is None or not columns.is_of_equipment(key):
                close = columns.resembled(words, columns.is_of_equipment)
                fix = f'Did you mean "{columns.header_of(close)}"?' if close else ""
                self.faults.append(cell.refusal(f"has {shown(words)}, not a key of a vote.", fix))
            elif key in found:
                self.faults.append(cell.refusal(f"gives {shown(words)} twice.", "Keep one."))
            else:
                subject = f"{cell.subject}: {columns.header_of(key)}"
                found[key] = self.reader.entry(key, CellValue(cell.at, subject, text))
        self.faults += filter(None, (entry.fault for entry in found.values()))
        self.questions += filter(None, (entry.question for entry in found.values()))
        return found

    def _identical(self, vote: Vote, cell: CellValue, voted: Data) -> list[Channel]:
        """The vote's channels, with their parts in one order, if they can be one block."""
        if any(member.votes for member in vote.members):
            return []
        known = len(self.faults)
        channels = [self._channel(member, cell, voted) for member in vote.members]
        parts = list(chain.from_iterable(channels))
        alike = len(set(map(_signature, channels))) == 1
        if not (parts and alike) or self._is_shared(parts) or any(x.is_certified for x in parts):
            del self.faults[known:]  # they are found again, in the members
            return []
        order = [each.signature for each in channels[0]]
        channels = [sorted(x, key=lambda each: order.index(each.signature)) for x in channels]
        for like in zip(*channels, strict=True):
            for key in like[0].data:
                names = {each.data[key].name for each in like if key in each.data}
                if len(names) > 1 and key not in DESCRIPTIVE:
                    self.warnings.append(
                        f"{', '.join(each.tag.name for each in like)} are one block only while "
                        f"{max(names)} keeps its value. Give them all the same "
                        f"{columns.header_of(key)} before you vary it in the function's own file."
                    )
        return [*channels]

    def _refuse_what_needs_one_block(
        self, given: list[tuple[str, CellValue]], cell: CellValue
    ) -> None:
        for key, entry in given:
            in_turns = key.endswith(".strategy") and entry.value not in (None, "simultaneous")
            if in_turns or (key in ("on_detected", "bypass") and entry.value == "degrade"):
                self.faults.append(
                    entry.refusal(
                        f"is {shown(entry.text)}, which needs identical channels. The members of "
                        f"the vote in {cell.subject} differ, or stand elsewhere in that row too.",
                        'Give each tag its own "first" date instead.' if in_turns else "",
                    )
                )

    def _common_cause(self, unvoted: list[Equipment | None], own: Data, name: str) -> Data:
        """What the members' tags and devices say of common cause, where the vote is silent."""
        found: Data = {}
        for key in _COMMON_CAUSE:
            needed = key != "ccf" or any(beta in own or beta in found for beta in BETAS)
            entries = [each.data.get(key) if each else None for each in unvoted]
            given = [entry for entry in entries if entry and entry.value is not None]
            stated = [entry for entry in given if not entry.is_setting]
            if key in own:
                continue
            if stated and len(given) == len(entries) and len(set(map(comparable, given))) == 1:
                found[key] = stated[0]
            elif matter := [entry for entry in stated if entry.value not in (0, "beta")]:
                cause = f"is not that of all the members of the vote {name}, which differ."
                fault = matter[0].refusal(cause, f"Give that vote its own {key}.")
                if needed:
                    self.faults.append(fault)
                else:
                    self.questions.append(evolve(fault, is_question=True))
        return found


def _entries(found: Iterable[Equipment | None]) -> list[tuple[str, CellValue]]:
    return [pair for each in found if each for pair in each.data.items()]


def _signature(channel: Channel) -> tuple[str, ...]:
    return tuple(sorted(each.signature for each in channel))


def _name_of(channel: Channel) -> str:
    return " + ".join(each.tag.name for each in channel)
