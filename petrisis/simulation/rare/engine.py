"""The engine whose histories branch, as the rest of the library sees it."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from petrisis.kernel.arrays import Flags, Floats, Integers
from petrisis.net.frozen import Area, Extreme, First, Sample
from petrisis.simulation.batches import Batch
from petrisis.simulation.compiled.engine import ROOM, CompiledEngine
from petrisis.simulation.rare.compiled.branching import run_trees
from petrisis.simulation.rare.parts import Subnet
from petrisis.simulation.rare.trees import Trees, hashed


class RareEngine:
    """Probes without a baseline are read from the trunks, which are plain histories.

    The others count their weighted excess over it, so that an availability near 1 gains as much as
    an unavailability near 0.
    """

    chunk_work = CompiledEngine.chunk_work

    def __init__(
        self,
        plain: CompiledEngine,
        parts: Sequence[Subnet],
        baselines: Mapping[int, float],
        keys: Integers,
        oversampling: Floats,
        most_steps: float,
    ) -> None:
        self.most_steps = most_steps
        self.plain, self.model, self.stop = plain, plain.model, plain.stop
        self.conditions, self.foregone = plain.conditions, plain.foregone
        settings = plain.seed, plain.max_firings
        self.trees = Trees(plain.model, parts, baselines, *settings, counted=plain.conditions)
        self.nodes, self.table = hashed(keys, oversampling)
        #: The cells of a history that stays at the baselines.
        self.usual = cells = self.trees.tables.cells
        for index, baseline in baselines.items():
            match probe := self.model.probes[index]:
                case Area():
                    for window in probe.windows:
                        cells[window.cell] += baseline * probe.of_one(window)
                case Sample():
                    cells[[cell for _, cell in probe.points]] += baseline
                case First() | Extreme():
                    cells[probe.cell] += baseline

    def stop_counting(self, met: Flags) -> None:
        self.trees.tables.stop_counting(met)

    def batches(self, first: int, count: int) -> Iterator[Batch]:
        machine, tree = (
            self.trees.tables.machine(self.stop),
            self.trees.tree(self.nodes, self.table),
        )
        tree.scalars["most_steps"] = self.most_steps
        end, cells = first + count, self.model.cells
        while first < end and not self.stop[0]:
            machine.control["firings"] = tree.scalars["steps"] = machine.counts[:] = 0
            rows = np.empty((min(end - first, max(1, ROOM // cells)), cells))
            done = run_trees(machine, tree, first, len(rows), rows.reshape(-1))
            self.plain.raise_any_fault(machine, in_branch=tree.scalars["depth"][0] > 0)
            work = int(tree.scalars["steps"][0] * self.trees.step_work) + done * self.plain.overhead
            firings = int(machine.control["firings"][0])
            if cut := done < len(rows) and not self.stop[0]:
                rows[done], machine.control["fault"] = machine.cells, 0
                done += 1
            numbers = np.arange(first, first + done)
            yield Batch(
                first, rows[:done], numbers, 0, None, firings, work, cut, machine.counts.copy()
            )
            first += done
