"""Operations that Numba's Python has no words for."""

from collections.abc import Callable
from typing import Any, cast

import numba
from llvmlite import binding
from numba.cpython.unsafe.numbers import trailing_zeros as trailing_zeros
from numba.extending import intrinsic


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
