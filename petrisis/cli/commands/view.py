"""`petrisis view`."""

import time
import webbrowser
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from petrisis import arguments
from petrisis.cli import models, options
from petrisis.errors import InputError

if TYPE_CHECKING:
    from petrisis.view.shown import Shown


def view(
    file: options.ModelFile,
    /,
    *,
    port: Annotated[int | None, Parameter(help="The port, if not any free one.")] = None,
    no_browser: Annotated[bool, Parameter(help="Print the link, and do not open it.")] = False,
    seed: Annotated[int, Parameter(help="The seed that a new tab begins with.")] = 0,
    horizon: options.Horizon = None,
    settings: options.Settings = None,
) -> None:
    """Watch a net, a fault tree, a safety function or a plant run, in the browser."""
    from petrisis.view.server import serving
    from petrisis.view.source import POLL, WatchedFile

    port = arguments.whole("--port", port or 0, 0, 65535)
    seed = arguments.whole("--seed", seed, 0, 2**128)
    source = WatchedFile(file, partial(subject_in, file, horizon, settings))
    with serving(source, port, seed) as link:
        print(f"{link}\nThe page follows {file} as you save it. Ctrl-C ends this.", flush=True)
        if not no_browser:
            webbrowser.open(link)
        while True:
            time.sleep(POLL)
            source.refresh()


def subject_in(file: Path, horizon: float | None, settings: list[str] | None) -> "Shown":
    from petrisis.inputs.kinds import kind_of
    from petrisis.io.loading import read_model
    from petrisis.view.shown import Shown

    model, notes = read_model(file, kind_of(file))
    if horizon is not None and "horizon" not in model.methods["simulation"]:
        raise InputError("is for a net.", 'Use --set mission="5 y".', subject="--horizon")
    values = models.values_of(model, settings)
    overrides = [f"--set {each}" for each in settings or ()]
    overrides += [] if horizon is None else [f"--horizon {horizon:g}"]
    return Shown(models.varied(model, settings), horizon, values, tuple(overrides), tuple(notes))
