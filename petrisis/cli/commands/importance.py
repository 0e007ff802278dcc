"""`petrisis importance`."""

from petrisis.cli import models, options, outputs
from petrisis.cli.progress import progress_bar
from petrisis.errors import MethodError


def importance(
    file: options.FunctionFile,
    /,
    *,
    settings: options.Settings = None,
    saving: outputs.Saving = outputs.PRINTED,
) -> None:
    """List a safety function's minimal cut sets, with Birnbaum and criticality importance."""
    from petrisis.study import importance_measures

    written = outputs.Outputs([file], saving)
    model = models.load_model(file, settings)
    try:
        with progress_bar("Finding the cut sets"):
            written.show(importance_measures.importance(model))
    except MethodError as error:
        raise error.at(file) from None
