"""The exact method: each mode by itself, combined through the logic and integrated over time."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre

from petrisis import limits
from petrisis.errors import LimitError, MethodError
from petrisis.exact.quadrature import FIT, POINTS, Panels, integrate
from petrisis.results.estimate import exactly
from petrisis.sis.description.function import Function
from petrisis.sis.logic.decisions import ChainLogic, Value
from petrisis.sis.logic.modes import Floats, Logic, Mode, Outage, SeriesGroup, instants
from petrisis.sis.logic.structure import resolve
from petrisis.sis.methods.certificates import certified
from petrisis.sis.methods.renewal import Ageing
from petrisis.sis.methods.shocks import Struck, averaged, shocks_in
from petrisis.sis.methods.unavailability import Course, Detected, Hidden, ends_of_tests
from petrisis.sis.verdict.assessment import Assessment
from petrisis.sis.verdict.calendars import interval_edges
from petrisis.sis.verdict.figures import BlockResult, Figures, IntervalAverage, Peak, PfdCurve
from petrisis.sis.verdict.levels import BOUNDS

# A share of the mission that is surely to one side of an instant, and too small to matter.
_ASIDE = 1e-11

# Times worked out at once: enough to hide Python's overhead, few enough to stay in the cache.
_BATCH = 8192


class Solution:
    """Some conditions over the mission: the chance of each, and how often failures bring it on."""

    def __init__(self, roots: Sequence[Logic], mission: float) -> None:
        self.mission = mission
        self.decisions = ChainLogic(roots)
        chains = self.decisions.chains
        modes = {mode for chain in chains for mode in chain.modes if not mode.shock}
        self.shocks = shocks_in(chains, mission)
        self.courses = {mode: _course(mode, mission) for mode in modes}
        self.outages = {outage for chain in chains for outage in chain.outages}
        # Channels that are alike are worked out once.
        kinds: dict[object, int] = {}
        self._kinds = [kinds.setdefault((c.modes, c.outages), len(kinds)) for c in chains]
        self._examples = list(dict(zip(self._kinds, chains, strict=True)).values())

    def cuts(self, edges: Floats) -> Floats:
        """The edges, and every time between them at which something jumps or bends."""
        times = [edges, *(course.cuts for course in self.courses.values())]
        times += [shock.cuts for shock in self.shocks]
        for outage in self.outages:
            starts = outage.starts.dates(self.mission)
            times += [starts, starts + outage.duration]
        every = np.concatenate(times)
        cuts = instants(every[every <= self.mission])
        cuts[-1] = self.mission
        if len(cuts) * len(self.decisions.roots) > limits.EXACT_PANELS:
            raise LimitError(
                f"{len(cuts):,} distinct dates in the mission, for each of the blocks, are over "
                f"the exact method's limit of {limits.EXACT_PANELS:,} in all.",
                'Shorten the mission, or use the method "simulation".',
            )
        return cuts

    def chances(self, times: Floats) -> Floats:
        """A row for each root."""
        return np.hstack([self._rows(batch, rates=False) for batch in _batches(times)])

    def chances_and_rates(self, times: Floats) -> Floats:
        """A row of chances for each root, and then a row of rates for each."""
        return np.hstack([self._rows(batch, rates=True) for batch in _batches(times)])

    def broken_by_tests(self, until: float) -> Floats:
        """For each root, the expected times that a test's damage makes it true."""
        tests = {mode: ends_of_tests(mode, until) for mode in self.courses if mode.breakable}
        total = np.zeros(len(self.decisions.roots))
        if not tests:
            return total
        aside = _ASIDE * self.mission
        for dates in _batches(instants(np.concatenate([each.dates for each in tests.values()]))):
            before = self._modes(np.maximum(dates - aside, 0))
            after = dict(before)
            for mode, own in tests.items():
                next_date, past = np.searchsorted(own.dates, [dates - aside, dates + aside])
                breaks = np.append(own.breaks, 0)[next_date] * (past > next_date)
                down, onset = before[mode]
                after[mode] = down + (1 - down) * breaks, onset
            rise = self._combine(after, dates + aside) - self._combine(before, dates + aside)
            total += np.maximum(rise, 0).sum(axis=1)
        return total

    def _modes(self, times: Floats) -> dict[Mode, tuple[Floats, Floats]]:
        return {mode: course.at(times) for mode, course in self.courses.items()}

    def _rows(self, times: Floats, *, rates: bool) -> Floats:
        return self._combine(self._modes(times), times, rates=rates)

    def _combine(
        self, modes: dict[Mode, tuple[Floats, Floats]], times: Floats, *, rates: bool = False
    ) -> Floats:
        planned = {outage: outage.is_under_way(times).astype(float) for outage in self.outages}
        kinds = [_in_series(chain, modes, planned) for chain in self._examples]
        holds, onsets = ([kinds[kind][part] for kind in self._kinds] for part in (0, 1))

        def given(struck: Struck) -> Floats:
            known = [1.0 if index in struck else each for index, each in enumerate(holds)]
            return self.decisions.evaluate(known, onsets if rates else None, len(times))

        if not self.shocks:
            return given(frozenset())
        return averaged(self.shocks, given, times, len(self.decisions.roots))


def averages_to(down: Logic, ends: Sequence[float]) -> list[Figures]:
    """The figures of a condition from the start to each of these ends, which are in order."""
    solution, edges = Solution([down], ends[-1]), np.array([0.0, *ends])
    panels = integrate(solution.chances_and_rates, solution.cuts(edges))
    found = []
    for end in ends:
        down_for, failures = panels.areas[:, panels.starts + panels.widths / 2 < end].sum(axis=1)
        failures += solution.broken_by_tests(end)[0]
        found.append({"pfd_avg": float(down_for / end), "pfh": float(failures / end)})
    return found


def assess_by_modes(function: Function) -> Assessment:
    """Assess a function whose modes no crew couples, without its certified blocks."""
    check_independent(function, function.blocks)
    structure, mission, edges = resolve(function), function.mission, interval_edges(function)
    roots = [structure.down, *structure.block_down.values()]
    count = len(roots)
    solution = Solution(roots, mission)
    panels = integrate(solution.chances_and_rates, solution.cuts(edges))
    areas = panels.areas
    averages = areas[:count].sum(axis=1) / mission
    rates = (areas[count:].sum(axis=1) + solution.broken_by_tests(mission)) / mission

    trip_rate, error = 0.0, panels.error
    if structure.can_trip:
        trips = Solution([structure.tripped], mission)
        onsets = integrate(trips.chances_and_rates, trips.cuts(np.array([0, mission])))
        trip_rate, error = onsets.areas[1].sum() / mission, max(error, onsets.error)

    times, curves = _curves(solution, panels, count)
    peak = int(curves[0].argmax())
    within = np.searchsorted(edges, panels.starts + panels.widths / 2) - 1
    by_interval = np.bincount(within, areas[0], len(edges) - 1) / np.diff(edges)
    return Assessment(
        function=function,
        method="exact",
        pfd_avg=exactly(averages[0]),
        pfh=exactly(rates[0]),
        trip_rate=exactly(trip_rate),
        blocks={
            name: BlockResult(exactly(averages[i]), exactly(rates[i]), _exact(times, curves[i]))
            for i, name in enumerate(structure.block_down, start=1)
        },
        intervals=tuple(
            IntervalAverage(start, end, exactly(average))
            for (start, end), average in zip(pairwise(edges.tolist()), by_interval, strict=True)
        ),
        curve=_exact(times, curves[0]),
        peak=Peak(float(times[peak]), exactly(curves[0, peak])),
        time_in_sil=_time_in_sil(panels, curves[0], mission, certified(function, "pfd_avg")),
        details={"relative_error": error},
        notes=(f"The integrals are good to about {error:.0e} only.",) if error > 1e-6 else (),
    )


def check_independent(function: Function, names: Iterable[str]) -> None:
    for name in names:
        block = function.blocks[name]
        for part in block.equipment().values():
            for label, test in part.tests.items():
                if test.strategy == "random" and block.vote.channels > 1:
                    raise MethodError(
                        f"the exact method cannot treat blocks.{name}.tests.{label}.strategy = "
                        '"random", whose lot couples the channels.',
                        'Use the method "simulation".',
                    )


def _course(mode: Mode, mission: float) -> Course:
    if mode.kind != "hidden":
        return Detected(mode)
    return Hidden(mode, mission) if mode.shape == 1 else Ageing(mode, mission)


def _batches(times: Floats) -> Iterator[Floats]:
    return (times[start : start + _BATCH] for start in range(0, len(times), _BATCH))


def _in_series(
    chain: SeriesGroup, modes: dict[Mode, tuple[Floats, Floats]], planned: dict[Outage, Floats]
) -> tuple[Value, Value]:
    """The chance that a chain holds, and how often a failure finds it clear."""
    links: list[tuple[Value, Value]] = [modes[mode] for mode in chain.modes if not mode.shock]
    links += [(planned[outage], 0.0) for outage in chain.outages]
    holds, onsets = links[0] if links else (0.0, 0.0)
    for down, onset in links[1:]:
        clear = 1 - holds
        holds, onsets = holds + clear * down, onsets * (1 - down) + clear * onset
    return holds, onsets


def _curves(solution: Solution, panels: Panels, count: int) -> tuple[Floats, Floats]:
    """The chances at the Gauss points of each panel, and just inside its two ends."""
    starts, ends = panels.starts, np.append(panels.starts[1:], solution.mission)
    aside = np.minimum(_ASIDE * solution.mission, panels.widths / 100)
    first, last = (solution.chances(times)[..., None] for times in (starts + aside, ends - aside))
    curves = np.concatenate([first, panels.values[:count], last], axis=2)
    return np.column_stack([starts, panels.times, ends]).ravel(), curves.reshape(count, -1)


def _exact(times: Floats, values: Floats) -> PfdCurve:
    return PfdCurve(times, values, values, values)


def _time_in_sil(panels: Panels, curve: Floats, mission: float, added: float) -> dict[int, float]:
    values = curve.reshape(len(panels.starts), -1)
    least, most = values.min(axis=1), values.max(axis=1)
    finely = FIT @ legendre.legvander(np.linspace(-1, 1, 65), len(POINTS) - 1).T
    below = [1.0]
    for bound in np.array(BOUNDS["low"]) - added:
        crossing = (least < bound) & (most >= bound)
        fine = panels.values[0, crossing] @ finely
        lower, upper = np.minimum(fine[:, :-1], fine[:, 1:]), np.maximum(fine[:, :-1], fine[:, 1:])
        parts = np.clip((bound - lower) / np.maximum(upper - lower, 1e-300), 0, 1).mean(axis=1)
        time = panels.widths[most < bound].sum() + parts @ panels.widths[crossing]
        below.append(float(time / mission))
    shares = (round(wider - narrower, 12) for wider, narrower in pairwise([*below, 0.0]))
    return {sil: max(0.0, share) for sil, share in enumerate(shares)}
