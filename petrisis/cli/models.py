"""The net or the safety function in a command's file, with what its options add."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from petrisis.cli.options import pairs
from petrisis.errors import InputError
from petrisis.files import model_kind

if TYPE_CHECKING:
    from petrisis.net.net import Net
    from petrisis.sis import Function


def is_function(file: Path) -> bool:
    return model_kind(file) == "function"


def load_net(
    path: Path,
    measures: list[str] | None = None,
    everything: bool = False,
    values: dict[str, float] | None = None,
    wanted: str | None = None,
) -> "Net":
    from petrisis.io import formats

    net, notes = formats.read(path, values or {}, wanted)
    print_notes(notes)
    return measured(net, measures, everything)


def measured(net: "Net", measures: list[str] | None, everything: bool) -> "Net":
    """The net, with the measures of --measure and --all added."""
    from petrisis.net.measures import Average

    net.source = "--measure"
    for name, expression in pairs("--measure", measures, 'down="working == 0"').items():
        net.measure(name, Average(expression))
    if everything:
        net.measure_all()
    net.source = None
    return net


def print_notes(notes: list[str]) -> None:
    """Beside the output, so that JSON stays JSON."""
    for note in notes:
        print(note, file=sys.stderr)


def load_function(file: Path, settings: list[str] | None) -> "Function":
    """The function in a file, with the values of --set."""
    from petrisis.inputs.toml_files import typed
    from petrisis.sis.description.loading import load

    function = load(file)
    values = pairs("--set", settings, "blocks.valves.beta=10%")
    try:
        return function.with_values({key: typed(value) for key, value in values.items()})
    except InputError as error:
        raise error.at("--set") from None
