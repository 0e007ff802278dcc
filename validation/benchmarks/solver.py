"""How fast the solver is: the Kanban benchmark beside Storm, and stiff models beside mild ones."""

import math
import tempfile
import time
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import petrisis as ps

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
    net.measure("down", ps.Average("down_a + down_b + down_c >= 2"))
    return net


def main() -> int:
    """Print both tables. Returns 1 if a count of states or a value is wrong."""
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

    rows = []
    for kind in ("repaired", "tested", "never"):
        both = [partial(ps.solve, groups(*rates, kind)) for rates in ((1e-3, 1e-2), (1e-9, 1.0))]
        (_, mild), (_, stiff) = in_turns(both, 15, time.perf_counter)
        rows.append([kind, f"{mild:.3f}", f"{stiff:.3f}", f"{stiff / mild:.2f}"])
    title = "1000 states, 30 years. Failures and repairs: mild 1e-3 and 1e-2, stiff 1e-9 and 1"
    show(title, ["third group", "mild seconds", "stiff seconds", "ratio"], rows)
    return int(not right)
