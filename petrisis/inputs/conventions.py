"""Conventions that can buy a verdict. Each has a cautious reading, unless `accept` names it."""

from collections.abc import Iterable
from typing import Any

from attrs import frozen

from petrisis.inputs import quantities
from petrisis.inputs.keys import key


@frozen
class Convention:
    """How a description is read `as_written`, its `cautious` reading, and the other `remedy`."""

    name: str
    as_written: str
    cautious: str
    remedy: str

    @property
    def open_point(self) -> str:
        return (
            f"As written, {self.as_written}. On the cautious reading, {self.cautious}. To settle "
            f'it, {self.remedy}, or take it as written with accept = ["{self.name}"].'
        )

    @property
    def accepted(self) -> str:
        return f'Accepted as written ("{self.name}"): {self.as_written}.'


def accept_key(names: Iterable[str]) -> Any:
    """The field `accept` of a description that has these conventions."""
    return key(quantities.list_of(quantities.one_of(*names)), default=())
