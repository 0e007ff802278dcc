"""Nets as Python files."""
