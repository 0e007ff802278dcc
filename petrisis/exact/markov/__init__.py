"""Solving the Markov chain of those states, to a date and in the long run."""
