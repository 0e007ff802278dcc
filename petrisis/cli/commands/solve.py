"""`petrisis solve`."""

from functools import partial
from typing import Annotated

from cyclopts import Parameter

from petrisis import limits
from petrisis.cli import models, options, outputs
from petrisis.cli.progress import progress_bar
from petrisis.cli.running import finished
from petrisis.errors import InputError

Phases = Annotated[
    int | None,
    Parameter(help="Let this many exponential phases stand in for fixed delays that need it."),
]


def solve(
    file: options.NetFile,
    /,
    *,
    horizon: Annotated[
        float | None,
        options.HORIZON,
        Parameter(help="The end of time, if not the net's own; inf for the long run."),
    ] = None,
    settings: options.Settings = None,
    measures: options.Measures = None,
    everything: options.Everything = False,
    phases: Phases = None,
    max_states: options.MaxStates = limits.STATES,
    graph: Annotated[
        bool, Parameter(help="Show the markings, deadlocks and bounds in place of the measures.")
    ] = False,
    path_to: Annotated[
        str | None,
        Parameter(help="As --graph, with the shortest way to make this expression true."),
    ] = None,
    saving: outputs.Saving = outputs.PRINTED,
) -> int:
    """Solve a net, with no sampling."""
    from petrisis.exact import solving

    written = outputs.Outputs([file], saving)
    net, model = models.load_net(file, settings, measures, everything, horizon)
    parameters = dict(model.parameters)
    most = solving.whole_number("--max-states", max_states)
    if graph or path_to is not None:
        from petrisis.exact.reachability import graph_record, graph_text, reachability

        if written.paths:
            raise InputError(
                "--output and --report save measures, which --graph and --path-to leave out.",
                "Use --json for the graph.",
            )
        with progress_bar(f"Finding the states of {net.name}"):
            found = reachability(net, horizon, parameters, max_states=most)
        if saving.json:
            options.print_json(graph_record(found, path_to))
        else:
            print(graph_text(found, path_to))
        return 0
    work = partial(solving.solve, net, horizon, parameters, phases=phases, max_states=most)
    result, status = finished(work, f"Solving {net.name}")
    written.show(result, net=net, diagram=model.diagram())
    return status
