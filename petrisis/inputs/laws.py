"""Laws as people type them, such as "lognormal(median=24 h, error_factor=3)"."""

import re
from collections.abc import Callable, Collection
from typing import NamedTuple

from attrs import frozen

from petrisis.errors import InputError, suggest
from petrisis.inputs import quantities
from petrisis.inputs.keys import FrozenMapping, Phrase, Spelling, inside
from petrisis.inputs.values import read_quantity
from petrisis.net import laws

#: Each law's arguments. Those with a star are in the unit of what is drawn.
_ARGUMENTS = {
    "exponential": ("mean*",),
    "lognormal": ("median*", "error_factor"),
    "uniform": ("low*", "high*"),
    "triangular": ("low*", "mode*", "high*"),
    "gamma": ("shape", "mean*"),
    "weibull": ("shape", "scale*"),
    "normal": ("mean*", "sigma*"),
}

#: The argument in whose place a law may be given its mean.
_OR_MEAN = {"lognormal": "median", "weibull": "scale"}

#: The other laws' arguments differ from book to book, so they must be named.
IN_ORDER = ("uniform", "triangular")

CALL = re.compile(r"(\w+) *\((.*)\)")


class Argument(NamedTuple):
    name: str
    text: str
    has_unit: bool


def arguments_of(law: str, text: str, known: Collection[str] = tuple(_ARGUMENTS)) -> list[Argument]:
    """What stands in the brackets of one of the `known` laws."""
    if law not in known:
        raise InputError(f'has no law "{law}".', suggest(law, known))
    typed, usual_form = [each.rpartition("=") for each in text.split(",")], _ARGUMENTS[law]
    by_mean = law in _OR_MEAN and any(word.strip() == "mean" for word, _, _ in typed)
    starred = ["mean*" if by_mean and x == f"{_OR_MEAN[law]}*" else x for x in usual_form]
    names = [each.removesuffix("*") for each in starred]
    given = {word.strip() or usual: x for (word, _, x), usual in zip(typed, names, strict=False)}
    named = law in IN_ORDER or all(word for word, _, _ in typed)
    if not named or len(typed) != len(names) or given.keys() != set(names):
        form = ", ".join(f"{each}=..." for each in names)
        raise InputError("has other arguments than its law.", f"Write it as {law}({form}).")
    return [Argument(name, given[name].strip(), f"{name}*" in starred) for name in names]


def named_law(name: str, numbers: dict[str, float]) -> laws.Law:
    given = {word: float(number) for word, number in numbers.items()}
    if name == "exponential":
        if not given["mean"]:
            raise InputError("has a mean of 0.", "For no delay, write 0.")
        given = {"rate": 1 / given["mean"]}
    if name == "gamma":
        given["scale"] = given.pop("mean") / (given["shape"] or 1)
    try:
        law: laws.Law = getattr(laws, name.capitalize())(**given)
    except InputError as error:
        raise InputError(f"is impossible: {name} {error.cause}", error.fix) from None
    return law


@frozen
class RandomDelay(Phrase):
    law: str
    arguments: FrozenMapping[float]

    def spelled(self, number: Spelling) -> str:
        return f"{self.law}({', '.join(f'{k}={number(x)}' for k, x in self.arguments.items())})"


Delay = float | RandomDelay


def delay(value: object, time: Callable[[object], float] = quantities.duration) -> Delay:
    """A time, which is fixed, or a law."""
    if isinstance(value, RandomDelay):
        value = value.spelled(quantities.as_typed)
    if not (isinstance(value, str) and (call := CALL.fullmatch(value.strip()))):
        return read_quantity(time, value)
    name, numbers = call[1].lower(), {}
    for each in arguments_of(name, call[2]):
        with inside(each.name):
            reader = time if each.has_unit else quantities.number
            numbers[each.name] = read_quantity(reader, each.text)
    named_law(name, {**numbers})
    return RandomDelay(name, FrozenMapping(numbers))


def long_delay(value: object) -> Delay:
    """One that people count in days or months as often as in hours."""
    return delay(value, quantities.long_duration)


def delay_law(given: Delay) -> laws.Law:
    if isinstance(given, RandomDelay):
        return named_law(given.law, dict(given.arguments))
    return laws.Deterministic(float(given))
