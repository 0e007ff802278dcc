"""The state space of a net, and its solution."""
