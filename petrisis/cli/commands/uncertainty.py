"""`petrisis uncertainty`."""

from typing import Annotated

from cyclopts import Parameter

from petrisis.cli import options, studying
from petrisis.cli.studying import USUAL, Study
from petrisis.cli.values import Values


def uncertainty(
    file: options.ModelFile,
    /,
    *,
    vary: Annotated[
        list[str],
        Parameter(
            help="KEY=LAW: lognormal(median=, error_factor=), uniform(low, high), "
            "triangular(low, mode, high) or gamma(shape=, mean=). May be repeated."
        ),
    ],
    samples: Annotated[int, Parameter(help="How many. A power of two is best.")] = 256,
    at_most: studying.AtMost = None,
    at_least: studying.AtLeast = None,
    resume: studying.Resume = None,
    study: Study = USUAL,
) -> int:
    """Find how far uncertain inputs spread a result, and the chance that it meets its target."""
    from petrisis.study import uncertainty_analysis

    model = study.load(file)
    inputs = Values(model, "--vary").spreads(vary)
    work, target = uncertainty_analysis.uncertainty, studying.bounds(at_most, at_least)
    return study.run([file], work, model, inputs, samples, resume=resume, **target)
