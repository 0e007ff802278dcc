"""Playing histories of a net, and judging what they show."""
