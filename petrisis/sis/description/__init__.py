"""A safety function as its user describes it, and the reading of its file."""
