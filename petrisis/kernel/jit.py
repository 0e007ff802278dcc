"""How the kernel is compiled and cached."""

import gc
import inspect
import logging
import os
import re
import stat
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from threading import Lock, Timer, local
from typing import Any, Generic, ParamSpec, TypeVar, cast

import numpy as np

from petrisis.errors import InputError

try:
    import numba
except ValueError as error:  # as for NUMBA_NUM_THREADS=0
    raise InputError(
        f"Numba refuses its settings: {error}", "Check the environment's NUMBA_ variables."
    ) from None
from numba.extending import overload, register_jitable

from petrisis.kernel import randomness, sampling
from petrisis.kernel.numba_internals import INNER_OPTIONS, entry_point, inner_function
from petrisis.net import frozen as model
from petrisis.net import laws, quantiles, queues
from petrisis.net.expressions import arithmetic, lookups
from petrisis.net.levels import settling, slopes

#: Casts. An unsigned index spares Numba's test for a negative one. To mypy they all give an int.
int64 = cast(Callable[[Any], int], np.int64)
uint32 = cast(Callable[[Any], int], np.uint32)
uint64 = cast(Callable[[Any], int], np.uint64)

_LOG = logging.getLogger("petrisis")

#: Seconds of compiling after which the user is told. The small kernels are done sooner.
_PATIENCE = 1.0
_NOTICE = "petrisis is compiling a kernel. This takes some seconds, and is done only once."

F = TypeVar("F", bound=Callable[..., Any])
P = ParamSpec("P")
R = TypeVar("R")


def inlined(function: F) -> F:
    """A part of the kernel that LLVM copies into its callers."""
    return cast(F, inner_function(function, inline=True))


def compiled(function: F) -> F:
    """A part of the kernel that is called. A named tuple costs one argument, an array seven."""
    return cast(F, inner_function(function, inline=False))


_thread = local()


def working_time() -> float:
    """A clock in seconds that stands still while this thread waits for a kernel to be compiled."""
    return time.perf_counter() - float(getattr(_thread, "waited", 0.0))


class EntryPoint(Generic[P, R]):
    """A way into the kernel that releases the GIL, compiled at its first call and kept on disk.

    Numba notices changes to one source file only, but its cache also depends on what a function
    closes over. So `make` is given a digest of all the source, and must return a function that
    reads it.
    """

    def __init__(self, make: Callable[[int], Callable[P, R]]) -> None:
        self._make, self._lock = make, Lock()
        self._call: Callable[P, R] | None = None
        self._types: tuple[Any, ...] = ()
        self._checked: set[object] = set()

    def __call__(self, *args: P.args, **keywords: P.kwargs) -> R:
        # Numba takes long to work out the types of many record arrays, so that is done once for
        # each form of the arguments. Compiled code would read any others as garbage.
        if (form := _form(args)) not in self._checked:
            self._check(tuple(map(numba.typeof, args)))
            self._checked.add(form)
        assert self._call is not None
        return self._call(*args, **keywords)

    def _check(self, types: tuple[Any, ...]) -> None:
        before = working_time()
        with self._lock:
            if self._call is None:
                function = self._make(_source_digest(self._make))
                self._call = entry_point(function, types, _private_folder, _compiling)
                self._types = types
        _thread.waited = time.perf_counter() - before
        if types != self._types:
            raise TypeError(f"{self._make.__name__} was compiled for {self._types}, not {types}.")


@contextmanager
def _compiling() -> Iterator[None]:
    # A warning, because Python prints those to stderr even if logging has not been set up.
    notice = Timer(_PATIENCE, _LOG.warning, [_NOTICE])
    notice.daemon = True
    notice.start()
    # Numba makes millions of objects that last, and the collector would go over them many times.
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        notice.cancel()
        if collecting:
            gc.enable()


def _form(value: object) -> object:
    """All of a value that its type in Numba depends on."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.c_contiguous, value.flags.writeable
    return (type(value), *map(_form, value)) if isinstance(value, tuple) else type(value)


def _source_digest(make: Callable[..., Any]) -> int:
    """Of the function's module, and of all of ours that it imports, however indirectly."""
    sources, waiting = dict[str, bytes](), [make.__module__]
    while waiting:
        if (name := waiting.pop()) not in sources:
            sources[name] = Path(inspect.getfile(sys.modules[name])).read_bytes()
            waiting += [each for each in _imports(sources[name]) if each in sys.modules]
    digest = sha256(b"".join(sources[name] for name in sorted(sources)))
    return int.from_bytes(digest.digest()[:7]) + 1


def _imports(source: bytes) -> Iterator[str]:
    """What it takes from this package as it is loaded, be that a module or a name in one."""
    # A parser would take a fifth of a second, at every start.
    for module, names in re.findall(
        r"(?m)^from (petrisis\S*) import (\([^)]*|.*)", source.decode()
    ):
        yield from (module, *(f"{module}.{name}" for name in re.findall(r"\w+", names)))


def _private_folder() -> Path:
    user = os.getuid() if hasattr(os, "getuid") else 0
    folder = Path(tempfile.gettempdir()) / f"petrisis-cache-{user}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    # The cache holds code, so nobody else may be able to write to it.
    foreign = status.st_uid != user or (os.name == "posix" and status.st_mode & 0o077)
    if foreign or not stat.S_ISDIR(status.st_mode):
        raise PermissionError(folder)
    return folder


_STEP, _FIRST, _SECOND = randomness.STEP, *randomness.MIXERS


def _splitmix(seed, n):  # type: ignore[no-untyped-def]
    z = uint64(seed) + (uint64(n) + uint64(1)) * uint64(_STEP)
    z = (z ^ (z >> uint64(30))) * uint64(_FIRST)
    z = (z ^ (z >> uint64(27))) * uint64(_SECOND)
    return z ^ (z >> uint64(31))


def _unit(bits):  # type: ignore[no-untyped-def]
    return (int64(uint64(bits) >> uint64(12)) + 0.5) * 2.0**-52


# Python's integers need masks, and the machine's need casts.
_FORCED = {**INNER_OPTIONS, "forceinline": True}
overload(randomness.splitmix, jit_options=_FORCED)(lambda seed, n: _splitmix)
overload(randomness.unit, jit_options=_FORCED)(lambda bits: _unit)
_OF_LEVELS = settling.calendar_error, slopes.is_end_of_line, slopes.ramp_area
_OF_EXPRESSIONS = arithmetic.gamma_function, lookups.look_up
_SHARED = *sampling.SHARED, *quantiles.SHARED, *_OF_EXPRESSIONS, *_OF_LEVELS
for _function in (*_SHARED, laws.admits, model.within):
    register_jitable(forceinline=False, **INNER_OPTIONS)(_function)
register_jitable(**_FORCED)(queues.update_queue)
