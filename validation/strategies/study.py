"""The campaigns of this study."""

import math
from collections.abc import Sequence
from typing import Any, SupportsFloat

import petrisis as ps
from petrisis import sis, study

from ..checking import function_case, load, on_file, pfd, run, to_precision
from ..reproduction import Effort, Reproduction, Table, read_table
from . import figures
from .model import (
    INPUTS,
    STRATEGIES,
    architecture,
    held,
    valves,
    whole,
)
from .policy import policy_net

_BOTH = ("simultaneous", "alternating")
_HOURS = (5, 10, 15, 20)
_LAYERS = ("sensor", "logic", "valves")

#: The paper's figures for the whole function and for the valves in it.
_PRINTED_VALVES, _PRINTED_WHOLE = "4.262e-3", "0.962e-3"


def validate(effort: Effort) -> Reproduction:
    durations = (20,) if effort.quick else (20, 40)
    by_strategy = [valve_case(name, hours, effort) for hours in durations for name in STRATEGIES]
    rows = read_table("architectures.csv")[:: 53 if effort.quick else 1]
    architectures = [architecture_case(row, effort) for row in rows]
    hours = _HOURS[-1:] if effort.quick else _HOURS
    table_8 = {(x, name): _table_8_case(name, x, effort) for x in hours for name in _BOTH}
    policies = policy_cases(effort)
    plans = {
        "strategies_valves": ("Figure 5: PFDavg of the three valves", by_strategy),
        "strategies_surfaces": ("Figure 6: points of the surfaces", _surface_cases(effort)),
        "strategies_layers": ("Figures 8 and 9: each layer, and the whole", _layer_cases(effort)),
        "strategies_table_8": ("Table 8: the whole function", list(table_8.values())),
        "strategies_architectures": ("Table 9: sensors, logic and valves", architectures),
        "strategies_policy": ("Testing the valve that is most likely to have failed", policies),
    }
    campaigns = run(effort, plans)
    return Reproduction(
        "Tests that take time, and whose turn it is (Mechri and Simon)",
        campaigns,
        {
            "strategies_figure_5": lambda: figures.by_strategy(durations, effort.quick),
            "strategies_figure_6": lambda: figures.surfaces(effort.quick),
            "strategies_figures_8_9": figures.layers,
            "strategies_figure_10": lambda: figures.architectures(architectures),
        },
        tables={"strategies_improvement": _improvement(table_8, hours)},
        models={"strategies_diagram": whole("alternating"), "strategies_policy": policy_net()},
        notes=_notes(architectures, policies),
    )


def valve_case(strategy: str, duration: float, effort: Effort) -> study.Case:
    """The generated net, solved and simulated. Block by block, the exact method must agree."""
    function, keys = valves(strategy, duration), dict[str, Any]()
    if strategy != "random":
        known = duration == 20
        name = f"strategies_valves_{strategy}"
        keys = on_file(name) if known else {"reference": {"exact": pfd(function)}}
    solved = ps.solve(function.net())["pfd_avg"].mean
    return function_case(f"{strategy}, {duration} h", function, effort, exact=solved, **keys)


def _surface_cases(effort: Effort) -> list[study.Case]:
    points: dict[str, dict[str, float]] = {"as held": {}}
    for symbol, (key, _, ends) in INPUTS.items():
        points |= {f"{symbol} {end:g}": {key: end} for end in ends}
    cases = [function_case(k, held().with_values(x), effort, 0.02) for k, x in points.items()]
    return cases[:: 4 if effort.quick else 1]


def _layer_cases(effort: Effort) -> list[study.Case]:
    """The whole net has too many states, but the layers are independent and each can be solved."""
    cases = []
    for strategy in _BOTH[effort.quick :]:
        function = whole(strategy)
        exact, in_turn = sis.assess(function), strategy == "alternating"
        for name in ("pressure", "logic", "valves"):
            layer = sis.Function(mission=function.mission, blocks={name: function.blocks[name]})
            cases.append(
                study.Case(
                    f"{strategy}: {name}, its net solved",
                    exact=ps.solve(layer.net())["pfd_avg"].mean,
                    reference={"exact": exact.every_figure()[f"pfd_avg of {name}"].mean},
                    printed=_PRINTED_VALVES if in_turn and name == "valves" else None,
                )
            )
        printed = _PRINTED_WHOLE if in_turn else None
        cases.append(
            function_case(f"{strategy}: the whole", function, effort, 0.02, printed=printed)
        )
    return cases


def _table_8_case(strategy: str, hours: int, effort: Effort) -> study.Case:
    name = f"strategies_{strategy}_{hours}h"
    return function_case(f"{strategy}, {hours} h", load(name), effort, 0.02, **on_file(name))


def architecture_case(row: dict[str, str], effort: Effort) -> study.Case:
    votings = {layer: row[layer] for layer in _LAYERS}
    return function_case(
        " ".join(votings.values()),
        architecture(**votings),
        effort,
        0.1,
        printed=row["printed"] or None,
        reference={"exact": float(row["exact"])},
        columns=votings,
    )


def policy_cases(effort: Effort) -> list[study.Case]:
    net, cases = policy_net(), []
    for harsh in (10,) if effort.quick else (1, 10):
        for by_suspicion, policy in enumerate(("in turn", "the likeliest first")):
            parameters = {"harsh": harsh, "by_suspicion": by_suspicion}
            papers = (harsh, by_suspicion) == (1, 0)
            cases.append(
                study.Case(
                    f"{'like valves' if harsh == 1 else 'one fails ten times as often'}, {policy}",
                    net,
                    parameters=parameters,
                    options=to_precision(0.01, effort),
                    exact=ps.solve(net, parameters=parameters)["pfd_avg"].mean,
                    reference=on_file("strategies_valves_alternating")["reference"]
                    if papers
                    else {},
                )
            )
    return cases


def _improvement(cases: dict[tuple[int, str], study.Case], durations: Sequence[int]) -> Table:
    rows = []
    for hours in durations:
        at_once, in_turn = (cases[hours, strategy] for strategy in _BOTH)
        function = load(f"strategies_simultaneous_{hours}h")
        perfect = {f"blocks.{name}.lambda_d": 0 for name, b in function.blocks.items() if not b.of}
        perfect |= {key.replace("lambda_d", "tests.proof.breaks"): 0 for key in perfect}
        rows.append(
            {
                "duration (h)": hours,
                "at once": at_once.exact,
                "of which under test": pfd(function.with_values(perfect)),
                "in turn": in_turn.exact,
                "improvement (%)": _gain(at_once.exact, in_turn.exact),
                "from the print (%)": _gain(at_once.printed, in_turn.printed),
            }
        )
    return Table("Table 8: what testing in turn takes off the exact PFDavg", rows)


def _gain(before: SupportsFloat | str | None, after: SupportsFloat | str | None) -> float:
    return round(100 * (1 - float(after or math.nan) / float(before or math.nan)), 1)


def _notes(architectures: Sequence[study.Case], policies: Sequence[study.Case]) -> list[str]:
    ranked = sorted(architectures, key=lambda case: case.exact or 0)
    in_turn, likeliest = (case.exact or math.nan for case in policies[-2:])
    printed = on_file("strategies_valves_alternating")["printed"]
    return [
        "Most of the paper's numbers cannot be had from its inputs. The exact values are the test, "
        "and the print stands beside them.",
        f"The valves tested in turn are printed as {printed}. That fits staggered tests, "
        f"{pfd(valves('staggered')):.3e}, where each valve keeps its own interval. One valve at "
        f"each date gives {pfd(valves('alternating')):.3e}.",
        "Table 8's figures for testing at once are below the share of time that the function "
        f"spends under test. The whole is printed as {_PRINTED_WHOLE}, which is less than the "
        f"{_PRINTED_VALVES} printed for the valves that are in series in it.",
        "Table 9 lists two architectures twice with different values, of which the first is shown, "
        "and makes three sensors worse than two.",
        "For Figures 8 to 10 and Table 9, a test takes 8 h for a sensor and 20 h for the rest, as "
        "in the independent values. The ranges of Figure 6 are ours.",
        f"The best of these {len(ranked)} architectures is {ranked[0].label} at "
        f"{ranked[0].exact:.3e}, and the worst {ranked[-1].label} at {ranked[-1].exact:.3e}.",
        "Where one valve fails ten times as often as the others, testing the likeliest first "
        f"changes PFDavg by {likeliest / in_turn - 1:+.1%}. Any test reveals the common cause, "
        "which is most of it.",
    ]
