"""Levels: real numbers that change at a rate between firings (rule 12)."""
