"""`petrisis find`."""

from operator import attrgetter
from typing import Annotated

from cyclopts import Parameter

from petrisis.cli import options, studying
from petrisis.cli.studying import USUAL, Study
from petrisis.cli.values import Values
from petrisis.errors import InputError


def find(
    file: options.ModelFile,
    /,
    *,
    largest: Annotated[str | None, Parameter(help="KEY: the input to make large.")] = None,
    smallest: Annotated[str | None, Parameter(help="KEY: the input to make small.")] = None,
    between: Annotated[str | None, Parameter(help="LOW..HIGH: where to look for it.")] = None,
    step: Annotated[str | None, Parameter(help="Take only multiples of this.")] = None,
    cheapest: Annotated[
        str | None, Parameter(help="The cost: a measure, or an expression of inputs and measures.")
    ] = None,
    over: Annotated[
        list[str] | None, Parameter(help="The choices for --cheapest, as in a sweep.")
    ] = None,
    at_most: studying.AtMost = None,
    at_least: studying.AtLeast = None,
    resume: studying.Resume = None,
    study: Study = USUAL,
) -> int:
    """Find the largest, smallest or cheapest choice that meets a target."""
    from petrisis.study import optimisation

    if [largest, smallest, cheapest].count(None) != 2:
        raise InputError("Say what to find, with one of --largest, --smallest and --cheapest.")
    if (over is None) != (cheapest is None):
        raise InputError("--cheapest and --over go together: the cost, and the choices.")
    if (between or step) if cheapest else resume:
        raise InputError("--between and --step are for one input, and --resume is for --cheapest.")
    model, target = study.load(file), studying.bounds(at_most, at_least)
    more = target | {"passes": attrgetter("confirmed")}
    if cheapest is not None:
        grid = Values(model, "--over").grid(over)
        return study.run(
            [file], optimisation.cheapest, model, grid, cheapest, resume=resume, **more
        )
    key = largest or smallest or ""
    search = optimisation.smallest if largest is None else optimisation.largest
    ends = None if between is None else Values(model, "--between").ends(key, between)
    multiple = None if step is None else Values(model, "--step").number(key, step)
    return study.run([file], search, model, key, ends, step=multiple, **more)
