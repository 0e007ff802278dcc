"""`petrisis run`."""

from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from petrisis import limits
from petrisis.cli import models, options, outputs
from petrisis.errors import LimitError, MethodError

if TYPE_CHECKING:
    from petrisis.net.net import Net
    from petrisis.results.result import Result


def run(
    file: options.NetFile,
    /,
    *,
    histories: options.Histories = None,
    seed: options.Seed = None,
    horizon: options.Horizon = None,
    settings: options.Settings = None,
    measures: options.Measures = None,
    everything: options.Everything = False,
    precision: options.Precision = None,
    max_seconds: options.MaxSeconds = None,
    rare: options.Rare = False,
    distribution: Annotated[bool, Parameter(help="Keep quantiles over histories.")] = False,
    confidence: Annotated[str, Parameter(help="Of the intervals.")] = "95%",
    engine: options.EngineName = "auto",
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    max_firings: Annotated[
        float, Parameter(help="The limit for one history.")
    ] = limits.FIRINGS_IN_A_HISTORY,
    verify: Annotated[
        bool, Parameter(help="Also solve the net exactly, and say whether the two agree.")
    ] = False,
    max_states: options.MaxStates = limits.STATES,
    output: outputs.Output = None,
    report: outputs.Report = None,
    json: options.Json = False,
) -> int:
    """Simulate a net."""
    from petrisis.report.text.terminal import progress_bar
    from petrisis.simulation.simulate import Interrupted, simulate

    models.refuse_horizon(file, settings, horizon)
    written = outputs.Outputs([file], output, report)
    net, parameters = models.net_with_parameters(file, settings, measures, everything)
    status = 0
    exact = _exact_result(net, horizon, parameters, max_states) if verify else None
    try:
        with options.cluster(scheduler) as executor, progress_bar(net.name) as progress:
            result = simulate(
                net,
                horizon,
                histories,
                seed,
                engine=engine,
                parameters=parameters,
                confidence=options.number("--confidence", confidence),
                precision=options.precision(precision),
                max_seconds=max_seconds,
                rare=rare,
                distribution=distribution,
                workers=workers,
                executor=executor,
                max_firings=max_firings,
                progress=progress,
            )
    except Interrupted as interrupted:
        result, status = interrupted.result, outputs.interruption_status(interrupted)
    if exact is None:
        written.show(result, as_json=json, net=net)
        return status
    from petrisis.study.verification import Verification

    check = Verification(net, result, exact)
    written.show(check, as_json=json)
    return status or int(bool(check.disagreeing))


def _exact_result(
    net: "Net", horizon: float | None, parameters: dict[str, float], max_states: float
) -> "Result":
    from petrisis.exact.states.space import whole_number
    from petrisis.study.verification import exact_result

    try:
        return exact_result(net, horizon, parameters, whole_number("--max-states", max_states))
    except (LimitError, MethodError) as error:
        fix = f"{error.fix}\nSo there is nothing to verify: leave out --verify."
        raise error.changed(fix=fix.lstrip()) from None
