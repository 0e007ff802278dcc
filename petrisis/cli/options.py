"""The options that several commands share, and how their values are read."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter, Token

from petrisis.arguments import typed_number
from petrisis.errors import InputError
from petrisis.files import json_text


def _horizon(_: object, tokens: Sequence[Token]) -> float:
    from petrisis.net.expressions.parsing import NO_UNITS, UNIT

    if re.fullmatch(rf"[\d.]+ *{UNIT}", text := tokens[0].value.strip()):
        raise InputError(NO_UNITS)
    return typed_number("The horizon", text)


HORIZON = Parameter(converter=_horizon)

FunctionFile = Annotated[Path, Parameter(help="The safety function, in TOML.")]
ModelFile = Annotated[
    Path, Parameter(help="A net, a fault tree, or a safety function or a plant in TOML.")
]
NetFile = Annotated[
    Path,
    Parameter(
        help="A Python, PNML, PIPE or PNPRO net, a plant, or a Galileo or Open-PSA fault tree. "
        "A folder stands for the Open-PSA files in it."
    ),
]
Settings = Annotated[
    list[str] | None,
    Parameter(name="--set", help='KEY=VALUE, as in rate=2e-6 or mission="5 y". May be repeated.'),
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
Rare = Annotated[bool, Parameter(help="Speed up a net's rare failures, without bias.")]
EngineName = Annotated[Literal["auto", "compiled", "simpy"], Parameter(help="Which engine.")]
Workers = Annotated[int | None, Parameter(help="Threads to use. All the cores, by default.")]
Scheduler = Annotated[str | None, Parameter(help="The address of a Dask scheduler to run on.")]
MaxStates = Annotated[float, Parameter(help="The most states that the solver keeps, such as 5e6.")]
Json = Annotated[bool, Parameter(name="--json", help="Print JSON in place of a table.")]
Check = Annotated[bool, Parameter(help="Exit with 1 unless the target is met.")]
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


def print_json(record: Any) -> None:
    print(json_text(record, indent=2))
