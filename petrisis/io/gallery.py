"""The example nets and safety functions that come with the package."""

from importlib import import_module
from pathlib import Path

from petrisis.errors import InputError, suggest


def folder() -> Path:
    return Path(str(import_module("petrisis.nets").__file__)).parent


def examples() -> dict[str, Path]:
    paths = [*sorted(folder().glob("[!_]*.py")), *sorted(folder().glob("*.toml"))]
    return {path.stem: path for path in paths}


def find(name: str) -> Path:
    known, stem = examples(), name.removesuffix(".py").removesuffix(".toml")
    if stem not in known:
        hint = suggest(stem, known) or "List them with: petrisis example"
        raise InputError(f'There is no example "{name}".', hint)
    return known[stem]


def headline(path: Path) -> str:
    """The first line of its docstring or comment."""
    return path.read_text(encoding="utf-8").partition("\n")[0].strip('"# ')
