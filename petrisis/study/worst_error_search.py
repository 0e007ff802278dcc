"""The search of a box of inputs for where a formula errs most."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Literal

from petrisis import arguments, limits
from petrisis.errors import InputError, UnclearError
from petrisis.files import PathLike
from petrisis.study.campaign_cases import allowance
from petrisis.study.formula_errors import FormulaError, WorstError
from petrisis.study.runner import boxes
from petrisis.study.runner.boxes import InputRange, Position
from petrisis.study.runner.formulas import GivenFormula, check_own_formula, formula_at
from petrisis.study.runner.running import evaluate_afresh, evaluate_batch
from petrisis.study.runner.subjects import Point, Studied, Subject, at
from petrisis.study.sweeps import keeping_points

#: The points of the first scan: of one input, of two, and of more.
_SAMPLES = 33, 81, 128

#: How many of the scan's local maxima are refined, on the unsafe side and on the other.
_STARTS = 4, 2

#: The last step of a refinement, as a share of each range: solved, and simulated.
_LEAST_STEP, _LEAST_NOISY_STEP = 2e-4, 0.02

_HIGHER_IS_BETTER = re.compile(r"(?<![a-z])(avail|reliab|mt[tb]f|up\b|uptime)", re.IGNORECASE)


def worst_error(
    model: Studied,
    formula: GivenFormula | Mapping[str, Any] = None,
    over: Mapping[str, Any] | None = None,
    *,
    measure: str | None = None,
    unsafe: Literal["low", "high"] | None = None,
    allowed_error: float | None = None,
    samples: int | None = None,
    method: str | None = None,
    resume: PathLike | None = None,
    **options: Any,
) -> WorstError:
    """Search a box of inputs for where a formula errs most on the unsafe side.

    The box is scanned, and the best local maxima are refined. A peak that is narrower than the
    scan's spacing can be missed.

    Args:
        formula: A function of the parameters that it names, an expression of them, or a number.
            A safety function has its own, so the box may stand here. "iec" or "ageing" picks one.
        over: The two ends of each input. The plot is over the first two.
        unsafe: "low" if an underestimate is unsafe, or "high". By default it is "low", except for
            a plant's availability. A measure with a name like "reliability" needs it.
        allowed_error: The share of the value by which the formula may err on that side.
        samples: The points of the first scan.
        options: Those of `sweep`.
    """
    if isinstance(formula, Mapping):
        if over is not None:
            raise InputError("The formula is a dict.", "Give the formula first, and then the box.")
        formula, over = None, formula
    subject = Subject(model, method, options, resume)
    if formula is None and not callable(model):
        check_own_formula(subject.model)
    if method == "formula":
        raise InputError(
            'The method "formula" cannot judge a formula.', 'Use "exact" or "simulation".'
        )
    if unsafe not in ("low", "high", None):
        raise InputError(
            f"is {unsafe!r}.",
            'Give "low" if an underestimate is unsafe, or "high" if an overestimate is.',
            subject="unsafe",
        )
    allowed, ranges = allowance(allowed_error), boxes.ranges_of(subject, over)
    usual = _SAMPLES[min(len(ranges), 3) - 1]
    count = usual if samples is None else arguments.whole("samples", samples, 4, limits.POINTS)
    search = _Search(subject, formula, ranges, measure, unsafe)
    with keeping_points(subject, measure):
        return subject.by_one_method(lambda: search.run(count, allowed))


class _Search:
    def __init__(
        self,
        subject: Subject,
        formula: GivenFormula,
        ranges: tuple[InputRange, ...],
        measure: str | None,
        unsafe: str | None,
    ) -> None:
        self.subject, self.formula, self.ranges = subject, formula, ranges
        self.measure, self.unsafe = measure, unsafe
        self.tried: dict[tuple[float, ...], FormulaError] = {}
        self.progress, self.expected = subject.progress, 1

    def run(self, samples: int, allowed_error: float | None) -> WorstError:
        self.tried.clear()
        self.expected, dimensions = samples, len(self.ranges)
        if dimensions <= 2:
            side = samples if dimensions == 1 else math.ceil(math.sqrt(samples))
            scanned, spacing = boxes.grid(dimensions, side), 1 / (side - 1)
        else:
            scanned = boxes.corners_and_sobol(dimensions, samples)
            spacing = min(samples ** (-1 / dimensions), 0.5)
        peak = self._maximise(scanned, spacing, on_unsafe_side=True)
        plotted = scanned
        if dimensions > 2:
            plotted = [(*pair, *peak[2:]) for pair in boxes.grid(2, 9)]
            self._maximise([peak, *plotted], 1 / 8, on_unsafe_side=True)
        self._maximise(scanned, spacing, on_unsafe_side=False)
        tried = tuple(self.tried.values())
        worst = max(tried, key=lambda x: (_score(x, True), x.unsafe_error))
        safest = max(tried, key=lambda x: (_score(x, False), -x.unsafe_error))
        confirmed = {each: self._confirmed(each) for each in dict.fromkeys([worst, safest])}
        self.progress(1.0)
        return WorstError(
            worst.point.single(self.measure),
            self.ranges,
            allowed_error,
            confirmed[worst],
            confirmed[safest],
            tried,
            tuple(dict.fromkeys(self._errors(plotted))),
            self._remarks(confirmed[worst]),
            setup=self.subject.setup(worst.point.result.method),
        )

    def _maximise(
        self, scanned: Sequence[Position], spacing: float, *, on_unsafe_side: bool
    ) -> Position:
        scores = partial(self._scores, on_unsafe_side)
        noisy = self._errors(scanned)[0].simulated
        most = 1 if noisy else _STARTS[not on_unsafe_side]
        least_step, peaks = _LEAST_NOISY_STEP if noisy else _LEAST_STEP, []
        for start in boxes.local_maxima(scores, scanned, spacing, most):
            near = start if noisy or len(start) == 1 else boxes.gradient_search(scores, start)
            peaks.append(boxes.compass_search(scores, near, spacing / 2, least_step))
        return max(peaks, key=lambda peak: scores([peak]))

    def _scores(self, on_unsafe_side: bool, positions: Sequence[Position]) -> list[float]:
        return [_score(each, on_unsafe_side) for each in self._errors(positions)]

    def _errors(self, positions: Sequence[Position]) -> list[FormulaError]:
        """Each point is evaluated once."""
        wanted = [tuple(map(InputRange.at, self.ranges, position)) for position in positions]
        if new := [values for values in dict.fromkeys(wanted) if values not in self.tried]:
            self.subject.progress = partial(self._report, len(self.tried), len(new))
            points = evaluate_batch(self.subject, list(map(self._named, new)), check=self._judged)
            self.tried.update(zip(new, map(self._judged, points), strict=True))
        return [self.tried[values] for values in wanted]

    def _named(self, values: Sequence[float]) -> dict[str, float]:
        return {each.key: value for each, value in zip(self.ranges, values, strict=True)}

    def _report(self, before: int, count: int, share: float) -> None:
        """How many points the refinement takes is not known beforehand."""
        done = before + share * count
        self.progress(done / (done + self.expected / 2))

    def _judged(self, point: Point) -> FormulaError:
        label = point.single(self.measure)
        with at(point.inputs):
            value, notes = formula_at(point, self.formula, label, self.subject.fixed)
        usual = "high" if point.model.higher_is_better(label) else "low"
        if self.unsafe is None and usual == "low" and _HIGHER_IS_BETTER.search(label):
            raise UnclearError(
                "may be one of which more is better, so it is not clear which error is unsafe.",
                'Give --unsafe high, or unsafe="high", if it is. Otherwise give low.',
                subject=f'Measure "{label}"',
            )
        return FormulaError(point, value, point.estimate(label), self.unsafe or usual, notes)

    def _confirmed(self, found: FormulaError) -> FormulaError:
        """On fresh histories, since noise that favoured a point helped to choose it."""
        if found.point.result.method != "simulation":
            return found
        values = next(values for values, each in self.tried.items() if each is found)
        fresh = evaluate_afresh(self.subject, self._named(values), found.point)
        return found if fresh is None else self._judged(fresh)

    def _remarks(self, worst: FormulaError) -> tuple[str, ...]:
        remark = (
            "The function simulates by itself. Return the model to have the worst case confirmed."
        )
        return (remark,) if worst.simulated and worst in self.tried.values() else ()


def _score(found: FormulaError, on_unsafe_side: bool) -> float:
    """The error that the interval leaves certain, so that noise does not draw the search."""
    least, most = found.unsafe_range
    return least if on_unsafe_side else -most
