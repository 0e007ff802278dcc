"""`petrisis trace`."""

from typing import Annotated

from cyclopts import Parameter

from petrisis.cli import models, options


def trace(
    file: options.NetFile,
    /,
    *,
    seed: Annotated[int, Parameter(help="The seed of the run to look into.")] = 0,
    history: Annotated[int, Parameter(help="The number of the history.")] = 0,
    reaching: Annotated[
        str | None, Parameter(help="Show the first history in which this condition is true.")
    ] = None,
    search: Annotated[float, Parameter(help="How many histories to look through for it.")] = 1e7,
    rows: Annotated[int, Parameter(help="The most firings to print; 0 for all.")] = 100,
    horizon: options.Horizon = None,
    settings: options.Settings = None,
    measures: options.Measures = None,
    engine: options.EngineName = "auto",
    json: options.Json = False,
) -> int:
    """Show the firings of one history."""
    from attrs import asdict

    from petrisis.arguments import whole
    from petrisis.simulation.debugging import tracing

    net, parameters = models.net_with_parameters(file, settings, measures)
    found = tracing.trace(
        net,
        seed,
        history,
        reaching=reaching,
        search=search,
        horizon=horizon,
        parameters=parameters,
        engine=engine,
    )
    if json:
        options.print_json(asdict(found) | {"error": found.error and found.ending})
    else:
        print(found.table(whole("--rows", rows) or None))
    return int(found.error is not None)
