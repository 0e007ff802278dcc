"""Plants from TOML files."""

from petrisis.errors import InputError
from petrisis.files import PathLike
from petrisis.inputs.toml_files import load_file, tables_in
from petrisis.ram.plant import Plant


def load(path: PathLike) -> Plant:
    """The plant that a TOML file describes."""
    return load_file(path, loads, "a plant")


def loads(text: str) -> Plant:
    """The plant that a TOML text describes."""
    if "blocks" in (tables := tables_in(text)) and "units" not in tables:
        raise InputError("is a safety function, not a plant.", "Use petrisis sil, or sis.load.")
    return Plant.from_dict(tables)
