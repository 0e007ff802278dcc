"""The net, the safety function or the plant in a command's file, with what its options add."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from petrisis.cli.options import pairs, parameters
from petrisis.errors import InputError
from petrisis.files import model_kind

if TYPE_CHECKING:
    from petrisis.inputs.descriptions import Description
    from petrisis.net.net import Net
    from petrisis.ram import Plant
    from petrisis.sis import Function

D = TypeVar("D", bound="Description")


def is_function(file: Path) -> bool:
    return model_kind(file) == "function"


def is_description(file: Path) -> bool:
    return model_kind(file) in ("function", "plant")


def net_with_parameters(
    file: Path, settings: list[str] | None, measures: list[str] | None, everything: bool = False
) -> tuple["Net", dict[str, float]]:
    """A net and its --set. For a plant, --set changes keys before the net is made."""
    if model_kind(file) == "plant":
        return measured(load_plant(file, settings).net(), measures, everything), {}
    return load_net(file, measures, everything), parameters(settings)


def refuse_horizon(file: Path, settings: list[str] | None, horizon: float | None) -> None:
    """A plant's measures are shares of the mean demand over its mission."""
    if horizon is None or model_kind(file) != "plant":
        return
    if isinstance(load_plant(file, settings).demand, tuple):
        fix = 'Use --set mission="5 y", or petrisis ram --long-run.'
        raise InputError("does not fit a plant whose demand has steps.", fix, subject="--horizon")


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
    from petrisis.sis.description.loading import load

    return _with_settings(load(file), settings, "blocks.valves.beta=10%")


def load_plant(file: Path, settings: list[str] | None) -> "Plant":
    """The plant in a file, with the values of --set."""
    from petrisis.ram.loading import load

    return _with_settings(load(file), settings, "units.pump.count=3")


def load_description(file: Path, settings: list[str] | None) -> "Function | Plant":
    """The safety function or the plant in a file, with the values of --set."""
    from petrisis.inputs.toml_files import load_file

    if model_kind(file) == "plant":
        return load_plant(file, settings)
    function = load_file(file, _function_in, "a safety function")
    return _with_settings(function, settings, "blocks.valves.beta=10%")


def _function_in(text: str) -> "Function":
    from petrisis.inputs.toml_files import tables_in
    from petrisis.sis.description.loading import loads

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


def _with_settings(description: D, settings: list[str] | None, example: str) -> D:
    from petrisis.inputs.toml_files import typed

    values = pairs("--set", settings, example)
    try:
        return description.varied({key: typed(value) for key, value in values.items()})
    except InputError as error:
        raise error.at("--set") from None
