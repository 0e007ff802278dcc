"""`petrisis sequences`."""

from functools import partial
from typing import Annotated

from cyclopts import Parameter

from petrisis.cli import models, options
from petrisis.cli.running import reporting


def sequences(
    file: options.NetFile,
    event: Annotated[str, Parameter(help="The condition, such as down.")],
    /,
    *,
    transition: Annotated[
        list[str] | None,
        Parameter(help="One to follow. May be repeated. By default, all with a random delay."),
    ] = None,
    last: Annotated[int | None, Parameter(help="Keep only so many before the event.")] = None,
    minimal: Annotated[
        bool, Parameter(help="Drop the firings that the event does not need.")
    ] = False,
    histories: Annotated[float, Parameter(help="How many histories, such as 1e6.")] = 1e5,
    seed: Annotated[int, Parameter(help="The same seed gives the same result.")] = 0,
    horizon: options.Horizon = None,
    settings: options.Settings = None,
    engine: options.EngineName = "auto",
    json: options.Json = False,
) -> int:
    """Rank the sequences of firings that lead to an event."""
    from attrs import asdict

    from petrisis.simulation.debugging.sequences import sequences as rank

    net, model = models.load_net(file, settings)
    work = partial(
        rank,
        net,
        event,
        transition,
        histories=histories,
        seed=seed,
        last=last,
        minimal=minimal,
        horizon=horizon,
        parameters=model.parameters,
        engine=engine,
    )
    found, status = reporting(work, "Following the histories")
    if json:
        record = asdict(found)
        keys = "mean", "low", "high", "dependable", "note"
        for route in record["routes"]:
            route["probability"] = {key: route["probability"][key] for key in keys}
        options.print_json(record)
    else:
        print(found)
    return status
