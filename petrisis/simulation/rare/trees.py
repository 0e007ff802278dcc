"""From a model and its parts to the arrays on which histories branch."""

from collections.abc import Mapping, Sequence

import numpy as np

from petrisis.kernel.arrays import Floats, Integers, Records
from petrisis.kernel.layout import PROGRAM, Op, ProbeKind, Style
from petrisis.kernel.randomness import keys, splitmix
from petrisis.kernel.tables import Tables, apart
from petrisis.net.analysis.influence import Influence
from petrisis.net.expressions.trees import Node, Slot
from petrisis.net.frozen import FrozenNet
from petrisis.net.laws import Kind
from petrisis.net.levels.groups import RATE, reading
from petrisis.simulation.rare.compiled import layout
from petrisis.simulation.rare.compiled.layout import LEVELS, NONE, STRATA, BranchingTables
from petrisis.simulation.rare.parts import EXACT, Bins, Subnet
from petrisis.simulation.rare.variables import draws_that_matter


class Trees:
    """`baselines` has, by position, the probes that are weighted and what they count from.

    With `alone`, the model is that of its one part by itself. A search notes whether each
    of the `conditions` is ever true, and ever false. The trunks of a run count the `counted`.
    """

    def __init__(
        self,
        model: FrozenNet,
        parts: Sequence[Subnet],
        baselines: Mapping[int, float],
        seed: int,
        max_firings: int,
        *,
        alone: bool = False,
        conditions: Sequence[Node] = (),
        counted: Sequence[Node] = (),
    ) -> None:
        self.model, self.key = model, keys(seed, "`branches`")[0]
        watched = [_terms(part, model) for part in parts]
        expressions = [*conditions, *(node for own in watched for node in own)]
        self.tables = tables = Tables(model, seed, max_firings, expressions, counted=counted)
        # An assertion may be half done when a branch starts, so its intermediate results are state.
        tables.state_size = tables.size
        for index, baseline in baselines.items():
            probe = tables.parts["probes"][index]
            probe["weighted"], probe["baseline"] = 1, baseline
        transitions = tables.constant["transitions"]
        # Delays that are drawn ahead are outside the state that a branch saves.
        transitions["singly"] = np.iinfo(np.int64).max

        records, terms, timers = (list[tuple[object, ...]]() for _ in range(3))
        dates: list[float] = []
        rates: dict[Node, int] = {reading(x.slot): x.slot + RATE for x in model.levels}
        members: list[list[int]] = [[] for _ in model.transitions]
        for number, (part, own) in enumerate(zip(parts, watched, strict=True)):
            starts = len(terms), len(timers), len(dates)
            terms += [
                (tables.programs[node], *bins, _mark(1, i), rates.get(node, 0))
                for i, (node, bins) in enumerate(own.items())
            ]
            for i, index in enumerate(part.transitions):
                members[t := i if alone else index].append(number)
                if any(matter := draws_that_matter(model.transitions[t], part.state)):
                    start, end, _ = transitions["action"][t].tolist()
                    code = tables.constant["code"][start:end]
                    code["to_skip"][
                        np.flatnonzero(np.isin(code["op"], (Op.DRAW, Op.CHOOSE)))[matter]
                    ] = 1
                if model.transitions[t].kind != Kind.IMMEDIATE:
                    timers.append(
                        (t, index in part.deadlines, *part.ages.get(index, EXACT), _mark(2, i))
                    )
                    # The short ways keep no age, and no arguments.
                    if alone or index in part.ages or transitions["kind"][t] != Kind.EXPONENTIAL:
                        transitions["style"][t] = Style.GENERAL
            dates += part.dates(model.horizon)
            ends = len(terms), len(timers), len(dates)
            spans = (end for span in zip(starts, ends, strict=True) for end in span)
            records.append((_mark(3, part.number), *spans, *part.countdown))
        kinds, inside = transitions["kind"], np.array(list(map(len, members)), np.int64)
        # What bears on no measure never fires, since each branch would have to play it as well.
        # It must be so in the trunk too: all paths need the same oversampling for the same history.
        if not alone:
            idle = (inside == 0) & ~transitions["fixed"]
            idle[list(Influence(model).upstream(model.probes)[1])] = False
            tables.parts["clocks"]["unmet"] += idle
        marks = tables.constant["marks"]
        is_window = tables.parts["probes"]["kind"][marks["probe"][:-1]] != ProbeKind.SAMPLE
        windows = np.flatnonzero(np.append(is_window, True))
        trunk = np.zeros(1, layout.PATH)
        trunk["oversampling"], trunk["paused"], trunk["winner"] = 1.0, NONE, NONE
        self.step_work = layout.step_work(len(timers), tables.size)
        self.constant = {
            "parts": np.array(records, layout.PART),
            "terms": np.array(terms, layout.TERM),
            "timers": np.array(timers, layout.TIMER),
            "dates": np.array(dates),
            "next_windows": windows[np.searchsorted(windows, np.arange(len(marks)))],
            "offsets": np.cumsum([0, *inside]),
            "members": np.array([number for own in members for number in own], np.int64),
            "continuous": np.flatnonzero(~transitions["fixed"] & (inside > 0)),
            "unguided": np.flatnonzero(~transitions["fixed"] & (inside == 0)),
            "empirical": np.flatnonzero((kinds == Kind.EMPIRICAL) & (inside > 0)),
            "trunk": trunk,
            "conditions": np.array([tables.programs[node] for node in conditions], PROGRAM),
        }

    def tree(self, nodes: Records, table: Integers, *, search: bool = False) -> BranchingTables:
        model, scalars = self.model, apart(1, layout.SCALARS)
        scalars["key"], scalars["nodes"] = self.key, 1
        scalars["most_steps"] = np.iinfo(np.int64).max
        outcomes = (len(transition.outcomes) for transition in model.transitions)
        options = max(2 * STRATA, len(model.transitions) + 1, *outcomes)
        return BranchingTables(
            **self.constant,
            nodes=nodes,
            table=table,
            scalars=scalars,
            programs=apart(1, PROGRAM),
            paths=apart(LEVELS, layout.PATH),
            positions=_by_depth(len(self.constant["parts"]), layout.POSITION),
            options=_by_depth(options, layout.OPTION),
            saved=np.empty(LEVELS * self.tables.size, np.uint64),
            rewards=np.zeros(len(nodes) * model.cells * search),
            sizes=np.zeros(len(nodes) * model.cells * search),
            ages=np.zeros(len(model.transitions), layout.AGES),
            changes=np.zeros(len(model.initial), layout.CHANGES),
            truths=np.zeros(len(self.constant["conditions"]), np.uint8),
        )


def hashed(node_keys: Integers, oversampling: Floats) -> tuple[Records, Integers]:
    """The nodes of a plan, and their table."""
    nodes = np.zeros(len(node_keys) + 1, layout.NODE)
    nodes["key"][1:], nodes["oversampling"][1:] = node_keys, oversampling
    table = np.zeros(1 << (3 * len(nodes)).bit_length(), np.int32)
    waiting, places = np.arange(1, len(nodes)), nodes["key"][1:].astype(np.int64)
    while len(waiting):
        places &= len(table) - 1
        free = table[places] == 0
        table[places[free]] = waiting[free]
        left = table[places] != waiting
        waiting, places = waiting[left], places[left] + 1
    return nodes, table


def _terms(part: Subnet, model: FrozenNet) -> dict[Node, Bins]:
    levels = {level.slot for level in model.levels}
    binned = {reading(i) if i in levels else Slot(i): bins for i, bins in part.values.items()}
    return dict.fromkeys(part.state.discrete, EXACT) | binned


def _mark(purpose: int, number: int) -> int:
    return splitmix(purpose, number) | 1


def _by_depth(length: int, dtype: np.dtype[np.void]) -> Records:
    return np.empty((LEVELS, length), dtype)
