"""The kernel of branching histories, which the search and the run share."""
