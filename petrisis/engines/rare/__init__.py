"""Rare events: a search of the net for the ways to them, and histories that branch along those."""
