"""Mechri and Simon: tests that take time, and whose turn it is."""
