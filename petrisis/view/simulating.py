"""What the page asks of the compiled engine: the measures, and a history that reaches something."""

import threading
from typing import Any

from petrisis import limits, ram, sis
from petrisis.errors import PetrisisError
from petrisis.net.freezing import freeze
from petrisis.results.document import Section
from petrisis.results.reportable import Reportable
from petrisis.simulation import settings
from petrisis.simulation.debugging.tracing import occurrences, with_event
from petrisis.simulation.simulate import Interrupted, simulate
from petrisis.view.source import Subject
from petrisis.view.task import Task

#: Matplotlib's settings are global, so one thread draws at a time.
DRAWING = threading.Lock()

_SEARCHED = 10**7


def measures_html(subject: Subject, options: dict[str, Any], task: Task) -> str:
    """The summary and the plots of a simulation, or of as much of it as was finished."""
    from petrisis.report.html.reports import fragment

    task.doing = "Simulating"
    try:
        outcome = _simulated(subject, options | {"progress": task.progress})
    except Interrupted as interrupted:
        outcome = interrupted.result
    except KeyboardInterrupt:
        raise PetrisisError("Stopped before any history was finished.") from None
    task.doing, task.share = "Drawing the plots", None
    summary = outcome.summary()
    with DRAWING:
        return fragment(Section(summary.title, [*summary.parts, *outcome.plots()]))


def _simulated(subject: Subject, options: dict[str, Any]) -> Reportable:
    if isinstance(subject.description, ram.Plant):
        return ram.assess(subject.description, **options)
    if subject.description is not None:
        return sis.assess(subject.description, "simulation", **options)
    net = subject.net.copy()
    if not net.measures:
        net.measure_all()
    return simulate(net, subject.horizon, parameters=subject.parameters, **options)


def history_reaching(subject: Subject, condition: str, seed: int, first: int, task: Task) -> int:
    """The number of the first, from `first` on."""
    task.doing = "Searching the histories"
    model = freeze(with_event(subject.net, condition), subject.horizon, subject.parameters)
    name = settings.chosen_engine(model, "auto")[0]
    engine = settings.make_engine(name, model, seed, limits.FIRINGS_IN_A_HISTORY, task.stop)
    found = next(occurrences(engine, first, _SEARCHED), None)
    if task.stop[0]:
        raise PetrisisError("The search was stopped.")
    if found is None:
        raise PetrisisError(
            f"None of {_SEARCHED:,} histories reaches that.",
            "Fire the failures yourself, or raise a rate with --set.",
        )
    return found[0]
