"""Where an element or an error is in the user's files, with the lines around it."""

import re
from pathlib import Path
from typing import Any

from petrisis.net.elements import Element
from petrisis.net.origin import is_users_file

Texts = dict[Path, str]

#: The lines that are shown on each side, and the letters of each.
_AROUND, _WIDTH = 2, 300

_FILE_AND_LINE = re.compile(r"(.+?)(?::|:? line )(\d+)")


def users_file_at(place: str) -> list[Path]:
    """The one that the place of an error names, if any."""
    found = _FILE_AND_LINE.match(place)
    return [Path(found[1])] if found and is_users_file(found[1]) else []


def at_place(texts: Texts, place: str) -> dict[str, Any] | None:
    """For one that has a line. It may give its file by the name alone."""
    if found := _FILE_AND_LINE.match(place):
        given = Path(found[1])
        for path in [given] if given in texts else (x for x in texts if x.name == given.name):
            return _excerpt(path, texts[path], int(found[2]))
    return None


def of_element(texts: Texts, element: Element) -> dict[str, Any] | None:
    """Its own line in a Python file. In any other, the line that it most likely comes from."""
    if found := at_place(texts, element.origin):
        return found
    parts = element.name.split(".")
    whole, first = re.escape(element.name), re.escape(parts[0])
    tables = "blocks|units|tanks|crews|spares|common"
    patterns = [
        rf'\b(id|name)="{whole}"|>{whole}<',
        *(rf'\b({tables})\."?{re.escape(x)}(?![\w-])' for x in parts),
        rf'^\s*"?{first}"?\s*[=.]',
    ]
    for path, text in texts.items():
        for pattern in map(re.compile, patterns if path.suffix != ".py" else ()):
            for number, line in enumerate(text.split("\n"), start=1):
                if pattern.search(line) and not line.lstrip().startswith("#"):
                    return _excerpt(path, text, number)
    return None


def _excerpt(path: Path, text: str, number: int) -> dict[str, Any]:
    first = max(number - _AROUND, 1)
    shown = [line[:_WIDTH] for line in text.split("\n")[first - 1 : number + _AROUND]]
    return {"file": path.name, "line": number, "first": first, "lines": shown}
