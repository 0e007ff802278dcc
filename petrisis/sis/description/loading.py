"""Safety functions from TOML files."""

from petrisis.errors import InputError
from petrisis.files import PathLike
from petrisis.inputs.toml_files import load_file, tables_in
from petrisis.sis.description.function import Function


def load(path: PathLike) -> Function:
    """The safety function that a TOML file describes."""
    return load_file(path, loads, "a safety function")


def loads(text: str) -> Function:
    """The safety function that a TOML text describes."""
    if "units" in (tables := tables_in(text)) and "blocks" not in tables:
        raise InputError("is a plant, not a safety function.", "Use petrisis ram, or ram.load.")
    return Function.from_dict(tables)
