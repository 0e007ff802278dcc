"""Where an element or an error is in the user's files, with the lines around it."""

import re
from pathlib import Path
from typing import Any

from petrisis.net.elements import Element

Texts = dict[Path, list[str]]

#: The lines that are shown on each side, and the letters of each.
_AROUND, _WIDTH = 2, 300


def of_message(texts: Texts, message: str) -> dict[str, Any] | None:
    """For one that begins with a file and its line."""
    for path, lines in texts.items():
        if found := re.match(rf"(.*[/\\])?{re.escape(path.name)}(:|:? line )(\d+)", message):
            return _excerpt(path, lines, int(found[3]))
    return None


def of_element(texts: Texts, element: Element) -> dict[str, Any] | None:
    """Its own line in a Python file. In any other, the line that it most likely comes from."""
    if found := of_message(texts, element.origin):
        return found
    parts = element.name.split(".")
    whole, first = re.escape(element.name), re.escape(parts[0])
    patterns = [
        rf'\b(id|name)="{whole}"|>{whole}<',
        *(rf'\b(blocks|units|crews|spares|common)\."?{re.escape(x)}(?![\w-])' for x in parts),
        rf'^\s*"?{first}"?\s*[=.]',
    ]
    for path, lines in texts.items():
        for pattern in map(re.compile, patterns if path.suffix != ".py" else ()):
            for number, line in enumerate(lines, start=1):
                if pattern.search(line) and not line.lstrip().startswith("#"):
                    return _excerpt(path, lines, number)
    return None


def _excerpt(path: Path, lines: list[str], number: int) -> dict[str, Any]:
    first = max(number - _AROUND, 1)
    shown = [line[:_WIDTH] for line in lines[first - 1 : number + _AROUND]]
    return {"file": path.name, "line": number, "first": first, "lines": shown}
