"""`petrisis view`."""

import time
import webbrowser
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from petrisis import arguments
from petrisis.cli import models, options

if TYPE_CHECKING:
    from petrisis.view.source import Subject

#: Seconds between two looks at the file.
_POLL = 0.2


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
    """Watch a net, a safety function or a plant run, in the browser."""
    from petrisis.view.server import serving
    from petrisis.view.source import Source

    port = arguments.whole("--port", port or 0, 0, 65535)
    seed = arguments.whole("--seed", seed, 0, 2**128)
    source = Source(file, partial(subject_in, file, horizon, settings))
    with serving(source, port, seed) as link:
        print(f"{link}\nThe page follows {file} as you save it. Ctrl-C ends this.", flush=True)
        if not no_browser:
            webbrowser.open(link)
        while True:
            time.sleep(_POLL)
            source.refresh()


def subject_in(file: Path, horizon: float | None, settings: list[str] | None) -> "Subject":
    from petrisis.errors import InputError
    from petrisis.inputs.toml_files import typed
    from petrisis.io import formats
    from petrisis.view.source import Subject

    if not models.is_description(file):
        net, notes = formats.read(file, {})
        return Subject(net, None, horizon, options.parameters(settings), notes=tuple(notes))
    if horizon is not None:
        raise InputError("is for a net.", 'Use --set mission="5 y".', subject="--horizon")
    description = models.load_description(file, settings)
    values = {key: typed(text) for key, text in options.pairs("--set", settings, "").items()}
    return Subject(description.net(), description, values=values)
