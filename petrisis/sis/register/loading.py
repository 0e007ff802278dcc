"""A register as a mapping of ordinary safety functions."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property

from petrisis.errors import InputError, raise_any
from petrisis.files import PathLike
from petrisis.inputs.quantities import as_typed
from petrisis.sis.description.function import Function
from petrisis.sis.register import what_if
from petrisis.sis.register.cells import Fault, fold
from petrisis.sis.register.contents import Contents, read_contents
from petrisis.sis.register.equipment import equipment
from petrisis.sis.register.functions import Built, build
from petrisis.sis.register.values import CellReader


def load_register(path: PathLike, *, partial: bool = False) -> "Register":
    """The safety functions of an .xlsx workbook, by their names.

    Its faults raise one `InputError`, with the rest as its `others`. With `partial`, the mapping
    leaves out the functions that they stop, and has the faults as its `errors`. Without it, a
    function that only leaves something unclear is in the mapping, and asks when it is assessed.
    """
    register = Register(read_contents(path), partial=partial)
    if not partial:
        raise_any(fault.error() for fault in register.faults if not fault.is_question)
    return register


class Register(Mapping[str, Function]):
    """The functions that no fault stops. Each is built when it is first needed."""

    def __init__(
        self, contents: Contents, *, partial: bool = True, before: "Register | None" = None
    ) -> None:
        """`before` is the one that it was made from, by giving other values."""
        self.contents, self.reader = contents, CellReader(contents)
        self._partial, self._before = partial, before
        self._built: dict[str, Built] = {}

    @cached_property
    def names(self) -> list[str]:
        """Those of all its rows, stopped or not."""
        return [row.name for row in self.contents.rows["functions"].values()]

    def built(self, name: str) -> Built:
        if name not in self._built:
            before = None if self._before is None else self._before.built(name).function
            row = self.contents.rows["functions"][fold(name)]
            self._built[name] = build(self.reader, row, before)
        return self._built[name]

    def __getitem__(self, name: str) -> Function:
        if name not in self:
            raise KeyError(name)
        if (built := self.built(name)).function is None:
            raise built.questions[0].error()
        return built.function

    def __contains__(self, name: object) -> bool:
        if not isinstance(name, str) or fold(name) not in self.contents.rows["functions"]:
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
        every: list[Fault | None] = [*self.contents.faults]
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
        """A copy with one other value, for a search that has checked the key already."""
        return Register(self.contents.with_value(dotted, text, source), before=self)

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
        what_if.refuse_twice_given(contents, values, source)
        what_if.refuse_stale_formulas(self.contents, contents, source)
        changed = Register(contents, partial=self._partial, before=self)
        raise_any(fault.error() for fault in changed.faults if fault not in self.faults)
        what_if.refuse_idle(self, changed, values, source)
        return changed
