"""Random rare problems with known values, made to defeat `rare=True`."""

from .trials import main as main
