"""Rare events: a search of the net's parts, and histories that branch by its plan."""
