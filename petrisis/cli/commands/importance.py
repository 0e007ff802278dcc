"""`petrisis importance`."""

from petrisis.cli import models, options, outputs
from petrisis.errors import InputError
from petrisis.files import model_kind


def importance(
    file: options.FunctionFile,
    /,
    *,
    settings: options.Settings = None,
    output: outputs.Output = None,
    report: outputs.Report = None,
    json: options.Json = False,
) -> None:
    """List a safety function's minimal cut sets, with Birnbaum and criticality importance."""
    from petrisis.study import importance_measures

    if (kind := model_kind(file)) in ("net", "plant"):
        other = "sequences" if kind == "net" else "ram"
        raise InputError(
            f"cut sets need a safety function, and this is a {kind}.",
            f"Try petrisis {other} or petrisis tornado.",
            place=file,
        )
    written = outputs.Outputs([file], output, report)
    found = importance_measures.importance(models.load_function(file, settings))
    written.show(found, as_json=json)
