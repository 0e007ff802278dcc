"""The headers of a register: which key each stands for, and in what unit.

A key is written as in a function's file, with dots, so `partial interval` is
"tests.partial.interval".
"""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from difflib import SequenceMatcher
from functools import lru_cache, partial
from typing import Any

from petrisis.errors import InputError
from petrisis.inputs import quantities
from petrisis.inputs.crews import DescribedCrew
from petrisis.inputs.descriptions import Weibull
from petrisis.inputs.keys import is_quantity, readers_of
from petrisis.inputs.values import read_quantity
from petrisis.register.reading.cells import name_key, trimmed
from petrisis.sis.description.blocks import Block, Certified, Test
from petrisis.sis.description.function import Common, Document, Function
from petrisis.sis.description.updating import read_failures, read_units

Reader = Callable[[Any], Any]

#: The columns whose equipment is in series.
SUBSYSTEMS = ("sensors", "logic", "final elements")

#: The column that names each row, by sheet.
NAMED_BY = {"settings": "key", "devices": "device", "tags": "tag", "functions": "function"}


def _keys(kind: type, prefix: str = "", without: Iterable[str] = ()) -> dict[str, Reader]:
    return {prefix + name: read for name, read in readers_of(kind).items() if name not in without}


_TABLES = ("parts", "tests", "weibull", "certified", "records")
_EQUIPMENT = {
    **_keys(Block, without=("tags", "voting", "of", "series", *_TABLES)),
    **_keys(Test, "tests.proof."),
    **_keys(Test, "tests.partial."),
    **_keys(Weibull, "weibull."),
    **_keys(Certified, "certified."),
}
_FUNCTION = {
    **_keys(Function, without=("values", "document", "crews", "blocks", "common")),
    **_keys(Document, "document."),
}
_OWN_COLUMNS = {
    "settings": ("key", "value", "unit"),
    "devices": ("device",),
    "tags": ("tag", "device"),
    "functions": ("function", *SUBSYSTEMS),
}

#: What a row of records says was seen. These words mean that on no other sheet.
SEEN: dict[str, Reader] = {
    "units": read_units,
    "time": partial(read_quantity, quantities.date),
    "failures": read_failures,
}
_RECORD_SPELLINGS = {
    "device": "devices, device name, device id",
    "units": "number of units, no of units, units in service, population, quantity",
    "time": "time in service, service time, operating time, time per unit",
    "failures": "number of failures, no of failures, failures found, du failures, "
    "failures du, hidden failures, failures hidden, dangerous undetected failures",
    "source": "data source",
}

_OF_A_COUNT = ("", "n", "no", "number", "count", "qty", "pcs")

#: Keys that a stored workbook may have as its own columns or named values.
LATER_KEYS = ("trip_target", "lambda_sd", "lambda_su", "certified.interval")

#: Tables whose names are the user's, as in "crews.vessel.size".
_NAMED_TABLES = {"tests": _keys(Test), "crews": _keys(DescribedCrew), "common": _keys(Common)}

_TEST_PREFIXES = {
    "proof": ("", "test", "proof", "proof test", "full", "full test"),
    "partial": ("partial", "partial test", "partial stroke", "partial stroke test", "pst"),
}
_USUAL_SPELLINGS = {
    "key": "setting, parameter",
    "unit": "units",
    "device": "device name, device id",
    "tag": "tag no, tag number, tag name, tag id",
    "function": "sif, sif id, sif no, function id",
    "sensors": "sensor, initiators, initiator",
    "logic": "logic solver, logic solvers",
    "final elements": "final element",
    "target": "target sil, sil target, required sil, sil required, target rrf, required rrf",
    "mission": "mission time",
    "demand": "demand mode, mode of demand, mode of operation",
    "lambda_du": "ldu",
    "lambda_dd": "ldd",
    "trip_target": "spurious trip target",
    "beta": "beta factor",
    "dc": "diagnostic coverage",
    "sc": "systematic capability",
    "source": "data source",
    "tests.proof.interval": "pti, ti",
    "tests.proof.coverage": "ptc",
    "certified.pfd_avg": "certified pfd",
    "certified.fault_tolerance": "certified hft",
    **{f"document.{name}": name for name in ("revision", "author", "checker", "approver")},
}

#: Symbols and terms of IEC 61508-6 and ISA TR84.00.02, which a workbook may also use as its own.
_SYMBOLS = {
    "t1": "tests.proof.interval",
    "τ": "tests.proof.interval",
    "tproof": "tests.proof.interval",
    "meantimetorestoration": "mttr",
    "meanrepairtime": "mrt",
    **dict.fromkeys(("tipst", "pstti", "tpst", "tipartial"), "tests.partial.interval"),
    **dict.fromkeys(("dcpst", "pstdc", "cpst"), "tests.partial.coverage"),
    "mt": "mission",
}

#: Symbols and terms that have several meanings, or one that is not quite that of the key.
_DOUBTFUL_SYMBOLS = {
    "t2": "tests.proof.interval",
    "tp": "tests.proof.interval",
    "td": "tests.proof.duration",
    **dict.fromkeys(("lt", "lifetime", "servicelife", "designlife"), "useful_life"),
    **dict.fromkeys(("testefficiency", "prooftestefficiency"), "tests.proof.coverage"),
    "bypasstime": "tests.proof.duration",
    "ccffactor": "beta",
    "silcapable": "sc",
}

#: Headers that may stand for one of ours, though spelling would not lead to it. They are patterns.
_DOUBTFUL = {
    "rate": "lambda_du",
    "failurerate": "lambda_du",
    "du": "lambda_du",
    "dd": "lambda_dd",
    "period": "tests.proof.interval",
    "testperiod": "tests.proof.interval",
    "testfrequency": "tests.proof.interval",
    "prooftest": "tests.proof.interval",
    "tau": "tests.proof.interval",
    "pst": "tests.partial.interval",
    "repairtime": "mttr",
    "commoncause": "beta",
    "silcapability": "sc",
    "lifetime": "mission",
    "sil": "target",
    "rrf": "target",
    "(target|required|max|maximum)(pfd|pfh)(avg)?|(pfd|pfh)(avg)?(target|required|limit)": "target",
    "(operating|operation|sif)?mode|(low|high)demand|demandtype": "demand",
    "demands?(frequency|period|peryear)|demands": "demand_rate",
    "cpt|pte|ptcoverage|(proof)?(test)?effectiveness": "tests.proof.coverage",
}

#: A header with one of these words is about something that bears on a figure.
_KEY_WORDS = ("interval", "coverage", "duration", "beta", "lambda", "mttr", "mrt", "mission")

_WITH_UNIT = re.compile(r"(.*\S) *[(\[]([^()\[\]]*)[)\]]")
_SCALED_RATE = re.compile(r"[x×]? ?(?:1?e|10\^?)-0?([69]) ?(?:/ ?h(?:r|our)?|per hour|h\^?-1)")


def squash(text: str) -> str:
    """Without letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", name_key(text).replace("λ", "lambda").replace("β", "beta"))


def header_of(key: str) -> str:
    """The header that the manual gives a key."""
    if key.startswith("tests.proof."):
        return "proof mrt" if key.endswith(".mrt") else key.removeprefix("tests.proof.")
    if key.startswith("tests.partial."):
        return key.replace("tests.partial.", "partial ")
    return key.replace(".", " ") if key.count(".") == 1 else key


def _spellings() -> dict[str, str]:
    found = {
        squash(prefix + name): f"tests.{test}.{name}"
        for test, prefixes in _TEST_PREFIXES.items()
        for prefix in prefixes
        for name in _NAMED_TABLES["tests"]
    }
    own = (name for names in _OWN_COLUMNS.values() for name in names)
    found |= {squash(key): key for key in (*_EQUIPMENT, *_FUNCTION, *own)}
    for key, others in _USUAL_SPELLINGS.items():
        found |= {squash(other): key for other in others.split(",")}
    return found


_SPELLINGS = _spellings()


def split_unit(header: str) -> tuple[str, str]:
    """A header's words, and what it has in brackets after them. "Target SIL" has the unit SIL."""
    header = re.sub(r"(?<=\w),? ?(?:in )?%$", " (%)", trimmed(header))
    words, unit = match.groups() if (match := _WITH_UNIT.fullmatch(header)) else (header, "")
    if key_of(words) == "target" and (scale := re.search("sil|rrf", name_key(header))):
        return words, scale[0].upper()
    if scaled := _SCALED_RATE.fullmatch(name_key(unit)):
        return words, {"6": "per million hours", "9": "FIT"}[scaled[1]]
    return words, "" if unit.strip() == "-" else unit.strip().removeprefix("in ")


@lru_cache(maxsize=1024)
def key_of(words: str) -> str | None:
    """The key that a header spells, whichever sheet that belongs on."""
    if words.startswith("#"):
        return None
    if key := _SPELLINGS.get(squash(words), _SYMBOLS.get(squash(words))):
        return key
    pieces = [piece.strip() for piece in name_key(words).split(".")]
    named = len(pieces) == 3 and pieces[1] and pieces[2] in _NAMED_TABLES.get(pieces[0], ())
    return ".".join(pieces) if named else None


def key_of_a_record(header: str) -> str | None:
    """What a count has in brackets is a part of its name: "failures (safe)" is not ours."""
    words, unit = split_unit(header)
    whole = words if squash(unit) in _OF_A_COUNT else words + unit
    for key, others in _RECORD_SPELLINGS.items():
        typed = whole if key in ("units", "failures") else words
        if squash(typed) in map(squash, [key, *others.split(",")]) and not words.startswith("#"):
            return key
    return None


def is_symbol(words: str) -> bool:
    return squash(words) in _SYMBOLS


def doubtful_symbol(words: str) -> str | None:
    """The key for which it may stand."""
    return None if words.startswith("#") else _DOUBTFUL_SYMBOLS.get(squash(words))


def bears_on_a_result(key: str) -> bool:
    return key not in ("description", "source", "name", "tags", "unit") and not key.startswith(
        "document."
    )


def is_of_equipment(key: str) -> bool:
    return key in _EQUIPMENT or key.startswith("tests.")


def is_of_a_function(key: str) -> bool:
    return key in _FUNCTION or key.startswith(("crews.", "common."))


def may_be_the_users(key: str) -> bool:
    """Whether a stored workbook may have a column of its own by that name, among its functions."""
    return key in LATER_KEYS and is_of_a_function(key)


def is_column(key: str, sheet: str) -> bool:
    if sheet == "records":
        return key in _RECORD_SPELLINGS
    if key in _OWN_COLUMNS[sheet] or sheet == "settings":
        return key in _OWN_COLUMNS[sheet]
    return is_of_a_function(key) if sheet == "functions" else is_of_equipment(key)


def is_setting(key: str) -> bool:
    return is_of_equipment(key) or is_of_a_function(key)


def reader(key: str) -> Reader:
    """What reads and checks one value of a key."""
    if key.count(".") == 2:
        table, _, name = key.split(".")
        return _NAMED_TABLES[table][name]
    return _EQUIPMENT.get(key) or _FUNCTION.get(key) or SEEN.get(key) or quantities.text


def takes_a_unit(key: str) -> bool:
    named = key in ("target", "target_rrf", "value")
    return is_quantity(reader(key)) or named or key.endswith(".mobilisation")


def with_unit(number: str, unit: str) -> str:
    if unit in ("SIL", "RRF"):
        return f"{unit} {number}"
    return f"{number}{unit}" if unit == "%" else f"{number} {unit}"


def is_unit(unit: str, key: str = "value") -> bool:
    """Whether it is a unit of this key. A named value may be a time, a rate or a share."""
    return bool(unit) and meaning(unit, key) is not None


def meaning(unit: str, key: str) -> object:
    """The same for units that are the same to this key, "" among them. None for what is no unit."""
    if re.match(r"(?!1 ?/)[\d.,]", unit):  # or it would run into the number before it
        return None
    anything = (quantities.duration, quantities.frequency, quantities.share)
    for read in anything if key == "value" else (reader(key),):
        for number in ("0.5", "2", "1e-5", "1e3"):
            with suppress(InputError):
                value = read(with_unit(number, unit).strip())
                return f"{value / float(number):.9g}" if isinstance(value, float) else value
    return None


def resembled(words: str, fits: Callable[[str], bool]) -> str | None:
    """The key, of those that fit, for which these words may be a slip."""
    typed = squash(words)
    if words.startswith("#") or not typed:
        return None
    for pattern, key in _DOUBTFUL.items():
        if re.fullmatch(pattern, typed) and fits(key):
            return key
    keys = {x: key for x, key in _SPELLINGS.items() if fits(key) and len(x) > 2}
    likeness = {x: SequenceMatcher(None, typed, x).ratio() for x in keys}
    spaced = name_key(words).replace("λ", "lambda ").replace("β", "beta ")
    shared = [word for word in re.findall("[a-z]+", spaced) if word in _KEY_WORDS]
    for spelling in sorted(keys, key=lambda each: -likeness[each]):
        if any(word in spelling for word in shared):
            return keys[spelling]
        # Of the other spellings, the short ones are too like ordinary words.
        usual = len(spelling) > 8 or spelling == squash(header_of(keys[spelling]))
        least = 0.9 if keys[spelling] in LATER_KEYS else 0.82
        if usual and (likeness[spelling] >= least or _one_slip_apart(typed, spelling)):
            return keys[spelling]
    return None


def _one_slip_apart(one: str, other: str) -> bool:
    """By one wrong letter, or by two that changed places."""
    if len(one) != len(other):
        return False
    wrong = sum(a != b for a, b in zip(one, other, strict=True))
    return wrong == 1 or (wrong == 2 and sorted(one) == sorted(other))
