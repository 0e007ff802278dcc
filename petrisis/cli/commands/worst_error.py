"""`petrisis worst-error`."""

from typing import Annotated, Literal

from cyclopts import Parameter

from petrisis.arguments import typed_number
from petrisis.cli import options
from petrisis.cli.studying import USUAL, Resume, Study
from petrisis.cli.values import Values


def worst_error(
    file: options.ModelFile,
    /,
    *,
    over: Annotated[list[str], Parameter(help="KEY=LOW..HIGH. Repeat for each input.")],
    formula: Annotated[
        str | None,
        Parameter(help="An expression of the inputs. A safety function has its own: iec, ageing."),
    ] = None,
    allowed_error: Annotated[
        str | None, Parameter(help="Exit with 1 unless the unsafe error is within this, as in 5%.")
    ] = None,
    unsafe: Annotated[
        Literal["low", "high"] | None,
        Parameter(help="The unsafe side: low by default, and high for a plant's availability."),
    ] = None,
    samples: Annotated[int | None, Parameter(help="The points of the first scan.")] = None,
    resume: Resume = None,
    study: Study = USUAL,
) -> int:
    """Search ranges of inputs for where a formula errs most on the unsafe side."""
    from petrisis.study import worst_error_search

    model = study.load(file)
    given = options.pairs("--over", over, "rate=1e-7..1e-4")
    box = {key: Values(model, "--over").ends(key, text) for key, text in given.items()}
    allowed = None if allowed_error is None else typed_number("--allowed-error", allowed_error)
    return study.run(
        [file],
        worst_error_search.worst_error,
        *(model, formula, box),
        passes=lambda found: allowed is None or found.verdict == "met",
        resume=resume,
        allowed_error=allowed,
        unsafe=unsafe,
        samples=samples,
    )
