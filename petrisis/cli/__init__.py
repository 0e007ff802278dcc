"""The `petrisis` command. Each command's module imports its work only when it is run.

It exits with 0 if all is well, 1 if a check fails, 2 for bad input and 130 after Ctrl-C.
"""

import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from io import TextIOWrapper
from typing import NoReturn

from petrisis.cli.progress import Display, progress_bar
from petrisis.cli.streams import Stream
from petrisis.errors import PetrisisError, PetrisisWarning
from petrisis.version import VERSION

#: Each is a function of that name, in a module of that name, with _ for -.
COMMANDS = [
    "run",
    "solve",
    "sil",
    "register",
    "ram",
    "sweep",
    "compare",
    "find",
    "worst-error",
    "uncertainty",
    "tornado",
    "importance",
    "convergence",
    "view",
    "draw",
    "check",
    "trace",
    "sequences",
    "convert",
    "example",
    "validate",
]


def main() -> NoReturn:
    if isinstance(sys.stdout, TextIOWrapper):  # whose encoding may lack a letter of a name
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = execute(sys.argv[1:])
    except KeyboardInterrupt as interrupt:
        print("Interrupted.", *getattr(interrupt, "__notes__", ()), file=sys.stderr, flush=True)
        _leave(130)
    if status == 130:
        _leave(status)
    sys.exit(status)


def execute(arguments: Sequence[str]) -> int:
    """Run a command to its end, whatever becomes of what it prints, and return its exit status."""
    # The page of `view` shows its own progress, while the command only waits.
    display = Display(None if "view" in arguments[:1] else sys.stderr)
    printed, errors = Stream(sys.stdout, display), Stream(sys.stderr, display)
    with display.showing(), redirect_stdout(printed), redirect_stderr(errors):
        status = _run(arguments)
        printed.flush()
        if error := printed.error:
            _refuse(f"The output: {error.strerror or error}.")
            return max(status, 2)
    return status


def _run(arguments: Sequence[str]) -> int:
    from cyclopts import App, CycloptsError, Parameter

    app = App(
        name="petrisis",
        help="Stochastic Petri nets, safety functions and production plants.",
        version=VERSION,
        help_format="plaintext",
        default_parameter=Parameter(negative=(), json_list=False),
        result_action="return_value",
        suppress_keyboard_interrupt=False,
    )
    asked = [name for name in COMMANDS if name in arguments[:1]]
    for name in asked or COMMANDS:
        function = name.replace("-", "_")
        command = getattr(import_module(f"petrisis.cli.commands.{function}"), function)
        app.command(command, sort_key=COMMANDS.index(name))
    try:
        with warnings.catch_warnings(), progress_bar(" ".join(["petrisis", *asked])):
            warnings.simplefilter("ignore", PetrisisWarning)  # results carry them as notes
            status = app(list(arguments), exit_on_error=False, print_error=False)
    except CycloptsError as error:
        return _refuse(f"{error} See: petrisis {' '.join([*asked, '--help'])}")
    except PetrisisError as error:
        return _refuse(str(error))
    except OSError as error:
        return _refuse(f"{error.filename or 'The output'}: {error.strerror or error}.")
    except MemoryError:
        return _refuse("There is not enough memory for this job. Make it smaller.")
    except Exception as error:
        from petrisis.io.python.reading import in_users_code

        if (found := in_users_code(error)) is None:
            raise
        return _refuse(str(found))
    return int(status or 0)


def _refuse(message: str) -> int:
    print(message, file=sys.stderr)
    return 2


def _leave(status: int) -> NoReturn:
    """Exit without waiting for threads: one may be in the middle of compiling."""
    try:
        sys.stdout.flush()
    finally:
        os._exit(status)
