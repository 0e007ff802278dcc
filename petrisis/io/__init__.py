"""Nets in files, ours and other tools'."""
