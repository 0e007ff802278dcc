"""A diagram to a file, or to a notebook. Its `draw` gives it in one of the `FORMATS`."""

import warnings
from collections.abc import Callable
from pathlib import Path

from petrisis.errors import LimitError, MethodError, PetrisisError, PetrisisWarning
from petrisis.files import PathLike, ending_of, write_whole

FORMATS = ("svg", "png", "pdf", "dot")


def save_drawing(draw: Callable[[str], bytes], path: PathLike) -> Path:
    return write_whole(path, draw(ending_of(path, FORMATS)))


def for_notebook(draw: Callable[[str], bytes]) -> str | None:
    """None for a net that is half written, which Jupyter then shows as text."""
    try:
        return draw("svg").decode()
    except (LimitError, MethodError) as error:
        warnings.warn(PetrisisWarning(f"There is no drawing. {error}", "drawing"), stacklevel=3)
        return None
    except PetrisisError:
        return None
