"""`petrisis trace`."""

import math
from functools import partial
from typing import Annotated

from cyclopts import Parameter

from petrisis.cli import models, options
from petrisis.cli.running import reporting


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
    only: Annotated[
        list[str] | None,
        Parameter(
            help="Show this transition, place, variable, definition or component. May be repeated."
        ),
    ] = None,
    start: Annotated[float, Parameter(help="Show the firings from this date on.")] = 0.0,
    end: Annotated[float | None, Parameter(help="Show the firings up to this date.")] = None,
    definitions: Annotated[bool, Parameter(help="Show how the definitions change too.")] = False,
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

    net, model = models.load_net(file, settings, measures)
    work = partial(
        tracing.trace,
        net,
        seed,
        history,
        reaching=reaching,
        search=search,
        horizon=horizon,
        parameters=model.parameters,
        engine=engine,
        only=only,
        start=start,
        end=math.inf if end is None else end,
        definitions=definitions,
    )
    found, _ = reporting(work, "Tracing" if reaching is None else "Searching")
    if json:
        options.print_json(asdict(found) | {"error": found.error and found.ending})
    else:
        print(found.table(whole("--rows", rows) or None))
    return int(found.error is not None)
