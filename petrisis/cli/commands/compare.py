"""`petrisis compare`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from petrisis.cli import options
from petrisis.cli.studying import USUAL, Study
from petrisis.cli.values import Values
from petrisis.errors import InputError


def compare(
    first: options.ModelFile,
    second: Annotated[Path | None, Parameter(help="The other design, unless --change.")] = None,
    /,
    *,
    change: Annotated[
        list[str] | None,
        Parameter(help="KEY=VALUE: how the second design differs from the first. May be repeated."),
    ] = None,
    study: Study = USUAL,
) -> int:
    """Compare two designs, with an interval for the difference."""
    from petrisis.study import comparisons

    if (second is None) == (change is None):
        raise InputError(
            "Give the second design in one way: as a file, or with --change KEY=VALUE."
        )
    model = study.load(first)
    if second is None:
        read, given = Values(model, "--change"), options.pairs("--change", change, "rate=2e-6")
        changes = {key: read.one(key, text) for key, text in given.items()}
        return study.run([first], comparisons.compare, model, changes)
    if not (isinstance(other := study.load(second), type(model)) or isinstance(model, type(other))):
        raise InputError(
            "Compare two plants, two nets or two safety functions, and not one of each."
        )
    return study.run([first, second], comparisons.compare, model, other)
