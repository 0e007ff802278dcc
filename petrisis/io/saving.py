"""`net.save`: a net to the format that the file's name ends in."""

import warnings
from importlib import import_module
from pathlib import Path

from petrisis.errors import InputError, PetrisisWarning, raise_any
from petrisis.files import PathLike, write_whole
from petrisis.net.analysis.questions import freeze_clear
from petrisis.net.net import Net
from petrisis.net.placeholders import UNSET
from petrisis.net.resolving import Located

#: By ending, the folder whose `writing.write(net)` gives the text and a list of notes.
WRITERS = {".pnml": "pnml", ".xml": "pnml", ".pnpro": "greatspn", ".jani": "jani", ".py": "python"}


def save(net: Net, path: PathLike) -> None:
    for note in write(net, path, overwrite=True):
        warnings.warn(PetrisisWarning(note, "writing"), stacklevel=3)


def write(net: Net, path: PathLike, *, overwrite: bool) -> list[str]:
    """Write the file whole or not at all, and return what there is to report."""
    if (suffix := Path(path).suffix.lower()) not in WRITERS:
        raise InputError("its ending names no format.", f"Use {', '.join(WRITERS)}.", place=path)
    # A net that waits for values cannot be checked yet.
    if all(p.value != UNSET for p in net.parameters.values()):
        freeze_clear(net, endless=True, untimed=True)
    raise_any(net.questions)
    try:
        text, notes = import_module(f"petrisis.io.{WRITERS[suffix]}.writing").write(net)
    except Located as located:
        raise located.error from None
    write_whole(path, text, overwrite=overwrite)
    return [f"{path}: {note}" for note in notes]
