"""What a safety function and a plant have in common, as things that users type."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

from attrs import field, frozen

from petrisis.errors import InputError, PetrisisError, UnclearError, raise_any, suggest
from petrisis.files import PathLike
from petrisis.inputs import quantities
from petrisis.inputs.keys import (
    key,
    key_error,
    locate,
    named_values,
    quantity,
    readers_of,
    table_of,
    uses_of_values,
    value_at,
    written,
)
from petrisis.inputs.model import model_of
from petrisis.inputs.quantities import refusal
from petrisis.inputs.questions import Question, as_errors, doubtful_numbers
from petrisis.inputs.toml_lines import line_of
from petrisis.net.net import Net
from petrisis.render.drawings import for_notebook, save_drawing

FORMAT_VERSION = 1

E = TypeVar("E", bound=PetrisisError)


def version(value: object) -> int:
    with suppress(InputError):
        if quantities.number(value) == FORMAT_VERSION:
            return FORMAT_VERSION
    raise refusal(
        value,
        f"it is the version of the file's format, and this petrisis reads {FORMAT_VERSION}.",
        "For a newer file, upgrade petrisis. If it is your own numbering, leave it out.",
    )


def _shape(value: object) -> float:
    if not 0.2 <= (shape := quantities.number(value)) <= 20:
        raise refusal(value, "a Weibull shape is from 0.2 to 20.", "Is it the scale?")
    return shape


@frozen(kw_only=True)
class Weibull:
    """Failures that age: F(t) = 1 - exp(-(rate * t)^shape), with rate = 1 / scale."""

    shape: float = quantity(_shape)
    rate: float | None = quantity(quantities.rate)
    scale: float | None = quantity(quantities.period)

    def __attrs_post_init__(self) -> None:
        if self.shape is None or (self.rate is None) == (self.scale is None):
            raise InputError(
                'needs a shape, and a rate or a scale but not both: { shape = 2, scale = "30 y" }.'
            )


class Origin(NamedTuple):
    """Where a description was read, for its errors and questions to name."""

    place: str = ""
    #: What its source leaves unclear, and it cannot show itself.
    questions: tuple[UnclearError, ...] = ()
    #: Its own questions in the terms of its source, such as a workbook's cells, by dotted key.
    reworded: Mapping[str, UnclearError] = {}
    #: The TOML of its file, and the dotted keys that have been given other values since.
    text: str = ""
    changed: frozenset[str] = frozenset()

    def placed(self, error: E) -> E:
        """An error and its others, each at the line of the dotted key that is its subject."""
        has_line = self.text and error.subject
        line = line_of(self.text, error.subject, self.changed) if has_line else None
        found = error.at(f"{self.place}:{line}" if line else self.place)
        return found.changed(others=tuple(map(self.placed, error.others)))


@frozen(kw_only=True)
class Described:
    """What is carried to the report, and bears on no figure."""

    description: str | None = key(quantities.text)
    tags: tuple[str, ...] = key(quantities.list_of(quantities.label), default=())
    source: str | None = key(quantities.text)


@frozen(kw_only=True)
class Description(Described):
    """A whole file. Every key takes what a file may hold, and keeps times and rates in hours."""

    name: str = key(quantities.text)
    values: Mapping[str, str | float] = key(named_values, default={})
    mission: float = quantity(quantities.period)
    _origin: Origin = field(default=Origin(), init=False, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if self.mission is None:
            raise key_error(
                "mission", "is missing.", 'Give the time to average over: mission = "20 y".'
            )

    @classmethod
    def from_dict(cls, table: Mapping[str, Any]) -> Self:
        """What these tables describe, as a file holds them."""
        return table_of(cls)(table)

    def read_from(self, origin: Origin) -> Self:
        """For the reader that has just made it."""
        object.__setattr__(self, "_origin", origin)
        return self

    def empty_net(self) -> Net:
        """For a generator to fill. An error about an element names the file, until the net's
        `source` is cleared for the user's own additions."""
        net = Net(self.name, horizon=float(self.mission))
        net.source = self._origin.place or None
        return net

    def to_dict(self) -> dict[str, Any]:
        """The keys that were given, as plain data that `from_dict` reads back."""
        return dict(written(self))

    def with_values(self, values: Mapping[str, object]) -> Self:
        """A copy with other values, as typed, at dotted keys. None takes a key out.

        function.with_values({"blocks.valves.beta": "10%", "mission": "25 y"})
        """
        table = written(self, quantities.as_typed)
        for dotted, value in values.items():
            holder, name = locate(table, dotted)
            if value is None and name in holder:
                del holder[name]
            else:
                holder[name] = value if isinstance(value, float) else written(value)
        origin = self._origin._replace(changed=self._origin.changed | set(map(str.strip, values)))
        changed = self.from_dict(table).read_from(origin)
        for name in changed.unused_values():
            if name not in self.values:
                advice = suggest(name, self.values)
                raise key_error(f"values.{name}", "is not a value that any key names.", advice)
        return changed

    def unused_values(self) -> list[str]:
        used = {number.name for number in uses_of_values(self).values()} if self.values else ()
        return [name for name in self.values if name not in used]

    def varied(self, values: Mapping[str, object]) -> Self:
        """As `with_values`, for a --set or a study, whose keys must do all that they seem to."""
        changed, keys = self.with_values(values), list(_innermost(values))
        if idle := list(changed._idle_changes(keys)):
            before, after = self.to_dict(), changed.to_dict()
            raise_any(
                UnclearError(each.cause, each.fix, subject=each.key)
                for each in idle
                if value_at(before, each.key) != value_at(after, each.key)
            )
        return changed

    def _idle_changes(self, keys: Collection[str]) -> Iterator[Question]:
        """Those of these keys that nothing reads, or that miss equipment that they seem to name."""
        yield from ()

    def questions(self) -> list[UnclearError]:
        """All that it leaves unclear. It gives no figure while there is any."""
        found = list(self._questions())
        errors = as_errors(found, written(self, quantities.as_typed)) if found else []
        origin = self._origin
        own = (origin.reworded.get(error.subject) or origin.placed(error) for error in errors)
        return [*origin.questions, *own]

    @contextmanager
    def naming_keys(self) -> Iterator[None]:
        """Give its file and line to an error about one of its keys that is found in later work."""
        try:
            yield
        except PetrisisError as error:
            if error.place or error.subject.partition(".")[0] not in readers_of(type(self)):
                raise
            raise self._origin.placed(error) from None

    def _questions(self) -> Iterator[Question]:
        yield from doubtful_numbers(self)
        for name in self.unused_values():
            fix = f'Write "{name}" in place of the numbers that it is for, or take it out.'
            yield Question(f"values.{name}", "does nothing: no key names it.", fix)

    def net(self) -> Net:
        """Its Petri net, with its measures."""
        return model_of(self).net()

    def draw(self, path: PathLike) -> Path:
        """Write its diagram as .svg, .png, .pdf or .dot."""
        return save_drawing(model_of(self).diagram().draw, path)

    def _repr_svg_(self) -> str | None:
        return for_notebook(model_of(self).diagram().draw)


def _innermost(values: Mapping[str, object], prefix: str = "") -> Iterator[str]:
    """The dotted keys, with those of a whole table in its place."""
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from _innermost(value, f"{prefix}{name.strip()}.")
        else:
            yield prefix + name.strip()


def staggered(first: float, period: float, index: int, count: int) -> float:
    """The first date of one of several that take turns, of which the last keeps to the calendar."""
    start = first + -(count - 1 - index) / count * period
    return start + period if start < 0 else start
