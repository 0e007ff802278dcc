"""The events and gates of a fault tree, each from its statement."""

import math
import re
from collections.abc import Callable, Container, Mapping, Sequence
from enum import Enum
from itertools import pairwise

from attrs import field, frozen

from petrisis.errors import InputError, MethodError, suggest
from petrisis.net.expressions.arithmetic import folded
from petrisis.net.expressions.parsing import parse
from petrisis.net.expressions.trees import ONE, ZERO, Call, Name, Node, Number, walk
from petrisis.trees.statements import Word
from petrisis.wording import quoted


class ElementKind(Enum):
    EVENT = "event"
    VOTING = "voting gate"
    PAND = "priority and"
    POR = "priority or"
    SPARE = "spare gate"
    DEPENDENCY = "dependency"
    SEQUENCE = "sequence"
    MUTEX = "mutual exclusion"
    INSPECTION = "inspection"

    @property
    def can_fail(self) -> bool:
        return self in (
            ElementKind.EVENT,
            ElementKind.VOTING,
            ElementKind.PAND,
            ElementKind.POR,
            ElementKind.SPARE,
        )


@frozen
class TreeElement:
    name: str
    #: Its file and line.
    origin: str
    kind: ElementKind
    #: A gate's kind as it is written, such as "csp".
    word: str = ""
    inputs: tuple[str, ...] = ()
    #: An event's keys. A dependency may have a `prob`, and an inspection a `period` or a `rate`.
    values: Mapping[str, Node] = field(factory=dict)
    #: The inputs whose failure fails a voting gate, and the phases of an event or an inspection.
    count: int = 1

    @property
    def is_strict(self) -> bool:
        """Whether a priority gate takes failures at one instant to be out of order."""
        return self.word.endswith(("-excl", "<"))

    def error(self, cause: str, fix: str = "") -> InputError:
        return InputError(cause, fix, place=self.origin, subject=f'"{self.name}"')


_GATES = {
    **dict.fromkeys(["and", "or"], ElementKind.VOTING),
    **{f"pand{tie}": ElementKind.PAND for tie in ("", "-incl", "-excl", "<=", "<")},
    **{f"por{tie}": ElementKind.POR for tie in ("", "-incl", "-excl", "<=", "<")},
    **dict.fromkeys(["wsp", "csp", "hsp", "spare"], ElementKind.SPARE),
    "fdep": ElementKind.DEPENDENCY,
    "seq": ElementKind.SEQUENCE,
    "mutex": ElementKind.MUTEX,
}
_VOTING = re.compile(r"vot(\d{1,9})|(\d{1,9})of(\d{1,9})")
_INSPECTION = re.compile(r"(\d{0,9})insp(.+)")
_UNREAD_GATE = re.compile(r"ru|ru_f|ru_p|ru_nd|sand|phasedor|insp|\d*rep[\d.]*")
_KNOWN_GATES = "and, or, 2of3, pand, por, wsp, csp, hsp, fdep, pdep=0.1, seq, mutex or insp730"

#: The keys that each law needs.
_LAWS = (("lambda",), ("shape", "rate"), ("mean", "stddev"), ("prob",))

_Range = tuple[str, Callable[[float], bool]]
_SHARE: _Range = ("from 0 to 1", lambda x: 0 <= x <= 1)
_RATE: _Range = ("0 or more", lambda x: x >= 0)
_POSITIVE: _Range = ("above 0", lambda x: x > 0)
_RANGES: dict[str, _Range] = {
    **dict.fromkeys(["lambda", "repair"], _RATE),
    **dict.fromkeys(["shape", "rate", "stddev", "period"], _POSITIVE),
    **dict.fromkeys(["prob", "dorm", "cov", "res"], _SHARE),
    **dict.fromkeys(["phases", "repl"], ("a whole number from 1", lambda x: x >= 1 and x % 1 == 0)),
    "interval": ("a whole number of phases", lambda x: x >= 0 and x % 1 == 0),
    "mean": ("the mean of the logarithm, from -100 to 100", lambda x: abs(x) <= 100),
}
_EVENT_KEYS = [key for key in _RANGES if key != "period"]
_INVERSES = {
    time: f"Give {rate}, which is 1 / {time}."
    for time, rate in (
        ("scale", "rate"),
        ("mttf", "lambda"),
        ("mtbf", "lambda"),
        ("mttr", "repair"),
    )
}
_WHOLE = ("phases", "interval", "repl")
_ARITHMETIC = ("+", "neg", "*", "/", "**")


def element(words: Sequence[Word], origin: str, parameters: Container[str]) -> TreeElement:
    """Raises errors without their place or subject."""
    name, *rest = words
    if name.keyword == "#":
        raise InputError("begins no comment here.", "Write // before a comment.")
    if not rest or rest[0].quoted:
        raise InputError("has no kind of gate and no law.", "Write one, as in or, or lambda=1e-4.")
    word = rest[0].keyword
    if "=" in word and word not in _GATES and not word.startswith("pdep="):
        return _event(name.text, origin, rest, parameters)
    for before, each in pairwise(rest):
        if "=" in each.keyword or (each.line > rest[0].line and _is_gate(each.keyword)):
            raise _lacks_semicolon(before)
    inputs = tuple(each.text for each in rest[1:])
    if not inputs:
        raise InputError("has no inputs.", "Name them after its kind.")
    if word in _GATES:
        count = len(inputs) if word == "and" else 1
        return TreeElement(name.text, origin, _GATES[word], word, inputs, count=count)
    if word.startswith("pdep="):
        chance = _value("prob", rest[0].text.partition("=")[2], parameters)
        return TreeElement(
            name.text, origin, ElementKind.DEPENDENCY, "pdep", inputs, {"prob": chance}
        )
    if found := _VOTING.fullmatch(word):
        count, total = int(found[1] or found[2]), int(found[3] or len(inputs))
        if total != len(inputs) or not 1 <= count <= total:
            raise InputError(
                f"is {word}, and has {len(inputs)} inputs.",
                "2of3 fails when two of its three inputs have.",
            )
        return TreeElement(name.text, origin, ElementKind.VOTING, word, inputs, count=count)
    if found := _INSPECTION.fullmatch(word):
        key = "rate" if (phases := int(found[1] or 0)) else "period"
        values = {key: _value(key, found[2], ())}
        return TreeElement(name.text, origin, ElementKind.INSPECTION, word, inputs, values, phases)
    if _UNREAD_GATE.fullmatch(word):
        raise MethodError(
            f"is a gate of the kind {word}, which is not read.",
            "Leave it out, and add what it does to the net that ps.load gives.",
        )
    raise InputError(f"is of the unknown kind {rest[0].text}.", f"Write {_KNOWN_GATES}.")


def _is_gate(word: str) -> bool:
    return word in _GATES or bool(_VOTING.fullmatch(word))


def _lacks_semicolon(word: Word) -> InputError:
    return InputError(f'runs on into "{word.text}".', "End each statement with a semicolon.")


def _event(
    name: str, origin: str, words: Sequence[Word], parameters: Container[str]
) -> TreeElement:
    values: dict[str, Node] = {}
    for word in words:
        key, equals, text = word.text.partition("=")
        if word.quoted or not equals:
            if word.line > words[0].line or word.quoted:
                raise _lacks_semicolon(word)
            raise InputError(f"has {word.text}.", "Write key=value, with no unit and no space.")
        if (key := key.lower()) not in _EVENT_KEYS:
            known = f"Choose from: {', '.join(_EVENT_KEYS)}."
            advice = _INVERSES.get(key) or suggest(key, _EVENT_KEYS) or known
            raise InputError(f"has the key {key}, which is not read.", advice)
        if key in values:
            raise InputError(f"has {key} twice.", "Keep one.")
        values[key] = _value(key, text, () if key in _WHOLE else parameters)
    given = tuple(key for law in _LAWS for key in law if key in values)
    if given not in _LAWS:
        raise InputError(
            f"has {quoted(given)}, which is not one law." if given else "has no law.",
            "Give lambda, or prob, or shape and rate, or mean and stddev.",
        )
    if "phases" in values and "lambda" not in values:
        raise InputError("has phases without lambda.", "Give the rate of each phase as lambda.")
    if values.pop("repl", ONE) != ONE:
        raise MethodError("has copies (repl), which are not read.", "Give each its own line.")
    if values.pop("cov", ONE) != ONE:
        raise MethodError(
            "has a coverage (cov) under 1, which is not read.",
            "Give the failures that are not covered an event of their own, under an or with the "
            "top event. If all are covered, leave cov out.",
        )
    phases = values.pop("phases", ONE)
    if values.get("res") == ZERO:
        del values["res"]
    if "res" in values and ("lambda" not in values or phases != ONE):
        raise MethodError(
            "has a restoration factor (res), which is read only with lambda and one phase.",
            "Leave it out, and give the law of the failures that last.",
        )
    assert isinstance(phases, Number)
    return TreeElement(name, origin, ElementKind.EVENT, values=values, count=int(phases.value))


def _value(key: str, text: str, parameters: Container[str]) -> Node:
    """A number, or arithmetic on the file's parameters."""
    wording, admits = _RANGES[key]
    wrong = InputError(
        f"has {key}={text}, which is not a number.",
        "Write it as in 0.5 or 1e-4. A name needs a statement such as: param x;",
    )

    def absolute(node: Node) -> Node:
        if isinstance(node, Name) and node.name in parameters:
            return Name(node.name, absolute=True)
        if isinstance(node, Call) and node.op in _ARITHMETIC:
            return Call(node.op, tuple(map(absolute, node.args)))
        if isinstance(node, Number):
            return node
        raise wrong

    try:
        node = folded(absolute(parse(text.replace("^", "**"))))
    except InputError:
        raise wrong from None
    if isinstance(node, Number) and not (math.isfinite(node.value) and admits(node.value)):
        raise InputError(f"has {key}={text}, but it must be {wording}.")
    if not isinstance(node, Number) and not any(isinstance(x, Name) for x in walk(node)):
        raise wrong
    return node
