"""The compiled engine, as the rest of the library sees it."""

import math
from collections.abc import Iterator, Sequence
from itertools import count as counting
from typing import Any

import numpy as np

from petrisis import limits
from petrisis.errors import PetrisisError
from petrisis.kernel.arrays import Flags, Floats, Integers
from petrisis.kernel.faults import REMEMBERED, FaultReport, instant_limit
from petrisis.kernel.layout import ABANDONED, Machine, RunMode, Style
from petrisis.kernel.randomness import splitmix
from petrisis.kernel.tables import Tables
from petrisis.net.analysis.deterministic import DeterministicPart, deterministic_parts
from petrisis.net.expressions.arithmetic import FiringFault
from petrisis.net.expressions.trees import Node, slots
from petrisis.net.frozen import First, FrozenNet
from petrisis.simulation.batches import Batch, Log
from petrisis.simulation.compiled import timetables
from petrisis.simulation.compiled.histories import BLOCK, find_thresholds, run_histories
from petrisis.simulation.compiled.layout import Timetables

#: The skip is given up if the quiet history has more draws or firings than this, or is less
#: likely than this: it would save nothing.
_QUIET_DRAWS, _QUIET_FIRINGS, _QUIET_SHARE = 20_000, 2_000_000, 0.05

#: The most firings in the timetables, which take 30 ms; and the same if histories may end early.
_RECORDED, _RECORDED_TO_AN_EVENT = 2**19, 2**16

#: Numbers in the rows that one call of the kernel fills.
ROOM = 2**16


class CompiledEngine:
    """It skips the histories in which nothing random fires, unless `skip` is False; and the
    firings of deterministic parts that nothing needs, unless `suspend` is."""

    #: Firings in a chunk of about ten milliseconds.
    chunk_work = 400_000

    def __init__(
        self,
        model: FrozenNet,
        seed: int,
        max_firings: int = limits.FIRINGS_IN_A_HISTORY,
        stop: Integers | None = None,
        conditions: Sequence[Node] = (),
        *,
        skip: bool = True,
        suspend: bool = True,
    ) -> None:
        self.model, self.seed, self.max_firings = model, seed, max_firings
        self.stop = np.zeros(1, np.int64) if stop is None else stop
        self.conditions = conditions
        parts = deterministic_parts(model) if suspend else []
        read = [node for part in parts for node in timetables.expressions(part)]
        extended = timetables.with_loaders(model, parts)
        self.tables = Tables(extended, seed, max_firings, read, counted=conditions)
        self.tables.control["instant_limit"] = instant_limit(model)
        self._no_timetables = self.timetables = timetables.blank(model, [], {})
        self._starters = self.tables.constant["starters"]
        #: The conditions that the deterministic parts turn true by themselves.
        self.foregone = np.zeros(len(conditions), np.bool_)
        if parts:
            self._record(parts)
        #: The cells and the counts of the quiet history, and the (key, number, threshold) of each
        #: of its draws.
        self.quiet: Floats | None = None
        self._quiet_counts: Integers | int = 0
        self.draws = np.zeros((0, 3), np.uint64)
        #: The work of starting a history and of counting it, in firings.
        self.overhead = 4 + self.tables.state_size // 100 + model.cells // 4
        self.overhead += len(self._starters) // 2
        self._idle_loggers: list[Machine] = []
        if skip:
            self._find_quiet_history()

    def __getstate__(self) -> dict[str, Any]:
        """The arrays of a machine share their memory, and their copies would not."""
        return vars(self) | {"_idle_loggers": []}

    def stop_counting(self, met: Flags) -> None:
        self.tables.stop_counting(met)

    def batches(self, first: int, count: int) -> Iterator[Batch]:
        (machine, tables), end = self._player(), first + count
        while first < end and not self.stop[0]:
            machine.control["firings"] = tables.totals["skipped"] = machine.counts[:] = 0
            after, rows, numbers = self._run(machine, first, end, tables, self.quiet is not None)
            if machine.control["fault"][0] and len(tables.parts):
                self._play_in_full(after)  # for the error with its last firings
            self.raise_any_fault(machine)
            firings = int(machine.control["firings"][0])
            skipped = after - first - len(rows)
            work = firings - int(tables.totals["skipped"][0]) + len(rows) * self.overhead
            work += (after - first) * (1 + len(self.draws)) // 50
            counts = self._counts(machine) + skipped * self._quiet_counts
            yield Batch(first, rows, numbers, skipped, self.quiet, firings, work, counts=counts)
            first = after

    def log(self, history: int, most: int, until: float = math.inf) -> Log:
        """Up to `most` firings of a history, none after `until`."""
        try:
            machine = self._idle_loggers.pop()
        except IndexError:
            machine = self.tables.machine(self.stop, notes=256)
        while True:
            control, room = machine.control, min(most, len(machine.notes))
            control["mode"], control["fault"], control["written"] = RunMode.LOGGING, 0, 0
            control["horizon"] = min(until, self.model.horizon)
            self._run(machine._replace(notes=machine.notes[:room]), history, history + 1)
            if control["fault"][0] != ABANDONED or room == most or self.stop[0]:
                notes = machine.notes[: control["written"][0]]
                log = notes[["time", "transition"]].tolist(), self._error(machine)
                self._idle_loggers.append(machine)
                return log
            machine = self.tables.machine(self.stop, notes=min(most, room * 16))

    def raise_any_fault(self, machine: Machine, *, in_branch: bool = False) -> None:
        if error := self._error(machine, in_branch):
            raise error

    def _error(self, machine: Machine, in_branch: bool = False) -> PetrisisError | None:
        control, registers = machine.control[0], machine.registers[0]
        if control["fault"] in (0, ABANDONED):
            return None
        firings, culprit = int(registers["firings"]), int(control["culprit"])
        recent = np.roll(control["recent"], -(firings % REMEMBERED))[-min(firings, REMEMBERED) :]
        loaders = len(machine.transitions) - len(self.model.transitions)
        return FaultReport(
            FiringFault(control["fault"]),
            control["numbers"].tolist(),
            culprit - loaders * (culprit >= len(machine.transitions)),
            float(registers["now"]),
            self.seed,
            int(control["history"]),
            recent.tolist(),
            in_branch,
        ).error(self.model)

    def _counts(self, machine: Machine) -> Integers:
        return np.delete(machine.counts, np.s_[len(self.model.transitions) : len(machine.clocks)])

    def _player(self) -> tuple[Machine, Timetables]:
        machine = self.tables.machine(self.stop)._replace(starters=self._starters)
        return machine, timetables.for_a_thread(self.timetables)

    def _play_in_full(self, history: int) -> None:
        machine = self.tables.machine(self.stop)
        self._run(machine, history, history + 1)
        self.raise_any_fault(machine)

    def _run(
        self,
        machine: Machine,
        first: int,
        end: int,
        tables: Timetables | None = None,
        skip: bool = False,
    ) -> tuple[int, Floats, Integers]:
        cells, tables = self.model.cells, tables or self._no_timetables
        room = min(end - first, max(1, ROOM // max(cells, 1)))
        rows, numbers = np.empty(room * cells), np.empty(room, np.int64)
        eventful = np.empty(BLOCK if skip else 0, np.uint8)
        draws = self.draws if skip else np.zeros((0, 3), np.uint64)
        after, filled = run_histories(machine, tables, first, end, draws, eventful, rows, numbers)
        return after, rows.reshape(room, cells)[:filled], numbers[:filled]

    def _record(self, parts: Sequence[DeterministicPart]) -> None:
        """Play these parts with every other transition disabled."""
        model, machine = self.model, self.tables.machine(self.stop)
        tables = timetables.blank(model, parts, self.tables.programs)
        machine.clocks["unmet"][: len(tables.owners)] += tables.owners == 0
        machine.fresh[:] = machine.state
        ends_early = all(isinstance(probe, First) for probe in model.probes)
        most = min(_RECORDED_TO_AN_EVENT if ends_early else _RECORDED, self.max_firings)
        machine.control["mode"], machine.control["max_firings"] = RunMode.RECORDING, most
        _, rows, _ = self._run(machine, 0, 1, tables._replace(fresh=tables.fresh.copy()))
        self.timetables = timetables.finished(tables, parts, model, whole=len(rows) > 0)
        self._starters = timetables.starters(self.timetables, self._starters)
        own = {slot for part in parts for slot in part.slots}
        for index in np.flatnonzero(machine.counts[len(machine.clocks) :]).tolist():
            self.foregone[index] = slots(self.conditions[index]) <= own
        for reader in (x for part in parts for x in part.readers if x.starts):
            # The short ways draw ahead, and so cannot leave draws out.
            self.tables.constant["transitions"]["style"][reader.who] = Style.GENERAL

    def _find_quiet_history(self) -> None:
        """Play the history in which nothing random fires, and see whether it is worth skipping."""
        machine = self.tables.machine(self.stop, notes=_QUIET_DRAWS)
        machine.control["mode"] = RunMode.QUIET
        transitions = machine.transitions.copy()
        transitions["style"] = Style.GENERAL  # the short ways note no draws
        machine = machine._replace(transitions=transitions)
        machine.control["max_firings"] = min(_QUIET_FIRINGS, machine.control["max_firings"][0])
        _, rows, _ = self._run(machine, 0, 1)
        if len(rows):
            draws = np.zeros((machine.control["written"][0], 3), np.uint64)
            find_thresholds(machine, draws)
            if np.prod(draws[:, 2] / 2.0**64) >= _QUIET_SHARE:
                self.quiet, self.draws, self._quiet_counts = rows[0], draws, self._counts(machine)
        if self.quiet is not None and len(self.timetables.parts):
            # Sums from a timetable are rounded otherwise, and a difference would count as a hit.
            quiet = next(number for number in counting() if _is_quiet(self.draws, number))
            player, tables = self._player()
            self.quiet = next(iter(self._run(player, quiet, quiet + 1, tables)[1]), self.quiet)


def _is_quiet(draws: Integers, history: int) -> bool:
    return all(splitmix(splitmix(key, history), n) < bits for key, n, bits in draws.tolist())
