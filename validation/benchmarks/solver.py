"""How fast the solver is: Kanban beside Storm, queues beside SuperLU, stiff beside mild."""

import math
import tempfile
import time
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from scipy.sparse.linalg import splu

import petrisis as ps

from . import general_delays
from .timing import in_turns, peak_memory, show, timed

_timed = partial(timed, clock=time.perf_counter)

#: Tangible states by cards, from G. Ciardo and M. Tilgner, "On the use of Kronecker operators for
#: the solution of generalized stochastic Petri nets", ICASE report 96-35, 1996.
KANBAN_STATES = {1: 160, 2: 4600, 3: 58_400, 4: 454_475}

#: Each cell's rates of rework and of good work; then those of the moves between cells.
_CELLS = {1: (0.36, 0.84), 2: (0.42, 0.98), 3: (0.39, 0.91), 4: (0.33, 0.77)}
_BACK, _IN, _FORK, _JOIN, _OUT = 0.3, 1.0, 0.4, 0.5, 0.9

_THIRTY_YEARS = 30 * 8760


def _kanban_moves() -> list[tuple[str, float, list[str], list[str]]]:
    moves = [
        ("enter", _IN, ["cards1"], ["work1"]),
        ("fork", _FORK, ["done1", "cards2", "cards3"], ["cards1", "work2", "work3"]),
        ("join", _JOIN, ["done2", "done3", "cards4"], ["cards2", "cards3", "work4"]),
        ("leave", _OUT, ["done4"], ["cards4"]),
    ]
    for i, (redo, ok) in _CELLS.items():
        moves += [
            (f"redo{i}", redo, [f"work{i}"], [f"rework{i}"]),
            (f"ok{i}", ok, [f"work{i}"], [f"done{i}"]),
            (f"back{i}", _BACK, [f"rework{i}"], [f"work{i}"]),
        ]
    return moves


def _kanban_places(cards: int) -> dict[str, int]:
    kinds = {"cards": cards, "work": 0, "rework": 0, "done": 0}
    return {f"{kind}{i}": tokens for i in _CELLS for kind, tokens in kinds.items()}


def kanban(cards: int) -> ps.Net:
    """Four cells, of which the middle two work side by side."""
    net = ps.Net(f"Kanban {cards}")
    for place, tokens in _kanban_places(cards).items():
        net.place(place, tokens)
    for name, rate, inputs, outputs in _kanban_moves():
        net.transition(name, ps.Exponential(rate), inputs, outputs)
    net.measure("parts", ps.Average("work1 + rework1 + done1"))
    return net


def kanban_by_storm(cards: int) -> tuple[int, float]:
    """The states and the same measure, from the model in its dialect of the PRISM language."""
    import stormpy

    lines = ["ctmc", "module kanban"]
    lines += [f"{p} : [0..{cards}] init {tokens};" for p, tokens in _kanban_places(cards).items()]
    for _, rate, inputs, outputs in _kanban_moves():
        guard = [f"{p} > 0" for p in inputs] + [f"{p} < {cards}" for p in outputs]
        update = [f"({p}' = {p} - 1)" for p in inputs] + [f"({p}' = {p} + 1)" for p in outputs]
        lines.append(f"<> {' & '.join(guard)} -> {rate} : {' & '.join(update)};")
    lines += ["endmodule", "rewards", "true : work1 + rework1 + done1;", "endrewards"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "kanban.sm"
        path.write_text("\n".join(lines))
        program = stormpy.parse_prism_program(str(path))
    properties = stormpy.parse_properties("R=? [LRA]", program)
    model = stormpy.build_model(program, properties)
    result = stormpy.model_checking(model, properties[0], only_initial_states=True)
    return model.nr_states, result.get_value(model.initial_states[0])


def two_queues(room: int, rates: tuple[float, float, float] = (1, 2, 4)) -> ps.Net:
    """Two queues in a row, with these rates of arrival and of service.

    By Jackson's theorem the second holds 1/3 on average at the usual rates, given enough room.
    """
    net = ps.Net(f"two queues of {room}")
    first, second = net.place("first"), net.place("second")
    come, move, leave = map(ps.Exponential, rates)
    net.transition("come", come, outputs=first, inhibitors={"first": room})
    net.transition("move", move, first, second, inhibitors={"second": room})
    net.transition("leave", leave, second)
    net.measure("customers", ps.Average("second"))
    return net


def tandem(room: int) -> ps.Net:
    """The tandem queue of PRISM's benchmarks, whose first server has two phases."""
    net = ps.Net(f"tandem queue of {room}")
    for place in ("first", "second", "late"):
        net.place(place)
    net.transition("come", ps.Exponential(4 * room), outputs="first", inhibitors={"first": room})
    net.transition("delay", ps.Exponential(0.2), outputs="late", when="first > 0 and late == 0")
    full = {"second": room}
    net.transition("move", ps.Exponential(1.8), "first", "second", inhibitors={**full, "late": 1})
    net.transition("move_late", ps.Exponential(2), ["first", "late"], "second", inhibitors=full)
    net.transition("leave", ps.Exponential(4), "second")
    net.measure("customers", ps.Average("first + second"))
    return net


def by_superlu(net: ps.Net, places: list[str]) -> tuple[float, float]:
    """The mean tokens in those places, and the seconds to find the states and solve for them.

    The balance of the first state gives way to the sum of all shares.
    """
    graph, finding = _timed(partial(ps.reachability, net))
    generator, markings = graph.generator()
    system, first = generator.T.tolil(), np.eye(1, len(markings))[0]
    system[0] = 1.0
    system = system.T.tocsc()
    shares, solving = _timed(lambda: splu(system).solve(first, "T"))
    tokens = [sum(marking.get(place, 0) for place in places) for marking in markings]
    return float(shares @ tokens), finding + solving


def _queues() -> bool:
    """Print their table. Returns whether every value is SuperLU's."""
    ps.solve(two_queues(40))  # compiles, the first time
    cases = [(two_queues(room), ["second"]) for room in (100, 499)]
    cases += [(tandem(room), ["first", "second"]) for room in (127, 255)]
    rows, right = [], True
    for net, places in cases:
        result, seconds = _timed(partial(ps.solve, net))
        value, (other, baseline) = result["customers"].mean, by_superlu(net, places)
        right = right and math.isclose(value, other, rel_tol=1e-7)
        rows.append([net.name, f"{result.states:,}", f"{value:.9f}", f"{seconds:.3f}"])
        rows[-1] += [f"{other:.9f}", f"{baseline:.3f}", f"{seconds / baseline:.2f}"]
    headings = ["net", "states", "customers", "seconds", "SuperLU's value", "its seconds", "ratio"]
    show("Queues, built and solved for the long run", headings, rows)
    return right


def groups(failure: float, repair: float, kind: str) -> ps.Net:
    """Three groups of nine units, so 1000 states, over thirty years.

    In a "repaired" net every unit is repaired. In the others the last group is not: it is "never"
    repaired, or is "tested" and renewed each year.
    """
    net = ps.Net(kind, horizon=_THIRTY_YEARS)
    for name in "abc":
        up, down = net.place(f"up_{name}", 9), net.place(f"down_{name}")
        net.transition(f"fail_{name}", ps.Exponential(failure * up), up, down)
        if name != "c" or kind == "repaired":
            net.transition(f"repair_{name}", ps.Exponential(repair), down, up)
    if kind == "tested":
        net.transition("test", ps.Periodic(8760), outputs={"up_c": 9}, resets=["up_c", "down_c"])
    # Nothing comes of this, but it makes the groups one part.
    net.transition("join", ps.Exponential(1), resets=["up_a", "up_b", "up_c"], when="up_a > 9")
    net.measure("down", ps.Average("down_a + down_b + down_c >= 2"))
    return net


def main() -> int:
    """Print the tables. Returns 1 if a count of states or a value is wrong."""
    ps.solve(kanban(2))  # compiles, the first time
    ps.solve(kanban(1), 1.0)
    rows, right, values = [], True, {}
    for cards, states in KANBAN_STATES.items():
        result, seconds = _timed(partial(ps.solve, kanban(cards)))
        values[cards], right = result["parts"].mean, right and result.states == states
        rows.append([str(cards), f"{result.states:,}", f"{values[cards]:.9f}", f"{seconds:.3f}"])
        rows[-1].append(peak_memory())
    headings = ["cards", "states", "parts in cell 1", "seconds", "peak GB"]
    if find_spec("stormpy"):
        headings += ["Storm's value", "Storm's seconds"]
        for row, cards in zip(rows, KANBAN_STATES, strict=True):
            (_, value), seconds = _timed(partial(kanban_by_storm, cards))
            row += [f"{value:.9f}", f"{seconds:.3f}"]
            right = right and math.isclose(value, values[cards], rel_tol=1e-4)
    show("Kanban, built and solved for the long run", headings, rows)
    right = _queues() and right
    right = general_delays.table() and right

    rows = []
    for kind in ("repaired", "tested", "never"):
        both = [partial(ps.solve, groups(*rates, kind)) for rates in ((1e-3, 1e-2), (1e-9, 1.0))]
        (_, mild), (_, stiff) = in_turns(both, 15, time.perf_counter)
        rows.append([kind, f"{mild:.3f}", f"{stiff:.3f}", f"{stiff / mild:.2f}"])
    title = "1000 states, 30 years. Failures and repairs: mild 1e-3 and 1e-2, stiff 1e-9 and 1"
    show(title, ["third group", "mild seconds", "stiff seconds", "ratio"], rows)
    return int(not right)
