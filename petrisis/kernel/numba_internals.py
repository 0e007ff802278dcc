"""All that the kernels take from Numba beyond its documented interface.

`tests/kernel/test_numba_internals.py` tries each by itself, and `pyproject.toml` caps Numba at the
newest version that has passed.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

import numba
from llvmlite import binding
from numba.cpython.unsafe.numbers import trailing_zeros as trailing_zeros
from numba.extending import intrinsic

#: The kernel allocates nothing, so it needs no reference counts, which would cost more than the
#: work. It checks its own arithmetic, so it needs none of Python's exceptions.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

#: For a function that only the kernel calls.
INNER_OPTIONS = {**_OPTIONS, "no_cpython_wrapper": True}


def entry_point(
    function: Callable[..., Any], types: tuple[Any, ...], spare_folder: Callable[[], Path]
) -> Callable[..., Any]:
    """The function compiled for these types, or read from the cache. It does not check them.

    The cache is beside the source or under the home folder; failing both, in the spare folder.
    """
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    _enable_caching(dispatcher, spare_folder)
    try:
        return cast(Callable[..., Any], dispatcher.compile(types))
    except Exception:
        if types in dispatcher.overloads:  # compiled, but the disk would not take it
            return cast(Callable[..., Any], dispatcher.overloads[types].entry_point)
        dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)  # or the cache is damaged
        return cast(Callable[..., Any], dispatcher.compile(types))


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


def external(name: str, address: int, signature: Any) -> Callable[..., Any]:
    """A C function. To call it by a symbol, and not by its address, lets a kernel be cached."""
    binding.add_symbol(name, address)
    return cast(Callable[..., Any], numba.types.ExternalFunction(name, signature))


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
