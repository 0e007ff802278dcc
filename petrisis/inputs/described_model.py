"""What all models that are typed descriptions share: dotted keys, and values with units."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Generic, Self, TypeVar

from attrs import evolve, frozen

from petrisis.errors import InputError, UnclearError
from petrisis.inputs.descriptions import Description
from petrisis.inputs.keys import inside, locate, numbers_in, uses_of_values, written
from petrisis.inputs.model import Model
from petrisis.inputs.quantities import Hours, PerHour, Stated, beyond_doubt
from petrisis.inputs.toml_files import typed
from petrisis.net.net import Net

D = TypeVar("D", bound=Description)


@frozen(eq=False)
class DescribedModel(Model, Generic[D]):
    description: D

    has_diagram = True
    #: The public package whose `load` reads its file.
    package: ClassVar[str]

    @property
    def name(self) -> str:
        return self.description.name

    def net(self) -> Net:
        net = self._generated_net()
        net.source = None  # what a user adds has its own line
        return net

    def _generated_net(self) -> Net:
        raise NotImplementedError

    def varied(self, values: Mapping[str, Any]) -> Self:
        return evolve(self, description=self.description.varied(values)) if values else self

    def read(self, text: str) -> Any:
        return typed(text)

    def value(self, key: str, values: Mapping[str, Any] | None = None) -> Any:
        """A time or a rate keeps its unit as its type."""
        changed = self.description.with_values(values) if values else self.description
        used = _key_in_use(changed, key)
        if values:
            with inside(key):
                beyond_doubt(numbers_in(changed).get(used, 0.0))
        if used != key:
            return _bare(uses_of_values(changed)[used])
        holder, name = locate(written(changed, _bare), key)
        return holder.get(name)

    def usual_range(self, key: str) -> tuple[float, float]:
        word, value = _key_in_use(self.description, key).rpartition(".")[2], self.value(key)
        if isinstance(value, Hours) and word != "mission":
            shortest, mission = 24 if word == "interval" else 0.1, self.description.mission
            return Hours(min(shortest, value or shortest)), Hours(max(mission, value))
        if isinstance(value, PerHour):
            return PerHour(1e-12), PerHour(1e-2)
        if own := self._range_of(word, value):
            return own
        self.description.with_values({key: value})  # a wrong key is the likelier mistake
        if isinstance(value, str | dict | list | bool):
            raise InputError("is not a number.", "Sweep over its values instead.", subject=key)
        return super().usual_range(key)

    def _range_of(self, word: str, value: Any) -> tuple[float, float] | None:
        """That of a key that is no time and no rate, by its last word."""
        return None

    def questions(self) -> list[UnclearError]:
        return self.description.questions()

    def opening(self, path: Path, values: Mapping[str, Any]) -> list[str]:
        changed = f".with_values({dict(values)!r})" if values else ""
        loading = f"net = {self.package}.load({path.as_posix()!r}){changed}.net()"
        return [f"from petrisis import {self.package}", "", loading]


def _key_in_use(description: Description, key: str) -> str:
    """The dotted key itself or, for a named value, the first that names it."""
    uses = uses_of_values(description).items() if key.startswith("values.") else ()
    return next((dotted for dotted, x in uses if f"values.{x.name}" == key.strip()), key)


def _bare(number: float) -> float:
    return type(number)(number) if isinstance(number, Stated) else float(number)
