"""`petrisis tornado`."""

from typing import Annotated

from cyclopts import Parameter

from petrisis.cli import options
from petrisis.cli.studying import USUAL, Resume, Study
from petrisis.cli.values import Values


def tornado(
    file: options.ModelFile,
    /,
    *,
    vary: Annotated[
        list[str],
        Parameter(help="KEY=LOW,HIGH, or KEY=LAW for its 5% and 95% values. May be repeated."),
    ],
    resume: Resume = None,
    study: Study = USUAL,
) -> int:
    """Rank inputs by how far each moves a result."""
    from petrisis.study import tornadoes

    model = study.load(file)
    inputs = Values(model, "--vary").spreads(vary, or_two=True)
    return study.run([file], tornadoes.tornado, model, inputs, resume=resume)
