"""`petrisis run`."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from petrisis import limits
from petrisis.arguments import typed_number
from petrisis.cli import models, options, outputs
from petrisis.cli.running import UNSET, Simulation, finished, reporting
from petrisis.errors import LimitError, MethodError

if TYPE_CHECKING:
    from petrisis.net.net import Net
    from petrisis.results.result import Result


def run(
    file: options.NetFile,
    /,
    *,
    simulation: Simulation = UNSET,
    horizon: options.Horizon = None,
    settings: options.Settings = None,
    measures: options.Measures = None,
    everything: options.Everything = False,
    rare: options.Rare = False,
    distribution: Annotated[bool, Parameter(help="Keep quantiles over histories.")] = False,
    confidence: Annotated[str, Parameter(help="Of the intervals.")] = "95%",
    engine: options.EngineName = "auto",
    scheduler: options.Scheduler = None,
    max_firings: Annotated[
        float, Parameter(help="The limit for one history.")
    ] = limits.FIRINGS_IN_A_HISTORY,
    verify: Annotated[
        bool, Parameter(help="Also solve the net exactly, and say whether the two agree.")
    ] = False,
    max_states: options.MaxStates = limits.STATES,
    saving: outputs.Saving = outputs.PRINTED,
) -> int:
    """Simulate a net."""
    from petrisis.simulation.simulate import simulate

    written = outputs.Outputs([file], saving)
    net, model = models.load_net(file, settings, measures, everything, horizon)
    parameters, show = dict(model.parameters), partial(written.show, diagram=model.diagram())
    exact = None
    if verify:
        solving = partial(_exact_result, net, horizon, parameters, max_states)
        exact, status = finished(solving, f"Solving {net.name}")
        if status:
            show(exact, net=net)
            return status
    work = partial(
        simulate,
        net,
        horizon,
        engine=engine,
        parameters=parameters,
        confidence=typed_number("--confidence", confidence),
        rare=rare,
        distribution=distribution,
        max_firings=max_firings,
        **simulation.options(),
    )
    try:
        result, status = reporting(work, f"Simulating {net.name}", scheduler)
    except KeyboardInterrupt:
        if exact is not None:
            show(exact, net=net)
        raise
    if exact is None:
        show(result, net=net)
        return status
    from petrisis.study.verification import Verification

    check = Verification(net, result, exact)
    show(check)
    return status or int(bool(check.disagreeing))


def _exact_result(
    net: "Net", horizon: float | None, parameters: dict[str, float], max_states: float
) -> "Result":
    from petrisis.exact.solving import whole_number
    from petrisis.study.verification import exact_result

    try:
        return exact_result(net, horizon, parameters, whole_number("--max-states", max_states))
    except (LimitError, MethodError) as error:
        fix = f"{error.fix}\nSo there is nothing to verify: leave out --verify."
        raise error.changed(fix=fix.lstrip()) from None
