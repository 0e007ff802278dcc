"""Finding the states of a net, and the dates at which they change for sure."""
