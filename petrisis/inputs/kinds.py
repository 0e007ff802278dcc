"""What a file holds, by its ending and by its text."""

import os
import re
import tomllib
from pathlib import Path
from typing import NamedTuple

from petrisis.errors import InputError
from petrisis.files import PathLike, read_text


class FileKind(NamedTuple):
    name: str
    #: The command that gives its figures, and what to tell somebody who took it for another kind.
    command: str
    advice: str

    def refusal(self, wanted: "FileKind") -> InputError:
        return InputError(f"is a {self.name}, not a {wanted.name}.", self.advice)


_RUN = "Use petrisis run or solve. For cut sets, use petrisis importance."

NET, FAULT_TREE = FileKind("net", "run", _RUN), FileKind("fault tree", "run", _RUN)
FUNCTION = FileKind(
    "safety function", "sil", "Use petrisis sil, or sis.load. petrisis convert writes its net."
)
PLANT = FileKind("plant", "ram", "Use petrisis ram, or ram.load. Its net is ram.load(path).net().")
WORKBOOK = FileKind(
    "workbook", "register", "For a workbook of safety functions, use petrisis register."
)

_BY_ENDING = {".py": NET, ".dft": FAULT_TREE, ".xlsx": WORKBOOK}


def kind_of(path: PathLike) -> FileKind | None:
    """None if neither tells."""
    # Notepad adds .txt to the name that it is given.
    ending = Path(Path(path).name.lower().removesuffix(".txt")).suffix
    if ending in _BY_ENDING:
        return _BY_ENDING[ending]
    usual = FUNCTION if ending == ".toml" else None
    if not os.path.isfile(path):  # noqa: PTH113, since a pipe can be read only once
        return FAULT_TREE if xml_files_in(path) else usual
    try:
        text = read_text(path)
    except InputError:  # which its reader will say
        return usual
    if not usual and text.lstrip().startswith("<"):
        return FAULT_TREE if "<opsa-mef" in text else NET
    if usual or re.search(r"(?m)^[ \t]*(mission[ \t]*=|\[(blocks|units)\b)", text):
        return PLANT if _is_plant(text) else FUNCTION
    return FAULT_TREE if re.search(r"(?im)(^|;)[ \t]*toplevel\b", text) else None


def xml_files_in(path: PathLike) -> list[Path]:
    """Those of a folder, which stands for the Open-PSA model that they make. A file has none."""
    try:
        files = [file for file in Path(path).iterdir() if file.suffix.lower() == ".xml"]
    except (OSError, ValueError):
        return []
    return sorted(file for file in files if not file.name.startswith("."))


def is_xml(path: PathLike) -> bool:
    return os.path.isfile(path) and read_text(path).lstrip().startswith("<")  # noqa: PTH113


def _is_plant(text: str) -> bool:
    """A safety function has a demand too, but that is a word."""
    try:
        keys = tomllib.loads(text.replace("\u00a0", " "))
    except (ValueError, RecursionError):
        return re.search(r"(?m)^[ \t]*\[units\b", text) is not None
    has_amount = isinstance(keys.get("demand"), int | float | list)
    return "blocks" not in keys and ("units" in keys or has_amount)
