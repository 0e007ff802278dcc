"""The cost of a point of a sweep."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from numbers import Real
from typing import Any

from petrisis.errors import Culprit, InputError, suggest
from petrisis.inputs.quantities import voting
from petrisis.net.expressions.parsing import parse
from petrisis.net.expressions.trees import Name, walk
from petrisis.net.net import Net
from petrisis.net.origin import blaming
from petrisis.net.resolving import Resolver
from petrisis.study.runner.subjects import Point


def cost_of(point: Point, cost: str | Callable[[Mapping[str, Any]], float]) -> float:
    means = {label: estimate.mean for label, estimate in point.result.estimates()}
    known = point.result.parameters | point.inputs | means
    if isinstance(cost, str):
        found = means[cost] if cost in means else expression_value(cost, known, "the cost")
    else:
        found = cost(known) if callable(cost) else cost
    if not isinstance(found, Real) or math.isnan(found):
        raise InputError(f"the cost is {found!r}.", "It must come to a number.")
    return float(found)


def measures_in(point: Point, cost: str | Callable[[Mapping[str, Any]], float]) -> list[str]:
    """The labels of the estimates that the cost reads."""
    means = {label: estimate.mean for label, estimate in point.result.estimates()}
    if isinstance(cost, str):
        names = (
            [cost] if cost in means else [x.name for x in walk(parse(cost)) if isinstance(x, Name)]
        )
    else:
        known = _Watched(point.result.parameters | point.inputs | means)
        if callable(cost):
            cost(known)
        names = known.read
    return [name for name in names if name in means]


class _Watched(dict[str, Any]):
    """A dict that notes which keys are read."""

    def __init__(self, items: Mapping[str, Any]) -> None:
        super().__init__(items)
        self.read: list[str] = []

    def __getitem__(self, key: str) -> Any:
        self.read.append(key)
        return super().__getitem__(key)

    def __iter__(self) -> Iterator[str]:
        """With this, `**` and copies go through `__getitem__` too."""
        return super().__iter__()

    # Those of any mapping, which do the same.
    get, items, values = Mapping.get, Mapping.items, Mapping.values  # type: ignore[assignment]


def _numbers(known: Mapping[str, Any]) -> dict[str, float]:
    numbers = {name: float(value) for name, value in known.items() if isinstance(value, Real)}
    for name in known.keys() - numbers.keys():
        with suppress(InputError):
            vote = voting(known[name])
            numbers |= {f"{name}.needed": vote.needed, f"{name}.channels": vote.channels}
    return numbers


def expression_value(
    text: str, known: Mapping[str, Any], subject: str, kinds: str = "input or measure"
) -> float:
    """In the language of nets, with the numbers as the parameters of an empty one."""
    sheet, numbers = Net(), _numbers(known)
    with blaming(Culprit("", subject)):
        node = parse(text)
        for name in {part.name for part in walk(node) if isinstance(part, Name)}:
            if name not in numbers:
                hint = suggest(name, numbers)
                raise InputError(f'reads "{name}", which is no numeric {kinds}.', hint)
            sheet.parameter(name, numbers[name])
        return Resolver(sheet, {}).constant(node, "", "its value")
