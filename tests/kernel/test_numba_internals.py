"""If one of these fails after an upgrade, Numba has changed what `numba_internals.py` relies on."""

import ctypes
import math

import numba
import numpy as np
import pytest

from petrisis.kernel import numba_internals as internals
from petrisis.kernel.jit import EntryPoint


def test_inner_functions_take_their_options_and_count_no_references():
    inner = numba.njit(**internals.INNER_OPTIONS)(lambda values: values[0] / values[1])
    assert numba.njit(lambda values: inner(values))(np.array([1.0, 0.0])) == math.inf
    with pytest.raises(Exception, match="NRT"):
        numba.njit(**internals.INNER_OPTIONS)(lambda: np.zeros(3)).compile(())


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
