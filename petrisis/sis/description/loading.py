"""Safety functions from TOML files."""

from petrisis.files import PathLike
from petrisis.inputs.kinds import FUNCTION, PLANT
from petrisis.inputs.toml_files import load_file, tables_in
from petrisis.sis.description.function import Function


def load(path: PathLike) -> Function:
    """The safety function that a TOML file describes."""
    return load_file(path, loads, FUNCTION)


def loads(text: str) -> Function:
    """The safety function that a TOML text describes."""
    if "units" in (tables := tables_in(text)) and "blocks" not in tables:
        raise PLANT.refusal(FUNCTION)
    return Function.from_dict(tables)
