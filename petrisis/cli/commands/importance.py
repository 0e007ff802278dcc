"""`petrisis importance`."""

from typing import Annotated

from cyclopts import Parameter

from petrisis.cli import models, options, outputs
from petrisis.cli.progress import progress_bar
from petrisis.errors import MethodError


def importance(
    file: options.ModelFile,
    /,
    *,
    measure: Annotated[
        str | None,
        Parameter(help="The measure of a tree or a net. By default, the first that fits."),
    ] = None,
    horizon: options.Horizon = None,
    settings: options.Settings = None,
    saving: outputs.Saving = outputs.PRINTED,
) -> None:
    """List minimal cut sets, and the importance of their events."""
    from petrisis.study import importance_measures

    written = outputs.Outputs([file], saving)
    model = models.load_model(file, settings)
    try:
        with progress_bar("Finding the cut sets"):
            written.show(importance_measures.importance(model, measure, horizon=horizon))
    except MethodError as error:
        raise error if error.place else error.at(file) from None
