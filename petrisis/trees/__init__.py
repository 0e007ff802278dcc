"""Dynamic fault trees: their elements, and their nets."""
