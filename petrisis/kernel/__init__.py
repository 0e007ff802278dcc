"""What Numba compiles for both the simulator and the solver: tables, expressions and firing."""
