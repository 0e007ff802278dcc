"""Compiling an entry point, and keeping it on disk."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any, cast

import numba

from petrisis.kernel.numba_internals.pipeline import ENTRY_OPTIONS
from petrisis.kernel.numba_internals.references import by_reference


def entry_point(
    function: Callable[..., Any],
    types: tuple[Any, ...],
    spare_folder: Callable[[], Path],
    compiling: Callable[[], AbstractContextManager[object]] = nullcontext,
) -> Callable[..., Any]:
    """The function compiled for these types, or read from the cache. It does not check them.

    The cache is beside the source or under the home folder; failing both, in the spare folder.
    `compiling` is entered only if the cache cannot serve, and by one thread at a time.
    """
    types = tuple(map(by_reference, types))
    dispatcher = _dispatcher(function, compiling)
    _enable_caching(dispatcher, spare_folder)
    try:
        return cast(Callable[..., Any], dispatcher.compile(types))
    except Exception:
        if types in dispatcher.overloads:  # compiled, but the disk would not take it
            return cast(Callable[..., Any], dispatcher.overloads[types].entry_point)
        dispatcher = _dispatcher(function, compiling)  # or the cache is damaged
        return cast(Callable[..., Any], dispatcher.compile(types))


def _dispatcher(
    function: Callable[..., Any], compiling: Callable[[], AbstractContextManager[object]]
) -> Any:
    dispatcher = numba.njit(**ENTRY_OPTIONS)(function)
    plain = dispatcher._compiler.compile

    def compile_in_context(*args: Any) -> Any:
        with compiling():
            return plain(*args)

    dispatcher._compiler.compile = compile_in_context
    return dispatcher


def _enable_caching(dispatcher: Any, spare_folder: Callable[[], Path]) -> None:
    try:
        dispatcher.enable_caching()
    except RuntimeError:
        configured = numba.config.CACHE_DIR
        try:
            numba.config.CACHE_DIR = str(spare_folder())
            dispatcher.enable_caching()
        except (RuntimeError, OSError):
            pass  # nowhere to write: each process compiles for itself
        finally:
            numba.config.CACHE_DIR = configured
