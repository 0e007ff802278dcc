"""The model in a command's file, with what its options add."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from petrisis.cli.options import pairs
from petrisis.cli.progress import progress_bar
from petrisis.errors import InputError, LimitError, MethodError

if TYPE_CHECKING:
    from petrisis.inputs.descriptions import Description
    from petrisis.inputs.model import Model
    from petrisis.net.net import Net

M = TypeVar("M", bound="Model")


def load_model(
    file: Path, settings: list[str] | None, *, as_net: bool = False, wanted: str | None = None
) -> "Model":
    """With the values of --set. A command that runs a net `as_net` takes no safety function."""
    from petrisis.inputs.kinds import FUNCTION, NET, kind_of
    from petrisis.io.loading import read_model

    if (kind := kind_of(file)) == FUNCTION and as_net:
        raise FUNCTION.refusal(NET).at(file)
    with progress_bar(f"Reading {file.name}"):
        model, notes = read_model(file, kind, wanted)
    print_notes(notes)
    return varied(model, settings)


def load_net(
    file: Path,
    settings: list[str] | None,
    measures: list[str] | None = None,
    everything: bool = False,
    horizon: float | None = None,
) -> tuple["Net", "Model"]:
    """A net, and the model with its parameters. Any `horizon` must fit its measures."""
    model = load_model(file, settings, as_net=True)
    check_horizon(model, horizon)
    return measured(model.net(), measures, everything), model


def read_value(model: "Model", text: str, subject: str) -> Any:
    """`subject` is the option with its key, for an error."""
    try:
        return model.read(text)
    except InputError as error:
        raise error.at(subject=subject) from None


def values_of(model: "Model", settings: list[str] | None) -> dict[str, Any]:
    given = pairs("--set", settings, model.example_input)
    return {key: read_value(model, text, f"--set {key}") for key, text in given.items()}


def varied(model: M, settings: list[str] | None) -> M:
    values = values_of(model, settings)
    try:
        return model.varied(values)
    except InputError as error:
        raise error.at("--set") from None


@contextmanager
def naming_file(file: Path, description: "Description") -> Iterator[None]:
    """Give an error about a key its line, and any other refusal of a method the file."""
    try:
        with description.naming_keys():
            yield
    except (MethodError, LimitError) as error:
        raise error if error.place.startswith(str(file)) else error.at(file) from None


def check_horizon(model: "Model", horizon: float | None) -> None:
    try:
        if horizon is not None:
            model.check_horizon()
    except InputError as error:
        raise error.at(subject="--horizon") from None


def require_target(model: "Model", file: Path) -> None:
    if model.target is None:
        fix = f'Add one, as in target = "{model.example_target}".'
        raise InputError("--check needs a target.", fix, place=file)


def measured(net: "Net", measures: list[str] | None, everything: bool = False) -> "Net":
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
