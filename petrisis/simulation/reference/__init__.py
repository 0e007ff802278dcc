"""The SimPy engine: the firing rules in plain Python, and so what a net means."""
