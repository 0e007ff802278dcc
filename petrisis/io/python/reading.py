"""Nets that are Python files. Unlike a data file, such a file is a program, and is run."""

import sys
import traceback
from pathlib import Path
from types import ModuleType

from petrisis.errors import InputError, PetrisisError
from petrisis.files import PathLike, read_text
from petrisis.inputs.model import Model
from petrisis.net.net import Net
from petrisis.net.origin import is_users_file

_MODULE = "__net__"


def run_script(path: PathLike) -> Net | Model:
    """The net or the model that a file makes: the one named `net`, or its only one."""
    source, module = read_text(path), ModuleType(_MODULE)
    module.__file__ = str(path)
    folder = str(Path(path).resolve().parent)
    sys.modules[_MODULE] = module
    sys.path.insert(0, folder)  # so that it can import its neighbours, as any script can
    try:
        exec(compile(source, str(path), "exec"), vars(module))
    except PetrisisError:
        raise
    except Exception as error:
        raise in_users_code(error, path) or InputError(repr(error), place=path) from None
    finally:
        sys.path.remove(folder)
    nets = {name: value for name, value in vars(module).items() if isinstance(value, Net | Model)}
    if "net" in nets or len(set(map(id, nets.values()))) == 1:
        return nets.get("net", next(iter(nets.values())))
    found = f"several nets ({', '.join(nets)})" if nets else "no net"
    raise InputError(
        f"makes {found}.", "Name the one to use `net`, as in net = ps.Net(...).", place=path
    )


def in_users_code(error: BaseException, script: PathLike = "") -> InputError | None:
    """At its innermost line there: in the net's file, or in a module that this imports."""
    if isinstance(error, SyntaxError) and _is_in_file(error, script):
        return InputError(f"{error.msg}.", place=f"{error.filename}:{error.lineno}")
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        module, file = str(frame.f_globals.get("__name__")), frame.f_code.co_filename
        # The gallery of a checkout lies outside the package's folder.
        is_own = is_users_file(file) and not module.startswith("petrisis.")
        if is_own or (module == _MODULE and file == frame.f_globals.get("__file__")):
            cause = traceback.format_exception_only(error)[-1].strip()
            return InputError(cause, place=f"{file}:{line}")
    return None


def _is_in_file(error: SyntaxError, script: PathLike) -> bool:
    """And not in a text that the user's code gave to `eval` or to a parser."""
    return error.filename == str(script) or is_users_file(error.filename or "")
