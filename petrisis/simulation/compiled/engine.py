"""The compiled engine, as the rest of the library sees it."""

import math
from collections.abc import Iterator

import numpy as np

from petrisis import limits
from petrisis.errors import PetrisisError
from petrisis.kernel.arrays import Floats, Integers
from petrisis.kernel.faults import REMEMBERED, FaultReport
from petrisis.kernel.layout import ABANDONED, Machine, RunMode, Style
from petrisis.kernel.tables import Tables
from petrisis.net.expressions.arithmetic import FiringFault
from petrisis.net.frozen import FrozenNet
from petrisis.simulation.batches import Batch, Log
from petrisis.simulation.compiled.histories import BLOCK, find_thresholds, run_histories

#: The skip is given up if the quiet history has more draws or firings than this, or is less
#: likely than this: it would save nothing.
_QUIET_DRAWS, _QUIET_FIRINGS, _QUIET_SHARE = 20_000, 2_000_000, 0.05

#: Numbers in the rows that one call of the kernel fills.
ROOM = 2**16


class CompiledEngine:
    #: Firings in a chunk of about ten milliseconds.
    chunk_work = 400_000

    def __init__(
        self,
        model: FrozenNet,
        seed: int,
        max_firings: int = limits.FIRINGS_IN_A_HISTORY,
        stop: Integers | None = None,
        *,
        skip: bool = True,
    ) -> None:
        self.model, self.seed, self.max_firings = model, seed, max_firings
        self.stop = np.zeros(1, np.int64) if stop is None else stop
        self.tables = Tables(model, seed, max_firings)
        #: The cells of the quiet history, and the (key, number, threshold) of each of its draws.
        self.quiet: Floats | None = None
        self.draws = np.zeros((0, 3), np.uint64)
        #: The work of starting a history and of counting it, in firings.
        self.overhead = 4 + self.tables.state_size // 100 + model.cells // 4
        self.overhead += len(self.tables.constant["starters"]) // 2
        if skip:
            self._find_quiet_history()

    def batches(self, first: int, count: int) -> Iterator[Batch]:
        machine, end = self.tables.machine(self.stop), first + count
        while first < end and not self.stop[0]:
            machine.control["firings"] = 0
            after, rows, numbers = self._run(machine, first, end, self.quiet is not None)
            self.raise_any_fault(machine)
            firings = int(machine.control["firings"][0])
            skipped = after - first - len(rows)
            work = firings + len(rows) * self.overhead
            work += (after - first) * (1 + len(self.draws)) // 50
            yield Batch(first, rows, numbers, skipped, self.quiet, firings, work)
            first = after

    def like(self, model: FrozenNet) -> "CompiledEngine":
        return CompiledEngine(model, self.seed, self.max_firings, self.stop)

    def log(self, history: int, most: int, until: float = math.inf) -> Log:
        """Up to `most` firings of a history, none after `until`."""
        room = min(most, 256)
        while True:
            machine = self.tables.machine(self.stop, notes=room)
            machine.control["mode"] = RunMode.LOGGING
            machine.control["horizon"] = min(until, self.model.horizon)
            self._run(machine, history, history + 1, False)
            if machine.control["fault"][0] != ABANDONED or room == most or self.stop[0]:
                notes = machine.notes[: machine.control["written"][0]]
                return notes[["time", "transition"]].tolist(), self._error(machine)
            room = min(most, room * 16)

    def raise_any_fault(self, machine: Machine, *, in_branch: bool = False) -> None:
        if error := self._error(machine, in_branch):
            raise error

    def _error(self, machine: Machine, in_branch: bool = False) -> PetrisisError | None:
        control, registers = machine.control[0], machine.registers[0]
        if control["fault"] in (0, ABANDONED):
            return None
        firings = int(registers["firings"])
        recent = np.roll(control["recent"], -(firings % REMEMBERED))[-min(firings, REMEMBERED) :]
        return FaultReport(
            FiringFault(control["fault"]),
            control["numbers"].tolist(),
            int(control["culprit"]),
            float(registers["now"]),
            self.seed,
            int(control["history"]),
            recent.tolist(),
            in_branch,
        ).error(self.model)

    def _run(
        self, machine: Machine, first: int, end: int, skip: bool
    ) -> tuple[int, Floats, Integers]:
        cells = self.model.cells
        room = min(end - first, max(1, ROOM // max(cells, 1)))
        rows, numbers = np.empty(room * cells), np.empty(room, np.int64)
        eventful = np.empty(BLOCK if skip else 0, np.uint8)
        after, filled = run_histories(machine, first, end, self.draws, eventful, rows, numbers)
        return after, rows.reshape(room, cells)[:filled], numbers[:filled]

    def _find_quiet_history(self) -> None:
        """Play the history in which nothing random fires, and see whether it is worth skipping."""
        machine = self.tables.machine(self.stop, notes=_QUIET_DRAWS)
        machine.control["mode"] = RunMode.QUIET
        transitions = machine.transitions.copy()
        transitions["style"] = Style.GENERAL  # the short ways note no draws
        machine = machine._replace(transitions=transitions)
        machine.control["max_firings"] = min(_QUIET_FIRINGS, machine.control["max_firings"][0])
        _, rows, _ = self._run(machine, 0, 1, False)
        if len(rows):
            draws = np.zeros((machine.control["written"][0], 3), np.uint64)
            find_thresholds(machine, draws)
            if np.prod(draws[:, 2] / 2.0**64) >= _QUIET_SHARE:
                self.quiet, self.draws = rows[0], draws
