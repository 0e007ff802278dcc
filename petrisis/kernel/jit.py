"""How the kernel is compiled and cached."""

import ast
import inspect
import logging
import os
import stat
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from hashlib import sha256
from pathlib import Path
from threading import Lock, Timer, local
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic, overload, register_jitable

from petrisis.kernel import randomness, sampling
from petrisis.net import laws, model

__all__ = [
    "Entry",
    "compiled",
    "copy_words",
    "inlined",
    "int64",
    "select",
    "trailing_zeros",
    "uint32",
    "uint64",
    "working_time",
]

#: Casts. An unsigned index spares Numba's test for a negative one. To mypy they all give an int.
int64 = cast(Callable[[Any], int], np.int64)
uint32 = cast(Callable[[Any], int], np.uint32)
uint64 = cast(Callable[[Any], int], np.uint64)

_LOG = logging.getLogger("petrisis")

#: Seconds after which a kernel is surely being compiled, and not read from the cache.
_PATIENCE = 3.0

F = TypeVar("F", bound=Callable[..., Any])

# The kernel allocates nothing, so it needs no reference counts, which would cost more than the
# work. It checks its own arithmetic, so it needs none of Python's exceptions.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_INNER = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def inlined(function: F) -> F:
    """A part of the kernel that LLVM copies into its callers."""
    return cast(F, numba.njit(forceinline=True, **_INNER)(function))


def compiled(function: F) -> F:
    """A part of the kernel that is called. Give it few arrays: each costs seven arguments."""
    # Said outright, because Numba would otherwise take the option over from the caller.
    return cast(F, numba.njit(forceinline=False, **_INNER)(function))


_thread = local()


def working_time() -> float:
    """A clock in seconds that stands still while this thread waits for a kernel to be compiled."""
    return time.perf_counter() - float(getattr(_thread, "waited", 0.0))


class Entry:
    """A way into the kernel that releases the GIL, compiled at its first call and kept on disk.

    Numba notices changes to one source file only, but its cache also depends on what a function
    closes over. So `make` is given a digest of all the source, and must return a function that
    reads it.
    """

    def __init__(self, make: Callable[[int], Callable[..., Any]]) -> None:
        self._make, self._lock = make, Lock()
        self._call: Callable[..., Any] | None = None

    def __call__(self, *args: Any) -> Any:
        before = working_time()
        with self._lock:
            if self._call is None:
                notice = Timer(_PATIENCE, _LOG.info, ["Compiling a kernel. This is done once."])
                notice.daemon = True
                notice.start()
                try:
                    self._call = self._compile(tuple(map(numba.typeof, args)))
                finally:
                    notice.cancel()
        _thread.waited = time.perf_counter() - before
        return self._call(*args)

    def _compile(self, types: tuple[Any, ...]) -> Callable[..., Any]:
        function = self._make(_source_digest(self._make))
        dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
        _cache_somewhere(dispatcher)
        # Calling the compiled function itself spares working out the types again at each call,
        # so callers must always pass the same types.
        try:
            return cast(Callable[..., Any], dispatcher.compile(types))
        except Exception:
            if types in dispatcher.overloads:  # compiled, but the disk would not take it
                return cast(Callable[..., Any], dispatcher.overloads[types].entry_point)
            dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)  # or the cache is damaged
            return cast(Callable[..., Any], dispatcher.compile(types))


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
    for node in ast.parse(source).body:
        if isinstance(node, ast.ImportFrom) and str(node.module).startswith("petrisis"):
            yield from (str(node.module), *(f"{node.module}.{name.name}" for name in node.names))


def _cache_somewhere(dispatcher: Any) -> None:
    """Beside the source or under the home folder; failing both, in a private temporary folder."""
    try:
        dispatcher.enable_caching()
    except RuntimeError:
        configured = numba.config.CACHE_DIR
        try:
            numba.config.CACHE_DIR = str(_private_folder())
            dispatcher.enable_caching()
        except (RuntimeError, OSError):
            pass  # nowhere to write: each process compiles for itself
        finally:
            numba.config.CACHE_DIR = configured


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


def _select(_: Any, condition: Any, a: Any, b: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        chosen = builder.select(*args)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return a(condition, a, a), generate


def _copy_words(_: Any, target: Any, to: Any, source: Any, start: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        target, source = (
            builder.gep(context.make_array(signature.args[i])(context, builder, args[i]).data, [at])
            for i, at in ((0, args[1]), (2, args[3]))
        )
        numba.core.cgutils.raw_memcpy(builder, target, source, args[4], 8)

    return numba.void(target, numba.int64, source, numba.int64, numba.int64), generate


#: `a if condition else b`, without a branch for the processor to guess wrong.
select: Callable[[Any, Any, Any], Any] = intrinsic(_select)

#: `target[to:to + count] = source[start:start + count]`, for items of eight bytes.
copy_words: Callable[[Any, int, Any, int, int], None] = intrinsic(_copy_words)

_STEP, _FIRST, _SECOND = randomness.STEP, *randomness.MIXERS


def _splitmix(seed, n):  # type: ignore[no-untyped-def]
    z = uint64(seed) + (uint64(n) + uint64(1)) * uint64(_STEP)
    z = (z ^ (z >> uint64(30))) * uint64(_FIRST)
    z = (z ^ (z >> uint64(27))) * uint64(_SECOND)
    return z ^ (z >> uint64(31))


def _unit(bits):  # type: ignore[no-untyped-def]
    return (int64(uint64(bits) >> uint64(12)) + 0.5) * 2.0**-52


# Python's integers need masks, and the machine's need casts.
_FORCED = {**_INNER, "forceinline": True}
overload(randomness.splitmix, jit_options=_FORCED)(lambda seed, n: _splitmix)
overload(randomness.unit, jit_options=_FORCED)(lambda bits: _unit)
for _function in (*sampling.SHARED, laws.admits, model.within):
    register_jitable(forceinline=False, **_INNER)(_function)
