"""The options that several commands share, and how their values are read."""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter, Token

from petrisis.errors import InputError, MethodError, PetrisisError
from petrisis.files import json_text


def _horizon(_: object, tokens: Sequence[Token]) -> float:
    from petrisis.net.expressions.parsing import NO_UNITS, UNIT

    if re.fullmatch(rf"[\d.]+ *{UNIT}", text := tokens[0].value.strip()):
        raise InputError(NO_UNITS)
    return number("The horizon", text)


HORIZON = Parameter(converter=_horizon)

FunctionFile = Annotated[Path, Parameter(help="The safety function, in TOML.")]
ModelFile = Annotated[Path, Parameter(help="A net, or a safety function or a plant in TOML.")]
NetFile = Annotated[
    Path, Parameter(help="A Python, PNML, PIPE or PNPRO net, a fault tree or a plant.")
]
Settings = Annotated[
    list[str] | None,
    Parameter(name="--set", help="NAME=VALUE: another value for an input. May be repeated."),
]
Methods = Annotated[
    list[Literal["exact", "formula", "simulation"]] | None,
    Parameter(help="May be repeated; the first gives the verdict. By default exact, formula."),
]
Measures = Annotated[
    list[str] | None,
    Parameter(name="--measure", help="NAME=EXPR: also measure the average of this expression."),
]
Everything = Annotated[
    bool, Parameter(name="--all", help="Also measure every place and every transition.")
]
Horizon = Annotated[float | None, HORIZON, Parameter(help="The end of time, if not the net's own.")]
Histories = Annotated[float | None, Parameter(help="How many histories, such as 1e6.")]
Seed = Annotated[int | None, Parameter(help="The same seed gives the same result.")]
Precision = Annotated[
    str | None, Parameter(help="Simulate until the intervals are this narrow, such as 1%.")
]
MaxSeconds = Annotated[float | None, Parameter(help="Stop a simulation after this long.")]
Rare = Annotated[bool, Parameter(help="Speed up a net's rare failures, without bias.")]
EngineName = Annotated[Literal["auto", "compiled", "simpy"], Parameter(help="Which engine.")]
Workers = Annotated[int | None, Parameter(help="Threads to use. All the cores, by default.")]
Scheduler = Annotated[str | None, Parameter(help="The address of a Dask scheduler to run on.")]
MaxStates = Annotated[float, Parameter(help="The most states that the solver keeps, such as 5e6.")]
Json = Annotated[bool, Parameter(name="--json", help="Print JSON in place of a table.")]
Force = Annotated[bool, Parameter(help="Overwrite a file that exists.")]


def pairs(option: str, texts: list[str] | None, example: str) -> dict[str, str]:
    """The NAME=VALUE arguments of an option."""
    found: dict[str, str] = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value or value.startswith("="):
            raise InputError(
                f'"{text}" is not NAME=VALUE.', f"Write it as {option} {example}.", subject=option
            )
        if name in found:
            raise InputError(f'gives "{name}" twice.', "Keep one.", subject=option)
        found[name] = value
    return found


def parameters(texts: list[str] | None) -> dict[str, float]:
    given = pairs("--set", texts, "rate=2e-6")
    return {name: number(f"--set {name}", value) for name, value in given.items()}


def precision(text: str | None) -> float | None:
    return None if text is None else number("--precision", text)


def number(place: str, text: str) -> float:
    """A number, or a percentage."""
    digits = text.strip().removesuffix("%")
    try:
        value = float(digits)
    except ValueError:
        value = math.nan
    if math.isnan(value):
        comma = re.search(r"\d,\d", text)
        fix = "a decimal point and no commas" if comma else "no unit, as in 2e-6"
        raise InputError(
            f'is "{text}", which is not a number.', f"Write it with {fix}.", subject=place
        )
    return value if digits == text.strip() else value / 100


def refuse_unused(methods: Sequence[str], simulation: dict[str, Any]) -> None:
    """The options of a safety function's simulation, if that is not among its methods."""
    from petrisis.sis.methods import cross_checks

    try:
        cross_checks.refuse_unused(methods, simulation)
    except InputError as error:
        option = "--" + error.subject.replace("_", "-")
        raise error.changed(subject=option, fix="Add --method simulation.") from None


def print_json(record: Any) -> None:
    print(json_text(record, indent=2))


@contextmanager
def cluster(address: str | None) -> Iterator[Any]:
    """A Dask client, or None without an address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise MethodError(
            "--scheduler needs Dask.", 'Install it: pip install "distributed".'
        ) from None
    # Dask logs tracebacks when it loses its scheduler, which petrisis reports in a sentence.
    for name in ("distributed", "distributed.client", "tornado.application"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise PetrisisError(
            f"no scheduler answers there: {error}", place=f"--scheduler {address}"
        ) from None
    try:
        yield client
    finally:
        with suppress(OSError):  # a scheduler that does not answer must not cost the result
            client.close(timeout=2)
