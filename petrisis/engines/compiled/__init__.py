"""The compiled engine: one cached Numba kernel, driven by the tables of a model."""
