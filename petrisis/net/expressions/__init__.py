"""Expressions: their trees, how they are parsed, and what each operator means."""
