"""What the page asks of the compiled engine: the measures, and a history that reaches something."""

import threading
from typing import Any, NamedTuple

from petrisis import limits
from petrisis.errors import Interrupted, PetrisisError
from petrisis.net.freezing import freeze, with_event
from petrisis.render.document import Section
from petrisis.render.html import as_html, drawn
from petrisis.simulation import settings
from petrisis.simulation.debugging.tracing import occurrences
from petrisis.view.shown import Shown
from petrisis.view.task import Task

#: Matplotlib's settings are global, so one thread draws at a time.
DRAWING = threading.Lock()

_SEARCHED = 10**7


class SimulationShown(NamedTuple):
    """The summary and the plots of a simulation, or of as much of it as was finished."""

    html: str = ""
    stopped: bool = False


def measured(subject: Shown, options: dict[str, Any], task: Task) -> SimulationShown:
    task.doing, stopped = "Simulating", False
    horizon = {} if subject.horizon is None else {"horizon": subject.horizon}
    try:
        outcome = subject.model.evaluate("simulation", progress=task.progress, **horizon, **options)
    except Interrupted as interrupted:
        outcome, stopped = interrupted.result, True
    except KeyboardInterrupt:
        raise PetrisisError("Stopped before any history was finished.") from None
    task.doing, task.share = "Drawing the plots", None
    summary = outcome.summary()
    with DRAWING:
        html = as_html(drawn(Section(summary.title, [*summary.parts, *outcome.plots()])), 2)
    return SimulationShown(html, stopped)


def history_reaching(subject: Shown, condition: str, seed: int, first: int, task: Task) -> int:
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
            f"None of {_SEARCHED:,} histories reaches that at the end of an instant.",
            "Fire the failures yourself, or raise a rate with --set. For a state within an "
            "instant, use Run until.",
        )
    return found[0]
