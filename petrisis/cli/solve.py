"""`petrisis solve`."""

from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from petrisis import limits
from petrisis.cli import options

if TYPE_CHECKING:
    from petrisis.exact.graph import Reachability

Phases = Annotated[
    int | None,
    Parameter(help="Let this many exponential phases stand in for fixed delays that need it."),
]
MaxStates = Annotated[float, Parameter(help="The most states to keep, such as 5e6.")]

_DEADLOCKS_SHOWN = 10


def solve(
    file: options.NetFile,
    /,
    *,
    horizon: Annotated[
        float | None, Parameter(help="The end of time, if not the net's own; inf for the long run.")
    ] = None,
    settings: options.Settings = None,
    measures: options.Measures = None,
    everything: options.Everything = False,
    phases: Phases = None,
    max_states: MaxStates = limits.STATES,
    graph: Annotated[
        bool, Parameter(help="Show the markings, deadlocks and bounds in place of the measures.")
    ] = False,
    path_to: Annotated[
        str | None,
        Parameter(help="As --graph, with the shortest way to make this expression true."),
    ] = None,
    json: options.Json = False,
) -> int:
    """Solve a net exactly, as a Markov chain."""
    from petrisis.exact import solving
    from petrisis.exact.graph import reachability
    from petrisis.exact.space import whole_number
    from petrisis.report.results import result_text

    net, parameters = options.load_net(file, measures, everything), options.parameters(settings)
    most = whole_number("--max-states", max_states)
    if graph or path_to is not None:
        _show(reachability(net, horizon, parameters, max_states=most), path_to, json)
        return 0
    result = solving.solve(net, horizon, parameters, phases=phases, max_states=most)
    if json:
        options.print_json(result.to_dict())
    else:
        print(result_text(result))
    return 0


def _show(graph: "Reachability", goal: str | None, json: bool) -> None:
    from petrisis.report.terminal import table

    path = None if goal is None else graph.path_to(goal)
    deadlocks = list(graph.deadlocks[:_DEADLOCKS_SHOWN])
    if json:
        names = "markings", "tangible", "states", "bounds", "dead_transitions", "notes"
        record: dict[str, Any] = {name: getattr(graph, name) for name in names}
        record |= {"deadlocks": len(graph.deadlocks)} | ({} if goal is None else {"path": path})
        options.print_json(record)
        return
    bounds = [[place, f"{most:,}"] for place, most in graph.bounds.items()]
    print(graph, table(["place", "most tokens"], bounds), sep="\n\n")
    for marking in deadlocks:
        held = ", ".join(f"{name} = {value:g}" for name, value in marking.items() if value)
        print(f"Deadlock: {held or 'everything is 0'}")
    if goal is not None:
        way = "never" if path is None else f"after {', '.join(path)}" if path else "from the start"
        print(f"\n{goal}: {way}")
