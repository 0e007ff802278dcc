"""Two designs, and the difference between them."""

from collections.abc import Mapping
from typing import Any

from attrs import evolve, frozen

from petrisis.errors import InputError, Interrupted
from petrisis.render.document import Plot, Section, Table, Verdict
from petrisis.results.estimate import Estimate, all_columns
from petrisis.results.named_estimates import only_measure
from petrisis.study.pairing import PairedRun, can_pair, paired, unpaired
from petrisis.study.runner.findings import Findings, figure_text, once, warnings_section
from petrisis.study.runner.jobs import Job, Setup
from petrisis.study.runner.subjects import Inputs, Studied, Subject, Trial
from petrisis.study.sweeps import keeping_points

#: Values within this share of each other may differ by the error of an integral alone.
_ROUNDING = 1e-9

_NOT_PAIRED = (
    "A Ratio has no value for one history, so the difference has all that the two designs' own "
    "intervals allow. A precision applies to each design."
)


@frozen(repr=False, eq=False)
class Comparison(Findings):
    measure: str
    first: Estimate
    second: Estimate
    #: The second less the first.
    difference: Estimate
    histories: int | None = None
    notes: tuple[str, ...] = ()

    @property
    def lower(self) -> str | None:
        """Which is lower, "first" or "second". None if the difference may be noise or rounding,
        or is not dependable."""
        if not self.difference.dependable:
            return None
        rounding = _ROUNDING * abs(self.first.mean)
        if self.difference.low > rounding:
            return "first"
        return "second" if self.difference.high < -rounding else None

    def estimates(self) -> dict[str, Estimate]:
        return {"first": self.first, "second": self.second, "second - first": self.difference}

    def records(self) -> list[dict[str, Any]]:
        return [
            {"design": name, "measure": self.measure, **all_columns(estimate)}
            for name, estimate in self.estimates().items()
        ]

    def facts(self) -> dict[str, Any]:
        return {k: getattr(self, k) for k in ("measure", "lower", "histories", "notes")}

    def summary(self) -> Section:
        rows = [[name, figure_text(estimate)] for name, estimate in self.estimates().items()]
        better, word = self.lower, "lower"
        if any(job.model.higher_is_better(self.measure) for job in self.setup.jobs):
            better, word = better and ("second" if better == "first" else "first"), "higher"
        conclusion = f"Neither design is shown to have the {word} {self.measure}."
        if better is not None:
            conclusion = f"The {better} design has the {word} {self.measure}."
        paired = f"Both played the same {self.histories:,} histories." if self.histories else ""
        doubts = [f"{name}: {e.remark}." for name, e in self.estimates().items() if e.remark]
        return Section(
            self._title("Comparison"),
            [
                Table(["design", self.measure], rows),
                paired,
                warnings_section([*doubts, *self.notes]),
                Verdict(conclusion),
            ],
        )

    def main_plot(self) -> Plot:
        caption = "Both designs, and their difference."
        return Plot("petrisis.study.plots.studies:plot_comparison", self, caption, rows=4)


def compare(
    first: Studied,
    second: Studied | Inputs,
    *,
    measure: str | None = None,
    method: str | None = None,
    **options: Any,
) -> Comparison:
    """One measure of two designs. `second` is a model, or other values for inputs of the first.

    Simulated, both play the same random numbers and the interval comes from each history's
    difference, which is far narrower than two separate runs give. `precision` is the difference's.
    """
    one = Subject(first, method, options)
    model, inputs = (first, second) if isinstance(second, Mapping) else (second, {})
    trials = one.trial({}), Subject(model, method, options | {"seed": one.seed}).trial(inputs)
    if why := once(note for trial in trials for note in trial.notes):
        trials = _simulated(trials[0]), _simulated(trials[1])
    a, b = (trial.work for trial in trials)
    if a.method != b.method:
        raise InputError(
            f'The designs would go by "{a.method}" and "{b.method}".', "Name one method."
        )
    jobs = tuple(work.kept() for work in (a, b) if isinstance(work, Job))
    setup = Setup(jobs, a.method, one.seed if a.method == "simulation" else None, one.options)
    if a.method == "simulation":
        if not (isinstance(a, Job) and isinstance(b, Job)):
            raise InputError("To pair their histories, return the models and not their results.")
        name = measure or a.model.measure or only_measure(None, list(a.model.net().measures))
        if not (can_pair(a, name) and can_pair(b, name)):
            return _apart(one, trials, name, setup, _NOT_PAIRED)
        doubts = [*why, *(text for t in trials for text in t.model.cautions())]

        def comparison(run: PairedRun) -> Comparison:
            return Comparison(name, *run[:4], once([*doubts, *run.notes]), setup=setup)

        try:
            return comparison(paired(one, (a, b), name))
        except Interrupted as interrupted:
            raise Interrupted(comparison(interrupted.result)) from None
    return _apart(one, trials, measure, setup)


def _apart(
    one: Subject, trials: tuple[Trial, Trial], measure: str | None, setup: Setup, *remarks: str
) -> Comparison:
    """Each design is evaluated by itself."""
    with keeping_points(one, measure):
        for design, trial in zip(("first", "second"), trials, strict=True):
            one.finished.append(evolve(one.evaluate(trial), inputs={"design": design}))
    points = one.finished
    name = measure or points[0].chosen(None)
    x, y = (point.estimate(name) for point in points)
    notes = once([*remarks, *(note for point in points for note in point.warnings)])
    return Comparison(name, x, y, unpaired(x, y), notes=notes, setup=setup)


def _simulated(trial: Trial) -> Trial:
    """Where the solver refuses one design, both are simulated."""
    work = trial.work
    return evolve(trial, work=evolve(work, method="simulation")) if isinstance(work, Job) else trial
