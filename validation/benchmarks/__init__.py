"""The parts of `python -m petrisis.validation.benchmark`, and their workloads."""
