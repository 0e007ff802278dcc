"""What every element of the format is checked for: its name, its attributes and its arguments."""

import math
import re
from collections.abc import Collection, Iterable

from petrisis import limits
from petrisis.errors import InputError, LimitError, MethodError, PetrisisError, suggest
from petrisis.inputs.xml_files import Tag, one_line
from petrisis.wording import counted

_TREES_ALONE = "Keep the fault trees in files of their own, and load those."

#: Parts of the format that are not read: what they are, and what to do without them.
_UNREAD = {
    tag: advice
    for tags, advice in {
        "define-event-tree define-rule define-consequence define-consequence-group "
        "test-functional-event": ("event trees", _TREES_ALONE),
        "define-initiating-event define-initiating-event-group test-initiating-event": (
            "initiating events",
            _TREES_ALONE,
        ),
        "define-substitution": ("substitutions", "Write its rule into the gates, or take it out."),
        "define-alignment": (
            "alignments",
            "Take it out, and solve each phase with its house events given by --set.",
        ),
        "define-extern-library define-extern-function extern-function": (
            "extern functions",
            "Write its value, or its arithmetic, in its place.",
        ),
    }.items()
    for tag in tags.split()
}

_REFERENCE = ("name", "type")
_ATTRIBUTES = {
    **dict.fromkeys(("event", "gate", "basic-event", "house-event"), _REFERENCE),
    **dict.fromkeys(("constant", "bool", "int", "float"), ("value",)),
    "atleast": ("min",),
    "cardinality": ("min", "max"),
    "define-CCF-group": ("name", "role", "model"),
    "define-parameter": ("name", "role", "unit"),
    "factor": ("level",),
    "include": ("file", "href", "xpointer", "parse"),
    "parameter": ("name", "unit"),
    "system-mission-time": ("unit",),
}

#: Numbers of arguments.
SEVERAL = range(1, 10**9)


def fault(tag: Tag, cause: str, fix: str = "") -> InputError:
    return InputError(cause, fix, place=tag.origin, subject=shown(tag))


def shown(tag: Tag) -> str:
    name = one_line(tag.get("name", ""))
    return f'<{tag.tag} name="{name}">' if name else f"<{tag.tag}>"


def check_tag(tag: Tag, allowed: Collection[str], role: str) -> None:
    """Refuse one that cannot stand as `role`, such as "a formula", or has unknown attributes."""
    if tag.tag not in allowed:
        raise _refusal(tag, allowed, role)
    known = _ATTRIBUTES.get(tag.tag) or (("name", "role") if tag.tag.startswith("define") else ())
    for key in tag.attrib:
        if key not in known and not key.startswith("{"):  # another namespace is another tool's
            fix = suggest(key, known) or "Take it out."
            raise fault(tag, f'has the attribute "{key}", which is not read.', fix)


def _refusal(tag: Tag, allowed: Iterable[str], role: str) -> PetrisisError:
    if tag.tag not in _UNREAD:
        return fault(tag, f"is not {role}.", suggest(tag.tag, allowed) or "Take it out.")
    what, fix = _UNREAD[tag.tag]
    return MethodError(
        f"is refused: {what} are not read.", fix, place=tag.origin, subject=shown(tag)
    )


def content(tag: Tag) -> list[Tag]:
    """Its children, without those that only describe it."""
    return [x for x in tag if isinstance(x, Tag) and x.tag not in ("label", "attributes")]


def arguments(tag: Tag, counts: Collection[int]) -> list[Tag]:
    if len(found := content(tag)) not in counts:
        wanted = "1 or more" if counts is SEVERAL else " or ".join(map(str, counts))
        fix = f"Give it {wanted}."
        if tag.tag == "exponential":
            fix += " The first two are its rate and <system-mission-time/>."
        raise fault(tag, f"holds {counted(len(found), 'element')}.", fix)
    return found


def label(tag: Tag) -> str:
    return one_line(" ".join(tag.findtext("label", "").split()))


def choice(tag: Tag, attribute: str, allowed: Collection[str], default: str | None = None) -> str:
    if default is not None and attribute not in tag.attrib:
        return default
    if (word := tag.needed(attribute)) not in allowed:
        raise fault(tag, f'has {attribute}="{one_line(word)}".', suggest(word, allowed))
    return word


def truth(tag: Tag) -> bool:
    return choice(tag, "value", ("true", "false", "1", "0")) in ("true", "1")


def number(tag: Tag, attribute: str, *, whole: bool = False) -> float:
    text = tag.needed(attribute)
    form = r"[-+]?[0-9]+" if whole else r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?"
    if not re.fullmatch(form, text) or math.isinf(float(text)):
        fix = "Write a whole number." if whole else "Write a finite number, as in 2.5e-6."
        raise fault(tag, f'has {attribute}="{one_line(text)}".', fix)
    return float(text)


def too_large(tag: Tag, fix: str) -> LimitError:
    cause = (
        f"comes to over {limits.EXPRESSION_SIZE:,} operations or {limits.EXPRESSION_DEPTH} levels."
    )
    return LimitError(cause, fix).at(tag.origin, shown(tag))
