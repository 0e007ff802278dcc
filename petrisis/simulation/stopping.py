"""When a run is over: at its precision, or at its cap on histories or on time."""

import math
import time
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from typing import Any, Protocol

from petrisis import arguments
from petrisis.results.estimate import Estimate
from petrisis.simulation.executors import ExecutorError
from petrisis.simulation.settings import MOST_HISTORIES
from petrisis.simulation.tally import Tally

DEFAULT_HISTORIES = 10_000

#: The cap on a run to a precision that was given none.
DEFAULT_SECONDS = 60.0

#: Fewer histories than this say too little about sigma for a run to stop on its precision.
_LEAST_HISTORIES = 50


class RelaxedPrecision(float):
    """A precision in whose place `coarse` will do, for a figure that is surely `under` a value."""

    coarse: float
    under: float

    @staticmethod
    def of(precision: float, coarse: float, under: float) -> "RelaxedPrecision":
        relaxed = RelaxedPrecision(precision)
        relaxed.coarse, relaxed.under = coarse, under
        return relaxed


def share_done(estimate: Estimate, histories: int, precision: float) -> float:
    """Of the histories that an estimate needs for this precision, and to be dependable."""
    if estimate.low == estimate.high and estimate.dependable:
        return 1.0
    if histories < _LEAST_HISTORIES or not estimate.mean:
        return 0.0
    if isinstance(precision, RelaxedPrecision) and estimate.high < precision.under:
        precision = precision.coarse
    ratio = precision / (estimate.precision or precision)
    return min(ratio * ratio, 1.0 if estimate.dependable else 0.9)


class Estimation(Protocol):
    """What a run works towards."""

    @property
    def seconds(self) -> float:
        """The time that it takes beside the histories."""

    def progress(self, tally: Tally) -> float:
        """The least `share_done` of the estimates that have a precision, or 0 if none has."""

    def check(self, tally: Tally, seconds: float) -> None:
        """Look for what the histories may have missed, before the run ends."""


class StoppingRule:
    def __init__(self, histories: float | None, seconds: float | None, has_precision: bool) -> None:
        #: A cap on the work, for a caller to lower. Unlike one on time, it can be repeated.
        self.work = math.inf
        if histories is None and seconds is None:
            histories, seconds = (
                (None, DEFAULT_SECONDS) if has_precision else (DEFAULT_HISTORIES, None)
            )
        self.seconds, self.has_precision = (
            arguments.time_limit("max_seconds", seconds),
            has_precision,
        )
        self.histories = MOST_HISTORIES
        if histories is not None:
            self.histories = arguments.whole("histories", histories, 1)
        #: Why the run was interrupted, if not by Ctrl-C.
        self.failure: ExecutorError | None = None

    def run(
        self,
        chunks: Generator[Tally | None, None, None],
        estimation: Estimation,
        progress: Callable[[float], None] | None,
    ) -> tuple[Tally, str]:
        """The tally of the run, and what ended it."""
        started = time.perf_counter() - estimation.seconds
        total, precise, checking = None, 0.0, self.seconds / 5
        try:
            with closing(chunks):
                for chunk in chunks:
                    if chunk is not None:
                        total = total.merge(chunk) if total else chunk
                        if (precise := estimation.progress(total)) >= 1:
                            estimation.check(total, checking)
                            precise = estimation.progress(total)
                    done = {
                        "precision": precise,
                        "histories": total.moments.n / self.histories if total else 0.0,
                        "work": total.work / self.work if total else 0.0,
                        "time": (time.perf_counter() - started) / self.seconds,
                    }
                    if progress is not None:
                        progress(min(1.0, max(done.values())))
                    if total and max(done.values()) >= 1:
                        break
            assert total is not None
            estimation.check(total, checking)
        except (KeyboardInterrupt, ExecutorError) as error:
            if total is None:
                raise
            self.failure = error if isinstance(error, ExecutorError) else None
            return total, "interrupt"
        return total, next((reason for reason, share in done.items() if share >= 1), "interrupt")

    def notes(self, stopped: str) -> tuple[str, ...]:
        if stopped == "interrupt":
            how = "The executor failed" if self.failure else "Interrupted"
            return (f"{how}: these are the histories that were finished.",)
        if not self.has_precision or stopped == "precision":
            return ()
        if stopped == "work":
            return (
                "The precision was not reached past the horizon: ask it of that measure alone.",
            )
        cap = f"{self.seconds:g} seconds" if stopped == "time" else f"{self.histories:,} histories"
        return (f"The precision was not reached: the run ended at its cap of {cap}.",)


def run_options(options: Mapping[str, Any], measure: str, **usual: float) -> dict[str, Any]:
    """For `simulate`, with a `precision` that is of one measure. `usual` ends it by default."""
    settings = {name: value for name, value in options.items() if value is not None}
    if not settings.keys() & {"histories", "precision", "max_seconds"}:
        settings |= usual
    if "precision" in settings:
        settings["precision"] = {measure: settings["precision"]}
    return settings
