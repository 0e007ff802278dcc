"""Plants from TOML files."""

from petrisis.files import PathLike
from petrisis.inputs.kinds import FUNCTION, PLANT
from petrisis.inputs.toml_files import load_file, tables_in
from petrisis.ram.plant import Plant


def load(path: PathLike) -> Plant:
    """The plant that a TOML file describes."""
    return load_file(path, loads, PLANT)


def loads(text: str) -> Plant:
    """The plant that a TOML text describes."""
    if "blocks" in (tables := tables_in(text)) and "units" not in tables:
        raise FUNCTION.refusal(PLANT)
    return Plant.from_dict(tables)
