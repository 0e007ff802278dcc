"""`ps.load`, and the model in any file."""

import warnings
from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from attrs import evolve

from petrisis.errors import InputError, MethodError, PetrisisWarning
from petrisis.files import PathLike, read_bytes, read_text
from petrisis.inputs import kinds
from petrisis.inputs.model import Model, model_of
from petrisis.inputs.toml_files import read_description, tables_in
from petrisis.inputs.xml_files import Tag, read_xml
from petrisis.io.python.reading import run_script
from petrisis.io.saving import WRITERS
from petrisis.net.expressions.trees import Number
from petrisis.net.net import Net
from petrisis.net.resolving import Resolver

if TYPE_CHECKING:
    from petrisis.inputs.descriptions import Description

#: By the root of an XML file, the folder whose `reading.read(root, wanted)` gives its net.
_XML_READERS = {"pnml": "pnml", "project": "greatspn"}

_FORMATS_READ = (
    "Nets are read from PNML and PIPE's dialect of it (.pnml, .xml), GreatSPN (.pnpro) and Python "
    "(.py), and fault trees from Galileo (.dft) and Open-PSA (.xml)."
)


def load(
    path: PathLike | Sequence[PathLike],
    *,
    parameters: Mapping[str, float] | None = None,
    net: str | None = None,
) -> Net:
    """The net in a PNML, PIPE, GreatSPN, Galileo, Open-PSA or Python file. Only a .py file is run.

    An Open-PSA model may also be a list of files, or a folder. `parameters` replace the values in
    the file, and `net` picks one of several nets or gates by its name. What is left out or could be
    read two ways is told in a PetrisisWarning.
    """
    if not isinstance(path, str) and isinstance(path, Sequence):
        if not path:
            raise InputError("The list of files is empty.", "Give those of an Open-PSA model.")
        model, notes = _with_notes(path[0], *_read_open_psa(path, net))
    elif (kind := kinds.kind_of(path)) in (kinds.FUNCTION, kinds.PLANT):
        raise kind.refusal(kinds.NET).at(path)
    else:
        model, notes = read_model(path, kind, net)
    found = settled_net(model.varied(parameters or {}))
    for note in notes:
        warnings.warn(PetrisisWarning(note, "reading"), stacklevel=2)
    return found


def settled_net(model: Model) -> Net:
    """Its net, into which its other values for parameters are written."""
    net, parameters = model.net(), model.parameters
    resolver = Resolver(net, parameters)  # refuses unknown names and values that are not numbers
    net.changed_parameters += tuple(filter(resolver.changes, parameters))
    for name, value in parameters.items():
        net.names[name] = evolve(net.names[name], value=Number(float(value)))
    return net


def read_model(
    path: PathLike, kind: kinds.FileKind | None, wanted: str | None = None
) -> tuple[Model, list[str]]:
    """The model in a file of this kind, and what there is to report. `wanted` names a net."""
    suffix = Path(path).suffix.lower()
    if kind in (kinds.FUNCTION, kinds.PLANT):
        if wanted is not None:
            raise InputError(f"a {kind.name} has one net.", "Leave out --net.", place=path)
        reader = _plant_in if kind == kinds.PLANT else _function_in
        return model_of(read_description(path, reader)), []
    if kind == kinds.WORKBOOK:
        read_bytes(path)  # it may not be there at all
        raise kind.refusal(kinds.NET).at(path)
    if suffix == ".py":
        if wanted is not None:
            fix = "Name the one to use `net`."
            raise InputError("a Python file gives one net.", fix, place=path)
        return model_of(run_script(path)), []
    return _with_notes(path, *_read_net(path, suffix, kind, wanted))


def model_files(path: Path) -> list[Path]:
    """The path, and the other files of the model that it stands for."""
    if kinds.kind_of(path) != kinds.FAULT_TREE:
        return [path]
    from petrisis.trees.openpsa.sources import SourceFiles

    return list(dict.fromkeys([path, *SourceFiles([path]).named()]))


def _with_notes(path: PathLike, model: Model, notes: list[str]) -> tuple[Model, list[str]]:
    model.net().notes += tuple(f"{Path(path).absolute().name}: {note}" for note in notes)
    return model, [f"{path}: {note}" for note in notes]


def _read_net(
    path: PathLike, suffix: str, kind: kinds.FileKind | None, wanted: str | None
) -> tuple[Model, list[str]]:
    if suffix == ".txt" and Path(path).stem.lower().endswith(".py"):
        raise InputError("only a .py file is run.", "Take .txt off its name.", place=path)
    if suffix == ".jani":
        raise MethodError("JANI is written, not read.", "Keep the net as .pnml or .py.", place=path)
    if kinds.xml_files_in(path):
        return _read_open_psa([path], wanted)
    if kind == kinds.FAULT_TREE and not kinds.is_xml(path):
        from petrisis.trees.loading import read

        model, notes = read(path)
        if wanted not in (None, model.name):
            raise InputError("a fault tree gives one net.", "Leave out its name.", place=path)
        return model, notes
    if kind is None and suffix not in WRITERS and Path(path).is_file():
        read_text(path)  # which has its own errors, for a file that is no text
        raise InputError("this format is not read.", _FORMATS_READ, place=path)
    if (root := read_xml(path)).tag == "opsa-mef":
        return _read_open_psa([path], wanted, root)
    if root.tag not in _XML_READERS:
        raise InputError(
            f"begins with <{root.tag}>, so it is neither PNML (<pnml>), GreatSPN's "
            "PNPRO (<project>) nor Open-PSA (<opsa-mef>).",
            "Export the net as one of them.",
            place=path,
        )
    net, notes = import_module(f"petrisis.io.{_XML_READERS[root.tag]}.reading").read(root, wanted)
    return model_of(net), notes


def _read_open_psa(
    paths: Sequence[PathLike], wanted: str | None, first: Tag | None = None
) -> tuple[Model, list[str]]:
    from petrisis.trees.openpsa.loading import read

    return read(paths, wanted, first)


def _plant_in(text: str) -> "Description":
    from petrisis.ram import loads

    return loads(text)


def _function_in(text: str) -> "Description":
    """A TOML file that is no plant is taken for one."""
    from petrisis.sis import loads

    tables = tables_in(text)
    if "blocks" in tables and "units" in tables:
        raise InputError(
            "has both the blocks of a safety function and the units of a plant.",
            "Give each a file of its own.",
        )
    if "blocks" not in tables and "units" not in tables:
        raise InputError(
            "has neither the blocks of a safety function nor the units of a plant.",
            "Add a table like [blocks.valves] or [units.separator].",
        )
    return loads(text)
