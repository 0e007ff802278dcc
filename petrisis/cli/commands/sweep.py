"""`petrisis sweep`."""

from typing import Annotated, Any

from cyclopts import Parameter

from petrisis.cli import options
from petrisis.cli.studying import USUAL, Resume, Study
from petrisis.cli.values import Values
from petrisis.errors import InputError


def sweep(
    file: options.ModelFile,
    /,
    *,
    over: Annotated[
        list[str],
        Parameter(help="KEY=A,B,C or KEY=LOW..HIGH:COUNT, with :log if wanted. Repeat for a grid."),
    ],
    together: Annotated[
        bool, Parameter(help="Take the inputs' values in step, as a list and not a grid.")
    ] = False,
    differences: Annotated[
        bool, Parameter(help="Add each point's change from the one before, with its interval.")
    ] = False,
    resume: Resume = None,
    study: Study = USUAL,
) -> int:
    """Evaluate a net, a safety function or a plant over many values of its inputs."""
    from petrisis.study import sweeps

    model = study.load(file)
    grid = Values(model, "--over").grid(over)
    points = _in_step(grid) if together else grid
    return study.run([file], sweeps.sweep, model, points, resume=resume, differences=differences)


def _in_step(grid: dict[str, list[Any]]) -> list[dict[str, Any]]:
    if len(set(map(len, grid.values()))) > 1:
        counts = ", ".join(f"{key} has {len(values)}" for key, values in grid.items())
        raise InputError(f"--together needs as many values for each input, but {counts}.")
    return [dict(zip(grid, values, strict=True)) for values in zip(*grid.values(), strict=True)]
