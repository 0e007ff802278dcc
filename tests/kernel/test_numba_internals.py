"""If one of these fails after an upgrade, Numba has changed what `numba_internals` relies on."""

import ctypes
import gc
import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numba
import numpy as np
import pytest

from petrisis.kernel import numba_internals as internals
from petrisis.kernel.jit import EntryPoint, compiled, inlined, uint32


class Pair(NamedTuple):
    numbers: np.ndarray
    table: np.ndarray


def kernel(function):
    """With no source file, so that it is compiled in every run and never read from the cache."""
    function.__code__ = function.__code__.replace(co_filename="<test>")
    return EntryPoint(lambda digest: function)


def test_inner_functions_take_their_options_and_count_no_references():
    inner = numba.njit(**internals.INNER_OPTIONS)(lambda values: values[0] / values[1])
    assert numba.njit(lambda values: inner(values))(np.array([1.0, 0.0])) == math.inf
    with pytest.raises(Exception, match="NRT"):
        numba.njit(**internals.INNER_OPTIONS)(lambda: np.zeros(3)).compile(())


def test_later_code_cannot_be_linked_to_a_kernels_own_copy_of_a_function():
    @compiled
    def series(x):
        total = 0.0
        for k in range(1, 9):
            total += math.sin(k * x) * math.cos(k + x) + math.erf(x / k) * math.log1p(k * x)
        return total

    thrice = kernel(lambda x: series(x) + series(2 * x) + series(3 * x))
    assert thrice(1.0) == pytest.approx(sum(map(series.py_func, (1, 2, 3))))
    (result,) = series.overloads.values()
    engine = result.target_context.codegen()._engine._ee
    assert engine.get_function_address(result.fndesc.mangled_name) == 0


def test_the_intrinsics_count_choose_and_copy():
    zeros, select, copy = internals.trailing_zeros, internals.select, internals.copy_words

    @numba.njit
    def use(words):
        copy(words, 0, words, 2, 2)
        return zeros(words[0]), select(words[1] > 0, 5, 7)

    assert use(np.array([0, 0, 48, 1])) == (4, 5)


def test_a_c_function_is_called_by_its_symbol():
    halve = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(lambda x: x / 2)
    address = ctypes.cast(halve, ctypes.c_void_p).value
    external = internals.external("test_halve", address, numba.float64(numba.float64))
    assert numba.njit(lambda x: external(x))(3.0) == 1.5


def test_an_entry_point_is_compiled_for_given_types(tmp_path):
    def twice(x):
        return 2 * x

    assert internals.entry_point(twice, (numba.int64,), lambda: tmp_path)(21) == 42


@pytest.mark.parametrize(
    "other", [np.ones(4, np.float32), np.ones((2, 2)), np.ones(8)[::2], np.ones(4, np.int64)]
)
def test_an_entry_refuses_an_array_that_it_would_misread(other):
    @EntryPoint
    def last(digest):
        def last(arrays):
            return arrays[0][-1] if digest else 0.0

        return last

    assert last((np.arange(4.0),)) == 3
    with pytest.raises(TypeError, match="last was compiled for"):
        last((other,))


@pytest.mark.parametrize("decorator", [inlined, compiled])
def test_a_named_tuple_is_one_argument_whose_arrays_can_be_read_and_written(decorator):
    @decorator
    def move(pair, to):
        pair.numbers[to] = pair.table[1, 2] + len(pair.numbers)

    outer = kernel(lambda pair, to: move(pair, to))
    for size in (2, 3):
        pair = Pair(np.zeros(size), np.arange(6).reshape(2, 3))
        outer(pair, 1)
        assert pair.numbers[1] == 5 + size
    (code,) = move.inspect_llvm().values()
    assert ("noalias %arg.pair," if decorator is compiled else " %arg.pair,") in code


def test_an_index_means_what_it_does_in_python():
    read = kernel(lambda values, flags, i: (values[i], values[uint32(1)], flags[i]))
    values, flags = np.array([3, 5, 7], np.int16), np.array([True, True, False])
    for i in range(-3, 3):
        assert read(values, flags, i) == (values[i], 5, flags[i])


def test_an_inner_function_is_compiled_once_for_all_constants_and_callers():
    @inlined
    def square(x):
        return x**2

    @compiled
    def both(x):
        return square(x) + square(2)

    assert kernel(lambda x: both(x) + square(3))(5) == 38
    assert numba.njit(lambda x: both(x) + square(4))(5) == 45
    assert square.signatures == [(numba.int64,)]


def test_a_users_own_code_compiles_as_before_and_lends_a_kernel_no_fast_math():
    def larger():
        return lambda a, b: max(a, b)

    expected = numba.njit(larger())(1.0, math.nan)
    kernel(larger())(1.0, 2.0)
    numba.njit(fastmath=True)(larger())(1.0, 2.0)
    np.testing.assert_equal(kernel(larger())(1.0, math.nan), expected)

    own = numba.njit(lambda pair: Pair(pair.numbers + 1, pair.table))
    assert own(Pair(np.zeros(1), np.zeros((1, 1)))).numbers[0] == 1
    with pytest.raises(ZeroDivisionError):
        numba.njit(lambda x: 1 / x)(0)


def test_threads_compile_at_once_and_leave_the_garbage_collector_on():
    half = inlined(lambda x: x / 2)
    kernels = [kernel(lambda x: half(x)), kernel(lambda x: half(x) + 1)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda each: each(4.0), kernels * 2)) == [2, 3, 2, 3]
    assert gc.isenabled()
