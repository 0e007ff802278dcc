"""Named estimates: what a study reads of a result, an assessment or a user's own numbers."""

from collections.abc import Iterator, Mapping
from typing import Any

from attrs import field, frozen

from petrisis.errors import InputError, suggest
from petrisis.results.estimate import Estimate, Series, caveat_columns, columns


class UnknownMeasure(InputError, KeyError):
    """An InputError that `Mapping` takes for a missing key."""


@frozen(kw_only=True)
class NamedEstimates(Mapping[str, Any]):
    """The Estimate or Series of each measure, by name."""

    measures: dict[str, Estimate | Series]
    #: "simulation", "exact" or "formula"; or "given", by a user's own function.
    method: str
    parameters: dict[str, float] = field(factory=dict)
    notes: tuple[str, ...] = ()
    #: Simulated: the (seed, first history, histories) of each run that is merged into this one.
    runs: tuple[tuple[int, int, int], ...] = ()
    #: Numbers that go with the measures through a study, and are not shown among them.
    unlisted: dict[str, float] = field(factory=dict, repr=False)

    @property
    def seed(self) -> int | None:
        return self.runs[0][0] if self.runs else None

    @property
    def histories(self) -> int:
        return sum(count for _, _, count in self.runs)

    def __getitem__(self, name: str) -> Any:
        if name not in self.measures:
            why = (note for note in self.notes if str(name) in note)  # a method may leave one out
            hint = " ".join([suggest(str(name), self.measures), *why]).strip()
            raise UnknownMeasure(f'There is no measure "{name}".', hint)
        return self.measures[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.measures)

    def __len__(self) -> int:
        return len(self.measures)

    def estimates(self) -> Iterator[tuple[str, Estimate]]:
        """Every Estimate with a label, those of a Series one by one."""
        for name, value in self.measures.items():
            if isinstance(value, Series):
                yield from zip((f"{name} {label}" for label in value.labels()), value, strict=True)
            else:
                yield name, value

    def tidy_rows(self) -> list[dict[str, Any]]:
        return [
            {"measure": label, **columns(x), "method": self.method, **caveat_columns(x)}
            for label, x in self.estimates()
        ]


def only_measure(measure: str | None, known: list[str]) -> str:
    if measure is None and len(known) != 1:
        cause = f"Say which measure is meant: {', '.join(known) or 'there is none'}."
        raise InputError(cause, "Use --measure, or measure= in Python." if known else "")
    if measure is not None and measure not in known:
        raise InputError(f'There is no measure "{measure}".', suggest(str(measure), known))
    return measure or known[0]
