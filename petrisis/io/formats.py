"""`ps.load` and `net.save`: which reader or writer a file needs."""

import warnings
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from attrs import evolve

from petrisis.errors import InputError, MethodError, PetrisisWarning, raise_any
from petrisis.files import PathLike, model_kind, read_text, write_whole
from petrisis.io.python.reading import run_script
from petrisis.io.xml_files import read_xml
from petrisis.net.analysis.questions import clear_model
from petrisis.net.expressions.trees import Number
from petrisis.net.net import Net
from petrisis.net.placeholders import UNSET
from petrisis.net.resolving import Located, Resolver


class Format(NamedTuple):
    """The `folder` has `writing.write(net)` and, for XML with this `root`, `reading.read`."""

    folder: str
    endings: tuple[str, ...]
    root: str | None = None


FORMATS = (
    Format("pnml", (".pnml", ".xml"), root="pnml"),
    Format("greatspn", (".pnpro",), root="project"),
    Format("jani", (".jani",)),
    Format("python", (".py",)),
)
_READERS = {each.root: f"petrisis.io.{each.folder}.reading" for each in FORMATS if each.root}
_WRITERS = {end: f"petrisis.io.{each.folder}.writing" for each in FORMATS for end in each.endings}
_FORMATS_READ = (
    "Nets are read from PNML and PIPE's dialect of it (.pnml, .xml), GreatSPN (.pnpro) and Python "
    "(.py), and fault trees from Galileo (.dft)."
)


def load(
    path: PathLike, *, parameters: Mapping[str, float] | None = None, net: str | None = None
) -> Net:
    """The net in a PNML, PIPE, GreatSPN, Galileo or Python file. Only a .py file is run.

    `parameters` replace the values in the file, and `net` picks one of several by its name. What
    is left out or could be read two ways is told in a PetrisisWarning.
    """
    found, notes = read(path, parameters or {}, net)
    for note in notes:
        warnings.warn(PetrisisWarning(note, "reading"), stacklevel=2)
    return found


def save(net: Net, path: PathLike) -> None:
    for note in write(net, path, overwrite=True):
        warnings.warn(PetrisisWarning(note, "writing"), stacklevel=3)


def read(
    path: PathLike, parameters: Mapping[str, float], wanted: str | None = None
) -> tuple[Net, list[str]]:
    """The net, and what there is to report."""
    if (kind := model_kind(path)) == "plant":
        raise InputError(
            "is a plant, not a net.", "Use petrisis ram, or ram.load(path).net().", place=path
        )
    if kind == "function":
        raise InputError(
            "is a safety function, not a net.",
            "Use petrisis sil, or write its net with petrisis convert.",
            place=path,
        )
    notes: list[str] = []
    match Path(path).suffix.lower():
        case ".py" if wanted is not None:
            raise InputError(
                "a Python file gives one net.", "Name the one to use `net`.", place=path
            )
        case ".py":
            net = run_script(path)
        case ".txt" if Path(path).stem.lower().endswith(".py"):
            raise InputError("only a .py file is run.", "Take .txt off its name.", place=path)
        case ".jani":
            raise MethodError(
                "JANI is written, not read.", "Keep the net as .pnml or .py.", place=path
            )
        case _ if kind == "fault tree":
            from petrisis.io.galileo.reading import read as read_galileo

            net, notes = read_galileo(path)
            if wanted not in (None, net.name):
                raise InputError("a fault tree gives one net.", "Leave out its name.", place=path)
        case suffix if kind is None and suffix not in _WRITERS and Path(path).is_file():
            read_text(path)  # which has its own errors, for a file that is no text
            raise InputError("this format is not read.", _FORMATS_READ, place=path)
        case _:
            if (root := read_xml(path)).tag not in _READERS:
                raise InputError(
                    f"begins with <{root.tag}>, so it is neither PNML (<pnml>) nor GreatSPN's "
                    "PNPRO (<project>).",
                    "Export the net as one of them.",
                    place=path,
                )
            net, notes = import_module(_READERS[root.tag]).read(root, wanted)
    resolver = Resolver(net, parameters)  # refuses unknown names and values that are not numbers
    net.changed_parameters += tuple(filter(resolver.changes, parameters))
    for name, value in parameters.items():
        net.names[name] = evolve(net.names[name], value=Number(float(value)))
    net.notes += tuple(f"{Path(path).name}: {note}" for note in notes)
    return net, [f"{path}: {note}" for note in notes]


def write(net: Net, path: PathLike, *, overwrite: bool) -> list[str]:
    """Write the file whole or not at all, and return what there is to report."""
    if (suffix := Path(path).suffix.lower()) not in _WRITERS:
        raise InputError("its ending names no format.", f"Use {', '.join(_WRITERS)}.", place=path)
    # A net that waits for values cannot be checked yet.
    if all(p.value != UNSET for p in net.parameters.values()):
        clear_model(net, endless=True, untimed=True)
    raise_any(net.questions)
    try:
        text, notes = import_module(_WRITERS[suffix]).write(net)
    except Located as located:
        raise located.error from None
    write_whole(path, text, overwrite=overwrite)
    return [f"{path}: {note}" for note in notes]
