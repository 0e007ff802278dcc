"""Compiling an entry point, or reading it from the cache."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, cast

import numba
from numba.core import config
from numba.core.compiler_lock import global_compiler_lock

from petrisis.kernel.numba_internals.caching import CheckedCache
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
    # NUMBA_DISABLE_JIT is for the user's own functions: a kernel cannot run as Python.
    with _setting("DISABLE_JIT", 0):
        dispatcher = _dispatcher(function, compiling)
        _enable_caching(dispatcher, spare_folder)
        return cast(Callable[..., Any], dispatcher.compile(tuple(map(by_reference, types))))


@contextmanager
def _setting(name: str, value: object) -> Iterator[None]:
    """Another value for one of Numba's settings, while no other thread can compile."""
    with global_compiler_lock:
        config.reload_config()  # or the compiler would, if the environment has changed
        before = getattr(config, name)
        setattr(config, name, value)
        try:
            yield
        finally:
            setattr(config, name, before)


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
        dispatcher._cache = CheckedCache(dispatcher.py_func)
    except RuntimeError:
        # With nowhere to write, each process compiles for itself.
        with suppress(RuntimeError, OSError), _setting("CACHE_DIR", str(spare_folder())):
            dispatcher._cache = CheckedCache(dispatcher.py_func)
