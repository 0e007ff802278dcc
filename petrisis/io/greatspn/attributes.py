"""The attributes that GreatSPN's editor loads, in each version of its files."""

import re

from petrisis.errors import InputError
from petrisis.inputs.xml_files import Tag
from petrisis.io.net_builder import NetBuilder

#: The newest version, and those from which an arc has "kind" and "mult".
VERSION, _KIND_SINCE, _MULT_SINCE = 121, 110, 120

_READ = {
    "gspn": {"name", "petrisis", "petrisis-version"},
    "place": {"name", "marking", "type", "domain"},
    "transition": {"name", "type", "guard"},
    "constant": {"name", "consttype", "value", "domain"},
    "template": {"name", "type", "last-binding"},
    "arc": {"head", "tail", "kind", "type", "mult", "multiplicity"},
}
_TIMING = {"EXP": {"delay", "nservers"}, "IMM": {"weight", "priority"}, "GEN": {"delay"}}

#: What GreatSPN takes as 0 or 1 where it is not written, by tag or by type of transition.
_MAIN = {"place": "marking", "arc": "mult", "EXP": "delay", "GEN": "delay", "IMM": "weight"}

#: These only draw, or serve to compose nets or to lay out their states.
_NO_EFFECT = (
    r"(.*-)?([xyk]|magnets?)|rotation|height|broken|shadow|alt-name-fn|superposition-tags|partition"
    r"|zoom|(show|view)-.*"
)


def version_of(project: Tag, builder: NetBuilder) -> int | None:
    if (text := project.get("version", "").strip()) == "":
        return None
    if not re.fullmatch(r"[0-9]{1,9}", text):
        raise InputError(
            f'<project> has version="{text}", which says how its arcs are written.',
            f"Give a whole number, such as {VERSION}.",
            place=project.origin,
        )
    if int(text) > VERSION:
        builder.warn(f"The file is of version {{}}, and is read as of version {VERSION}.", text)
    return int(text)


def kind_attribute(arc: Tag, version: int | None) -> str:
    return _spelling(arc, "type", "kind", None if version is None else version >= _KIND_SINCE)


def weight_attribute(arc: Tag, version: int | None) -> str:
    is_new = None if version is None else version >= _MULT_SINCE
    found = _spelling(arc, "multiplicity", "mult", is_new)
    if is_new == (found != "mult") and arc.get(found, "").strip() not in ("", "1"):
        raise InputError(
            f'has {found}="{arc.get(found)}", which GreatSPN ignores in a file of version '
            f"{version}, so its weight could be that or 1.",
            f'Name it "{"mult" if is_new else "multiplicity"}", or remove it.',
        )
    return found


def _spelling(arc: Tag, old: str, new: str, is_new: bool | None) -> str:
    """The one that the arc has, or else that of its version."""
    if old in arc.attrib and new in arc.attrib and arc.get(old) != arc.get(new):
        raise InputError(
            f'has both {old}="{arc.get(old)}" and {new}="{arc.get(new)}".', "Keep one."
        )
    names = (old, new) if is_new is False else (new, old)
    return next((name for name in names if name in arc.attrib), names[0])


def report_unread(project: Tag, page: Tag, builder: NetBuilder) -> None:
    """Report each element and attribute of a net that is not read. Ask if a figure may need it."""
    for holder in page.every():
        if holder.tag not in ("nodes", "edges"):
            _report_stray(holder, "outside <nodes> and <edges>", builder)
            continue
        for tag in holder.every():
            if tag.tag in _READ.keys() - {"gspn"} and (tag.tag == "arc") == (holder.tag == "edges"):
                _report_parts(tag, [child.tag for child in tag if child.tag != "point"], builder)
                _ask_for_rate(project, tag, builder)
            else:
                _report_stray(tag, f"no part of the <{holder.tag}> of a GSPN", builder)
    _report_parts(page, [], builder)


def _report_stray(tag: Tag, where: str, builder: NetBuilder) -> None:
    parts = [
        each for each in (tag, *tag.every(".//*")) if each.tag in ("place", "transition", "arc")
    ]
    if not parts:
        builder.warn(f"Left out, as {where}: {{}}.", tag.tag)
    for part in parts:
        holder = "edges" if part.tag == "arc" else "nodes"
        builder.ask(part, f"is not in <{holder}>, and would be left out.", "Move it or remove it.")


def _report_parts(tag: Tag, children: list[str], builder: NetBuilder) -> None:
    kind = tag.get("type", "").strip() if tag.tag == "transition" else ""
    unread = set(tag.attrib) - _READ[tag.tag] - _TIMING.get(kind, set())
    main = _MAIN.get(kind or tag.tag)
    lacks_main = main is not None and not {main, "multiplicity"} & tag.attrib.keys()
    for name in (*sorted(a for a in unread if not re.fullmatch(_NO_EFFECT, a)), *children):
        if lacks_main:
            usual = 0 if tag.tag == "place" else 1
            builder.ask(
                tag,
                f'has no {main}, which would then be {usual}, but has "{name}", which is not read.',
                f"Write the {main}, or remove the other.",
                f'{main}="{usual}"',
            )
        elif kind in _TIMING and any(name in names for names in _TIMING.values()):
            text = f"The {name} of {{}} is left out: a transition of the type {kind} has none."
            builder.warn(text, tag.get("name", ""))
        else:
            builder.warn(f"Left out, as unknown in a {tag.tag}: {{}}.", name)


def _ask_for_rate(project: Tag, tag: Tag, builder: NetBuilder) -> None:
    """Storm once wrote a rate as nservers-x, which to GreatSPN is half the position of a label."""
    if tag.get("type") != "EXP" or "delay" in tag.attrib or "nservers-x" not in tag.attrib:
        return
    # GreatSPN's editor writes 0.5 for a label that was never moved.
    is_position = "nservers-y" in tag.attrib or tag.attrib["nservers-x"] == "0.5"
    if project.get("name") == "storm-export" or not is_position:
        stated = re.fullmatch(r"[0-9.][0-9.eE+-]{0,30}", tag.attrib["nservers-x"])
        builder.ask(
            tag,
            "has no delay, so its rate would be 1. But Storm once wrote the rate as nservers-x.",
            "Write the rate as its delay.",
            f'delay="{stated[0] if stated else 1}"',
        )
