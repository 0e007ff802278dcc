"""The values of an input as they are typed: one, a list, a range or a distribution."""

import re
from typing import TYPE_CHECKING, Any

from petrisis import limits
from petrisis.arguments import typed_number
from petrisis.cli import options
from petrisis.cli.models import read_value
from petrisis.errors import InputError

if TYPE_CHECKING:
    from petrisis.inputs.model import Model

_BARE = re.compile(r" *[-+]?[\d.]+ *")
_WITH_UNIT = re.compile(r" *[-+]?[\d.]+ *(%|(?!oo|out|of|e[-+]?\d)[a-z/].*) *", re.IGNORECASE)

_LAWS = ("lognormal", "uniform", "triangular", "gamma")


class Values:
    """Reads the values of one option. Those of a safety function or a plant may have units."""

    def __init__(self, model: "Model", option: str) -> None:
        self.model, self.option = model, option

    def one(self, key: str, text: str) -> Any:
        if not text.strip():
            raise self._refusal(key, "has an empty value.", "Take the spare comma out.")
        return read_value(self.model, text.strip(), f"{self.option} {key}")

    def number(self, key: str, text: str) -> float:
        from petrisis.study.runner.subjects import Subject

        value = self.one(key, text)
        try:
            return Subject(self.model, None, {}).number(key, value)
        except InputError as error:
            raise error.at(self.option) from None

    def ends(self, key: str, text: str) -> tuple[float, float]:
        """LOW..HIGH."""
        if len(ends := self._split(key, text, "..")) != 2 or "..." in text:
            raise InputError(
                f'has "{text}".', "Write two ends, as in 100..10000.", subject=self.option
            )
        return self.number(key, ends[0]), self.number(key, ends[1])

    def several(self, key: str, text: str) -> list[Any]:
        """A,B,C, or LOW..HIGH:COUNT, or LOW..HIGH:COUNT:log."""
        import numpy as np

        if ".." not in text:
            return [self.one(key, each) for each in self._split(key, text)]
        found = re.fullmatch(r"([^:]+): *(\d{1,9}) *(: *log)?", text)
        if not found or not 2 <= int(found[2]) <= limits.POINTS:
            raise self._refusal(
                key,
                f'is "{text}".',
                f"A range has from 2 to {limits.POINTS:,} values, and is written as 100..1000:10, "
                "or as 1e-7..1e-5:10:log.",
            )
        low, high = self.ends(key, found[1])
        if found[3] and min(low, high) <= 0:
            raise self._refusal(key, "has a log range, whose ends must be above 0.")
        spaced = (np.geomspace if found[3] else np.linspace)(low, high, int(found[2]))
        return [type(high)(f"{value:.13g}") for value in spaced]

    def grid(self, texts: list[str] | None) -> dict[str, list[Any]]:
        given = options.pairs(self.option, texts, "rate=1e-6,2e-6")
        return {key: self.several(key, text) for key, text in given.items()}

    def spreads(self, texts: list[str], *, or_two: bool = False) -> dict[str, Any]:
        """A distribution for each input, or if allowed two values."""
        from petrisis.inputs.laws import CALL

        example = '"rate=lognormal(median=1e-6, error_factor=3)"'
        found: dict[str, Any] = {}
        for key, text in options.pairs(self.option, texts, example).items():
            if call := CALL.fullmatch(text):
                found[key] = self._law(key, call[1].lower(), call[2])
            elif or_two and len(ends := self._split(key, text.replace("..", ", "))) == 2:
                found[key] = tuple(self.one(key, end) for end in ends)
            else:
                two = "two values, as in 1e-6,4e-6, or " if or_two else ""
                raise self._refusal(
                    key, f'is "{text}".', f"Give {two}a distribution, as in {example}."
                )
        return found

    def _split(self, key: str, text: str, mark: str = ",") -> list[str]:
        """Refuse what could mean two things: 1,000 and 1,5 d, and the 1 of 1..3 d."""
        parts = text.split(mark)
        bare = [_BARE.fullmatch(part) is not None for part in parts]
        if any(bare) and any(_WITH_UNIT.fullmatch(part) for part in parts):
            problem = "Give every number its unit, or none. Write a fraction with a decimal point."
        elif re.search(r"\d,0\d", text):
            problem = "Commas part the values, so write no comma inside a number."
        else:
            return parts
        raise self._refusal(key, f'is "{text}".', problem)

    def _refusal(self, key: str, cause: str, fix: str = "") -> InputError:
        return InputError(cause, fix, subject=f"{self.option} {key}")

    def _law(self, key: str, name: str, text: str) -> Any:
        from petrisis.inputs import laws
        from petrisis.inputs.keys import inside

        def number(each: laws.Argument) -> float:
            if each.has_unit:
                return self.number(key, each.text)
            return typed_number(f"{self.option} {key}: {each.name}", each.text)

        if name in laws.IN_ORDER:
            self._split(key, text)
        with inside(f"{self.option} {key}"):
            arguments = laws.arguments_of(name, text, _LAWS)
        numbers = {each.name: number(each) for each in arguments}
        with inside(f"{self.option} {key}"):
            return laws.named_law(name, numbers)
