"""Histories of a net: the two engines, their random numbers and their statistics."""
