"""Times, rates, shares and votings as people type them.

Each reader takes a number or a text and raises an `InputError` that continues a sentence begun
by the key's name: "is 5, but it is a share from 0 to 1".
"""

import json
import math
import re
import unicodedata
from collections.abc import Callable
from datetime import date as Date
from numbers import Real
from typing import Any, NamedTuple, TypeVar

from attrs import frozen

from petrisis import limits
from petrisis.errors import InputError, UnclearError, suggest
from petrisis.wording import shortened

YEAR = 8760.0
MONTH = YEAR / 12

_HOURS = {
    name: hours
    for names, hours in (
        ("s sec second seconds", 1 / 3600),
        ("min mins minute minutes", 1 / 60),
        ("h hr hrs hour hours", 1.0),
        ("d day days", 24.0),
        ("w wk wks week weeks", 168.0),
        ("mo mos mth mths month months", MONTH),
        ("y yr yrs a year years", YEAR),
    )
    for name in names.split()
}
_PER_HOUR = {"fit": 1e-9, "fits": 1e-9, "fpmh": 1e-6}

# Up to these, a bare number more likely counts years or months, or failures a year, than hours.
_DOUBTFUL_HOURS = 60
_DOUBTFUL_RATE = 0.01
# Under this, a bare number that was typed by hand may count days: five years have 1,825.
_DOUBTFUL_DAYS = 2000
# Under so many FIT, or so many per million hours, a number is more likely a rate per hour already.
_DOUBTFUL_FIT = 0.01
_DOUBTFUL_PER_MILLION = 1e-4
_LONGEST = 10_000 * YEAR

_SUPERSCRIPTS = re.compile("[⁺⁻]?[⁰¹²³⁴-⁹]+")
_POWER = re.compile(r"^10\^")
_QUANTITY = re.compile(
    r"(?P<digits>[-+]?[.,]?\d[\d.,]*(?:[ '_]\d{3}(?!\d)[\d.,]*)*)"
    r"(?:(?:e| ?[x×*·] ?10\^)(?P<power>[-+]?\d{1,3}))? ?(?P<unit>.*)",
    re.ASCII,
)


class ByHand:
    """A bare number from a file, a workbook or a command line, and not from a program."""


class _WholeByHand(ByHand, int): ...


class _RealByHand(ByHand, float): ...


def by_hand(value: Any) -> Any:
    """Plain data with its numbers marked."""
    if isinstance(value, dict):
        return {name: by_hand(item) for name, item in value.items()}
    if isinstance(value, list):
        return [by_hand(item) for item in value]
    marked = {int: _WholeByHand, float: _RealByHand}.get(type(value))
    return marked(value) if marked else value


class Ambiguity(NamedTuple):
    """Why a number may not be what was meant, how to say which, and one way to say it."""

    cause: str
    fix: str
    example: str


class Typed(float):
    """A number that remembers its `text`, and the `name` of the value that it stands for.

    One with a `doubt` is read, so that its file opens, but must be settled before any figure.
    """

    unit = text = name = ""
    doubt: Ambiguity | None = None

    def written(self) -> str | float:
        """The one form for every way of typing it, which reads back the same."""
        return float(self)


class Stated(Typed):
    """A number that came with its unit, so that reading it again raises no doubt."""

    def written(self) -> str:
        return f"{float(self)!r} {self.unit}"


class Hours(Stated):
    unit = "h"


class PerHour(Stated):
    unit = "/h"


class RiskReduction(Stated):
    """A bound on PFDavg that was given by its inverse."""

    def written(self) -> str:
        return f"RRF {1 / self:.15g}"


N = TypeVar("N", bound=Typed)


def _doubted(number: N, value: object, reason: str, fix: str, example: str) -> N:
    number.text = str(value)
    number.doubt = Ambiguity(f"is {number.text.strip()[:60]}, {reason}", fix, example)
    return number


def doubt_of(value: object) -> Ambiguity | None:
    """What is still to be asked about a number. Until then its size says nothing."""
    return value.doubt if isinstance(value, Typed) else None


def beyond_doubt(number: float) -> float:
    """For a number that no description will hold, and so will not ask about."""
    if doubt := doubt_of(number):
        raise UnclearError(doubt.cause, doubt.fix)
    return number


def canonical(number: float) -> str | float:
    if not isinstance(number, Typed):
        return number
    return as_typed(number) if number.doubt else number.name or number.written()


def as_typed(number: float) -> str | float:
    return number.name or number.text or number.written() if isinstance(number, Typed) else number


def shown(value: object) -> str:
    """A value as it would stand in a file, cut short if it is long."""
    text = json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)
    return shortened(text, 60)


def refusal(value: object, reason: str, fix: str = "") -> InputError:
    return InputError(f"is {shown(value)}, but {reason}", fix)


def _plain(text: str) -> str:
    text = _SUPERSCRIPTS.sub(lambda power: "^" + power[0], text)
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    return " ".join(text.casefold().split())


def _split(value: object, example: str) -> tuple[float, str]:
    """The number, which is finite and not negative, and the unit after it."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = math.inf if isinstance(value, int) and abs(value) > 1e300 else float(value)
        unit = value.unit if isinstance(value, Stated) else ""
    elif isinstance(value, str) and (
        match := _QUANTITY.fullmatch(_POWER.sub("1e", _plain(value[:200])))
    ):
        number = float(f"{_digits(match['digits'], value)}e{match['power'] or 0}")
        unit = match["unit"]
    else:
        raise refusal(value, f"it should be like {example}.")
    if not 0 <= number < math.inf:
        raise refusal(value, f"it must be finite and not negative, like {example}.")
    return abs(number), unit


def _digits(typed: str, value: str) -> str:
    digits = re.sub("[ '_]", "", typed)
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        whole, decimal = digits.replace(",", ""), digits.replace(",", ".").rstrip("0").rstrip(".")
        raise refusal(value, f"that comma could mean {whole} or {decimal}.", "Write one of these.")
    thousands = re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", digits)
    digits = digits.replace(",", "" if thousands else ".")
    if digits.count(".") > 1:
        raise refusal(value, "a number has one decimal point at most.")
    return digits


def _unit_of_time(unit: str, value: object) -> float:
    if unit == "m":
        raise refusal(value, '"m" could mean minutes or months.', 'Write "min" or "months".')
    if (hours := _HOURS.get(unit.rstrip("."))) is None:
        usual = ("minutes", "hours", "days", "weeks", "months", "years")
        raise refusal(value, f"{shown(unit)} is not a unit of time.", suggest(unit, usual))
    return hours


def number(value: object) -> float:
    amount, unit = _split(value, "1.5")
    if unit:
        raise refusal(value, "it is a plain number, with no unit.")
    return amount


def whole_between(least: int, most: int) -> Callable[[object], int]:
    """A reader of a whole number in this range."""

    def read(value: object) -> int:
        if not ((amount := number(value)).is_integer() and least <= amount <= most):
            raise refusal(value, f"it is a whole number from {least:,} to {most:,}.")
        return int(amount)

    return read


def duration(value: object) -> float:
    """A time in hours, which is what a bare number counts."""
    amount, unit = _split(value, '"8 h" or "6 months"')
    hours = amount * _unit_of_time(unit or "h", value)
    if hours > _LONGEST:
        raise refusal(value, "that is over 10,000 years.", "Check the unit.")
    if 0 < hours < 1e-6:
        raise refusal(value, "that is too short for a time.", "Is it a rate?")
    return Hours(hours)


def long_duration(value: object) -> float:
    """A time that people count in days or months as often as in hours."""
    hours, (amount, unit) = duration(value), _split(value, '"30 days"')
    if unit or not isinstance(value, ByHand | str) or not 0 < amount < _DOUBTFUL_DAYS:
        return hours
    fix = f'Write its unit, such as "{amount:g} h", "{amount:g} days" or "{amount:g} months".'
    reason = "which could be hours, days, months or years."
    return _doubted(Hours(hours), value, reason, fix, f"{amount:g} days")


def duration_with_unit(value: object) -> float:
    """A time for which no size of a bare number shows that it counts hours."""
    hours, (amount, unit) = duration(value), _split(value, '"8 h"')
    if unit or not isinstance(value, ByHand | str) or not amount:
        return hours
    fix = f'Write it as a time, such as "{amount:g} min", "{amount:g} h" or "{amount:g} days".'
    return _doubted(Hours(hours), value, "which has no unit.", fix, f"{amount:g} h")


def exposure(value: object) -> float:
    """The times in service of many units together, which may be longer than any one time."""
    amount, unit = _split(value, '"60 y"')
    hours = amount * _unit_of_time(unit or "h", value)
    return Hours(hours) if hours > _LONGEST else date(value)


def date(value: object) -> float:
    """A time on the scale of a test calendar, where a small bare number is seldom hours."""
    amount, unit = _split(value, '"1 y" or "6 months"')
    if isinstance(value, ByHand | str):
        hours = long_duration(value)
        if isinstance(hours, Typed) and hours.doubt and amount <= _DOUBTFUL_HOURS:
            fix = f'Write its unit, such as "{amount:g} y", "{amount:g} months" or "{amount:g} h".'
            hours.doubt = hours.doubt._replace(fix=fix, example=f"{amount:g} y")
        return hours
    if not unit and 0 < amount <= _DOUBTFUL_HOURS:
        raise refusal(
            value,
            "a bare number counts hours.",
            f'Write "{amount:g} y" for years, "{amount:g} months" '
            f'for months, or "{amount:g} h" if you do mean hours.',
        )
    return duration(value)


def period(value: object) -> float:
    if not (hours := date(value)):
        raise refusal(value, 'it must be above zero, like "1 y".')
    return hours


def _per_hour(value: object, example: str) -> tuple[float, float, str]:
    """The rate an hour, and the number and the unit as they were typed."""
    amount, unit = _split(value, example)
    if not unit:
        per_hour = amount
    elif unit in _PER_HOUR:
        per_hour = amount * _PER_HOUR[unit]
    elif match := re.fullmatch(r"(?:1 ?/|/|per ) ?([a-z]+)|([a-z]+)\^?-1", unit):
        per_hour = amount / _unit_of_time(match[1] or match[2], value)
    elif re.fullmatch(r"(/|per) ?(million|10\^6|1e6) ?(h|hours)", unit):
        per_hour = amount * 1e-6
    else:
        raise refusal(value, f"{shown(unit)} is not a unit of rate.", 'Use "FIT", "/h" or "/y".')
    return per_hour, amount, unit


def frequency(value: object) -> float:
    """The rate of what may come far more often than a failure."""
    per_hour, amount, unit = _per_hour(value, '"0.1/y"')
    if not unit and per_hour >= _DOUBTFUL_RATE:
        fix = f'Write "{amount:g}/y", or "{amount:g}/h" if you do mean that.'
        raise refusal(value, "a bare number is a rate an hour.", fix)
    if per_hour > 3600:
        raise refusal(value, "that is over one a second.", "Check the unit.")
    return PerHour(per_hour)


def rate(value: object) -> float:
    """A failure rate per hour, which is what a bare number is."""
    per_hour, amount, unit = _per_hour(value, '"500 FIT", "0.5e-6/h" or "0.02/y"')
    if per_hour > (1 if unit else _DOUBTFUL_RATE):
        meant = f'"{amount:g} FIT", "{amount:g}e-6/h"' if amount >= 1 else f'"{amount:g}e-6/h"'
        insist = f' If it is right, write "{amount:g}/h".' if per_hour <= 1 else ""
        raise refusal(
            value,
            f"that is {per_hour:g} failures an hour.",
            f'Did you mean {meant} or "{amount:g}/y"?{insist}',
        )
    least = _DOUBTFUL_FIT if unit.startswith("fit") else _DOUBTFUL_PER_MILLION
    if 0 < amount < least and per_hour < amount / YEAR / 2:  # a unit far smaller than per year
        fix = f'Write "{amount:g}/h" if it is one, or "{per_hour:g}/h" if it is that small.'
        reason = "which looks like a rate per hour with the wrong unit."
        return _doubted(PerHour(per_hour), value, reason, fix, f"{amount:g}/h")
    return PerHour(per_hour)


def plant_rate(value: object) -> float:
    """A plant's failures are seldom as rare as 1 FIT, so such a rate is taken only per hour."""
    per_hour, (amount, _) = rate(value), _split(value, "")
    if 0 < per_hour < _PER_HOUR["fit"] and per_hour != amount:
        fix = f'Write "{amount:g}/h" if that is meant, or "{per_hour:g}/h" if it is that small.'
        reason = "which is under 1 FIT, and may have the wrong unit."
        return _doubted(PerHour(per_hour), value, reason, fix, f"{amount:g}/h")
    return per_hour


def share(value: object) -> float:
    amount, unit = _split(value, '0.05 or "5%"')
    if unit in ("%", "percent", "per cent") and amount <= 100:
        return amount / 100
    if not unit and amount <= 1:
        return amount
    advice = f'For {amount:g} percent, write "{amount:g}%".' if amount <= 100 else ""
    raise refusal(value, "it is a share from 0 to 1.", advice)


def diagnostic_coverage(value: object) -> float:
    """A program may arrive at 1.0 as at any other share, but a person who writes 1 may mean 1%."""
    amount = share(value)
    if amount == 1 and isinstance(value, ByHand | str | int) and not _split(value, "")[1]:
        fix = 'Write "100%" or "1%".'
        return _doubted(Typed(amount), value, "which could be all failures or 1%.", fix, "1%")
    return amount


def flag(value: object) -> bool:
    word = _plain(str(value))
    if word not in ("true", "yes", "false", "no"):
        raise refusal(value, "it is true or false.")
    return word in ("true", "yes")


def text(value: object) -> str:
    if not isinstance(value, str):
        raise refusal(value, "it is a text.", "Put it in quotes.")
    return value


def label(value: object) -> str:
    """A text that may stand without quotes where it is a whole number or a date."""
    return str(value) if type(value) in (int, _WholeByHand, Date) else text(value)


def list_of(reader: Callable[[object], str]) -> Callable[[object], tuple[str, ...]]:
    """A reader of a list, or of its only item."""
    return lambda value: tuple(map(reader, value if isinstance(value, list | tuple) else [value]))


def one_of(*words: str) -> Callable[[object], str]:
    """A reader of one of these words, in either case."""

    def read(value: object) -> str:
        for word in words:
            if word.casefold() == _plain(str(value)):
                return word
        raise refusal(value, "that is not one of its choices.", suggest(str(value), words))

    return read


@frozen
class Voting:
    """A group that works while at least `needed` of its `channels` do."""

    needed: int
    channels: int

    @property
    def fault_tolerance(self) -> int:
        return self.channels - self.needed

    def __str__(self) -> str:
        return f"{self.needed}oo{self.channels}"


def voting(value: object) -> Voting:
    pattern = r"(\d{1,6})[ -]?(?:oo|o-o|out[ -]of|of)[ -]?(\d{1,6})(d?)"
    if not (match := re.fullmatch(pattern, _plain(str(value)))):
        raise refusal(value, 'it should be like "1oo2" (with the letter o) or "2 out of 3".')
    needed, channels = int(match[1]), int(match[2])
    if match[3]:
        raise refusal(
            value,
            "no voting here has the switch-over of a D architecture, whose failure can be most of "
            "its PFH.",
            "In place of its voting, rates and tests, give its maker's figures: "
            "certified = { pfd_avg = 2e-5, pfh = 1e-9, fault_tolerance = 1 }.",
        )
    if min(needed, channels) < 1:
        raise refusal(value, 'a vote needs at least one channel, as in "1oo1".')
    if needed > channels:
        raise refusal(
            value, "it needs more channels than it has.", f'Did you mean "{channels}oo{needed}"?'
        )
    if channels > limits.CHANNELS_IN_A_VOTE:
        raise refusal(value, f"the limit is {limits.CHANNELS_IN_A_VOTE} channels in one vote.")
    return Voting(needed, channels)


def target(value: object) -> str | float:
    """Either "SIL 3" and its like, or a bound on PFDavg or PFH, or "RRF 250" for 1/250."""
    if isinstance(value, RiskReduction):
        value = value.written()
    if match := re.fullmatch(r"rrf ?[=:>]? ?(.+)", _plain(str(value))):
        if (factor := number(match[1])) <= 1:
            raise refusal(value, 'a risk reduction factor is above 1, like "RRF 250".')
        return RiskReduction(1 / factor)
    if match := re.fullmatch(r"sil[ -]?([1-4])", _plain(str(value))):
        return f"SIL {match[1]}"
    bound, unit = _split(value, '"SIL 3" (from 1 to 4), "RRF 250" or 5e-4')
    if unit not in ("", "/h") or not 0 < bound < 1:
        meant = f'Did you mean "SIL {bound:g}"?' if bound in (1, 2, 3, 4) else ""
        meant = f'Did you mean "RRF {bound:g}"?' if bound >= 10 and not unit else meant
        raise refusal(value, 'it is a level like "SIL 3", or a bound below 1 like 5e-4.', meant)
    return PerHour(bound) if unit else bound


def risk_reduction(value: object) -> str | float:
    """A factor, with or without "RRF" before it, as the bound on PFDavg that it sets."""
    is_named = isinstance(value, RiskReduction) or _plain(str(value)).startswith("rrf")
    return target(value if is_named else f"RRF {number(value)!r}")


def in_fit(rate: float) -> str:
    return f"{rate * 1e9:.5g} FIT" if rate < 1e-4 else f"{rate * 1e9:.0f} FIT"


def in_words(hours: float) -> str:
    """A time in the largest unit that it fills a whole number of times."""
    for size, unit in ((YEAR, "y"), (MONTH, "month" if hours == MONTH else "months")):
        if hours >= size and math.isclose(hours / size, round(hours / size)):
            return f"{round(hours / size)} {unit}"
    return f"{hours:.7g} h"


def roughly(hours: float, rounding: Callable[[float], float] = round) -> str:
    """To follow a long time that `in_words` leaves in hours: " (about 9.58 y)", or nothing."""
    if hours < 2 * MONTH or not in_words(hours).endswith(" h"):
        return ""
    amount, unit = (hours / YEAR, "y") if hours >= YEAR else (hours / MONTH, "months")
    scale = 100 if amount < 10 else 10
    return f" (about {rounding(amount * scale) / scale:g} {unit})"
