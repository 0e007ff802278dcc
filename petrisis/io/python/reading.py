"""Nets that are Python files. Unlike a data file, such a file is a program, and is run."""

import sys
import traceback
from pathlib import Path
from types import ModuleType

from petrisis.errors import InputError, PetrisisError
from petrisis.files import PathLike, read_text
from petrisis.inputs.model import Model
from petrisis.net.net import Net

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
    except SyntaxError as error:
        raise InputError(f"{error.msg}.", place=f"{error.filename}:{error.lineno}") from None
    except Exception as error:
        raise _in_script(error, path) or InputError(repr(error), place=path) from None
    finally:
        sys.path.remove(folder)
    nets = {name: value for name, value in vars(module).items() if isinstance(value, Net | Model)}
    if "net" in nets or len(set(map(id, nets.values()))) == 1:
        return nets.get("net", next(iter(nets.values())))
    found = f"several nets ({', '.join(nets)})" if nets else "no net"
    raise InputError(
        f"makes {found}.", "Name the one to use `net`, as in net = ps.Net(...).", place=path
    )


def users_error(error: BaseException) -> str | None:
    """One line for an exception that came through a net's file, or None if it did not."""
    found = _in_script(error)
    return None if found is None else str(found)


def _in_script(error: BaseException, path: PathLike | None = None) -> InputError | None:
    lines = [
        f"{path or frame.f_code.co_filename}:{line}"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__") == _MODULE
    ]
    if not lines:
        return None
    return InputError(traceback.format_exception_only(error)[-1].strip(), place=lines[-1])
