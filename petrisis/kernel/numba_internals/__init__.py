"""All that the kernels take from Numba beyond its documented interface.

`tests/kernel/test_numba_internals.py` tries each by itself, and `pyproject.toml` caps Numba at the
newest version that has passed.
"""

from petrisis.kernel.numba_internals.entry_points import entry_point
from petrisis.kernel.numba_internals.intrinsics import copy_words, external, select, trailing_zeros
from petrisis.kernel.numba_internals.pipeline import INNER_OPTIONS, inner_function

__all__ = [
    "INNER_OPTIONS",
    "copy_words",
    "entry_point",
    "external",
    "inner_function",
    "select",
    "trailing_zeros",
]
