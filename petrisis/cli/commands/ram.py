"""`petrisis ram`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from petrisis.cli import models, options, outputs
from petrisis.errors import InputError, LimitError, MethodError

if TYPE_CHECKING:
    from petrisis.ram import Plant, Production


def ram(
    file: Annotated[Path, Parameter(help="The plant, in TOML.")],
    /,
    *,
    method: Annotated[
        Literal["simulation", "exact"] | None,
        Parameter(help="By default simulation, or exact with --long-run."),
    ] = None,
    long_run: Annotated[
        bool, Parameter(help="Find the exact steady state, in place of the mission's average.")
    ] = False,
    settings: Annotated[
        list[str] | None,
        Parameter(name="--set", help="KEY=VALUE, as in units.pump.count=3. May be repeated."),
    ] = None,
    check: Annotated[bool, Parameter(help="Exit with 1 unless the target is met.")] = False,
    histories: options.Histories = None,
    seed: options.Seed = None,
    precision: Annotated[
        str | None,
        Parameter(help="Simulate until the interval of the loss is this narrow. 1% by default."),
    ] = None,
    max_seconds: options.MaxSeconds = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    max_states: Annotated[
        float | None, Parameter(help="The most states that the exact method keeps, such as 5e6.")
    ] = None,
    output: outputs.Output = None,
    report: outputs.Report = None,
    json: options.Json = False,
) -> int:
    """Find a plant's production availability, and what loses the rest."""
    from petrisis.ram import assess

    written = outputs.Outputs([file], output, report)
    plant = models.load_plant(file, settings)
    if check and plant.target is None:
        raise InputError("--check needs a target.", 'Add one, as in target = "95%".', place=file)
    simulation = {
        "histories": histories,
        "seed": seed,
        "precision": options.precision(precision),
        "max_seconds": max_seconds,
        "scheduler": scheduler,
    }
    try:
        if method == "exact" or (long_run and method is None):
            # The number of workers changes no result, so a script may give it to every method.
            _refuse(simulation, "a simulation", "Leave it out, or simulate the mission.")
            found, status = assess(plant, "exact", long_run=long_run, max_states=max_states), 0
        else:
            exact = {"long_run": long_run or None, "max_states": max_states}
            _refuse(exact, "the exact method", "Use --method exact.")
            found, status = _simulate(plant, workers=workers, **simulation)
    except (MethodError, LimitError) as error:
        raise error.at(file) from None
    written.show(found, as_json=json)
    return status or int(check and found.verdict != "met")


def _refuse(unused: dict[str, Any], owner: str, fix: str) -> None:
    for name, value in unused.items():
        if value is not None:
            raise InputError(f"is for {owner}.", fix, subject="--" + name.replace("_", "-"))


def _simulate(plant: "Plant", scheduler: Any, **simulation: Any) -> tuple["Production", int]:
    """With the exit status, which tells of an interruption."""
    from petrisis.ram import assess
    from petrisis.report.text.terminal import progress_bar
    from petrisis.simulation.simulate import Interrupted

    with options.cluster(scheduler) as pool, progress_bar("Simulating") as bar:
        try:
            return assess(plant, executor=pool, progress=bar, **simulation), 0
        except Interrupted as interrupted:
            return interrupted.result, outputs.interruption_status(interrupted)
