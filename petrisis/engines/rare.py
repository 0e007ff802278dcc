"""Rare events: pilot runs that choose whether histories should branch.

`compiled.branching` has the method. Nothing chosen here can bias a result, only slow it. The pilots
play histories that no run uses, and count work in firings, so the choice follows from the seed.
"""

import math
from collections.abc import Iterable
from functools import reduce

import numpy as np

from petrisis.engines.batches import Engine
from petrisis.engines.compiled.engine import CompiledEngine
from petrisis.engines.compiled.layout import Array
from petrisis.engines.compiled.rare_engine import RareEngine
from petrisis.engines.evaluation import Context, Evaluators
from petrisis.engines.settings import MOST_HISTORIES
from petrisis.engines.tally import Tally, tallies_of
from petrisis.engines.tuning import Tuning, peak
from petrisis.net.arithmetic import NoAnswer
from petrisis.net.expressions import Call, is_draw, slots, walk
from petrisis.net.model import Area, FrozenTransition, Model, Sample

#: Firings, or the like, in the plain pilot.
_PLAIN_WORK = 100_000

#: The effective sample size from which a pilot's variance is believed.
_ENOUGH = 30

#: A measure is common if one history in this many is worth a hit.
_COMMON = 20


def for_rare_events(plain: Engine, targets: Iterable[str]) -> tuple[Engine, tuple[str, ...]]:
    """The engine to use for these measures (or for all), and what to say about it."""
    if not isinstance(plain, CompiledEngine):
        return plain, ("Rare events need the compiled engine, so plain histories were played.",)
    model, names = plain.model, set(targets)
    wanted = [i for i, output in enumerate(model.outputs) if output.name in names or not names]
    baselines, resting = _at_rest(model, plain.tables.cells)
    pilot, usual = _plain_pilot(plain, wanted, resting)
    if _are_common(model, wanted, pilot, usual):
        return plain, ("The measures are common enough for plain histories, which were played.",)

    weighted = [i for i, output in enumerate(model.outputs) if not usual[list(output.cells)].any()]
    wanted = [i for i in wanted if i in weighted]
    engine = RareEngine(plain, weighted, wanted, baselines, resting)
    tuning = Tuning(engine, weighted, wanted)
    tuned = tuning.run()
    found = [i for i in wanted if tuned and _effective(model, i, tuned) >= _ENOUGH]
    if tuned is None or not found:
        return plain, (
            "Forcing failures found no dependable way to the measured events, so plain histories "
            "were played. The events may be impossible, or be rare for another reason.",
        )
    plain_cost, tuned_cost = (max(_cost(model, i, run) for i in found) for run in (pilot, tuned))
    if plain_cost < tuned_cost and all(_effective(model, i, pilot) >= _ENOUGH for i in found):
        return plain, ("Plain histories were played, since they are the faster here.",)
    return engine, _cautions(model, tuning, [i for i in wanted if i not in found])


def _cautions(model: Model, tuning: Tuning, weak: list[int]) -> tuple[str, ...]:
    notes = []
    missed = [
        model.transitions[i]
        for i in tuning.engine.relevant
        if (tuning.exposed[i] and not tuning.possible[i]) or _draws_unforced(model.transitions[i])
    ]
    if names := list(dict.fromkeys(f'"{transition.name}"' for transition in missed))[:5]:
        notes.append(
            f"Not all that {', '.join(names)} can do was forced. If a firing or a draw that no "
            "history met is a way to the measured events, estimates and intervals are too low."
        )
    if names := [f'"{model.outputs[i].name}"' for i in weak if i in tuning.chances][:5]:
        notes.append(
            f"A few heavy weights carried {', '.join(names)} in the pilot runs. Trust an interval "
            f"only if its effective sample size is in the hundreds."
        )
    return tuple(notes)


def _draws_unforced(transition: FrozenTransition) -> bool:
    """Of a firing's draws only the first choice is forced, and no value of an empirical law."""
    nodes = (node for expression in transition.expressions() for node in walk(expression))
    draws = [node.op for node in nodes if isinstance(node, Call) and is_draw(node)]
    chances = np.diff([0, *transition.table[len(transition.table) // 2 :]])
    return draws not in ([], ["bernoulli"] * (not transition.outcomes)) or any(chances < 1e-3)


def _at_rest(model: Model, cells: Array) -> tuple[Array, Array]:
    """The initial value of each area and sample, and the cells of a history that keeps them."""
    evaluators, baselines, cells = Evaluators(model, 0), np.zeros(len(model.probes)), cells.copy()
    for index, probe in enumerate(model.probes):
        if isinstance(probe, Area | Sample) and 0 not in slots(probe.expr):
            try:
                value = evaluators[probe.expr](Context(evaluators, 0))
            except NoAnswer:
                continue
            baselines[index] = value if math.isfinite(value) else 0.0
            if isinstance(probe, Area):
                for window in probe.windows:
                    cells[window.cell] += (
                        baselines[index] * (window.end - window.start) / window.divisor
                    )
            else:
                cells[[cell for _, cell in probe.points]] += baselines[index]
    return baselines, cells


def _plain_pilot(plain: CompiledEngine, wanted: list[int], resting: Array) -> tuple[Tally, Array]:
    """Also says which cells usually leave their rest. Weights would only add noise to those."""
    parts: list[Tally] = []
    moved, played, count = np.zeros(len(resting)), 0, _ENOUGH + 2
    while True:
        for batch in plain.batches(MOST_HISTORIES + played, count):
            parts += tallies_of(batch)
            moved += (~np.isclose(batch.rows, resting, rtol=1e-11, atol=0)).sum(axis=0)
            if batch.quiet is not None:
                moved += batch.skipped * ~np.isclose(batch.quiet, resting, rtol=1e-11, atol=0)
        if plain.stop[0]:
            raise KeyboardInterrupt
        played, pilot = played + count, reduce(Tally.merge, parts)
        usual = moved > played / 2
        if pilot.work >= _PLAIN_WORK or _are_common(plain.model, wanted, pilot, usual):
            return pilot, usual
        count = min(8 * played, 1 + played * (_PLAIN_WORK - pilot.work) // max(pilot.work, 1))


def _are_common(model: Model, wanted: list[int], pilot: Tally, usual: Array) -> bool:
    least = max(_ENOUGH, pilot.moments.n / _COMMON)
    return all(
        usual[list(model.outputs[i].cells)].any() or _effective(model, i, pilot) >= least
        for i in wanted
    )


def _effective(model: Model, output: int, tally: Tally) -> float:
    return peak(model, output, tally).effective


def _cost(model: Model, output: int, tally: Tally) -> float:
    """Variance times work."""
    return peak(model, output, tally).error ** 2 * tally.work
