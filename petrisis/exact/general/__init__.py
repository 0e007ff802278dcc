"""Chains with delays that are neither exponential nor on the calendar."""
