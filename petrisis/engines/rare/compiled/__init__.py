"""What Numba compiles for rare events."""
